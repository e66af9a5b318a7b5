"""One exact backup by linear support, for a few states.

The *cell* of a vector is the polytope of beliefs at which no other known vector is lower. The
true value function is concave, so a vector exceeds it most at a corner of its cell. It is
therefore enough to back up single beliefs: if the backup at a corner is lower by more than the
tolerance it joins the set, and otherwise the corner is settled. No cross sum is formed and no
linear program is solved. This is Cheng's linear support algorithm, as the tutorial "POMDPs for
Dummies" describes it.

Cells are settled one at a time, each cut afresh from the simplex. Later vectors only shrink a
settled cell, so it stays settled, and no shared mesh has to be kept consistent under rounding.

The corners are the certificate of a stage's loss. Each cut is moved outwards by far more than
rounding can move a corner, so the cells cover every belief. All such margins are shares of the
value *at that belief*, so a state that costs 1e12 does not blur the beliefs that cost 1.
"""

from typing import NamedTuple

import numpy as np

from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.compilation import Kernel
from aggdis_solvers.exact.loss import Loss
from aggdis_solvers.policy import Stage

_MAX_CORNERS = 8192

# Each cut is moved outwards by its own tiny share of the value's size. No cut then passes
# through a corner, so every corner lies on exactly (states - 1) faces.
_NUDGE = 1e-12
_NOISE = 100 * _NUDGE  # A gain below this share is never worth a vector.

# Only stages this small are tried as plain Python.
_EASY_VECTORS, _EASY_BRANCHES = 16, 32


class _Cell(NamedTuple):
    corners: Floats  # [corner, state]
    faces: Ints  # [corner, states - 1], ascending: rival vectors, or negative for the border
    settled: Bools  # [corner]
    excess: Floats  # [corner], scratch


class _Found(NamedTuple):
    columns: Floats  # [state, vector], so that a scan over vectors runs along memory
    actions: Ints  # [vector]
    gaps: Floats  # [vector], the absolute part of the loss in its cell
    shares: Floats  # [vector], the relative part


class _Scratch(NamedTuple):
    values: Floats  # [vector]
    successor: Floats  # [state]
    candidate: Floats  # [state]


class LinearSupport:
    """Backs up vector sets of one model, reusing its working memory."""

    def __init__(self, cost: Floats, projection: Floats, max_vectors: int) -> None:
        states, room = cost.shape[1], max_vectors + 1
        self._cost, self._projection, self._max_vectors = cost, projection, max_vectors
        self._is_easy = projection.shape[0] * projection.shape[1] <= _EASY_BRANCHES
        self._found = _Found(
            np.empty((states, room)), np.empty(room, np.intp), *np.empty((2, room))
        )
        self._scratch = _Scratch(np.empty(room), np.empty(states), np.empty(states))
        self._cell = _Cell(
            np.empty((_MAX_CORNERS, states)),
            np.empty((_MAX_CORNERS, states - 1), np.intp),
            np.empty(_MAX_CORNERS, np.bool_),
            np.empty(_MAX_CORNERS),
        )

    def back_up(self, later: Floats, tolerance: float, offset: float) -> tuple[Stage, Loss] | None:
        """The stage before `later` and its loss, or None if it needs too many vectors."""
        problem = self._cost, self._projection, np.ascontiguousarray(later.T)
        arguments = (*problem, tolerance, offset, self._found, self._cell, self._scratch)
        count = 0
        if self._is_easy and len(later) <= _EASY_VECTORS and not _KERNEL.is_hot:
            count = _KERNEL.interpreted(*arguments, min(_EASY_VECTORS, self._max_vectors))
        count = count or _KERNEL.compiled(*arguments, self._max_vectors)
        if count == 0:
            return None
        columns, actions, gaps, shares = self._found
        loss = Loss(float(gaps[:count].max()), float(shares[:count].max()))
        return Stage(columns[:, :count].T.copy(), actions[:count].copy()), loss


def _find_vectors(
    cost: Floats,
    projection: Floats,
    later: Floats,
    tolerance: float,
    offset: float,
    found: _Found,
    cell: _Cell,
    scratch: _Scratch,
    max_vectors: int,
) -> int:
    """Fill `found` and return the number of vectors, or 0 if they do not fit."""
    own = count = 0
    while own < max(count, 1):
        size = _reset_to_simplex(cell)
        found.gaps[own] = found.shares[own] = 0.0
        corner = size - 1
        while corner >= 0:
            if cell.settled[corner]:
                corner -= 1
                continue
            belief = cell.corners[corner]
            if count == 0:
                _back_up_belief(cost, projection, later, belief, found, count, scratch)
                count += 1
            height = _height(found.columns, own, belief)
            rival = _lowest(found.columns, count, belief, scratch.values)
            magnitude = height + offset
            gap, share = 0.0, (height - scratch.values[rival]) / magnitude
            outside = share > 5 * _NUDGE
            if not outside and rival < own:  # The corner is also in a settled cell.
                gap, share = found.gaps[rival], share + found.shares[rival]
            elif not outside:
                gap = height - _back_up_belief(
                    cost, projection, later, belief, found, count, scratch
                )
                share = 0.0
                if gap <= _NOISE * magnitude:
                    gap, share = 0.0, gap / magnitude
                elif gap > tolerance:
                    outside, rival = True, count
                    count += 1
            if outside:
                # Settled rivals get the larger nudge, so that shared corners fall to them.
                nudge = _NUDGE * ((3 if rival < own else 1) + np.sqrt(rival + 0.3) * 997 % 1)
                size = _cut(cell, size, found.columns, own, rival, nudge, offset)
                if size < 0 or count > max_vectors:
                    return 0
                corner = size - 1
            else:
                found.gaps[own] = max(found.gaps[own], gap)
                found.shares[own] = max(found.shares[own], share)
                cell.settled[corner] = True
        own += 1
    return count


def _height(columns: Floats, vector: int, belief: Floats) -> float:
    total = 0.0
    for state in range(len(belief)):
        total += columns[state, vector] * belief[state]
    return total


def _lowest(columns: Floats, count: int, belief: Floats, values: Floats) -> int:
    """The lowest of the first `count` vectors at a belief; leaves all heights in `values`."""
    weight = belief[0]
    for vector in range(count):
        values[vector] = columns[0, vector] * weight
    for state in range(1, len(belief)):
        weight = belief[state]
        for vector in range(count):
            values[vector] += columns[state, vector] * weight
    # Two minima over integers use SIMD instructions, which the obvious single loop does not.
    least = _sort_key(values[0])
    for vector in range(count):
        least = min(least, _sort_key(values[vector]))
    best = count
    for vector in range(count):
        best = min(best, vector if _sort_key(values[vector]) == least else count)
    return best


def _sort_key(value: float) -> np.int64:
    """An integer that sorts as the float does."""
    bits = np.float64(value).view(np.int64)
    return bits ^ ((bits >> 63) & 0x7FFF_FFFF_FFFF_FFFF)


def _back_up_belief(
    cost: Floats,
    projection: Floats,
    later: Floats,
    belief: Floats,
    found: _Found,
    slot: int,
    scratch: _Scratch,
) -> float:
    """Write the best vector for one belief into `slot`, and return its height there."""
    actions, observations, states, _ = projection.shape
    least = 0.0
    for action in range(actions):
        for state in range(states):
            scratch.candidate[state] = cost[action, state]
        for observation in range(observations):
            step = projection[action, observation]
            for state in range(states):
                scratch.successor[state] = _height(step, state, belief)
            best = _lowest(later, later.shape[1], scratch.successor, scratch.values)
            for state in range(states):
                scratch.candidate[state] += _height(later, best, step[state])
        height = 0.0
        for state in range(states):
            height += scratch.candidate[state] * belief[state]
        if action == 0 or height < least:
            least = height
            found.actions[slot] = action
            for state in range(states):
                found.columns[state, slot] = scratch.candidate[state]
    return least


def _reset_to_simplex(cell: _Cell) -> int:
    states: int = cell.corners.shape[1]
    for corner in range(states):
        cell.settled[corner] = False
        for state in range(states):
            cell.corners[corner, state] = 1.0 if state == corner else 0.0
        for face in range(states - 1):
            cell.faces[corner, face] = face + (face >= corner) - states
    return states


def _cut(
    cell: _Cell, size: int, columns: Floats, own: int, rival: int, nudge: float, offset: float
) -> int:
    """Cut off the beliefs where `rival` is lower. Returns the new size, or -1 if it is full."""
    corners, faces, settled, excess = cell
    states = corners.shape[1]
    for corner in range(size):
        belief = corners[corner]
        height = _height(columns, own, belief)
        excess[corner] = height - _height(columns, rival, belief) - nudge * (height + offset)
    end = size
    for lost in range(size):
        if excess[lost] <= 0:
            continue
        for kept in range(size):
            if excess[kept] > 0:
                continue
            if end == len(corners):
                return -1
            if _join_faces(faces, lost, kept, rival, end):
                # Nothing is subtracted, so a probability of 1e-12 keeps all its digits.
                span = excess[lost] - excess[kept]
                near, far = excess[lost] / span, -excess[kept] / span
                for state in range(states):
                    corners[end, state] = near * corners[kept, state] + far * corners[lost, state]
                settled[end], excess[end] = False, 0.0
                end += 1
    size = 0
    for corner in range(end):
        if excess[corner] <= 0:
            for state in range(states):
                corners[size, state] = corners[corner, state]
            for face in range(states - 1):
                faces[size, face] = faces[corner, face]
            settled[size] = settled[corner]
            size += 1
    return size


def _join_faces(faces: Ints, first: int, second: int, rival: int, slot: int) -> bool:
    """If an edge joins two corners, write its faces and `rival` into `slot`."""
    width = faces.shape[1]
    shared = 0
    for face in range(width):
        for other in range(width):
            if faces[first, face] == faces[second, other]:
                faces[slot, shared] = faces[first, face]
                shared += 1
                break
        if shared < face:
            return False
    faces[slot, width - 1] = rival
    return bool(shared == width - 1)


_KERNEL = Kernel(
    _find_vectors,
    helpers=[_height, _lowest, _sort_key, _back_up_belief, _reset_to_simplex, _cut, _join_faces],
)

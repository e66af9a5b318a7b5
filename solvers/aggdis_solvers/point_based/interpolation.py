"""Write a belief as the mix of known beliefs that promises most: a linear programme.

    maximise  sum of w_j gain_j   such that   sum of w_j point_j <= target,   w >= 0

What is left of the target goes to the corners of the simplex, whose gain is 0. Thousands of these
are solved in a second, each with few rows and very many columns, which no general solver does. So
all points are priced at once, the best few join a small dense tableau, and the simplex method goes
on from where it was, by the steepest edge. It stops when a round of pricing gains little. Each row
is divided by its target, so that an unlikely state is met as exactly as a likely one.

Nothing rests on the simplex: its weights are checked against the target afterwards, and scaled down
to fit. So stopping early, or going astray, costs only tightness.

The loops are plain, since numba takes seconds longer to compile array expressions.
"""

import numpy as np
from numpy.typing import NDArray

from aggdis_solvers.arrays import Floats, Ints

Singles = NDArray[np.float32]
_NEW_COLUMNS, _ROUNDS, _SETTLED = 32, 12, 1e-3
_TINY, _UNLIKELY, _FAR, _NEARLY_ALL = 1e-9, 1e-25, 1e6, 1 - 1e-6


def interpolate(
    points: Floats,
    transposed: Singles,
    gains: Floats,
    targets: Floats,
    starts: Ints,
    columns: NDArray[np.int32],
    weights: Floats,
) -> int:
    """Improve each target's mix in place, and return roughly the multiplications that it took.

    `points` is [point, state], the corners first, and `transposed` is the others as [state, point].
    `gains` is [point], at most 1. `targets` is [target, state]. A target's mix has one place in
    `columns` and `weights` for each state that it allows, between two entries of `starts`.
    """
    states, others = transposed.shape
    width = states + _NEW_COLUMNS + 1
    space, used = np.empty(width * (states + 1)), np.empty(states)
    reach, profits = np.empty(others, np.float32), np.empty(others, np.float32)
    support, scales = np.empty(states, np.intp), np.empty(states)
    basic, nonbasic = np.empty(states, np.intp), np.empty(width, np.intp)
    offered, work = np.empty(states + _NEW_COLUMNS, np.intp), 0
    for task in range(len(targets)):
        target, first, last = targets[task], starts[task], starts[task + 1]
        mass, rows, count, before = 0.0, 0, 0, 0.0
        for state in range(states):
            mass += target[state]
        for state in range(states):
            if target[state] > _UNLIKELY * mass:
                support[rows], scales[rows], basic[rows] = state, mass / target[state], -1 - rows
                rows += 1
        for place in range(first, last):
            if columns[place] >= states:
                before += weights[place] * gains[columns[place]] / mass
                offered[count] = columns[place]
                count += 1
        # [column, row]. Column 0 is the right-hand side, and the last row the negated profits.
        tableau = space[: width * (rows + 1)].reshape((width, rows + 1))
        for row in range(rows + 1):
            tableau[0, row] = row < rows
        _find_reach(transposed, support[:rows], scales, reach, profits)
        size, value = 1, 0.0
        for attempt in range(_ROUNDS):
            work += (size + 16) * others + 4000
            _price(transposed, gains, support, scales, tableau[:size], nonbasic, profits)
            count = _offer(profits, reach, points, target, mass, offered, count)
            for point in offered[:count]:
                _add_column(tableau, size, points[point], support, scales, basic, nonbasic)
                tableau[size, rows] -= gains[point]
                nonbasic[size] = point
                size += 1
            work += 4 * (_simplex(tableau[:size], basic, nonbasic) + count) * size * rows
            size, count = _drop_unused(tableau, size, nonbasic), 0
            gained, value = tableau[0, rows] - value, tableau[0, rows]
            if not gained > _SETTLED * value * (attempt > 0):
                break
        share = _share_that_fits(points, target, basic[:rows], tableau[0], mass, used)
        if share > _NEARLY_ALL and value > before:
            for place in range(first, last):
                columns[place], weights[place] = 0, 0.0
            for row in range(rows):
                if basic[row] >= 0:
                    column, weight = basic[row], share * tableau[0, row] * mass
                else:
                    column = support[-1 - basic[row]]
                    weight = target[column] - share * used[column]
                columns[first + row], weights[first + row] = column, max(weight, 0.0)
    return work


def _find_reach(
    transposed: Singles, support: Ints, scales: Floats, reach: Singles, inside: Singles
) -> None:
    """The most weight that each point could have alone, as a share of the target."""
    for point in range(len(reach)):
        reach[point] = inside[point] = 0
    for row in range(len(support)):
        scale, line = np.float32(scales[row]), transposed[support[row]]
        for point in range(len(reach)):
            ratio = scale * line[point]
            reach[point] = ratio if ratio > reach[point] else reach[point]
            inside[point] += line[point]
    for point in range(len(reach)):
        fits = (inside[point] > 0.9999) & (reach[point] < _FAR)
        reach[point] = np.float32(1) / reach[point] if fits else np.float32(0)


def _price(
    transposed: Singles,
    gains: Floats,
    support: Ints,
    scales: Floats,
    tableau: Floats,
    nonbasic: Ints,
    profits: Singles,
) -> None:
    """Each point's gain, less what its states are worth to the present mix."""
    own = gains[len(transposed) :]
    for point in range(len(profits)):
        profits[point] = own[point]
    for column in range(1, len(tableau)):
        row = -1 - nonbasic[column]
        price, line = np.float32(tableau[column, -1] * scales[row]), transposed[support[row]]
        if price > 0:
            for point in range(len(profits)):
                profits[point] -= price * line[point]


def _offer(
    profits: Singles,
    reach: Singles,
    points: Floats,
    target: Floats,
    mass: float,
    offered: Ints,
    count: int,
) -> int:
    """Add the most promising of every so many points, and return the new count."""
    for first in range(_NEW_COLUMNS):
        best, most = -1, np.float32(1e-8)
        for point in range(first, len(profits), _NEW_COLUMNS):
            if profits[point] * reach[point] > most:
                best, most = len(target) + point, profits[point] * reach[point]
        if best >= 0:
            fits, point_states = True, points[best]
            for state in range(len(target)):
                fits &= (target[state] > _UNLIKELY * mass) | (point_states[state] == 0)
            offered[count] = best
            count += fits
    return count


def _add_column(
    tableau: Floats,
    size: int,
    point: Floats,
    support: Ints,
    scales: Floats,
    basic: Ints,
    nonbasic: Ints,
) -> None:
    """A point is a sum of corners, and the tableau has each of those as a row or as a column."""
    new = tableau[size]
    new[-1] = 0
    for row in range(len(new) - 1):
        corner = -1 - basic[row]
        new[row] = point[support[corner]] * scales[corner] if corner >= 0 else 0.0
    for column in range(1, size):
        corner = -1 - nonbasic[column]
        if corner >= 0 and point[support[corner]] > 0:
            factor, line = point[support[corner]] * scales[corner], tableau[column]
            for row in range(len(new)):
                new[row] += factor * line[row]


def _simplex(tableau: Floats, basic: Ints, nonbasic: Ints) -> int:
    """Returns the number of pivots. Row r's corner is called -1 - r."""
    size, rows = len(tableau), tableau.shape[1] - 1
    for pivots in range(2 * size):
        enter, steepest = -1, 0.0
        for column in range(1, size):
            line, length = tableau[column], 1.0
            if line[rows] < -_TINY:
                for row in range(rows):
                    length += line[row] * line[row]
                if line[rows] ** 2 > steepest * length:
                    enter, steepest = column, line[rows] ** 2 / length
        if enter < 0:
            return pivots
        pivot, leave, least = tableau[enter], -1, 1e300
        for row in range(rows):
            room = max(tableau[0, row], 0.0) + 1e-12  # Of rows that tie, the largest entry wins.
            if pivot[row] > _TINY and room < least * pivot[row]:
                leave, least = row, room / pivot[row]
        if leave < 0:
            return pivots
        inverse = 1 / pivot[leave]
        tableau[0, leave] = max(tableau[0, leave], 0.0)
        for column in range(size):
            line = tableau[column]
            factor = line[leave] * inverse
            if column != enter and factor != 0:
                for row in range(rows + 1):
                    line[row] -= factor * pivot[row]
                line[leave] = factor
        for row in range(rows + 1):
            pivot[row] *= -inverse
        pivot[leave] = inverse
        basic[leave], nonbasic[enter] = nonbasic[enter], basic[leave]
    return 2 * size


def _drop_unused(tableau: Floats, size: int, nonbasic: Ints) -> int:
    """Keep only the corners' columns, and return the new size."""
    kept = 1
    for column in range(1, size):
        if nonbasic[column] < 0:
            nonbasic[kept] = nonbasic[column]
            for row in range(tableau.shape[1]):
                tableau[kept, row] = tableau[column, row]
            kept += 1
    return kept


def _share_that_fits(
    points: Floats, target: Floats, basic: Ints, levels: Floats, mass: float, used: Floats
) -> float:
    """The factor that brings the mix under the target. `used` becomes the unscaled mix."""
    for state in range(len(target)):
        used[state] = 0.0
    for row in range(len(basic)):
        if basic[row] >= 0 and levels[row] > 0:
            weight, point = levels[row] * mass, points[basic[row]]
            for state in range(len(target)):
                used[state] += weight * point[state]
    share = 1.0
    for state in range(len(target)):
        if used[state] > target[state]:
            share = min(share, target[state] / used[state])
    return share


HELPERS = (
    _find_reach,
    _price,
    _offer,
    _add_column,
    _simplex,
    _drop_unused,
    _share_that_fits,
)

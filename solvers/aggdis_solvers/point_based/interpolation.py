"""Write a belief as the mix of known beliefs that promises most: a linear programme.

    maximise  sum of w_j gain_j   such that   sum of w_j point_j <= target,   w >= 0

What is left of the target goes to the corners of the simplex, whose gain is 0. Tens of thousands of
these are solved in a second or two, each with few rows and very many columns, which no general
solver does. So columns are priced all at once, the best few join those in use, and a small dense
simplex solves that. Nothing rests on the simplex: its weights are checked against the target
afterwards, and scaled down to fit. So stopping early, or going astray, costs only tightness.
"""

import numpy as np
from numpy.typing import NDArray

from aggdis_solvers.arrays import Floats, Ints

Singles = NDArray[np.float32]
_NEW_COLUMNS = 40
_TINY, _FORBIDDEN = 1e-11, 1e6


def interpolate(
    points: Floats,
    transposed: Singles,
    gains: Floats,
    targets: Floats,
    columns: Ints,
    weights: Floats,
    rounds: int,
    slack: float,
) -> float:
    """Improve each target's `columns` and `weights` in place. A column of -1 is unused.

    `points` is [point, state]. `transposed` is the same as [state, point], for pricing. In each
    state a mix may exceed its target by `slack` times the target's sum, or else one very unlikely
    state could shrink it to nothing. Returns the largest such excess, summed over the states.
    """
    states, room = points.shape[1], columns.shape[1]
    # Plain loops throughout, since numba takes seconds longer to compile array expressions.
    rough = np.empty(len(gains), np.float32)
    profits = np.empty(len(gains), np.float32)
    prices = np.empty(states)
    support = np.empty(states, dtype=np.intp)
    scale, excess = 1e-300, 0.0
    for point in range(len(gains)):
        rough[point], scale = gains[point], max(scale, gains[point])
    tableau = np.empty((states + 1, room + _NEW_COLUMNS + 1))
    offered = np.empty(room + _NEW_COLUMNS, dtype=np.intp)
    basic = np.empty(states, dtype=np.intp)
    nonbasic = np.empty(len(offered), dtype=np.intp)
    for task in range(len(targets)):
        target, count, value = targets[task], 0, 0.0
        rows, mass = 0, 0.0
        for state in range(states):
            if target[state] > 0:
                support[rows], rows, mass = state, rows + 1, mass + target[state]
        for column in columns[task]:
            if column >= 0:
                offered[count] = column
                count += 1
        for attempt in range(rounds + 1):
            for row in range(rows):
                for place in range(count):
                    tableau[row, place] = points[offered[place], support[row]]
                tableau[row, count], basic[row] = target[support[row]] / mass, -1 - row
            for place in range(count):
                tableau[rows, place], nonbasic[place] = -gains[offered[place]], offered[place]
            tableau[rows, count] = 0
            _simplex(tableau, rows, count, basic, nonbasic, scale)
            for state in range(states):
                prices[state] = _FORBIDDEN * scale
            for row in range(rows):
                prices[support[row]] = 0
            for place in range(count):
                if nonbasic[place] < 0:
                    prices[support[-1 - nonbasic[place]]] = tableau[rows, place]
            gained = tableau[rows, count] - value
            value = tableau[rows, count]
            solved = count
            count = 0
            for place in range(room):
                columns[task, place], weights[task, place] = -1, 0.0
            for row in range(rows):
                if basic[row] >= 0 and tableau[row, solved] > 0 and count < room:
                    offered[count] = columns[task, count] = basic[row]
                    weights[task, count] = tableau[row, solved] * mass
                    count += 1
            if attempt == rounds or (attempt > 1 and gained < 1e-4 * value):
                break
            used = count
            count = _offer(transposed, rough, prices, profits, points, target, offered, count)
            if count == used:
                break
        over = _make_feasible(points, target, columns[task], weights[task], slack * mass, prices)
        if over > 0:
            excess = max(excess, over / mass)
    return excess


def _simplex(
    tableau: Floats, rows: int, count: int, basic: Ints, nonbasic: Ints, scale: float
) -> None:
    """The last row holds the negated profits, and the last column the right-hand side."""
    for _ in range(3 * count):
        enter, steepest = -1, -1e-9 * scale
        for place in range(count):
            if tableau[rows, place] < steepest:
                enter, steepest = place, tableau[rows, place]
        if enter < 0:
            return
        leave, least = -1, np.inf
        for row in range(rows):
            if (
                tableau[row, enter] > _TINY
                and max(tableau[row, count], 0.0) < least * tableau[row, enter]
            ):
                leave = row
                least = max(tableau[row, count], 0.0) / tableau[row, enter]
        if leave < 0:
            return
        inverse, pivot = 1 / tableau[leave, enter], tableau[leave]
        pivot[enter] = 1
        for place in range(count + 1):
            pivot[place] *= inverse
        for row in range(rows + 1):
            line, factor = tableau[row], tableau[row, enter]
            if row != leave and factor != 0:
                line[enter] = 0
                for place in range(count + 1):
                    line[place] -= factor * pivot[place]
        basic[leave], nonbasic[enter] = nonbasic[enter], basic[leave]


def _offer(
    transposed: Singles,
    gains: Singles,
    prices: Floats,
    profits: Singles,
    points: Floats,
    target: Floats,
    offered: Ints,
    count: int,
) -> int:
    """Add the most profitable column of each stretch of the points, and return the new count."""
    for point in range(len(gains)):
        profits[point] = gains[point]
    for state in range(len(prices)):
        price, line = np.float32(prices[state]), transposed[state]
        if price != 0:
            for point in range(len(gains)):
                profits[point] -= price * line[point]
    stretch = len(gains) // _NEW_COLUMNS + 1
    for first in range(0, len(gains), stretch):
        best, most = -1, np.float32(0)
        for point in range(first, min(first + stretch, len(gains))):
            if profits[point] > most:
                best, most = point, profits[point]
        if best >= 0 and most > 1e-5 * gains[best]:
            fits = True
            for state in range(len(target)):
                fits &= target[state] > 0 or points[best, state] == 0
            offered[count] = best
            count += fits
    return count


def _make_feasible(
    points: Floats, target: Floats, columns: Ints, weights: Floats, slack: float, used: Floats
) -> float:
    """Scale a mix down until it is within `slack` of the target, and return what is still over."""
    for state in range(len(target)):
        used[state] = 0.0
    for place in range(len(columns)):
        if columns[place] >= 0:
            for state in range(len(target)):
                used[state] += weights[place] * points[columns[place], state]
    share = 1.0
    for state in range(len(target)):
        if used[state] > target[state] + slack:
            share = min(share, target[state] / used[state])
    for place in range(len(weights)):
        weights[place] *= share
    over = 0.0
    for state in range(len(target)):
        over += max(share * used[state] - target[state], 0.0)
    return over


HELPERS = (_simplex, _offer, _make_feasible)

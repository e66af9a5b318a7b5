"""One period of the grid's fully observed problem: its values backwards, and its flow forwards.

`costs` and `flow` are [point, action]. `grid` describes the other arrays.
"""

import numpy as np
from numpy.typing import NDArray

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.point_based.mixes import Mixes

Choices = NDArray[np.int32]  # [successor], the best action after each.
_NO_FLOW = 1e-10


def raise_costs(
    costs: Floats,
    later: Floats,
    discount: float,
    opened: Ints,
    immediate: Floats,
    firsts: Ints,
    mixes: Mixes,
    choices: Choices,
) -> None:
    """Raise `costs` to what `later` proves, which may be the same array, and set `choices`."""
    points, actions = costs.shape
    mixed = np.empty(actions)
    for point in range(points - 1, -1, -1):  # Later points tend to be reached later.
        for action in range(actions):
            expansion = opened[point, action]
            if expansion >= 0:
                future = 0.0
                for successor in range(firsts[expansion], firsts[expansion + 1]):
                    _mix(mixes, successor, later, mixed)
                    best, least = 0, mixed[0]
                    for other in range(1, actions):
                        if mixed[other] < least:
                            best, least = other, mixed[other]
                    choices[successor] = best
                    future += least
                total = immediate[expansion] + discount * future
                costs[point, action] = max(costs[point, action], total)


def inherit(costs: Floats, origins: Mixes) -> None:
    """Raise each point's costs to those of its origin."""
    mixed = np.empty(costs.shape[1])
    for point in range(len(costs)):
        _mix(origins, point, costs, mixed)
        for action in range(len(mixed)):
            costs[point, action] = max(costs[point, action], mixed[action])


def _mix(mixes: Mixes, index: int, costs: Floats, mixed: Floats) -> None:
    starts, columns, weights = mixes
    for action in range(len(mixed)):
        mixed[action] = 0.0
    for place in range(starts[index], starts[index + 1]):
        point, weight = np.uint32(columns[place]), weights[place]
        for action in range(len(mixed)):
            mixed[action] += weight * costs[point, action]


def pass_flow(
    flow: Floats,
    onward: Floats,
    discount: float,
    opened: Ints,
    firsts: Ints,
    mixes: Mixes,
    origins: Mixes,
    choices: Choices,
    favourites: Ints,
    peaks: Floats,
) -> None:
    """Add to `onward` where `flow` goes next, and to `flow` what points hand to their origins.

    `peaks` is [successor], the most flow so far in a period, and `favourites` the choice then.
    """
    for point in range(len(flow) - 1, -1, -1):
        for action in range(flow.shape[1]):
            amount, expansion = flow[point, action], opened[point, action]
            if amount > _NO_FLOW and expansion < 0:
                _spread(origins, point, amount, action, flow)
            elif amount > _NO_FLOW:
                for successor in range(firsts[expansion], firsts[expansion + 1]):
                    _spread(mixes, successor, discount * amount, choices[successor], onward)
                    if amount > peaks[successor]:
                        peaks[successor], favourites[successor] = amount, choices[successor]


def _spread(mixes: Mixes, index: int, amount: float, action: int, flow: Floats) -> None:
    starts, columns, weights = mixes
    for place in range(starts[index], starts[index + 1]):
        flow[np.uint32(columns[place]), action] += amount * weights[place]


HELPERS = (_mix, _spread)

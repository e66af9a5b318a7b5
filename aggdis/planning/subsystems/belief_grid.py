"""The renewal pass: a solver for a part that starts each period in one of two states.

Those are sound and defective if it has `on_failure`, and otherwise working and failed. Its belief
is then one probability. `iteration` works out W on a grid of those, which is even in the log-odds,
with linear interpolation between the points. The margin includes the error of that, as a
coarser grid shows it (Richardson's estimate).
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from aggdis.planning.subsystems.iteration import Dynamics, Schedule, Tables, dynamics_of, iterate
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis.planning.subsystems.values import Values
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.compilation import compiled

# From a probability of one in a million to 0.9997.
_LEAST_LOG_ODDS = -14
_MOST_LOG_ODDS = 8
# Steps of a fifth. A failure that stays hidden drifts across more of them, and each adds an error.
_STEPS = 110
_STEPS_IF_NOT_RENEWED = 440
# A rough grid has steps so many times as long. Its error grows with the square of that.
_COARSER = 4
_TOLERANCE = 1e-9
_ROUGH_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class GridValues(Values):
    """`table` [age, action, point] has the q-values at the probabilities `grid`."""

    grid: Floats
    table: Floats

    def by_action(self, ages: Ints, beliefs: Floats) -> Floats:
        place = np.interp(beliefs[1:].sum(axis=0), self.grid, np.arange(len(self.grid)))
        left = np.minimum(place.astype(np.intp), len(self.grid) - 2)
        low = self.table[ages, :, left].T
        high = self.table[ages, :, left + 1].T
        found: Floats = low + (place - left) * (high - low)
        return found


def suits_a_grid(subsystem: Subsystem) -> bool:
    return bool(np.count_nonzero(~subsystem.part.restored) <= 2)


def solve_on_grid(subsystem: Subsystem, cost: Floats, *, every: int, rough: bool) -> GridValues:
    """For a lone part with this `cost` [age, action, state], and a list `every` so many periods."""
    dynamics = dynamics_of(subsystem, cost)
    if dynamics.cost.shape[-1] == 1:
        return _solved(subsystem, _with_a_second_state(dynamics), np.arange(2.0), every, _TOLERANCE)
    steps = _STEPS if subsystem.part.restored.any() else _STEPS_IF_NOT_RENEWED
    log_odds = np.linspace(_LEAST_LOG_ODDS, _MOST_LOG_ODDS, steps + 1)
    grid = np.concatenate([[0], 1 / (1 + np.exp(-log_odds)), [1]])
    few = np.append(np.arange(0, len(grid) - 1, _COARSER), len(grid) - 1)
    coarse = _solved(subsystem, dynamics, grid[few], every, _ROUGH_TOLERANCE)
    if rough:
        return coarse
    fine = _solved(subsystem, dynamics, grid, every, _TOLERANCE)
    errors = coarse.table - fine.table[..., few]
    grid_error = float(np.abs(errors - errors[:, :1]).max()) / (_COARSER**2 - 1)
    return replace(fine, margin=fine.margin + grid_error)


def _solved(
    subsystem: Subsystem, dynamics: Dynamics, grid: Floats, every: int, tolerance: float
) -> GridValues:
    solved = iterate(
        subsystem,
        dynamics,
        partial(compiled(_pass_down_the_ages), dynamics, grid),
        np.ones((len(grid), 1)),
        every=every,
        tolerance=tolerance,
    )
    return GridValues(
        subsystem=subsystem,
        cost_rate=solved.cost_rate,
        margin=solved.margin,
        every=every,
        renewal_doubt=solved.renewal_doubt,
        notes=solved.notes,
        grid=grid,
        table=solved.q_values[..., 0],
    )


def _with_a_second_state(dynamics: Dynamics) -> Dynamics:
    """For a part that has only one. The second acts like it, and is never reached."""
    transition = np.zeros((*dynamics.cost.shape[:2], 2, 2))
    transition[..., :1] = dynamics.transition
    return dynamics._replace(
        transition=transition,
        repaired=dynamics.repaired.repeat(2, axis=-1),
        cost=dynamics.cost.repeat(2, axis=-1),
        likelihood=dynamics.likelihood.repeat(2, axis=-1),
    )


def _pass_down_the_ages(
    dynamics: Dynamics, grid: Floats, tables: Tables, schedule: Schedule, rate: float
) -> float:
    """A `Pass`, once it has its first two arguments."""
    ages, actions, _ = dynamics.cost.shape
    size = len(grid)
    likelihood = dynamics.likelihood
    inverse_widths = 1 / (grid[1:] - grid[:-1])
    # Each is [point]: W and the length at the next age, at this one, and for one action.
    later_value, later_length = tables.earlier[ages - 1, :, 0].copy(), np.zeros(size)
    value, length = np.empty(size), np.empty(size)
    action_value, action_length = np.empty(size), np.empty(size)
    younger_value, no_length = np.empty(size), np.zeros(size)
    for age in range(schedule.first, -1, -1):
        row = min(age, ages - 1)
        days_to_list = (schedule.first - age) % schedule.every
        for action in range(actions if days_to_list == 0 else 1):
            next_value, next_length = later_value, later_length
            if dynamics.lowers_age[action]:
                if not (schedule.may_rejuvenate or action == dynamics.replacement):
                    continue
                next_age = dynamics.next_age[row, action]
                below = int(next_age)
                above = min(below + 1, ages - 1)
                for point in range(size):
                    low, high = tables.earlier[below, point, 0], tables.earlier[above, point, 0]
                    younger_value[point] = low + (next_age - below) * (high - low)
                next_value, next_length = younger_value, no_length

            moves, costs = dynamics.transition[row, action], dynamics.cost[row, action]
            if_good, if_bad = dynamics.repaired[row, action, 0], dynamics.repaired[row, action, 1]
            for point in range(size):
                repaired = if_good + grid[point] * (if_bad - if_good)
                action_value[point] = costs[0] + grid[point] * (costs[1] - costs[0]) - rate
                action_value[point] += repaired * next_value[0]
                action_length[point] = 1.0 + repaired * next_length[0]
            for branch in range(dynamics.first_branch[action], dynamics.first_branch[action + 1]):
                left = 0  # The next belief moves steadily with the point, so it is sought nearby.
                for point in range(size):
                    bad, good = grid[point], 1 - grid[point]
                    to_good = (good * moves[0, 0] + bad * moves[1, 0]) * likelihood[branch, 0]
                    to_bad = (good * moves[0, 1] + bad * moves[1, 1]) * likelihood[branch, 1]
                    chance = to_good + to_bad
                    while left < size - 2 and grid[left + 1] * chance < to_bad:
                        left += 1
                    while left > 0 and grid[left] * chance > to_bad:
                        left -= 1
                    high = (to_bad - chance * grid[left]) * inverse_widths[left]
                    low = chance - high
                    action_value[point] += low * next_value[left] + high * next_value[left + 1]
                    action_length[point] += low * next_length[left] + high * next_length[left + 1]

            for point in range(size):
                if days_to_list == 0:
                    tables.q_values[row, action, point, 0] = action_value[point]
                # A new part is not replaced, though no part fails in the period of that job.
                is_barred = age == 0 and point == 0 and action == dynamics.replacement
                if action == 0 or (action_value[point] < value[point] and not is_barred):
                    value[point] = action_value[point]
                    length[point] = action_length[point]
        if days_to_list == schedule.every - 1:
            for point in range(size):
                tables.values[row, point, 0] = value[point]
                tables.lengths[row, point, 0] = length[point]
        later_value, value = value, later_value
        later_length, length = length, later_length
    return float(later_value[0])

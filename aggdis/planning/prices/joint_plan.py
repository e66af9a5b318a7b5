"""Plan for two or three subsystems together, over all combinations of their grid points.

Prices tell a subsystem what the others do on average. Among so few, one inspection can change what
is best for all, and a set-up is worth sharing only on some days. So the problem whose state is a
grid point of each (`grids`) is solved by dynamic programming, backwards from the horizon, with the
terms of `look_ahead`.
"""

from math import prod

import numpy as np

from aggdis.dbn.chain import INSPECT
from aggdis.planning.policies.constants import Constants
from aggdis.planning.prices.grids import Dynamics, Grid, Prospects, successors
from aggdis.planning.prices.look_ahead import JointPlan, LookAhead, costs_by_state
from aggdis.planning.prices.occupancy import far_and_likely
from aggdis.planning.prices.plant import Plant
from aggdis_solvers.arrays import Floats

_MAX_SUBSYSTEMS = 3  # With four, each would have too few grid points.
_MAX_STATES = 2**16  # Of all together, for the tables of the shared costs.
_MAX_CHOICES = 2**27  # Combinations of grid points and actions, in all periods: a few seconds.
_FEW_PERIODS = 30  # A shorter horizon gets no larger grid, since one period must fit in memory.
_MAX_POINTS = 128  # More do not lower the cost.
# In the search for grid points, the probabilities in each period of
_INSPECTING = 0.22  # an inspection, which is frequent in good plans and spreads the beliefs,
_WORKING = 0.03  # and of any other work.


def can_be_joined(plant: Plant) -> bool:
    """Whether the subsystems are few and small, over a short horizon."""
    return (
        1 < len(plant.subsystems) <= _MAX_SUBSYSTEMS
        and prod(len(subsystem.start) for subsystem in plant.subsystems) <= _MAX_STATES
        and plant.blocks.count > 1
    )


def most_grid_points(plant: Plant, choices: float) -> int:
    """For each subsystem, if there may be so many combinations of points and actions in all."""
    each_period = min(choices, _MAX_CHOICES) / max(plant.blocks.periods, _FEW_PERIODS)
    combinations = each_period / prod(len(own.work) for own in plant.actions)
    return min(int(combinations ** (1 / len(plant.actions))), _MAX_POINTS)


def solve_jointly(plant: Plant, points: int, constants: Constants) -> JointPlan:
    """The plan with so many likely grid `points` for each subsystem and period."""
    shared = costs_by_state(plant)
    at_the_end = shared.of_states + shared.of_failures
    dynamics = [_dynamics(plant, member, at_the_end) for member in range(len(plant.actions))]
    grids = [
        _likely_grid(plant, member, own, points=points, constants=constants)
        for member, own in enumerate(dynamics)
    ]
    look_ahead = LookAhead(plant, dynamics, grids, constants)
    values = np.zeros((plant.blocks.periods, *(points for _ in grids)))
    for period in range(plant.blocks.periods, 1, -1):
        values[period - 2] = _backup(look_ahead, period, values[period - 1])
    return JointPlan(look_ahead, values)


def _dynamics(plant: Plant, member: int, shared_costs: Floats) -> Dynamics:
    """A state's harm is the most that it adds to the `shared_costs`, plus its own mean cost."""
    subsystem = plant.subsystems[member]
    by_state = np.moveaxis(shared_costs, member, 0).reshape(len(subsystem.start), -1)
    return Dynamics(
        transition=subsystem.transition,
        first_step=plant.first_step(member),
        cost=subsystem.cost,
        action_of=subsystem.action_of,
        likelihood=subsystem.likelihood,
        next_age=subsystem.following,
        harm=(by_state - by_state[0]).max(axis=1) + subsystem.cost[:, 0].mean(axis=0),
    )


def _likely_grid(
    plant: Plant, member: int, dynamics: Dynamics, *, points: int, constants: Constants
) -> Grid:
    """Each point in turn is the successor of the last grid that is likely and unlike the rest."""
    subsystem = plant.subsystems[member]
    prospects = Prospects(dynamics, plant.blocks.periods, constants)
    only_inspects = np.isin(subsystem.work, (0, INSPECT)).all(axis=1)
    shares = np.where(only_inspects, _INSPECTING, _WORKING)
    shares[0] = 1 - _INSPECTING - _WORKING
    ages = np.array([subsystem.first_age])
    beliefs = subsystem.start[None]
    weights = np.ones(1)
    all_ages, all_beliefs = [], []
    for period in range(1, plant.blocks.periods + 1):
        reached = successors(dynamics, ages, beliefs)
        weights = weights[reached.case] * reached.chance * shares[reached.action]
        ahead = prospects.after(period, reached.ages, reached.beliefs)
        chosen = far_and_likely(np.cbrt(ahead), weights, points)
        weights = weights @ prospects.mixes(ahead, ahead[chosen])
        ages, beliefs = reached.ages[chosen], reached.beliefs[chosen]
        filled_up = np.arange(points) % len(chosen)
        all_ages.append(ages[filled_up])
        all_beliefs.append(beliefs[filled_up])
    return Grid(np.array(all_ages), np.array(all_beliefs))


def _backup(look_ahead: LookAhead, period: int, later: Floats) -> Floats:
    """[grid point of each subsystem]: the least cost from this period on."""
    factors = [
        look_ahead.factors(member, period, grid.ages[period - 2], grid.beliefs[period - 2])
        for member, grid in enumerate(look_ahead.grids)
    ]
    # The totals have two axes for each subsystem: its action, and its grid point.
    point_axes = tuple(range(1, 2 * len(factors), 2))
    totals = np.expand_dims(look_ahead.work_costs, point_axes)
    for table, *of_term in zip(look_ahead.tables(later), *factors, strict=True):
        for factor in of_term:
            table = np.tensordot(table, factor.swapaxes(0, 1), (0, 2))
        totals = np.add(table, totals, out=table)
    for action_axis in range(len(factors)):
        totals = totals.min(axis=action_axis)
    return totals

"""Solve a subsystem, by the solver that suits it.

| The problem | Solver |
|---|---|
| Prices that change from period to period | `point_based` |
| One part with wear stages that a number shows, for which only a replacement pays | `stopping` |
| One part that starts each period in one of two states | `belief_grid` |
| Any other part | `belief_points` |
"""

from dataclasses import dataclass, replace
from math import exp
from typing import overload

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, REPLACE
from aggdis.planning.subsystems.belief_grid import solve_on_grid, suits_a_grid
from aggdis.planning.subsystems.belief_points import solve_at_points
from aggdis.planning.subsystems.point_based import HorizonValues, solve_by_period
from aggdis.planning.subsystems.stopping import solve_stages, suits_stages
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis.planning.subsystems.values import Prices, PricesByPeriod, Values
from aggdis.support.notes import warning
from aggdis_solvers.arrays import Bools, Floats, Ints

NO_PRICES = Prices()
# If more parts than this outlive the oldest age, what is taken for their later law matters.
_MANY_OUTLIVE = exp(-5)


@overload
def solve_subsystem(subsystem: Subsystem, prices: PricesByPeriod) -> HorizonValues: ...
@overload
def solve_subsystem(
    subsystem: Subsystem, prices: Prices = NO_PRICES, *, every: int = 1, rough: bool = False
) -> Values: ...
def solve_subsystem(
    subsystem: Subsystem,
    prices: Prices | PricesByPeriod = NO_PRICES,
    *,
    every: int = 1,
    rough: bool = False,
) -> Values:
    """What each action on the subsystem is worth at these prices.

    `PricesByPeriod` serve any subsystem. Constant `Prices` are for one from `part_subsystem`, with
    no end: in the long run, or with a discount. Jobs can then be done only once in `every` so many
    periods. A `rough` solution is several times as quick, and good for comparing with rough ones.
    """
    if isinstance(prices, PricesByPeriod):
        return solve_by_period(subsystem, prices)
    cost = prices.costs(subsystem)
    if suits_stages(subsystem):
        values = _solve_wear_stages(subsystem, cost, every=every, rough=rough)
    else:
        values = _solve_by_backups(subsystem, cost, every=every, rough=rough)
    name, ages = subsystem.part.name, len(subsystem.cost)
    if subsystem.part.outlives > _MANY_OUTLIVE:
        cut_off = warning("subsystems.ages_cut_off", part=name, periods=ages)
    elif _is_mended_for_ever(values):
        cut_off = warning("subsystems.mended_for_ever", part=name, periods=ages)
    else:
        return values
    return replace(values, notes=(*values.notes, cut_off))


def _is_mended_for_ever(values: Values) -> bool:
    """Whether the plan keeps the part past its oldest age, though its hazard is still rising."""
    subsystem = values.subsystem
    ages, _, states = subsystem.cost.shape
    hazards = subsystem.transition[-2:, 0, 0, 1:].sum(axis=1)
    if not subsystem.part.outlives or hazards[-1] <= hazards[0]:
        return False
    jobs = values.q_values(np.full(states, ages - 1.0), np.eye(states)).argmin(axis=0)
    lowers_age = (jobs == REPLACE) | (subsystem.part.age_factors[jobs] < 1)
    return bool((jobs >= FIRST_KIND).any() and not lowers_age.any())


def _solve_by_backups(subsystem: Subsystem, cost: Floats, *, every: int, rough: bool) -> Values:
    solver = solve_on_grid if suits_a_grid(subsystem) else solve_at_points
    return solver(subsystem, cost, every=every, rough=rough)


def _solve_wear_stages(subsystem: Subsystem, cost: Floats, *, every: int, rough: bool) -> Values:
    """As a stopping problem, unless backups show that a job other than a replacement can pay."""
    if len(subsystem.work) == 2:
        return solve_stages(subsystem, cost, every=every, rough=rough)
    with_all_jobs = solve_at_points(subsystem, cost, every=every, rough=True)
    if with_all_jobs.uses_further_jobs:
        return (
            with_all_jobs if rough else solve_at_points(subsystem, cost, every=every, rough=False)
        )
    stopping = solve_stages(subsystem, cost, every=every, rough=rough)
    return _WithUnusedJobs(
        subsystem=subsystem,
        cost_rate=stopping.cost_rate,
        margin=stopping.margin,
        notes=(*stopping.notes, *with_all_jobs.notes),
        stopping=stopping,
        with_all_jobs=with_all_jobs,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class _WithUnusedJobs(Values):
    """The values of `stopping`, and for each further job what it loses by `with_all_jobs`."""

    stopping: Values
    with_all_jobs: Values

    def is_better_new(self, ages: Floats, beliefs: Floats) -> Bools:
        return self.stopping.is_better_new(ages, beliefs)

    def by_action(self, ages: Ints, beliefs: Floats) -> Floats:
        used = self.stopping.by_action(ages, beliefs)
        all_jobs = self.with_all_jobs.by_action(ages, beliefs)
        losses = np.maximum(all_jobs[len(used) :] - all_jobs[: len(used)].min(axis=0), 0)
        return np.vstack([used, used.min(axis=0) + losses])

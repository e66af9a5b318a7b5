"""One period of two or three subsystems together, with the real shared costs, set-ups and limit.

The subsystems move independently. So a joint action's expected cost is a sum of a few *terms*, each
a table with an axis for each subsystem, whose expectation is a product along those axes:

- the least cost from the next period on, by grid point;
- the shared costs, by the state at the period's end;
- less the failure costs of the gates that were down already, by the milder state;
- the sum of the subsystems' own costs, by (1, cost).
"""

from collections.abc import Sequence
from math import ceil, prod
from typing import NamedTuple

import numpy as np

from aggdis.planning.policies.constants import Constants
from aggdis.planning.prices.grids import Dynamics, Grid, Prospects
from aggdis.planning.prices.importance import SharedCosts
from aggdis.planning.prices.layout import Layout
from aggdis.planning.prices.milder import milder_states
from aggdis_solvers.arrays import Floats, Ints

_CASES_AT_ONCE = 500  # Bounds the memory that a choice takes.


class Terms(NamedTuple):
    """An array for each term: either its table, or one subsystem's factor [case, action, axis]."""

    later: Floats
    at_the_end: Floats
    down_already: Floats
    own: Floats


class LookAhead:
    """For the subsystems of the `layout`, with their `dynamics` and their `grids`.

    Attributes:
        work_costs: [action of each subsystem]: its set-ups, or infinity if it has too many jobs.
    """

    def __init__(
        self,
        layout: Layout,
        dynamics: Sequence[Dynamics],
        grids: Sequence[Grid],
        constants: Constants,
    ) -> None:
        self.dynamics = list(dynamics)
        self.grids = list(grids)
        self.work_costs = layout.joint_action.costs_of_all()
        self._discount = layout.model.discount
        self._shared = costs_by_state(layout)
        self._prospects = [Prospects(own, layout.blocks.periods, constants) for own in dynamics]

    def tables(self, later: Floats) -> Terms:
        """Those of a period after which the grid points have the values `later`."""
        one_pays = np.indices((2,) * len(self.grids)).sum(axis=0) == 1
        return Terms(
            later=self._discount * later,
            at_the_end=self._shared.of_states + self._shared.of_failures,
            down_already=-self._shared.of_failures,
            own=one_pays.astype(float),
        )

    def factors(self, member: int, period: int, ages: Ints, beliefs: Floats) -> Terms:
        """That subsystem's in this period, from its `ages` [case] and `beliefs` [case, state]."""
        dynamics = self.dynamics[member]
        moves = beliefs[:, None, :, None] * dynamics.transition[ages]
        first_moves = moves
        if dynamics.first_step is not dynamics.transition:
            first_moves = beliefs[:, None, :, None] * dynamics.first_step[ages]
        cost = np.einsum("cas,cs->ca", dynamics.cost[ages], beliefs)
        return Terms(
            later=self._prospects[member].moves(period, ages, beliefs, self.grids[member]),
            at_the_end=moves.sum(axis=2),
            down_already=milder_states(first_moves, dynamics.harm),
            own=np.stack([np.ones(cost.shape), cost], axis=2),
        )

    def choose(self, period: int, ages: Ints, beliefs: Sequence[Floats], later: Floats) -> Ints:
        """[subsystem, run]: the cheapest joint action.

        `ages` is [subsystem, run], and each subsystem's `beliefs` are [run, state]. `later` has the
        values of the grid points after this period.
        """
        factors, cases = [], []
        for member, (own_ages, own_beliefs) in enumerate(zip(ages, beliefs, strict=True)):
            firsts, case_of_run = _distinct(own_ages, own_beliefs)
            factors.append(self.factors(member, period, own_ages[firsts], own_beliefs[firsts]))
            cases.append(case_of_run)
        joint_cases, joint_case_of_run = np.unique(cases, axis=1, return_inverse=True)
        tables, best = self.tables(later), []
        batches = ceil(joint_cases.shape[1] / _CASES_AT_ONCE)
        for batch in np.array_split(joint_cases, batches, axis=1):
            totals = np.repeat(self.work_costs[None], batch.shape[1], axis=0)
            for table, *of_term in zip(tables, *factors, strict=True):
                of_cases = [factor[own] for factor, own in zip(of_term, batch, strict=True)]
                totals += _for_each_case(table, of_cases)
            best.append(totals.reshape(len(totals), -1).argmin(axis=1))
        chosen = np.concatenate(best)[joint_case_of_run.ravel()]
        return np.array(np.unravel_index(chosen, self.work_costs.shape))


class JointPlan(NamedTuple):
    """A policy for a few subsystems together, which looks one period ahead to its `values`."""

    look_ahead: LookAhead
    values: Floats  # [period - 1, grid point of each subsystem]: the least cost after that period


def costs_by_state(layout: Layout) -> SharedCosts:
    """The shared costs as tables, each [state of each subsystem]."""
    rows = [layout.rows(member) for member in range(len(layout.actions))]
    shape = [len(own) for own in rows]
    corners = np.tile(layout.filter.space.start[:, None], prod(shape))
    for own, states in zip(rows, np.indices(shape).reshape(len(shape), -1), strict=True):
        corners[own] = np.eye(len(own))[:, states]
    return SharedCosts(*(costs.reshape(shape) for costs in layout.importance.costs(corners)))


def _distinct(ages: Ints, beliefs: Floats) -> tuple[Ints, Ints]:
    """Many runs have seen the same. Returns one run for each case, and each run's case."""
    # The age plus a fraction that tells beliefs apart. Sorting that is quicker than sorting rows.
    keys = ages + beliefs @ np.sin(np.arange(beliefs.shape[1])) / 4
    _, firsts, case_of_run = np.unique(keys, return_index=True, return_inverse=True)
    return firsts, case_of_run


def _for_each_case(table: Floats, factors: Sequence[Floats]) -> Floats:
    """[case, action of each subsystem], from a factor [case, action, axis] for each axis."""
    cases = len(factors[0])
    found = factors[0].reshape(-1, len(table)) @ table.reshape(len(table), -1)
    actions_done = factors[0].shape[1]
    for factor in factors[1:]:
        found = factor[:, None] @ found.reshape(cases, actions_done, factor.shape[2], -1)
        actions_done *= factor.shape[1]
    return found.reshape(cases, *(factor.shape[1] for factor in factors))

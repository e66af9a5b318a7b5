"""How sure each part's job is, where the parts are planned for one by one.

Each part is planned for again with other costs of failure, and with each fitted value at the ends
of its interval, for which the records are also filtered again. Only the changes are used, so rough
plans will do. Values that bear on different parts are moved together.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aggdis.dbn.network import Network
from aggdis.inference.filters.assumed_density import AssumedDensityBelief
from aggdis.model.intervals import FittedValue, fitted_values
from aggdis.model.model import Model
from aggdis.planning.advice.sureness import NEAR, Contest, Trial, judge, losses_named
from aggdis.planning.methods.by_part import Stages
from aggdis.planning.policies.by_part import ByPart
from aggdis.planning.subsystems.renewal_pass import (
    PartPlan,
    lone_failure_costs,
    part_problems,
    solve_part,
)
from aggdis.planning.subsystems.stages import StagePlan, plan_stages
from aggdis_solvers.arrays import Bools, Floats

# Factors on what a failure adds to a replacement.
_CHEAPER, _DEARER = (1 / 2, 1 / 4, 1 / 8, 1 / 32, 0), (2, 4, 16)
_COARSER, _TOLERANCE, _ROUGH_RUNS = 4, 1e-4, 200

Plan = PartPlan | StagePlan


class Condition(NamedTuple):
    """`ages` and `defects` are [component, case]."""

    ages: Floats
    defects: Floats
    stages: Stages

    def saving(self, part: int, plan: Plan) -> Floats:
        if isinstance(plan, PartPlan):
            return plan.saving(self.ages[part], self.defects[part])
        return plan.saving(self.stages[part])


def condition_of(policy: ByPart, period: int, memory: AssumedDensityBelief) -> Condition:
    stages = {at: policy.filter.space.marginal(memory.now, at) for at in policy.gains}
    return Condition(*policy.condition(period, memory), stages)


def worth_of_a_look(plans: Sequence[Plan], now: Condition) -> Floats:
    """[component, case]: what it saves to learn the part's true state before choosing."""
    worth = np.zeros(now.ages.shape)
    for at, plan in enumerate(plans):
        if isinstance(plan, StagePlan):
            beliefs = now.stages[at]
            known = plan.saving(np.eye(len(beliefs)))[:, None]
        elif plan.problem.shows:
            beliefs = np.array([1 - now.defects[at], now.defects[at]])
            known = np.array([plan.saving(now.ages[at], 0 * beliefs[0] + d) for d in (0, 1)])
        else:
            continue
        # Beyond the cost of replacing, the cost to go is the saving if that is below 0.
        worth[at] = np.minimum(now.saving(at, plan), 0) - (beliefs * np.minimum(known, 0)).sum(0)
    return np.maximum(worth, 0)


class PartTrials:
    """For a list `every` so many periods, with signals that are `read` as for `part_plans`."""

    def __init__(self, model: Model, every: int = 1, read: Mapping[int, float] | None = None):
        self._model, self._every, self._read = model, every, read or {}
        self._network = network = Network(model)
        self._values, self.notes = fitted_values(model)
        self._plan = cache(self._planner(network))
        self._plans = {at: self._plan(at, 1) for at in range(len(model.components))}
        self._rounds = []
        for moves in self._packed():
            moved = model
            for value, end in dict.fromkeys(moves.values()):
                moved = value.moved(moved, value.ends[end])
            owners = [at for at, (value, _) in moves.items() if at in self._told_of(value.owner)]
            plan = self._planner(Network(moved))
            self._rounds.append((moves, moved, self._plans | {at: plan(at, 1) for at in owners}))

    @property
    def passes(self) -> int:
        """How often the records are filtered again."""
        return len(self._rounds) + bool(self._rounds)

    def assess(
        self,
        now: Condition,
        saving: Floats,
        jobs: Bools,
        refiltered: Callable[[Model], Condition],
        checked: Sequence[int],
    ) -> NDArray[Any]:
        """[component and then the whole, case]: a `Sureness` for each job, and the least sure.

        `saving` is below 0 where no job pays. `refiltered` gives the `checked` cases under a model.
        """
        parts, sign = self._model.components, np.where(jobs, 1, -1)
        lead, prices = np.maximum(sign * saving, 0), [plan.price for plan in self._plans.values()]

        @cache
        def by_cost(at: int, factor: float) -> list[float]:
            change = now.saving(at, self._plan(at, factor)) - now.saving(at, self._plans[at])
            return list((sign[at] * change).tolist())

        by_value = self._changes(refiltered)
        places = dict(zip(checked, range(len(checked)), strict=True)) if self._values else {}
        least = lead.copy()
        for at, own in enumerate(by_value if places else ()):
            against = [np.minimum((sign[at, checked] * c).min(axis=0), 0) for c in own.values()]
            least[at, checked] -= np.sqrt(sum(np.square(against)))
        least /= np.maximum(prices, 1e-300)[:, None]
        # Beside a job, a part that is left alone counts only if it is a close call.
        weakest = np.where(jobs.any(axis=0) & ~jobs & (least > NEAR), np.inf, least).argmin(axis=0)
        wanted = jobs | (np.arange(len(parts))[:, None] == weakest)
        losses = [losses_named(self._model, [part]) for part in parts]
        found = np.full((len(parts) + 1, jobs.shape[1]), None)
        for at, case in np.argwhere(wanted).tolist():
            fitted, cost, name = None, None, parts[at].name
            if case in places:
                fitted = [
                    Trial(v.name, v.value, v.ends, (sign[at, case] * c[:, places[case]]).tolist())
                    for v, c in by_value[at].items()
                ]
            if loss := losses[at]:
                changes = {}  # Further off only until the choice turns, as each needs a plan.
                for factor in _CHEAPER if jobs[at, case] else _DEARER:
                    changes[loss[1] * factor] = change = by_cost(at, factor)[case]
                    if lead[at, case] + change <= 0:
                        break
                cost = Trial(*loss, list(changes), list(changes.values()))
            contest = Contest(f"replace {name}", float(lead[at, case]), 0, 0, prices[at])
            if jobs[at, case]:
                contest = Contest(f"leave {name}", contest.lead, 0, prices[at], 0)
            found[at, case] = judge(self._model, contest, fitted, cost)
        found[-1] = found[weakest, np.arange(len(weakest))]
        return found

    def _changes(self, refiltered: Callable[[Model], Condition]) -> list[dict[FittedValue, Floats]]:
        """For each part and each value that bears on it, those of its saving as [end, case]."""
        changes: list[dict[FittedValue, Floats]] = [{} for _ in self._plans]
        if self._rounds:
            usual = refiltered(self._model)
            for moves, model, plans in self._rounds:
                moved = refiltered(model)
                for at, (value, end) in moves.items():
                    change = moved.saving(at, plans[at]) - usual.saving(at, self._plans[at])
                    changes[at].setdefault(value, np.zeros((2, len(change))))[end] = change
        return changes

    def _told_of(self, owner: str) -> set[int]:
        """The part of that name, or those that the signal tells of."""
        network = self._network
        names = network.inputs_under([node for node in network.signals if node.name == owner])
        return {network.index[name] for name in (owner, *names) if name in network.index}

    def _packed(self) -> Iterator[dict[int, tuple[FittedValue, int]]]:
        """Rounds in which each part has at most one value that bears on it, at one of its ends."""
        shared = [self._told_of(node.name) for node in self._network.signals]
        rounds: list[dict[int, tuple[FittedValue, int]]] = []
        for value in self._values:
            own = self._told_of(value.owner)
            # A part that is likelier to have set off a shared alarm makes the others less so.
            reached = own.union(*(parts for parts in shared if parts & own))
            for end in (0, 1):
                if (free := next((r for r in rounds if not reached & r.keys()), None)) is None:
                    rounds.append(free := {})
                free |= dict.fromkeys(reached, (value, end))
        yield from rounds

    def _planner(self, network: Network) -> Callable[[int, float], Plan]:
        """It gives a part's rough plan, with a factor on its losses."""
        components, losses = network.model.components, lone_failure_costs(network)
        with_laws = (at for at, part in enumerate(components) if not part.transition)
        problems = dict(zip(with_laws, part_problems(network), strict=True))

        def plan(at: int, factor: float) -> Plan:
            loss = components[at].cost + factor * (losses[at] - components[at].cost)
            if at not in problems:
                return plan_stages(network, at, loss, self._every, self._read, _ROUGH_RUNS)
            grid = np.append(problems[at].grid[:-1:_COARSER], 1)
            return solve_part(replace(problems[at], loss=loss, grid=grid), self._every, _TOLERANCE)

        return plan

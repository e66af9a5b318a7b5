"""Assess a fleet whose parts can be planned for one by one: one plan, and one filter for all."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from aggdis.inference.fleet_filter import FleetFilter
from aggdis.inference.fleet_log import FleetLog
from aggdis.model.model import INFINITE, Model, allowed_actions, finite_horizon
from aggdis.model.network import REPLACE
from aggdis.parallel import Workers
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.by_part import can_plan_by_part, is_separable, part_plans
from aggdis.policies.by_part import ByPart, is_due
from aggdis.policies.rules import highest
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.progress import Progress

_ASSETS_AT_ONCE = 2500


def suits(model: Model) -> bool:
    """A fleet stays in service, so its parts are planned for with no end."""
    return can_plan_by_part(model.replace(horizon=INFINITE))


def batches(log: FleetLog, assets: Sequence[int]) -> list[FleetLog]:
    """The same whatever the number of workers, so that the results are too."""
    count = -(-len(assets) // _ASSETS_AT_ONCE)
    return [log.of_assets(some) for some in np.array_split(np.asarray(assets), count)]


class FleetPlan:
    """Each part's plan, for a list `every` so many periods, or with a saved policy's limits."""

    def __init__(self, model: Model, every: int = 1, saved: ByPart | None = None) -> None:
        self.model = model.replace(horizon=INFINITE)
        self._plans, self.notes = part_plans(self.model, every)
        self._limits = saved.limits if saved else [plan.limits() for plan in self._plans]
        if finite_horizon(model):
            self.notes.append(
                "The model's horizon was set aside, and the assets taken to stay in service."
            )
        if not is_separable(self.model):
            self.notes.append(
                "Each part was planned for alone, as if it would bear later set-ups and signal "
                "costs "
                "by itself, so the savings are approximate."
            )

    def due(self, ages: Floats, defects: Floats) -> Bools:
        """[component, asset]: the jobs that pay now."""
        due, setup = is_due(self._limits, ages, defects), self.model.setup_cost
        if not setup and allowed_actions(self.model) == len(due):
            return due
        gains = self._savings(ages, defects) + setup  # Once the set-up is paid.
        jobs = highest(gains, allowed_actions(self.model))
        return jobs & ((gains * jobs).sum(axis=0) > setup)

    def savings(self, ages: Floats, defects: Floats, jobs: Bools) -> Floats:
        """[component, asset], with an asset's set-up shared among its `jobs` by what they gain."""
        busy, setup = jobs.any(axis=0), self.model.setup_cost
        gains = np.zeros(jobs.shape)
        gains[:, busy] = np.maximum(self._savings(ages[:, busy], defects[:, busy]) + setup, 0)
        gains *= jobs
        return gains * np.maximum(1 - setup / np.maximum(gains.sum(axis=0), 1e-300), 0)

    def _savings(self, ages: Floats, defects: Floats) -> Floats:
        each = zip(self._plans, ages, defects, strict=True)
        return np.array([plan.saving(age, defect) for plan, age, defect in each])


def assess_together(
    plan: FleetPlan,
    log: FleetLog,
    assets: Sequence[int],
    within: int,
    workers: Workers,
    progress: Progress,
) -> Assessment:
    tasks = [partial(_filtered, plan.model, batch, within) for batch in batches(log, assets)]
    risk, defect, age = np.concatenate(workers.run(tasks, "Filtering", progress), axis=2)
    jobs = plan.due(age, defect)
    return Assessment(risk, defect, 0 * risk, age, REPLACE * jobs, plan.savings(age, defect, jobs))


def _filtered(model: Model, log: FleetLog, within: int) -> Floats:
    fleet = FleetFilter(model, log, within)
    for _ in fleet.follow():
        pass
    return np.array([fleet.risks(within), fleet.defects, fleet.ages])

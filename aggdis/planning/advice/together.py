"""Assess a fleet whose parts can be planned for one by one: one plan, and one filter for all."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from aggdis.dbn.chain import REPLACE
from aggdis.dbn.fleet_log import FleetLog
from aggdis.inference.fleet_filter import FleetFilter
from aggdis.model.model import INFINITE, Model, allowed_actions, finite_horizon
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.methods.by_part import can_plan_by_part, part_plans
from aggdis.planning.methods.part_problem import PartPlan
from aggdis.planning.policies.by_part import ByPart, is_due
from aggdis.planning.policies.rules import highest
from aggdis.support.names import listed
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.progress import Progress


def suits(model: Model) -> bool:
    """A fleet stays in service, so its parts are planned for with no end."""
    return can_plan_by_part(model.replace(horizon=INFINITE))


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
        self._share = model.setup_cost / allowed_actions(model)
        self._sharing = (
            part_plans(self.model.replace(setup_cost=self._share), every)[0] if self._share else []
        )
        if self._share:
            self.notes.append(
                "Each part was planned for alone, so with a set-up the jobs and savings are "
                "approximate."
            )
        pairs = zip(model.components, self._plans, strict=True)
        if hasty := [part.name for part, plan in pairs if 0 < plan.problem.price < plan.cost_rate]:
            self.notes.append(
                f"{listed(hasty)}: a period's failures cost more than a replacement, and the model "
                "lets no part fail in the period of its replacement. Use a shorter period."
            )

    def jobs(self, ages: Floats, defects: Floats) -> tuple[Bools, Floats]:
        """[component, asset]: the jobs that pay now, and what each saves."""
        is_better_new = [
            p.problem.is_better_new(*own)
            for p, *own in zip(self._plans, ages, defects, strict=True)
        ]
        due = is_due(self._limits, ages, defects) & is_better_new
        alone = np.where(due, np.maximum(_savings(self._plans, ages, defects), 1e-300), 0.0)
        most = allowed_actions(self.model)
        if not self._share:
            return (jobs := highest(alone, most)), alone * jobs
        # With the set-up paid, a job gains on being done later with a share of another.
        gains = np.maximum(_savings(self._sharing, ages, defects) + self._share, 0) * is_better_new
        jobs = highest(np.maximum(gains, alone), most)
        gains = np.maximum(gains, alone) * jobs
        total = np.maximum((alone * jobs).sum(axis=0), gains.sum(axis=0) - self.model.setup_cost)
        return jobs & (total > 0), gains * total / np.maximum(gains.sum(axis=0), 1e-300)


def _savings(plans: Sequence[PartPlan], ages: Floats, defects: Floats) -> Floats:
    each = zip(plans, ages, defects, strict=True)
    return np.array([plan.saving(age, defect) for plan, age, defect in each])


def assess_together(
    plan: FleetPlan,
    log: FleetLog,
    assets: Sequence[int],
    within: int,
    workers: Workers,
    progress: Progress,
) -> Assessment:
    tasks = [partial(_filtered, plan.model, batch, within) for batch in log.batches(assets)]
    risk, defect, age = np.concatenate(workers.run(tasks, "Filtering", progress), axis=2)
    jobs, savings = plan.jobs(age, defect)
    return Assessment(risk, defect, 0 * risk, age, REPLACE * jobs, savings)


def _filtered(model: Model, log: FleetLog, within: int) -> Floats:
    fleet = FleetFilter(model, log, within)
    for _ in fleet.follow():
        pass
    return np.array([fleet.risks(within), fleet.defects, fleet.ages])

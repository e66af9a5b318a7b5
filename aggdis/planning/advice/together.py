"""Assess a fleet whose parts can be planned for one by one: one plan, and one filter for all."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from aggdis.dbn.ageing import normalised
from aggdis.dbn.chain import REPLACE, failed_states
from aggdis.dbn.fleet_log import FleetLog
from aggdis.dbn.horizon import means_to_failure
from aggdis.inference.fleet_filter import FleetFilter
from aggdis.model.model import INFINITE, Model, allowed_actions, finite_horizon
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.methods.by_part import Stages, can_plan_by_part, part_plans, rules_of, savings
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
    """Each part's plan, for a list `every` so many periods, or with a saved policy's limits.

    By its index, a signal is `read` in a share of the periods.
    """

    def __init__(
        self,
        model: Model,
        every: int = 1,
        saved: ByPart | None = None,
        read: Mapping[int, float] | None = None,
    ) -> None:
        self.model = model.replace(horizon=INFINITE)
        self._plans, self.notes = part_plans(self.model, every, read)
        self._limits, self._gains = (saved.limits, saved.gains) if saved else rules_of(self._plans)
        if finite_horizon(model):
            self.notes.append(
                "The model's horizon was set aside, and the assets taken to stay in service."
            )
        self._share = model.setup_cost / allowed_actions(model)
        self._sharing = (
            part_plans(self.model.replace(setup_cost=self._share), every, read)[0]
            if self._share
            else []
        )
        if self._share:
            self.notes.append(
                "Each part was planned for alone, so with a set-up the jobs and savings are "
                "approximate."
            )
        pairs = zip(model.components, self._plans, strict=True)
        if hasty := [part.name for part, plan in pairs if 0 < plan.price < plan.cost_rate]:
            self.notes.append(
                f"{listed(hasty)}: a period's failures cost more than a replacement, and the model "
                "lets no part fail in the period of its replacement. Use a shorter period."
            )

    def jobs(self, ages: Floats, defects: Floats, stages: Stages) -> tuple[Bools, Floats]:
        """[component, asset]: the jobs that pay now, and what each saves."""
        is_better_new = [
            p.problem.is_better_new(*own) if isinstance(p, PartPlan) else own[0] > 0
            for p, *own in zip(self._plans, ages, defects, strict=True)
        ]
        due = is_due(self._limits, ages, defects) & is_better_new
        for at, own in self._gains.items():
            due[at] = (own @ stages[at]).min(axis=0) > 0
        alone = np.where(due, np.maximum(savings(self._plans, ages, defects, stages), 1e-300), 0.0)
        most = allowed_actions(self.model)
        if not self._share:
            return (jobs := highest(alone, most)), alone * jobs
        # With the set-up paid, a job gains on being done later with a share of another.
        gains = (
            np.maximum(savings(self._sharing, ages, defects, stages) + self._share, 0)
            * is_better_new
        )
        jobs = highest(np.maximum(gains, alone), most)
        gains = np.maximum(gains, alone) * jobs
        total = np.maximum((alone * jobs).sum(axis=0), gains.sum(axis=0) - self.model.setup_cost)
        return jobs & (total > 0), gains * total / np.maximum(gains.sum(axis=0), 1e-300)


def assess_together(
    plan: FleetPlan,
    log: FleetLog,
    assets: Sequence[int],
    within: int,
    workers: Workers,
    progress: Progress,
) -> Assessment:
    tasks = [partial(_filtered, plan.model, batch, within) for batch in log.batches(assets)]
    found = workers.run(tasks, "Filtering", progress)
    risk, defect, age = np.concatenate([figures for figures, _ in found], axis=2)
    stages = {at: np.hstack([own[at] for _, own in found]) for at in found[0][1]}
    jobs, saved = plan.jobs(age, defect, stages)
    life = np.full(risk.shape, np.nan)
    for at, beliefs in stages.items():
        part = plan.model.components[at]
        failed = failed_states(part.states, part.failed)
        life[at] = (
            means_to_failure(normalised(part.transition or ()), failed)[~failed] @ beliefs[~failed]
        )
    return Assessment(risk, defect, 0 * risk, age, REPLACE * jobs, saved, life)


def _filtered(model: Model, log: FleetLog, within: int) -> tuple[Floats, Stages]:
    fleet = FleetFilter(model, log, within)
    for _ in fleet.follow():
        pass
    return np.array([fleet.risks(within), fleet.defects, fleet.ages]), fleet.stages

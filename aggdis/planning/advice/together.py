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
from aggdis.planning.advice.part_trials import Condition, PartTrials, worth_of_a_look
from aggdis.planning.methods.by_part import Stages, can_plan_by_part, part_plans, rules_of, savings
from aggdis.planning.policies.by_part import ByPart, is_due
from aggdis.planning.policies.rules import highest
from aggdis.planning.subsystems.renewal_pass import PartPlan
from aggdis.support.names import listed
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.progress import Progress

_DELAYS, _FEWEST_CHECKED = 4, 200
_WORK = 2 * 10**8  # Of filtering again: assets, times periods, times states, times passes.


def suits(model: Model) -> bool:
    """A fleet stays in service, so its parts are planned for with no end."""
    return can_plan_by_part(model.replace(horizon=INFINITE))


class FleetPlan:
    """Each part's plan, for a list `every` so many periods, to which a `saved` policy gives way.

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
        self._every, self._read, self._saved = every, read, saved
        self._limits, self._gains = rules_of(self._plans)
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
        is_better_new = self._is_better_new(ages, defects)
        due = _due(self._limits, self._gains, Condition(ages, defects, stages)) & is_better_new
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

    def assess(
        self, log: FleetLog, now: Condition, risk: Floats, states: Floats
    ) -> tuple[Assessment, list[str]]:
        """From the `log` of the assets, and their condition at its end. With notes."""
        (jobs, saved), alone = self.jobs(*now), savings(self._plans, *now)
        rides = jobs & (alone <= 0) & (jobs.sum(axis=0) > 1) & bool(self._share)
        if (are_all := (rides == jobs).all(axis=0)).any():  # The dearest to leave is the occasion.
            rides[saved.argmax(axis=0)[are_all], are_all] = False
        trials = PartTrials(self.model, self._every, self._read)
        leads = np.where(jobs, saved, np.minimum(alone, 0))
        periods = self._remembered(log, now)
        most = max(_WORK // max(periods * len(states) * trials.passes, 1), _FEWEST_CHECKED)
        checked, notes = np.argsort(-leads.max(axis=0), kind="stable")[:most], list(trials.notes)
        if len(checked) < log.assets:
            notes.append(
                f"Only the {most:,} most urgent assets were checked across the fit's uncertainty."
            )
        recent = log.last(periods).of_assets(checked)
        sureness = trials.assess(now, leads, jobs, partial(_condition, recent), checked.tolist())
        if self._saved:
            own = _due(self._saved.limits, self._saved.gains, now) & self._is_better_new(*now[:2])
            if count := np.count_nonzero(own != jobs):
                notes.append(
                    f"The list departs from the saved policy for {count:,} of the assets' parts, "
                    "where its choice is the dearer one."
                )
        found = Assessment(
            risk=risk,
            defect=now.defects,
            failed=0 * risk,
            age=now.ages,
            work=REPLACE * jobs,
            saving=saved,
            life=_lives(self.model, now),
            waiting=saved,
            margin=0 * risk,
            rides_along=rides,
            inspection=worth_of_a_look(self._plans, now),
            sureness=sureness,
            states=states,
        )
        return found, notes

    def _is_better_new(self, ages: Floats, defects: Floats) -> Bools:
        return np.array(
            [
                p.problem.is_better_new(*own) if isinstance(p, PartPlan) else own[0] > 0
                for p, *own in zip(self._plans, ages, defects, strict=True)
            ]
        )

    def _remembered(self, log: FleetLog, now: Condition) -> int:
        """The last periods that bear on the beliefs: a defect is soon over, but wear adds up."""
        delays = [_DELAYS * (part.delay or 0) for part in self.model.components]
        return int(
            min(max(1, *delays, *(now.ages[at].max() + 1 for at in now.stages)), log.periods)
        )


def assess_together(
    plan: FleetPlan,
    log: FleetLog,
    assets: Sequence[int],
    within: int,
    workers: Workers,
    progress: Progress,
) -> tuple[Assessment, list[str]]:
    """With notes."""
    tasks = [partial(_filtered, plan.model, batch, within) for batch in log.batches(assets)]
    found = workers.run(tasks, "Filtering", progress)
    conditions, risks, states = zip(*found, strict=True)
    now = _side_by_side(conditions)
    return plan.assess(log.of_assets(np.array(assets)), now, np.hstack(risks), np.hstack(states))


def _due(limits: Sequence[Floats], gains: Stages, now: Condition) -> Bools:
    due = is_due(limits, now.ages, now.defects)
    for at, own in gains.items():
        due[at] = (own @ now.stages[at]).min(axis=0) > 0
    return due


def _lives(model: Model, now: Condition) -> Floats:
    life = np.full(now.ages.shape, np.nan)
    for at, beliefs in now.stages.items():
        part = model.components[at]
        failed = failed_states(part.states, part.failed)
        life[at] = (
            means_to_failure(normalised(part.transition or ()), failed)[~failed] @ beliefs[~failed]
        )
    return life


def _filtered(model: Model, log: FleetLog, within: int) -> tuple[Condition, Floats, Floats]:
    """With the risks, and all states' probabilities."""
    fleet = FleetFilter(model, log, within)
    for _ in fleet.follow():
        pass
    now = Condition(fleet.ages.astype(float), fleet.defects, fleet.stages)
    return now, fleet.risks(within), fleet.states


def _condition(log: FleetLog, model: Model) -> Condition:
    return _side_by_side([_filtered(model, some, 0)[0] for some in log.batches(range(log.assets))])


def _side_by_side(several: Sequence[Condition]) -> Condition:
    ages, defects, stages = zip(*several, strict=True)
    by_part = {at: np.hstack([own[at] for own in stages]) for at in stages[0]}
    return Condition(np.hstack(ages), np.hstack(defects), by_part)

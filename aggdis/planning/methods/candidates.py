"""The candidates of `best`: each method's plan, made in a share of the budget and then tried."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import prod
from typing import Any

from aggdis.dbn.action import job_codes
from aggdis.dbn.horizon import cost_weights, periods_that_count
from aggdis.inference.spaces.joint import JointSpace, state_count
from aggdis.model.component import depends_on_age
from aggdis.model.features import first_use
from aggdis.model.model import Model, is_long_run
from aggdis.planning.bounds.relaxation import relaxed_bound
from aggdis.planning.effort import affordable_periods, least_seconds, runs_within
from aggdis.planning.methods.full_model import bound_if_seen
from aggdis.planning.methods.registry import BASELINES, METHODS, make_plan
from aggdis.planning.plan import INTERRUPTED, OUT_OF_TIME, OutOfTimeError, Plan, Settings
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.priced import Priced
from aggdis.planning.simulation.cost import Cost
from aggdis.planning.simulation.simulator import run_policy
from aggdis.support.errors import InputError
from aggdis.support.seeds import random_stream
from aggdis_solvers.budget import UNLIMITED, Budget

_TRIAL_WORK = 2 * 10**7  # For each method: runs, times periods, times the model's size.
_TRIAL_SECONDS = 100.0  # A shorter budget gets that much less of that work.
_TRIAL_SHARE = 0.05  # Of a time limit, for one trial.
_MOST_JOINT_WORK = 2**18  # States times actions.
_BOUND_SHARE = 0.3  # Kept for the relaxation, where no method gives a bound.
# Of the time that is left: for a baseline, and for a method that others, baselines or none follow.
_BASELINE_SHARE, _EARLY_SHARE, _MAIN_SHARE, _LAST_SHARE = 0.04, 0.25, 0.5, 0.85
_FAIR_PERIODS, _LONGEST_TRIAL = 100, 0.3  # A trial gets so many, within that share of the limit.
_GLIMPSE = 0.3  # Seconds for a trial that could not be finished in any case.
_PATIENT_SHARE = 0.8  # Of the time, after which no further method is begun.
_PATIENCE, _GRACE = 2.0, 0.7  # Seconds for which all are tried, and more for doing nothing.


class Candidates:
    """Each method's plan, and its cost in trial runs on common random numbers."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._model, self._settings, self._budget = model, settings, settings.budget.share()
        self._queue, self._whole = _worth_trying(model, self._budget.is_limited), self._budget
        if self._budget.is_limited and not self._budget.is_timed:  # Only a clock can stop it.
            self._queue = [method for method in self._queue if method != "exact"]
        self._is_aged = any(map(depends_on_age, model.components))
        if settings.bounds and (self._is_aged or "point-based" not in self._queue):
            self._budget = self._budget.share(1 - _BOUND_SHARE)
        self._periods = affordable_periods(model, self._budget.seconds / (4 * len(self._queue)))
        if self._whole.is_limited:  # Too short a trial favours the rules that are tuned on it.
            most = _LONGEST_TRIAL * self._whole.seconds / least_seconds(model, 1)
            fair = min(_FAIR_PERIODS, periods_that_count(model), int(most))
            self._periods = max(self._periods, fair)
        size = self._periods * (min(state_count(model), 256) // 8 + len(model.components))
        work = _TRIAL_WORK * (self._budget.effort(_TRIAL_SECONDS) / _TRIAL_SECONDS)
        self._runs = min(max(int(work) // size, 30), 1000 if is_long_run(model) else 4000)
        self._cut_short: list[str] = []
        self._untried: list[str] = []
        self._is_rushed = False
        self.plans: dict[str, Plan] = {}
        self.costs: dict[str, Cost] = {}
        self.notes: list[str] = []

    def run(self) -> None:
        """Ctrl-C keeps the plans so far."""
        budget = self._budget
        try:
            for index, method in enumerate(self._queue):
                if self.plans and (self._is_rushed or self._deadline(method).is_over):
                    self._untried.append(method)
                elif not self._is_outdone(method):
                    self._try(method, budget.share_of_rest(self._share(index), floor=0.05))
        except KeyboardInterrupt:
            if not self.plans:
                raise
            self.notes.append(INTERRUPTED)

    def _deadline(self, method: str = "") -> Budget:
        """After which the method is not begun. Doing nothing is quick, and so may be later."""
        patience = max(_PATIENT_SHARE * self._whole.seconds, _PATIENCE)
        return self._whole.of(patience + _GRACE * (method == "do-nothing") - self._whole.spent)

    def _share(self, index: int) -> float:
        """Of the time that is left, for the method at that place in the queue."""
        if self._queue[index] in BASELINES:
            return _BASELINE_SHARE
        later = self._queue[index + 1 :]
        if set(later) - set(BASELINES) and not self._is_aged:
            return _EARLY_SHARE
        return _MAIN_SHARE if later else _LAST_SHARE

    def _is_outdone(self, method: str) -> bool:
        """Under a time limit, wear stages are not worth trying beside a plan with real ages."""
        is_priced = "refined" in self.plans and isinstance(self.plans["refined"].policy, Priced)
        is_staged = self._is_aged and METHODS[method].max_states is not None
        return is_priced and is_staged and self._budget.is_limited

    def _try(self, method: str, budget: Budget) -> None:
        """Once there is a plan, a baseline that is still being tuned at its deadline is dropped."""
        if self.plans and method in BASELINES:
            budget = Budget(budget.seconds, self._deadline(method).insist)
        try:
            plan = make_plan(self._model, method, replace(self._settings, budget=budget))
            cost = self._trial(plan.policy, budget)
        except TimeoutError:
            self._untried.append(method)
            return
        except OutOfTimeError:
            self._cut_short.append(method)
            return
        except InputError as error:
            if method != "exact":  # Which is seldom small enough, and no loss.
                self.notes.append(f"The method {method!r} was left out: {error}.")
            return
        self.plans[method], self.costs[method] = plan, cost
        self._cut_short += [method] * (OUT_OF_TIME in plan.notes)
        if INTERRUPTED in plan.notes:
            raise KeyboardInterrupt

    def _trial(self, policy: Policy[Any], budget: Budget) -> Cost:
        """The first in the long run, which takes many lives, may be cut short. Then it is alone."""
        model, runs, periods = self._model, self._runs, self._periods
        if self._budget.is_limited:
            seconds = _TRIAL_SHARE * self._budget.seconds + least_seconds(model, periods)
            runs = min(runs, runs_within(policy, periods, seconds))
            self._runs = self._runs if self.plans else runs  # The first sets them for all.
        deadline = UNLIMITED
        if is_long_run(model) and not self.plans:
            left = max(self._deadline().left, _PATIENCE)
            deadline = budget.of(left if least_seconds(model, periods) < left else _GLIMPSE)
        stream = random_stream(self._settings.seed, "trial")
        cost = run_policy(policy, runs, stream, budget, periods=periods, deadline=deadline).cost
        if cost.stretch:
            self._periods, self._is_rushed = cost.stretch, True
        return cost

    def whole_cost(self, method: str) -> float:
        """Roughly, if its trial covered only the first periods."""
        weights = cost_weights(self._model, periods_that_count(self._model))
        covered = 1 if is_long_run(self._model) else weights[: self._periods].sum() / weights.sum()
        return float(self.costs[method].mean / covered)

    def relaxed_bound(self) -> float:
        """With all the time that is left. It is 0 after Ctrl-C."""
        with suppress(KeyboardInterrupt):
            if INTERRUPTED not in self.notes:
                budget = self._whole.share_of_rest(1, floor=0.1)
                return max(
                    self._joint_bound(), relaxed_bound(self._model, self._settings.seed, budget)
                )
        return 0.0

    def _joint_bound(self) -> float:
        """QMDP on the merged model, if that is small enough. It knows of redundancy."""
        model = self._model
        actions = prod(1 + len(job_codes(part, inspections=False)) for part in model.components)
        is_small = actions * state_count(model) <= _MOST_JOINT_WORK
        if is_small and not (self._is_aged or is_long_run(model) or "point-based" in self.plans):
            with suppress(InputError):
                return bound_if_seen(JointSpace(model))
        return 0.0

    def time_notes(self, winner: str) -> Iterator[str]:
        if self._untried:
            yield f"Time ran out before these were tried: {', '.join(self._untried)}."
        if losers := [name for name in self._cut_short if name != winner]:
            yield f"The time limit cut short {', '.join(losers)}, which may do better with more."
        is_partial = self._periods < periods_that_count(self._model)
        if self._is_rushed or (is_partial and not is_long_run(self._model)):
            yield f"To keep to the time limit, trial runs covered only {self._periods:,} periods."


def _worth_trying(model: Model, timed: bool) -> list[str]:
    queue = [
        name
        for name, method in METHODS.items()
        if method.worth_trying(model)
        and not first_use(model, method.refused)
        and (method.heeds_a_time_limit or not timed)
    ]
    # Where time may run out, the likeliest winners must not come last.
    first = ("refined", "age-replacement", "run-to-failure") if timed or is_long_run(model) else ()
    return sorted(queue, key=lambda method: first.index(method) if method in first else len(first))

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
from aggdis.planning.effort import affordable_periods, least_seconds, runs_within, search_effort
from aggdis.planning.methods.full_model import bound_if_seen
from aggdis.planning.methods.registry import BASELINES, METHODS, make_plan
from aggdis.planning.plan import INTERRUPTED, OUT_OF_TIME, OutOfTimeError, Plan, Settings, says
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.cost import Cost
from aggdis.planning.simulation.simulator import run_policy
from aggdis.support.errors import InputError
from aggdis.support.notes import Note, note
from aggdis.support.seeds import random_stream
from aggdis_solvers.budget import UNLIMITED, Budget

# Each method's share of the time that is left when its turn comes.
_BASELINE_SHARE = 0.04  # A baseline has few numbers to tune.
_EARLY_SHARE = 0.25  # Other methods that may win are still to come.
_MAIN_SHARE = 0.5  # Only baselines are, or methods that must use wear stages for ages.
_LAST_SHARE = 0.85  # Only its own trial is.
_LEAST_REST = 0.05  # So much of the budget is taken to be left, however late it is.

_PATIENT_SHARE = 0.8  # Of the budget. After it no method is begun, so that the bound has time.
_PATIENT_SECONDS = 2.0  # Until then every method is begun, however small the budget.
_DO_NOTHING_SECONDS = 0.7  # Doing nothing is quick, and so may begin that much later.

_BOUND_SHARE = 0.3  # Kept for the relaxation, where no method gives a bound.
_LEAST_BOUND_SHARE = 0.1  # It gets so much even if the methods have overrun.
_MOST_JOINT_WORK = 2**18  # States times actions, up to which the merged model's bound is quick.

_TRIAL_WORK = 2 * 10**7  # For each method: runs, times periods, times the model's size.
_TRIAL_WORK_SECONDS = 100.0  # A shorter budget gets that much less of that work.
_MOST_STATES_COUNTED = 256  # No method that is tried keeps a larger joint belief for long.
_STATES_A_PART = 8  # In the model's size, so many joint states count as one part.
_FEWEST_RUNS = 30  # Fewer give no standard error that can be trusted.
_MOST_RUNS = 4000  # As many as measure the winner.
_MOST_LONG_RUNS = 1000  # Each is the mean of many lives already.
_TRIAL_SHARE = 0.05  # Of a time limit, for the runs of one trial.
_TRIALS_IN_A_BUDGET = 4  # The calls of all trials together take one part in so many.
_FAIR_PERIODS = 100  # A shorter trial favours the rules that are tuned on it,
_LONGEST_TRIAL_SHARE = 0.3  # so it may take up to this share of a time limit.
_HOPELESS_TRIAL_SECONDS = 0.3  # For a trial that could not be finished in any case.

# Where time may run out, these go first.
_LIKELIEST_WINNERS = ("refined", "age-replacement", "run-to-failure")


class Candidates:
    """After `run`, each method's entry in `plans`, and in `costs` on common random numbers.

    `notes` name the methods that could not take the model, and say if Ctrl-C ended the trials.
    """

    def __init__(self, model: Model, settings: Settings) -> None:
        self._model = model
        self._settings = settings
        self._is_aged = any(map(depends_on_age, model.components))
        self._whole = settings.budget.share()
        self._queue = _worth_trying(model, self._whole)
        self._for_methods = self._whole
        if settings.bounds and (self._is_aged or "point-based" not in self._queue):
            self._for_methods = self._whole.share(1 - _BOUND_SHARE)
        self._periods = self._trial_periods()
        self._runs = self._trial_runs()
        self._cut_short: list[str] = []
        self._untried: list[str] = []
        self._first_trial_was_cut = False
        self.plans: dict[str, Plan] = {}
        self.costs: dict[str, Cost] = {}
        self.notes: list[Note] = []

    def run(self) -> None:
        """Plan by each method in turn, and try its plan. Ctrl-C keeps the plans so far."""
        try:
            for index, method in enumerate(self._queue):
                if self.plans and (self._first_trial_was_cut or self._deadline(method).is_over):
                    self._untried.append(method)
                elif not self._is_outdone(method):
                    budget = self._for_methods.share_of_rest(self._share(index), floor=_LEAST_REST)
                    self._try(method, budget)
        except KeyboardInterrupt:
            if not self.plans:
                raise
            self.notes.append(INTERRUPTED)

    def whole_cost(self, method: str) -> float:
        """The method's mean cost, scaled up if its trial covered only the first periods."""
        mean = self.costs[method].mean
        if is_long_run(self._model):
            return mean
        weights = cost_weights(self._model, periods_that_count(self._model))
        covered = weights[: self._periods].sum() / weights.sum()
        return float(mean / covered)

    def relaxed_bound(self) -> float:
        """A lower bound on any policy's cost, in all the time that is left. After Ctrl-C, 0."""
        if says(self.notes, INTERRUPTED):
            return 0.0
        budget = self._whole.share_of_rest(1, floor=_LEAST_BOUND_SHARE)
        try:
            joint = self._joint_bound()
            return max(joint, relaxed_bound(self._model, self._settings.seed, budget))
        except KeyboardInterrupt:
            return 0.0

    def time_notes(self, winner: str) -> Iterator[Note]:
        """What the time limit did to the other methods, and to the trials."""
        if self._untried:
            yield note("methods.not_tried", methods=self._untried)
        losers = [method for method in self._cut_short if method != winner]
        if losers:
            yield note("methods.cut_short", methods=losers)
        is_partial = self._periods < periods_that_count(self._model)
        if self._first_trial_was_cut or (is_partial and not is_long_run(self._model)):
            yield note("methods.short_trials", periods=self._periods)

    def _trial_periods(self) -> int:
        model = self._model
        seconds = self._for_methods.seconds / (_TRIALS_IN_A_BUDGET * len(self._queue))
        periods = affordable_periods(model, seconds)
        if not self._whole.is_limited:
            return periods
        longest = _LONGEST_TRIAL_SHARE * self._whole.seconds / least_seconds(model, 1)
        fair = min(_FAIR_PERIODS, periods_that_count(model), int(longest))
        return max(periods, fair)

    def _trial_runs(self) -> int:
        model = self._model
        states = min(state_count(model), _MOST_STATES_COUNTED)
        work_a_run = self._periods * (states // _STATES_A_PART + len(model.components))
        seconds = self._for_methods.effort(search_effort(_TRIAL_WORK_SECONDS))
        work = int(_TRIAL_WORK * (seconds / _TRIAL_WORK_SECONDS))
        most = _MOST_LONG_RUNS if is_long_run(model) else _MOST_RUNS
        return min(max(work // work_a_run, _FEWEST_RUNS), most)

    def _deadline(self, method: str | None = None) -> Budget:
        """The time after which that method, or any other, is not begun."""
        seconds = max(_PATIENT_SHARE * self._whole.seconds, _PATIENT_SECONDS)
        if method == "do-nothing":
            seconds += _DO_NOTHING_SECONDS
        return self._whole.lasting(seconds)

    def _share(self, index: int) -> float:
        """Of the time that is left, for the method at that place in the queue."""
        if self._queue[index] in BASELINES:
            return _BASELINE_SHARE
        later = self._queue[index + 1 :]
        if not later:
            return _LAST_SHARE
        if self._is_aged or all(method in BASELINES for method in later):
            return _MAIN_SHARE
        return _EARLY_SHARE

    def _is_outdone(self, method: str) -> bool:
        """Under a time limit, wear stages are not worth trying beside a plan with real ages."""
        has_real_ages = "refined" in self.plans and self.plans["refined"].is_worked_out
        needs_stages = self._is_aged and METHODS[method].max_states is not None
        return has_real_ages and needs_stages and self._whole.is_limited

    def _try(self, method: str, budget: Budget) -> None:
        """Once there is a plan, a baseline that is still being tuned at its deadline is dropped."""
        if self.plans and method in BASELINES:
            budget = budget.reporting_to(self._deadline(method).insist)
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
                self.notes.append(note("methods.left_out", method=method, reason=str(error)))
            return
        self.plans[method] = plan
        self.costs[method] = cost
        if says(plan.notes, OUT_OF_TIME):
            self._cut_short.append(method)
        if says(plan.notes, INTERRUPTED):
            raise KeyboardInterrupt

    def _trial(self, policy: Policy[Any], budget: Budget) -> Cost:
        """The policy's cost on the runs that all methods share.

        In the long run a trial takes many lives. The first may be cut short, and is then the last.
        """
        model = self._model
        is_first = not self.plans
        runs = self._runs
        least = least_seconds(model, self._periods)
        if self._for_methods.is_limited:
            seconds = _TRIAL_SHARE * self._for_methods.seconds + least
            runs = min(runs, runs_within(policy, self._periods, seconds))
        if is_first:
            self._runs = runs
        deadline = UNLIMITED
        if is_first and is_long_run(model):
            deadline = self._deadline().rest(at_least=_PATIENT_SECONDS)
            if not deadline.has_left(least):
                deadline = budget.of(_HOPELESS_TRIAL_SECONDS)
        stream = random_stream(self._settings.seed, "trial")
        trial = run_policy(policy, runs, stream, budget, periods=self._periods, deadline=deadline)
        if trial.cost.stretch:
            self._periods = trial.cost.stretch
            self._first_trial_was_cut = True
        return trial.cost

    def _joint_bound(self) -> float:
        """QMDP on the merged model, which knows of redundancy. It is 0 where that is no use."""
        model = self._model
        if self._is_aged or is_long_run(model) or "point-based" in self.plans:
            return 0.0
        actions = prod(1 + len(job_codes(part, inspections=False)) for part in model.components)
        if actions * state_count(model) <= _MOST_JOINT_WORK:
            with suppress(InputError):
                return bound_if_seen(JointSpace(model))
        return 0.0


def _worth_trying(model: Model, budget: Budget) -> list[str]:
    """The methods that fit the model and the budget, in the order in which to try them."""
    queue = [
        name
        for name, method in METHODS.items()
        if method.worth_trying(model)
        and not first_use(model, method.refused)
        and (method.heeds_a_time_limit or not budget.is_limited)
    ]
    if budget.is_limited and not budget.is_timed and "exact" in queue:
        queue.remove("exact")  # Only a clock can stop it.
    if not budget.is_limited and not is_long_run(model):
        return queue
    first = [name for name in _LIKELIEST_WINNERS if name in queue]
    return first + [name for name in queue if name not in first]

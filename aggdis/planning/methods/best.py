"""The method `best`: try what fits the model, and keep the cheapest.

Each method plans within its share of the budget, and all are tried on common random numbers. The
lowest mean wins, unless a plan is proven optimal. The lower bound is the highest that any proved,
or that of the relaxation, which takes any model.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import hypot
from typing import Any

from aggdis.dbn.horizon import cost_weights, periods_that_count
from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis.inference.spaces.joint import state_count
from aggdis.model.component import depends_on_age
from aggdis.model.features import first_use
from aggdis.model.model import Model, is_long_run
from aggdis.planning.bounds.relaxation import relaxed_bound
from aggdis.planning.methods.registry import BASELINES, METHODS, check_fits, make_plan
from aggdis.planning.plan import INTERRUPTED, OUT_OF_TIME, OutOfTimeError, Plan, Settings
from aggdis.planning.policies.by_part import ByPart
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.priced import Priced
from aggdis.planning.prices.decomposition import Decomposition
from aggdis.planning.simulation.believed import BelievedCost
from aggdis.planning.simulation.cost import Cost, estimate
from aggdis.planning.simulation.effort import affordable_periods, affordable_runs
from aggdis.planning.simulation.simulator import run_policy
from aggdis.support.errors import InputError
from aggdis.support.seeds import random_stream
from aggdis_solvers.budget import Budget

ALL_METHODS = (*METHODS, "best")
_TRIAL_WORK = 2 * 10**7  # For each method: runs, times periods, times the model's size.
_TRIAL_SECONDS = 100.0  # A shorter budget gets that much less of that work.
_TRIAL_SHARE = 0.04  # Of a time limit, for one trial.
_BASELINE_SHARE, _METHODS_SHARE = 0.04, 0.8  # Of the time left. The rest is for the trials.
_PROVEN = 1e-4  # So near the optimum, no trial could show a cheaper plan.
_TIGHT, _LOOSE = 0.02, 0.1  # Gaps that are not worth another bound, and that are worth a note.
_BOUND_SHARE = 0.3  # Kept for the relaxation, where no method gives a bound.
_LOOSE_BOUND = (
    "The lower bound is that of an easier problem, with the parts taken apart. It is loose where "
    "they share costs or signals, so the saving that it leaves room for may not exist."
)
_PATIENCE = 5.0  # Seconds for which baselines are tried, however short the limit; less if finite.


def plan_by(model: Model, method: str, settings: Settings) -> Plan:
    return plan_best(model, settings) if method == "best" else make_plan(model, method, settings)


def plan_best(model: Model, settings: Settings) -> Plan:
    """The baselines are kept as rivals, to be measured again beside the winner."""
    check_fits(model, "refined")
    tried = _Trials(model, settings)
    tried.run()
    plans = tried.plans
    bounds = {name: _lower_bound(model, plan) for name, plan in plans.items()}
    least = max((bound for bound in bounds.values() if bound is not None), default=None)
    bound_notes = next(plans[name].bound_notes for name, bound in bounds.items() if bound == least)
    winner = _winner(plans, tried.costs, least)
    if settings.bounds and (least or 0) < (1 - _TIGHT) * (cost := tried.whole_cost(winner)):
        relaxed = tried.relaxed_bound()
        if least is None or relaxed > least:
            least, bound_notes = relaxed, (_LOOSE_BOUND,) * (relaxed < (1 - _LOOSE) * cost)
    hurry = () if _is_proven(plans[winner], least) else tried.time_notes(winner)
    return replace(
        plans[winner],
        lower_bound=least,
        chosen=winner,
        trials={name: tried.costs[name] for name in plans},
        rivals={name: plans[name].policy for name in BASELINES if name in plans},
        notes=tuple(dict.fromkeys((*plans[winner].notes, *tried.notes, *hurry))),
        bound_notes=bound_notes,
    )


class _Trials:
    """Each method's plan, and its cost in trial runs on common random numbers."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._model, self._settings, self._budget = model, settings, settings.budget.share()
        self._queue, self._whole = _worth_trying(model, self._budget.is_limited), self._budget
        if settings.bounds and (
            "point-based" not in self._queue or any(map(depends_on_age, model.components))
        ):
            self._budget = self._budget.share(1 - _BOUND_SHARE)
        self._periods = affordable_periods(model, self._budget.seconds / (4 * len(self._queue)))
        size = self._periods * (min(state_count(model), 256) // 8 + len(model.components))
        work = _TRIAL_WORK * (self._budget.effort(_TRIAL_SECONDS) / _TRIAL_SECONDS)
        self._runs = min(max(int(work) // size, 30), 1000 if is_long_run(model) else 4000)
        self._believed = None
        if any(gate.failure_cost for gate in model.gates):  # Too rare for these runs to sample.
            together = Decomposition(model).together
            self._believed = BelievedCost(AssumedDensityFilter(model, together=together))
            states = sum(len(part.states) for part in model.components)
            self._runs = max(min(self._runs, int(work) // (self._periods * states)), 30)
        self._cut_short: list[str] = []
        self._untried: list[str] = []
        self.plans: dict[str, Plan] = {}
        self.costs: dict[str, Cost] = {}
        self.notes: list[str] = []

    def run(self) -> None:
        """Ctrl-C keeps the plans so far."""
        budget = self._budget
        patience = max(
            0.9 * self._whole.seconds, _PATIENCE if is_long_run(self._model) else _PATIENCE / 3
        )
        try:
            for index, method in enumerate(self._queue):
                if budget.spent > patience and method != "do-nothing" and self.plans:
                    self._untried.append(method)
                elif not self._is_outdone(method):
                    self._try(method, budget.share_of_rest(self._share(index), floor=0.05))
        except KeyboardInterrupt:
            if not self.plans:
                raise
            self.notes.append(INTERRUPTED)

    def _share(self, index: int) -> float:
        """Of the time that is left, for the method at that place in the queue."""
        method, later = self._queue[index], set(self._queue[index + 1 :]) - set(BASELINES)
        later = set() if any(map(depends_on_age, self._model.components)) and not index else later
        if method in BASELINES:
            return _BASELINE_SHARE
        return _METHODS_SHARE * (0.3 if later else 0.6 if self._queue[-1] in BASELINES else 1)

    def _is_outdone(self, method: str) -> bool:
        """Under a time limit, wear stages are not worth trying beside a plan with real ages."""
        is_priced = "refined" in self.plans and isinstance(self.plans["refined"].policy, Priced)
        is_staged = METHODS[method].max_states and any(map(depends_on_age, self._model.components))
        return bool(is_priced and is_staged and self._budget.is_limited)

    def _try(self, method: str, budget: Budget) -> None:
        try:
            plan = make_plan(self._model, method, replace(self._settings, budget=budget))
        except OutOfTimeError:
            self._cut_short.append(method)
            return
        except InputError as error:
            if method != "exact":  # Which is seldom small enough, and no loss.
                self.notes.append(f"The method {method!r} was left out: {error}.")
            return
        self.plans[method], self.costs[method] = plan, self._trial(plan.policy, budget)
        self._cut_short += [method] * (OUT_OF_TIME in plan.notes)
        if INTERRUPTED in plan.notes:
            raise KeyboardInterrupt

    def _trial(self, policy: Policy[Any], budget: Budget) -> Cost:
        seed = self._settings.seed
        if not self.plans and self._budget.is_limited:  # The first is the slowest to simulate.
            share = self._periods / periods_that_count(self._model)
            affordable = affordable_runs(policy, _TRIAL_SHARE * self._budget.seconds / share)
            self._runs = max(min(self._runs, affordable), 30)
        if self._believed:
            return estimate(self._believed.totals(policy, self._runs, self._periods, seed))
        stream = random_stream(seed, "trial")
        return run_policy(policy, self._runs, stream, budget, periods=self._periods).cost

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
                return relaxed_bound(self._model, self._settings.seed, budget)
        return 0.0

    def time_notes(self, winner: str) -> Iterator[str]:
        if self._untried:
            yield f"Time ran out before these were tried: {', '.join(self._untried)}."
        if losers := [name for name in self._cut_short if name != winner]:
            yield f"The time limit cut short {', '.join(losers)}, which may do better with more."
        if self._periods < periods_that_count(self._model) and not is_long_run(self._model):
            yield f"To keep to the time limit, trial runs covered only {self._periods:,} periods."


def _lower_bound(model: Model, plan: Plan) -> float | None:
    """An optimum is a bound too, unless it is that of wear stages that stand in for ages."""
    if plan.value is None or any(map(depends_on_age, model.components)):
        return plan.lower_bound
    return plan.value - (plan.error_bound or 0)


def _is_proven(plan: Plan, least: float | None) -> bool:
    return bool(
        plan.value is not None and least is not None and least >= (1 - _PROVEN) * plan.value
    )


def _winner(plans: dict[str, Plan], costs: dict[str, Cost], least: float | None) -> str:
    if "exact" in plans and _is_proven(plans["exact"], least):
        return "exact"
    # A tie, which is common where little is worth doing, goes to a method that has guarantees.
    winner = min(
        plans,
        key=lambda name: (
            costs[name].mean,
            plans[name].upper_bound is None and plans[name].value is None,
        ),
    )
    is_worked_out = "refined" in plans and isinstance(plans["refined"].policy, ByPart | Priced)
    if is_worked_out and winner in BASELINES:  # Then only a clearly cheaper rule has beaten it.
        ours, theirs = costs["refined"], costs[winner]
        if ours.mean - theirs.mean <= 3 * hypot(ours.stderr, theirs.stderr):
            return "refined"
    return winner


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

"""The method `best`: try what fits the model, and keep the cheapest.

Each method plans within its share of the budget, and all are tried on common random numbers. The
lowest mean wins, unless a plan is proven optimal. The lower bound is the highest that any proved.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import hypot

from aggdis.dbn.horizon import periods_that_count
from aggdis.inference.spaces.joint import state_count
from aggdis.model.component import depends_on_age
from aggdis.model.features import first_use
from aggdis.model.model import Model, is_long_run
from aggdis.planning.methods.by_part import is_separable
from aggdis.planning.methods.registry import BASELINES, METHODS, check_fits, make_plan
from aggdis.planning.plan import INTERRUPTED, OUT_OF_TIME, OutOfTimeError, Plan, Settings
from aggdis.planning.simulation.cost import Cost
from aggdis.planning.simulation.effort import affordable_periods
from aggdis.planning.simulation.simulator import run_policy
from aggdis.support.errors import InputError
from aggdis.support.seeds import random_stream
from aggdis_solvers.budget import Budget

ALL_METHODS = (*METHODS, "best")
_TRIAL_WORK = 2 * 10**7  # For each method: runs, times periods, times the model's size.
_TRIAL_SECONDS = 60.0  # A shorter budget gets that much less of that work.
_BASELINE_SHARE, _METHODS_SHARE = 0.04, 0.8  # Of the time left. The rest is for the trials.
_PROVEN = 1e-4  # So near the optimum, no trial could show a cheaper plan.
_PATIENCE = 5.0  # Seconds for which the long run's baselines are tried, however short the limit.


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
    tightest = next(name for name, bound in bounds.items() if bound == least)
    winner = _winner(model, plans, tried.costs, least)
    hurry = () if _is_proven(plans[winner], least) else tried.time_notes(winner)
    return replace(
        plans[winner],
        lower_bound=least,
        chosen=winner,
        trials={name: tried.costs[name] for name in plans},
        rivals={name: plans[name].policy for name in BASELINES if name in plans},
        notes=tuple(dict.fromkeys((*plans[winner].notes, *tried.notes, *hurry))),
        bound_notes=plans[tightest].bound_notes,
    )


class _Trials:
    """Each method's plan, and its cost in trial runs on common random numbers."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._model, self._settings, self._budget = model, settings, settings.budget.share()
        self._queue = _worth_trying(model, self._budget.is_limited)
        self._periods = affordable_periods(model, self._budget.seconds / (4 * len(self._queue)))
        size = self._periods * (min(state_count(model), 256) // 8 + len(model.components))
        work = _TRIAL_WORK * (self._budget.effort(_TRIAL_SECONDS) / _TRIAL_SECONDS)
        self._runs = min(max(int(work) // size, 30), 1000 if is_long_run(model) else 4000)
        self._cut_short: list[str] = []
        self.plans: dict[str, Plan] = {}
        self.costs: dict[str, Cost] = {}
        self.notes: list[str] = []

    def run(self) -> None:
        """Ctrl-C keeps the plans so far."""
        budget, long_run = self._budget, is_long_run(self._model)
        try:
            for index, method in enumerate(self._queue):
                waiting = self._queue[index:]
                if long_run and self.plans and budget.spent > max(budget.seconds, _PATIENCE):
                    self.notes.append(
                        f"Time ran out before these were tried: {', '.join(waiting)}."
                    )
                    return
                share = _BASELINE_SHARE if method in BASELINES else _METHODS_SHARE / len(waiting)
                share = 0.75 * _METHODS_SHARE if long_run and not index else share
                self._try(method, budget.share_of_rest(share, floor=0.05))
        except KeyboardInterrupt:
            if not self.plans:
                raise
            self.notes.append(INTERRUPTED)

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
        stream = random_stream(self._settings.seed, "trial")
        trial = run_policy(plan.policy, self._runs, stream, budget, periods=self._periods)
        self.plans[method], self.costs[method] = plan, trial.cost
        self._cut_short += [method] * (OUT_OF_TIME in plan.notes)
        if INTERRUPTED in plan.notes:
            raise KeyboardInterrupt

    def time_notes(self, winner: str) -> Iterator[str]:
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


def _winner(
    model: Model, plans: dict[str, Plan], costs: dict[str, Cost], least: float | None
) -> str:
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
    if is_separable(model) and "refined" in plans:
        # That plan was worked out, so only a rival that is clearly cheaper can have beaten it.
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
    # A trial of the long run cannot be cut short, so the likeliest winners must not come last.
    first = ("refined", "age-replacement", "run-to-failure") if is_long_run(model) else ()
    return sorted(queue, key=lambda method: first.index(method) if method in first else len(first))

"""Measure a plan on runs that had no part in choosing it, within what a time limit leaves."""

from collections.abc import Iterator
from contextlib import suppress
from math import ceil, inf
from typing import NamedTuple

from aggdis.dbn.horizon import FEWEST_LIVES, LIVES, longest_life, periods_that_count, window
from aggdis.model.model import Model, is_long_run
from aggdis.planning.effort import least_seconds, runs_within
from aggdis.planning.plan import Plan, Settings
from aggdis.planning.simulation.believed import control_for_failures
from aggdis.planning.simulation.cost import Cost
from aggdis.planning.simulation.simulator import Simulation, is_precise, run_policy
from aggdis.planning.simulation.stretch import settled_periods
from aggdis.support.amounts import amount
from aggdis.support.errors import InputError
from aggdis.support.seeds import random_stream
from aggdis_solvers.budget import Budget

_SHARE, _GRACE = 0.15, 1.5  # Of a time limit, and the seconds by which it may be passed.
_LATE = 1.0  # By the clock, measuring ends so long after the limit: starting up takes time too.
_LAST_SECONDS = 0.7  # There are always so many left: for the plan, and then for doing nothing.
_PASSES = 1.4  # The plan's own runs, and those of doing nothing.
_WHOLE_SHARE = 0.35  # If all periods take more of the limit than this, a stretch stands for them.
_ENOUGH_FAILURES = 30


class Measurement(NamedTuple):
    simulation: Simulation
    baselines: dict[str, Cost]
    notes: tuple[str, ...]


def split_time(model: Model, limit: float) -> tuple[float, float]:
    """The seconds for planning, and for measuring. Raises InputError if they cannot be enough."""
    if limit == inf:
        return inf, inf
    whole, settled = (
        _PASSES * least_seconds(model, periods)
        for periods in (periods_that_count(model), settled_periods(model))
    )
    needed = min(whole, max(settled, _WHOLE_SHARE * limit + _GRACE))
    most = (1 - 2 * _SHARE) * limit + _GRACE
    if needed > _PASSES * most and not is_long_run(model):
        raise InputError(
            f"the time limit of {limit:g} s is too short to simulate {periods_that_count(model):,} "
            "periods even once, or enough of them to tell what the rest cost; allow at least "
            f"{ceil(1.1 * needed):,} s, or shorten the horizon"
        )
    measuring = min(max(_SHARE * limit + _GRACE, needed), most)
    return limit + _GRACE - measuring, measuring


def _stretch(model: Model, seconds: float) -> int:
    """The periods to simulate in that time. Where there is a choice, half goes into more runs."""
    whole, affordable = periods_that_count(model), seconds / (_PASSES * least_seconds(model, 1))
    if whole <= 1.01 * affordable and not is_long_run(model):
        return whole
    fewest = settled_periods(model)
    if is_long_run(model) and window(model, LIVES / 2) <= affordable:
        fewest = window(model, LIVES / 2)
    return int(min(max(affordable / 2, fewest), whole))


def measure(plan: Plan, runs: int | None, settings: Settings, seconds: float) -> Measurement:
    """The baselines get the same random numbers. Those that were cheapest in trials go first."""
    model, budget = plan.policy.model, settings.budget
    stream, stretch = random_stream(settings.seed, "report"), _stretch(model, seconds)
    rivals = sorted(plan.rivals, key=lambda name: (plan.trials or {})[name].mean)
    deadline = budget.of(inf if runs else max(budget.left + _LATE, _LAST_SECONDS))
    whole = budget.of(min(seconds, deadline.seconds))
    own = whole.share(0.6 if rivals else 0.9)
    measured = run_policy(
        plan.policy,
        runs,
        stream,
        budget,
        stoppable=True,
        within=own,
        stretch=stretch,
        deadline=deadline,
    )
    stretch = measured.cost.stretch or stretch
    count = min(measured.cost.runs, runs or (500 if is_long_run(model) else 4000))
    costs: dict[str, Cost] = {}
    for name in rivals:
        is_quick = name == "do-nothing"
        if (policy := plan.rivals[name]) is plan.policy:
            costs[name] = measured.cost
        elif runs or is_quick or deadline.left > least_seconds(model, stretch) / 2:
            fewer = count
            if deadline.is_limited:
                fewer = min(count, runs_within(policy, stretch, 0.3 * seconds / len(rivals)))
            strict = Budget(progress=budget.of(deadline.left + is_quick * _LAST_SECONDS).insist)
            with suppress(TimeoutError):
                costs[name] = run_policy(policy, fewer, stream, strict, stretch=stretch).cost
    notes = [*_stretch_notes(model, measured.cost), *_rare_failure_notes(model, measured)]
    if runs is None and not is_precise(measured.cost):
        remedy = "ask for more runs" + " or allow more time" * budget.is_limited
        notes.append(f"The cost varies so much that its standard error is above 0.5%; {remedy}.")
    if late := [name for name in rivals if name not in costs]:
        notes.append(f"There was no time to measure these baselines again: {', '.join(late)}.")
    return Measurement(measured, {n: costs[n] for n in plan.rivals if n in costs}, tuple(notes))


def _rare_failure_notes(model: Model, measured: Simulation) -> Iterator[str]:
    """A sample that has hardly any of a costly event cannot tell its own error."""
    whole = periods_that_count(model)
    exposure = (
        measured.cost.runs * (measured.cost.stretch or whole) / (1 if is_long_run(model) else whole)
    )
    for gate in () if control_for_failures(model) else model.gates:
        seen = measured.failures.get(gate.name, 0) * exposure
        if seen < _ENOUGH_FAILURES and gate.failure_cost / exposure > 0.001 * measured.cost.mean:
            yield (
                f"The runs held only {seen:.0f} failures of {gate.name!r}, and each adds up to "
                f"{gate.failure_cost / exposure:.3g} to the mean. So the cost may be outside its "
                "interval; ask for more runs."
            )


def _stretch_notes(model: Model, cost: Cost) -> list[str]:
    if cost.stretch is None:
        return _window_notes(model)
    start = f"To keep to the time limit, only the first {cost.stretch:,} periods were simulated"
    if not is_long_run(model):
        return [
            f"{start}, and the rest are taken to cost what their settled part did. The interval "
            f"includes {amount(cost.doubt, 2)} for that doubt."
        ]
    life, name = longest_life(model)
    if cost.stretch >= LIVES / 2 * life:
        return []
    if cost.stretch >= FEWEST_LIVES * life:
        return [f"{start}, which is {cost.stretch / life:,.0f} of the longest life."]
    return [
        f"{start}, which is too few for the life of {name!r}: it needs {FEWEST_LIVES * life:,.0f}. "
        "The cost may be far outside its interval; allow more time, or use a longer period.",
    ]


def _window_notes(model: Model) -> list[str]:
    if not is_long_run(model):
        return []
    (life, name), periods = longest_life(model), periods_that_count(model)
    if periods >= LIVES / 2 * life:
        return []
    return [
        f"The long run was measured over {periods:,} periods, which is too few for "
        f"the life of {name!r}: it needs {LIVES * life:,.0f}. That part's share of the cost may "
        "be far off; use a longer period."
    ]

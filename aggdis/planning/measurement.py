"""Measure a plan on runs that had no part in choosing it, within what a time limit leaves."""

from collections.abc import Iterator
from math import ceil, inf
from typing import NamedTuple

from aggdis.dbn.horizon import LIVES, longest_life, periods_that_count
from aggdis.model.model import Model, is_long_run
from aggdis.planning.plan import Plan, Settings
from aggdis.planning.simulation.believed import ControlVariate
from aggdis.planning.simulation.cost import Cost
from aggdis.planning.simulation.effort import least_seconds, runs_within
from aggdis.planning.simulation.simulator import Simulation, is_precise, run_policy
from aggdis.support.errors import InputError
from aggdis.support.seeds import random_stream

_SHARE, _GRACE = 0.15, 1.5  # Of a time limit, and the seconds by which it may be passed.
_PASSES = 1.2  # The plan's own runs, and those of doing nothing.
_ENOUGH_FAILURES = 30


class Measurement(NamedTuple):
    simulation: Simulation
    baselines: dict[str, Cost]
    notes: tuple[str, ...]


def split_time(model: Model, limit: float) -> tuple[float, float]:
    """The seconds for planning, and for measuring. Raises InputError if they cannot be enough."""
    if limit == inf:
        return inf, inf
    measuring = max(_SHARE * limit + _GRACE, _PASSES * least_seconds(model))
    if measuring > (1 - _SHARE) * limit + 1.5 * _GRACE and not is_long_run(model):
        raise InputError(
            f"the time limit of {limit:g} s is too short to simulate {periods_that_count(model):,} "
            f"periods even once; allow at least {ceil(1.3 * measuring):,} s, or shorten the horizon"
        )
    return max(limit + _GRACE - measuring, _SHARE * limit), measuring


def measure(plan: Plan, runs: int | None, settings: Settings, seconds: float) -> Measurement:
    """The baselines get the same random numbers. Those that were cheapest in trials go first."""
    model, budget, stream = (
        plan.policy.model,
        settings.budget,
        random_stream(settings.seed, "report"),
    )
    rivals = sorted(plan.rivals, key=lambda name: (plan.trials or {})[name].mean)
    whole = budget.of(seconds)
    own = whole.share(0.6 if rivals else 1)
    measured = run_policy(plan.policy, runs, stream, budget, stoppable=True, within=own)
    count = min(measured.cost.runs, runs or (500 if is_long_run(model) else 4000))
    costs: dict[str, Cost] = {}
    for name in rivals:
        # Doing nothing is quick, so it is there whatever the time.
        if (policy := plan.rivals[name]) is plan.policy:
            costs[name] = measured.cost
        elif runs or name == "do-nothing" or whole.left > least_seconds(model):
            fewer = (
                whole.is_limited and not runs and runs_within(policy, 0.3 * seconds / len(rivals))
            )
            costs[name] = run_policy(policy, min(count, fewer or count), stream, budget).cost
    notes = [*_window_notes(model), *_rare_failure_notes(model, measured)]
    if runs is None and not is_precise(measured.cost):
        notes.append(
            "The cost varies so much that its standard error is above 0.5%; ask for more runs."
        )
    if late := [name for name in rivals if name not in costs]:
        notes.append(f"There was no time to measure these baselines again: {', '.join(late)}.")
    return Measurement(measured, {n: costs[n] for n in plan.rivals if n in costs}, tuple(notes))


def _rare_failure_notes(model: Model, measured: Simulation) -> Iterator[str]:
    """A sample that has hardly any of a costly event cannot tell its own error."""
    exposure = measured.cost.runs * (periods_that_count(model) if is_long_run(model) else 1)
    for gate in () if ControlVariate.for_failures(model) else model.gates:
        seen = measured.failures.get(gate.name, 0) * exposure
        if seen < _ENOUGH_FAILURES and gate.failure_cost / exposure > 0.001 * measured.cost.mean:
            yield (
                f"The runs held only {seen:.0f} failures of {gate.name!r}, and each adds up to "
                f"{gate.failure_cost / exposure:.3g} to the mean. So the cost may be outside its "
                "interval; ask for more runs."
            )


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

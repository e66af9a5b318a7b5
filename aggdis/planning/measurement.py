"""Measure a plan on runs that had no part in choosing it, within what a time limit leaves."""

from collections.abc import Iterator
from contextlib import suppress
from math import ceil, inf
from typing import NamedTuple

from aggdis.dbn.horizon import (
    FEWEST_LIVES,
    LIVES,
    longest_life,
    periods_that_count,
    unsettled_parts,
    window,
)
from aggdis.model.model import Model, is_long_run
from aggdis.planning.effort import least_seconds, runs_within
from aggdis.planning.plan import Plan, Settings
from aggdis.planning.simulation.believed import control_for_failures
from aggdis.planning.simulation.cost import Cost
from aggdis.planning.simulation.extrapolation import settled_periods
from aggdis.planning.simulation.simulator import (
    TARGET_ERROR,
    Simulation,
    is_precise,
    run_policy,
    usual_runs,
)
from aggdis.support.errors import InputError
from aggdis.support.notes import Note, note, warning
from aggdis.support.seeds import random_stream
from aggdis_solvers.budget import Budget

_USUAL_SHARE = 0.15  # Of a time limit, for measuring. More would add little precision.
_LEAST_PLANNING_SHARE = 0.3  # Of a time limit, however slow the runs.
_WHOLE_HORIZON_SHARE = 0.35  # If all periods take more of the limit, the first stand for them.
_GRACE_SECONDS = 1.5  # Of an ordinary core: by so much the work may pass the limit.
_LATE_SECONDS = 1.0  # The same by the clock. It is less, since starting up takes time too.
_LAST_SECONDS = 0.7  # Always left, however late: for the plan, and then for doing nothing.
_PASSES = 1.4  # Through the periods: one for the plan, and a quicker one for doing nothing.
_SHARE_ALONE = 0.9  # Of the time for measuring: for a plan without baselines,
_SHARE_BESIDE_BASELINES = 0.6  # for one with them,
_BASELINES_SHARE = 0.3  # and for all of those. A tenth is kept in hand.
_SUGGESTED_MARGIN = 1.1  # A limit that is suggested should not be only just enough.
_ROUNDING_MARGIN = 1.01  # Time that was set aside for all periods must be found to afford them.
_ENOUGH_FAILURES = 30  # From so many events on, their count is near enough to normal.
_VISIBLE_SHARE = 0.001  # One event that changes the mean by less does not matter.


class Measurement(NamedTuple):
    simulation: Simulation
    baselines: dict[str, Cost]
    notes: tuple[Note, ...]


class TimeSplit(NamedTuple):
    """Seconds."""

    planning: float
    measuring: float


def split_time(model: Model, limit: float) -> TimeSplit:
    """Divide a time limit. Raises InputError if it cannot be enough to measure any plan."""
    if limit == inf:
        return TimeSplit(inf, inf)
    periods = periods_that_count(model)
    for_all_periods = _PASSES * least_seconds(model, periods)
    for_settling = _PASSES * least_seconds(model, settled_periods(model))
    needed = min(for_all_periods, max(for_settling, _WHOLE_HORIZON_SHARE * limit + _GRACE_SECONDS))
    most = (1 - _LEAST_PLANNING_SHARE) * limit + _GRACE_SECONDS
    if needed > _PASSES * most and not is_long_run(model):
        raise InputError(
            f"the time limit of {limit:g} s is too short to simulate {periods:,} "
            "periods even once, or enough of them to tell what the rest cost; allow at least "
            f"{ceil(_SUGGESTED_MARGIN * needed):,} s, or shorten the horizon"
        )
    measuring = min(max(_USUAL_SHARE * limit + _GRACE_SECONDS, needed), most)
    return TimeSplit(planning=limit + _GRACE_SECONDS - measuring, measuring=measuring)


def measure(plan: Plan, runs: int | None, settings: Settings, seconds: float) -> Measurement:
    """Simulate the plan and its baselines on common random numbers, in about so many `seconds`.

    If the `runs` are given, they are all made, however long that takes.
    """
    model = plan.policy.model
    budget = settings.budget
    deadline = budget.of(inf) if runs else budget.rest(_LATE_SECONDS, at_least=_LAST_SECONDS)
    share = _SHARE_BESIDE_BASELINES if plan.rivals else _SHARE_ALONE
    simulated = _periods_to_simulate(model, seconds)
    measured = run_policy(
        plan.policy,
        runs,
        random_stream(settings.seed, "report"),
        budget,
        stoppable=True,
        within=budget.of(share * deadline.effort(seconds)),
        simulated=simulated,
        deadline=deadline,
    )
    baselines = _baseline_costs(
        plan,
        measured.cost,
        runs=runs,
        seed=settings.seed,
        simulated=measured.cost.stretch or simulated,
        seconds=_BASELINES_SHARE * seconds,
        deadline=deadline,
    )
    notes = [*_period_notes(model, measured.cost), *_rare_failure_notes(model, measured)]
    if runs is None and not is_precise(measured.cost):
        notes.append(
            note("measurement.imprecise", target=TARGET_ERROR, has_time_limit=budget.is_limited)
        )
    missing = [name for name in _cheapest_first(plan) if name not in baselines]
    if missing:
        notes.append(note("measurement.baselines_not_measured", baselines=missing))
    return Measurement(measured, baselines, tuple(notes))


def _periods_to_simulate(model: Model, seconds: float) -> int:
    """All, if they fit into that time. Otherwise half of the time goes into more runs."""
    whole = periods_that_count(model)
    affordable = seconds / (_PASSES * least_seconds(model, 1))
    if whole <= _ROUNDING_MARGIN * affordable and not is_long_run(model):
        return whole
    fewest = settled_periods(model)
    if is_long_run(model) and window(model, LIVES / 2) <= affordable:
        fewest = window(model, LIVES / 2)
    return int(min(max(affordable / 2, fewest), whole))


def _cheapest_first(plan: Plan) -> list[str]:
    """The plan's baselines, by their cost in the trial runs."""
    trials = plan.trials or {}
    return sorted(plan.rivals, key=lambda name: trials[name].mean)


def _baseline_costs(
    plan: Plan,
    own_cost: Cost,
    *,
    runs: int | None,
    seed: int,
    simulated: int,
    seconds: float,
    deadline: Budget,
) -> dict[str, Cost]:
    """The costs of those baselines that can be measured by the `deadline`, in the plan's order."""
    model = plan.policy.model
    most_runs = min(own_cost.runs, runs or usual_runs(model))
    stream = random_stream(seed, "report")
    costs = {}
    for name in _cheapest_first(plan):
        policy = plan.rivals[name]
        if policy is plan.policy:
            costs[name] = own_cost
            continue
        if name == "do-nothing":  # It is quick, and so may be later.
            own_deadline = deadline.rest(_LAST_SECONDS)
        elif deadline.has_left(least_seconds(model, simulated) / 2):
            own_deadline = deadline
        else:
            continue
        count = most_runs
        if deadline.is_limited:
            count = min(count, runs_within(policy, simulated, seconds / len(plan.rivals)))
        stopped_when_late = deadline.of(inf).reporting_to(own_deadline.insist)
        with suppress(TimeoutError):
            measured = run_policy(policy, count, stream, stopped_when_late, simulated=simulated)
            costs[name] = measured.cost
    return {name: costs[name] for name in plan.rivals if name in costs}


def _rare_failure_notes(model: Model, measured: Simulation) -> Iterator[Note]:
    """A sample that has hardly any of a costly event cannot tell its own error."""
    if control_for_failures(model):  # Those failures are charged by their probability.
        return
    cost = measured.cost
    whole = periods_that_count(model)
    # The means are for one period in the long run, and otherwise for the whole horizon.
    samples: float = cost.runs * (cost.stretch or whole)
    if not is_long_run(model):
        samples /= whole
    for gate in model.gates:
        seen = measured.failures.get(gate.name, 0) * samples
        cost_of_each = gate.failure_cost / samples
        if seen < _ENOUGH_FAILURES and cost_of_each > _VISIBLE_SHARE * cost.mean:
            yield warning(
                "measurement.rare_failures",
                gate=gate.name,
                failures=seen,
                cost_of_each=cost_of_each,
            )


def _period_notes(model: Model, cost: Cost) -> Iterator[Note]:
    """What it means for the cost if the periods that were simulated are few."""
    if not is_long_run(model):
        if cost.stretch:
            yield note("measurement.extrapolated", periods=cost.stretch, doubt=cost.doubt)
        return
    life, part = longest_life(model)
    periods = cost.stretch or periods_that_count(model)
    if unsettled := unsettled_parts(model, periods):
        yield warning("measurement.no_long_run", parts=unsettled, periods=periods)
    if periods >= LIVES / 2 * life:
        return
    if cost.stretch is None:
        yield warning(
            "measurement.too_long_a_life", periods=periods, part=part, needed=LIVES * life
        )
    elif periods >= FEWEST_LIVES * life:
        yield note("measurement.few_lives", periods=periods, lives=periods / life)
    else:
        yield warning(
            "measurement.too_few_lives_in_time",
            periods=periods,
            part=part,
            needed=FEWEST_LIVES * life,
        )

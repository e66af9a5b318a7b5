"""Reliability period by period, given what was done and seen, and what is planned.

    R(t) = P(the system works in period t | the work up to t, the readings up to t).

Up to the history's end this is filtering in the dynamic Bayesian network, and after it prediction.
It is exact where the network's groups are small enough, and sampled with particles otherwise. See
Weber, Jouffe and Munteanu, "Dynamic Bayesian Networks modelling the dependability of systems with
degradations and exogenous constraints".
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.network import Network
from aggdis.dbn.timeline import Timeline, new_timeline
from aggdis.forecasting.cut_sets import MAX_LISTED, CutSets, minimal_cut_sets
from aggdis.forecasting.importance import Importance, importances, telling_period
from aggdis.forecasting.lifetime import mean_time_to_failure
from aggdis.forecasting.remaining_life import RemainingLives, remaining_lives
from aggdis.formats.events.keywords import RecordOptions, has_records
from aggdis.formats.logs.history import History, read_history
from aggdis.formats.logs.history_periods import MAX_PERIODS
from aggdis.formats.logs.plan import read_plan
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.formats.options import LogOptions
from aggdis.formats.tables.reader import TableSource, with_options
from aggdis.inference.asset_belief import joined
from aggdis.inference.choice_of_filter import check_particles, start_belief
from aggdis.inference.filters.particles import ParticleBelief
from aggdis.model.model import Model, allowed_actions, needed_horizon
from aggdis.model.values import given_keys
from aggdis.support.calendar import Calendar
from aggdis.support.errors import InputError, check_number, check_whole_number, located
from aggdis.support.files import PathLike
from aggdis.support.results import Result
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress, silent

if TYPE_CHECKING:
    from aggdis.forecasting.budgets.budget import FleetBudget
    from aggdis.planning.policies.policy import Policy
    from aggdis.planning.solution import Solution

_MAX_NUMBERS = 25_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast(Result):
    """What `forecast` gives. A curve is [period], from 0, given what was seen up to each.

    Attributes:
        model: the one that was forecast, with the horizon that was used.
        reliability: the probability that the system works.
        unreliability: that it does not, with all its digits however small.
        components: for each, the probability that it is not failed.
        component_unreliability: for each, that it is.
        history_end: the last period of the history, or 0.
        replacements: those of the history and of the plan, as (period, component).
        mttf: the mean periods from `history_end` until the system is down, if nothing more is
            replaced. None if it may work for ever.
        first_below: the first period from `history_end` on with a reliability below `level`.
        importance: of each component in `importance_period`.
        cut_sets: the `count` of minimal cut sets, and the `likeliest` in that period. None without
            gates, for a sample, or if a gate depends on more than which of its inputs are failed.
        particles: how many were used, or None if the forecast is exact.
        stderr: the standard error of `reliability`, or None if it is exact.
        notes: what limits the forecast, and what was assumed in reading the tables.
        calendar: the dates of the periods, if the history has dates.
        states: with a history, the probability of each state of each part at its end.
    """

    _output = "forecast"
    _json = """model=model.name horizon=_horizon period=model.period dates history_end
        method=_method particles mttf level first_below importance_period importance cut_sets
        reliability unreliability stderr components notes states?"""

    model: Model
    reliability: Floats
    unreliability: Floats
    components: dict[str, Floats]
    component_unreliability: dict[str, Floats]
    history_end: int
    replacements: tuple[tuple[int, str], ...]
    mttf: float | None
    level: float
    first_below: int | None
    importance_period: int
    importance: dict[str, Importance]
    particles: int | None
    stderr: Floats | None
    notes: tuple[str, ...]
    calendar: Calendar | None = None
    states: dict[str, dict[str, float]] | None = None
    cut_sets: CutSets | None = None

    @property
    def dates(self) -> list[str] | None:
        """When each period starts, if the history has dates."""
        periods = range(len(self.reliability))
        return list(map(self.calendar.text, periods)) if self.calendar else None

    @property
    def _horizon(self) -> int:
        return len(self.reliability) - 1

    @property
    def _method(self) -> str:
        return "particles" if self.particles else "exact"


def forecast(
    model: ModelSource,
    *,
    history: TableSource | None = None,
    plan: TableSource | None = None,
    horizon: int | str | None = None,
    level: float = 0.9,
    at: int | None = None,
    cut_sets: int = 10,
    particles: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    period: str | None = None,
    asset: str | None = None,
    row_order: str | None = None,
    unlisted: str | None = None,
    policy: "Policy[Any] | Solution | PathLike | None" = None,
    assets: int | None = None,
    lead_time: int | str | None = None,
    service_level: float | None = None,
    runs: int | None = None,
    **records: Unpack[RecordOptions],
) -> "Forecast | RemainingLives | FleetBudget | Any":
    """Forecast reliability and the mean time to failure, or under a policy a budget and spares.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        history: what was done and seen, as a file or as a mapping for each row.
        plan: replacements to come, likewise, with `period` and `component`.
        horizon: the last period, or a length such as "2 years", in place of the model's.
        level: the reliability that `first_below` looks for.
        at: the period for the parts' importance; by default the last, unless the system is then
            all but surely down, or cannot be.
        cut_sets: how many of the likeliest minimal cut sets to list; with 0 none is even counted.
        particles: sample with so many, although an exact answer may be within the limits.
        seed: fixes the particles, and a budget's runs.
        progress: called now and then with a task's name, the steps done and the steps in all.
        period: a period's length, such as "1 week", for dates and a model that does not say.
        asset: the one machine to take from a history of several.
        row_order, unlisted: how to read it, as for `fit`.
        policy: one made for this model, its solution or its file. It asks for a budget, which
            covers the `horizon`: by default the policy's, or 3 years or 100 periods without one.
        assets: how many like assets the budget is for, where no records say; 1 by default.
        lead_time: the periods that a spare takes to come, or a length such as "6 weeks".
        service_level: the probability that the stock lasts through a lead time; 0.95 by default.
        runs: how often to simulate each asset, by default up to 20,000 times for all together.
        records: in place of a history, a fleet's `readings`, `alarms`, `failures`, `replacements`
            and `events`; and how to read either, as for `lives`.

    Returns:
        A `Forecast`, with curves over periods 0 to the horizon and each part's importance.
        For records, the `assets`, each with its `remaining_life` as a `mean` and an `interval`.
        For a policy, a `FleetBudget`, with each year's cost and replacements, and the `spares`.

    Raises:
        InputError: if a file or an argument is bad, the horizon is infinite or too long, or the
            model gives the history no chance.

    Example:
        >>> result = aggdis.forecast("hydraulic", level=0.8)
        >>> result.first_below, round(result.mttf)
        (352, 805)
        >>> policy = aggdis.solve("d01", "periodic", horizon=20).policy
        >>> len(aggdis.forecast("d01", policy=policy, assets=10, runs=100).budget)
        20
    """
    check_number("level", level, 0, 1)
    check_whole_number("seed", seed, 0)
    check_whole_number("cut_sets", cut_sets, 0, MAX_LISTED)
    model, place = resolve(model, horizon, period)
    of_one: dict[str, Any] = {"history": history, "plan": plan, "at": at, "asset": asset}
    of_one |= {"particles": particles, "row-order": row_order, "unlisted": unlisted}
    of_one |= {"level": None if level == 0.9 else level}
    of_budget: dict[str, Any] = {"assets": assets, "lead_time": lead_time, "runs": runs}
    of_budget |= {"service_level": service_level}
    if policy is not None:
        # Imported here, since only a budget needs the planning package.
        from aggdis.forecasting.budgets.budget import fleet_budget
        from aggdis.planning.advice.choice_of_policy import checked_policy, noting_an_unused_rule

        for name in given_keys(**of_one, **{"cut-sets": None if cut_sets == 10 else cut_sets}):
            raise InputError(f"--{name} does not go with --policy, which gives a budget")
        source: Any = getattr(policy, "policy", policy)
        saved = checked_policy(source, model, place)
        of_budget |= {"has_horizon": horizon is not None, "progress": progress or silent}
        budget = fleet_budget(model, saved, records, seed=seed, **of_budget)
        return noting_an_unused_rule(budget, policy)
    for name in given_keys(**of_budget):
        raise InputError(
            f"--{name.replace('_', '-')} is for a budget, which needs a --policy from `solve --out`"
        )
    if has_records(records):
        for name in given_keys(**of_one, horizon=horizon):
            raise InputError(f"--{name} does not go with records, which give remaining lives")
        return remaining_lives(model, records, progress or silent)
    column, day_first = records.get("column"), records.get("day_first")
    sheet, encoding = records.get("sheet"), records.get("encoding")
    with located(place):
        last = check_curves_fit(model)
    if at is not None:
        check_whole_number("at", at, 0, last)
    check_particles(particles, model)
    network = Network(model)
    options = LogOptions(row_order, unlisted, asset, column, day_first, sheet, encoding)
    past = read_history(history, network, options)
    planned = None
    if plan is not None:
        planned = read_plan(with_options(plan, None, encoding), network, past.calendar, day_first)
    timeline, notes = _timeline(network, past, planned, last)
    now = past.timeline.end
    belief, reason = start_belief(
        network, past.seen, now, last, random_stream(seed, "particles"), particles, renewing=True
    )
    beliefs, parts, start = {0: belief}, [belief.present()], 0
    for end in sorted({now, at or 0, last} - {0}):
        with located(past.name):
            earlier = beliefs[start].renewing() if start == now else beliefs[start]
            beliefs[end], part = earlier.advance(timeline[start:end], progress or silent)
        parts.append(part)
        start = end
    curves = joined(parts)
    names = [component.name for component in model.components]
    count = belief.particles if isinstance(belief, ParticleBelief) else None
    if count:
        notes.append(
            f"Estimated with {count:,} particles, {reason}. The standard error of the reliability "
            f"is at most {curves.stderr.max():.1g}, and an event rarer than 1 in {count:,} "
            "may show as 0. The mean time to failure is good to a few per cent."
        )
    mttf, caveat = mean_time_to_failure(beliefs[now], past.timeline, progress or silent)
    notes += [caveat] if caveat else []
    if network.renewals:
        # A part that failed in the last period is new by its end, from which the life counts.
        just_failed = network.seen_failed(past.timeline.readings[-1:])[:, list(network.renewals)]
        mttf = mttf and mttf + just_failed.any() * (1 - float(curves.up[now]))
        notes.append(
            "Parts with on_failure are replaced whenever they fail, so the curves are the chance "
            "of getting through each period. The mean time to failure takes none to be replaced."
        )
    below = np.flatnonzero(curves.up[now:] < level)
    first_below = now + int(below[0]) if len(below) else None
    if at is None:
        at, caveats = telling_period(curves.up, curves.down, now, first_below)
        notes += caveats
    if at not in beliefs:  # Last, so that its draws do not move the other sampled figures.
        beliefs[at], _ = beliefs[now].renewing().advance(timeline[now:at], progress or silent)
    sets, caveats = minimal_cut_sets(beliefs[at], curves.failed[at], cut_sets)
    notes += caveats
    return Forecast(
        model=model,
        reliability=curves.up,
        unreliability=curves.down,
        components=dict(zip(names, curves.working.T, strict=True)),
        component_unreliability=dict(zip(names, curves.failed.T, strict=True)),
        history_end=now,
        replacements=tuple((int(t) + 1, names[i]) for t, i in np.argwhere(timeline.replaced)),
        mttf=mttf,
        level=float(level),
        first_below=first_below,
        importance_period=at,
        importance=importances(beliefs[at]),
        cut_sets=sets,
        particles=count,
        stderr=curves.stderr if count else None,
        notes=(*past.notes, *notes),
        calendar=past.calendar,
        states=beliefs[now].states_by_name() if now else None,
    )


def check_curves_fit(model: Model) -> int:
    """The horizon, if a curve for each component over it is within the limits."""
    horizon = needed_horizon(model)
    check_whole_number("horizon", horizon, 1, MAX_PERIODS)
    if horizon * (len(model.components) + len(model.signals)) > _MAX_NUMBERS:
        raise InputError(
            f"too large: periods times components and signals must be at most {_MAX_NUMBERS:,}"
        )
    return horizon


def _timeline(
    network: Network, past: History, planned: Work | None, last: int
) -> tuple[Timeline, list[str]]:
    now = past.timeline.end
    timeline = new_timeline(network, last)
    notes = []
    if now > last:
        raise InputError(
            f"{past.name}: it runs to period {now:,}, past the horizon of {last:,}; "
            "ask for a longer horizon"
        )
    timeline.work[:now] = past.timeline.work
    timeline.readings[:now] = past.timeline.readings
    if planned is not None:
        timeline.work[now : len(planned)] = planned[now:last]
        if planned[:now].any():
            notes.append(f"Up to period {now:,}, the history counts and the plan does not.")
        if np.count_nonzero(planned, axis=1).max(initial=0) > allowed_actions(network.model):
            notes.append("In some period, the plan replaces more than max_actions allows.")
        if planned[last:].any():
            notes.append(f"The plan goes on past the horizon of {last:,}.")
    return timeline, notes

"""Reliability period by period, given what was done and seen, and what is planned.

    R(t) = P(the system works in period t | the work up to t, the readings up to t).

Up to the history's end this is filtering in the dynamic Bayesian network, and after it prediction.
It is exact where the network's groups are small enough, and sampled with particles otherwise. See
Weber, Jouffe and Munteanu, "Dynamic Bayesian Networks modelling the dependability of systems with
degradations and exogenous constraints".
"""

from dataclasses import dataclass

import numpy as np

from aggdis.dbn.chain import REPLACE, Work
from aggdis.dbn.network import Network
from aggdis.dbn.timeline import Timeline
from aggdis.forecasting.cut_sets import CutSets, minimal_cut_sets
from aggdis.forecasting.importance import Importance, importances, telling_period
from aggdis.forecasting.lifetime import mean_life
from aggdis.formats.logs.history_periods import MAX_PERIODS
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.inference.asset_belief import AssetBelief, Curves, joined
from aggdis.inference.choice_of_filter import check_particles
from aggdis.inference.filters.particles import ParticleBelief
from aggdis.inference.following.asset import FollowedAsset
from aggdis.model.model import Model, allowed_actions, horizon_rounding, needed_horizon
from aggdis.support.calendar import Calendar
from aggdis.support.durations import Duration
from aggdis.support.errors import InputError, check_whole_number, located
from aggdis.support.notes import note
from aggdis.support.results import Result
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress

_MAX_NUMBERS = 25_000_000  # In all curves together, which is 200 MB.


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
        continuous_mttf: for a fault tree whose `mttf` is visibly longer for counting the period of
            the failure in full, the mean in continuous time. Otherwise None.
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
    continuous_mttf: float | None = None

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


@dataclass(frozen=True, kw_only=True)
class Question:
    """What a forecast of reliability is asked. The first five are the arguments of `forecast`.

    Attributes:
        planned: the work to come, as [period - 1, component].
        tree_period: if the model is a fault tree with life laws, its usual period.
    """

    level: float
    at: int | None
    cut_sets: int
    particles: int | None
    seed: int
    planned: Work | None
    tree_period: Duration | None


def check_curves_fit(model: Model) -> None:
    """Raise InputError unless a curve for each component over the horizon is within the limits."""
    horizon = needed_horizon(model)
    check_whole_number("horizon", horizon, 1, MAX_PERIODS)
    if horizon * (len(model.components) + len(model.signals)) > _MAX_NUMBERS:
        raise InputError(
            f"too large: periods times components and signals must be at most {_MAX_NUMBERS:,}"
        )


def reliability_forecast(
    network: Network, past: RecordedPast, asset: int, question: Question, progress: Progress
) -> Forecast:
    """Follow one asset of the `past` to its end, and predict from there up to the horizon.

    Its first period in view is period 1. Raises InputError if its past is longer than the horizon.
    """
    model = network.model
    followed = _follower(network, past, asset, question)
    now = followed.periods
    with located(past.name):
        outlook = _Outlook(followed, needed_horizon(model), question, progress)
    curves = outlook.curves
    notes = [*horizon_rounding(model), *past.notes, *past.warnings_on(followed.ruled_out, network)]
    notes += _plan_notes(model, question.planned, now)
    particles = followed.belief.particles if isinstance(followed.belief, ParticleBelief) else None
    if particles:
        stderr = float(curves.stderr.max())
        notes.append(
            note("forecast.sampled", particles=particles, reason=followed.inexact, stderr=stderr)
        )
    life = mean_life(followed, question.tree_period, progress)
    notes += life.notes
    first_below = outlook.first_below(question.level)
    at = question.at
    if at is None:
        at, caveats = telling_period(curves.up, curves.down, now, first_below)
        notes += caveats
    ranked = outlook.belief_in(at)  # Last, so that its draws do not move the other sampled figures.
    failed = curves.failed[at] if at > now else ranked.failure_probabilities()[0]
    cut_sets, caveats = minimal_cut_sets(ranked, failed, question.cut_sets)
    notes += caveats
    names = [component.name for component in model.components]
    return Forecast(
        model=model,
        reliability=curves.up,
        unreliability=curves.down,
        components=dict(zip(names, curves.working.T, strict=True)),
        component_unreliability=dict(zip(names, curves.failed.T, strict=True)),
        history_end=now,
        replacements=tuple(
            (period, names[part]) for period, part in _replacements(past, asset, outlook.future)
        ),
        mttf=life.mean,
        continuous_mttf=life.continuous_mean,
        level=float(question.level),
        first_below=first_below,
        importance_period=at,
        importance=importances(ranked),
        cut_sets=cut_sets,
        particles=particles,
        stderr=curves.stderr if particles else None,
        notes=tuple(notes),
        calendar=past.calendar_of(asset),
        states=followed.belief.states_by_name() if now else None,
    )


def _follower(
    network: Network, past: RecordedPast, asset: int, question: Question
) -> FollowedAsset:
    """The asset before its first period, once the question is known to fit its past."""
    horizon = needed_horizon(network.model)
    if question.at is not None:
        check_whole_number("at", question.at, 0, horizon)
    check_particles(question.particles, network.model)
    now = int(past.histories.last[asset] - past.histories.first[asset] + 1)
    if now > horizon:
        raise InputError(
            f"{past.place(asset)}: it runs to period {now:,}, past the horizon of {horizon:,}; "
            "ask for a longer horizon"
        )
    return FollowedAsset(
        network,
        past.histories,
        asset,
        ahead=horizon - now,
        particles=question.particles,
        seed=question.seed,
        renewing=True,
    )


class _Outlook:
    """Runs an asset through its past and on to the horizon, and keeps the beliefs that are needed.

    Attributes:
        future: the periods after the history, with the planned work.
        curves: from period 0 to the horizon.
    """

    def __init__(
        self, followed: FollowedAsset, horizon: int, question: Question, progress: Progress
    ) -> None:
        self._now, self._progress = followed.periods, progress
        self._beliefs: dict[int, AssetBelief] = {}
        stops = sorted({question.at or 0, self._now, horizon})
        for period in [stop for stop in stops if stop <= self._now]:
            followed.run_to(period, progress)
            self._beliefs[period] = followed.belief
        self.future = followed.belief.past.next(horizon - self._now)
        if question.planned is not None:
            work = question.planned[self._now : horizon]
            self.future.work[: len(work)] = work
        pieces, start = [followed.curves], self._now
        for period in [stop for stop in stops if stop > self._now]:
            self._beliefs[period], curves = self._predicted(start, period)
            pieces.append(curves)
            start = period
        self.curves = joined(pieces)

    def belief_in(self, period: int) -> AssetBelief:
        """The belief at the end of the period that was asked for, or of any from now on."""
        if period in self._beliefs:
            return self._beliefs[period]
        return self._predicted(self._now, period)[0]

    def first_below(self, level: float) -> int | None:
        """The first period from now on whose reliability is below the level."""
        up = self.curves.up[self._now :].copy()
        if self._now:  # Work at the end of the last period may have mended the system.
            up[0] = self._beliefs[self._now].present().up[0]
        below = np.flatnonzero(up < level)
        return self._now + int(below[0]) if len(below) else None

    def _predicted(self, start: int, end: int) -> tuple[AssetBelief, Curves]:
        belief = self._beliefs[start]
        if start == self._now:
            belief = belief.renewing()
        return belief.advance(self.future[start - self._now : end - self._now], self._progress)


def _replacements(past: RecordedPast, asset: int, future: Timeline) -> list[tuple[int, int]]:
    """The period and the part of each, recorded or planned, in the order of time."""
    work = past.histories.of_asset(asset).work
    work = work.only(work.value == REPLACE)
    periods = work.period - past.histories.first[asset] + 1
    recorded = set(zip(periods.tolist(), work.subject.tolist(), strict=True))
    planned = [
        (future.start + 1 + step, part) for step, part in np.argwhere(future.replaced).tolist()
    ]
    return [*sorted(recorded), *planned]


def _plan_notes(model: Model, planned: Work | None, now: int) -> list[str]:
    if planned is None:
        return []
    horizon = needed_horizon(model)
    notes: list[str] = []
    if planned[:now].any():
        notes.append(note("forecast.plan_before_the_history_ends", end=now))
    if np.count_nonzero(planned, axis=1).max(initial=0) > allowed_actions(model):
        notes.append(note("forecast.plan_over_max_actions"))
    if planned[horizon:].any():
        notes.append(note("forecast.plan_past_the_horizon", horizon=horizon))
    return notes

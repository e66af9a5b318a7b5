"""Would the advice have been right? Replay the past with no sight of the future, and score it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Unpack

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Clock
from aggdis.formats.logs.from_records import read_event_records
from aggdis.formats.models.catalogue import ModelSource, resolve_site
from aggdis.model.model import INFINITE, Model, period_length, periods_ahead
from aggdis.model.time_keys import rounding_notes
from aggdis.planning.policies.by_part import BestByPart
from aggdis.planning.policies.q_values import Routine
from aggdis.planning.subsystems.parts import shares_nothing
from aggdis.study.found_failures import Findings
from aggdis.study.replay import Replay, Replayer
from aggdis.support.errors import InputError
from aggdis.support.notes import note, warning
from aggdis.support.results import Result
from aggdis.support.scores import RiskScores, score_rare_events
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.progress import Progress, silent

MAX_CASES = 30_000_000
_FEW_FAILURES = 30  # With fewer, a share of them is in doubt by a tenth or more.


@dataclass(frozen=True, kw_only=True, eq=False)
class Backtest(Result):
    """What `backtest` gives: how well the model's risks and advice foretold the failures.

    A case is one part at the end of one period, and is `positive` if it fails `within` so many.

    Attributes:
        scores: for the "model", and for the same without its signals, "age-only": `auc`,
            `average_precision`, `brier`, and the curves `precision` and `calibration`.
        cases, positive: how many were scored, and how many of those failed.
        assets: their names, in the order of `risks`.
        start, end: the first and the last period whose failures were foretold, as dates.
        risks: [period, component, asset], from the end of the period before `start` on. It is NaN
            where the asset was not known to be in service.
        dates: for each period of `risks`, when the time that they cover starts.
        calls: the jobs that advice would have listed. One that stays on the list counts once.
        caught, missed: the failures with such a call in the `within` periods before, and without.
        pre_empted: the calls that cannot be judged, since the part was replaced in time.
        warning_time: the median, shortest and longest time from a call to its failure, in periods.
    """

    _output = "backtest"
    _json = """model=model.name start end within cases positive scores calls caught missed
        pre_empted warning_time notes period=model.period"""

    model: Model
    start: str
    end: str
    within: int
    assets: tuple[str, ...]
    risks: Floats
    cases: int
    positive: int
    scores: dict[str, RiskScores]
    calls: int
    caught: int
    missed: int
    pre_empted: int
    warning_time: dict[str, float] | None
    notes: tuple[str, ...]
    dates: tuple[str, ...] = ()


def backtest(
    model: ModelSource,
    start: object,
    *,
    within: int | str = 1,
    period: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **records: Unpack[RecordOptions],
) -> Backtest:
    """At the end of each period, give each part's risk from the records so far, and score those.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        start: the first day whose failures are to be foretold. Fit the model on earlier ones.
        within: the periods that each risk covers, or a length such as "2 weeks".
        period: a period's length, such as "1 day", for a model that does not say.
        jobs: worker processes, one for each core by default. It has no effect on the results.
        scheduler: the address of a Dask cluster to use instead, with the same results.
        progress: called now and then with a task's name, the steps done and the steps in all.
        records: `failures`, `replacements`, `events`, `alarms` and `readings`, and how to read
            them, as for `lives`.

    Returns:
        A `Backtest`, with the scores of the risks, and the failures that advice would have caught.

    Raises:
        InputError: if the model or the records are bad, they hold no failures, they do not reach
            to both sides of `start`, or there are over 30 million cases.
        WorkerLostError: if the worker processes or the cluster are lost.

    Example:
        >>> keys = {"cost": 1, "mttf": 20, "on_failure": "replace"}
        >>> parts = [aggdis.Component(name=n, **keys) for n in ("bearing", "belt", "motor", "seal")]
        >>> model = aggdis.Model(period="1 week", horizon="infinite", components=parts)
        >>> result = aggdis.backtest(model, "2025-10-01", events="fleet/orders.csv", jobs=1)
        >>> result.cases, result.positive
        (2240, 82)
    """
    workers = Workers(jobs, scheduler)
    model, _ = resolve_site(model, period)
    ahead = periods_ahead(model, within)
    past = read_event_records(model, records, replay_from=str(start))
    timed, histories = past.timed, past.histories
    assert timed is not None
    network = Network(model)
    findings = Findings.of(network, histories)
    histories = findings.with_failures()
    first = _first_scored(timed, histories, start, ahead)

    routine = Routine.of(histories, network, until=first - 1)
    policy = BestByPart(model.replace(horizon=INFINITE)) if shares_nothing(model) else None
    replayer = Replayer(model=model, policy=policy, routine=routine, start=first, within=ahead)
    replayer.notes()  # Solved here, so that the workers are sent the plans.
    replay = _replayed(replayer, histories, _watched(timed, first), workers, progress or silent)
    if findings.by_part:
        replay.risks[findings.cannot_be_judged(first, ahead, len(replay.risks))] = np.nan
    scored = ~np.isnan(replay.risks)
    if not scored.any():
        raise InputError(f"{past.name}: no asset was in service from --from on")

    failed = replay.failed[scored]
    return Backtest(
        model=model,
        start=timed.calendar.text(first),
        end=timed.calendar.text(histories.periods),
        within=ahead,
        assets=past.assets,
        risks=replay.risks,
        cases=int(scored.sum()),
        positive=int(failed.sum()),
        scores={
            "model": score_rare_events(replay.risks[scored], failed),
            "age-only": score_rare_events(replay.by_age[scored], failed),
        },
        calls=replay.calls,
        caught=len(replay.warning_times),
        missed=replay.missed,
        pre_empted=replay.pre_empted,
        warning_time=_median_and_ends(replay.warning_times),
        notes=(
            *_notes_on_the_fit(model, timed.records.clock, timed.calendar.start_of(first)),
            *_notes_on_the_scores(replay),
            *([note("inspections.scored_when_found")] if findings.by_part else []),
            *rounding_notes("--within", within, ahead, period_length(model)),
            *replay.notes,
            *past.warnings_on(replay.ruled_out, network),
            *past.notes,
        ),
        dates=tuple(timed.calendar.text(first + row) for row in range(len(replay.risks))),
    )


def _first_scored(timed: PeriodRecords, histories: Histories, start: object, within: int) -> int:
    """The period in which `start` lies. Raises InputError if the records cannot be scored so."""
    records = timed.records
    if not records.covers_failures and not histories.events.failures.size:
        raise InputError(
            f"{records.name}: there are no failures to score; add --failures or --events"
        )
    first = int(timed.calendar.period_of(records.clock.read("--from", start)))
    if not 2 <= first <= histories.periods - within + 1:
        raise InputError(
            f"--from needs a period of records before it and {within:,} from it on, but they run "
            f"from {records.span_text()}"
        )
    if (histories.periods - first + 1) * histories.start.ages.size > MAX_CASES:
        raise InputError(
            f"{records.name}: too large: assets, times parts, times the periods to score, may be "
            f"{MAX_CASES:,}; use a later --from"
        )
    return first


def _replayed(
    replayer: Replayer, histories: Histories, watched: Bools, workers: Workers, progress: Progress
) -> Replay:
    """All assets, which the workers take in batches."""
    batches = histories.batches(range(histories.assets))
    ends = np.cumsum([batch.assets for batch in batches])
    numbers = np.split(np.arange(histories.assets), ends[:-1])
    tasks = [
        partial(replayer, batch, watched[:, own])
        for batch, own in zip(batches, numbers, strict=True)
    ]
    replays = workers.run(tasks, "Replaying", progress)
    pairs = zip(replays, numbers, strict=True)
    return Replay(
        risks=np.concatenate([own.risks for own in replays], axis=2),
        by_age=np.concatenate([own.by_age for own in replays], axis=2),
        failed=np.concatenate([own.failed for own in replays], axis=2),
        calls=sum(own.calls for own in replays),
        missed=sum(own.missed for own in replays),
        pre_empted=sum(own.pre_empted for own in replays),
        warning_times=np.concatenate([own.warning_times for own in replays]),
        ruled_out=Entries.joined(*(replay.ruled_out.renumbered(own) for replay, own in pairs)),
        notes=list(dict.fromkeys(each for own in replays for each in own.notes)),
    )


def _median_and_ends(times: Ints) -> dict[str, float] | None:
    if not len(times):
        return None
    return {
        "median": float(np.median(times)),
        "shortest": float(times.min()),
        "longest": float(times.max()),
    }


def _watched(timed: PeriodRecords, start: int) -> Bools:
    """[period - start + 1, asset]: known to be in service, from the rows up to that period."""
    records, rows = timed.records, timed.records.rows
    periods = np.arange(start - 1, timed.periods)
    latest = np.full((len(periods) + 1, len(records.assets)), -np.inf)
    at = np.clip(timed.calendar.period_of(rows.time) - periods[0], 0, len(periods))
    np.maximum.at(latest, (at, rows.asset), np.maximum(rows.time, records.since))
    latest = np.maximum.accumulate(latest[:-1], axis=0)
    ends = np.array([[timed.calendar.start_of(period + 1)] for period in periods.tolist()])
    is_heard = (ends - latest < records.longest_silence) | records.is_listed
    is_heard |= ~np.isnan(records.new_at)  # Such an asset is in view until its last row.
    return is_heard & (timed.first <= periods[:, None]) & (periods[:, None] < timed.last)


def _notes_on_the_fit(model: Model, clock: Clock, start: float) -> Iterator[str]:
    """Whether the model may have seen the days from `start` on."""
    fitted = None
    with suppress(InputError):
        if model.fitted_until is not None:
            fitted = clock.read("", model.fitted_until, last=True)
    if fitted is None:
        yield note("backtest.fit_unknown")
    elif clock.is_own and fitted >= start:
        yield note("backtest.same_assets")
    elif fitted >= start:
        yield warning("backtest.fitted_on_the_scored_days", until=model.fitted_until)


def _notes_on_the_scores(replay: Replay) -> Iterator[str]:
    failures = len(replay.warning_times) + replay.missed
    if failures < _FEW_FAILURES:
        yield note("backtest.few_failures", failures=failures)
    if replay.pre_empted > failures / 10:
        yield note("backtest.pre_empted", calls=replay.pre_empted)

"""Would the advice have been right? Replay the past with no sight of the future, and score it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Unpack

import numpy as np

from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Clock
from aggdis.formats.logs.fleet import read_fleet
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.model.model import Model, periods_ahead
from aggdis.planning.advice.together import FleetPlan, suits
from aggdis.study.replay import Replayer
from aggdis.support.errors import InputError
from aggdis.support.results import Result
from aggdis.support.scores import RiskScores, score_rare_events
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.progress import Progress, silent

MAX_CASES = 30_000_000
_FEW_FAILURES = 30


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
    model, _ = resolve(model, period=period)
    ahead = periods_ahead(model, within)
    timed, log, notes = read_fleet(model, records, replay_from=str(start))
    found, clock = timed.records, timed.records.clock
    if not found.covers_failures:
        raise InputError(
            f"{found.name}: there are no failures to score; add --failures or --events"
        )
    first = int(timed.calendar.period_of(clock.read("--from", start)))
    if not 2 <= first <= log.periods - ahead + 1:
        raise InputError(
            f"--from needs a period of records before it and {ahead:,} from it on, but they run "
            f"from {found.span_text()}"
        )
    if (log.periods - first + 1) * log.renewed.size > MAX_CASES:
        raise InputError(
            f"{found.name}: too large: assets, times parts, times the periods to score, may be "
            f"{MAX_CASES:,}; use a later --from"
        )
    read = log.shares_read(np.minimum(timed.last, first - 1))
    plan = FleetPlan(model, read=read) if suits(model) else None
    replay, watched = Replayer(model, plan, first, ahead), _watched(timed, first)
    logs = log.batches(range(log.assets))
    masks = np.split(watched, np.cumsum([batch.assets for batch in logs])[:-1], axis=1)
    tasks = [partial(replay, batch, mask) for batch, mask in zip(logs, masks, strict=True)]
    replays = workers.run(tasks, "Replaying", progress or silent)
    risks, by_age, failed = (
        np.concatenate([r[index] for r in replays], axis=2) for index in range(3)
    )
    scored, warnings = ~np.isnan(risks), np.concatenate([r.warnings for r in replays])
    if not scored.any():
        raise InputError(f"{found.name}: no asset was in service from --from on")
    missed, pre_empted = sum(r.missed for r in replays), sum(r.pre_empted for r in replays)
    ends = {"median": 0.5, "shortest": 0, "longest": 1}
    caveats = _caveats(
        model, clock, timed.calendar.start_of(first), len(warnings) + missed, pre_empted, plan
    )
    return Backtest(
        model=model,
        start=timed.calendar.text(first),
        end=timed.calendar.text(log.periods),
        within=ahead,
        assets=found.assets,
        risks=risks,
        cases=int(scored.sum()),
        positive=int(failed[scored].sum()),
        scores={
            name: score_rare_events(each[scored], failed[scored])
            for name, each in (("model", risks), ("age-only", by_age))
        },
        calls=sum(r.calls for r in replays),
        caught=len(warnings),
        missed=missed,
        pre_empted=pre_empted,
        warning_time={key: float(np.quantile(warnings, end)) for key, end in ends.items()}
        if len(warnings)
        else None,
        notes=(*caveats, *notes),
        dates=tuple(timed.calendar.text(first + row) for row in range(len(risks))),
    )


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


def _caveats(
    model: Model, clock: Clock, start: float, failures: int, pre_empted: int, plan: FleetPlan | None
) -> Iterator[str]:
    fitted = None
    with suppress(InputError):
        if model.fitted_until is not None:
            fitted = clock.read("", model.fitted_until, last=True)
    if fitted is None:
        yield (
            "The model does not say what it was fitted on. If that includes these days, the "
            "scores flatter it."
        )
    elif clock.is_own and fitted >= start:
        yield "If the model was fitted on these same assets, the scores flatter it."
    elif fitted >= start:
        yield (
            f"Warning: the model was fitted on records up to {model.fitted_until}, which includes "
            "the days that are scored, so the scores flatter it. Fit it with an --until before "
            "--from."
        )
    if failures < _FEW_FAILURES:
        yield (
            f"With {failures} failures to go by, the scores are rough."
            if failures
            else "No part failed, so only the Brier score means anything."
        )
    if pre_empted > failures / 10:
        yield (
            f"After {pre_empted:,} calls the part was replaced before it could fail. Those cases "
            "count as no failure, which understates the scores."
        )
    if plan is None:
        yield "For this model, a call is a risk above one half, and not the advice of a plan."

"""Estimate a model's ageing and signal values from event records, logs or lifetimes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

from aggdis.fitting.fit_result import Fit
from aggdis.fitting.from_lifetimes.model_fit import fit_to_lifetimes, lifetimes_in
from aggdis.fitting.holding import HoldChoices, read_holds
from aggdis.fitting.kernels.interface import Settings
from aggdis.fitting.model_fit import data_of_logs, data_of_records
from aggdis.fitting.past_fit import PastFit
from aggdis.fitting.pasts import Pasts
from aggdis.formats.events.keywords import RecordOptions, has_records
from aggdis.formats.lifetime_table import without_table_options
from aggdis.formats.logs.past import read_past
from aggdis.formats.models.catalogue import ModelSource, resolve_site
from aggdis.formats.options import ColumnChoices, each_table
from aggdis.formats.tables.reader import TableSource
from aggdis.model.intervals import Ends, pace_name, with_intervals
from aggdis.model.site import is_site, typical_asset
from aggdis.support.errors import InputError, check_whole_number, located
from aggdis.support.notes import warning
from aggdis_solvers.progress import Progress, silent


def fit(
    model: ModelSource,
    history: TableSource | Sequence[TableSource] | None = None,
    *,
    iterations: int = 100,
    progress: Progress | None = None,
    hold: HoldChoices = None,
    period: str | None = None,
    asset: str | None = None,
    row_order: str | None = None,
    unlisted: str | None = None,
    column: ColumnChoices = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    new_at_start: bool = False,
    **records: Any,
) -> Fit:
    """Estimate a model's ageing and signal values by maximum likelihood, with 95% intervals.

    The model is fitted to a plant's records, to logs, or to a table of lifetimes. The search goes
    from the model's own values to the nearest maximum. A value that the data cannot determine stays
    as it was, and so does a probability of exactly 0 or 1. With records, a model of assets that
    differ keeps its classes, effects and meters. With a `history`, only its typical asset is
    fitted, and a warning says so.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        history: a log, a list of logs, or a table of lifetimes as for `lives`. Each machine's log
            starts from the model's initial state.
        iterations: the most that one search may take.
        progress: called now and then with a task's name, the steps done and the steps in all.
        hold: values to leave alone, such as "shape" or `{"belt shape": 2.5}`.
        period: a period's length, such as "1 week", for dates and a model that does not say.
        asset: the one machine to take from a log of several.
        row_order: "readings-first" if a row's work answered its readings; "work-first" by default.
        unlisted: "quiet" if a period with no reading had no alarm; "unseen" by default.
        column: for a role such as "time", "asset" or "part", the name of its column.
        day_first: whether 03/04/2024 is the third of April, where no date shows it.
        sheet, encoding: of a workbook, and of a text file.
        new_at_start: in records, take a part with no earlier replacement to be new when they begin.
        records: in place of `history`, a plant's `failures`, `replacements`, `events`, `alarms` and
            `readings`, and how to read them, as for `lives`.

    Returns:
        The fitted model, and an estimate with its interval for each value.

    Raises:
        InputError: if a file or an argument is wrong, if the data have no readings that the
            model allows, or if the model is too large to fit.

    Example:
        >>> model = aggdis.Model(horizon=50, components=[aggdis.Component(name="belt", mttf=10)])
        >>> table = [{"time": 20, "event": 1}, {"time": 30, "event": 1}, {"time": 40, "event": 0}]
        >>> aggdis.fit(model, table).model.components[0].mttf
        45.0
    """
    check_whole_number("iterations", iterations, 1)
    model, place = resolve_site(model, period=period)
    holds = read_holds(hold)
    how_to_read = {"column": column, "day_first": day_first, "sheet": sheet, "encoding": encoding}
    options = cast(RecordOptions, records | how_to_read)
    if is_site(model) and history is not None:
        with located(place):
            typical = typical_asset(model)
        how: dict[str, Any] = {
            "asset": asset,
            "row_order": row_order,
            "unlisted": unlisted,
            **options,
        }
        found = fit(typical, history, iterations=iterations, progress=progress, hold=hold, **how)
        return replace(found, notes=(warning("site.fitted_as_typical"), *found.notes))
    try:
        are_records = has_records(options)
    except InputError:  # Some options of records, such as `corrective`, suit lifetimes too.
        has_records(without_table_options(options))
        tables = each_table(history)
        lifetimes = lifetimes_in(tables[0], model, options) if len(tables) == 1 else None
        if lifetimes is None:
            raise
        with located(place):
            return _with_intervals(fit_to_lifetimes(model, lifetimes, holds))
    if history is None and not are_records:
        raise InputError("give a --history, or records such as --events and --alarms")
    if new_at_start and not are_records:
        raise InputError("--new-at-start goes with records; a log starts as the model says")
    logs: Sequence[TableSource | None] = each_table(history) or [None if are_records else []]
    read = partial(read_past, asset=asset, row_order=row_order, unlisted=unlisted, to_one_end=False)
    try:
        pasts = Pasts([read(model, log, options) for log in logs])
    except InputError:
        table = None if are_records or len(logs) > 1 else logs[0]
        lifetimes = None if table is None else lifetimes_in(table, model, options)
        if lifetimes is None:
            raise
        with located(place):
            return _with_intervals(fit_to_lifetimes(model, lifetimes, holds))
    histories = pasts.histories()
    fitting = PastFit(
        model,
        pasts,
        data_of_records(histories, new_at_start) if are_records else data_of_logs(histories),
        place=place,
        holds=holds,
        check_order=not are_records and row_order is None,
        check_gaps=not are_records and unlisted is None,
    )
    settings = Settings(iterations=iterations, progress=progress or silent)
    return _with_intervals(fitting.result(settings))


def _with_intervals(found: Fit) -> Fit:
    """Its model carries the intervals. Where this fit found nothing, an earlier one stays."""
    earlier = found.model.intervals or {}
    known: dict[str, Ends] = {name: (low, high) for name, (low, high) in earlier.items()}
    for estimate in found.estimates:
        low, high = earlier.get(estimate.name, (None, None))
        still_holds = low is not None and high is not None and low <= estimate.value <= high
        if estimate.held and not still_holds:
            known.pop(estimate.name, None)
        elif not estimate.held and not (still_holds and estimate.ends == (None, None)):
            known[estimate.name] = estimate.ends
        if estimate.key == "transition" and estimate.interval:
            known.pop(pace_name(estimate.owner), None)  # Its moves now have intervals of their own.
    return replace(found, model=with_intervals(found.model, known))

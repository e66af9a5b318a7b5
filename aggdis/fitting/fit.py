"""Estimate a model's ageing and signal values from logs."""

from collections.abc import Sequence
from dataclasses import replace

from aggdis.dbn.network import Network
from aggdis.fitting.fit_result import Fit
from aggdis.fitting.from_lifetimes.model_fit import fit_to_lifetimes, lifetimes_in
from aggdis.fitting.from_logs.log_fit import LogFit
from aggdis.fitting.holding import HoldChoices, read_holds
from aggdis.formats.logs.history import read_histories
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.formats.options import ColumnChoices, LogOptions, each_table
from aggdis.formats.tables.reader import TableSource
from aggdis.model.features import LOCATION, NUMERIC, refuse_keys
from aggdis.model.intervals import Ends, with_intervals
from aggdis.support.errors import InputError, check_whole_number, located
from aggdis_solvers.progress import Progress, silent


def fit(
    model: ModelSource,
    history: TableSource | Sequence[TableSource],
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
) -> Fit:
    """Estimate a model's ageing and signal values by maximum likelihood, with 95% intervals.

    Logs are fitted by expectation-maximisation (EM), which goes from the model's own values to the
    nearest maximum. A value that the data cannot determine stays as it was, and so does a
    probability of exactly 0 or 1.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        history: a log, a list of logs, or a table of lifetimes as for `lives`. Each machine's log
            starts from the model's initial state.
        iterations: the most iterations of EM to run.
        progress: called now and then with a task's name, the steps done and the steps in all.
        hold: values to leave alone, such as "shape" or `{"belt shape": 2.5}`.
        period: a period's length, such as "1 week", for dates and a model that does not say.
        asset: the one machine to take from a log of several.
        row_order: "readings-first" if a row's work answered its readings; "work-first" by default.
        unlisted: "quiet" if a period with no reading had no alarm; "unseen" by default.
        column: for "time" or "asset", the name of its column.
        day_first: whether 03/04/2024 is the third of April, where no date shows it.
        sheet, encoding: of a workbook, and of a text file.

    Returns:
        The fitted model, and an estimate with its interval for each value.

    Raises:
        InputError: if a file or an argument is wrong, if the logs have no readings or are
            impossible under the model, or if the model is too large to fit.

    Example:
        >>> model = aggdis.Model(horizon=50, components=[aggdis.Component(name="belt", mttf=10)])
        >>> table = [{"time": 20, "event": 1}, {"time": 30, "event": 1}, {"time": 40, "event": 0}]
        >>> aggdis.fit(model, table).model.components[0].mttf
        45.0
    """
    check_whole_number("iterations", iterations, 1)
    model, place = resolve(model, period=period)
    with located(place):
        refuse_keys(model, ("work", "transition_by_age", LOCATION), "`fit`")
        refuse_keys(model, (NUMERIC,), "`fit`", "`init --readings` learns such a model")
    options = LogOptions(row_order, unlisted, asset, column, day_first, sheet, encoding)
    holds = read_holds(hold)
    sources, network = each_table(history) or [[]], Network(model)
    try:
        logs = [log for source in sources for log in read_histories(source, network, options)]
    except InputError:
        if len(sources) > 1 or not (found := lifetimes_in(sources[0], model, options)):
            raise
        with located(place):
            return _with_doubt(fit_to_lifetimes(model, *found, holds))
    fitting = LogFit(model, place, logs, holds, options)
    return _with_doubt(fitting.result(iterations, progress or silent))


def _with_doubt(found: Fit) -> Fit:
    """Its model carries the intervals, and keeps any earlier ones of values not fitted now."""
    known: dict[str, Ends] = {n: (e[0], e[1]) for n, e in (found.model.intervals or {}).items()}
    known |= {estimate.name: estimate.ends for estimate in found.estimates if not estimate.held}
    for estimate in (e for e in found.estimates if e.held and e.value != e.start):
        known.pop(estimate.name, None)
    return replace(found, model=with_intervals(found.model, known))

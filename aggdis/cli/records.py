"""The options with which commands take a plant's records, a log, or any table."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, cast

import click
from click.decorators import FC

from aggdis.cli.options import one_file, together

if TYPE_CHECKING:
    from aggdis.formats.events.keywords import RecordOptions

_FILES = {
    "failures": "Time, asset, and the part that failed and was replaced.",
    "replacements": "Time, asset, and the part that was replaced.",
    "events": "Both of those, with a column for the kind of order.",
    "alarms": "Time, asset and code. No row means no alarm.",
    "readings": "Time, asset, and a column for each signal.",
    "meters": "Time, asset, and counters of hours, miles or cycles.",
}
_OTHER_FILES = ("register", "parts", "service")
_ROLES_HELP = (
    "For time, asset, part, kind, status, text, order, parent, quantity, work, result, code, "
    "meter, class, installed or removed. asset=Site+Tag joins two."
)


def _repeated(flag: str, metavar: str, help: str) -> Callable[[FC], FC]:
    return click.option(flag, metavar=metavar, multiple=True, help=help)


any_table = together(
    click.option("--sheet", metavar="NAME", help="Of a workbook. FILE.xlsx#NAME does it for one."),
    click.option("--encoding", metavar="NAME", help="Of a text file, such as cp1251."),
)
dated_table = together(
    _repeated("--column", "ROLE=NAME", _ROLES_HELP),
    click.option("--day-first/--month-first", default=None, help="For dates that do not show it."),
    any_table,
)
records = together(
    one_file("--records", "The tables and what they mean, from `aggdis records --out`."),
    *(_repeated(f"--{content}", "FILE", help) for content, help in _FILES.items()),
    click.option(
        "--run-to-failure", is_flag=True, help="Each asset failed at its last row of readings."
    ),
    click.option(
        "--own-clocks/--shared-clock",
        default=None,
        help="Whether times that are numbers count each asset's own life.",
    ),
    one_file("--register", "A row for each asset, also those that never failed."),
    one_file("--parts", "The parts, with the words that name them."),
    click.option("--service", metavar="FILE", help="The assets, with the dates `from` and `to`."),
    click.option("--since", metavar="DATE", help="When failures began to be recorded."),
    click.option("--until", metavar="DATE", help="The last day that the records cover."),
    _repeated("--corrective", "VALUE", "A kind of order that means a failure."),
    _repeated("--preventive", "VALUE", "A kind of order that means a planned replacement."),
    _repeated("--done", "VALUE", "A status that means that an order was done."),
    click.option(
        "--follow-up",
        metavar="LENGTH",
        help="A failure so soon after another of its part belongs to that one. 0d for none.",
    ),
    _repeated("--keep", "COLUMN=VALUE", "Only these rows, of the files that have this column."),
    dated_table,
)
log = together(
    click.option("--asset", metavar="NAME", help="The one machine to take from a log of several."),
    click.option(
        "--row-order",
        metavar="ORDER",
        help="work-first (the default), or readings-first if a row's work answered its alarm.",
    ),
    click.option("--unlisted", metavar="unseen|quiet", help="What a period with no reading means."),
)
period = click.option(
    "--period", metavar="LENGTH", help="Of a period, such as 1d or 1w, for dates."
)
costs = together(
    click.option("--cost", type=float, metavar="C", help="Of a replacement."),
    click.option("--failure-cost", type=float, metavar="C", help="What a failure adds to that."),
)
new_at_start = click.option(
    "--new-at-start",
    is_flag=True,
    help="Parts with no earlier replacement were new when the records began.",
)
covariate = _repeated(
    "--covariate",
    "NAME[:FORM]",
    "Only these change a life. FORM: log, linear, category or shape.",
)
hold = _repeated("--hold", "NAME[=VALUE]", "A value that is known, such as shape=2.5.")


def files(arguments: Mapping[str, Any]) -> list[str | None]:
    """Those that the record options or their records file name, which no output may overwrite."""
    in_force: Mapping[str, Any] = arguments
    if arguments["records"] is not None:
        from aggdis.formats.events.choices import read_choices  # It loads numpy.

        in_force = read_choices(cast("RecordOptions", arguments)).options
    tables = [path for content in _FILES for path in in_force.get(content, ())]
    return [arguments["records"], *tables, *map(in_force.get, _OTHER_FILES)]

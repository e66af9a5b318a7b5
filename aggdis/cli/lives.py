"""`aggdis lives`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs


@click.command()
@click.argument("table", required=False)
@records.costs
@records.hold
@records.new_at_start
@records.records
@options.plot
@options.report
@options.json
def lives(
    table: str | None, plot: str | None, report: str | None, as_json: bool, **arguments: Any
) -> None:
    """Fit each part's life, and find the best age to replace it.

    TABLE has the columns time (the age at failure, or when last seen), event (1 for a failure) and
    perhaps entry (the age when records began) and part. Or give dated records in its place.

    \b
    Example:
      aggdis lives lifetimes.csv --cost 1 --failure-cost 4 --plot lives.png
      aggdis lives --events orders.csv
    """
    from aggdis.output.lives import lives_figure, lives_parts
    from aggdis.output.rendering.progress import progress_bar

    outputs = Outputs([table, *records.files(arguments)], as_json, plot=plot, report=report)
    with progress_bar() as progress:
        result = aggdis.lives(table, progress=progress, **arguments)
    outputs.deliver(result, lives_parts, figure=lives_figure)

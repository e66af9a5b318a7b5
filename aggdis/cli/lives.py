"""`aggdis lives`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs, with_progress


@click.command()
@click.argument("table", required=False)
@records.costs
@records.hold
@records.new_at_start
@records.covariate
@records.records
@options.views
def lives(table: str | None, **arguments: Any) -> None:
    """Fit each part's life, and find the best age to replace it.

    TABLE has the columns time (the age at failure, or when last seen), event (1 for a failure) and
    perhaps entry (the age when records began) and part. It also takes --corrective, --preventive,
    --keep, --since, --until and --own-clocks. Or give dated records in its place.

    \b
    Example:
      aggdis lives lifetimes.csv --cost 1 --failure-cost 4 --plot lives.png
      aggdis lives --events orders.csv
    """
    outputs = Outputs([table, *records.files(arguments)], arguments)
    outputs.deliver(with_progress(aggdis.lives, table, **arguments))

"""`aggdis learn`, and `aggdis rank`, which uses what it saves."""

from functools import partial
from typing import Any

import click

import aggdis
from aggdis.cli import options
from aggdis.cli.outputs import Outputs, with_progress
from aggdis.cli.records import any_table

_per_cent = partial(click.option, type=options.percentage, metavar="PERCENT")
_unit = click.option("--unit", metavar="COLUMN", help="The column that names each row's unit.")
_no_unit = click.option("--no-unit", is_flag=True, help="No column does: each row stands alone.")


def _with_unit(no_unit: bool, **arguments: Any) -> dict[str, Any]:
    if no_unit and arguments["unit"]:
        raise aggdis.InputError("give --unit or --no-unit, not both")
    return arguments | ({"unit": False} if no_unit else {})


@click.command()
@click.argument("records")
@click.option("--target", required=True, metavar="COLUMN", help="The column to predict.")
@_unit
@_no_unit
@click.option("--positive", metavar="VALUE", help="The target's value for a failure.")
@click.option("--ignore", type=options.Listed(str), help="Columns to leave out.")
@click.option("--categories", type=options.Listed(str), help="Columns of codes or names.")
@click.option("--measurements", type=options.Listed(str), help="Columns of quantities.")
@click.option("--bins", type=int, metavar="N", help="The most for a column.  [default: tuned]")
@_per_cent("--min-prig", help="A parent's least gain.  [default: tuned]")
@_per_cent("--max-prie", default=100, help="Stop at this total gain.")
@options.seed
@click.option("--out", metavar="FILE", help="Save the network, for `aggdis rank`.")
@any_table
@options.views
def learn(records: str, **arguments: Any) -> None:
    """Learn from a table which units are about to fail.

    RECORDS is a CSV, TSV or .xlsx file with a row for each unit and period. Its other columns
    should hold only what was known before the target was.

    \b
    Example:
      aggdis learn records.csv --target failure --out network.json
    """
    outputs = Outputs([records], arguments)
    result = with_progress(aggdis.learn, records, **_with_unit(**arguments))
    outputs.deliver(result, out=lambda done, path: done.network.save(path))


@click.command()
@click.argument("network")
@click.argument("units")
@_unit
@_no_unit
@any_table
@options.csv
@options.json
def rank(network: str, units: str, **arguments: Any) -> None:
    """Rank today's units by risk, with a saved network.

    UNITS is a table with the network's features. If a unit has several rows, its last counts.

    \b
    Example:
      aggdis rank network.json today.csv
    """
    outputs = Outputs([network, units], arguments)
    outputs.deliver(aggdis.rank(network, units, **_with_unit(**arguments)))

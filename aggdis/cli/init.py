"""`aggdis init`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs


@click.command()
@click.argument("parts", required=False)
@click.option(
    "--out", default="model.toml", metavar="FILE", show_default=True, help="The file to write."
)
@click.option(
    "--horizon",
    type=options.periods,
    metavar="H",
    help="Periods.  [default: 100, or with records infinite]",
)
@click.option(
    "--downtime-cost",
    type=float,
    metavar="C",
    help="For a period.  [default: all parts' cost, or with records 0]",
)
@click.option("--force", is_flag=True, help="Replace a file that is there.")
@records.period
@records.costs
@click.option("--currency", metavar="LABEL", help="Of the costs.")
@records.new_at_start
@records.records
@options.json
def init(parts: str | None, out: str, as_json: bool, **arguments: Any) -> None:
    """Write a model: fitted to records, made from a table of parts, or an example.

    From records it finds the parts, their lives, and the alarm codes that warn of them. PARTS then
    only gives costs, in the columns name, cost and failure cost. Without records it also needs each
    part's survival, mttf, or Weibull scale and shape.

    \b
    Example:
      aggdis init --events orders.csv --alarms alarms.csv --period 1d --cost 1 --failure-cost 9
      aggdis init parts.xlsx --downtime-cost 500 --out model.toml
    """
    from aggdis.output.rendering.progress import progress_bar
    from aggdis.output.starter import starter_parts

    if parts and parts.lower().endswith(".toml"):  # That can only be meant as the file to write.
        out, parts = parts, None
    outputs = Outputs([parts, *records.files(arguments)], as_json, out=out)
    with progress_bar() as progress:
        result = aggdis.init(parts, out, progress=progress, **arguments)
    outputs.deliver(result, starter_parts)

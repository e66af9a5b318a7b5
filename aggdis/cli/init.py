"""`aggdis init`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs, with_progress
from aggdis.support.errors import InputError


@click.command()
@click.argument("table", required=False, metavar="[PARTS]")
@options.with_default("--out", str, "model.toml", "FILE", "The file to write.")
@options.in_periods("--horizon", "H", "Periods.  [default: 100, or with records infinite]")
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
@records.covariate
@click.option("--pooled", is_flag=True, help="One law for each part, however the assets differ.")
@click.option(
    "--fails-at",
    metavar="COLUMN=VALUE",
    multiple=True,
    help="A part has failed once this reading reaches that value or grade.",
)
@records.records
@options.views
def init(table: str | None, **arguments: Any) -> None:
    """Write a model: fitted to records, made from a table of parts, or an example.

    From records it finds the parts, their lives, the alarm codes that warn of them, and the wear
    that their readings show. PARTS then only gives costs, in the columns name, cost and failure
    cost. Without records it also needs each part's survival, mttf, or Weibull scale and shape.

    \b
    Example:
      aggdis init --events orders.csv --alarms alarms.csv --period 1d --cost 1 --failure-cost 9
      aggdis init --readings train.txt --run-to-failure
      aggdis init --readings walls.csv --period 3mo --fails-at Thickness=4.5
      aggdis init parts.xlsx --downtime-cost 500 --out model.toml
    """
    if table and table.lower().endswith(".toml"):  # That can only be meant as the file to write.
        arguments["out"], table = table, None
    if table and arguments["parts"]:
        raise InputError("give the parts table once: as PARTS, or with --parts")
    parts = arguments.pop("parts") or table
    out = arguments["out"]
    outputs = Outputs([parts, *records.files(arguments)], arguments)
    outputs.deliver(with_progress(aggdis.init, parts, out, **arguments))

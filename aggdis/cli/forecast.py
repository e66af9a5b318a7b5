"""`aggdis forecast`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs, with_progress


@click.command()
@click.argument("model")
@options.one_file("--history", "A log of what was done and seen, for one machine or several.")
@options.one_file("--plan", "Replacements to come: period and component.")
@options.horizon
@options.with_default(
    "--level",
    options.probability,
    0.9,
    "L",
    "Report the first period below this reliability, such as 0.8 or 80%.",
)
@click.option(
    "--at", type=int, metavar="PERIOD", help="Rank the parts then.  [default: a telling one]"
)
@options.with_default(
    "--cut-sets", int, 10, "N", "List the likeliest minimal cut sets; 0 skips the search."
)
@options.one_file("--policy", "A policy from `solve --out`, for a budget.")
@click.option("--assets", type=int, metavar="N", help="Like assets to budget for.  [default: 1]")
@options.in_periods("--lead-time", "N", "Of spares, such as '6 weeks', for the stock to hold.")
@click.option(
    "--service-level",
    type=options.probability,
    metavar="P",
    help="The chance that the stock lasts through a lead time.  [default: 95%]",
)
@click.option("--runs", type=int, metavar="N", help="Simulated runs of each asset of a budget.")
@records.period
@records.log
@records.records
@options.particles
@options.seed
@options.csv
@options.views
def forecast(model: str, **arguments: Any) -> None:
    """Forecast reliability, a fleet's remaining lives, or a policy's budget and spares.

    MODEL is a TOML file, an Open-PSA fault tree (.xml), or the name of a bundled data set.
    Tables are CSV, TSV or .xlsx.

    \b
    Example:
      aggdis forecast hydraulic --level 0.8 --plot reliability.png
      aggdis forecast model.toml --readings readings.csv --events orders.csv --csv lives.csv
      aggdis forecast model.toml --policy policy.json --assets 40 --lead-time '6 weeks'
    """
    inputs = [model, *map(arguments.get, ("history", "plan", "policy")), *records.files(arguments)]
    outputs = Outputs(inputs, arguments)
    outputs.deliver(with_progress(aggdis.forecast, model, **arguments))

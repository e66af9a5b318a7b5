"""`aggdis forecast`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs, with_progress


@click.command()
@click.argument("model")
@options.one_file("--history", "A log of what was done and seen.")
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
@records.period
@records.log
@records.records
@options.particles
@options.seed
@options.csv
@options.views
def forecast(model: str, **arguments: Any) -> None:
    """Forecast reliability, or from a fleet's records each asset's remaining life.

    MODEL is a TOML file, an Open-PSA fault tree (.xml), or the name of a bundled data set.
    Tables are CSV, TSV or .xlsx.

    \b
    Example:
      aggdis forecast hydraulic --level 0.8 --plot reliability.png
      aggdis forecast model.toml --readings readings.csv --events orders.csv --csv lives.csv
    """
    inputs = [model, arguments["history"], arguments["plan"], *records.files(arguments)]
    outputs = Outputs(inputs, arguments)
    outputs.deliver(with_progress(aggdis.forecast, model, **arguments))

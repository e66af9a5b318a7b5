"""`aggdis schedule-study`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options
from aggdis.cli.outputs import Outputs, report_failures, with_progress


@click.command("schedule-study")
@click.argument("model")
@click.option(
    "--thresholds",
    "--threshold",
    type=options.Listed(options.probability),
    help="[default: 0.5,0.6,0.7,0.8,0.9]",
)
@click.option("--component", metavar="NAME", help="Vary this part's cost, at one threshold.")
@click.option("--costs", type=options.Listed(float), help="Its costs.")
@click.option(
    "--rules", type=options.Listed(str), help="[default: the paper's four for the objective]"
)
@options.objective
@options.horizon
@options.search_time
@options.seed
@options.workers
@options.csv
@options.views
def schedule_study(model: str, **arguments: Any) -> None:
    """Compare scheduling rules, with ANOVA and Tukey's test.

    MODEL is a TOML file, or the name of a bundled data set. Lists are separated by commas.

    \b
    Example:
      aggdis schedule-study auto --rules femc,relc,search --plot study.png
      aggdis schedule-study auto --component spark_plugs --costs 1,3,5,10,15,20
    """
    outputs = Outputs([model], arguments)
    result = with_progress(aggdis.schedule_study, model, **arguments)
    outputs.deliver(result)
    report_failures(result.failures)

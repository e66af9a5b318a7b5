"""`aggdis schedule`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options
from aggdis.cli.outputs import Outputs, with_progress


@click.command()
@click.argument("model")
@click.option(
    "--threshold",
    type=options.probability,
    required=True,
    metavar="L",
    help="The reliability to hold, such as 0.85 or 85%.",
)
@click.option("--rule", default="search", metavar="NAME", help="See above.")
@options.objective
@options.horizon
@options.search_time
@options.with_default("--runs", int, 50, "N", "Replications of random.")
@options.seed
@click.option("--csv", "--out", metavar="FILE", help="Also write the plan, for `forecast --plan`.")
@options.views
def schedule(model: str, **arguments: Any) -> None:
    """Find the cheapest calendar that holds a reliability.

    MODEL is a TOML file, or the name of a bundled data set. Its signals are not used.

    \b
    Rules:
      search       our optimiser, never worse than the others (the default)
      fem, fel     replace the likeliest fault, if the system is down now or later
      rem, rel     replace for the highest reliability, or for the longest respite
      femc, felc, remc, relc
                   the same four, with regard to cost
      random       replace any part, as a baseline

    \b
    Example:
      aggdis schedule auto --threshold 0.8 --csv plan.csv --plot plan.png
    """
    outputs = Outputs([model], arguments)
    outputs.deliver(with_progress(aggdis.schedule, model, **arguments))

"""`aggdis schedule`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options
from aggdis.cli.outputs import Outputs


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
@click.option(
    "--runs", type=int, default=50, metavar="N", show_default=True, help="Replications of random."
)
@options.seed
@click.option("--csv", "--out", metavar="FILE", help="Also write the plan, for `forecast --plan`.")
@options.plot
@options.report
@options.json
def schedule(
    model: str,
    csv: str | None,
    plot: str | None,
    report: str | None,
    as_json: bool,
    **arguments: Any,
) -> None:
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
    from aggdis.output.rendering.progress import progress_bar
    from aggdis.output.schedule import schedule_figure, schedule_parts, write_schedule_csv

    outputs = Outputs([model], as_json, report=report, csv=csv, plot=plot)
    with progress_bar() as progress:
        result = aggdis.schedule(model, progress=progress, **arguments)
    outputs.deliver(
        result,
        schedule_parts,
        subjects=[result.model],
        csv=write_schedule_csv,
        figure=schedule_figure,
    )

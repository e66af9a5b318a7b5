"""`aggdis forecast`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs


@click.command()
@click.argument("model")
@options.one_file("--history", "A log of what was done and seen.")
@options.one_file("--plan", "Replacements to come: period and component.")
@options.horizon
@click.option(
    "--level",
    type=options.probability,
    default=0.9,
    metavar="L",
    show_default=True,
    help="Report the first period below this reliability, such as 0.8 or 80%.",
)
@click.option("--at", type=int, metavar="PERIOD", help="Rank the parts then.  [default: the last]")
@records.period
@records.log
@records.dated_table
@options.particles
@options.seed
@options.csv
@options.plot
@options.report
@options.json
def forecast(
    model: str,
    csv: str | None,
    plot: str | None,
    report: str | None,
    as_json: bool,
    **arguments: Any,
) -> None:
    """Forecast reliability, and rank the parts by importance.

    MODEL is a TOML file, or the name of a bundled data set. Tables are CSV, TSV or .xlsx.

    \b
    Example:
      aggdis forecast hydraulic --level 0.8 --plot reliability.png
    """
    from aggdis.output.forecast import forecast_figure, forecast_parts, write_forecast_csv
    from aggdis.output.rendering.progress import progress_bar

    outputs = Outputs(
        [model, arguments["history"], arguments["plan"]], as_json, report=report, csv=csv, plot=plot
    )
    with progress_bar() as progress:
        result = aggdis.forecast(model, progress=progress, **arguments)
    outputs.deliver(
        result,
        forecast_parts,
        subjects=[result.model],
        csv=write_forecast_csv,
        figure=forecast_figure,
    )

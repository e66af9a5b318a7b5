"""`aggdis fleet`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options
from aggdis.cli.outputs import Outputs


@click.command()
@click.argument("model")
@click.option(
    "--runs",
    type=int,
    default=50,
    metavar="N",
    show_default=True,
    help="Runs for each policy's score.",
)
@options.seed
@options.jobs
@options.scheduler
@click.option("--out", metavar="FILE", help="Save the learned network to this JSON file.")
@click.option("--records", metavar="FILE", help="Write the monthly records as CSV.")
@options.plot
@options.report
@options.json
def fleet(
    model: str,
    out: str | None,
    records: str | None,
    plot: str | None,
    report: str | None,
    as_json: bool,
    **arguments: Any,
) -> None:
    """Learn when to overhaul each unit of a fleet.

    MODEL is a fleet's TOML file, or the name of a bundled one. The fleet is simulated, a network
    learns which units are about to fail, and the best policy on it is compared with fixed ones.

    \b
    Example:
      aggdis fleet rail --plot rail.png
    """
    from aggdis.output.fleet_study import fleet_figure, fleet_parts, write_records_csv
    from aggdis.output.rendering.progress import progress_bar

    outputs = Outputs([model], as_json, report=report, out=out, records=records, plot=plot)
    with progress_bar() as progress:
        study = aggdis.fleet(model, progress=progress, **arguments)
    outputs.deliver(
        study,
        fleet_parts,
        subjects=[study.fleet],
        figure=fleet_figure,
        out=lambda done, path: done.learning.network.save(path),
        records=lambda done, path: write_records_csv(done.records, path),
    )

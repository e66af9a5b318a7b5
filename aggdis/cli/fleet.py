"""`aggdis fleet`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options
from aggdis.cli.outputs import Outputs, with_progress
from aggdis.output.rendering.csv_file import write_csv


@click.command()
@click.argument("model")
@options.with_default("--runs", int, 50, "N", "Runs for each policy's score.")
@options.seed
@options.workers
@click.option("--out", metavar="FILE", help="Save the learned network to this JSON file.")
@click.option("--records", "monthly", metavar="FILE", help="Write the monthly records as CSV.")
@options.views
def fleet(model: str, **arguments: Any) -> None:
    """Learn when to overhaul each unit of a fleet.

    MODEL is a fleet's TOML file, or the name of a bundled one. The fleet is simulated, a network
    learns which units are about to fail, and the best policy on it is compared with fixed ones.

    \b
    Example:
      aggdis fleet rail --plot rail.png
    """
    from aggdis.output.fleet_study import records_csv

    outputs = Outputs([model], arguments)
    study = with_progress(aggdis.fleet, model, **arguments)
    outputs.deliver(
        study,
        [study.fleet],
        out=lambda done, path: done.learning.network.save(path),
        monthly=lambda done, path: write_csv(path, records_csv(done.records)),
    )

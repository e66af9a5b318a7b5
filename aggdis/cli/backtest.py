"""`aggdis backtest`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs, with_progress


@click.command()
@click.argument("model")
@click.option("--from", "start", required=True, metavar="DATE", help="The first day to foretell.")
@options.in_periods("--within", "N", "The periods that a risk covers.  [default: 1]", default="1")
@records.period
@records.records
@options.workers
@options.views
def backtest(model: str, **arguments: Any) -> None:
    """Replay the past, and score the risks that advice would have given.

    Fit MODEL on the days before --from (`init --until`), or the scores will flatter it.

    \b
    Example:
      aggdis backtest model.toml --events orders.csv --alarms alarms.csv --from 2025-07-01
    """
    outputs = Outputs([model, *records.files(arguments)], arguments)
    outputs.deliver(with_progress(aggdis.backtest, model, **arguments))

"""`aggdis backtest`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs


@click.command()
@click.argument("model")
@click.option("--from", "start", required=True, metavar="DATE", help="The first day to foretell.")
@click.option(
    "--within",
    type=options.periods,
    default="1",
    metavar="N",
    help="The periods that a risk covers.  [default: 1]",
)
@records.period
@records.records
@options.jobs
@options.scheduler
@options.plot
@options.report
@options.json
def backtest(
    model: str, plot: str | None, report: str | None, as_json: bool, **arguments: Any
) -> None:
    """Replay the past, and score the risks that advice would have given.

    Fit MODEL on the days before --from (`init --until`), or the scores will flatter it.

    \b
    Example:
      aggdis backtest model.toml --events orders.csv --alarms alarms.csv --from 2025-07-01
    """
    from aggdis.output.backtest import backtest_figure, backtest_parts
    from aggdis.output.rendering.progress import progress_bar

    outputs = Outputs([model, *records.files(arguments)], as_json, plot=plot, report=report)
    with progress_bar() as progress:
        result = aggdis.backtest(model, progress=progress, **arguments)
    outputs.deliver(result, backtest_parts, figure=backtest_figure, subjects=[result.model])

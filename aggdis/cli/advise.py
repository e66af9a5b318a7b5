"""`aggdis advise`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs


@click.command()
@click.argument("model")
@options.one_file("--history", "A log of what was done and seen.")
@click.option("--policy", metavar="FILE", help="A policy from `solve --out`.  [default: plan now]")
@click.option(
    "--time-limit", type=float, default=6, metavar="S", show_default=True, help="Seconds to plan."
)
@click.option("--within", type=options.periods, metavar="N", help="The periods that a risk covers.")
@click.option(
    "--every",
    type=options.periods,
    metavar="N",
    help="Periods until the next list.  [default: --within]",
)
@click.option("--crew", type=int, metavar="N", help="Keep the N jobs that save most.")
@records.period
@records.log
@records.records
@options.particles
@options.seed
@options.jobs
@options.scheduler
@options.csv
@options.plot
@options.report
@options.json
def advise(
    model: str,
    csv: str | None,
    plot: str | None,
    report: str | None,
    as_json: bool,
    **arguments: Any,
) -> None:
    """Say what to do now: a work list for a fleet, or advice for one machine.

    MODEL is a TOML file, or the name of a bundled data set. Give it the fleet's records, or a log
    with the columns period (or a date), replaced, and one for each signal.

    \b
    Example:
      aggdis advise model.toml --events orders.csv --alarms alarms.csv --within 7 --crew 5
      aggdis advise model.toml --history log.xlsx --report advice.html
    """
    from aggdis.output.rendering.progress import progress_bar

    inputs = [model, arguments["history"], arguments["policy"], *records.files(arguments)]
    outputs = Outputs(inputs, as_json, csv=csv, plot=plot, report=report)
    if csv and arguments["within"] is None:  # Only a work list has rows.
        arguments["within"] = 1
    with progress_bar() as progress:
        advice = aggdis.advise(model, progress=progress, **arguments)
    if isinstance(advice, aggdis.Advice):
        from aggdis.output.advice import advice_figure, advice_parts

        outputs.deliver(advice, advice_parts, figure=advice_figure, subjects=[advice.model])
    else:
        from aggdis.output import work_list as views

        outputs.deliver(
            advice,
            views.work_list_parts,
            views.work_list_figure,
            [advice.model],
            csv=views.write_work_list_csv,
        )

"""`aggdis advise`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs, with_progress


@click.command()
@click.argument("model")
@options.one_file("--history", "A log of what was done and seen.")
@click.option("--policy", metavar="FILE", help="A policy from `solve --out`.  [default: plan now]")
@click.option(
    "--time-limit", type=float, metavar="S", help="Seconds to plan.  [default: fixed effort]"
)
@options.in_periods("--within", "N", "The periods that a risk covers.")
@options.in_periods("--every", "N", "Periods until the next list.  [default: --within]")
@click.option("--crew", type=int, metavar="N", help="Keep the N jobs that save most.")
@records.period
@records.log
@records.records
@options.particles
@options.seed
@options.workers
@options.csv
@options.views
def advise(model: str, **arguments: Any) -> None:
    """Say what to do now: a work list for a fleet, or advice for one machine.

    MODEL is a TOML file, or the name of a bundled data set. Give it the fleet's records, or a log
    with the columns period (or a date), replaced, and one for each signal.

    \b
    Example:
      aggdis advise model.toml --events orders.csv --alarms alarms.csv --within 7 --crew 5
      aggdis advise model.toml --history log.xlsx --report advice.html
    """
    if arguments["csv"] and arguments["within"] is None:  # Only a work list has rows.
        arguments["within"] = 1
    inputs = [model, arguments["history"], arguments["policy"], *records.files(arguments)]
    outputs = Outputs(inputs, arguments)
    outputs.deliver(with_progress(aggdis.advise, model, **arguments))

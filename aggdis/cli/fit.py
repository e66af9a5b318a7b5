"""`aggdis fit`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs, with_progress
from aggdis.output.rendering.parts import Text
from aggdis.support.errors import InputError


@click.command()
@click.argument("model")
@click.argument("more", nargs=-1, metavar="")
@click.option("--history", multiple=True, metavar="FILE ...", help="One or more logs.")
@click.option("--out", metavar="FILE", help="The new model file.  [default: MODEL-fitted.toml]")
@options.with_default("--iterations", int, 100, "N", "The most to run.")
@records.hold
@records.period
@records.log
@records.new_at_start
@records.records
@options.json
def fit(model: str, more: tuple[str, ...], history: tuple[str, ...], **arguments: Any) -> None:
    """Estimate a model's ageing and signal values from records or logs.

    It starts from the values in MODEL, and writes a new model file. Give it a fleet's records as
    for `advise`, or logs, each of which starts from the model's initial state. A table of
    lifetimes, as for `lives`, will do in place of a log.

    \b
    Example:
      aggdis fit model.toml --events orders.csv --alarms alarms.csv --hold shape
      aggdis fit model.toml --history north.csv south.csv --out fitted.toml
    """
    is_named = arguments["out"] is not None
    if not is_named:
        arguments["out"] = f"{Path(model).stem}-fitted.toml"
    out = arguments["out"]
    if not is_named and Path(out).exists():
        raise InputError(f"{out}: it is there already; name it with --out to replace it")
    if more and not history:
        raise InputError(f"{more[0]}: say what it holds, as with --history or --events")
    logs = [*history, *more]
    outputs = Outputs([model, *logs, *records.files(arguments)], arguments)
    result = with_progress(aggdis.fit, model, logs or None, **arguments)
    outputs.deliver(
        result,
        footer=[Text(f"The new model is {out}", "note")],
        out=partial(aggdis.Fit.save, replace=is_named),
    )

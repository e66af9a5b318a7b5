"""`aggdis fit`."""

from pathlib import Path
from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs
from aggdis.support.errors import InputError


@click.command()
@click.argument("model")
@click.argument("more", nargs=-1, metavar="")
@click.option(
    "--history", multiple=True, required=True, metavar="FILE ...", help="One or more logs."
)
@click.option("--out", metavar="FILE", help="The new model file.  [default: MODEL-fitted.toml]")
@click.option(
    "--iterations", type=int, default=100, metavar="N", show_default=True, help="The most to run."
)
@records.hold
@records.period
@records.log
@records.dated_table
@options.json
def fit(
    model: str,
    more: tuple[str, ...],
    history: tuple[str, ...],
    out: str | None,
    as_json: bool,
    **arguments: Any,
) -> None:
    """Estimate ageing and signal values from logs.

    It starts from the values in MODEL, and writes a new model file. Each machine's log starts
    from the model's initial state. A table of lifetimes, as for `lives`, will do in place of a log.

    \b
    Example:
      aggdis fit model.toml --history north.csv south.csv --out fitted.toml
    """
    from aggdis.output.fit import fit_parts
    from aggdis.output.rendering.parts import Text
    from aggdis.output.rendering.progress import progress_bar

    if out is None and Path(out := f"{Path(model).stem}-fitted.toml").exists():
        raise InputError(f"{out}: it is there already; name it with --out to replace it")
    outputs = Outputs([model, *history, *more], as_json, out=out)
    with progress_bar() as progress:
        result = aggdis.fit(model, [*history, *more], progress=progress, **arguments)
    outputs.deliver(
        result,
        lambda done: [*fit_parts(done), Text(f"The new model is {out}", "note")],
        out=lambda done, path: done.save(path),
    )

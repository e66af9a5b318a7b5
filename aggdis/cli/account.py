"""`aggdis records`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options, records
from aggdis.cli.outputs import Outputs
from aggdis.output.rendering.parts import Text


@click.command("records")
@click.option("--out", metavar="FILE.toml", help="Write the choices, to correct and to use again.")
@click.option("--force", is_flag=True, help="Add to that file, and keep its corrections.")
@records.records
@click.option("--csv", metavar="FILE", help="Also write every row that was left out.")
@options.views
def account(out: str | None, **arguments: Any) -> None:
    """Show what is understood of the records, before anything is fitted.

    For each file it gives the columns, what each status and kind of order was taken to mean, the
    commonest texts, and the rows that were left out. Correct the file that --out writes, and give
    it to any command as --records FILE.

    \b
    Example:
      aggdis records --events orders.csv --register assets.csv --out plant.toml
      aggdis records --records plant.toml --report records.html
    """
    outputs = Outputs(records.files(arguments), arguments)
    result = aggdis.records(out, **arguments)
    footer = []
    if out is not None:
        footer.append(Text(f"Wrote {out}. Check it, and then use --records {out}", "note"))
    outputs.deliver(result, footer=footer)

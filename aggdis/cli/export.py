"""`aggdis export`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options
from aggdis.cli.outputs import Outputs


@click.command()
@click.argument("model")
@click.option("--out", required=True, metavar="FILE", help="Its ending chooses the format.")
@options.horizon
@click.option("--plan", metavar="FILE", help="Replacements to build into a network.")
@click.option("--aggregate", is_flag=True, help="Write the three-state model.")
@click.option(
    "--solver",
    "--for",
    default="pomdp-solve",
    metavar="NAME",
    help="pomdp-solve (default), sarsop or zmdp.",
)
@options.json
def export(model: str, out: str, as_json: bool, **arguments: Any) -> None:
    """Write a model for other programs.

    \b
    Formats:
      .bif, .xdsl  the Bayesian network, unrolled over the horizon
      .pomdp       the merged or the aggregate POMDP, for another solver
      .alpha       its exact policy for period 1, as pomdp-solve writes it

    \b
    Example:
      aggdis export hydraulic --horizon 50 --out hydraulic.xdsl
      aggdis export d01 --solver sarsop --out d01.pomdp
    """
    from aggdis.output.rendering.parts import Text

    outputs = Outputs([model, arguments["plan"]], as_json, out=out)
    result = aggdis.export(model, out, **arguments)
    outputs.deliver(result, lambda done: map(Text, (f"Wrote {done.path}", *done.notes)))

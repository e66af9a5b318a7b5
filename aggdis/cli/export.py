"""`aggdis export`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options
from aggdis.cli.outputs import Outputs
from aggdis.exchange.registry import FORMATS


def _help() -> str:
    suffixes: dict[str, list[str]] = {}
    for suffix, entry in FORMATS.items():
        suffixes.setdefault(entry.summary, []).append(suffix)
    formats = "".join(f"  {', '.join(some):<11}  {summary}\n" for summary, some in suffixes.items())
    return (
        f"Write a model for other programs.\n\n\b\nFormats:\n{formats}\n\b\nExample:\n"
        "  aggdis export hydraulic --horizon 50 --out hydraulic.xdsl\n"
        "  aggdis export d01 --solver sarsop --out d01.pomdp"
    )


@click.command(help=_help())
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
def export(model: str, **arguments: Any) -> None:
    out = arguments["out"]
    outputs = Outputs([model, arguments["plan"]], arguments)
    outputs.deliver(aggdis.export(model, out, **arguments))

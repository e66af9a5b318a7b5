"""The options that the commands share."""

from collections.abc import Callable
from typing import Any

import click
from click.decorators import FC


def periods(text: str) -> int | str:
    """A whole number, or words for the model to read, such as "2 years" or "infinite"."""
    return text if any(map(str.isalpha, text)) else click.INT(text)


def probability(text: str | float) -> float:
    """Such as 0.85, or 85%."""
    from aggdis.formats.tables.numbers import parse_number

    try:
        return float(text)
    except ValueError:
        return parse_number(str(text), ".")


def percentage(text: str | float) -> float:
    """Such as 5, or 5%."""
    return click.FLOAT(str(text).strip().removesuffix("%"))


def together(*options: Callable[[Any], Any]) -> Callable[[FC], FC]:
    def add(command: FC) -> FC:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def with_default(
    flag: str, kind: Any, default: object, metavar: str, help: str
) -> Callable[[FC], FC]:
    """An option whose help shows its default."""
    return click.option(
        flag, type=kind, default=default, metavar=metavar, show_default=True, help=help
    )


def in_periods(flag: str, metavar: str, help: str, **more: Any) -> Callable[[FC], FC]:
    return click.option(flag, type=periods, metavar=metavar, help=help, **more)


json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
csv = click.option("--csv", metavar="FILE", help="Also write the table as CSV.")
plot = click.option("--plot", metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")
views = together(
    plot,
    click.option("--report", metavar="FILE.html", help="Also write a page that stands alone."),
    json,
)
seed = with_default("--seed", int, 0, "N", "Seed for all sampling.")
runs = click.option(
    "--runs",
    type=int,
    metavar="N",
    help="Simulated runs for each cost.  [default: enough for a standard error under 0.5%]",
)
horizon = in_periods("--horizon", "H", "Periods, or a length.  [default: the model's]")
workers = together(
    click.option(
        "--jobs", type=int, metavar="N", help="Worker processes.  [default: one for each core]"
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster instead."),
)
particles = click.option(
    "--particles", type=int, metavar="N", help="Sample, even where exact is possible."
)
objective = with_default("--objective", str, "cost", "cost|count", "What to minimise.")
search_time = with_default("--time-limit", float, 10, "S", "Seconds for the rule search.")


def one_file(flag: str, help: str) -> Callable[[FC], FC]:
    """Click would keep the last of several, and lose the others in silence."""

    def only(ctx: click.Context, param: click.Parameter, files: tuple[str, ...]) -> str | None:
        if len(files) > 1:
            raise click.BadParameter("give it once; this command reads one file")
        return files[0] if files else None

    return click.option(flag, metavar="FILE", multiple=True, callback=only, help=help)


class Listed(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """Values with commas between them."""

    name = "list"

    def __init__(self, kind: Callable[[str], object]) -> None:
        self._kind = kind

    def convert(
        self, value: str, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[object]:
        try:
            return [self._kind(item.strip()) for item in value.split(",") if item.strip()]
        except ValueError:
            self.fail(f"expected numbers with commas between them, not {value!r}", param, ctx)

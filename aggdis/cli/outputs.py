"""Where a command's result goes: the terminal, and any files that were asked for."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

import click

from aggdis.output.rendering.figures import plot_format, save_figure
from aggdis.output.rendering.parts import Part
from aggdis.output.rendering.text import printable
from aggdis.support.errors import InputError
from aggdis.support.files import check_writable
from aggdis.support.results import Serialised

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from aggdis import Fleet, Model


_Result = TypeVar("_Result", bound=Serialised)


class Outputs:
    """Checks before any work that each file can be written, and is no input or other output."""

    def __init__(self, inputs: Iterable[str | None], as_json: bool, **paths: str | None) -> None:
        self._as_json = as_json
        self._paths = {kind: path for kind, path in paths.items() if path is not None}
        if "plot" in self._paths:
            plot_format(self._paths["plot"])
        if not self._paths.get("report", ".html").lower().endswith((".html", ".htm")):
            raise InputError(f"{self._paths['report']}: a report's name must end in .html")
        for table in filter(None, map(self._paths.get, ("csv", "records"))):
            if table.lower().endswith((".xlsx", ".xls")):
                raise InputError(f"{table}: tables are written as CSV; end the name in .csv")
        self._inputs = [p for p in inputs if p and os.path.isfile(p)]  # noqa: PTH113
        taken = dict.fromkeys(map(os.path.realpath, self._inputs), "an input")
        for path in self._paths.values():
            check_writable(path)
            if (target := os.path.realpath(path)) in taken:
                raise InputError(f"{path}: writing here would overwrite {taken[target]}")
            taken[target] = "another output"

    def deliver(
        self,
        result: _Result,
        parts: Callable[[_Result], Iterable[Part]],
        figure: "Callable[[_Result], Figure] | None" = None,
        subjects: "Sequence[Model | Fleet]" = (),
        **writers: Callable[[_Result, str], None],
    ) -> None:
        """Files come first, so a closed pipe cannot lose them, nor a full disk the result."""
        try:
            for kind, write in writers.items():
                if kind in self._paths:
                    write(result, self._paths[kind])
            if figure and "plot" in self._paths:
                save_figure(figure(result), self._paths["plot"])
            if "report" in self._paths:
                from aggdis.output.rendering.page import write_report  # Slow to import.

                write_report(
                    self._paths["report"],
                    parts(result),
                    figure(result) if figure else None,
                    subjects,
                    self._inputs,
                )
        finally:
            if self._as_json:
                print_json(result.to_dict())
            else:
                from aggdis.output.rendering.terminal import show  # Slow to import.

                show(parts(result))


def print_json(document: object) -> None:
    from pydantic_core import to_json  # Ten times as fast as `json` when it indents.

    click.echo(to_json(document, indent=2, inf_nan_mode="null", ensure_ascii=True).decode())


def report_failures(messages: Sequence[str], status: int = 2) -> None:
    """After the results that did come out."""
    for message in messages:
        click.echo(f"Error: {printable(message)}", err=True)
    if messages:
        raise click.exceptions.Exit(status)

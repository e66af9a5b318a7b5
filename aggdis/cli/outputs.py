"""Where a command's result goes: the terminal, and any files that were asked for."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

import aggdis
from aggdis.output.rendering.csv_file import write_csv
from aggdis.output.rendering.figures import plot_format, save_figure
from aggdis.output.rendering.parts import Part
from aggdis.output.rendering.text import printable
from aggdis.support.errors import InputError
from aggdis.support.files import check_writable
from aggdis.support.results import Serialised, view

_Result = TypeVar("_Result", bound=Serialised)
_FILES = ("report", "out", "records", "csv", "plot")


class Outputs:
    """Checks before any work that each file can be written, and is no input or other output.

    It takes `as_json` and the options for files out of a command's `arguments`, and leaves those
    that go to the command's function.
    """

    def __init__(self, inputs: Iterable[str | None], arguments: dict[str, Any]) -> None:
        self._as_json = arguments.pop("as_json")
        paths = {kind: arguments.pop(kind, None) for kind in _FILES}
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
        if any(map(os.path.lexists, self._paths.values())):
            from aggdis.formats.models.reader import named_files  # Slow to import.

            models = (Path(name) for name in self._inputs if name.lower().endswith(".toml"))
            named = (str(file) for model in models for file in named_files(model))
            taken |= {os.path.realpath(name): "an input" for name in named if "\0" not in name}
        for path in self._paths.values():
            check_writable(path)
            if (target := os.path.realpath(path)) in taken:
                raise InputError(f"{path}: writing here would overwrite {taken[target]}")
            taken[target] = "another output"

    def deliver(
        self,
        result: _Result,
        subjects: "Sequence[aggdis.Model | aggdis.Fleet]" = (),
        footer: Sequence[Part] = (),
        **writers: Callable[[_Result, str], None],
    ) -> None:
        """Files come first, so a closed pipe cannot lose them, nor a full disk the result.

        A report lists the assumptions of the `subjects`, by default the result's model. `writers`
        are for the options `out` and `records`.
        """
        try:
            for kind, write in writers.items():
                if kind in self._paths:
                    write(result, self._paths[kind])
            if "csv" in self._paths:
                write_csv(self._paths["csv"], view(result, "csv"))
            if "plot" in self._paths:
                for note in save_figure(view(result, "figure"), self._paths["plot"]):
                    click.echo(printable(note), err=True)
            if "report" in self._paths:
                from aggdis.output.rendering.page import write_report  # Slow to import.

                if isinstance(model := getattr(result, "model", None), aggdis.Model):
                    subjects = subjects or [model]
                parts, figure = view(result, "parts"), view(result, "figure")
                path, histories = self._paths["report"], view(result, "histories")
                write_report(path, parts, figure, subjects, self._inputs, histories)
        finally:
            if self._as_json:
                print_json(result.to_dict())
            else:
                from aggdis.output.rendering.terminal import show  # Slow to import.

                show([*view(result, "parts"), *footer])


def with_progress(function: Callable[..., _Result], *arguments: Any, **keywords: Any) -> _Result:
    from aggdis.output.rendering.progress import progress_bar  # Its package loads numpy.

    with progress_bar() as progress:
        return function(*arguments, progress=progress, **keywords)


def print_json(document: object) -> None:
    from pydantic_core import to_json  # Ten times as fast as `json` when it indents.

    click.echo(to_json(document, indent=2, inf_nan_mode="null", ensure_ascii=True).decode())


def report_failures(messages: Sequence[str], status: int = 2) -> None:
    """After the results that did come out."""
    for message in messages:
        click.echo(f"Error: {printable(message)}", err=True)
    if messages:
        raise click.exceptions.Exit(status)

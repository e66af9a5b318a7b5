"""Where a command's result goes: the terminal, and any files that were asked for."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import click

import aggdis
from aggdis.output.rendering.csv_file import write_csv
from aggdis.output.rendering.figures import plot_format, save_figure
from aggdis.output.rendering.parts import Part
from aggdis.output.rendering.text import printable
from aggdis.support.errors import InputError, located
from aggdis.support.files import check_not_an_output, check_writable, sparing_inputs
from aggdis.support.results import Serialised, view

_Result = TypeVar("_Result", bound=Serialised)
_FILES = ("report", "out", "monthly", "csv", "plot")


class Outputs:
    """Checks that each file can be written, and until the command ends that it is no input.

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
        for table in filter(None, map(self._paths.get, ("csv", "monthly"))):
            if table.lower().endswith((".xlsx", ".xls")):
                raise InputError(f"{table}: tables are written as CSV; end the name in .csv")
        self._check_destinations()
        click.get_current_context().with_resource(sparing_inputs(self._paths.values()))
        self._inputs = [name for name in inputs if name and os.path.isfile(name)]  # noqa: PTH113
        for name in self._inputs:  # Any other is refused when it is opened.
            with located(name):
                check_not_an_output(name)

    def _check_destinations(self) -> None:
        taken = set()
        for path in self._paths.values():
            check_writable(path)
            target = os.path.normcase(os.path.realpath(path))
            if target in taken:
                raise InputError(f"{path}: writing here would overwrite another output")
            taken.add(target)

    def deliver(
        self,
        result: _Result,
        subjects: "Sequence[aggdis.Model | aggdis.Fleet]" = (),
        footer: Sequence[Part] = (),
        **writers: Callable[[_Result, str], None],
    ) -> None:
        """Files come first, so a closed pipe cannot lose them, nor a full disk the result.

        A report lists the assumptions of the `subjects`, by default the result's model. `writers`
        are for the options `out` and `monthly`.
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

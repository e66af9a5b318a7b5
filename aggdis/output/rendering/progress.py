"""A progress bar on standard error that leaves no trace, and only if that is a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from aggdis_solvers.progress import Progress, silent


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        console.show_cursor(True)  # Or a process that is killed would leave it hidden.
        row = bar.add_task("Starting", total=None)
        yield lambda task, done, total: bar.update(
            row, description=task, completed=done, total=total
        )

"""The look of everything that goes to a terminal, and its defence against users' text."""

import sys
from collections.abc import Iterable

import rich.table
import rich.text
from rich import box
from rich.console import Console

from aggdis.output.rendering.parts import Part, Table, with_warnings_first
from aggdis.output.rendering.text import printable

_UNLIMITED_WIDTH = 10_000
_STYLES = {"title": "bold", "subtitle": "dim", "lead": "bold", "quiet": "dim", "warning": "yellow"}


def show(parts: Iterable[Part]) -> None:
    """Print each part. Into a file or a pipe, no line is wrapped."""
    console = Console(highlight=False, width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH)
    last = None
    for part in with_warnings_first(parts):
        role = "table" if isinstance(part, Table) else part.role
        headed = last in ("title", "subtitle") and role != "subtitle"
        stands_apart = role in ("table", "note", "warning") or last in ("table", "warning")
        if last and (headed or stands_apart):
            console.print()
        console.print(
            _table(part) if isinstance(part, Table) else _text(part.words, _STYLES.get(role, ""))
        )
        last = role


def _text(words: str, style: str = "") -> rich.text.Text:
    """Words that are never read as markup."""
    return rich.text.Text(printable(words), style=style)


def _table(table: Table) -> rich.table.Table:
    result = rich.table.Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    for index, heading in enumerate(table.headings):
        result.add_column(
            _text(heading), justify="left" if index in table.left else "right", overflow="fold"
        )
    for index, row in enumerate(table.rows[: table.in_a_terminal]):
        result.add_row(*map(_text, row), style="dim" if index in table.quiet_rows else None)
    if more := len(table.rows[table.in_a_terminal or len(table.rows) :]):
        result.add_row(_text(f"{more:,} more"), style="dim")
    return result

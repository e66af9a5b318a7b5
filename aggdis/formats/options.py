"""What a user can say about how to read a table, where the table does not show it."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aggdis.formats.tables.data_frame import is_frame
from aggdis.formats.tables.reader import TableSource
from aggdis.formats.tables.table import Column, Table
from aggdis.support.errors import InputError, check_choice, shown, unknown
from aggdis.support.names import is_blank

WORK_FIRST, READINGS_FIRST = ROW_ORDERS = ("work-first", "readings-first")
UNLISTED = ("unseen", "quiet")

ColumnChoices = Mapping[str, str | Iterable[str]] | Iterable[str] | str | None
"""For a role, its column's name, or several for several files. "role=name" will do too."""


@dataclass
class ChosenColumns:
    """The user's choices, which remember whether any table had them."""

    names: dict[str, list[str]] = field(default_factory=dict)
    _unmet: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    _origins: dict[str, str] = field(default_factory=dict)  # Of roles that no option gave.

    @classmethod
    def of(cls, choices: ColumnChoices, roles: Collection[str]) -> "ChosenColumns":
        chosen = cls()
        for role, name in pairs_of(choices, "--column takes ROLE=NAME, as in asset=Tag"):
            check_choice("column role", role := role.strip().lower(), roles)
            chosen.names.setdefault(role, []).append(name.strip())
            if name.strip():
                chosen._unmet[role, name.strip()] = []
        return chosen

    def fall_back_on(self, file: str, saved: Mapping[str, Sequence[str]]) -> None:
        """Try a records file's names after these. They must be met, unless they are overruled."""
        for role, names in saved.items():
            if role in self.names:
                if not self.is_ruled_out(role):
                    self.names[role] += filter(None, names)
                continue
            self.names[role] = list(names)
            self._origins[role] = f"{file}: [column] {role}"
            for name in filter(None, names):
                self._unmet[role, name] = []

    def is_ruled_out(self, role: str) -> bool:
        """An empty name says that no column has this role."""
        return "" in self.names.get(role, ())

    def find(self, table: Table, role: str) -> Column | None:
        """The first of this role's columns that the table has.

        For "A+B", a column that joins the two is added to the table, under that name.
        """
        for name in filter(None, self.names.get(role, ())):
            if column := table.get(name) or _joined(table, name):
                self._unmet.pop((role, name), None)
                table.check_complete([column])
                return column
            self._unmet.get((role, name), []).extend(table.headings)
        return None

    def check_all_met(self) -> None:
        for (role, name), headings in self._unmet.items():
            origin = self._origins.get(role, f"--column {role}")
            raise InputError(f"{origin}: {unknown('column', name, headings)}")


def joined_from(table: Table, name: str) -> list[Column]:
    """The columns that a name such as "Site+Tag" joins. None for any other name."""
    headings = [heading.strip() for heading in name.split("+")]
    if len(headings) < 2:
        return []
    columns = [column for column in map(table.get, headings) if column is not None]
    return columns if len(columns) == len(headings) else []


def _joined(table: Table, name: str) -> Column | None:
    """The column "A+B", whose cells are those of A and B with a space between.

    A row with a blank in the last column is blank, since a site alone names no asset.
    """
    columns = joined_from(table, name)
    if not columns:
        return None
    table.check_complete(columns)
    cells = np.column_stack([column.codes for column in columns])
    distinct, codes = np.unique(cells, axis=0, return_inverse=True)
    places: dict[str, int] = {}
    place_of_distinct = []
    for row in distinct.tolist():
        texts = [column.texts[code] for column, code in zip(columns, row, strict=True)]
        text = "" if is_blank(texts[-1]) else " ".join(texts).strip()
        place_of_distinct.append(places.setdefault(text, len(places)))
    codes = np.array(place_of_distinct, dtype=np.intp)[codes.ravel()]
    table.columns.append(Column(name, (list(places), codes)))
    return table.columns[-1]


def each_table(sources: Any) -> list[TableSource]:
    """One table or a list of them, as a list. A list of mappings is one table."""
    several = isinstance(sources, list | tuple) and all(
        isinstance(entry, str | os.PathLike | list) or is_frame(entry) for entry in sources
    )
    return list(sources) if several else [] if sources is None else [sources]


def listed_values(values: Any) -> list[str]:
    """One value, several or None, as a list of texts."""
    several = values if isinstance(values, list | tuple) else [values]
    return [str(value) for value in several if value is not None]


def kept_values(keep: ColumnChoices) -> dict[str, list[str]]:
    """The option `keep`: for the name of a column, the values of the rows to keep."""
    kept: dict[str, list[str]] = {}
    for name, value in pairs_of(keep, "--keep takes COLUMN=VALUE, as in Site=North"):
        kept.setdefault(name.strip(), []).append(value.strip())
    return kept


def pairs_of(choices: ColumnChoices, usage: str) -> list[tuple[str, str]]:
    """Each key with each of its values. `usage` starts the message for a text with no "="."""
    if isinstance(choices, Mapping):
        return [
            (str(role), str(name))
            for role, names in choices.items()
            for name in (names if isinstance(names, list | tuple) else [names or ""])
        ]
    pairs = []
    for text in [choices] if isinstance(choices, str) else choices or ():
        role, equals, name = str(text).partition("=")
        if not equals:
            raise InputError(f"{usage}, not {shown(text)}")
        pairs.append((role, name))
    return pairs


@dataclass(frozen=True)
class LogOptions:
    """How to read a log. Each is a keyword of the functions that take one.

    Attributes:
        row_order: "readings-first" if a row's work answered its readings, and did not precede them.
        unlisted: "quiet" if a period with no reading had no alarm.
        asset: the one machine to take from a log of several.
        column: for "time" or "asset", the name of its column.
    """

    row_order: str | None = None
    unlisted: str | None = None
    asset: str | None = None
    column: ColumnChoices = None
    day_first: bool | None = None
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        check_choice("row order", self.row_order or WORK_FIRST, ROW_ORDERS)
        check_choice("meaning of unlisted periods", self.unlisted or UNLISTED[0], UNLISTED)

"""One file of events: its table, what its columns were taken for, and its rows as arrays."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from aggdis.errors import InputError, shown
from aggdis.formats.events.columns import find_columns, guess_columns, kind_share
from aggdis.formats.events.shifted import shifted_rows
from aggdis.formats.options import ChosenColumns
from aggdis.formats.vocabulary import heading_score, is_corrective
from aggdis.names import folded, is_blank, listed
from aggdis.tables.reader import TableSource, read_any_table
from aggdis.tables.table import Column, Table
from aggdis_solvers.arrays import Bools

MAX_MEGABYTES = 512
ROLES_OF = {
    "failures": ("time", "asset", "part"),
    "replacements": ("time", "asset", "part"),
    "events": ("time", "asset", "part", "kind"),
    "alarms": ("time", "asset", "code"),
    "readings": ("time", "asset"),
}


@dataclass(eq=False)
class Export:
    """`content` is the option that gave it, such as "alarms"."""

    name: str
    content: str
    table: Table
    columns: dict[str, Column] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _reserved: list[Column] = field(default_factory=list)  # The columns of readings.

    @classmethod
    def read(cls, source: TableSource, name: str, content: str, words: Iterable[str]) -> "Export":
        def is_heading(cell: str) -> bool:
            return any(heading_score(cell, role) > 1.5 for role in ROLES_OF["events"] + ("code",))

        table = read_any_table(source, is_heading, words, MAX_MEGABYTES, usual_sheet=content)
        export = cls(name, content, table, notes=list(table.notes))
        export.leave_out(shifted_rows(table), "shifted by a column, as by a stray separator")
        return export

    def tell_columns(
        self, chosen: ChosenColumns, known: Mapping[str, Collection[object]], signals: Sequence[str]
    ) -> None:
        reserved = list(
            filter(None, map(self.table.get, signals if self.content == "readings" else ()))
        )
        self.columns = find_columns(self.table, ROLES_OF[self.content], chosen, known, reserved)
        self._reserved = reserved

    def guess_the_rest(self, chosen: ChosenColumns) -> None:
        """Raises InputError if a column that is needed cannot be told."""
        headings = shown([column.name for column in self.table.columns])
        for role in {"time", "kind"} & set(ROLES_OF[self.content]) - set(self.columns):
            what = "has the dates" if role == "time" else "tells failures from planned work"
            other = (
                ""
                if role == "time"
                else ", or give a file of one kind as --failures or --replacements"
            )
            raise InputError(f"which of {headings} {what}? Say so with --column {role}=NAME{other}")
        missing = [
            r
            for r in ROLES_OF[self.content]
            if r not in self.columns and not chosen.is_ruled_out(r)
        ]
        kinds = [column for column in self.table.columns if kind_share(column) > 0.5]
        taken = [*self.columns.values(), *self._reserved, *kinds]
        self.columns |= guess_columns(self.table, missing, taken)
        for column in kinds if self.content in ("failures", "replacements") else ():
            if {True, False} <= set(
                map(is_corrective, column.texts)
            ) and column not in self.columns.values():
                self.notes.append(
                    f"Every row was taken for one of the {self.content}, although {column.name!r} "
                    "tells of corrective and preventive work. --events would tell them apart."
                )

    def what_was_taken(self) -> str:
        roles = (role for role in ROLES_OF[self.content] if role in self.columns)
        return ", ".join(f"the {role} is {self.columns[role].name!r}" for role in roles)

    def blank(self, role: str) -> Bools:
        if role not in self.columns:
            return np.zeros(len(self.table.rows), dtype=bool)
        column = self.columns[role]
        return np.array(list(map(is_blank, column.texts)), dtype=bool)[column.codes]

    def leave_out(self, rows: Bools, reason: str) -> None:
        if not rows.any():
            return
        numbers = list(map(str, self.table.rows[rows].tolist()))
        self.notes.append(f"Left out as {reason}: row{'s' * (len(numbers) > 1)} {listed(numbers)}.")
        self.keep(~rows)

    def keep(self, rows: Bools) -> None:
        kept = self.table.only(rows)
        same = dict(zip(self.table.columns, kept.columns, strict=True))
        self.table, self.columns = kept, {role: same[c] for role, c in self.columns.items()}

    def corrective_rows(self, corrective: Sequence[str], preventive: Sequence[str]) -> Bools:
        """Which work orders followed a failure. Those of neither kind are left out."""
        column = self.columns["kind"]
        told = dict.fromkeys(map(folded, preventive), False) | dict.fromkeys(
            map(folded, corrective), True
        )

        def kind_of(text: str) -> bool | None:
            guess = is_corrective(text)
            overruled = corrective if guess else preventive  # A list that is given is complete.
            return told.get(folded(text), None if overruled else guess)

        kinds = {text: kind_of(text) for text in column.texts}
        groups = {k: [text for text in kinds if kinds[text] is k] for k in (True, False, None)}
        other = np.array([kind is None for kind in kinds.values()], dtype=bool)[column.codes]
        if len(other) and (other.all() or (other.mean() > 0.5 and not told)):
            raise InputError(
                f"which values of {column.name!r} mean a failure, and which a planned replacement? "
                "Say so with --corrective VALUE and --preventive VALUE. It has "
                f"{_some(list(kinds))}"
            )
        self.notes.append(
            f"Failures are {_some(groups[True])}, and planned replacements {_some(groups[False])}"
            + (
                f"; {other.sum():,} rows of {_some(groups[None])} were left out"
                if other.any()
                else ""
            )
            + ". --corrective and --preventive overrule that."
        )
        self.keep(~other)
        column = self.columns["kind"]
        return np.array([bool(kinds[text]) for text in column.texts], dtype=bool)[column.codes]


def _some(texts: Sequence[str]) -> str:
    return listed(list(map(shown, texts)), 16) or "none"

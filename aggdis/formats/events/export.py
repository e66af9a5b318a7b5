"""One file of events: its table, what its columns were taken for, and its rows as arrays."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from aggdis.formats.dates import holds_numbers
from aggdis.formats.events.columns import (
    could_be,
    find_columns,
    guess_columns,
    holds_labels,
    kind_share,
)
from aggdis.formats.events.entry_errors import shifted_rows
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.reader import TableSource, read_any_table
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import heading_score, is_corrective
from aggdis.support.errors import InputError, shown
from aggdis.support.names import is_blank, listed
from aggdis_solvers.arrays import Bools

MAX_MEGABYTES, _MOSTLY = 512, 0.9
_AS_PUBLISHED = ("unit", "cycle")  # The first columns of readings with no header.
ROLES_OF = {
    "failures": ("time", "asset", "part"),
    "replacements": ("time", "asset", "part"),
    "events": ("time", "asset", "part", "kind"),
    "alarms": ("time", "asset", "code"),
    "readings": ("time", "asset"),
}


@dataclass(eq=False)
class Export:
    """`content` is the option that gave it, such as "alarms". `corrective` has kinds of order."""

    name: str
    content: str
    table: Table
    columns: dict[str, Column] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    corrective: frozenset[str] = frozenset()
    _reserved: list[Column] = field(default_factory=list)  # The columns of readings.

    @classmethod
    def read(cls, source: TableSource, name: str, content: str, words: Iterable[str]) -> "Export":
        def is_heading(cell: str) -> bool:
            return any(heading_score(cell, role) > 1.5 for role in ROLES_OF["events"] + ("code",))

        first = _AS_PUBLISHED if content == "readings" else ()
        table = read_any_table(source, is_heading, words, MAX_MEGABYTES, content, first)
        if first and table.headings[:3] == [*first, "column 3"]:
            _check_units_and_cycles(table)
            table.columns[0] = Column(first[0], table.numbers(table.columns[0]))  # As 1, not 1e0.
        export = cls(name, content, table, notes=list(table.notes))
        export.leave_out(shifted_rows(table), "shifted by a column, as by a stray separator")
        return export

    def tell_columns(
        self, chosen: ChosenColumns, known: Mapping[str, Collection[object]], signals: Sequence[str]
    ) -> None:
        titles = signals if self.content == "readings" else ()
        self._reserved = reserved = list(filter(None, map(self.table.get, titles)))
        self.columns = find_columns(self.table, ROLES_OF[self.content], chosen, known, reserved)
        self.table.check_complete([*self.columns.values(), *reserved])

    def guess_the_rest(self, chosen: ChosenColumns) -> None:
        """Raises InputError if a column that is needed cannot be told."""
        headings = shown(self.table.headings)
        if "time" not in self.columns:
            self.table.check_complete(self.table.columns)
            raise InputError(f"which of {headings} has the dates? Say so with --column time=NAME")
        if self.content == "events" and "kind" not in self.columns:
            raise InputError(
                f"which of {headings} tells failures from planned work? Say so with --column "
                "kind=NAME, or give a file of one kind as --failures or --replacements"
            )
        roles = ROLES_OF[self.content]
        missing = [r for r in roles if r not in self.columns and not chosen.is_ruled_out(r)]
        kinds = [column for column in self.table.columns if kind_share(column) > 0.5]
        taken = [*self.columns.values(), *self._reserved, *kinds, *self._sensors()]
        self.columns |= guess_columns(self.table, missing, taken)
        self.table.check_complete(self.columns.values())
        self._check_has_assets(chosen)
        for column in kinds if self.content in ("failures", "replacements") else ():
            has_both = {True, False} <= set(map(is_corrective, column.texts))
            if has_both and column not in self.columns.values():
                self.notes.append(
                    f"Every row was taken for one of the {self.content}, although {column.name!r} "
                    "tells of corrective and preventive work. --events would tell them apart."
                )

    def _sensors(self) -> list[Column]:
        """The columns of readings whose numbers are unlikely to name the assets."""
        if self.content != "readings" or "asset" in self.columns:
            return []
        times = self.columns["time"].codes
        others = self.table.without(self.columns.values()).columns
        numeric = list(filter(holds_numbers, others))
        if times.max() + 1 > _MOSTLY * len(times) or any(
            holds_labels(c) and len(c.texts) > 1 for c in others if c not in numeric
        ):
            return numeric
        return [c for c in numeric if len(np.unique(c.codes * len(times) + times)) < len(times)]

    def _check_has_assets(self, chosen: ChosenColumns) -> None:
        """Many assets' readings would otherwise be taken for one's."""
        if self.content != "readings" or "asset" in self.columns or chosen.is_ruled_out("asset"):
            return
        times = self.columns["time"].codes
        if times.max() + 1 < len(times) / 2:
            raise InputError(
                f"its times repeat, so which of {shown(self.table.headings)} is the asset? Say so "
                "with --column asset=NAME, or --column asset= if there is only one"
            )

    def what_was_taken(self) -> str:
        roles = (role for role in ROLES_OF[self.content] if role in self.columns)
        rest = self.table.without(self.columns.values()).columns
        said = []
        for role in roles:
            others = listed([repr(column.name) for column in rest if could_be(column, role)], 3)
            taken = f"the {role} is {self.columns[role].name!r}"
            said.append(f"{taken} (not {others})" if others else taken)
        return ", ".join(said)

    def blank(self, role: str) -> Bools:
        if role not in self.columns:
            return np.zeros(len(self.table.rows), dtype=bool)
        return self.columns[role].where(is_blank)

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

    def failed(self) -> Bools:
        """[row], in a file of work."""
        if "kind" not in self.columns:
            return np.full(len(self.table.rows), self.content == "failures")
        return self.columns["kind"].where(lambda text: text in self.corrective)

    def fill_assets_down(self) -> None:
        """Where most rows name no asset, as in a grouped report, each is of the one above."""
        blank = self.blank("asset")
        if blank.sum() > len(blank) / 2 and not blank[0]:
            old = self.columns["asset"]
            above = np.maximum.accumulate(np.arange(len(blank)) * ~blank)
            new = Column(old.name, (old.texts, old.codes[above])).only(blank | ~blank)
            self.table.columns[self.table.columns.index(old)] = self.columns["asset"] = new
            self.notes.append(f"A blank in {old.name!r} was taken for the asset above it.")

    @contextmanager
    def located(self) -> Iterator[None]:
        """Name the file in an error, and any guess at its encoding, which may be the cause."""
        try:
            yield
        except InputError as error:
            guesses = "".join(f". {n.removesuffix('.')}" for n in self.notes if "--encoding" in n)
            raise InputError(f"{self.name}: {error}{guesses}") from None


def _check_units_and_cycles(table: Table) -> None:
    unit, cycle = map(table.numbers, table.columns[:2])
    pairs = np.unique(np.column_stack([unit, cycle]), axis=0)
    if (unit % 1 > 0).any() or len(pairs) < 0.9 * len(unit) or len(np.unique(unit)) > len(unit) / 2:
        raise InputError(
            "it has no header, and its first two columns are not a unit and its cycles; add a "
            "first row that names the columns"
        )

"""One file of events: its table, what its columns were taken for, and its rows as arrays."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from aggdis.formats.dates import holds_numbers
from aggdis.formats.events.actions import find_action, joined_texts
from aggdis.formats.events.columns import (
    could_be,
    describes_assets,
    digit_share,
    find_columns,
    flag_of_failures,
    guess_columns,
    holds_labels,
    is_echoed,
    kind_share,
)
from aggdis.formats.events.details import find_details, find_text
from aggdis.formats.events.entry_errors import shifted_rows
from aggdis.formats.events.ledger import Ledger, Source
from aggdis.formats.events.meter_columns import plainly_of_meters, told_meters
from aggdis.formats.events.named_jobs import JobColumns, JobWords, Tests
from aggdis.formats.events.open_orders import OpenOrder
from aggdis.formats.events.texts import TextReader
from aggdis.formats.events.work_words import speaks_of_renewal
from aggdis.formats.grades import heads_grades
from aggdis.formats.options import ChosenColumns, joined_from
from aggdis.formats.tables.numbers import is_number, parse_number
from aggdis.formats.tables.reader import TableSource, read_any_table
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import heading_score, is_corrective
from aggdis.support.errors import InputError, shown
from aggdis.support.names import is_blank, label_key
from aggdis.support.notes import Note, note, warning
from aggdis_solvers.arrays import Bools, Floats, Ints

MAX_MEGABYTES = 512  # Of one file. Its table then fits in a few gigabytes.
_MOSTLY = 0.9  # The share of distinct times from which readings are taken to be of one asset.
_ROWS_NAMED = 8  # Of those that are left out for one reason.
_MOST_VALUES = 1000  # Of one role in the ledger, which has the commonest. Nobody reads more.
_SAMPLE = 300  # Distinct texts, which show what a file's texts are about.
_AS_PUBLISHED = ("unit", "cycle")  # The first columns of readings with no header.
_OF_NUMBERS = ("readings", "meters")  # Their other columns are measured, and have no role.
ROLES_OF = {
    "failures": ("time", "asset", "part"),
    "replacements": ("time", "asset", "part"),
    "events": ("time", "asset", "part", "kind"),
    "alarms": ("time", "asset", "code"),
    "readings": ("time", "asset"),
    "meters": ("time", "asset"),
}


@dataclass(eq=False)
class Export:
    """`content` is the option that gave it, such as "alarms". `corrective` has kinds of order.

    `columns` are those that every row needs. `details` has the headings of those that say more,
    such as its status and its text.
    """

    name: str
    content: str
    table: Table
    columns: dict[str, Column] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    corrective: frozenset[str] = frozenset()
    words: JobWords = field(default_factory=JobWords)
    job_columns: JobColumns = field(default_factory=JobColumns)
    tests: Tests | None = None
    details: dict[str, str] = field(default_factory=dict)
    open_orders: list[OpenOrder] = field(default_factory=list)
    other_work: list[dict[str, Column]] = field(default_factory=list)  # See `set_aside`.
    undone: Ints = field(default_factory=lambda: np.empty(0, np.intp))  # Those rows' numbers.
    is_copy: bool = False  # Whether it is a file of orders once more, for a meter's readings.
    _reserved: list[Column] = field(default_factory=list)  # The columns of readings and results.
    ledger: Ledger = field(init=False)

    def __post_init__(self) -> None:
        headings = tuple(self.table.headings)
        self.ledger = Ledger(self.name, self.content, len(self.table.rows), headings)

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
        first_rows, count = export.leave_out(shifted_rows(table), "cells in the wrong columns")
        if count:
            export.notes.append(warning("events.shifted_rows", first=first_rows, count=count))
        return export

    def tell_columns(
        self, chosen: ChosenColumns, known: Mapping[str, Collection[object]], signals: Sequence[str]
    ) -> None:
        if self.holds_work:
            self._join_chosen_texts(chosen)
        titles = signals if self.content == "readings" else ()
        self._reserved = reserved = list(filter(None, map(self.table.get, titles)))
        if asset := chosen.find(self.table, "asset"):
            reserved += joined_from(self.table, asset.name)
        reserved += filter(None, [chosen.find(self.table, "class")])
        reserved += told_meters(self.table, chosen)
        if self.content == "meters":
            reserved += plainly_of_meters(self.table)
        if self.content not in _OF_NUMBERS:
            details = ("status", "text", "order", "parent", "quantity")
            told = (chosen.find(self.table, role) for role in details)
            reserved += filter(None, told)
        text = None
        if self.tests:
            reserved += self.job_columns.of_results(self.table)
        elif self.holds_work:
            self.job_columns = JobColumns.find(self.table, chosen, self.words)
            reserved += self.job_columns.of_results(self.table)
            text = self._find_text(chosen, known.get("part", ()))
            if text is not None:
                reserved += [text, *joined_from(self.table, text.name)]
        self.columns = find_columns(self.table, ROLES_OF[self.content], chosen, known, reserved)
        if self.content == "events" and "kind" not in self.columns:
            self._take_jobs_for_kinds()
            if text is not None and kind_share(text) > 0.5:
                self.columns.setdefault("kind", text)
            if flag := flag_of_failures(self.table.without([*self.columns.values(), *reserved])):
                self.columns.setdefault("kind", flag)
        texts = [text, *joined_from(self.table, text.name)] if text else []
        if self.work_column in [*self.columns.values(), *texts]:
            self.job_columns = self.job_columns._replace(work=None)
        elif self.work_column is not None:
            reserved.append(self.work_column)
        self.table.check_complete([*self.columns.values(), *reserved])
        if self.content not in _OF_NUMBERS:
            taken = [*self.columns.values(), *reserved]
            self.details = find_details(
                self.table, chosen, taken, self.columns.get("asset"), of_alarms=not self.holds_work
            )
            if text is not None:
                self.details["text"] = text.name
            reserved += map(self.table.column, self.details.values())

    def _find_text(self, chosen: ChosenColumns, parts: Collection[object]) -> Column | None:
        """Before the other columns, for which a text's words would make it pass."""
        text = chosen.find(self.table, "text")
        if text is not None or chosen.is_ruled_out("text"):
            return text
        if len(joined_from(self.table, self.details.get("text", ""))) > 1:  # It was told before.
            return self.detail("text")
        told = {role: chosen.find(self.table, role) for role in (*ROLES_OF[self.content], "work")}
        jobs = [self.work_column] if self.words.has_jobs else []
        free = self.table.without([*told.values(), *jobs, *self._reserved])
        text = find_text(free, parts)
        if text is None:
            return None
        if told["work"] is not None and not self.words.has_jobs:
            free.columns.insert(0, told["work"])
        needs_a_kind = self.content == "events" and told["kind"] is None
        action = find_action(free.without([text]), needs_a_kind=needs_a_kind)
        if action is None:
            return text
        self.table.columns.append(joined_texts(f"{text.name}+{action.name}", [text, action]))
        return self.table.columns[-1]

    def _join_chosen_texts(self, chosen: ChosenColumns) -> None:
        """For "text=A+B". Other roles join their cells otherwise."""
        for name in chosen.names.get("text", ()):
            columns = joined_from(self.table, name)
            if columns and self.table.get(name) is None:
                self.table.columns.append(joined_texts(name, columns))

    @property
    def holds_work(self) -> bool:
        return "part" in ROLES_OF[self.content]

    def detail(self, role: str) -> Column | None:
        return self.table.column(self.details[role]) if role in self.details else None

    @property
    def part_in_text(self) -> str:
        """The heading of the column that is made of the parts that the texts name."""
        return f"part in {self.details.get('text')}"

    @property
    def work_in_text(self) -> str:
        """Likewise, of the model's kinds of work."""
        return f"work in {self.details.get('text')}"

    def quantities(self) -> Floats:
        """[row]: its quantity or count, or NaN. SAP writes a minus sign after the number."""
        column = self.table.column(self.details["quantity"])
        values = []
        for text in column.texts:
            bare = text.strip("()-")
            value = parse_number(bare, self.table.mark or ".") if is_number(bare) else np.nan
            values.append(value if bare == text else -value)
        return np.array(values, dtype=float)[column.codes]

    def groups(self, *columns: Column | None) -> Ints:
        """[row]: a number that is equal for the rows with the same names in these columns."""
        group = np.zeros(len(self.table.rows), dtype=np.intp)
        for column in filter(None, columns):
            index: dict[object, int] = {}
            of_text = [index.setdefault(label_key(text), len(index)) for text in column.texts]
            names = np.array(of_text, dtype=np.intp)[column.codes]
            group = np.unique(group * len(index) + names, return_inverse=True)[1]
        return group

    def write_meanings(
        self, role: str, column: Column, meanings: Mapping[str, tuple[str, Source]]
    ) -> None:
        """Write in the ledger what the column's commonest values were taken for."""
        counts = np.bincount(column.codes, minlength=len(column.texts))
        commonest = (column.texts[code] for code in np.argsort(-counts, kind="stable"))
        count_of = dict(zip(column.texts, counts.tolist(), strict=True))
        for text in islice(filter(meanings.__contains__, commonest), _MOST_VALUES):
            meaning, source = meanings[text]
            self.ledger.mean(role, text, count=count_of[text], meaning=meaning, source=source)

    def set_column(self, role: str, column: Column) -> None:
        """Give a role new cells. They take the place of the column with the same heading."""
        if role in self.columns and self.columns[role].name == column.name:
            self.table.columns[self.table.columns.index(self.columns[role])] = column
        else:
            self.table.columns.append(column)
        self.columns[role] = column

    def _take_jobs_for_kinds(self) -> None:
        """A column that names the model's jobs tells the kinds, if no other does."""
        for column in self.table.without([*self.columns.values(), *self._reserved]).columns:
            if holds_labels(column) and any(map(self.words.in_kind, column.texts)):
                self.columns["kind"] = column
                return

    @property
    def work_column(self) -> Column | None:
        """The column that names each order's job, if that is not the column of its kind."""
        return self.table.column(self.job_columns.work) if self.job_columns.work else None

    def names_a_job(self) -> Bools:
        """[row]: whether it says what was done, in its column of work or in that of its kind."""
        rows = np.full(len(self.table.rows), self.tests is not None)
        if self.work_column is not None:
            rows |= self.work_column.where(lambda text: bool(self.words.in_cell(text)))
        if "kind" in self.columns:
            rows |= self.columns["kind"].where(lambda text: bool(self.words.in_kind(text)))
        return rows

    def leave_out_blanks(self, roles: Iterable[str]) -> None:
        """The rows that lack a cell. Planned work that names its job needs no kind or part."""
        for role in roles:
            lacking = self.blank(role)
            if role in ("kind", "part") and self.content != "failures" and lacking.any():
                is_planned_job = self.names_a_job()
                if "kind" in self.columns:
                    is_planned_job &= ~self.columns["kind"].where(lambda t: bool(is_corrective(t)))
                lacking = lacking & ~is_planned_job
            first, count = self.leave_out(lacking, f"no {role}")
            if count:
                self.notes.append(
                    warning("events.blank_cells", role=role, first=first, count=count)
                )

    def guess_the_rest(self, chosen: ChosenColumns, known_parts: Sequence[str]) -> None:
        """Raises InputError if a column that is needed cannot be told."""
        headings = shown(self.table.headings)
        if "time" not in self.columns:
            self.table.check_complete(self.table.columns)
            raise InputError(f"which of {headings} has the dates? Say so with --column time=NAME")
        if self.content == "events" and "kind" not in self.columns:
            raise InputError(
                f"which of {headings} tells failures from planned work? Say so with --column "
                "kind=NAME, or give a file of one kind as --failures or --replacements. If the "
                "rows are tests that a part passes or fails, give --column result=NAME"
            )
        roles = ROLES_OF[self.content]
        missing = [r for r in roles if r not in self.columns and not chosen.is_ruled_out(r)]
        texts_joined = joined_from(self.table, self.details.get("text", ""))
        free = self.table.without([*texts_joined, self.detail("text")] if texts_joined else [])
        kinds = [column for column in free.columns if kind_share(column) > 0.5]
        taken = [*self.columns.values(), *self._reserved, *kinds, *self._sensors()]
        if self.content == "readings":
            taken += [column for column in self.table.columns if heads_grades(column.name)]
        texts = self._texts_of_work()
        if texts is not None and missing == ["part"]:
            taken += [column for column in self.table.columns if not is_echoed(column, texts)]
        self.columns |= guess_columns(self.table, missing, taken)
        self.table.check_complete(self.columns.values())
        self._check_has_assets(chosen)
        self._doubt_the_part(chosen, known_parts)
        for column in kinds if self.content in ("failures", "replacements") else ():
            has_both = {True, False} <= set(map(is_corrective, column.texts))
            if has_both and column not in self.columns.values():
                self.notes.append(
                    warning("events.kinds_unheeded", content=self.content, column=column.name)
                )

    def _texts_of_work(self) -> Column | None:
        """The column of texts, if they tell of renewals, and so are likely to name the parts."""
        texts = self.detail("text")
        return texts if texts and any(map(speaks_of_renewal, texts.texts[:_SAMPLE])) else None

    def _doubt_the_part(self, chosen: ChosenColumns, known_parts: Sequence[str]) -> None:
        """Pass over a guessed column of parts that holds something else, and try the next."""
        passed_over = []
        while "part" in self.columns and chosen.find(self.table, "part") is None:
            doubt = self._doubt(self.columns["part"], known_parts)
            if doubt is None:
                return
            self.notes.append(doubt)
            passed_over.append(self.columns.pop("part"))
            taken = [*self.columns.values(), *self._reserved, *passed_over]
            found = find_columns(self.table, ["part"], chosen, {}, taken)
            if "part" in found:
                self.columns["part"] = found["part"]

    def _doubt(self, part: Column, known_parts: Sequence[str]) -> Note | None:
        """Why it names no parts: it is the asset's make or class, or a code such as LEAK."""
        is_known = not set(map(label_key, known_parts)).isdisjoint(map(label_key, part.texts))
        if is_known:
            return None
        if heading_score(part.name, "part") > 1.5:  # Such as a spare's number.
            if not self._texts_name(known_parts):
                return None
            return note("orders.code_is_no_part", column=part.name, text=self.details["text"])
        if "asset" in self.columns and describes_assets(part, self.columns["asset"]):
            return note("orders.attribute_is_no_part", column=part.name)
        texts = self._texts_of_work()
        if texts is None:
            return None
        is_failure_code = part.name.lower().endswith("code") and self.blank("part").any()
        may_be_assets = "asset" not in self.columns and digit_share(part) > 0.5
        if known_parts or ((is_failure_code or may_be_assets) and not is_echoed(part, texts)):
            return note("orders.code_is_no_part", column=part.name, text=texts.name)
        return None

    def _texts_name(self, parts: Sequence[str]) -> bool:
        """Whether most texts of renewals name one of these parts, of which there are several."""
        texts = self._texts_of_work()
        if texts is None or len(parts) < 2:
            return False
        reader = TextReader(dict.fromkeys(parts, ()))
        renewals = list(filter(speaks_of_renewal, texts.texts[:_SAMPLE]))
        return 2 * sum(bool(reader.read(text).parts) for text in renewals) > len(renewals)

    def _sensors(self) -> list[Column]:
        """The columns of readings whose numbers are unlikely to name the assets."""
        if self.content not in _OF_NUMBERS or "asset" in self.columns:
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
        if (
            self.content not in _OF_NUMBERS
            or "asset" in self.columns
            or chosen.is_ruled_out("asset")
        ):
            return
        times = self.columns["time"].codes
        if times.max() + 1 < len(times) / 2:
            raise InputError(
                f"its times repeat, so which of {shown(self.table.headings)} is the asset? Say so "
                "with --column asset=NAME, or --column asset= if there is only one"
            )

    def what_was_taken(self) -> list[tuple[str, str, list[str]]]:
        """Each role that has a column: its heading, and those of others that could have had it."""
        rest = self.table.without(self.columns.values()).columns
        taken = [
            (role, self.columns[role].name, [other.name for other in rest if could_be(other, role)])
            for role in ROLES_OF[self.content]
            if role in self.columns and self.columns[role].name != self.part_in_text
        ]
        for role, heading in (("work", self.job_columns.work), ("result", self.job_columns.result)):
            if heading and heading != self.work_in_text:
                taken.append((role, heading, []))
        for role in ("status", "text", "order", "quantity"):
            if role in self.details:
                taken.append((role, self.details[role], []))
        return taken

    def blank(self, role: str) -> Bools:
        if role not in self.columns:
            return np.zeros(len(self.table.rows), dtype=bool)
        return self.columns[role].where(is_blank)

    def leave_out(self, rows: Bools, reason: str) -> tuple[list[int], int]:
        """Drop these rows. Returns the numbers of the first few in the file, and their count."""
        numbers = self.table.rows[rows]
        if len(numbers):
            self.ledger.leave_out(reason, numbers)
            self.keep(~rows)
        return numbers[:_ROWS_NAMED].tolist(), len(numbers)

    def set_aside(self, rows: Bools, reason: str) -> tuple[list[int], int]:
        """Leave out work that renewed nothing. Its time and asset still show that the asset ran."""
        if rows.any():
            roles = [role for role in ("time", "asset") if role in self.columns]
            self.other_work.append({role: self.columns[role].only(rows) for role in roles})
        return self.leave_out(rows, reason)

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
            self.set_column("asset", new)
            self.notes.append(note("events.assets_filled_down", column=old.name))

    @contextmanager
    def located(self) -> Iterator[None]:
        """Name the file in an error, and any guess at its encoding, which may be the cause."""
        try:
            yield
        except InputError as error:
            message = f"{self.name}: {error}"
            for text in self.notes:
                if isinstance(text, Note) and text.kind == "tables.encoding_guessed":
                    message += f". {text.removesuffix('.')}"
            raise InputError(message) from None


def _check_units_and_cycles(table: Table) -> None:
    unit, cycle = map(table.numbers, table.columns[:2])
    pairs = np.unique(np.column_stack([unit, cycle]), axis=0)
    if (unit % 1 > 0).any() or len(pairs) < 0.9 * len(unit) or len(np.unique(unit)) > len(unit) / 2:
        raise InputError(
            "it has no header, and its first two columns are not a unit and its cycles; add a "
            "first row that names the columns"
        )

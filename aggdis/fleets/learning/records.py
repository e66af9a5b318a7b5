"""Records to learn from: features, a yes-or-no target, and the unit that each row is about."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from aggdis.fleets.learning import headings
from aggdis.fleets.learning.unit_column import guess_unit, holds_dates
from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.table import Column, Table, cell_text
from aggdis.support.errors import InputError, shown, unknown
from aggdis.support.names import Names, folded, is_blank, names_units
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools, Floats, Ints

MAX_MEGABYTES = 512
_MAX_FEATURES = 200
_YES = {"1", "yes", "y", "true", "t", "failed", "failure", "fail", "down", "broken", "fault"}
_NO = {"0", "no", "n", "false", "f", "ok", "working", "available", "up", "good", "none"}
_MOSTLY = 0.9
_MAX_CODES = 150  # Beyond so many, too many would be left without a state of their own.

Role = Literal["unit", "category", "measurement", "identifier", "date", "empty", "ignored"]


@dataclass(frozen=True, eq=False)
class Categories:
    """Row i holds `levels[codes[i]]`, and a blank is the level ""."""

    levels: list[str]
    codes: Ints

    def __getitem__(self, rows: Ints) -> "Categories":
        return Categories(self.levels, self.codes[rows])

    def __len__(self) -> int:
        return len(self.codes)


Feature = Floats | Categories
"""Numbers, with NaN for a blank, or categories."""


@dataclass(frozen=True, eq=False)
class Records:
    """`undecided` names the features of whole numbers that may be codes or measurements."""

    features: Mapping[str, Feature]
    target_name: str
    target: Bools
    unit_name: str | None
    units: Ints
    notes: tuple[str, ...] = ()
    undecided: tuple[str, ...] = ()
    left_out: Mapping[str, Role] = field(default_factory=dict)

    def __getitem__(self, rows: Ints) -> "Records":
        features = {name: feature[rows] for name, feature in self.features.items()}
        return replace(self, features=features, target=self.target[rows], units=self.units[rows])


def as_categories(numbers: Floats) -> Categories:
    values, codes = np.unique(numbers, return_inverse=True)
    return Categories([str(cell_text(value)) for value in values.tolist()], codes)


def role_of(feature: Feature) -> Role:
    if isinstance(feature, Categories):
        return "category" if any(feature.levels) else "empty"
    return "empty" if np.isnan(feature).all() else "measurement"


def check_unit(unit: object) -> None:
    if not (unit is None or unit is False or isinstance(unit, str)):
        raise InputError(f"unit must be the name of a column, or False for none, not {shown(unit)}")


def records_from(
    table: Table,
    target: str,
    unit: str | Literal[False] | None,
    positive: str | None,
    ignore: Sequence[str],
    categories: Sequence[str] = (),
    measurements: Sequence[str] = (),
) -> Records:
    """With False as the `unit` there are none, and with None they are guessed."""
    if len(table.columns) > _MAX_FEATURES + 2 + len(ignore):
        raise InputError(
            f"it has {len(table.columns):,} columns; the limit is {_MAX_FEATURES} features"
        )
    outcome, notes = table.column(target), list(table.notes)
    values = _target_values(table, outcome, positive, notes)
    others = [column for column in table.columns if column is not outcome]
    declared = _declared(table, outcome, unit, ignore, categories, measurements)
    owner = table.column(unit) if unit else None
    if unit is None:
        free = [column for column in others if column not in declared]
        owner = _guessed_unit(free, others, values == 1, notes)
    left_out: dict[str, Role] = {c.name: "ignored" for c in map(table.column, ignore)}
    if owner:
        left_out[owner.name] = "unit"
    used = [column for column in others if column.name not in left_out]
    table.mark = table.mark_of(used)
    features, undecided = {}, []
    for column in used:
        table.column(column.name)  # Refuses a name that is there twice.
        if column in declared:
            features[column.name] = read_feature(table, column, declared[column])
        elif holds_dates(column):
            notes.append(note("learning.dates_not_read", column=column.name))
            left_out[column.name] = "date"
        elif _is_identifier(column, feature := _guessed_feature(table, column)):
            left_out[column.name] = "identifier"
        else:
            features[column.name] = feature
            if not headings.names_time(column.name) and _may_be_codes(feature):
                undecided.append(column.name)
    if not features:
        hint = f"; if {owner.name!r} names no units, give --no-unit" if owner and not unit else ""
        raise InputError(f"it has no column to learn {outcome.name!r} from{hint}")
    if identifiers := [name for name, role in left_out.items() if role == "identifier"]:
        notes.append(note("learning.identifiers", columns=identifiers))
    units = np.arange(len(values)) if owner is None else _units(owner, notes)
    records = Records(features, outcome.name, values == 1, owner.name if owner else None, units)
    if (blank := values < 0).any():
        records = records[np.flatnonzero(~blank)]
        notes.append(note("learning.blank_target", target=outcome.name, rows=int(blank.sum())))
    return replace(records, notes=tuple(notes), undecided=tuple(undecided), left_out=left_out)


def read_feature(table: Table, column: Column, numeric: bool) -> Feature:
    if numeric:
        return table.numbers(column)
    return Categories(["" if is_blank(text) else str(text) for text in column.texts], column.codes)


def _declared(
    table: Table,
    outcome: Column,
    unit: str | Literal[False] | None,
    ignore: Sequence[str],
    categories: Sequence[str],
    measurements: Sequence[str],
) -> dict[Column, bool]:
    """For each column that the user has given a kind, whether it holds measurements."""
    taken = {table.column(name): "--ignore" for name in ignore}
    taken |= {table.column(unit): "--unit"} if unit else {}
    if taken.get(outcome) == "--unit":
        raise InputError(f"the column {outcome.name!r} is given for both --target and --unit")
    taken[outcome] = "--target"
    declared = {}
    for option, names in (("--categories", categories), ("--measurements", measurements)):
        for column in map(table.column, names):
            if taken.setdefault(column, option) != option:
                raise InputError(
                    f"the column {column.name!r} is given for both {taken[column]} and {option}"
                )
            declared[column] = option == "--measurements"
    return declared


def _guessed_unit(
    candidates: list[Column], columns: list[Column], failed: Bools, notes: list[str]
) -> Column | None:
    owner, possible = guess_unit(candidates, columns, failed)
    if owner is None and possible:
        notes.append(warning("learning.rows_as_units", possible=possible))
    elif owner is None:
        notes.append(note("learning.rows_as_units", possible=()))
    elif folded(owner.name) != "unit":
        notes.append(note("learning.unit_column", column=owner.name))
    return owner


def _guessed_feature(table: Table, column: Column) -> Feature:
    """A column of mostly numbers must have only numbers, or a typing error would hide in it."""
    name = column.name
    labelled = headings.names_codes(name) or headings.labels_equipment(name) or names_units(name)
    if column.plain is None:
        sample = [text for text in column.texts[:300] if not is_blank(text)]
        if sum(map(is_number, sample)) <= _MOSTLY * len(sample) or (
            labelled and not all(map(is_number, sample))
        ):
            return read_feature(table, column, numeric=False)
    numbers = table.numbers(column)
    if labelled and not (numbers % 1 > 0).any():
        return read_feature(table, column, numeric=False)
    return numbers


def _may_be_codes(feature: Feature) -> bool:
    if isinstance(feature, Categories) or (feature[:1000] % 1 > 0).any():
        return False
    values = np.unique(feature)
    return len(values) <= _MAX_CODES and not (values % 1 > 0).any()


def _target_values(table: Table, column: Column, positive: str | None, notes: list[str]) -> Ints:
    """1, 0, or -1 for a blank."""
    keys = ["" if is_blank(t) else re.sub(r"[.,]0+$", "", folded(t)) for t in column.texts]
    classes, name = sorted(set(keys) - {""}), repr(column.name)
    if not classes:
        raise InputError(f"the column {name} has no values to learn from")
    if positive is not None:
        if (index := Names("value", classes).get(str(positive))) is None:
            raise unknown(f"value of {name}", str(positive), classes)
        yes = {classes[index]}
    elif set(classes) <= _YES | _NO:
        yes = _YES
    elif len(classes) > 2:
        rarest = int(np.argmin(np.bincount(column.codes)))
        row = table.rows[np.argmax(column.codes == rarest)]
        raise InputError(
            f"the column {name} has {len(classes):,} values, such as {shown(column.texts[rarest])} "
            f"in row {row}; it needs two, or say with --positive which one is a failure"
        )
    else:
        counts = dict.fromkeys(classes, 0)
        for key, count in zip(keys, np.bincount(column.codes).tolist(), strict=True):
            counts[key] = counts.get(key, 0) + count
        failure = min(classes, key=lambda key: (key not in _YES, key in _NO, counts[key]))
        yes = {failure}
        if set(classes) & (_YES | _NO):
            notes.append(note("learning.failure_value", column=column.name, value=failure))
        else:  # Only its being the rarer speaks for it.
            notes.append(warning("learning.failure_value", column=column.name, value=failure))
    if not yes & set(classes):
        raise InputError(
            f"the column {name} has no failures to learn from: it is always {classes[0]!r}"
        )
    if set(classes) <= yes:
        hint = ", and a blank means unknown: write 0 where nothing failed" if "" in keys else ""
        raise InputError(
            f"the column {name} has only one class, {classes[0]!r}; learning needs two{hint}"
        )
    return np.array([int(key in yes) if key else -1 for key in keys])[column.codes]


def _units(owner: Column, notes: list[str]) -> Ints:
    """As under a merged cell, a row that names no unit is of the unit above."""
    named = np.array([bool(text) for text in owner.texts])[owner.codes]
    if not named.all():
        notes.append(note("learning.unit_from_above", column=owner.name, rows=int((~named).sum())))
    return owner.codes[np.maximum.accumulate(np.arange(len(named)) * named)]


def _is_identifier(column: Column, feature: Feature) -> bool:
    """A row number would give the target away in a sorted table."""
    if headings.names_identifiers(column.name) and len(column.texts) > 20:
        return True
    if isinstance(feature, Categories):
        return len(column.texts) > max(20, len(feature) / 2)
    spans_the_rows = len(feature) > 20 and np.ptp(feature) == len(feature) - 1
    return bool(spans_the_rows and (np.diff(np.sort(feature)) == 1).all())

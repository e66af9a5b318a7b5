"""Find the columns that describe the assets, in the register or beside the orders and readings.

A file of orders knows only the assets that have rows. If many have none, then having a value at all
would say that the asset has failed, perhaps after the day that a fit may know of. So such a column
counts only if nearly every asset has a value in it.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers
from aggdis.formats.events.export import Export
from aggdis.formats.events.records import Records
from aggdis.formats.events.register import Register, class_column, column_with_names, keys_of
from aggdis.formats.events.status_words import names_an_assets_status
from aggdis.formats.options import ChosenColumns, joined_from
from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import WordList, words_of
from aggdis.support.attributes import Attribute, attribute_named
from aggdis.support.errors import InputError
from aggdis.support.names import folded, is_blank, label_key
from aggdis.support.notes import about, note
from aggdis_solvers.arrays import Floats, Ints

_NEARLY_ALL = 0.95  # Of the assets. The blanks of the rest are too few to give much away.
_BY_CHANCE = 0.01  # That a column of the orders never changes within an asset.
_MOSTLY_NUMBERS = 0.9  # Of a column's filled cells. The rest are words such as "unknown".
_FEW_ASSETS = 5  # So few may each have a make of their own.
_FEW_VALUES = 20  # So many are groups of assets, whatever their heading.
_MANY_CODES = 100  # Under a heading such as "Model no", more than these are keys to another table.
_LONG_TEXT = 40  # Characters, on average. Longer cells are remarks.
_NOBODY = -1  # In place of an asset's index.
_IDENTIFIERS = WordList(
    "id guid uuid fid key serial sn tag no nr num number nummer numero barcode index row"
)
_ENDINGS_OF_IDENTIFIERS = ("id", "num", "nummer", "nr")  # As in OBJECTID and ASSETNUM.


@dataclass(frozen=True, eq=False)
class WholeTable:
    """A file's `table` before the rows were sorted out, since any order may describe its asset."""

    export: Export
    table: Table

    @classmethod
    def of(cls, export: Export) -> Self:
        export.fill_assets_down()
        return cls(export, replace(export.table, columns=list(export.table.columns)))

    def assets(self, names: Sequence[str], register: Register | None) -> Ints:
        """[row]: the index of its asset among these names, or -1."""
        own = self.export.columns.get("asset")
        column = next((c for c in self.table.columns if own and c.name == own.name), None)
        if column is None:
            return np.full(len(self.table.rows), 0 if len(names) == 1 else _NOBODY)
        asset = _places(column, names)
        if register is not None and (asset == _NOBODY).mean() > 0.5:
            alias = column_with_names(register.table, keys_of(column))
            if alias is not None:
                of_row = _places(column, [alias.texts[code] for code in alias.codes])
                translated = np.append(_places(register.column, names), _NOBODY)[of_row]
                asset = np.where(asset == _NOBODY, translated, asset)
        return asset


def with_attributes(
    records: Records,
    register: Register | None,
    tables: Sequence[WholeTable],
    *,
    chosen: ChosenColumns,
    wanted: Collection[str],
) -> Records:
    """The records with their `attributes` and `class_attribute`.

    The register comes first. A column whose heading is `wanted`, as by a model, is taken even if it
    looks like a name, is the same on all assets, or is known for only some.
    """
    attributes: list[Attribute] = []
    notes = []
    class_attribute = ""
    classes = set(map(folded, chosen.names.get("class", ())))
    wanted = classes | set(map(folded, wanted))
    if register is not None:
        attributes += _of_register(register, records.assets, wanted)
        if not classes or chosen.find(register.table, "class"):
            class_attribute = register.ledger.columns.get("class", "")
    describing = [whole for whole in tables if whole.export.ledger.content != "meters"]
    for whole in describing:
        own, too_few = [], []
        for attribute in _of_rows(whole, records.assets, register, wanted):
            if attribute_named(attributes, attribute.name):
                continue
            if (attribute.codes >= 0).mean() >= _NEARLY_ALL or folded(attribute.name) in wanted:
                own.append(attribute)
            else:
                too_few.append(attribute.name)
        attributes += own
        if too_few and register is None:
            notes.append(about(whole.export.name, note("attributes.too_few", columns=too_few)))
        if own and not class_attribute:
            headings = {each.name for each in own if not classes or folded(each.name) in classes}
            others = [column for column in whole.table.columns if column.name not in headings]
            column = class_column(whole.table.without(others), chosen)
            if column is not None:
                class_attribute = whole.export.ledger.columns["class"] = column.name
    if not class_attribute:
        _check_no_class_changes(tables, chosen)
    return replace(
        records,
        attributes=tuple(attributes),
        class_attribute=class_attribute,
        notes=(*records.notes, *notes),
    )


def _check_no_class_changes(tables: Sequence[WholeTable], chosen: ChosenColumns) -> None:
    for whole in tables:
        column = chosen.find(whole.table, "class")
        if column is not None and len(whole.table.rows):
            raise InputError(
                f"{whole.export.name}: {column.name!r} cannot be the class, since it changes from "
                "row to row of one asset; give --register FILE, with each asset's class"
            )


def _of_register(
    register: Register, assets: Sequence[str], wanted: Collection[str]
) -> Iterator[Attribute]:
    table, roles = register.table, register.ledger.columns
    asset = _places(register.column, assets)
    row_of_asset = np.full(len(assets), _NOBODY)
    row_of_asset[asset[asset != _NOBODY]] = np.flatnonzero(asset != _NOBODY)
    is_complete = register.is_whole_fleet or (row_of_asset != _NOBODY).mean() >= _NEARLY_ALL
    for column in table.columns:
        if folded(column.name) not in wanted and column.name != roles.get("class"):
            has_role = column.name in (*roles.values(), *register.gone_by, *register.ledger.meters)
            if has_role or names_an_assets_status(column.name) or not is_complete:
                continue
            if not describes_assets(column):
                continue
        yield attribute_of(table, column, row_of_asset)


def _of_rows(
    whole: WholeTable, assets: Sequence[str], register: Register | None, wanted: Collection[str]
) -> Iterator[Attribute]:
    """The columns with no role that never change within an asset."""
    export, table = whole.export, whole.table
    taken = {heading for _, heading, _ in export.what_was_taken()} | {*export.details.values()}
    taken.update(export.ledger.meters)
    free = [column for column in table.columns if column.name not in taken]
    if not free or not len(table.rows):
        return
    asset = whole.assets(assets, register)
    if "asset" in export.columns:  # The pieces of a joined name may be a site, or a mere tag.
        tags = joined_from(table, export.columns["asset"].name)[-1:]
        free = [column for column in free if column not in tags]
    for column in free:
        values = _comparable(column)
        rows = np.flatnonzero((asset != _NOBODY) & ~np.isnan(values))
        row_of_asset = np.full(len(assets), _NOBODY)
        row_of_asset[asset[rows]] = rows
        if not len(rows) or (values[row_of_asset[asset[rows]]] != values[rows]).any():
            continue
        is_own_row = np.isin(np.arange(len(values)), row_of_asset)
        commonest = np.unique(values[rows], return_counts=True)[1].max() / len(rows)
        is_beyond_chance = commonest ** (len(rows) - is_own_row.sum()) < _BY_CHANCE
        if folded(column.name) in wanted or (
            is_beyond_chance and describes_assets(column.only(is_own_row))
        ):
            yield attribute_of(table, column, row_of_asset)


def _comparable(column: Column) -> Floats:
    """[row]: a number that is equal for cells that say the same, or NaN for a blank."""
    if column.plain is not None:
        return column.plain
    places: dict[object, int] = {}
    of_text = [
        np.nan if is_blank(text) else places.setdefault(label_key(text), len(places))
        for text in column.texts
    ]
    return np.array(of_text, dtype=float)[column.codes]


def _places(column: Column, names: Sequence[str]) -> Ints:
    """[row]: the index of its name among these, or -1."""
    places = {label_key(name): place for place, name in enumerate(names)}
    of_text = [places.get(label_key(text), _NOBODY) for text in column.texts]
    return np.array(of_text, dtype=np.intp)[column.codes]


def describes_assets(column: Column) -> bool:
    """Whether a column with a row for each asset holds more than names, dates or remarks."""
    texts = [text for text in column.texts if not is_blank(text)]
    filled = int((~column.where(is_blank)).sum())
    if not texts or not column.name or holds_dates(column):
        return False
    if sum(map(len, texts)) > _LONG_TEXT * len(texts):
        return False
    is_unique = len(texts) == filled > 1
    is_mostly_unique = len(texts) > max(filled / 2, _FEW_VALUES)
    if _heads_identifiers(column.name):
        return not (is_unique or is_mostly_unique or len(texts) > _MANY_CODES)
    if holds_numbers(column):
        return not (is_unique and _counts_up(texts))
    return not (is_mostly_unique or (is_unique and filled > _FEW_ASSETS))


def _heads_identifiers(heading: str) -> bool:
    """Such as "Serial no" and "OBJECTID", but not "Number of stages"."""
    words = words_of(heading)
    if not words or "of" in words:
        return False
    is_run_together = heading.isupper() and words[-1].endswith(_ENDINGS_OF_IDENTIFIERS)
    return is_run_together or _IDENTIFIERS.has_any(words)


def _counts_up(texts: Sequence[str]) -> bool:
    """Whether these are whole numbers that lie as close together as those of a numbering do."""
    if len(texts) <= _FEW_ASSETS or not all(text.isdecimal() and len(text) < 19 for text in texts):
        return False
    return bool(np.mean(np.diff(sorted(map(int, texts))) == 1) > _MOSTLY_NUMBERS)


def attribute_of(table: Table, column: Column, row_of_asset: Ints) -> Attribute:
    """From each asset's row in the table. An asset with the row -1 gets a blank."""
    texts = [*column.texts, ""]
    codes = np.append(column.codes, -1)[row_of_asset]
    numbers = _numbers(table, column)
    if numbers is not None:
        numbers = np.append(numbers, np.nan)[row_of_asset]
    return Attribute.of(column.name, [str(texts[code]) for code in codes.tolist()], numbers)


def _numbers(table: Table, column: Column) -> Floats | None:
    """[row], with NaN for a blank or a rare word. None if the column does not hold numbers."""
    if column.plain is not None:
        return column.plain
    if not holds_numbers(column):
        return None
    numeric = column.with_texts([text if is_number(text) else "" for text in column.texts])
    if (~numeric.where(is_blank)).sum() < _MOSTLY_NUMBERS * (~column.where(is_blank)).sum():
        return None
    try:
        return table.numbers(numeric)
    except InputError:  # Codes such as 1.200 and 1,5 in one column.
        return None

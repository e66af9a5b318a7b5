"""Whether the files mean the same asset by the same name, and only that one."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from aggdis.formats.events.export import Export
from aggdis.formats.events.register import Register, column_with_names, keys_of
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.table import Column
from aggdis.formats.vocabulary import heading_score
from aggdis.support.errors import InputError, shown
from aggdis.support.names import is_blank, label_key, plain_letters
from aggdis.support.notes import about, note, warning
from aggdis_solvers.arrays import Floats

_TRADE = re.compile(r"me[ck]h?ani|\bmech|ele[ck]|instr|civil|hydraul|pneuma|lubri|automat|control")
_NEARLY_ALL = 0.8  # Of the orders. Some have lost their first line, as one that renewed nothing.
_SITE = re.compile(
    r"site|plant|facility|factory|station|depot|location|building|\b(area|hall|line|mine|farm|ship"
    r"|vessel|field|werk|halle|linie|usine|centro|sede|tesis)\b|standort|fabri[kc]|stabiliment"
    r"|locatie|zaklad"
)
_SEPARATORS = re.compile(r"[-\N{HYPHEN}-\N{EM DASH}\N{MINUS SIGN}_\s./]")
_MAY_NAME_ASSETS = 0.9  # The `heading_score` of a word such as "location".
_MOSTLY = 0.5  # Of a file's names. With fewer in a column, it names the assets in another way.


def use_the_registers_names(
    register: Register, exports: Sequence[Export], chosen: ChosenColumns
) -> Iterator[str]:
    """Make each file name its assets as the register's own column does. Yields notes on that.

    A file may use the names in another column of the register, such as the functional location in
    place of the equipment's number. Raises InputError if the register has none of a file's assets.
    """
    if not register.is_whole_fleet:
        return
    listed = keys_of(register.column) | register.passed_over
    for export in exports:
        if not len(export.table.rows):
            continue
        if "asset" not in export.columns and len(register.table.rows) == 1:
            codes = np.zeros(len(export.table.rows), dtype=np.intp)
            export.columns["asset"] = Column(register.column.name, (register.column.texts, codes))
            export.table.columns.append(export.columns["asset"])
        if "asset" not in export.columns:
            raise InputError(
                f"{export.name}: which column names the asset, as {register.name} does? Say so "
                "with --column asset=NAME"
            )
        own = export.columns["asset"]
        names = keys_of(own)
        if len(names & listed) >= _MOSTLY * len(names):
            continue
        alias = column_with_names(register.table, names)
        if alias is not None:
            _translate(export, alias, register.column)
            found = note("register.other_names", register=register.name, column=alias.name)
            yield about(export.name, found)
        elif not _translate_by_own_column(export, listed, chosen) and not names & listed:
            raise InputError(
                f"{export.name}: it has the assets {shown(own.texts[:2])}, where {register.name} "
                f"has {shown(register.column.texts[:2])}. Spell them alike, or name the column of "
                "each file with --column asset=NAME"
            )


def _translate(export: Export, alias: Column, main: Column) -> None:
    """Replace each name that `alias` has by the one beside it in `main`, if that is clear."""
    meant: dict[object, set[str]] = {}
    for alias_code, main_code in zip(alias.codes.tolist(), main.codes.tolist(), strict=True):
        meant.setdefault(label_key(alias.texts[alias_code]), set()).add(main.texts[main_code])
    names = {key: min(texts) for key, texts in meant.items() if len(texts) == 1}

    def translated(column: Column) -> Column:
        texts = [names.get(label_key(text), text) for text in column.texts]
        return Column(column.name, (texts, column.codes))

    old = export.columns["asset"]
    export.columns["asset"] = translated(old)
    export.table.columns[export.table.columns.index(old)] = export.columns["asset"]
    for columns in export.other_work:
        columns["asset"] = translated(columns["asset"])
    export.open_orders = [
        order._replace(asset=names.get(label_key(order.asset), order.asset))
        for order in export.open_orders
    ]


def _translate_by_own_column(export: Export, listed: set[object], chosen: ChosenColumns) -> bool:
    """Take another column for the asset, if it holds the register's names. Says if one does."""
    if chosen.find(export.table, "asset") is not None:
        return False
    for column in export.table.without(export.columns.values()).columns:
        if heading_score(column.name, "asset") > _MAY_NAME_ASSETS:
            names = keys_of(column)
            if len(names & listed) > _MOSTLY * len(names) and not column.where(is_blank).any():
                _translate(export, export.columns["asset"], column)
                export.columns["asset"] = column
                return True
    return False


def tags_at_several_sites(export: Export, time: Floats) -> Iterator[str]:
    """A warning if a name is used at two sites at once. An asset that was moved is not."""
    asset = export.columns.get("asset")
    if asset is None:
        return
    for site in export.table.without(export.columns.values()).columns:
        if site.plain is not None or site.name in asset.name.split("+"):
            continue
        if heads_sites(site.name) and not _is_of_the_order(site, export):
            tags = _used_at_once(asset, site, time)
            if tags:
                found = warning("register.several_sites", site=site.name, tag=asset.name, tags=tags)
                yield about(export.name, found)
                return


def heads_sites(heading: str) -> bool:
    """Whether it is a word for a place that holds machines, such as "Site" or "Hall"."""
    return _SITE.search(plain_letters(heading).replace("_", " ")) is not None


def _is_of_the_order(column: Column, export: Export) -> bool:
    """Whether an "Area" names trades, or a "Line" numbers the lines of each order."""
    if all(is_blank(text) or _TRADE.search(plain_letters(text)) for text in column.texts):
        return True
    order = export.detail("order")
    if order is None or not all(map(str.isdecimal, column.texts)):
        return False
    first = min(column.texts, key=float)
    with_a_first_line = np.unique(order.codes[column.where(lambda text: text == first)])
    return len(with_a_first_line) > _NEARLY_ALL * len(order.texts)


def _used_at_once(asset: Column, site: Column, time: Floats) -> list[str]:
    """The names whose rows at one site begin before those at another have ended."""
    places: dict[object, int] = {}
    of_text = [places.setdefault(label_key(text), len(places)) for text in site.texts]
    has_site = ~site.where(is_blank)
    pair = asset.codes * len(places) + np.array(of_text, dtype=np.intp)[site.codes]
    pairs, pair_of_row = np.unique(pair[has_site], return_inverse=True)
    first = np.full(len(pairs), np.inf)
    last = np.full(len(pairs), -np.inf)
    np.minimum.at(first, pair_of_row, time[has_site])
    np.maximum.at(last, pair_of_row, time[has_site])
    order = np.lexsort((last, first, pairs // len(places)))
    tag = (pairs // len(places))[order]
    overlaps = (np.diff(tag) == 0) & (first[order][1:] < last[order][:-1])
    return [asset.texts[code] for code in np.unique(tag[1:][overlaps])]


def near_spellings(names: Sequence[str]) -> Iterator[str]:
    """A warning on names that differ only in a hyphen, a space or the like."""
    alike: dict[str, list[str]] = {}
    for name in names:
        # A separator between two digits counts: P-1-11 is not P-11-1.
        marked = re.sub(rf"(?<=\d){_SEPARATORS.pattern}+(?=\d)", "|", name.casefold())
        alike.setdefault(_SEPARATORS.sub("", marked), []).append(name)
    groups = [sorted(group) for group in alike.values() if len(group) > 1]
    found = {name for group in groups for name in group}
    groups += _with_and_without_separators([name for name in names if name not in found])
    if groups:
        yield warning("register.near_spellings", groups=groups)


def _with_and_without_separators(names: Sequence[str]) -> list[list[str]]:
    """Pairs such as 10-4711 and 104711, of which one has no separator at all."""
    bare = {name.casefold(): name for name in names if not _SEPARATORS.search(name)}
    joined = {name: _SEPARATORS.sub("", name.casefold()) for name in names}
    return [[name, bare[key]] for name, key in joined.items() if bare.get(key, name) != name]

"""Hold the column that was guessed for the asset against the other columns of a file of work.

A heading may mislead: "Location" can be a hall, and "Item No" a machine. The cells tell more. A
machine's tag has digits, comes back over the years, and goes with any kind of work. An order's
number does not come back, and a spare's number always goes with the same part.
"""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from aggdis.formats.events.asset_names import heads_sites
from aggdis.formats.events.columns import (
    could_name_assets,
    digit_share,
    holds_labels,
    is_within,
    recoded,
)
from aggdis.formats.events.export import Export
from aggdis.formats.events.register import keys_of
from aggdis.formats.events.statuses import rough_moments
from aggdis.formats.events.texts import TextReader
from aggdis.formats.options import ChosenColumns, joined_from
from aggdis.formats.tables.table import Column
from aggdis.formats.vocabulary import WordList, heading_score, words_of
from aggdis.support.names import is_blank
from aggdis.support.notes import note, warning

_PLAIN = 1.5  # The `heading_score` above which a heading plainly names a role.
_MOSTLY = 0.5  # Of a column's rows or names: more than half.
_ROWS_OF_A_TAG = 2  # On average, at the least. Rarer names cannot be told from serial numbers.
_LASTING = 0.15  # Of the file's span. Two random dates lie twice as far apart, at the median.
_MIXED = 0.25  # The share of tags with several parts, below which they number the spares.
_MOST_TEXTS = 2_000  # The commonest texts, which are read for their parts.
# Headings of codes that look like tags. Under any other, such codes give a warning.
_OTHER_CODES = WordList(
    "tech employee badge centre center kostenstelle product fault failure problem cause damage "
    "minutes min mins week month year quarter"
)
_IDENTIFIES = WordList("no nr num number id name tag code ref nummer numero n")


def settle_asset(
    export: Export, chosen: ChosenColumns, parts: Sequence[str], elsewhere: Collection[object]
) -> None:
    """Take a better column for the asset where the cells show one, and warn of any other rival.

    `elsewhere` has the `label_key`s of the assets of the register and of the other files.
    """
    if chosen.is_ruled_out("asset") or chosen.find(export.table, "asset") is not None:
        return
    rivals = _rivals(export, parts)
    asset = export.columns.get("asset")
    better = [rival for rival in rivals if _is_better(rival, asset, elsewhere)]
    if better and all(is_within(better[0], other) for other in better):
        if asset is not None:
            export.notes.append(
                note("events.asset_by_cells", column=better[0].name, passed_over=asset.name)
            )
        export.columns["asset"] = asset = better[0]
    doubts = [rival for rival in rivals if rival is not asset and _is_a_doubt(rival, asset)]
    if doubts:
        export.notes.append(
            warning(
                "events.rival_asset",
                column=asset.name if asset else None,
                assets=len(keys_of(asset)) if asset else 1,
                rival=doubts[0].name,
                names=[text for text in doubts[0].texts if not is_blank(text)][:3],
                count=len(keys_of(doubts[0])),
            )
        )


def _rivals(export: Export, parts: Sequence[str]) -> list[Column]:
    """The unused columns that could name machines, and would regroup the rows. The finest first."""
    asset = export.columns.get("asset")
    jobs = export.job_columns
    used = {*export.details.values(), jobs.work, jobs.result}
    used |= {text.name for text in joined_from(export.table, export.details.get("text", ""))}
    has_groups = asset is not None and _recurs(asset)
    rivals = [
        column
        for column in export.table.without(export.columns.values()).columns
        if column.name not in used
        and _holds_recurring_names(column)
        and not (asset and has_groups and is_within(asset, column))
    ]
    if rivals:
        rivals = list(_lasting(rivals, export))
    if rivals and (named := _parts_named(export, parts)):
        rivals = [column for column in rivals if not _numbers_spares(column, named)]
    return sorted(rivals, key=lambda column: -len(column.texts))


def _holds_recurring_names(column: Column) -> bool:
    if max(heading_score(column.name, role) for role in ("part", "kind", "time")) > _PLAIN:
        return False
    if len(column.texts) < 2 or not _recurs(column) or _heads_other_codes(column):
        return False
    is_filled = column.where(is_blank).mean() < _MOSTLY
    return is_filled and holds_labels(column) and could_name_assets(column)


def _recurs(column: Column) -> bool:
    return len(column.texts) * _ROWS_OF_A_TAG <= len(column.codes)


def _heads_other_codes(column: Column) -> bool:
    return _OTHER_CODES.has_any(words_of(column.name)) and not heading_score(column.name, "asset")


def _is_plainly_headed(column: Column) -> bool:
    """As "Machine No" is. "Machine owner" may only describe the asset."""
    words = [word for word in words_of(column.name) if word not in _IDENTIFIES]
    return bool(words) and all(heading_score(word, "asset") > _PLAIN for word in words)


def _lasting(columns: list[Column], export: Export) -> Iterator[Column]:
    """Those whose names come back after a long time, unlike those of weeks, batches and orders."""
    moments = rough_moments(export)
    for column in columns:
        if moments is None:
            yield column
            continue
        first, last = np.full((2, len(column.texts)), np.nan)
        np.fmin.at(first, column.codes, moments)
        np.fmax.at(last, column.codes, moments)
        spans = np.nan_to_num(last - first)[column.codes]
        if np.median(spans) >= _LASTING * (np.nanmax(last) - np.nanmin(first)):
            yield column


def _parts_named(export: Export, parts: Sequence[str]) -> Column | None:
    """The column of parts, or else one of those that the commonest texts name."""
    texts = export.detail("text")
    if "part" in export.columns or texts is None or not parts:
        return export.columns.get("part")
    reader = TextReader(dict.fromkeys(parts, ()))
    cells = [""] * len(texts.texts)
    for code in np.argsort(-np.bincount(texts.codes))[:_MOST_TEXTS].tolist():
        cells[code] = next(iter(reader.read(texts.texts[code]).parts), "")
    return recoded(texts.name, cells, texts.codes)


def _numbers_spares(column: Column, parts: Column) -> bool:
    """Whether each of its names goes with one part, as a spare's number or a position does."""
    has_both = ~parts.where(is_blank) & ~column.where(is_blank)
    names, of_part = column.codes[has_both], parts.codes[has_both]
    if len(np.unique(of_part)) < 2:
        return False
    pairs = np.unique(names * len(parts.texts) + of_part)
    kinds = np.bincount(pairs // len(parts.texts))
    recurs = np.bincount(names) > 1
    return bool(recurs.any() and (kinds[recurs] > 1).mean() < _MIXED)


def _holds_tags(column: Column) -> bool:
    """Whether most names have digits. Plain numbers must be of one length, unlike amounts."""
    names = [text for text in column.texts if not is_blank(text)]
    if all(map(str.isdecimal, names)):
        lengths = set(map(len, names))
        is_headed = heading_score(column.name, "asset") > _PLAIN
        return is_headed or (len(lengths) == 1 and min(lengths) > 2)
    return digit_share(column) > _MOSTLY


def _is_known(column: Column, names: Collection[object]) -> bool:
    own = keys_of(column)
    return len(own.intersection(names)) > _MOSTLY * len(own)


def _is_better(rival: Column, asset: Column | None, elsewhere: Collection[object]) -> bool:
    """Whether other files have its names, or it tags the machines inside each site or hall."""
    if asset is None:
        return _holds_tags(rival)
    if _is_plainly_headed(asset) or rival.where(is_blank).any():
        return False
    if _is_known(rival, elsewhere) and not _is_known(asset, elsewhere):
        return True
    if not heading_score(asset.name, "asset"):  # It was taken for want of another.
        is_likelier = _heads_other_codes(asset) or not _holds_tags(asset)
        return is_likelier and _holds_tags(rival) and not _is_known(asset, elsewhere)
    holds_groups = heads_sites(asset.name) or not _holds_tags(asset)
    return holds_groups and _holds_tags(rival) and is_within(rival, asset)


def _is_a_doubt(rival: Column, asset: Column | None) -> bool:
    """Whether it would split the fleet further, or differently and with as good a claim."""
    if asset is None:
        return _holds_tags(rival)
    if not _recurs(asset):  # It may number the spares.
        return _holds_tags(rival) and not _is_plainly_headed(asset)
    if is_within(asset, rival):
        return False
    is_plain = _is_plainly_headed(asset)
    if is_within(rival, asset):
        return _holds_tags(rival) or not is_plain
    is_finer = len(rival.texts) > len(asset.texts)
    if heading_score(rival.name, "asset") > _PLAIN:
        return is_finer or (_holds_tags(rival) and not _holds_tags(asset))
    if not _holds_tags(rival):
        return False
    if not _holds_tags(asset):
        return is_finer or not is_plain
    return not is_plain and (is_finer or not heading_score(asset.name, "asset"))

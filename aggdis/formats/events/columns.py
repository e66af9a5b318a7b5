"""Tell which column of an export is the time, the asset, the part, the kind or the code.

The user's word comes first. Then a column scores for its heading, and for holding names that are
known from the model or from another file. What is still open goes by the look of the cells.
"""

import re
from collections.abc import Collection, Mapping

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers, holds_times_of_day
from aggdis.formats.events.event_time import event_time
from aggdis.formats.events.status_words import names_a_status, says_no, says_yes, status_of_order
from aggdis.formats.events.work_words import renews_a_thing, tells_of_work
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import (
    WordList,
    heading_score,
    is_corrective,
    names_something_else,
    words_of,
)
from aggdis.support.errors import InputError, shown
from aggdis.support.names import is_blank, label_key
from aggdis_solvers.arrays import Ints

ROLES = (
    *("time", "asset", "part", "kind", "code", "work", "result"),
    *("status", "text", "order", "parent", "quantity", "class", "installed", "removed"),
    "meter",
)
_MAX_KINDS = 60  # A column with more distinct values holds no kinds of order.
_SAMPLE = 300  # Distinct cells, which show what a column holds.
_SHORT = 40  # Characters of a name, on average. Longer cells are remarks.
_ENOUGH = 0.9  # The score from which a column has a role: a heading that might name it.
_LAST_RESORT = 0.91  # Enough, but less than any other column that is.
_OFTEN = 0.3  # Many texts abbreviate the part, or do not name it.
_OF_A_FLAG = WordList("is was it a flag ind indicator y n j yes no ja nein work job order")
_AMOUNT = WordList("cost* price downtime hours hrs duration kosten preis dauer stunden")
_NEARLY_ALL = 0.9  # Of the cells, for a column of statuses.
_BY_CHANCE = 0.01  # That each asset's rows all name one part, below which the column is doubted.


def find_columns(
    table: Table,
    roles: Collection[str],
    chosen: ChosenColumns,
    known: Mapping[str, Collection[object]],
    reserved: Collection[Column] = (),
) -> dict[str, Column]:
    """Those that the user, a heading or `known` names show, as `label_key` has them by role."""
    found = {role: column for role in roles if (column := chosen.find(table, role))}
    taken = [*found.values(), *reserved]
    time = found.get("time") or event_time(table.without(taken))
    if time is not None:
        found["time"] = time
    left = [c for c in table.without([*taken, *found.values()]).columns if not holds_dates(c)]
    wanted = [r for r in roles if r != "time" and r not in found and not chosen.is_ruled_out(r)]
    scores = [(_score(column, role, known), role, column) for role in wanted for column in left]
    for score, role, column in sorted(scores, key=lambda entry: -entry[0]):
        if score > _ENOUGH and role not in found and column not in found.values():
            found[role] = column
    if "asset" in wanted and "asset" in found:
        found["asset"] = _finest(found["asset"], [c for c in left if c not in found.values()])
    return found


def could_be(column: Column, role: str) -> bool:
    """Whether a column that was passed over for this role is worth a mention."""
    if role == "time":
        return holds_dates(column)
    return role != "kind" and heading_score(column.name, role) > _ENOUGH and holds_labels(column)


def could_name_assets(column: Column) -> bool:
    """Whatever its heading says, a column of statuses, amounts or reports on work does not."""
    if names_a_status(column.name):
        return False
    if holds_numbers(column):
        return not _AMOUNT.has_any(words_of(column.name))
    texts = [text for text in column.texts[:_SAMPLE] if not is_blank(text)]
    statuses = [text for text in texts if status_of_order(text) and not re.search(r"\d", text)]
    return len(statuses) <= _NEARLY_ALL * len(texts) and not holds_reports(column)


def holds_reports(column: Column) -> bool:
    """Whether most of its cells are sentences that say what failed or what was done."""
    texts = [text for text in column.texts[:_SAMPLE] if not is_blank(text)]
    reports = [text for text in texts if " " in text and tells_of_work(text)]
    # "Inspection machine" and "Welding robot" are names, so some must speak of a renewal.
    return 2 * len(reports) > len(texts) and sum(map(renews_a_thing, reports)) > 1


def is_within(fine: Column, coarse: Column) -> bool:
    """Whether each name of `fine` has one value of `coarse`, as each machine has one hall."""
    filled = ~fine.where(is_blank) & ~coarse.where(is_blank)
    names = fine.codes[filled]
    pairs = names * len(coarse.texts) + coarse.codes[filled]
    return len(np.unique(pairs)) == len(np.unique(names))


def _finest(asset: Column, others: list[Column]) -> Column:
    """A site or a hall holds machines, so a column that splits each of its values is the asset."""
    score = heading_score(asset.name, "asset")
    labels = [other for other in others if holds_labels(other) and could_name_assets(other)]
    for other in sorted(labels, key=lambda column: len(column.texts)):
        is_named = heading_score(other.name, "asset") > max(score - 0.5, _ENOUGH)
        is_tag = len(asset.texts) == 1 and digit_share(other) > 0.5 and not _has_other_role(other)
        pairs = len(np.unique(other.codes * len(asset.texts) + asset.codes))
        if (is_named or is_tag) and len(asset.texts) < len(other.texts) == pairs:
            asset = other
    return asset


def _has_other_role(column: Column) -> bool:
    return any(heading_score(column.name, role) > _ENOUGH for role in ("part", "code", "kind"))


def guess_columns(table: Table, missing: list[str], taken: Collection[Column]) -> dict[str, Column]:
    """For the asset, and the part or the code, by the look of the columns that are left."""
    labels = [column for column in table.without(taken).columns if holds_labels(column)]
    if "code" not in missing:  # An alarm's code is no part.
        labels = [column for column in labels if heading_score(column.name, "code") < 1.5]
    if "asset" in missing:
        labels = list(filter(could_name_assets, labels))
    if not missing or not labels:
        return {}
    # An asset's tag has digits, and a plant has more assets than kinds of part.
    labels.sort(key=lambda column: (digit_share(column) > 0.5, len(column.texts)), reverse=True)
    if missing == ["asset"]:
        labels = [column for column in labels if len(column.texts) > 1]
    if len(labels) > len(missing) and missing[0] == "asset" and digit_share(labels[0]) > 0.5:
        # The makes and halls of those tags are no rivals.
        labels[1:] = [column for column in labels[1:] if not describes_assets(column, labels[0])]
    if len(labels) > len(missing):
        raise InputError(
            f"which of the columns {shown([column.name for column in labels])} is the "
            f"{missing[0]}? Say so with --column {missing[0]}=NAME, or --column {missing[0]}= if "
            "none is"
        )
    if len(labels) < len(missing) and labels and digit_share(labels[0]) <= 0.5:
        missing = missing[1:]
    return dict(zip(missing, labels, strict=False))


def describes_assets(column: Column, assets: Column) -> bool:
    """Whether it never changes within an asset, although it would have if it named parts."""
    filled = ~column.where(is_blank)
    values, owners = column.codes[filled], assets.codes[filled]
    pairs = len(np.unique(owners * len(column.texts) + values))
    if len(np.unique(values)) < 2 or pairs > len(np.unique(owners)):
        return False
    commonest = np.bincount(values).max() / len(values)
    return bool(commonest ** (len(values) - pairs) < _BY_CHANCE)


def recoded(name: str, cells: list[str], codes: Ints) -> Column:
    """The column whose row i holds `cells[codes[i]]`. Cells may repeat, or be of no row."""
    index: dict[str, int] = {}
    places = np.array([index.setdefault(cell, len(index)) for cell in cells], dtype=np.intp)
    return Column(name, (list(index), places[codes])).only(np.ones(len(codes), dtype=bool))


def is_echoed(column: Column, texts: Column) -> bool:
    """Whether the rows' texts often repeat its cell, as they would a part's name."""
    pairs = zip(column.codes[:_SAMPLE].tolist(), texts.codes[:_SAMPLE].tolist(), strict=True)
    cells = [(column.texts[own].casefold(), texts.texts[text].casefold()) for own, text in pairs]
    echoes = [cell in text for cell, text in cells if len(cell) > 2]
    return sum(echoes) > _OFTEN * len(echoes)


def holds_labels(column: Column) -> bool:
    """Whether its cells are short names that repeat, and not amounts, dates or remarks."""
    texts = [text for text in column.texts[:_SAMPLE] if not is_blank(text)]
    if not texts or names_something_else(column.name) or holds_dates(column):
        return False
    if holds_times_of_day(column) or (holds_numbers(column) and not all(map(str.isdigit, texts))):
        return False
    repeats = len(column.texts) < 0.9 * len(column.codes) or len(column.codes) <= 10
    is_prose = sum(text.count(" ") for text in texts) > 1.5 * len(texts) and len(texts) > 30
    return repeats and not is_prose and sum(map(len, texts)) <= _SHORT * len(texts)


def kind_share(column: Column) -> float:
    """The share of its rows that say whether the work was corrective or preventive."""
    if column.plain is not None or len(column.texts) > _MAX_KINDS or not len(column.codes):
        return 0.0
    return float(column.where(lambda text: is_corrective(text) is not None).mean())


def answers_if_corrective(cell: str, heading: str) -> bool | None:
    """What a yes or a no says under a heading such as "Breakdown?" or "Planned", or else None."""
    asked = _asks_if_corrective(heading)
    if asked is None or not (says_yes(cell) or says_no(cell)):
        return None
    return asked == says_yes(cell)


def _asks_if_corrective(heading: str) -> bool | None:
    """The heading must be that word alone. "Repair approved?" asks something else."""
    words = [word for word in words_of(heading) if word not in _OF_A_FLAG]
    return is_corrective(words[0]) if len(words) == 1 else None


def flag_of_failures(table: Table) -> Column | None:
    """The column whose yes and no tell failures from planned work, if there is just one."""
    flags = []
    for column in table.columns:
        if _asks_if_corrective(column.name) is not None:
            cells = [text for text in column.texts[:_SAMPLE] if not is_blank(text)]
            if {answers_if_corrective(cell, column.name) for cell in cells} == {True, False}:
                flags.append(column)
    return flags[0] if len(flags) == 1 else None


def _score(column: Column, role: str, known: Mapping[str, Collection[object]]) -> float:
    score = heading_score(column.name, role)
    if role == "kind":
        return score + 3 * kind_share(column) if len(column.texts) <= _MAX_KINDS else 0.0
    texts = [text for text in column.texts[:_SAMPLE] if not is_blank(text)]
    if not texts:
        return 0.0 if len(column.codes) else score
    overlap = sum(label_key(text) in known.get(role, ()) for text in texts) / len(texts)
    if len(column.texts) == len(column.codes) > 30 and overlap < 0.5:
        # Likelier a row number, or a spare's serial number.
        score = min(score / 2, _LAST_RESORT) if role == "asset" else 0.0
    if holds_numbers(column) and overlap < 0.5:
        is_amount = any(mark in text.removesuffix(".0") for text in texts for mark in ".,")
        score = 0 if is_amount else score - 0.05
    if len(column.texts) == 1:  # Such as a unit of measure. Any column that varies tells more.
        score = min(score, _LAST_RESORT)
    # Small whole numbers match each other by chance.
    telling = overlap >= 0.5 and not (holds_numbers(column) and names_something_else(column.name))
    score += 3 * overlap * telling
    return 0.0 if role == "asset" and score > _ENOUGH and not could_name_assets(column) else score


def digit_share(column: Column) -> float:
    """The share of its distinct cells that have a digit."""
    texts = column.texts[:_SAMPLE]
    return sum(bool(re.search(r"\d", text)) for text in texts) / len(texts)

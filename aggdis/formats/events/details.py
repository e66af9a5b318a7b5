"""Tell the columns that say more of a row: its status, text, order number and quantity."""

import re
from collections.abc import Collection

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers
from aggdis.formats.events.columns import holds_reports
from aggdis.formats.events.status_words import (
    DONE,
    asks_if_done,
    asks_if_raised,
    is_of_no_order,
    is_of_preparation,
    names_a_status,
    names_an_orders_status,
    state_of_alarm,
    status_of_answer,
    status_of_order,
)
from aggdis.formats.events.work_words import renews_a_thing
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import WordList, heading_score, words_of
from aggdis.support.names import is_blank, label_key

_MOST_STATUSES = 1000  # SAP's flags make some hundred combinations. More are free text.
_FEW_STATUSES = 30  # A column that is told by its cells alone has no more.
_NEARLY_ALL = 0.9  # The share of its rows that such a column must have in known words.
_MOST_LINES = 10  # Of an order, on average. More are a standing order, or no order number.

_SAMPLE = 300  # Distinct cells, which show what a column holds.
_SEVERAL = 4  # A column of kinds may have a few such as "Emergency replacement".

_STAGE = WordList("stage phase progress step lifecycle etape fase avancement fortschritt stand")
_MAY_BE_STAGE = WordList("phase fase step stand")  # Or an electrical phase, or a mill's stand.
_NAMED = ("asset", "part", "kind")  # Roles that can have a description of their own.
_TEXT = WordList(
    "description descr desc text shorttext longtext summary title subject kurztext langtext "
    "beschreibung auftragstext libelle descripcion descricao descrizione texto texte testo "
    "omschrijving aciklama* opis beskrivning beskrivelse описание 描述 内容"
)
_REMARK = WordList(
    "comment* remark* note notes details narrative bemerkung* bezeichnung observa* designation"
)
_REPORT = WordList(
    "report* feedback log worklog result* finding* action* reason bericht ruckmeld* kommentar* "
    "coment* rapport compte opmerking* uwagi"
)
_OF_THE_ORDER = WordList("order wo work job task failure fault problem short auftrag")
_ORDER = WordList(
    "order wo wonum workorder ticket aufnr auftrag auftragsnummer auftragsnr ordre ot orden ordem "
    "ordine werkorder zlecenie"
)
_NUMBER = WordList("work maintenance no nr num number id n de nummer numero")
_PARENT = WordList("parent origrecordid originating superior follow followup folgeauftrag")
_QUANTITY = WordList("quantity qty menge quantite qte cantidad quantidade quantita aantal miktar")
_COUNT = WordList("count counts occurrences anzahl nombre")
_OF_SPARES = WordList(  # All that may stand beside "quantity". Scrap and lost output may not.
    "spare* part parts material item items component issue issued used consumed withdrawn fitted "
    "replaced installed actual act posted transaction trans line total net in of un unit units "
    "entry uom ea pcs stk entnahme* entnommen* verbrauch* ist sortie utilis* utiliz* consom* "
    "consum* piece* pieza* repuesto* de"
)
_OF_ALARMS = WordList("alarm* alert* event* fault* error* occurrence total daily of de meldung*")
_COUNTED_IN = re.compile(r"[(\[](each|pieces?|pce?|st(ü|ue|u)ck|st|nos?|nr)\.?[)\]]", re.IGNORECASE)
_REGIONS = WordList(  # What a column "State" holds in an address, word by word.
    "al ak az ar ca co ct de dc fl ga hi id il in ia ks ky la me md ma mi mn ms mo mt ne nv nh nj "
    "nm ny nc nd oh ok or pa ri sc sd tn tx ut vt va wa wv wi wy nsw vic qld sa tas nt act alabama "
    "alaska arizona arkansas california colorado connecticut delaware florida georgia hawaii idaho "
    "illinois indiana iowa kansas kentucky louisiana maine maryland massachusetts michigan "
    "minnesota mississippi missouri montana nebraska nevada hampshire jersey mexico york carolina "
    "dakota ohio oklahoma oregon pennsylvania rhode tennessee texas utah vermont virginia "
    "washington wisconsin wyoming wales victoria queensland australia tasmania territory"
)


def find_details(
    table: Table,
    chosen: ChosenColumns,
    taken: Collection[Column],
    asset: Column | None,
    *,
    of_alarms: bool,
) -> dict[str, str]:
    """For each of those roles that a column has, its heading. `taken` ones have another role."""
    free = [column for column in table.without(taken).columns if not _holds_regions(column, asset)]
    if of_alarms:
        guesses = {"status": _state(free), "quantity": _quantity(free, _COUNT, _OF_ALARMS)}
    else:
        guesses = {
            "status": _status(free),
            "text": next(iter(_headed_as_texts(list(filter(_holds_words, free)))), None),
            "order": next(filter(_numbers_orders, free), None),
            "parent": next((c for c in free if _PARENT.has_any(words_of(c.name))), None),
            "quantity": _quantity(free, _QUANTITY, _OF_SPARES),
        }
    details = {}
    for role, guess in guesses.items():
        column = chosen.find(table, role)
        if column is None and not chosen.is_ruled_out(role):
            column = guess
        if column is not None:
            details[role] = column.name
    return details


def _status(columns: list[Column]) -> Column | None:
    """Of several, such as SAP's system and user status, the one that most often says "done"."""
    columns = [c for c in columns if c.plain is None or len(c.texts) <= _FEW_STATUSES]
    headed = [c for c in columns if names_an_orders_status(c.name)]
    headed = [c for c in headed if any(c.texts) and len(c.texts) <= _MOST_STATUSES]
    if headed:
        headed = [c for c in headed if not is_of_preparation(c.name)] or headed
        return max(headed, key=lambda c: c.where(lambda t: status_of_order(t) == DONE).sum())
    columns = [c for c in columns if not names_a_status(c.name) and not is_of_no_order(c.name)]
    staged = [c for c in columns if _STAGE.has_any(words_of(c.name)) and any(c.texts)]
    for column in columns:
        if not 0 < len(column.texts) <= _FEW_STATUSES:
            continue
        read = status_of_answer if asks_if_done(column.name) else status_of_order
        says_done = DONE in map(read, column.texts)
        is_text = _TEXT.has_any(words_of(column.name)) or _REMARK.has_any(words_of(column.name))
        if says_done and not is_text and column.where(read).mean() >= _NEARLY_ALL:
            return column
    staged = [column for column in staged if len(column.texts) <= _FEW_STATUSES]
    for column in staged:
        if any(map(status_of_order, column.texts)) or not _MAY_BE_STAGE.has_any(
            words_of(column.name)
        ):
            return column
    return None


def _holds_regions(column: Column, asset: Column | None) -> bool:
    """Whether it is the "State" of an address, which few assets ever change."""
    if "state" not in words_of(column.name):
        return False
    if asset is not None:
        pairs = len(np.unique(asset.codes * len(column.texts) + column.codes))
        if _NEARLY_ALL * pairs > len(asset.texts):
            return False
    cells = [words_of(text) for text in column.texts[:_SAMPLE] if not is_blank(text)]
    regions = sum(map(_REGIONS.has_any, cells))
    says_done = DONE in map(status_of_order, column.texts[:_SAMPLE])
    is_stage = any(len(words) > 1 and "in" in words for words in cells)  # "In progress".
    return regions > _NEARLY_ALL * len(cells) and not says_done and not is_stage


def _state(columns: list[Column]) -> Column | None:
    columns = [c for c in columns if c.plain is None or asks_if_raised(c.name)]
    few = [c for c in columns if 0 < len(c.texts) <= _FEW_STATUSES]
    for column in few:
        if names_a_status(column.name) and not _is_of_the_asset(column.name):
            return column
    for column in few:
        states = set(map(state_of_alarm, column.texts))
        is_plain = asks_if_raised(column.name) or not holds_numbers(column)
        if len(states) == 2 and None not in states and is_plain:
            return column
    return None


def find_text(table: Table, parts: Collection[object]) -> Column | None:
    """The column whose sentences describe the work, by its heading or else by its cells.

    `parts` are the `label_key`s of known parts. A column of just those is no text.
    """
    columns = [column for column in table.columns if _holds_sentences(column, parts)]
    described = [column for column in columns if _describes_work(column, parts)]
    headed = _headed_as_texts(columns)
    both = [column for column in headed if column in described]
    return next(iter(both or described or headed), None)


def _holds_words(column: Column) -> bool:
    return not holds_numbers(column) and any(column.texts) and not holds_dates(column)


def _holds_sentences(column: Column, parts: Collection[object]) -> bool:
    if not _holds_words(column):
        return False
    texts = [text for text in column.texts[:_SAMPLE] if not is_blank(text)]
    is_name = [label_key(text) in parts for text in texts]
    is_long = [" " in text or not text.isascii() for text in texts]
    return any(is_long) and 2 * sum(is_name) < len(texts) and not names_a_status(column.name)


def _describes_work(column: Column, parts: Collection[object]) -> bool:
    """Whether several cells say that a thing was renewed, or have a part among their words."""
    if max(heading_score(column.name, role) for role in ("part", "kind")) > 1.5:
        return False
    if heading_score(column.name, "asset") > 0.9:
        return holds_reports(column)
    texts = column.texts[:_SAMPLE]
    renewing = sum(map(renews_a_thing, texts))
    naming = sum(any(word in parts for word in words_of(text)) for text in texts)
    is_headed_as_kind = heading_score(column.name, "kind") > 0.9
    return renewing >= (_SEVERAL if is_headed_as_kind else 2) or naming > len(texts) / 2


def _headed_as_texts(columns: list[Column]) -> list[Column]:
    """Descriptions before remarks. An "Equipment description" is not of the order."""
    found = []
    for headings in (_TEXT, _REMARK):
        for column in columns:
            words = words_of(column.name)
            names = any(heading_score(word, role) > 1.5 for word in words for role in _NAMED)
            if headings.has_any(words) and (not names or _OF_THE_ORDER.has_any(words)):
                found.append(column)
    return found


def heads_remarks(heading: str) -> bool:
    """Whether it is a heading such as "Comment", under which anything may be said."""
    words = words_of(heading)
    return _REMARK.has_any(words) and not _TEXT.has_any(words)


def heads_free_text(heading: str) -> bool:
    """Whether it is a heading for a description, a remark or a report on the work."""
    words = words_of(heading)
    return any(headings.has_any(words) for headings in (_TEXT, _REMARK, _REPORT))


def names_a_quantity(heading: str) -> bool:
    """Whether it has a word such as "Qty", of whatever that is."""
    return _QUANTITY.has_any(words_of(heading))


def _is_of_the_asset(heading: str) -> bool:
    return any(heading_score(word, "asset") > 1.5 for word in words_of(heading))


def _numbers_orders(column: Column) -> bool:
    words = [word for word in words_of(column.name) if not _NUMBER.has_any([word])]
    is_headed = len(words) == 1 and _ORDER.has_any(words)
    return is_headed and len(column.texts) * _MOST_LINES > len(column.codes)


def _quantity(columns: list[Column], headings: WordList, beside: WordList) -> Column | None:
    """The column headed by one of the `headings`, with no other words than those `beside`."""
    for column in columns:
        heading = _COUNTED_IN.sub("", column.name)
        words = [word for word in words_of(heading) if word not in beside]
        is_headed = len(words) == 1 and (headings.has_any(words) or _QUANTITY.has_any(words))
        if is_headed and holds_numbers(column):
            return column
    return None

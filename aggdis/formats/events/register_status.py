"""Which assets of a register have left service, by a status or by a flag such as "Active"."""

import re

import numpy as np

from aggdis.formats.events.ledger import Ledger, Source
from aggdis.formats.events.meanings import GONE, IN_SERVICE, Told
from aggdis.formats.events.status_words import (
    is_of_another_thing,
    names_a_status,
    names_an_assets_status,
    says_no,
)
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.table import Column, Table
from aggdis.support.names import is_blank, label_key, plain_letters
from aggdis.support.notes import about, warning
from aggdis_solvers.arrays import Bools

_GONE = re.compile(
    r"remov|retire|decommission|scrap|disposed|dismantled|abandon|\bsold|inactive|inak|dlfl"
    r"|stillgel|verschrott|reforme|baja\b|withdrawn|written off|inactif|inactivo"
    r"|(out of|not in|no longer in) (service|use|operation)|not active|ausser ?betrieb|hors service"
)
_NOT_YET = re.compile(r"\b(not|non|nicht|to be|due|planned|pending|awaiting|for)\b\W*(yet\W*)?$")
_IN_SERVICE = re.compile(
    r"activ|aktiv|actif|service|\buse|operat|running|working|betrieb|stand.?by|\binst|avlb|available"
    r"|aseq|einge|efre|spare|repair|maint|\bok\b|\bup\b|\bdown\b|on.?line|off.?line|idle|duty|commis"
    r"|ready|good|normal|\blive\b|broken"
)
_IS_ACTIVE = re.compile(r"(is ?)?(active?|aktiv|actif|activo|in ?(service|use|betrieb))\??")
_MOST_STATUSES = 100  # More are remarks, and too many to list.


def marked_as_gone(
    table: Table, chosen: ChosenColumns, told: Told, ledger: Ledger
) -> tuple[dict[str, Bools], list[str]]:
    """By the heading of each status or flag, [row]: whether the asset has left; and warnings."""
    named = chosen.find(table, "status")
    gone, notes = {}, []
    for column in table.columns:
        if column is not named and chosen.is_ruled_out("status"):
            continue
        if _IS_ACTIVE.fullmatch(_plain(column.name)):
            gone[column.name] = column.where(says_no)
        elif column is named or names_an_assets_status(column.name):
            gone[column.name], unknown = _by_status(column, told, ledger)
            if unknown and len(column.texts) > 1:
                notes.append(
                    warning("register.unknown_statuses", column=column.name, values=unknown)
                )
        elif names_a_status(column.name) and not is_of_another_thing(column.name):
            values = [text for text in column.texts if _meaning(text, told)[0] == GONE]
            if values and named is None:
                notes.append(warning("register.status_unheeded", column=column.name, values=values))
    return gone, [about(ledger.name, each) for each in notes]


def _by_status(column: Column, told: Told, ledger: Ledger) -> tuple[Bools, list[str]]:
    """[row]: whether it is gone; and the statuses that are not known."""
    meanings = {text: _meaning(text, told) for text in column.texts}
    for text, count in zip(column.texts[:_MOST_STATUSES], np.bincount(column.codes), strict=False):
        if not is_blank(text):
            meaning, source = meanings[text]
            ledger.mean("status", text, count=count, meaning=meaning, source=source)
    unknown = [text for text in meanings if meanings[text][1] == "unknown"]
    return column.where(lambda text: meanings[text][0] == GONE), unknown


def _meaning(status: str, told: Told) -> tuple[str, Source]:
    given = told.by_role["status"].get(label_key(status))
    if given is not None and given in (IN_SERVICE, GONE):
        return given, "given"
    words = _plain(status)
    found = _GONE.search(words)
    if found and not _NOT_YET.search(words[: found.start()]):
        return GONE, "guessed"
    is_known = found or is_blank(status) or _IN_SERVICE.search(words)
    return IN_SERVICE, "guessed" if is_known else "unknown"


def _plain(text: str) -> str:
    return plain_letters(text[:200]).replace("_", " ").replace("-", " ")

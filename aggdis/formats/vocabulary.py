"""The words that plants put in their headings and order types, in a dozen languages.

A word of five letters or more also counts inside a longer one, as in "Maschinennummer".
"""

import re
from collections.abc import Iterable

from aggdis.support.names import plain_letters

_HEADINGS = {
    "time": (
        "date time datetime timestamp when day dated datum zeit uhrzeit saat zeitpunkt "
        "zeitstempel fecha hora data jour heure horodatage tarih zaman gun tijd tijdstip czas 日期 "
        "时间 日付 日時 дата время",
        "period days week month year hours cycle cycles start started on occurred opened raised "
        "failed periode woche beginn debut inicio semaine semana dia",
    ),
    "asset": (
        "asset machine equipment equip unit vehicle wagon device serial turbine truck engine "
        "locomotive aircraft tag anlage maschine gerat aggregat fahrzeug equipement appareil "
        "equipo maquina activo equipamento ativo macchina impianto makine ekipman installatie "
        "maskin maszyna urzadzenie 设备 設備 机器 оборудование",
        "pump pumpe pompe bomba pompa compressor fan press robot crane bus car train line linie "
        "tool station well site plant location floc object objekt system platz tp eq bridge "
        "specimen",
    ),
    "part": (
        "part parts component components comp spare bauteil teil komponente ersatzteil baugruppe "
        "composant piece organe pieza componente repuesto peca ricambio pezzo parca bilesen "
        "onderdeel komponent czesc 部件 部品 零件 деталь узел",
        "item itemnum failure failed replaced subsystem assembly module material mode element "
        "ausfall problemcode",
    ),
    "code": (
        "code alarm error fault alert warning fehler meldung storung alarme defaut erreur codigo "
        "alarma errore allarme codice hata kod kodu foutcode 报警 警報 代码 код",
        "event message signal id type evento ereignis",
    ),
    "kind": (
        "type kind category art auftragsart typ tipo nature tur turu tip soort rodzaj 类型 тип",
        "cat class planned reason activity work order cause status event",
    ),
}
# These have an asset's word inside, and name a person.
_PEOPLE = ("engineer", "machinist", "maschinist")
# These say that a column is about its subject, and does not name it.
_ABOUT = "type model class category description desc text age count cost typ modell tipo modelo"
_OTHER = (
    "cost price amount duration downtime hours description text comment comments note notes remark "
    "remarks technician operator inspector crew team user by author name_of shift status priority "
    "severity order wo ticket row index kosten preis dauer beschreibung bemerkung monteur schicht "
    "auftrag cout duree commentaire technicien coste costo descripcion tecnico weather source "
    "engineer ctr workcenter craft trade planner arbeitsplatz"
)
# Dates that are not when it happened, and words for the one that is.
_OTHER_DATES = (
    "end ended off finish finished closed completed cleared until to ende fin bitis created status "
    "changed change modified updated entered due target scheduled planned install installed "
    "installation commissioned purchase warranty next export printed geplant inbetriebnahme"
)
_THE_DATE = "event actual failure failed fault breakdown occurred ausfall storung panne"
_UNPLANNED = (
    "unplanned unscheduled unexpected urgent emergency ungeplant ausserplan unplanm imprevu "
    "imprevist plansiz ongepland"
)
_PLANNED = "planned scheduled preventive preventative geplant planifi programad planli gepland"
_CORRECTIVE = (
    "corrective cm cor corr em breakdown bd callout failure failed fault repair reactive pm01 "
    "korrektiv storung ausfall instandsetzung reparatur correcti curati panne depannage averia "
    "broke seized burnt burst snapped defekt "
    "falla fallo corretiv falha correttiv guasto ariza duzeltici storing awaria 故障 事後"
)
_PREVENTIVE = (
    "pm prev ppm routine overhaul predictive pdm replace maintenance pm02 pm03 vorbeugend "
    "praventiv wartung preventi programmat onleyici periyodik planowy 预防 予防"
)
_INSPECTION = "inspection inspect inspektion inspeccion check test muayene 点検"
_NO_RENEWAL = (
    f"{_INSPECTION} lubrication lube greasing schmier graissage cleaning reinigung nettoyage "
    "calibration insp cal calib lub lubric grease survey patrol rounds monitoring prufung "
    "kontroll controle inspecao ispezione inspectie engrase limpieza"
)
_REPLACEMENT = "replace replaced replacement renew renewed renewal"
WORK_HEADINGS = ("work", "job", "task", "activity", "action", "work done", "kind of work")
RESULT_HEADINGS = ("result", "inspection result", "finding", "findings", "outcome", "condition")
_NOT = "non not no nicht kein keine nao un"
_NO_ORDER = "0 false none nothing end censored suspension suspended running"
# These say how bad an alarm is, or what became of it, and not which alarm it is.
_ABOUT_AN_ALARM = (
    "model class category age count cost modell modelo severity priority level state status "
    "prioritat gravite severidad prioridad zustand"
)
_FOLLOW_UP = re.compile(r"follow[ -]?up|\brework|nacharbeit|folgeauftrag|retrabajo", re.IGNORECASE)


class WordList:
    """Words without accents, with spaces between. One that ends in `*` is the start of a word."""

    def __init__(self, listed: str) -> None:
        words = listed.split()
        self._whole = frozenset(plain_letters(word) for word in words if not word.endswith("*"))
        self._starts = tuple(plain_letters(word[:-1]) for word in words if word.endswith("*"))

    def __contains__(self, word: str) -> bool:
        return word in self._whole or word.startswith(self._starts)

    def has_any(self, words: Iterable[str]) -> bool:
        return any(word in self for word in words)


def heading_score(heading: str, role: str) -> float:
    """2 if it plainly names this role, 1 if it might, and less if it only describes it."""
    words = words_of(heading)
    if role == "asset":
        words = ["" if word.startswith(_PEOPLE) else word for word in words]
    plain, possible = (_has(words, listed) for listed in _HEADINGS[role])
    score = 2.0 if plain else float(possible)
    if role in ("asset", "part") and _has(words, _ABOUT, inside=False):
        score -= 1.5
    if role == "code" and _has(words, _ABOUT_AN_ALARM, inside=False):
        score -= 1.5
    elif role == "code" and _has(words, "text description desc", inside=False):
        score -= 0.5  # It names the alarm, if no column has a code.
    if role == "time":
        score += 0.25 * (plain and (possible or _has(words, _THE_DATE)))
        score -= 1.5 * _has(words, _OTHER_DATES, inside=False)
    # Of "Part" and "Part supplier", the first.
    return max(score - 0.01 * len(words), 0)


def names_something_else(heading: str) -> bool:
    """Whether it is one of the usual columns that have no role, such as a cost or a comment."""
    words = words_of(heading)
    return _has(words, _OTHER) or _has(words, _ABOUT, inside=False)


def is_corrective(kind: str) -> bool | None:
    """Of an order type: true after a failure, false for planned work, or else None."""
    words = words_of(kind, split_digits=False)
    is_denied = _has(words, _NOT, inside=False)
    if _has(words, _UNPLANNED):
        return True
    if _has(words, _NO_RENEWAL):
        return None
    if _has(words, _PLANNED):
        return is_denied
    if _has(words, _CORRECTIVE):
        return None if is_denied else True
    return is_denied if _has(words, _PREVENTIVE) else None


def is_routine(kind: str) -> bool:
    """Whether an order type is one of inspection or care, and does not speak of replacing too."""
    words = words_of(kind)
    return _has(words, _NO_RENEWAL) and not _has(words, _REPLACEMENT)


def is_no_order(kind: str) -> bool:
    """Whether an order type says that nothing happened, as "No failure" and "End" do."""
    words = words_of(kind, split_digits=False)
    return _has(words, _NOT, inside=False) or _has(words, _NO_ORDER, inside=False)


def names_a_follow_up(text: str) -> bool:
    """Whether an order's text says that it goes on with an earlier order."""
    return _FOLLOW_UP.search(text) is not None


def is_inspection(job: str) -> bool:
    """Whether an order's kind or job is an inspection alone, such as "Visual check"."""
    words = words_of(job)
    is_short = len(words) <= 2  # "Check and change seal" is more than an inspection.
    return is_short and _has(words, _INSPECTION) and not _has(words, _REPLACEMENT)


def names_a_replacement(job: str) -> bool:
    """Whether an order's job is just that."""
    return job.strip().casefold() in _REPLACEMENT.split()


def marks_an_end(heading: str) -> bool:
    """Whether a column of dates with this heading says when something stopped."""
    return _has(words_of(heading), "to until end out left bis fin hasta retire decommission scrap")


def words_of(text: str, split_digits: bool = True) -> list[str]:
    """The words of a heading or a short cell, in lower case and without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text[:200])
    return re.findall(r"[^\W\d_]+" if split_digits else r"[^\W_]+", plain_letters(spaced))


def _has(words: list[str], listed: str, inside: bool = True) -> bool:
    known, joined = listed.split(), " ".join(words)
    long = (word for word in known if len(word) >= 5 or not word.isascii())
    return not set(words).isdisjoint(known) or (inside and any(word in joined for word in long))

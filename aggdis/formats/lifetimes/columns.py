"""Which column of a table of lifetimes has which role.

A heading is known by its whole name, or else by its *qualifier*: the words that are left without
its unit and without words such as "age" or "indicator". That of "Age at entry (years)" is "entry".
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers
from aggdis.formats.lifetimes.outcomes import holds_answers, holds_outcomes, names_survivors
from aggdis.formats.lifetimes.units import heading_words, is_unit_word, unit_of
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.table import Column, Table
from aggdis.support.errors import InputError
from aggdis.support.names import heading_key, is_blank, plain_letters
from aggdis_solvers.arrays import Floats

Columns = dict[str, Column]
"""By role."""

_FILLERS = {"of", "in", "at", "the", "when", "on", "x", "de", "du", "der", "bei", "beim", "en"}
_AGE_WORDS = (
    "time age life lifetime duration bound limit interval endpoint distance lebensdauer laufzeit "
    "alter zeit duree temps vie vida tiempo edad omur grenze"
)
_FLAG_WORDS = "indicator ind flag is has was"
_DATE_WORDS = "date dated datum am fecha data day year time"
_NAME_WORDS = "id no nr num number name"
_COUNTED = "n # no nr count number units items parts pcs pieces each ea stk stuck"
_MEASURES = (
    "kg g t lb lbs l m mm cm in bar psi kpa mpa rpm hz khz kw w v a nm c °c f °f % eur usd gbp"
)
_MAY_MEASURE = "frequency freq n weights frecuencia"  # These are names of measures too.
_LARGE_COUNT = 10  # A table of counts has a row with fewer, unless it has few rows.
_FEW_GROUPS = 20
_BRACKETS = re.compile(r"(?<=\S)\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_FEWEST_ROW_NUMBERS = 4  # Fewer counts may rise by chance.

# Headings for the start of a span, which may be a late entry or the lower end of an interval.
_STARTS = "start tstart begin beginning from von 1 t_1"
# Headings for a lower end that mean it only beside an upper one: "hours left" is something else.
_PAIRED_LOWERS = "left l lo low"
_PAIRED_UPPERS = "right r hi high"


def _holds_ages(column: Column) -> bool:
    """Whether it has numbers, which may be marked as in "1200+", or mostly "inf"."""
    if holds_numbers(column):
        return True
    numbered = sum(bool(re.match(r"[<>]? ?\d", text)) for text in column.texts)
    return not holds_dates(column) and 2 * numbered >= len(column.texts)


def _holds_no_dates(column: Column) -> bool:
    return not holds_dates(column)


def _holds_names(column: Column) -> bool:
    """Whether it names assets. Under "unit", it may instead say "hours" in every row."""
    if column.plain is not None:
        return True
    is_unit_of_age = len(column.texts) == 1 and is_unit_word(column.texts[0].lower())
    return not is_unit_of_age and not holds_dates(column)


def _holds_moments(column: Column) -> bool:
    """Whether it has dates, which may be Excel's numbers if the heading says so."""
    if holds_dates(column):
        return True
    is_dated = re.search("dat[eu]|fecha", plain_letters(column.name))
    return bool(is_dated) and (holds_numbers(column) or all(map(is_blank, column.texts)))


def whole_numbers(column: Column) -> Floats | None:
    """[row]: its number, or NaN for a blank; or None unless all are whole and not negative."""
    if column.plain is not None:
        known = column.plain[~np.isnan(column.plain)]
        return column.plain if ((known >= 0) & (known == np.floor(known))).all() else None
    if not all(text.isdecimal() or is_blank(text) for text in column.texts):
        return None
    return np.array([np.nan if is_blank(t) else float(t) for t in column.texts])[column.codes]


def is_row_number(column: Column) -> bool:
    """Whether it numbers the rows: each cell is 1 more than the last."""
    numbers = whole_numbers(column)
    if numbers is None or len(numbers) < _FEWEST_ROW_NUMBERS:
        return False
    return bool((np.diff(numbers) == 1).all())


@dataclass(frozen=True)
class _Role:
    """How a role's column is told. Each string is a list, with the likeliest entry first.

    Attributes:
        names: whole headings.
        qualifiers: what may be left of a heading without its unit and the `general` words.
        weak: qualifiers that count only beside such a word: "running hours", but not "running".
        suits: whether a column that is known only by its qualifier has the right cells.
    """

    names: str = ""
    qualifiers: str = ""
    weak: str = ""
    general: str = ""
    suits: Callable[[Column], bool] = _holds_no_dates


_ROLES = {
    "time": _Role(
        names=(
            "time age life lifetime duration ttf time_to_failure exit stop t hours days weeks "
            "months years cycles km miles operating_hours running_hours lebensdauer laufzeit alter "
            "zeit duree temps vida tiempo edad omur"
        ),
        qualifiers="- end stop tstop exit to bis 2 t_2 futime ausfallzeit standzeit",
        weak=(
            "to_failure failure event to_event survival state_end failure_or_suspension removal "
            "f_or_s to_f_or_s to_failure_or_suspension "
            "operating running run service use observed follow_up total"
        ),
        general=_AGE_WORDS,
        suits=_holds_ages,
    ),
    "event": _Role(
        names=(
            "event failed failure status state observed e f/s f_or_s delta ausfall ausgefallen "
            "ereignis defaillance panne fallo falla evento ariza"
        ),
        qualifiers=(
            "event failed failure fail dead died death broken status event_observed "
            "failure_observed event_status failure_status state_f_or_s outcome uncensored defekt"
        ),
        general=_FLAG_WORDS,
    ),
    "censored": _Role(
        names="censored censor suspended suspension zensiert censure censurado",
        qualifiers=(
            "censored right_censored censoring censor cens cnsr suspended suspension survived "
            "alive still_running still_working zensur zensierung censura runout run_out "
            "durchlaufer durchlaeufer unfailed"
        ),
        general=f"{_FLAG_WORDS} type status code",
    ),
    "lower": _Role(
        qualifiers=(
            "lower last_inspection last_inspected previous_inspection last_good last_ok "
            "last_good_inspection last_working last_seen_working last_known_good untere "
            f"untergrenze letzte_inspektion inferieure inferior {_PAIRED_LOWERS}"
        ),
        general=_AGE_WORDS,
        suits=_holds_ages,
    ),
    "upper": _Role(
        qualifiers=(
            f"upper found_failed first_bad obere obergrenze superieure superior {_PAIRED_UPPERS}"
        ),
        general=_AGE_WORDS,
        suits=_holds_ages,
    ),
    "entry": _Role(
        names="entry entry_age age_at_entry start start_age truncation eintritt entree entrada",
        qualifiers=(
            "entry entered late_entry truncation left_truncation truncated left_truncated trunc "
            f"initial eintritt eintrittsalter entree entrada {_STARTS}"
        ),
        general=_AGE_WORDS,
        suits=_holds_ages,
    ),
    "truncation": _Role(qualifiers="truncation trunc", general=f"{_FLAG_WORDS} type side"),
    "count": _Role(
        names="count quantity qty anzahl nombre cantidad",
        qualifiers=(
            "count counts quantity qty frequency freq n weights number_state number_units no_units "
            "number_items number_parts n_units unit_count haufigkeit haeufigkeit stuckzahl stuck "
            "menge effectif quantite frecuencia aantal adet"
        ),
        suits=lambda column: holds_numbers(column) and not is_row_number(column),
    ),
    "part": _Role(names="part component comp bauteil komponente composant piece pieza"),
    "mode": _Role(
        names="mode failure_mode cause ausfallart",
        qualifiers="failure_mode failure_cause cause_failure mode_failure mode_defaillance",
    ),
    "installed": _Role(
        qualifiers=(
            "install installed installation fitted commissioned commissioning service put_service "
            "start started einbau einbaudatum eingebaut inbetriebnahme mise_service pose "
            "instalacion"
        ),
        general=_DATE_WORDS,
        suits=_holds_moments,
    ),
    "failed": _Role(
        qualifiers=(
            "failure failed fail breakdown ausfall ausfalldatum ausgefallen panne defaillance "
            "fallo falla"
        ),
        general=_DATE_WORDS,
        suits=_holds_moments,
    ),
    "removed": _Role(
        qualifiers=(
            "removal removed replaced replacement retired end ended stop out_service last_seen "
            "suspension decommissioned ausbau ausbaudatum ausgebaut depose retirada"
        ),
        general=_DATE_WORDS,
        suits=_holds_moments,
    ),
    "asset": _Role(
        names="id",
        qualifiers=(
            "unit asset system machine engine equipment vehicle device serial sn tag subject "
            "truck bus pump motor turbine position anlage maschine fahrzeug seriennummer equipo"
        ),
        general=_NAME_WORDS,
        suits=_holds_names,
    ),
}
ROLES = tuple(_ROLES)
OUTCOME_ROLES = frozenset({"event", "censored"})
_DATE_ROLES = ("installed", "failed", "removed")


def is_heading(cell: str) -> bool:
    """Whether a table of lifetimes might have this heading."""
    return any(_rank(cell, role) is not None for role in _ROLES.values())


def may_start_an_interval(column: Column) -> bool:
    """Whether its heading, such as "start", is used both for late entry and for intervals."""
    return _qualifier(column.name, _AGE_WORDS) in _STARTS.split()


def gives_lives_by_dates(headings: list[str]) -> bool:
    """Whether one of these headings is for a date of installation, and one for that of failure."""
    installed = [name for name in headings if _rank(name, _ROLES["installed"]) is not None]
    failed = [name for name in headings if _rank(name, _ROLES["failed"]) is not None]
    return bool(failed) and any(re.search("inst|einb|fitted|pose", n.lower()) for n in installed)


def find_columns(table: Table, chosen: ChosenColumns) -> Columns:
    """The column of each role that has one: as the user chose, or by its heading or its cells."""
    found = {role: column for role in ROLES if (column := chosen.find(table, role))}
    given = set(found)

    def open_roles(roles: tuple[str, ...]) -> list[str]:
        return [role for role in roles if role not in found and not chosen.is_ruled_out(role)]

    # Dates come first, since "Failure" over dates is no outcome, and "Start" no age at entry.
    for roles, by_name_only in ((_DATE_ROLES, False), (ROLES, True), (ROLES, False)):
        for role in open_roles(roles):
            free = table.without(found.values()).columns
            if column := _likeliest(free, _ROLES[role], by_name_only=by_name_only):
                found[role] = column
    _drop_rivals(table, found, given)
    if not OUTCOME_ROLES & set(found) and open_roles(("event",)):
        for column in filter(holds_outcomes, table.without(found.values()).columns):
            found.setdefault("event", column)
    if "part" in found and "mode" in found and "mode" not in given:
        tells_outcomes = not OUTCOME_ROLES & set(found) and names_survivors(found["mode"])
        if not tells_outcomes:
            del found["mode"]
    if "time" not in found and len(table.columns) == 1:
        found["time"] = table.columns[0]
    return {role: found[role] for role in ROLES if role in found}


def _drop_rivals(table: Table, found: Columns, given: set[str]) -> None:
    """Take from `found` the guessed roles that others make needless, or that lack their partner."""

    def drop(*roles: str) -> None:
        for role in set(roles) - given:
            found.pop(role, None)

    drop(*_other_quantities(table, found))
    if "censored" in found and _measures_runout(found["censored"]):
        drop("censored")
    is_empty = "censored" in found and all(map(is_blank, found["censored"].texts))
    if "event" in given or (is_empty and "event" in found):
        drop("censored")
    elif "censored" in found:  # It is plainer than a status.
        drop("event")
    for role, partner, paired in (
        ("lower", "upper", _PAIRED_LOWERS),
        ("upper", "lower", _PAIRED_UPPERS),
    ):
        is_alone = role in found and partner not in found
        if is_alone and _qualifier(found[role].name, _AGE_WORDS) in paired.split():
            drop(role)
    if "installed" in given and _holds_moments(found["installed"]):
        drop("time", "upper")
    if {"time", "upper"} & set(found):
        drop("installed", "removed")
        if OUTCOME_ROLES & set(found):
            drop("failed")
    else:
        drop("lower")


def _measures_runout(column: Column) -> bool:
    """A runout is a specimen that outlasts its test, but also how far a shaft wobbles."""
    is_headed = _qualifier(column.name, _FLAG_WORDS) in ("runout", "run_out")
    return is_headed and not (holds_answers(column) or holds_outcomes(column))


def _other_quantities(table: Table, found: Columns) -> list[str]:
    """The roles whose columns measure something else, as "n (rpm)" and "Lower limit (bar)" do."""
    others = []
    if "count" in found and not _holds_counts(found["count"]):
        others.append("count")
    if "time" not in found:
        return others
    time = found["time"]
    roles = [role for role in ("lower", "upper", "entry") if role in found]
    without_an_age_unit = [role for role in roles if unit_of(found[role]).name is None]
    for role in without_an_age_unit:
        if _in_brackets(found[role].name) not in ("", _in_brackets(time.name), *_AGE_WORDS.split()):
            others.append(role)
    if {"lower", "upper"} <= set(without_an_age_unit):
        with suppress(InputError):  # Marked numbers, such as "1200+", are ages.
            ages, lower, upper = (table.numbers(found[own]) for own in ("time", "lower", "upper"))
            are_fixed = len(found["lower"].texts) == len(found["upper"].texts) == 1
            if are_fixed or ((ages < lower) | (ages > upper)).mean() > 0.5:
                others += ["lower", "upper"]
    return others


def _holds_counts(column: Column) -> bool:
    """For a column that is headed as a count. "Frequency" may be 50 or 60 in every row."""
    if is_measured(column.name):
        return False
    if _qualifier(column.name, general="") not in _MAY_MEASURE.split():
        return True
    if plain_letters(_in_brackets(column.name)) not in ("", *_COUNTED.split()):
        return False
    counts = whole_numbers(column)
    if counts is None or not (counts >= _LARGE_COUNT).all():
        return True
    return len(counts) <= _FEW_GROUPS and 2 * len(np.unique(counts)) > len(counts)


def is_measured(heading: str) -> bool:
    """Whether it has a physical unit in brackets, as "Weight (kg)" has."""
    unit = _in_brackets(heading)
    return unit in _MEASURES.split() or "/" in unit


def _in_brackets(heading: str) -> str:
    """What a heading has in brackets at its end, in lower case."""
    found = _BRACKETS.search(heading[:300])
    return found[1].strip(" .").lower() if found else ""


def _likeliest(columns: list[Column], role: _Role, *, by_name_only: bool) -> Column | None:
    ranked = []
    for column in columns:
        rank = _rank(column.name, role)
        if rank is None:
            continue
        if rank < len(role.names.split()):
            is_suited = not holds_dates(column)
        else:
            is_suited = not by_name_only and role.suits(column)
        if is_suited:
            ranked.append((rank, column))
    return min(ranked, key=lambda pair: pair[0])[1] if ranked else None


def _rank(heading: str, role: _Role) -> int | None:
    """The heading's place among the role's names and then its qualifiers, if it is there."""
    names, qualifiers = role.names.split(), role.qualifiers.split()
    name = plain_letters(heading_key(heading))
    if name in names:
        return names.index(name)
    qualifier = _qualifier(heading, role.general)
    if qualifier != _qualifier(heading, general=""):
        qualifiers += role.weak.split()
    if qualifier in qualifiers:
        return len(names) + qualifiers.index(qualifier)
    return None


def _qualifier(heading: str, general: str) -> str:
    """The words that set this heading apart, joined by "_", or "-" if it has only general ones.

    A unit is a general word only where "age" is.
    """
    words = heading_words(_BRACKETS.sub("", heading[:300]))
    words = [word for word in words if word not in _FILLERS]
    if not any(word.isalpha() for word in words):
        return ""
    general_words = general.split()
    own = [word for word in words if word not in general_words]
    if "age" in general_words:
        own = [word for word in own if not is_unit_word(word)]
    return "_".join(own) or "-"

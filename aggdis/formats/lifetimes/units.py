"""The unit of age that a heading gives, as in "Entry (years)" or "Thousands of Cycles"."""

import re
from dataclasses import dataclass

from aggdis.formats.tables.elapsed import heading_unit
from aggdis.formats.tables.table import Column
from aggdis.support.durations import SECONDS, unit_named
from aggdis.support.errors import InputError, shown
from aggdis.support.names import plain_letters

_SPELLINGS = {
    "minute": "minuten minutos",
    "hour": "std stunden betriebsstunden heures horas ore uren saat godziny",
    "day": "tage tagen jours dias giorni dagen gun dni",
    "week": "wochen semaines semanas settimane weken hafta",
    "month": "monate monaten mois meses mesi maanden",
    "year": "jahre jahren ans annees anos anni jaren yil",
    "kilometre": "km kms kilometer kilometers kilometres",
    "mile": "mi miles mileage",
    "cycle": "cycles zyklen ciclos cicli",
    "revolution": "revolutions revs",
}
_UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_KILOMETRES = {"kilometre": 1.0, "mile": 1.609344}
_MULTIPLES = {
    100: "hundreds hundred 100",
    1000: "thousands thousand tausend milliers 1000 k",
    1_000_000: "millions million millionen 1000000",
}
_MULTIPLE_OF = {word: size for size, words in _MULTIPLES.items() for word in words.split()}


@dataclass(frozen=True)
class AgeUnit:
    """A `multiple` of the unit with this `name`, such as "hour", or of one that is not named."""

    name: str | None = None
    multiple: int = 1

    @property
    def seconds(self) -> float | None:
        """Its length, if it is a unit of time."""
        return SECONDS[self.name] * self.multiple if self.name in SECONDS else None

    @property
    def plural(self) -> str | None:
        """As a result names it. A plain count of cycles or of distance is left unnamed."""
        if self.multiple > 1 and self.name:
            return f"{_MULTIPLES[self.multiple].split()[0]} of {self.name}s"
        return f"{self.name}s" if self.name in SECONDS else None


def heading_words(heading: str) -> list[str]:
    """Its words and numbers in plain lower-case letters, also from "TimeToFailure"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-z])_", " ", heading[:300])
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=\d),(?=000)", "", plain_letters(spaced)))


def is_unit_word(word: str) -> bool:
    """Whether this word of a heading names a unit, or a multiple of one."""
    is_time = word == "h" or (len(word) > 1 and unit_named(word) is not None)
    return is_time or word in _UNIT_OF or word in _MULTIPLE_OF


def unit_of(column: Column) -> AgeUnit:
    """The unit in this column's heading."""
    words = heading_words(column.name)
    named = [_UNIT_OF[word] for word in words if word in _UNIT_OF]
    if len(words) > 1 and words[-1] in ("h", "d"):  # As in "life_h".
        named.append(unit_named(words[-1]) or "")
    name = named[-1] if named else heading_unit(" ".join(words)) or heading_unit(column.name)
    multiples = [_MULTIPLE_OF[word] for word in words if word in _MULTIPLE_OF]
    return AgeUnit(name, max(multiples, default=1))


def conversion(column: Column, target: Column) -> float:
    """The factor that puts a column's ages into the unit of `target`, by their headings.

    It is 1 if either names no unit. Raises InputError for units such as hours and miles.
    """
    own, wanted = unit_of(column), unit_of(target)
    if own.name is None or wanted.name is None:
        return 1.0
    multiple = own.multiple / wanted.multiple
    if own.name == wanted.name:
        return multiple
    for sizes in (SECONDS, _KILOMETRES):
        if own.name in sizes and wanted.name in sizes:
            return multiple * sizes[own.name] / sizes[wanted.name]
    raise InputError(
        f"{shown(column.name)} is in {own.name}s and {shown(target.name)} in {wanted.name}s; give "
        "both in one unit, or choose other columns with --column ROLE=NAME"
    )

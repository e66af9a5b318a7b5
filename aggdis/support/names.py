"""Match what people type in a cell to the names in a model."""

import re
import unicodedata
import zlib
from collections.abc import Iterable, Sequence

from aggdis.support.errors import InputError, shown, unknown
from aggdis.support.notes import about

LONGEST_NAME = 190  # A model allows 200, and a signal's name may get a word more.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_BLANKS = frozenset(
    {"", "-", "?", "na", "n/a", "#n/a", "nan", "null", "\N{EN DASH}", "\N{EM DASH}"}
)
_NUMBER = re.compile(r"[+-]?\d{1,15}([.,]\d{1,15})?")
_UNIT = re.compile(
    r"(unit|asset|wagon|vehicle|machine|equipment|device|serial)_?(id|no|number|name)?"
)


def folded(text: str) -> str:
    """Without the differences of case, spacing and Unicode form that a reader would overlook."""
    plain = unicodedata.normalize("NFKC", text).casefold().removeprefix("'")
    return "_".join(plain.replace("_", " ").split())


def as_name(text: str) -> str:
    """A cell's text as a model can hold it, which `Names` matches to that text again.

    It is put on one line. A long one is cut short, and ends in a checksum that keeps it apart from
    others that start alike.
    """
    name = " ".join(_CONTROLS.sub(" ", text).split())
    if len(name) <= LONGEST_NAME:
        return name
    ending = f"... {zlib.crc32(folded(name).encode(errors='replace')):08x}"
    return name[: LONGEST_NAME - len(ending)] + ending


def plain_letters(text: str) -> str:
    """In lower case, and without accents."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return unicodedata.normalize("NFC", "".join(c for c in parts if not unicodedata.combining(c)))


def label_key(text: str) -> object:
    """Equal for two spellings of one name, such as 007 and 7.0."""
    whole = re.fullmatch(r"0*([0-9]+?)(\.0)?", text[:300])
    return whole[1] if whole else folded(text.rstrip(".") or text)


def heading_key(text: str) -> str:
    """Folded, and without a unit in brackets, as in "Cost (€)"."""
    return folded(re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*$", "", text[:300]))


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first few, with commas between them, and how many more there are."""
    return ", ".join(names[:most]) + (
        f" and {len(names) - most:,} more" if len(names) > most else ""
    )


def once_for_all(notes: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a name and a note: each note once, after all the names that have it."""
    whose: dict[str, list[str]] = {}
    for name, note in notes:
        whose.setdefault(note, []).append(name)
    return [about(listed(names), note) for note, names in whose.items()]


def is_blank(text: str) -> bool:
    return len(text) <= 4 and text.casefold() in _BLANKS


class Names:
    """Finds a name's index: as it is written, or else folded, or else as the same number."""

    def __init__(self, kind: str, names: Iterable[str]) -> None:
        self.kind, self.names = kind, list(names)
        self._indices: dict[object, list[int]] = {}
        for index, name in enumerate(self.names):
            for key in _keys(name):
                self._indices.setdefault(key, []).append(index)

    def get(self, text: str) -> int | None:
        for key in _keys(text):
            match self._indices.get(key):
                case [index]:
                    return index
                case [first, second, *_]:
                    raise InputError(
                        f"{shown(text)} could be {self.names[first]!r} or {self.names[second]!r}"
                    )
        return None

    def one(self, text: str) -> int:
        if (index := self.get(text)) is None:
            raise unknown(self.kind, text, self.names)
        return index

    def several(self, text: str) -> list[int]:
        """From a cell such as "pump; valve", which may also say that there are none."""
        if (index := self.get(text)) is not None:
            return [index]
        if is_blank(text) or folded(text) in ("none", "nothing", "no"):
            return []
        for separator in (r"[;|\n]", r",", r"[+&/]|\band\b"):
            if len(parts := re.split(separator, text)) > 1:
                return [index for part in parts for index in self.several(part.strip())]
        words = [self.get(word) for word in text.split()]
        if None in words:
            raise unknown(self.kind, text, self.names)
        return [index for index in words if index is not None]


def _keys(text: str) -> list[object]:
    # A spreadsheet turns the name 007 into 7, and 7 into 7.0.
    number = [float(text.replace(",", "."))] if _NUMBER.fullmatch(text) else []
    keys = [("exact", text), folded(text), *number]
    if len(text) > LONGEST_NAME or not text.isprintable():
        name = folded(as_name(text))
        if name not in keys:
            keys.append(name)
    return keys


def names_units(heading: str) -> bool:
    """Whether a column with this heading is likely to say which machine a row is about."""
    return bool(_UNIT.fullmatch(folded(heading)))

"""What an inspector writes down: a condition grade on some scale, or the verdict of a test."""

import re
from typing import Literal, NamedTuple

from aggdis.formats.vocabulary import words_of
from aggdis.support.names import plain_letters

PASS = "pass"
FAIL = "fail"

Scale = Literal["number", "letter", "roman", "word"]

_NUMBER = re.compile(r"(?:[a-z]+[ .]?)?(\d{1,2})(?:[.,]0+)?(?:\s*[-:=(.\N{EN DASH} ]\s*[a-z].*)?")
_LETTER = re.compile(r"(?:(?:grade|class) )?([a-g])(?:\s*[-+:=(\N{EN DASH}].*)?")
_ROMAN = ("i", "ii", "iii", "iv", "v")
_WORDS = (  # From the best to the worst.
    "new|as new",
    "excellent",
    "very good|sehr gut",
    "good|gut|bon|bueno|green",
    "satisfactory|adequate|acceptable|befriedigend",
    "fair|moderate|average|ausreichend|moyen|regular|yellow|amber",
    "marginal|worn",
    "poor|bad|schlecht|mauvais|malo|red",
    "very poor|very bad|serious|severe|sehr schlecht",
    "critical",
)
_PLACE_OF_WORD = {word: place for place, own in enumerate(_WORDS) for word in own.split("|")}
_VERDICTS = {
    PASS: "pass|passed|ok|okay|sat|satisfactory|success|successful|bestanden|io|i o|conforme",
    FAIL: (
        "fail|failed|not ok|nok|unsat|unsatisfactory|unsuccessful|nicht bestanden|nio|n i o"
        "|non conforme|no conforme"
    ),
}
_VERDICT_OF_WORD = {word: verdict for verdict, own in _VERDICTS.items() for word in own.split("|")}
_HEADINGS = "grade grading condition cond rating zustand zustandsnote zustandsklasse"
_LOOSE_HEADINGS = "state score note etat estado"  # As in "Operating state" and "Anomaly score".
_LONGEST = 80  # Characters. A longer cell is a remark.


class Grade(NamedTuple):
    """A `place` on a `scale`. Words run from good to bad; any other scale may run either way."""

    scale: Scale
    place: int


def grade_of(text: str) -> Grade | None:
    """The grade in a cell such as "4", "4 - Poor", "CS4", "D", "IV" or "Poor", if it has one."""
    cell = " ".join(plain_letters(text[: _LONGEST + 1]).replace("_", " ").split())
    if len(cell) > _LONGEST:
        return None
    if match := _NUMBER.fullmatch(cell):
        return Grade("number", int(match[1]))
    if match := _LETTER.fullmatch(cell):
        return Grade("letter", ord(match[1]) - ord("a"))
    if cell in _ROMAN:
        return Grade("roman", _ROMAN.index(cell))
    if cell in _PLACE_OF_WORD:
        return Grade("word", _PLACE_OF_WORD[cell])
    verdict = verdict_of(cell)
    if verdict is None:
        return None
    return Grade("word", _PLACE_OF_WORD["good"] if verdict == PASS else len(_WORDS))


def heads_grades(heading: str) -> bool:
    """Whether a column with this heading is likely to hold condition grades."""
    return not set(_HEADINGS.split()).isdisjoint(words_of(heading))


def may_head_grades(heading: str) -> bool:
    """The same, or whether it has a word that heads sensors and settings as often as grades."""
    return heads_grades(heading) or not set(_LOOSE_HEADINGS.split()).isdisjoint(words_of(heading))


def plain_name(grade: Grade) -> str | None:
    """How a grade is written that no row has. A scale of words has no gaps to fill."""
    if grade.scale == "number":
        return str(grade.place)
    if grade.scale == "letter":
        return chr(ord("A") + grade.place)
    return _ROMAN[grade.place].upper() if grade.scale == "roman" else None


def verdict_of(text: str) -> str | None:
    """`PASS` or `FAIL`, if the cell says just that."""
    return _VERDICT_OF_WORD.get(" ".join(re.findall(r"[^\W_]+", plain_letters(text[:_LONGEST]))))

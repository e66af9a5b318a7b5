"""Keep users' text as text, wherever it is shown."""

from itertools import accumulate
from unicodedata import east_asian_width

_FORMULA_STARTS = ("=", "+", "-", "@")
_JOINERS = "\u200c\u200d"  # Unprintable, but part of the spelling in Persian and Hindi.


def printable(text: str) -> str:
    """With control characters spelt out, so that they cannot steer a terminal."""
    return text if text.isprintable() else "".join(map(_spelt, text))


def _spelt(character: str) -> str:
    if character.isspace():
        return " "
    return character if character.isprintable() or character in _JOINERS else ascii(character)[1:-1]


def shortened(text: str, length: int) -> str:
    """As wide as so many Latin letters. The middle goes, as like names often differ at the end."""
    widths = [2 if east_asian_width(letter) in "WF" else 1 for letter in text]
    if sum(widths) <= length:
        return text
    head = sum(width < length - length // 3 for width in accumulate(widths))
    tail = sum(width <= length // 3 for width in accumulate(reversed(widths)))
    return f"{text[:head]}…{text[len(text) - tail :]}"


def spreadsheet_cell(text: str) -> str:
    """With an apostrophe in front of anything that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text

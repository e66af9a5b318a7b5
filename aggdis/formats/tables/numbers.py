"""Numbers as spreadsheets write them around the world."""

import re
from collections.abc import Iterable
from math import isfinite

from aggdis.support.errors import InputError, shown

_SPACES = re.compile(r"[\s'\N{RIGHT SINGLE QUOTATION MARK}]")
# A space inside a number stands before a group of three digits, so "120 1" is no 1201.
_TWO_NUMBERS = re.compile(r"[^.,]*?\d\s++(?!\d{3}(?!\d))\d")
_CURRENCIES = "$€£¥₺₹"
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)([1-9]\d{{0,2}}([{group}]\d{{3}})+|\d*)([{mark}]\d*)?([eE][+-]?\d{{1,4}})?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


class Typed(str):
    """A number that its source held as a number, so that its point is a decimal point."""

    __slots__ = ()

    def strip(self, chars: str | None = None, /) -> str:
        return self


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that the cells which can be read in only one way agree on."""
    written = (t for t in texts if ("." in t or "," in t) and not isinstance(t, Typed))
    found = {marks[0] for text in written if len(marks := _possible_marks(_bare(text))) == 1}
    return found.pop() if len(found) == 1 else None


def is_number(text: str) -> bool:
    return bool(_possible_marks(_bare(text)))


def is_ambiguous(text: str) -> bool:
    """Whether its mark could be a decimal mark or a thousands separator, as in 1,234."""
    return ("." in text or "," in text) and bool(_EITHER_WAY.fullmatch(_bare(text)))


def parse_number(text: str, mark: str | None) -> float:
    """`mark` is the table's decimal mark, which settles a case such as 1,234."""
    bare = _bare(text)
    mark = "." if isinstance(text, Typed) else mark
    marks = _possible_marks(bare)
    if not marks:
        raise InputError(f"expected a number, not {shown(text)}")
    if mark is None and _EITHER_WAY.fullmatch(bare):
        raise InputError(
            f"{shown(text)} could have a decimal mark or a thousands separator; "
            f"write {bare[:-4]}{bare[-3:]} or {bare}0"
        )
    mark = mark if mark in marks else marks[0]
    plain = bare.replace(",", "") if mark == "." else bare.replace(".", "").replace(",", ".")
    digits, _, exponent = plain.lower().partition("e")
    # Moving the point keeps 97.9% equal to 0.979, which a division would not.
    number = float(f"{digits}e{int(exponent or 0) - 2 * ('%' in text)}")
    if not isfinite(number):
        raise InputError(f"{shown(text)} is too large")
    return number


def _bare(text: str) -> str:
    if _TWO_NUMBERS.match(text):
        return ""
    bare = _SPACES.sub("", str(text)).strip(f"%{_CURRENCIES}").replace("\N{MINUS SIGN}", "-")
    if bare.endswith("-"):  # As SAP and ledgers write a negative amount.
        return f"-{bare[:-1]}"
    return bare


def _possible_marks(bare: str) -> list[str]:
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(bare)]

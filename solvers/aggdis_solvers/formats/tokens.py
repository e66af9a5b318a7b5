"""The words of a .pomdp file, each with its line."""

import re
from collections.abc import Iterator
from math import isfinite

import numpy as np

from aggdis_solvers.arrays import Floats

_DIGITS = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(rf"[+-]?{_DIGITS}", re.ASCII)
# In pomdp-solve a sign is a token of its own, and a number needs no space after it.
_BEFORE_MORE = re.compile(rf"(?>[+-]?{_DIGITS})(?=[+-]|[TOR]\Z)", re.ASCII)
_WORD = re.compile(r"[:*]|[^\s:*]+")
_MAX_RUN = 10_000  # Characters without a space.


class FormatError(ValueError):
    """A file that cannot be read. The message has the line and the cause."""


class Tokens:
    """`word` is the next one, or "" at the end."""

    def __init__(self, text: str) -> None:
        self._rest = self._split(text)
        self.line, self.word = 1, ""
        self._ahead = [next(self._rest), next(self._rest)]
        self.take()

    def take(self) -> str:
        word = self.word
        line, self.word = self._ahead.pop(0)
        self.last_line, self.line = self.line, line or self.line
        if len(self._ahead) < 2:
            self._ahead.append(next(self._rest))
        return word

    def take_if(self, *words: str) -> str | None:
        return self.take() if self.word in words else None

    def expect(self, word: str) -> None:
        if not self.take_if(word):
            raise self.unexpected(repr(word))

    @property
    def at_number(self) -> bool:
        return bool(_NUMBER.fullmatch(self.word))

    @property
    def at_statement(self) -> bool:
        """Whether the file ends here, or a new statement begins."""
        following = self._ahead[0][1]
        return (
            not self.word
            or following == ":"
            or (self.word == "start" and following in ("include", "exclude"))
        )

    def numbers(self, count: int, probabilities: bool) -> tuple[Floats, list[int]]:
        """The next so many numbers, and the line of each."""
        values: list[float] = []
        lines = []
        while len(values) < count:
            if not self.at_number and not self._find_number():
                if values and self.at_statement:
                    raise FormatError(
                        f"line {self.last_line}: expected {count:,} numbers, not {len(values):,}"
                    )
                raise self.unexpected("a number")
            value = float(self.word)
            if not isfinite(value) or (probabilities and not 0 <= value <= 1 + 1e-9):
                raise self.unexpected(
                    "a probability from 0 to 1" if probabilities else "a finite number"
                )
            values.append(value)
            lines.append(self.line)
            self.take()
        return np.array(values), lines

    def _find_number(self) -> bool:
        """Make the next word a number, where it is written as in "- 5" or "1-5"."""
        if self.word in ("+", "-") and self._ahead[0][1][:1] in tuple("0123456789."):
            sign = self.take()
            self.word = sign + self.word
        self.part_number()
        return self.at_number

    def part_number(self) -> None:
        """If the next word is a number and more, as "0-5" is, make it two words."""
        if first := _BEFORE_MORE.match(self.word):
            if len(self.word) > _MAX_RUN:
                raise self.unexpected("spaces between the numbers")
            self._ahead.insert(0, (self.line, self.word[first.end() :]))
            self.word = first[0]

    def error(self, cause: str) -> FormatError:
        return FormatError(f"line {self.line}: {cause}")

    def unexpected(self, wanted: str) -> FormatError:
        return self.error(
            f"expected {wanted}, not {repr(self.word[:40]) if self.word else 'the end of the file'}"
        )

    @staticmethod
    def _split(text: str) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(re.finditer(r"([^\n#]*)[^\n]*\n?", text), start=1):
            for word in _WORD.finditer(line[1]):
                yield number, word[0]
        while True:
            yield 0, ""

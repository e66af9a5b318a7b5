"""The tokens of a BIF file: words, quoted names and punctuation, with comments left out."""

import re
from dataclasses import dataclass

from aggdis.support.errors import InputError, shown

_GAP = re.compile(r"(?:\s+|//[^\n]*|/\*.*?\*/)*+", re.DOTALL)
_TOKEN = re.compile(r'"[^"\n]*"|[{}()\[\];,|]|(?:[^\s{}()\[\];,|"/]+|/(?![/*]))++')
# A property is free text up to a semicolon. If that is forgotten, it must not swallow the next row.
_PROPERTY = re.compile(
    r"""(?: "[^"\n]*" | /\*(?s:.*?)(?:\*/|\Z) | (?<=\s)//[^\n]* | [^;\n]
          | \n(?![ \t]*(?:[(}]|(?:table|default|type|property)\b)) )*+""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class NameList:
    """Commas are optional and names may hold spaces, so a list can be read in two ways."""

    groups: list[list[str]]  # The words between one comma and the next.

    @property
    def by_commas(self) -> list[str]:
        return [" ".join(words) for words in self.groups]

    @property
    def by_spaces(self) -> list[str]:
        return [word for words in self.groups for word in words]

    def exactly(self, count: int, kind: str) -> list[str]:
        for names in (self.by_commas, self.by_spaces):
            if len(names) == count:
                return names
        raise InputError(f"expected {count:,} {kind}, not {shown(self.by_commas)}")


class Tokens:
    """`word` is the next one, with its quotes if it has any, or "" at the end."""

    def __init__(self, text: str) -> None:
        self._text, self._start, self._end = text, 0, 0
        self.word, self.line = "", 1
        self.take()

    def take(self) -> str:
        taken, start = self.word, self._end_of(_GAP)
        self.line += self._text.count("\n", self._start, start)
        self._follows_gap = start > self._end
        self._start = self._end = start
        self._end = self._end_of(_TOKEN)
        self.word = self._text[start : self._end]
        if not self.word and start < len(self._text):
            opened = "quote" if self._text[start] == '"' else "comment"
            raise InputError(f"line {self.line}: a {opened} is opened and not closed")
        return taken

    def take_if(self, word: str) -> bool:
        return self.word == word and bool(self.take())

    def expect(self, word: str) -> None:
        if not self.take_if(word):
            raise self.unexpected(repr(word))

    def take_property(self) -> str:
        """The text after the word `property`, which is the next one."""
        start, self._end = self._end, self._end_of(_PROPERTY)
        text = self._text[start : self._end]
        self.take()
        return text

    def names(self, *closers: str) -> NameList:
        """Up to one of the `closers`. Other punctuation is part of a name, as in [0-5]."""
        groups: list[list[str]] = [[]]
        can_join = False
        while self.word not in closers:
            if self.word in ("", ";", "{", "}"):
                raise self.unexpected(repr(closers[-1]))
            is_bare = self.word != "," and self.word[0] != '"'
            if self.word == ",":
                groups.append([])
            elif is_bare and can_join and not self._follows_gap:
                groups[-1][-1] += self.word
                if len(groups[-1][-1]) > 1000:
                    raise self.unexpected("a shorter name")
            else:
                groups[-1].append(self.word.strip('"').strip())
            can_join = is_bare
            self.take()
        return NameList([words for words in groups if words])

    def numbers(self) -> list[str]:
        """The words up to the end of a row."""
        words = []
        while self.word not in ("", ";", "(", "}", "table", "default", "property"):
            if (word := self.take()) != ",":
                words.append(word.strip('"'))
        return words

    def unexpected(self, wanted: str) -> InputError:
        found = shown(self.word) if self.word else "the end of the file"
        return InputError(f"line {self.line}: expected {wanted}, not {found}")

    def _end_of(self, pattern: re.Pattern[str]) -> int:
        match = pattern.match(self._text, self._end)
        return match.end() if match else self._end

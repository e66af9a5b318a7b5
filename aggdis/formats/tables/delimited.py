"""The rows of a CSV or TSV file, in any of the encodings that spreadsheets use."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

from aggdis.formats.tables.table import Row
from aggdis.support.errors import InputError
from aggdis.support.files import decoded, unicode_text
from aggdis.support.notes import note

SEPARATORS = ",;\t|"
_END = "\uffff"  # A line after the last, which only an open quote takes into a cell.
_FENCE = re.compile(r"```\w*\s*")  # Around a table that was copied from a chat or a wiki.
_MAX_LINE = 2**22
_CODE_PAGES = (
    *(f"cp125{digit}" for digit in "201435678"),
    *("mac_roman", "cp850", "cp932", "cp936", "cp949", "cp950", "cp874"),
)


def decode(
    data: bytes, words: Iterable[str], encoding: str | None = None
) -> tuple[str, str | None]:
    """The text, with a note if its encoding is a guess.

    A file that is not Unicode does not say which code page it has. The right one is that under
    which most of the expected `words` appear.
    """
    if encoding is not None:
        return decoded(data, encoding), None
    if (text := unicode_text(data)) is not None:
        return text, None
    telling = {word.casefold() for word in words if not word.isascii()}
    scores = {}
    for page in _CODE_PAGES if telling else _CODE_PAGES[:1]:
        sample = data[: 2**20].decode(page, errors="replace").casefold()
        scores[page] = sum(word in sample for word in telling)
    page = max(scores, key=scores.__getitem__)
    doubt = None if scores[page] else note("tables.encoding_guessed")
    return data.decode(page, errors="replace"), doubt


def lines_of(data: bytes) -> Iterator[str]:
    """From UTF-8. A line is refused before its cells could fill the memory."""
    text = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="replace")
    for number, line in enumerate(iter(partial(text.readline, _MAX_LINE + 1), ""), start=1):
        if len(line) > _MAX_LINE:
            raise InputError(f"line {number:,} is longer than {_MAX_LINE:,} characters")
        yield "\n" if _FENCE.fullmatch(line) else line


def split_rows(data: bytes, separator: str) -> Iterator[Row]:
    """From UTF-8."""
    reader = csv.reader(chain(lines_of(data), [_END]), delimiter=separator, skipinitialspace=True)
    number = line = 0
    try:
        for number, cells in enumerate(reader, start=1):
            if reader.line_num > line + 1:
                _check_quotes(number, cells, separator)
            line = reader.line_num
            if cells != [_END]:
                yield number, cells
    except csv.Error:
        raise InputError(
            f"row {number + 1} has a cell of over 131,072 characters, or an unclosed quote"
        ) from None


def _check_quotes(number: int, cells: list[str], separator: str) -> None:
    """A row of several lines may be a comment with line breaks, or rows lost to a stray quote."""
    if cells[-1].endswith(_END):
        raise InputError(f"row {number} opens a quote that it does not close")
    between_cells = re.compile(rf"{re.escape(separator)}(?! \w)")  # Unlike a comma in a sentence.
    for column, cell in enumerate(cells):
        first, *later = cell.split("\n")
        if later and len(cells) > 1:
            # Two stray quotes in one column hold the end of a row, and the start of another.
            line, count = (later[-1], column) if column else (first, len(cells) - 1)
            if len(between_cells.findall(line)) == count:
                raise InputError(
                    f"row {number} opens a quote that takes in the row below; remove the quote"
                )

"""The rows of a text table whose columns are separated by spaces.

A space may also be inside a name, and an empty cell leaves no trace but a gap. So several ways to
cut a line are tried, and one is used only if every row fits the header under it.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from aggdis.formats.tables.delimited import lines_of
from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.table import Row
from aggdis.support.errors import InputError

_Cut = Callable[[str], list[str] | None]
_Line = tuple[int, str]

_WORDS = re.compile(r'"[^"]*"|[^ ]+')
_PHRASES = re.compile(r'"[^"]*"|[^ ]+(?: (?!")[^ ]+)*')  # Two spaces end one.
_WORDS_AND_TIMES = re.compile(r'"[^"]*"|[^ ]+(?: \d\d?:\d\d[^ ]*(?: [AaPp][Mm]\b)?)?')
_RULE = re.compile(r"[-=+ ]*")
_SAMPLE_LINES, _MAX_WIDTH = 2000, 4000


class SpacedTable(NamedTuple):
    header_row: int
    header: list[str]
    body: Iterator[Row]


def read_spaced(
    data: bytes, is_known: Callable[[str], bool], fewest_known: int, title_rows: int
) -> SpacedTable | None:
    """From UTF-8, or None if it is no such table. Its header has the most known headings."""
    lines = _lines(data)
    sample = list(islice(lines, _SAMPLE_LINES))
    if not sample or any(len(line) > _MAX_WIDTH for _, line in sample):
        return None
    known = [
        max(len(set(filter(is_known, _cut(cells, line)))) for cells in (_WORDS, _PHRASES))
        for _, line in sample[:title_rows]
    ]
    (number, heading), *below = sample[known.index(max(known)) :]
    words = _cut(_WORDS, heading)
    if max(known) < fewest_known or len(words) < 2 or not any(" " in t.strip() for _, t in below):
        return None
    if max(known) < 2 and all(is_number(line) for _, line in below):  # Such as 1 200.
        return None

    def strange(cut: _Cut) -> int:
        return sum(not is_known(cell) for cell in cut(heading) or ())

    phrases, plain, timed = (partial(_cut, p) for p in (_PHRASES, _WORDS, _WORDS_AND_TIMES))
    wide, narrow = (_by_position(heading, below, gap) for gap in (2, 1))
    # Gaps can line up by chance, and then they run headings together.
    cuts = [c for c in (phrases, wide, plain, timed, narrow) if strange(c) <= strange(plain)]
    cuts = [cut for cut in cuts if len(cut(heading) or ()) > 1]
    cut = min(cuts, key=lambda cut: (_misfits(cut, heading, below), strange(cut)))
    header = cut(heading) or []
    return SpacedTable(number, header, _rows(cut, len(header), chain(below, lines)))


def _lines(data: bytes) -> Iterator[_Line]:
    for number, raw in enumerate(lines_of(data), start=1):
        line = raw.rstrip().expandtabs()
        if " " not in line:  # Text from a web page may have only no-break spaces.
            line = line.replace("\N{NO-BREAK SPACE}", " ")
        if not _RULE.fullmatch(line):
            yield number, line


def _cut(cells: re.Pattern[str], line: str) -> list[str]:
    return [cell.strip('"') for cell in cells.findall(line)]


def _by_position(heading: str, below: Sequence[_Line], gap: int) -> _Cut:
    """Cuts where all lines have `gap` spaces above each other, so cells may be empty."""
    lines = [heading, *(line for _, line in below)]
    width = max(map(len, lines))
    places = zip(*(line.ljust(width) for line in lines), strict=True)
    ink = "".join(" " if set(place) == {" "} else "x" for place in places)
    starts = [match.end() for match in re.finditer(rf"x {{{gap},}}", ink)]
    # What has no heading above it is the rest of the cell before it.
    starts = [a for a, b in zip(starts, [*starts[1:], None], strict=False) if heading[a:b].strip()]

    def cut(line: str) -> list[str] | None:
        if any(line[start - 1 : start].strip() for start in starts):
            return None
        spans = zip([0, *starts], [*starts, None], strict=True)
        return [line[start:end].strip().strip('"') for start, end in spans]

    return cut


def _misfits(cut: _Cut, heading: str, below: Sequence[_Line]) -> int:
    width = len(cut(heading) or ())
    return sum(len(cut(line) or ()) != width for _, line in below)


def _rows(cut: _Cut, width: int, lines: Iterator[_Line]) -> Iterator[Row]:
    for number, line in lines:
        if (cells := cut(line)) is None or len(cells) != width:
            raise InputError(
                f"row {number} does not fit the {width} columns, which are separated by spaces; "
                "line them up, or write - for an empty cell and put quotes around a cell with a "
                "space, or separate them by commas"
            )
        yield number, cells

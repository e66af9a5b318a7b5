"""What was understood of a plant's records, as tables, and each file's rows as bars."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from aggdis.formats.events.account import Account, AttributeAccount, FileAccount, MeterAccount
from aggdis.output.rendering.figures import COLOURS, label, named_bars, new_figure, tidy
from aggdis.output.rendering.frames import Frames, cells, frame, moments
from aggdis.output.rendering.parts import Part, Table, Text, counted, notes
from aggdis.output.rendering.text import shortened

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEXTS_IN_A_TERMINAL = 15  # With the statuses and kinds, a file then fits on a screen.
_ROWS_IN_A_TERMINAL = 40  # Of the parts, and of a file's values.
_RANGES_SHOWN = 6  # Of the rows that were left out for one reason. They fit on one line.
_LONGEST_TEXT = 80  # Letters. An order's text may run to pages.
_LONGEST_EXAMPLES = 44  # Letters, which fit on a line beside an attribute's name.
_BARS = 30  # More would not fit on a page.
_LEFT_OUT_COLOUR = "0.65"


def account_parts(account: Account) -> Iterator[Part]:
    assets = counted(account.assets, "asset")
    yield Text(f"Records of {assets}, from {account.since} to {account.until}", "title")
    names = _short_names(account.files)
    rows = [
        [
            name,
            file.content,
            *(f"{count:,}" for count in (file.rows_read, file.rows_used, file.rows_left_out)),
            file.first or "-",
            file.last or "-",
        ]
        for name, file in zip(names, account.files, strict=True)
    ]
    headings = ["File", "Read as", "Rows", "Used", "Left out", "From", "To"]
    yield Table(headings, rows, (0, 1, 5, 6), leading=True)
    rows = [[p.name, f"{p.failures:,}", f"{p.replacements:,}"] for p in account.parts]
    if rows:
        headings = ["Part", "Failures", "Planned replacements"]
        yield Table(headings, rows, leading=True, in_a_terminal=_ROWS_IN_A_TERMINAL)
    if account.attributes:
        rows = [
            [each.name, each.kind, f"{each.values:,}", f"{each.blanks:,}", _examples(each)]
            for each in account.attributes
        ]
        headings = ["Attribute", "Kind", "Values", "Blanks", "Such as"]
        yield Table(headings, rows, (0, 1, 4), in_a_terminal=_ROWS_IN_A_TERMINAL)
    if account.meters:
        rows = [
            [each.name, each.unit or "-", f"{each.assets:,}", f"{each.readings:,}", _use(each)]
            for each in account.meters
        ]
        use = "Use in a day" if account.use_is_daily else "Use in a unit of time"
        yield Table(["Meter", "Unit", "Assets", "Readings", use], rows, (0, 1, 4))
    for name, file in zip(names, account.files, strict=True):
        yield from _file_parts(name, file)
    if any(len(_ranges(each.rows)) > _RANGES_SHOWN for f in account.files for each in f.left_out):
        yield Text("--csv FILE lists every row that was left out.", "quiet")
    yield from notes(account.notes)


def _examples(attribute: AttributeAccount) -> str:
    between = " to " if attribute.kind == "number" else ", "
    return shortened(between.join(attribute.examples), _LONGEST_EXAMPLES)


def _use(meter: MeterAccount) -> str:
    if meter.usual_use is None:
        return "-"
    return f"{meter.usual_use:,.4g} ({meter.least_use:,.4g} to {meter.most_use:,.4g})"


def _short_names(files: Sequence[FileAccount]) -> list[str]:
    """Without their folders, unless two would then be alike."""
    names = [Path(file.name).name for file in files]
    return names if len(set(names)) == len({f.name for f in files}) else [f.name for f in files]


def _file_parts(name: str, file: FileAccount) -> Iterator[Part]:
    rows = [[role, heading] for role, heading in file.columns.items()]
    if file.other_columns:
        rows.append(["other", ", ".join(file.other_columns)])
    if rows:
        yield Text(f"{name}: columns", "caption")
        yield Table(["Role", "Heading"], rows, (0, 1), quiet_rows=[len(file.columns)])
    if file.values:
        yield Text(f"{name}: statuses and kinds of order", "caption")
        rows = [
            [each.role, each.value or "(blank)", f"{each.count:,}", each.meaning, each.source]
            for each in file.values
        ]
        headings = ["Role", "Value", "Rows", "Meaning", "Source"]
        yield Table(headings, rows, (0, 1, 3, 4), in_a_terminal=_ROWS_IN_A_TERMINAL)
    if file.texts:
        yield Text(f"{name}: the commonest texts", "caption")
        rows = [
            [
                shortened(each.text, _LONGEST_TEXT) or "(blank)",
                f"{each.count:,}",
                each.part or "-",
                each.work or "-",
                each.source,
            ]
            for each in file.texts
        ]
        headings = ["Text", "Rows", "Part", "Work", "Source"]
        yield Table(headings, rows, (0, 2, 3, 4), in_a_terminal=_TEXTS_IN_A_TERMINAL)
    if file.left_out:
        yield Text(f"{name}: rows that were left out", "caption")
        rows = [[each.reason, f"{each.count:,}", _some_rows(each.rows)] for each in file.left_out]
        yield Table(["Reason", "Rows", "Row numbers"], rows, (0, 2))


def _ranges(rows: Sequence[int]) -> list[tuple[int, int]]:
    """The first and the last of each run of rising row numbers."""
    numbers = np.array(rows)
    is_break = np.diff(numbers) > 1
    firsts = numbers[np.r_[True, is_break]]
    lasts = numbers[np.r_[is_break, True]]
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))


def _some_rows(rows: Sequence[int]) -> str:
    ranges = _ranges(rows)[:_RANGES_SHOWN]
    text = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in ranges)
    more = len(rows) - sum(last - first + 1 for first, last in ranges)
    return f"{text} and {more:,} more" if more else text


def account_csv(account: Account) -> list[Sequence[object]]:
    """Every row that was left out."""
    table: list[Sequence[object]] = [("file", "row", "reason")]
    for file in account.files:
        reasons = sorted((row, each.reason) for each in file.left_out for row in each.rows)
        table += [(file.name, row, reason) for row, reason in reasons]
    return table


def account_frames(account: Account) -> Frames:
    files = account.files
    lists = ["columns", "other_columns", "values", "texts", "left_out"]
    counts = [{key: value for key, value in vars(f).items() if key not in lists} for f in files]
    table = frame(counts, "name")
    for end in ("first", "last"):
        times = table[end].dropna().tolist()
        table[end] = table[end].map(dict(zip(times, moments(times), strict=True)))
    yield "files", table
    yield "parts", frame(account.parts, "name", ["failures", "replacements"])
    yield "attributes", frame(account.attributes, "name", ["kind", "values", "blanks"])
    yield "meters", frame(account.meters, "name", ["unit", "assets", "readings", "usual_use"])
    columns = (
        {"file": file.name, "role": role, "heading": heading}
        for file in files
        for role, heading in file.columns.items()
    )
    yield "columns", frame(columns, ["file", "role"], ["heading"])
    values = ({"file": file.name} | cells(each) for file in files for each in file.values)
    yield "values", frame(values, ["file", "role", "value"], ["count", "meaning", "source"])
    texts = ({"file": file.name} | cells(each) for file in files for each in file.texts)
    yield "texts", frame(texts, ["file", "text"], ["count", "part", "work", "source"])
    headings, *rows = account_csv(account)
    left_out = (dict(zip(headings, row, strict=True)) for row in rows)
    yield "left_out", frame(left_out, ["file", "row"], ["reason"])


def account_figure(account: Account) -> "Figure":
    names, shares, colours = [], [], []
    for name, file in zip(_short_names(account.files), account.files, strict=True):
        fates = [("used", file.rows_used), *((each.reason, each.count) for each in file.left_out)]
        for place, (fate, count) in enumerate(fates):
            names.append(f"{label(name, 24)}: {label(fate, 40)}")
            shares.append(100 * count / max(file.rows_read, 1))
            colours.append(_LEFT_OUT_COLOUR if place else COLOURS[0])
    figure = new_figure(10, 1.3 + 0.24 * max(len(names[:_BARS]), 4))
    axes = figure.subplots()
    named_bars(axes, names[:_BARS], shares[:_BARS], colours[:_BARS])
    axes.set(xlabel="Per cent of the file's rows", xlim=(0, 100))
    axes.set_title("Rows that were used, and why the others were left out", loc="left")
    tidy([axes])
    return figure

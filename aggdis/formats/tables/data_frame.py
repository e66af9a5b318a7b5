"""A pandas data frame or series as plain columns, of which its index gives the first."""

from collections.abc import Mapping
from typing import Any

from aggdis.formats.tables.header import Wanted
from aggdis.formats.tables.table import cell_text
from aggdis.formats.vocabulary import heading_score
from aggdis.support.durations import DAY

LABELS = "unnamed level"
"""The heading of an index of texts that has no name."""


def is_frame(source: Any) -> bool:
    """Whether it is a data frame or a series of values, told without importing pandas."""
    if hasattr(source, "itertuples"):
        return True
    return hasattr(source, "iloc") and not isinstance(next(iter(source), None), Mapping)


def frame_columns(source: Any, wanted: Wanted) -> tuple[list[object], list[list[str]]]:
    """The headings, and the cells under each. Durations are in days, as their heading then says."""
    frame = source.to_frame() if source.ndim == 1 else source
    header = _header(frame.columns)
    columns = [frame.iloc[:, place] for place in range(len(header))]
    for place in reversed(range(frame.index.nlevels)):
        level = frame.index.get_level_values(place)
        name = level.name if level.name is not None else _implied_name(level, frame, wanted, place)
        if name is not None and name not in header:  # A column outranks the index.
            header, columns = [name, *header], [level.to_series(), *columns]
    for place, column in enumerate(columns):
        if str(column.dtype).startswith("period"):
            columns[place] = column.dt.start_time
        elif column.dtype.kind == "m":
            header[place] = f"{header[place]} (days)"
            columns[place] = column.dt.total_seconds() / DAY
    return header, list(map(_cells, columns))


def _cells(column: Any) -> list[str]:
    if column.dtype.kind != "M":
        return list(map(cell_text, column))
    codes, dates = column.factorize(use_na_sentinel=False)  # A date is slow to write.
    return list(map(list(map(cell_text, dates)).__getitem__, codes.tolist()))


def _header(columns: Any) -> list[object]:
    """Of several levels, as from `pivot`, those that tell the columns apart."""
    if columns.nlevels == 1:
        return list(columns)
    telling = [n for n in range(columns.nlevels) if len(columns.unique(n)) > 1] or [-1]
    return [" ".join(cell_text(parts[n]) for n in telling).strip() for parts in columns]


def _implied_name(level: Any, frame: Any, wanted: Wanted, place: int) -> str | None:
    """For a level with no name. Its numbers may be what sorting left of the rows' places."""
    names = [cell_text(name) for name in frame.columns]
    if level.inferred_type in ("datetime64", "datetime", "date", "period"):
        has_times = any(heading_score(name, "time") > 1.5 for name in names)
        return None if has_times or "period" in map(str.lower, names) else "date"
    if level.inferred_type not in ("string", "categorical"):
        return None
    if frame.index.nlevels > 1:
        return f"{LABELS} {place + 1}"
    return "name" if "name" in wanted.headings[:1] and not wanted.score(names)[0] else LABELS

"""What all data frames share: records as rows of numbers, and dates as dates."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from aggdis.support.results import plain

if TYPE_CHECKING:
    from pandas import DataFrame

Frames = Iterator[tuple[str, "DataFrame"]]
"""Each with its name. The main one comes first, and any that is slow to make comes last."""


def frame(
    records: Iterable[object], index: str | list[str] | None = None, columns: Sequence[str] = ()
) -> "DataFrame":
    """A row for each record, with a column for each of its `cells`.

    `columns` come first. They and the `index` are there even if there is no record.
    """
    import pandas as pd  # Slow to import.

    keys = [index] if isinstance(index, str) else index or []
    rows = [cells(record) for record in records]
    names = dict.fromkeys([*keys, *columns, *(name for row in rows for name in row)])
    table = pd.DataFrame(rows, columns=list(names))
    table = table.astype({name: float for name in names if table[name].isna().all()})
    return table.set_index(keys) if keys else table


def frame_by_name(records: Mapping[str, object], index: str) -> "DataFrame":
    """A row for each entry, whose key goes in the `index`."""
    return frame(({index: name} | cells(record) for name, record in records.items()), index)


def frame_of_columns(columns: Mapping[Any, Any], index: str, labels: Any = None) -> "DataFrame":
    """From arrays, whose rows are numbered from 0 or have `labels`, or from mappings."""
    import pandas as pd

    return pd.DataFrame(dict(columns), index=labels).rename_axis(index)


def score_frames(scores: Mapping[str, object], curves: Mapping[str, Sequence[str]]) -> Frames:
    """The scores of each source of risks, and then its `curves`, whose columns are given."""
    numbers = {name: cells(each, without=list(curves)) for name, each in scores.items()}
    yield "scores", frame_by_name(numbers, "source")
    for curve, columns in curves.items():
        points = (
            {"source": name, **dict(zip(columns, point, strict=True))}
            for name, each in scores.items()
            for point in getattr(each, curve)
        )
        yield curve, frame(points, "source", columns)


def cells(record: object, prefix: str = "", without: Sequence[str] = ()) -> dict[str, Any]:
    """A record's JSON keys as one flat row, `without` some of them.

    A nested key follows its parent's, as in `cost_mean`, and an `interval` is `low` and `high`.
    """
    row: dict[str, Any] = {}
    for key, value in plain(record).items():
        if key in without:
            continue
        if key == "interval" and isinstance(value, list | None):
            row[f"{prefix}low"], row[f"{prefix}high"] = value or (None, None)
        elif isinstance(value, dict):
            row |= cells(value, f"{prefix}{key}_")
        else:
            row[f"{prefix}{key}"] = value
    return row


def moments(texts: Sequence[str]) -> Any:
    """A calendar's texts as timestamps, or as numbers where its times are plain numbers."""
    import pandas as pd

    if all(re.match(r"\d{4}-\d\d-\d\d", text) for text in texts):
        return pd.to_datetime(list(texts), format="ISO8601")
    return pd.to_numeric([text.replace(",", "") for text in texts])

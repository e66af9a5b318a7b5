"""A long text table, split by pandas, which is several times as fast as the `csv` module.

The first rows are read the ordinary way, and show which columns hold plain numbers. If anything
further down is unusual, the caller reads all of it the ordinary way, which can say what is wrong.
"""

import io
import re
import warnings

import numpy as np

from aggdis.formats.tables.table import Column, Table, check_cells

SAMPLE_ROWS = 2000
_PLAIN = {mark: re.compile(rf"|-?(0|[1-9]\d{{0,14}})(\{mark}\d+)?([eE][+-]?\d+)?") for mark in ".,"}


def read_in_bulk(data: bytes, separator: str, header_row: int, sample: Table) -> Table | None:
    """`data` is UTF-8, and `sample` has a column for each of the header's cells."""
    import pandas as pd  # Slow to import.

    check_cells(data.count(b"\n") * len(sample.columns))
    mark = sample.mark_of(sample.columns)
    mark = mark if mark != separator else None
    numeric = [
        mark is not None and any(c.texts) and all(map(_PLAIN[mark].fullmatch, c.texts))
        for c in sample.columns
    ]
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            frame = pd.read_csv(
                io.BytesIO(data),
                sep=separator,
                decimal=mark or ".",
                skiprows=header_row,
                names=range(len(numeric)),
                index_col=False,
                dtype={i: float if is_numeric else object for i, is_numeric in enumerate(numeric)},
                keep_default_na=False,
                na_values=[""],
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (ValueError, pd.errors.ParserWarning):
        return None
    rows = np.flatnonzero(frame.notna().any(axis=1))
    columns = []
    for index, (column, is_numeric) in enumerate(zip(sample.columns, numeric, strict=True)):
        cells = frame.pop(index)
        if is_numeric:
            if np.isinf(values := cells.to_numpy()[rows]).any():
                return None
            columns.append(Column(column.name, values))
        else:
            codes, texts = pd.factorize(cells.to_numpy()[rows], use_na_sentinel=False)
            if any(isinstance(text, str) and "\n" in text for text in texts):
                return None  # It may be a stray quote.
            index_of: dict[str, int] = {}
            trimmed = (text.strip() if isinstance(text, str) else "" for text in texts)
            merged = np.array([index_of.setdefault(text, len(index_of)) for text in trimmed])
            columns.append(Column(column.name, (list(index_of), merged[codes])))
    return Table(columns, rows + header_row + 1, sample.mark)

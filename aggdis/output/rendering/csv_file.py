"""Write a CSV file that both spreadsheets and scripts read safely."""

import csv
import io
from collections.abc import Iterable

from aggdis.output.rendering.text import spreadsheet_cell
from aggdis.support.files import PathLike, write_atomically

Rows = Iterable[Iterable[object]]
"""The header, and then the lines."""


def write_csv(path: PathLike, rows: Rows) -> None:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for row in rows:
        writer.writerow(spreadsheet_cell(cell) if isinstance(cell, str) else cell for cell in row)
    text = buffer.getvalue()
    # Excel needs the byte-order mark to read UTF-8; scripts are better off without it.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))

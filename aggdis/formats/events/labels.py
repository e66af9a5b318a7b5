"""One list of the assets, parts or codes that several files name, each in its own spelling."""

import re
from collections.abc import Iterable

import numpy as np

from aggdis.formats.tables.table import Column
from aggdis.support.names import label_key
from aggdis_solvers.arrays import Ints


class Labels:
    """Names that differ only in case, spacing or leading zeros are one."""

    def __init__(self) -> None:
        self._index: dict[object, int] = {}
        self._spellings: list[str] = []

    def __len__(self) -> int:
        return len(self._spellings)

    def index(self, text: str) -> int:
        index = self._index.setdefault(label_key(text), len(self._index))
        if index == len(self._spellings):
            self._spellings.append(str(text))
        # So that the order of the rows does not matter.
        self._spellings[index] = max(self._spellings[index], str(text), key=lambda t: (len(t), t))
        return index

    def name(self, index: int) -> str:
        return self._spellings[index]

    def of_rows(self, column: Column | None, rows: int) -> Ints:
        if column is None:
            return np.full(rows, self.index("") if rows else 0, dtype=np.intp)
        return np.array(list(map(self.index, column.texts)), dtype=np.intp)[column.codes]

    def of_lists(self, column: Column, whole: Iterable[object]) -> tuple[Ints, Ints]:
        """Rows and labels, where a cell may list several, as in "seal; bearing".

        A comma or a slash parts a cell only if each piece is among the names that stand `whole`.
        """
        known = set(whole)

        def pieces(text: str) -> list[str]:
            listed = [piece.strip() for piece in re.split(r"[;|\n]", text) if piece.strip()]
            loose = [piece.strip() for piece in re.split(r"[;|\n,+&/]|\band\b", text)]
            return loose if all(label_key(piece) in known for piece in loose) else listed or [text]

        lists = [list(map(self.index, pieces(text))) for text in column.texts]
        rows, labels = [], []
        for place in range(max(map(len, lists), default=1)):
            by_text = [each[place] if place < len(each) else -1 for each in lists]
            label = np.array(by_text, dtype=np.intp)[column.codes]
            rows.append(np.flatnonzero(label >= 0))
            labels.append(label[label >= 0])
        return np.concatenate(rows), np.concatenate(labels)

    def in_order(self, used: Ints) -> tuple[tuple[str, ...], Ints]:
        """The names that are used, with P-9 before P-10, and each index's place among them."""
        kept = sorted(np.unique(used).tolist(), key=lambda index: _natural(self._spellings[index]))
        places = np.full(len(self), -1, dtype=np.intp)
        places[kept] = np.arange(len(kept))
        return tuple(self._spellings[index] for index in kept), places


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())

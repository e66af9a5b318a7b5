"""The account of one file: what its columns and values were taken for, and where its rows went.

Whoever gives a value a meaning, or leaves a row out, writes it here. `aggdis records` shows the
ledgers, and its `--out` writes them as options.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from aggdis.support.names import label_key
from aggdis_solvers.arrays import Ints

Meanings = Mapping[str, Mapping[str, str]]
"""For a role such as "status", what each of its values means."""

Source = Literal["given", "guessed", "unknown"]
"""The user gave a meaning, or the product guessed it, or it knows none and took a default."""


@dataclass(frozen=True)
class Value:
    """A value in a column that decides, with the `count` of its rows."""

    text: str
    count: int
    meaning: str
    source: Source


@dataclass(eq=False)
class Ledger:
    """What was made of the file `name`, which the option `content` gave, such as "events".

    Attributes:
        rows_read: those under the headings.
        headings: of all its columns.
        columns: for each role, the heading of its column.
        meters: the headings of the columns with readings of meters.
        span: the first and the last time among the rows that are used, as they are shown.
        values: for each role, its values by their text. The role "text" has the work that each
            text stands for, and the role "part" has the part that it names.
        left_out: for each reason, the numbers that those rows have in the file.
    """

    name: str
    content: str
    rows_read: int
    headings: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    meters: tuple[str, ...] = ()
    span: tuple[str, str] | None = None
    values: dict[str, dict[str, Value]] = field(default_factory=dict)
    left_out: dict[str, Ints] = field(default_factory=dict)

    def mean(self, role: str, text: str, *, count: int, meaning: str, source: Source) -> None:
        """Write down what a value was taken for. A later entry replaces an earlier one."""
        self.values.setdefault(role, {})[text] = Value(text, int(count), meaning, source)

    def leave_out(self, reason: str, row_numbers: Ints) -> None:
        """Write down rows that are not used. A row keeps the first reason that it was given.

        `reason` is a few plain words, such as "cancelled". `row_numbers` are of `Table.rows`.
        """
        new = np.unique(row_numbers)
        for earlier in self.left_out.values():
            new = np.setdiff1d(new, earlier, assume_unique=True)
        if len(new):
            self.left_out[reason] = np.union1d(self.left_out.get(reason, new), new)

    @property
    def rows_left_out(self) -> int:
        return sum(map(len, self.left_out.values()))

    @property
    def rows_used(self) -> int:
        return self.rows_read - self.rows_left_out


def given_meanings(meanings: Meanings | None, role: str) -> dict[object, str]:
    """What the user says that this role's values mean, by the `label_key` of each value."""
    of_role = (meanings or {}).get(role, {})
    return {label_key(str(text)): meaning for text, meaning in of_role.items()}

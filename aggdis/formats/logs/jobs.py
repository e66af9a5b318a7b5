"""The column `work` of a log or a plan: jobs such as "grease bearing; overhaul pump"."""

import re

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, REPLACE, Work
from aggdis.dbn.network import Network
from aggdis.formats.logs.history_columns import component_names, named_parts
from aggdis.formats.tables.table import Column, Table
from aggdis.support.errors import InputError, shown, unknown
from aggdis.support.names import folded, is_blank
from aggdis_solvers.arrays import Ints

ANOTHER_JOB = "another row gives that part a different job in the same period"


def read_work(table: Table, network: Network, replaced: Column | None) -> Work:
    """[row, component], from the column of the parts `replaced` and any column `work`."""
    work: Work = named_parts(table, replaced, component_names(network))
    for index in np.flatnonzero(~network.replaceable):
        problem = f"{network.components[index].name!r} has replaceable = false in the model"
        table.refuse(work[:, index], problem, replaced)
    if network.kind_count and (column := table.get("work")):
        jobs = _Jobs(network)
        other = np.array(table.read(column, jobs.in_cell)).reshape(-1, work.shape[1])[column.codes]
        table.refuse((work * other).sum(axis=1) > 0, "a part can have only one job", column)
        return other + REPLACE * work
    return work


def by_step(table: Table, work: Work, rows: Ints, steps: Ints, into: Work) -> None:
    """Put the work of these `rows` into their `steps`. A step may have several rows."""
    np.maximum.at(into, steps, work[rows].astype(into.dtype))
    if into.dtype != bool:
        clashes = np.zeros(len(work), dtype=bool)
        clashes[rows] = ((work[rows] > 0) & (work[rows] != into[steps])).any(axis=1)
        table.refuse(clashes, ANOTHER_JOB)


class _Jobs:
    """A job is a kind and a part, in either order. The kind will do if only one part has it."""

    def __init__(self, network: Network) -> None:
        self._parts = len(network.components)
        self._known: list[str] = []
        self._jobs: dict[str, set[tuple[int, int]]] = {}
        for index, part in enumerate(network.model.components):
            for code, kind in enumerate(part.work, start=FIRST_KIND):
                self._known.append(f"{kind.name} {part.name}")
                for text in (self._known[-1], f"{part.name} {kind.name}", kind.name):
                    self._jobs.setdefault(_key(text), set()).add((index, code))

    def in_cell(self, text: str) -> Ints:
        work = np.zeros(self._parts, dtype=np.intp)
        pieces = [text] if _key(text) in self._jobs else re.split(r"[;|,\n]", text)
        for piece in (piece.strip() for piece in pieces):
            if is_blank(piece) or folded(piece) in ("none", "nothing"):
                continue
            if (found := self._jobs.get(_key(piece))) is None:
                raise unknown("job", piece, self._known)
            if len(found) > 1:
                raise InputError(f"{shown(piece)} could be on several parts; add the part's name")
            [(index, code)] = found
            if work[index] not in (0, code):
                raise InputError("a part can have only one job")
            work[index] = code
        return work


def _key(text: str) -> str:
    return folded(text.replace(":", " "))

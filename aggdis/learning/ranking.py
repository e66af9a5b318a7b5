"""Rank today's units by the risk that a learned network gives them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aggdis.display import Displayed
from aggdis.errors import InputError, located
from aggdis.files import PathLike
from aggdis.learning.discretisation import UNKNOWN
from aggdis.learning.network import RiskNetwork
from aggdis.learning.records import MAX_MEGABYTES, read_feature
from aggdis.learning.storage import load_network
from aggdis.tables.reader import TableSource, read_table, source_name, with_options


class Risk(NamedTuple):
    unit: str
    risk: float


@dataclass(frozen=True, kw_only=True)
class Ranking(Displayed):
    """`units` holds each one's probability of the `target`, the highest first."""

    _view = "learning_views.ranking_parts"

    target: str
    units: tuple[Risk, ...]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, object]:
        """The document that `aggdis rank --json` prints."""
        return vars(self) | {"units": [entry._asdict() for entry in self.units]}


def rank(
    network: RiskNetwork | PathLike,
    units: TableSource,
    *,
    unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Ranking:
    """Rank the rows of a table that has the network's features. A unit's last row counts.

    Args:
        unit: the column that names the units; by default the one in the training records.
        sheet, encoding: of a workbook, and of a text file.
    """
    units = with_options(units, sheet, encoding)
    if not isinstance(network, RiskNetwork):
        network = load_network(network)
    headings = [*network.features, unit or network.unit or network.target]
    words = [level for coding in network.codings.values() for level in coding.levels]
    with located(source_name(units, "units")):
        table = read_table(units, headings, words, MAX_MEGABYTES)
        owner = table.column(unit) if unit else None
        if owner is None and network.unit:
            owner = table.get(network.unit)
        if not len(table.rows):
            raise InputError("it has no units to rank")
        given = [""] * len(table.rows) if owner is None else [owner.texts[c] for c in owner.codes]
        names = [name or f"row {number}" for name, number in zip(given, table.rows, strict=True)]
        latest = np.array(
            list({name: row for row, name in enumerate(names)}.values()), dtype=np.intp
        )
        states, notes = [], list(table.notes)
        if len(latest) < len(names):
            notes.append("Some units have several rows. Only the last in the file counts.")
        if owner is None and network.unit:
            notes.append(f"There is no column {network.unit!r}; --unit can name the units.")
        table.mark = table.mark_of(map(table.column, network.codings))
        for name, coding in network.codings.items():
            feature = read_feature(table, table.column(name), coding.edges is not None)
            states.append(coding.encode(feature)[latest])
            if count := np.count_nonzero(states[-1] == UNKNOWN):
                notes.append(
                    f"{name!r} is blank or new for {count:,} of the units, and is averaged out."
                )
    risks = network.risks_of_states(states, len(latest))
    ranked = (Risk(names[latest[i]], float(risks[i])) for i in np.argsort(-risks, kind="stable"))
    return Ranking(target=network.target, units=tuple(ranked), notes=tuple(notes))

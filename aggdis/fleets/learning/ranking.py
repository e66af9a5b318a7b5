"""Rank today's units by the risk that a learned network gives them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from aggdis.fleets.learning.combinations import with_combinations
from aggdis.fleets.learning.discretisation import UNKNOWN
from aggdis.fleets.learning.network import RiskNetwork, load_network
from aggdis.fleets.learning.records import (
    MAX_MEGABYTES,
    Categories,
    Feature,
    check_unit,
    read_feature,
)
from aggdis.formats.tables.data_frame import LABELS
from aggdis.formats.tables.reader import TableSource, read_table, source_name, with_options
from aggdis.support.errors import InputError, located
from aggdis.support.files import PathLike
from aggdis.support.notes import note, warning
from aggdis.support.results import Result


class Risk(NamedTuple):
    unit: str
    risk: float


@dataclass(frozen=True, kw_only=True)
class Ranking(Result):
    """`units` holds each one's probability of the `target`, the highest first.

    `outside` has, for each unit that is unlike any that the network learned from, the variables
    that are out of range or hold an unknown category.
    """

    _output = "ranking"

    target: str
    units: tuple[Risk, ...]
    notes: tuple[str, ...]
    outside: dict[str, list[str]] = field(default_factory=dict, hash=False)


def rank(
    network: RiskNetwork | PathLike,
    units: TableSource,
    *,
    unit: str | Literal[False] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Ranking:
    """Rank units by the probability of failure that a learned network gives them.

    Args:
        network: one from `learn`, or the path of its file.
        units: a table with the network's features: a file, a data frame or mappings. A unit's
            last row counts. A value that is blank or new is summed out.
        unit: the column that names the units; by default the one in the training records.
            With False, each row is ranked.
        sheet: the name of a workbook's sheet.
        encoding: of a text file, such as "cp1251", if it cannot be told.

    Returns:
        A ranking, whose `units` are pairs of a `unit` and its `risk`, the highest first. Its
        `outside` names those that are unlike any that the network learned from.

    Raises:
        InputError: if a file is bad, or the table has no rows or lacks a feature.

    Example:
        >>> rows = [{"wear": n % 10, "failed": n % 10 > 6 and n % 3 > 0} for n in range(300)]
        >>> network = aggdis.learn(rows, "failed").network
        >>> aggdis.rank(network, [{"wear": 2}, {"wear": 9}]).units[0]
        Risk(unit='row 2', risk=0.65...)
    """
    units = with_options(units, sheet, encoding)
    check_unit(unit)
    if not isinstance(network, RiskNetwork):
        network = load_network(network)
    headings = [*network.features, unit or network.unit or network.target]
    words = [level for coding in network.codings.values() for level in coding.levels]
    with located(source_name(units, "units")):
        table = read_table(units, headings, words, MAX_MEGABYTES)
        owner = table.column(unit) if unit else None
        if owner is None and network.unit and unit is not False:
            owner = table.get(network.unit)
        if owner is None and unit is not False:
            owner = table.get(LABELS)
        if not len(table.rows):
            raise InputError("it has no units to rank")
        given = [""] * len(table.rows) if owner is None else [owner.texts[c] for c in owner.codes]
        names = [name or f"row {number}" for name, number in zip(given, table.rows, strict=True)]
        latest = np.array(
            list({name: row for row, name in enumerate(names)}.values()), dtype=np.intp
        )
        notes = list(table.notes)
        if len(latest) < len(names):
            notes.append(note("learning.last_row_counts"))
        if owner is None and network.unit and unit is not False:
            notes.append(note("learning.no_unit_column", column=network.unit))
        columns = {name: table.column(name) for name in network.features}
        table.mark = table.mark_of(columns.values())
        features = {
            name: read_feature(table, column, network.codings[name].edges is not None)[latest]
            for name, column in columns.items()
        }
    names = [names[row] for row in latest]
    outside = _outside(network, features, names, notes)
    risks = network.risks(features, len(names))
    ranked = (Risk(names[i], float(risks[i])) for i in np.argsort(-risks, kind="stable"))
    return Ranking(target=network.target, units=tuple(ranked), notes=tuple(notes), outside=outside)


def _outside(
    network: RiskNetwork, features: Mapping[str, Feature], units: list[str], notes: list[str]
) -> dict[str, list[str]]:
    """For each unit, the variables whose values the network never learned from. Notes say so."""
    outside: dict[str, list[str]] = {}
    for name, feature in with_combinations(features, network.combinations).items():
        coding = network.codings[name]
        unknown = coding.encode(feature) == UNKNOWN
        new_values: list[str] = []
        if isinstance(feature, Categories):
            rows = [row for row in np.flatnonzero(unknown) if feature.levels[feature.codes[row]]]
            new_values = list(dict.fromkeys(feature.levels[feature.codes[row]] for row in rows))
        if unknown.any() and name in features:
            notes.append(_averaged_out(name, int(unknown.sum()), new_values))
        if not isinstance(feature, Categories):
            low, high = coding.span or (-np.inf, np.inf)
            if rows := list(np.flatnonzero((feature < low) | (feature > high))):
                rows.sort(key=np.minimum(feature - low, high - feature).__getitem__)
                readings = [(units[row], float(feature[row])) for row in rows]
                notes.append(
                    warning(
                        "learning.outside_the_range",
                        column=name,
                        low=low,
                        high=high,
                        readings=readings,
                    )
                )
        for row in rows:
            outside.setdefault(units[row], []).append(name)
    if any(c.edges is not None and c.span is None for c in network.codings.values()):
        notes.append(note("learning.no_ranges"))
    return outside


def _averaged_out(column: str, units: int, new_values: list[str]) -> str:
    """A blank is routine. A value that the network has not learned is a warning."""
    if new_values:
        return warning("learning.averaged_out", column=column, units=units, new_values=new_values)
    return note("learning.averaged_out", column=column, units=units, new_values=())

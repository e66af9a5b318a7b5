"""The costs of the parts in a fleet's records, which the records themselves do not give."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from aggdis.fitting.parts_table import CostRow
from aggdis.fitting.unlike.classes import Values
from aggdis.model.component import Component
from aggdis.model.differences import Case
from aggdis.model.traits import holds
from aggdis.support.amounts import rounded
from aggdis.support.attributes import Attribute
from aggdis.support.errors import InputError
from aggdis.support.names import as_name, label_key
from aggdis.support.notes import Note, warning, worded
from aggdis_solvers.arrays import Bools

_FAILURE_COST = 9.0  # Times the cost of a replacement, so that a failure costs ten times as much.

Costs = Mapping[str, float]  # A `cost` and a `failure_cost`, as far as they are given.


class GivenCosts(NamedTuple):
    """The `rows` of a table of parts, and the `defaults` for what it lacks."""

    rows: Sequence[CostRow]
    defaults: Costs

    def rows_of(self, part: str) -> list[CostRow]:
        return [row for row in self.rows if label_key(as_name(row.part)) == label_key(part)]

    def usual(self, part: str) -> dict[str, float]:
        """Those of its row for all assets, or else the means of its rows, or else the defaults."""
        rows, costs = self.rows_of(part), dict(self.defaults)
        for key in ("cost", "failure_cost"):
            given = [row for row in rows if key in row.costs]
            numbers = [row.costs[key] for row in given if not row.where]
            if not numbers and (len(given) == len(rows) or key not in costs):
                numbers = [row.costs[key] for row in given]
            if numbers:
                costs[key] = numbers[0] if len(set(numbers)) == 1 else rounded(fmean(numbers), 4)
        return costs


def costs_of(names: Sequence[str], given: GivenCosts) -> tuple[list[Costs], list[str]]:
    """Both costs of each of these parts, and in words what had to be assumed.

    Raises InputError if there is a table, and neither it nor a default gives a part's cost.
    """
    own_costs = [given.usual(name) for name in names]
    no_cost = [name for name, own in zip(names, own_costs, strict=True) if "cost" not in own]
    if no_cost and given.rows:
        raise InputError(
            f"the table of parts has no cost for {no_cost[0]!r}; add it, or give --cost for all "
            "that it lacks"
        )
    assumed = []
    if no_cost:
        assumed.append(worded("init.assumed_cost"))
    lacking = [n for n, own in zip(names, own_costs, strict=True) if "failure_cost" not in own]
    if lacking:
        parts = None if len(lacking) == len(names) else lacking
        assumed.append(worded("init.assumed_failure_cost", parts=parts, factor=_FAILURE_COST))
    named = set(map(label_key, names))
    others = (row.part for row in given.rows if label_key(as_name(row.part)) not in named)
    unused = list(dict.fromkeys(others))
    if unused:
        assumed.append(worded("init.assumed_unused_parts", parts=unused))
    for own in own_costs:
        own.setdefault("cost", 1.0)
        own.setdefault("failure_cost", _FAILURE_COST * own["cost"])
    return list(own_costs), assumed


def cases_of(part: Component, given: GivenCosts) -> list[Case]:
    """For its rows that hold for only some assets, the most special last."""
    rows = sorted(given.rows_of(part.name), key=lambda row: len(row.where))
    own_costs = [dict(row.costs) for row in rows]
    if "failure_cost" not in given.usual(part.name):
        for costs in (costs for costs in own_costs if "cost" in costs):
            costs["failure_cost"] = _FAILURE_COST * costs["cost"]
    differing = {
        key for costs in own_costs for key, cost in costs.items() if cost != getattr(part, key)
    }
    cases = []
    for row, costs in zip(rows, own_costs, strict=True):
        if row.where and differing.intersection(costs):
            where = {as_name(name): values for name, values in row.where.items()}
            own = {key: cost for key, cost in costs.items() if key in differing}
            cases.append(
                Case(where=where, cost=own.get("cost"), failure_cost=own.get("failure_cost"))
            )
    return cases


def listed_values(part: str, given: GivenCosts) -> Values:
    """For each attribute that all its rows name, the values that any of them holds for."""
    rows = given.rows_of(part)
    names = [name for name in (rows[0].where if rows else ()) if all(name in r.where for r in rows)]
    return {name: tuple(dict.fromkeys(v for r in rows for v in r.where[name])) for name in names}


def row_warnings(
    given: GivenCosts, has: Mapping[str, Bools], attributes: Sequence[Attribute]
) -> Iterator[Note]:
    """On the parts that some asset `has`, although none of their rows holds for it."""
    parts = []
    columns: dict[str, None] = {}
    for part, assets in has.items():
        rows = given.rows_of(part)
        is_costed = np.any([holds(row.where, attributes, len(assets)) for row in rows], axis=0)
        if any(row.costs for row in rows) and (assets & ~is_costed).any():
            parts.append(part)
            columns |= {name: None for row in rows for name in row.where}
    if parts:
        yield warning("unlike.no_row_holds", parts=parts, columns=list(columns))

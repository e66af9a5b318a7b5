"""The file of a learned network: one JSON document."""

from itertools import pairwise
from math import prod
from pathlib import Path

import numpy as np
from pydantic import StrictBool, StrictFloat, StrictInt, StrictStr

from aggdis.fleets.learning.combinations import MAX_COMBINATIONS, Combination, Operator, columns_of
from aggdis.fleets.learning.discretisation import Coding
from aggdis.fleets.learning.structure import MAX_CELLS, Family
from aggdis.support.documents import read_document, write_document
from aggdis.support.errors import InputError, located
from aggdis.support.files import PathLike
from aggdis.support.validation import Record

FORMAT = 1
_MAX_EDGES = 250


class _Variable(Record):
    name: StrictStr
    edges: tuple[StrictFloat, ...] | None = None
    levels: tuple[StrictStr, ...] = ()
    has_blank: StrictBool = False
    span: tuple[StrictFloat, StrictFloat] | None = None
    parents: tuple[StrictStr, ...]
    gains: tuple[StrictFloat, ...]
    table: tuple[StrictFloat, ...]


class _Combination(_Variable):
    operator: Operator
    factor: StrictFloat


class _StoredNetwork(Record):
    content: StrictStr
    format: StrictInt
    unit: StrictStr | None
    features: tuple[_Variable, ...]
    combinations: tuple[_Combination, ...] = ()
    target: _Variable


def write_network(
    path: PathLike,
    target: str,
    unit: str | None,
    codings: dict[str, Coding],
    families: dict[str, Family],
    combinations: dict[str, Combination],
) -> None:
    def entry(name: str) -> dict[str, object]:
        family, states = families[name], dict(vars(codings[name])) if name in codings else {}
        if states.get("span") is None:  # Without the key, an earlier release can read the file.
            states.pop("span", None)
        links = {"parents": family.parents, "gains": family.gains}
        return {"name": name, **states, **links, "table": family.table.ravel().tolist()}

    features = [entry(name) for name in columns_of(families[target].parents, combinations)]
    keys: dict[str, object] = {"unit": unit, "features": features, "target": entry(target)}
    if combinations:
        keys["combinations"] = [
            entry(name) | {"operator": c.operator, "factor": c.factor}
            for name, c in combinations.items()
        ]
    write_document(path, "network", FORMAT, keys)


def read_network(
    path: PathLike,
) -> tuple[str, str | None, dict[str, Coding], dict[str, Family], dict[str, Combination]]:
    """What `write_network` was given, checked."""
    with located(str(path)):
        stored = _StoredNetwork(
            **read_document(Path(path), "network", FORMAT, "aggdis learn --out")
        )
        variables = (*stored.features, *stored.combinations)
        codings = {v.name: Coding(v.edges, v.levels, v.has_blank, v.span) for v in variables}
        combinations = _read_combinations(stored)
        if (
            columns_of(stored.target.parents, combinations)
            != tuple(v.name for v in stored.features)
            or not set(combinations) <= set(stored.target.parents)
            or stored.target.name in codings
        ):
            raise InputError("the target's parents must be the features, or combinations of them")
        sizes: dict[str, int] = {}
        found = {}
        for variable in (*variables, stored.target):
            with located(f"variable {variable.name!r}"):
                size = len(codings[variable.name]) if variable.name in codings else 2
                found[variable.name] = _read_family(variable, size, sizes)
                sizes[variable.name] = size
        return stored.target.name, stored.unit, codings, found, combinations


def _read_combinations(stored: _StoredNetwork) -> dict[str, Combination]:
    if len(stored.combinations) > MAX_COMBINATIONS:
        raise InputError(f"it has more than {MAX_COMBINATIONS} combinations")
    readings = {v.name for v in stored.features if v.edges is not None}
    for v in stored.combinations:
        if len(v.parents) != 2 or not set(v.parents) <= readings or v.edges is None:
            raise InputError(
                f"combination {v.name!r}: it needs edges, and two parents that have edges"
            )
    return {
        v.name: Combination(v.parents[0], v.operator, v.parents[1], v.factor)
        for v in stored.combinations
    }


def _read_family(variable: _Variable, size: int, earlier: dict[str, int]) -> Family:
    parents, edges = variable.parents, variable.edges or ()
    if variable.name in earlier or len(set(parents) & set(earlier)) != len(parents):
        raise InputError("it must be there once, after its parents")
    if size < 2 or len(edges) > _MAX_EDGES or any(low >= high for low, high in pairwise(edges)):
        raise InputError("it needs two or more states, and edges that rise")
    if variable.span and variable.span[0] > variable.span[1]:
        raise InputError("its span must run from the least value to the greatest")
    shape = [*(earlier[name] for name in parents), size]
    if (
        len(variable.table) != prod(shape)
        or prod(shape[:-1]) > MAX_CELLS
        or len(variable.gains) != len(parents)
    ):
        raise InputError(f"it needs {prod(shape):,} probabilities, and a gain for each parent")
    table = np.array(variable.table).reshape(shape)
    if (table <= 0).any() or not np.allclose(table.sum(axis=-1), 1):
        raise InputError("its table must have rows of positive numbers that sum to 1")
    return Family(parents, variable.gains, table)

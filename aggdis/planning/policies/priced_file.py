"""The keys of a priced policy's file.

It holds the prices, the points and any nodes, and the values are worked out again from those. So a
change to that arithmetic needs a new kind of policy.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from pydantic import StrictFloat, StrictStr

from aggdis.dbn.mending import Mending
from aggdis.model.values import Count, Positive, Price
from aggdis.planning.policies.policy_file import StoredPolicy
from aggdis.planning.policies.stored_vectors import array_text, read_array, read_edges
from aggdis.planning.prices.joint_values import can_be_joined, most_nodes
from aggdis.planning.prices.nodes import Nodes
from aggdis.planning.prices.plant import MAX_NUMBERS, MAX_STEPS, Plant, Tariff, Terms, kept_numbers
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.support.errors import InputError, located
from aggdis.support.validation import Record


class Contents(NamedTuple):
    plant: Plant
    tariffs: list[Tariff]
    terms: Terms
    nodes: list[Nodes] | None


def priced_keys(contents: Contents) -> dict[str, object]:
    tariffs = [
        {
            key: value if key == "members" else array_text(value)
            for key, value in t._asdict().items()
        }
        for t in contents.tariffs
    ]
    bins = {name: edges.tolist() for name, edges in contents.plant.whole.edges.items()}
    keys = {**vars(contents.terms), "tariffs": tariffs, "bins": bins}
    if not contents.plant.format_1_costs and Mending(contents.plant.whole.real).parts:
        keys["charges_mended"] = True
    if contents.nodes:
        keys["nodes"] = [
            {"clocks": array_text(own.clocks.astype(float)), "beliefs": array_text(own.beliefs)}
            for own in contents.nodes
        ]
    return keys


def read_priced(keys: Mapping[str, Any]) -> Contents:
    stored = _Stored(**keys)
    whole = Decomposition(stored.model, read_edges(stored.bins, stored.model))
    if not whole.can_be_priced:
        raise InputError("its model cannot be cut into subsystems")
    plant = Plant(whole, format_1_costs=not stored.charges_mended)
    terms = Terms(**{field.name: getattr(stored, field.name) for field in fields(Terms)})
    members = sorted(member for tariff in stored.tariffs for member in tariff.members)
    is_sound = members == list(range(len(plant.units))) and len(terms.crew) == plant.stretches.count
    if not (is_sound and terms.scales and (np.diff(terms.scales) > 0).all()):
        raise InputError("its tariffs, crew or scales are missing or damaged")
    with located("tariffs"):
        tariffs = [_read_tariff(plant, tariff) for tariff in stored.tariffs]
    if terms.steps > MAX_STEPS or kept_numbers(plant, tariffs, terms) > 2 * MAX_NUMBERS:
        raise InputError("too large: it asks for more steps or vectors than any plan has")
    with located("nodes"):
        nodes = None if stored.nodes is None else _read_nodes(plant, stored.nodes)
    return Contents(plant, tariffs, terms, nodes)


class _StoredTariff(Record):
    members: tuple[int, ...]
    points: StrictStr
    held: StrictStr
    entered: StrictStr
    usual: StrictStr


class _StoredNodes(Record):
    clocks: StrictStr
    beliefs: StrictStr


class _Stored(StoredPolicy):
    crew: tuple[Price, ...]
    sharing: Price
    scales: tuple[Positive, ...]
    steps: Count
    stride: Count
    level: Positive
    response: Price
    hurdle: Price
    coordination: Price
    tariffs: tuple[_StoredTariff, ...]
    charges_mended: bool = False
    nodes: tuple[_StoredNodes, ...] | None = None
    bins: dict[StrictStr, tuple[StrictFloat, ...]] | None = None


def _read_tariff(plant: Plant, stored: _StoredTariff) -> Tariff:
    if len({plant.units[member].fingerprint for member in stored.members}) != 1:
        raise InputError("the members of each must be alike")
    clocks, _, states = plant.units[stored.members[0]].cost.shape
    return Tariff(
        stored.members,
        read_array(stored.points, (clocks, -1, states)),
        read_array(stored.held, (plant.stretches.count, states)),
        read_array(stored.entered, (plant.stretches.count, states)),
        np.abs(read_array(stored.usual, (plant.stretches.count,))),
    )


def _read_nodes(plant: Plant, stored: Sequence[_StoredNodes]) -> list[Nodes]:
    if not can_be_joined(plant) or len(stored) != len(plant.units):
        raise InputError("they do not fit the model's subsystems")
    found = []
    for unit, own in zip(plant.units, stored, strict=True):
        clocks = read_array(own.clocks, (plant.stretches.periods, -1))
        beliefs = read_array(own.beliefs, (*clocks.shape, len(unit.start)))
        if clocks.shape[1] > most_nodes(plant):
            raise InputError("too large: there are more than any plan has")
        is_belief = (beliefs >= 0).all() and np.allclose(beliefs.sum(axis=2), 1)
        if not (is_belief and np.isin(clocks, range(len(unit.cost))).all()):
            raise InputError("their clocks or beliefs are damaged")
        found.append(Nodes(clocks.astype(np.intp), beliefs))
    return found

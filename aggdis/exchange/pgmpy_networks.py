"""A model as a pgmpy network."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.surrogate import with_wear_stages
from aggdis.exchange.unrolling import chain_rows, unrolled_model, within_period
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.formats.tables.reader import TableSource
from aggdis.model.model import Model
from aggdis.support.errors import InputError, located
from aggdis_solvers.arrays import Floats

_Tables = Mapping[Any, tuple[Sequence[str], Sequence[Hashable], Floats]]
"""For each node: its states, its parents, and a row for each combination of theirs."""


def to_pgmpy(
    model: ModelSource,
    *,
    horizon: int | None = None,
    plan: TableSource | None = None,
    dynamic: bool = False,
) -> Any:
    """Turn a model into a Bayesian network of pgmpy. Costs and decisions are left out.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        horizon: the periods to unroll, in place of the model's.
        plan: replacements to build into the tables, as a file, a data frame or mappings.
        dynamic: give a two-slice network. A scheduled regime is then a root to observe, and wear
            stages take the place of life laws, with a warning.

    Returns:
        A `DiscreteBayesianNetwork` unrolled over the horizon, with nodes such as `pump_3`. With
        `dynamic`, a `DynamicBayesianNetwork` with nodes such as `("pump", 1)`.

    Raises:
        InputError: if the model or the plan is bad, the network would be too large or cannot
            honour a key of the model, or `dynamic` comes with a plan.

    Example:
        >>> network = aggdis.to_pgmpy("d01", horizon=2)
        >>> network.get_parents("c1_2")
        ['c1_1']
    """
    model, place = resolve(model, horizon)
    if not dynamic:
        variables = unrolled_model(model, place, plan)
        return static_network({v.name: (v.states, v.parents, v.rows) for v in variables})
    if plan is not None:
        raise InputError("a dynamic network is the same in every period, so it cannot hold a plan")
    from pgmpy.models import DynamicBayesianNetwork  # Slow to import.

    with located(place):
        tables = _two_slices(model)
    network = DynamicBayesianNetwork()
    network.add_nodes_from(dict.fromkeys(name for name, _ in tables))
    network.add_edges_from((parent, node) for node, entry in tables.items() for parent in entry[1])
    network.add_cpds(*_pgmpy_tables(tables))
    return network


def static_network(tables: _Tables) -> Any:
    from networkx import DiGraph
    from pgmpy.models import DiscreteBayesianNetwork  # Slow to import.

    network = DiscreteBayesianNetwork()
    network.add_nodes_from(tables)
    # pgmpy's own methods search the whole network for each edge and table that they add.
    DiGraph.add_edges_from(network, [(p, node) for node, entry in tables.items() for p in entry[1]])
    network.cpds.extend(_pgmpy_tables(tables))
    return network


def _pgmpy_tables(tables: _Tables) -> list[Any]:
    from pgmpy.factors.discrete import TabularCPD

    return [
        TabularCPD(
            node,
            len(states),
            rows.T,
            list(parents),
            [len(tables[parent][0]) for parent in parents],
            {name: list(tables[name][0]) for name in (node, *parents)},
        )
        for node, (states, parents, rows) in tables.items()
    ]


def _two_slices(model: Model) -> _Tables:
    surrogate = with_wear_stages(model, joint_states=None)
    for note in surrogate.notes:
        warnings.warn(note, stacklevel=3)
    network = Network(surrogate.model)
    states = {chain.name: chain.states for chain in network.chains}
    states |= {regime.name: regime.values for regime in model.regimes}
    tables: dict[Any, tuple[Sequence[str], Sequence[Hashable], Floats]] = {}
    for chain in network.chains:
        sizes = {parent: len(states[parent.name]) for parent in chain.parents}
        parents = [*((p.name, int(not p.lagged)) for p in sizes), (chain.name, 0)]
        tables[chain.name, 1] = chain.states, parents, chain_rows(chain, sizes, {}, 0, False)
        # pgmpy wants the same arrows within both slices, although the first ignores them.
        same = [parent for parent in sizes if not parent.lagged]
        rows = np.tile(chain.initial, (prod(sizes[parent] for parent in same), 1))
        tables[chain.name, 0] = chain.states, [(parent.name, 0) for parent in same], rows
    within = within_period(network)
    same_period = {p.name for chain in network.chains for p in chain.parents if not p.lagged}
    for time in (0, 1):
        for name in network.scheduled(0):
            if name in same_period or not time:
                size = len(states[name])
                tables[name, time] = states[name], [], np.full((1, size), 1 / size)
        for v in within:
            if v.parents or not time or any(v.name in other.parents for other in within):
                tables[v.name, time] = v.states, [(parent, time) for parent in v.parents], v.rows
    return tables

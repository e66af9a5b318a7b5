"""A model as the tables of a Bayesian network, one slice for each period."""

from collections.abc import Callable, Iterator
from math import prod

import numpy as np

from aggdis.dbn.chain import Chain, Parent
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.dbn.timeline import Timeline, new_timeline
from aggdis.formats.logs.plan import read_plan
from aggdis.formats.networks.variables import Variable, check_rows
from aggdis.formats.tables.reader import TableSource
from aggdis.model.features import NUMERIC, refuse_keys
from aggdis.model.model import Model, needed_horizon
from aggdis.support.errors import InputError, located
from aggdis_solvers.arrays import Floats, Ints

_ONE_TABLE = 2**10  # A gate with more combinations takes its inputs one at a time.
_MAX_NUMBERS, _MAX_VARIABLES = 10_000_000, 200_000


def unrolled_model(model: Model, place: str, plan: TableSource | None) -> list[Variable]:
    """Variables are named like `pump_3`, each after its parents. Schedules are in the tables."""
    network = Network(model)
    with located(place):
        refuse_keys(model, ["on_failure"], "a network without the parts' ages")
        within, horizon = within_period(network), needed_horizon(model)
        _check_size(network, within)
    timeline = new_timeline(network, horizon)
    if plan is not None:
        planned = read_plan(plan, network)[:horizon]
        timeline.work[: len(planned)] = planned
    with located(place):
        return _unrolled(network, within, timeline)


def _check_size(network: Network, within: list[Variable]) -> None:
    per_slice = len(network.chains) + len(within)
    sizes = {chain.name: len(chain.states) for chain in network.chains}
    numbers = sum(variable.rows.size for variable in within) + sum(
        len(c.states) ** 2 * prod(sizes.get(p.name, 1) for p in c.parents) for c in network.chains
    )
    horizon = needed_horizon(network.model)
    if horizon * numbers > _MAX_NUMBERS or horizon * per_slice > _MAX_VARIABLES:
        raise InputError(
            f"too large to unroll: the limits are {_MAX_VARIABLES:,} variables and "
            f"{_MAX_NUMBERS:,} probabilities; ask for a shorter horizon"
        )


def _unrolled(network: Network, within: list[Variable], timeline: Timeline) -> list[Variable]:
    signals = {signal.name for signal in network.signals}
    variables = []
    for period in range(len(timeline) + 1):
        entries = [_chain_in(network, index, timeline, period) for index in network.order]
        entries += [
            (v.name, v.states, [f"{parent}_{period}" for parent in v.parents], v.rows)
            for v in within
            if period or v.name not in signals
        ]
        for row, (name, states, parents, rows) in enumerate(entries):
            variables.append(
                Variable(f"{name}_{period}", states, tuple(parents), rows, (period, row))
            )
    return variables


def within_period(network: Network) -> list[Variable]:
    """The gates, the system and the signals, under their own names."""
    model = network.model
    refuse_keys(model, [NUMERIC], "a network of discrete variables")
    taken = {*network.index, *network.gates, *network.scheduled(0)}
    taken |= {signal.name for signal in network.signals}

    def fresh(name: str) -> str:
        while name in taken:
            name += "_"
        taken.add(name)
        return name

    nodes = dict(network.gates)
    nodes |= {} if model.system else {fresh("system"): network.system}
    nodes |= {signal.name: signal for signal in network.signals}
    return [v for name, node in nodes.items() for v in _node_variables(name, node, fresh)]


def chain_rows(
    chain: Chain, parents: dict[Parent, int], known: dict[Parent, Ints], age: float, work: int
) -> Floats:
    """The table given these `parents` with their sizes, and last the chain's own earlier state."""
    check_rows(chain.name, [*parents.values(), len(chain.states)])
    states = known | dict(
        zip(parents, np.indices(list(parents.values()), sparse=True), strict=True)
    )
    now, before = (
        {p.name: s for p, s in states.items() if p.lagged == lag} for lag in (False, True)
    )
    moves = np.broadcast_to(chain.moves(np.asarray(work), now, before), list(parents.values()))
    rows: Floats = chain.matrices(np.array([age]))[0][moves].reshape(-1, len(chain.states))
    return rows


def _chain_in(
    network: Network, index: int, timeline: Timeline, period: int
) -> tuple[str, tuple[str, ...], list[str], Floats]:
    chain = network.chains[index]
    if period == 0:
        return chain.name, chain.states, [], chain.initial[None]
    hidden = [parent for parent in chain.parents if parent.name in network.index]
    parents = {p: len(network.chains[network.index[p.name]].states) for p in hidden}
    known = {
        p: network.scheduled(period - p.lagged)[p.name] for p in chain.parents if p not in parents
    }
    work = int(timeline.work[period - 1, index]) if index < len(network.components) else 0
    rows = chain_rows(chain, parents, known, timeline.ages[period - 1, index], work)
    names = [f"{p.name}_{period - p.lagged}" for p in (*parents, Parent(chain.name, lagged=True))]
    return chain.name, chain.states, names, rows


def _node_variables(name: str, node: Node, fresh: Callable[[str], str]) -> Iterator[Variable]:
    law = node.law
    sizes = [len(amounts) for amounts in law.amounts]
    if prod(sizes) <= max(_ONE_TABLE, len(law.rows)):
        states = list(np.indices(sizes).reshape(len(sizes), prod(sizes)))
        yield Variable(name, node.values, node.inputs, law.distribution(states, prod(sizes)))
        return
    tallies = tuple(f"n{count}" for count in range(len(law.rows)))
    earlier: tuple[str, ...] = ()
    for index, source in enumerate(node.inputs):
        shape = (len(tallies) if earlier else 1, sizes[index])
        check_rows(name, (*shape, len(tallies) // 16 + 1))
        tally, states_of_input = np.indices(shape).reshape(2, -1)
        rows = np.zeros((len(tally), len(tallies)))
        for after, chance in law.add(tally, index, states_of_input, len(sizes) - 1 - index):
            rows[np.arange(len(tally)), after] += chance
        if index == len(sizes) - 1:
            yield Variable(name, node.values, (*earlier, source), rows @ law.rows)
        else:
            step = fresh(f"{name}_tally{index + 1}")
            yield Variable(step, tallies, (*earlier, source), rows)
            earlier = (step,)

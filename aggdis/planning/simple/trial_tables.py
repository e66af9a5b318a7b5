"""A network as flat arrays, for the compiled loop in which a search tries its rules."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, Chain
from aggdis.dbn.horizon import FEWEST_LIVES, LIVES, cost_weights, periods_that_count, window
from aggdis.dbn.mending import Mending, failures_after_mending
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.model.model import Model, finite_horizon, is_long_run
from aggdis_solvers.arrays import Bools, Floats, Ints

QUANTILES = 2**12
_MOST_NUMBERS = 2**23  # In the tables by age. Older parts then age as the oldest there do.
_FINE = 4  # Ages to a period, where they need not be whole.
_LEAST_WEIGHT = 2e-3


class Moves(NamedTuple):
    """The chains. A row of their tables is for one age, move and state, and holds no zeros."""

    order: Ints
    # [chain]: first row, states, moves, laws, oldest age, ages to a period, first clause, the
    # clause after its last, first state, and whether its random numbers go by its life.
    chains: Ints
    clauses: Ints  # [clause]: law, parent, whether it is lagged, and its start in `allowed`
    allowed: Bools
    starts: Ints  # [row + 1]
    cumulative: Floats
    targets: Ints
    row_costs: Floats  # [row]: the expected cost of the next state, and of failing
    initial: Floats  # [(chain, state)], cumulative
    failed: Ints  # [(chain, state)]
    ages: Floats  # [chain]
    age_factors: Floats  # [chain, code]
    # For the work that can bring up a gate with a failure cost, the state after it is drawn too.
    work_rows: Ints  # [chain, code]: its first row in `work_cumulative`, or -1 for any other work
    work_cumulative: Floats  # [(work, state), state after the work]


class Nodes(NamedTuple):
    """Gates, the system, signals and inspections, each after its inputs."""

    # [node]: first input, the input after its last, whether it is a noisy-OR, first row, rows,
    # column or -1, whether it is a number, the part that must be inspected or -1, and the chain by
    # whose life its random numbers go or -1.
    nodes: Ints
    inputs: Ints  # [input]: its variable, and its start in `amounts`
    amounts: Floats
    cumulative: Floats  # [row, value], or for a number its mean and standard deviation
    row_costs: Floats  # [row]: the expected cost, and the probability of being failed
    failure_costs: Floats  # [node]
    failed: Bools  # [node, value]
    wild: Floats  # [node]: the share of outliers, and their span
    normal: Floats  # [quantile]


class Prices(NamedTuple):
    jobs: Floats  # [component, code]
    setups: Floats  # [set-up], with the model's own first
    needs: Bools  # [set-up, component]
    weights: Floats  # [period - 1]
    calendar: Floats  # [period]: the period, the periods left, and each scheduled regime's value


def trial_periods(model: Model) -> tuple[int, float]:
    """How many a trial takes, and the horizon that it assumes. Many lives stand for any more."""
    if is_long_run(model):
        return window(model, (FEWEST_LIVES + LIVES) / 2), np.inf
    weights = cost_weights(model, periods_that_count(model))
    periods = int(np.count_nonzero(weights >= _LEAST_WEIGHT))
    has_schedule = any(regime.schedule for regime in model.regimes)
    if model.discount == 1 and not has_schedule:
        return (shorter := min(periods, window(model, LIVES))), shorter
    return periods, finite_horizon(model) or np.inf


def prices_of(network: Network) -> Prices:
    model, (periods, horizon) = network.model, trial_periods(network.model)
    setups = [(model.setup_cost, list(range(len(model.components)))), *network.setups]
    needs = np.zeros((len(setups), len(model.components)), dtype=bool)
    for row, (_, parts) in zip(needs, setups, strict=True):
        row[parts] = True
    all_periods = np.arange(periods + 1)
    columns = [all_periods, horizon - all_periods + 1, *network.scheduled(all_periods).values()]
    return Prices(
        network.job_costs,
        np.array([float(cost) for cost, _ in setups]),
        needs,
        cost_weights(model, periods).astype(float),
        np.column_stack(columns).astype(float),
    )


def moves_of(network: Network, periods: int) -> Moves:
    """Variables are the chains, then the scheduled regimes, then the nodes."""
    variables = [*network.index, *network.scheduled(0)]
    clauses, allowed = list[tuple[int, ...]](), list[bool]()
    chains, tables, costs = [], [], []
    rows = states = 0
    for index, chain in enumerate(network.chains):
        first_clause = len(clauses)
        for law, condition in enumerate(chain.conditions):
            for parent, meets in condition.items():
                clauses.append((law, variables.index(parent.name), parent.lagged, len(allowed)))
                allowed += meets.tolist()
        ages, fine = _ages(chain, periods, _MOST_NUMBERS // len(network.chains))
        tables.append(table := chain.matrices(ages).reshape(-1, size := len(chain.states)))
        costs.append(table @ network.state_costs.get(index, np.zeros(size)))
        if index in network.watched:
            fails = (table @ chain.failed) * np.resize(~chain.failed, len(table))
            fails += failures_after_mending(chain, ages, chain.failed.astype(float)).ravel()
            costs[-1] += network.failure_costs[index] * fails
        shape = (size, chain.move_count, len(chain.laws), len(ages) - 1, fine)
        by_life = _goes_by_life(network, chain)
        chains.append((rows, *shape, first_clause, len(clauses), states, by_life))
        rows, states = rows + len(table), states + size
    cumulative = [table.cumsum(axis=1) for table in tables]
    codes = network.job_costs.shape[1]
    return Moves(
        _whole(network.order),
        _whole(chains),
        _whole(clauses).reshape(-1, 4),
        np.array(allowed, dtype=bool),
        _whole(np.concatenate([[0], *((table > 0).sum(axis=1) for table in tables)]).cumsum()),
        np.concatenate([(c / c[:, -1:])[t > 0] for c, t in zip(cumulative, tables, strict=True)]),
        np.concatenate([np.nonzero(table > 0)[1] for table in tables]),
        np.concatenate(costs),
        np.concatenate([chain.initial.cumsum() for chain in network.chains]),
        _whole(np.concatenate([chain.failed for chain in network.chains])),
        np.array([float(chain.age) for chain in network.chains]),
        np.array(
            [
                np.ones(codes) if c.age_factors is None else np.resize(c.age_factors, codes)
                for c in network.chains
            ]
        ),
        *_mending_tables(network),
    )


def _mending_tables(network: Network) -> tuple[Ints, Floats]:
    """The `work_rows` and `work_cumulative` of `Moves`."""
    mending = Mending(network)
    under_gates = {name for gate in mending.gates for name in gate.inputs}
    parts = [index for index in mending.parts if network.chains[index].name in under_gates]
    first_rows = np.full((len(network.chains), network.job_costs.shape[1]), -1, dtype=np.intp)
    width = max((len(network.chains[index].states) for index in parts), default=1)
    rows: list[Floats] = []
    for index in parts:
        for code, repair in enumerate(network.chains[index].repairs, start=FIRST_KIND):
            first_rows[index, code] = len(rows)
            for row in repair.matrix.cumsum(axis=1):
                rows.append(np.pad(row / row[-1], (0, width - len(row)), mode="edge"))
    return first_rows, np.array(rows).reshape(-1, width)


def _ages(chain: Chain, periods: int, room: int) -> tuple[Floats, int]:
    """Those that its table covers, and how many of them go to a period."""
    if not any(law.uses_age for law in chain.laws):
        return np.ones(1), 1
    fine = 1 if chain.age_factors is None else _FINE
    most = room // (chain.move_count * chain.renewal.size)
    return np.arange(max(min(fine * (periods + chain.age + 1), most), 2)) / fine, fine


def _goes_by_life(network: Network, chain: Chain) -> bool:
    """In the long run, two rules are best compared on the same lives, whenever those begin."""
    wears = len(chain.states) > 3 or any(law.uses_age for law in chain.laws)
    return is_long_run(network.model) and wears and network.index[chain.name] in network.renewals


def nodes_of(network: Network) -> Nodes:
    from scipy.special import ndtri  # Slow to import.

    costly = [network.gates[name] for name in network.gate_failure_costs]
    wanted = [*network.priced, *costly, *network.entered]
    ordered = list(dict.fromkeys([*network.gates_under(wanted), *wanted]))
    names = [*network.index, *network.scheduled(0), *(node.name for node in ordered)]
    variables = {name: index for index, name in enumerate(names)}
    width = max([2, *(len(node.values) for node in ordered if not node.sensor)])
    inspected = dict(zip(network.entered[len(network.signals) :], network.inspectable, strict=True))
    columns = {node: column for column, node in enumerate(network.entered)}
    failed, wild = np.zeros((len(ordered), width), dtype=bool), np.zeros((len(ordered), 3))
    nodes, inputs, amounts = [], list[tuple[int, int]](), list[float]()
    tables, costs, rows = [np.zeros((0, width))], [np.zeros((0, 2))], 0
    for at, node in enumerate(ordered):
        law, first = node.law, len(inputs)
        chances = law.chances or [1.0] * len(node.inputs)
        for name, amount, chance in zip(node.inputs, law.amounts, chances, strict=True):
            inputs.append((variables[name], len(amounts)))
            amounts += (chance * amount).tolist()
        down = network.failed.get(node.name, np.zeros(len(node.values), dtype=bool))
        tables.append(_padded(node, width))
        costs.append(np.column_stack([law.rows @ node.cost, law.rows @ down]))
        if node.sensor:
            wild[at] = node.sensor.outliers, *node.sensor.span
        else:
            failed[at, : len(down)] = down
        reading = (columns.get(node, -1), bool(node.sensor), inspected.get(node, -1))
        shape = (law.chances is not None, rows, len(law.rows))
        nodes.append((first, len(inputs), *shape, *reading, _life_followed(network, node)))
        rows += len(law.rows)
    return Nodes(
        _whole(nodes).reshape(-1, 9),
        _whole(inputs).reshape(-1, 2),
        np.array(amounts, dtype=float),
        np.concatenate(tables),
        np.concatenate(costs),
        np.array([float(network.gate_failure_costs.get(node.name, 0)) for node in ordered]),
        failed,
        wild,
        ndtri((np.arange(QUANTILES) + 0.5) / QUANTILES),
    )


def _life_followed(network: Network, node: Node) -> int:
    index = network.index.get(node.inputs[0], -1) if len(node.inputs) == 1 else -1
    return index if index >= 0 and _goes_by_life(network, network.chains[index]) else -1


def _padded(node: Node, width: int) -> Floats:
    table = np.full((len(node.law.rows), width), 2.0)  # No draw reaches it.
    if node.sensor:
        table[:, 0], table[:, 1] = node.sensor.mean, node.sensor.std
    else:
        table[:, : len(node.values) - 1] = node.law.rows.cumsum(axis=1)[:, :-1]
    return table


def _whole(numbers: Sequence[object] | Ints) -> Ints:
    return np.array(numbers, dtype=np.intp)

"""A network as flat arrays, for the compiled loop in which a search tries its rules.

The loop's variables are the chains, then the scheduled regimes, and then the nodes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, Chain
from aggdis.dbn.horizon import FEWEST_LIVES, LIVES, cost_weights, periods_that_count, window
from aggdis.dbn.mending import Mending, failures_after_mending
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.model.model import Model, finite_horizon, is_long_run
from aggdis.planning.simple.following import calendar
from aggdis.planning.simple.tables import Table, table_of
from aggdis_solvers.arrays import Bools, Floats, Ints

NONE = -1  # In place of an index.
QUANTILES = 2**12  # Of the normal law. They reach 3.7 standard deviations.
MEAN = 0  # In a number's row of `Nodes.cumulative`: the place of its mean,
STD = 1  # and of its standard deviation.

_MOST_NUMBERS = 2**23  # In the tables by age. Older parts then age as the oldest there do.
_AGES_A_PERIOD = 4  # Where an age factor gives ages that are not whole.
_LEAST_WEIGHT = 2e-3  # Periods that the discount weighs less would change no choice.
_MOST_STATES_WITHOUT_WEAR = 3  # Working, defective and failed.
_NEVER_DRAWN = 2.0  # As a cumulative probability.


class ChainRow(NamedTuple):
    """One chain. Its rows of transitions go by age, then by move, and then by state.

    A move is ageing under one of its laws, a replacement, or a kind of work under one of its laws.
    """

    first_row: int
    states: int
    moves: int
    laws: int
    oldest_age: int  # As an index of its table, which has
    ages_a_period: int  # so many for each period.
    first_clause: int
    end_clause: int  # The one after its last.
    first_state: int  # In `initial` and `failed`.
    draws_by_life: bool  # Whether its random numbers follow its lives, and not the periods.


class ClauseRow(NamedTuple):
    """One condition of a chain's `law`: that the variable `parent` is in an allowed state."""

    law: int
    parent: int
    is_lagged: bool  # Whether the parent's state is that of the last period.
    first_allowed: int  # In `allowed`, which has an entry for each of the parent's states.


class NodeRow(NamedTuple):
    """One gate, signal or inspection."""

    first_input: int
    end_input: int  # The one after its last.
    is_noisy_or: bool
    first_row: int
    rows: int
    column: int  # Among the readings, or NONE for a gate.
    is_number: bool
    inspected_part: int  # It is read only when that part is inspected. NONE for any other node.
    life_chain: int  # The chain whose lives its random numbers follow, or NONE.
    failure_cost: float
    outlier_share: float  # Of a number's readings, which are then uniform
    lowest_outlier: float  # from here
    highest_outlier: float  # to here.


class InputRow(NamedTuple):
    variable: int
    first_amount: int  # In `amounts`, which has an entry for each of the variable's states.


class Moves(NamedTuple):
    """The chains. A row of transitions is for one age, move and state, and holds no zeros."""

    order: Ints  # Each chain after those that its laws depend on.
    chains: Table  # of ChainRow
    clauses: Table  # of ClauseRow
    allowed: Bools
    starts: Ints  # [row + 1]: its first entry
    cumulative: Floats  # [entry]
    targets: Ints  # [entry]: the next state
    row_costs: Floats  # [row]: the expected cost of the next state, and of failing
    initial: Floats  # [(chain, state)], cumulative
    failed: Ints  # [(chain, state)]
    ages: Floats  # [chain], at the start
    age_factors: Floats  # [chain, code]
    # For the work that can bring up a gate with a failure cost, the state after it is drawn too.
    work_rows: Ints  # [chain, code]: its first row in `work_cumulative`, or NONE for other work
    work_cumulative: Floats  # [(work, state), state after the work]


class Nodes(NamedTuple):
    """Gates, the system, signals and inspections, each after its inputs."""

    nodes: Table  # of NodeRow
    inputs: Table  # of InputRow
    amounts: Floats
    cumulative: Floats  # [row, value], or for a number [row, MEAN or STD]
    row_costs: Floats  # [row]: the expected cost
    row_risks: Floats  # [row]: the probability of being failed
    failed: Bools  # [node, value]
    normal: Floats  # [quantile]


class Prices(NamedTuple):
    jobs: Floats  # [component, code]
    setups: Floats  # [set-up], with the model's own first
    needs: Bools  # [set-up, component]
    weights: Floats  # [period - 1]
    calendar: Floats  # [period], each row as `following.calendar` gives it


def trial_periods(model: Model) -> tuple[int, float]:
    """How many a trial takes, and the horizon that it assumes. Many lives stand for any more."""
    if is_long_run(model):
        return window(model, (FEWEST_LIVES + LIVES) / 2), np.inf
    weights = cost_weights(model, periods_that_count(model))
    periods = int(np.count_nonzero(weights >= _LEAST_WEIGHT))
    has_schedule = any(regime.schedule for regime in model.regimes)
    if model.discount == 1 and not has_schedule:
        periods = min(periods, window(model, LIVES))
        return periods, periods
    return periods, finite_horizon(model) or np.inf


def prices_of(network: Network) -> Prices:
    """What work costs, and what each of a trial's periods weighs."""
    model = network.model
    periods, horizon = trial_periods(model)
    setups = [(model.setup_cost, list(range(len(model.components)))), *network.setups]
    needs = np.zeros((len(setups), len(model.components)), dtype=bool)
    for row, (_, parts) in zip(needs, setups, strict=True):
        row[parts] = True
    all_periods = np.arange(periods + 1)
    return Prices(
        jobs=network.job_costs,
        setups=np.array([float(cost) for cost, _ in setups]),
        needs=needs,
        weights=cost_weights(model, periods).astype(float),
        calendar=calendar(network, all_periods, periods_left=horizon - all_periods + 1),
    )


def moves_of(network: Network, periods: int) -> Moves:
    """The chains' transitions, for the ages that a trial of so many periods reaches."""
    variables = [*network.index, *network.scheduled(0)]
    chains: list[ChainRow] = []
    clauses: list[ClauseRow] = []
    allowed: list[bool] = []
    tables: list[Floats] = []  # Each is [row, next state].
    costs = []
    rows = 0
    states = 0
    for index, chain in enumerate(network.chains):
        first_clause = len(clauses)
        for law, condition in enumerate(chain.conditions):
            for parent, meets in condition.items():
                clause = ClauseRow(
                    law=law,
                    parent=variables.index(parent.name),
                    is_lagged=parent.lagged,
                    first_allowed=len(allowed),
                )
                clauses.append(clause)
                allowed += meets.tolist()
        ages, ages_a_period = _tabled_ages(chain, periods, _MOST_NUMBERS // len(network.chains))
        table = chain.matrices(ages).reshape(-1, len(chain.states))
        tables.append(table)
        costs.append(_row_costs(network, index, ages, table))
        chains.append(
            ChainRow(
                first_row=rows,
                states=len(chain.states),
                moves=chain.move_count,
                laws=len(chain.laws),
                oldest_age=len(ages) - 1,
                ages_a_period=ages_a_period,
                first_clause=first_clause,
                end_clause=len(clauses),
                first_state=states,
                draws_by_life=_draws_by_life(network, chain),
            )
        )
        rows += len(table)
        states += len(chain.states)
    entries = np.concatenate([(table > 0).sum(axis=1) for table in tables])
    codes = network.job_costs.shape[1]
    work_rows, work_cumulative = _mending_tables(network)
    return Moves(
        order=_integers(network.order),
        chains=table_of(ChainRow, chains),
        clauses=table_of(ClauseRow, clauses),
        allowed=np.array(allowed, dtype=bool),
        starts=_integers(np.append(0, entries.cumsum())),
        cumulative=np.concatenate([_cumulative(table)[table > 0] for table in tables]),
        targets=np.concatenate([np.nonzero(table > 0)[1] for table in tables]),
        row_costs=np.concatenate(costs),
        initial=np.concatenate([chain.initial.cumsum() for chain in network.chains]),
        failed=_integers(np.concatenate([chain.failed for chain in network.chains])),
        ages=np.array([float(chain.age) for chain in network.chains]),
        age_factors=np.array([_age_factors(chain, codes) for chain in network.chains]),
        work_rows=work_rows,
        work_cumulative=work_cumulative,
    )


def _row_costs(network: Network, index: int, ages: Floats, table: Floats) -> Floats:
    """For each row of that chain's `table`: the expected cost of the next state, and of failing."""
    chain = network.chains[index]
    costs = table @ network.state_costs.get(index, np.zeros(len(chain.states)))
    if index in network.watched:
        was_working = np.resize(~chain.failed, len(table))
        fails = (table @ chain.failed) * was_working
        fails += failures_after_mending(chain, ages, chain.failed.astype(float)).ravel()
        costs += network.failure_costs[index] * fails
    return costs


def _cumulative(table: Floats) -> Floats:
    """Along each row, and ending at exactly 1, so that every draw finds an entry."""
    sums = table.cumsum(axis=1)
    return sums / sums[:, -1:]


def _age_factors(chain: Chain, codes: int) -> Floats:
    return np.ones(codes) if chain.age_factors is None else np.resize(chain.age_factors, codes)


def _mending_tables(network: Network) -> tuple[Ints, Floats]:
    """The `work_rows` and `work_cumulative` of `Moves`."""
    mending = Mending(network)
    under_gates = {name for gate in mending.gates for name in gate.inputs}
    parts = [index for index in mending.parts if network.chains[index].name in under_gates]
    first_rows = np.full((len(network.chains), network.job_costs.shape[1]), NONE, dtype=np.intp)
    width = max((len(network.chains[index].states) for index in parts), default=1)
    rows: list[Floats] = []
    for index in parts:
        for code, repair in enumerate(network.chains[index].repairs, start=FIRST_KIND):
            first_rows[index, code] = len(rows)
            for row in _cumulative(repair.matrix):
                rows.append(np.pad(row, (0, width - len(row)), mode="edge"))
    return first_rows, np.array(rows).reshape(-1, width)


def _tabled_ages(chain: Chain, periods: int, most_numbers: int) -> tuple[Floats, int]:
    """The ages that its table covers, and how many of them go to a period."""
    if not any(law.uses_age for law in chain.laws):
        return np.ones(1), 1
    ages_a_period = 1 if chain.age_factors is None else _AGES_A_PERIOD
    reached = ages_a_period * (periods + chain.age + 1)
    room = most_numbers // (chain.move_count * chain.renewal.size)
    return np.arange(max(min(reached, room), 2)) / ages_a_period, ages_a_period


def _draws_by_life(network: Network, chain: Chain) -> bool:
    """In the long run, two rules are best compared on the same lives, whenever those begin."""
    has_stages = len(chain.states) > _MOST_STATES_WITHOUT_WEAR
    wears = has_stages or any(law.uses_age for law in chain.laws)
    return is_long_run(network.model) and wears and network.index[chain.name] in network.renewals


def nodes_of(network: Network) -> Nodes:
    """The nodes that cost money or can be read, and the gates under them."""
    from scipy.special import ndtri  # Slow to import.

    costly = [network.gates[name] for name in network.gate_failure_costs]
    wanted = [*network.priced, *costly, *network.entered]
    ordered = list(dict.fromkeys([*network.gates_under(wanted), *wanted]))
    names = [*network.index, *network.scheduled(0), *(node.name for node in ordered)]
    variables = {name: index for index, name in enumerate(names)}
    width = max([2, *(len(node.values) for node in ordered if not node.sensor)])
    inspected = dict(zip(network.entered[len(network.signals) :], network.inspectable, strict=True))
    columns = {node: column for column, node in enumerate(network.entered)}
    nodes: list[NodeRow] = []
    inputs: list[InputRow] = []
    amounts: list[float] = []
    cumulative: list[Floats] = []
    costs: list[float] = []
    risks: list[float] = []
    failed = np.zeros((len(ordered), width), dtype=bool)
    for at, node in enumerate(ordered):
        law = node.law
        first_input = len(inputs)
        chances = law.chances or [1.0] * len(node.inputs)
        for name, amount, chance in zip(node.inputs, law.amounts, chances, strict=True):
            inputs.append(InputRow(variable=variables[name], first_amount=len(amounts)))
            amounts += (chance * amount).tolist()
        lowest, highest = node.sensor.span if node.sensor else (0.0, 0.0)
        nodes.append(
            NodeRow(
                first_input=first_input,
                end_input=len(inputs),
                is_noisy_or=law.chances is not None,
                first_row=len(costs),
                rows=len(law.rows),
                column=columns.get(node, NONE),
                is_number=bool(node.sensor),
                inspected_part=inspected.get(node, NONE),
                life_chain=_life_chain(network, node),
                failure_cost=network.gate_failure_costs.get(node.name, 0.0),
                outlier_share=node.sensor.outliers if node.sensor else 0.0,
                lowest_outlier=lowest,
                highest_outlier=highest,
            )
        )
        is_down = network.failed.get(node.name, np.zeros(len(node.values), dtype=bool))
        cumulative.append(_cumulative_of_node(node, width))
        costs += (law.rows @ node.cost).tolist()
        risks += (law.rows @ is_down).tolist()
        if not node.sensor:
            failed[at, : len(is_down)] = is_down
    return Nodes(
        nodes=table_of(NodeRow, nodes),
        inputs=table_of(InputRow, inputs),
        amounts=np.array(amounts, dtype=float),
        cumulative=np.concatenate([np.zeros((0, width)), *cumulative]),
        row_costs=np.array(costs, dtype=float),
        row_risks=np.array(risks, dtype=float),
        failed=failed,
        normal=ndtri((np.arange(QUANTILES) + 0.5) / QUANTILES),
    )


def _life_chain(network: Network, node: Node) -> int:
    """The node's only input, if that is a chain that draws by its lives. Otherwise NONE."""
    if len(node.inputs) != 1 or node.inputs[0] not in network.index:
        return NONE
    index = network.index[node.inputs[0]]
    return index if _draws_by_life(network, network.chains[index]) else NONE


def _cumulative_of_node(node: Node, width: int) -> Floats:
    """Its rows of `Nodes.cumulative`."""
    table = np.full((len(node.law.rows), width), _NEVER_DRAWN)
    if node.sensor:
        table[:, MEAN] = node.sensor.mean
        table[:, STD] = node.sensor.std
    else:
        table[:, : len(node.values) - 1] = node.law.rows.cumsum(axis=1)[:, :-1]
    return table


def _integers(numbers: Sequence[int] | Ints) -> Ints:
    return np.array(numbers, dtype=np.intp)

"""The compiled loop in which a search tries thousands of rules. It reports no figure to a user.

It follows the simulator's order of events, with two differences that cut the noise between rules.
A cost is charged by its expectation, given the states before it. And each random number is a hash
of its run, variable and period, so that all rules meet the same ones. The hash is SplitMix64
(Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators").
"""

from math import nan
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.planning.simple import following
from aggdis.planning.simple.following import FIRST_REGIME, Notebook, choose, wipe, write_down
from aggdis.planning.simple.program import Program
from aggdis.planning.simple.trial_tables import MEAN, NONE, QUANTILES, STD, Moves, Nodes, Prices
from aggdis_solvers.arrays import Floats, Ints

# A random number's key is the sum of the run's key, a variable's offset and a position in time.
_RUN_KEYS = 2**62  # So that those sums do not overflow.
_KEYS_A_VARIABLE = 2**31
_KEYS_A_LIFE = 2**15  # Where a position is a life's number and the periods of that life.
# Further draws of a variable in a period have room of their own among its keys:
_AFTER_RENEWAL = _KEYS_A_VARIABLE // 2
_AFTER_MENDING = 3 * _KEYS_A_VARIABLE // 4

_RUN = 0  # The notebook has one run, and is wiped for the next.


class Truth(NamedTuple):
    """The state of the run in hand."""

    states: Ints  # [variable]
    before: Ints  # [variable], in the last period
    after_work: Ints  # [variable], kept only where a mending can bring up a costly gate
    ages: Floats  # [chain]
    life_positions: Ints  # [chain]: its life's number and the periods of that life, for a key
    work: Ints  # [component]
    seen: Floats  # [readable node]


def uniform(key: int) -> float:
    """A number from 0 to under 1, which is as good as independent for each key."""
    bits = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11)) * 2.0**-53)


def draw_for(key: int, variable: int, position: int) -> float:
    """The random number of that variable at that position in time, in the run with that `key`."""
    return uniform(key + variable * _KEYS_A_VARIABLE + position)


def next_life(position: int) -> int:
    """The position at which a new part starts."""
    return (position // _KEYS_A_LIFE + 1) * _KEYS_A_LIFE


# The chains.


def law_that_holds(moves: Moves, index: int, truth: Truth) -> int:
    """The first of that chain's laws whose clauses all hold."""
    chain = moves.chains[index]
    law = 0
    for at in range(chain["first_clause"], chain["end_clause"]):
        clause = moves.clauses[at]
        if clause["law"] == law:
            parent = clause["parent"]
            state = truth.before[parent] if clause["is_lagged"] else truth.states[parent]
            if not moves.allowed[clause["first_allowed"] + state]:
                law += 1
    return law


def tabled_age(moves: Moves, index: int, truth: Truth) -> int:
    """The index of the age in that chain's table that is nearest to its own."""
    chain = moves.chains[index]
    nearest = int(truth.ages[index] * chain["ages_a_period"] + 0.5)
    return int(min(nearest, chain["oldest_age"]))


def row_of(moves: Moves, index: int, age: int, move: int, state: int) -> int:
    chain = moves.chains[index]
    return int(chain["first_row"] + (age * chain["moves"] + move) * chain["states"] + state)


def drawn_state(moves: Moves, row: int, draw: float) -> int:
    """The next state that a uniform `draw` picks from that row."""
    entry = moves.starts[row]
    entry += draw >= moves.cumulative[entry]  # Most rows end here, with no jump to foresee.
    while draw >= moves.cumulative[entry]:
        entry += 1
    return int(moves.targets[entry])


def move_chains(moves: Moves, truth: Truth, key: int, period: int) -> float:
    """Do the work, and age every chain by a period. Returns their expected cost.

    Ages change as in `dbn.ages.aged`.
    """
    cost = 0.0
    for index in moves.order:
        chain = moves.chains[index]
        job = truth.work[index] if index < len(truth.work) else 0
        law = law_that_holds(moves, index, truth)
        age = tabled_age(moves, index, truth)
        move = law
        if job == REPLACE:
            move = chain["laws"]
        elif job >= FIRST_KIND:
            move = law + 1 + (job - INSPECT) * chain["laws"]
            truth.ages[index] *= moves.age_factors[index, job]
        row = row_of(moves, index, age, move, truth.states[index])
        cost += moves.row_costs[row]
        if job >= FIRST_KIND and moves.work_rows[index, job] != NONE:  # Only its ageing is left.
            age = tabled_age(moves, index, truth)
            row = row_of(moves, index, age, law, truth.after_work[index])
        if job == REPLACE:
            truth.ages[index] = 0.0
            truth.life_positions[index] = next_life(truth.life_positions[index])
        else:
            truth.ages[index] += 1
            truth.life_positions[index] += 1
        position = truth.life_positions[index] if chain["draws_by_life"] else period
        truth.states[index] = drawn_state(moves, row, draw_for(key, index, position))
    return cost


def see_failures(rule: Program, moves: Moves, truth: Truth) -> bool:
    """See the evident parts, and put right those that have `on_failure`. True if any was."""
    restored = False
    for at in range(len(rule.evident)):
        part = rule.evident[at]["part"]
        failed = moves.failed[moves.chains[part]["first_state"] + truth.states[part]]
        truth.seen[len(rule.sole) + at] = failed
        if failed and rule.evident[at]["is_restored"]:
            truth.states[part] = 0
            restored = True
        if failed and rule.evident[at]["is_renewed"]:
            truth.ages[part] = 0.0
            truth.life_positions[part] = next_life(truth.life_positions[part])
    return restored


# The nodes.


def mixed_rows(nodes: Nodes, index: int, states: Ints) -> tuple[int, int, float]:
    """A node's distribution as a mix of two rows, or of one with itself, and the first's weight."""
    node = nodes.nodes[index]
    total = 0.0
    spared = 1.0  # For a noisy-OR: the probability that no input sets it off.
    for at in range(node["first_input"], node["end_input"]):
        source = nodes.inputs[at]
        amount = nodes.amounts[source["first_amount"] + states[source["variable"]]]
        total += amount
        spared *= 1 - amount
    if node["is_noisy_or"]:
        return node["first_row"], node["first_row"] + 1, spared
    row = node["first_row"] + min(int(total), node["rows"] - 1)
    return row, row, 1.0


def drawn_value(nodes: Nodes, row: int, other: int, weight: float, draw: float) -> int:
    """The value that a uniform `draw` picks from such a mix."""
    value = 0
    for at in range(nodes.cumulative.shape[1] - 1):
        limit = weight * nodes.cumulative[row, at] + (1 - weight) * nodes.cumulative[other, at]
        value += draw >= limit  # Quicker than a jump, which cannot be foreseen.
    return value


def drawn_number(nodes: Nodes, index: int, row: int, draw: float) -> float:
    """A numeric signal's reading. What the `draw` has beyond its quantile picks the outliers."""
    node = nodes.nodes[index]
    quantile = int(draw * QUANTILES)
    if draw * QUANTILES - quantile < node["outlier_share"]:
        span = node["highest_outlier"] - node["lowest_outlier"]
        return node["lowest_outlier"] + draw * span
    return nodes.cumulative[row, MEAN] + nodes.cumulative[row, STD] * nodes.normal[quantile]


def draw_nodes(nodes: Nodes, truth: Truth, key: int, period: int, mended: bool) -> float:
    """Draw the gates and readings, and return their expected cost.

    `mended` says that `truth.after_work` is of this period.
    """
    cost = 0.0
    first_variable = len(truth.states) - len(nodes.nodes)
    for index in range(len(nodes.nodes)):
        node = nodes.nodes[index]
        variable = first_variable + index
        if node["inspected_part"] != NONE and truth.work[node["inspected_part"]] != INSPECT:
            truth.seen[node["column"]] = nan
            continue
        row, other, weight = mixed_rows(nodes, index, truth.states)
        cost += weight * nodes.row_costs[row] + (1 - weight) * nodes.row_costs[other]
        if node["failure_cost"]:
            stayed_down = nodes.failed[index, truth.states[variable]]
            if mended:
                stayed_down &= nodes.failed[index, truth.after_work[variable]]
            if not stayed_down:
                risk = weight * nodes.row_risks[row] + (1 - weight) * nodes.row_risks[other]
                cost += node["failure_cost"] * risk
        position = period
        if node["life_chain"] != NONE:
            position = truth.life_positions[node["life_chain"]]
        draw = draw_for(key, variable, position)
        if node["is_number"]:
            truth.seen[node["column"]] = drawn_number(nodes, index, row, draw)
        else:
            value = drawn_value(nodes, row, other, weight, draw)
            truth.states[variable] = value
            if node["column"] != NONE:
                truth.seen[node["column"]] = value
    return cost


def inputs_were_mended(nodes: Nodes, index: int, truth: Truth) -> bool:
    """Whether the work has changed what any input adds to that node."""
    node = nodes.nodes[index]
    for at in range(node["first_input"], node["end_input"]):
        source = nodes.inputs[at]
        before = nodes.amounts[source["first_amount"] + truth.states[source["variable"]]]
        after = nodes.amounts[source["first_amount"] + truth.after_work[source["variable"]]]
        if after != before:
            return True
    return False


def draw_mendings(moves: Moves, nodes: Nodes, truth: Truth, key: int, period: int) -> None:
    """Fill in `truth.after_work`, as `dbn.mending` defines it."""
    for variable in range(len(truth.states)):
        truth.after_work[variable] = truth.states[variable]
    for part in range(len(truth.work)):
        first_row = moves.work_rows[part, truth.work[part]]
        if first_row != NONE:
            draw = draw_for(key, part, period)
            state = 0
            while draw >= moves.work_cumulative[first_row + truth.states[part], state]:
                state += 1
            truth.after_work[part] = state
    first_variable = len(truth.states) - len(nodes.nodes)
    for index in range(len(nodes.nodes)):
        is_gate = nodes.nodes[index]["column"] == NONE
        if is_gate and inputs_were_mended(nodes, index, truth):
            variable = first_variable + index
            row, other, weight = mixed_rows(nodes, index, truth.after_work)
            draw = draw_for(key, variable, period)
            truth.after_work[variable] = drawn_value(nodes, row, other, weight, draw)


# A run.


def work_cost(prices: Prices, work: Ints) -> float:
    """Of a period with at least one job."""
    cost = prices.setups[0]
    for part in range(len(work)):
        cost += prices.jobs[part, work[part]]
    for setup in range(1, len(prices.setups)):
        for part in range(len(work)):
            if work[part] and prices.needs[setup, part]:
                cost += prices.setups[setup]
                break
    return cost


def draw_initial_states(moves: Moves, truth: Truth, key: int) -> None:
    for index in range(len(moves.chains)):
        chain = moves.chains[index]
        draw = draw_for(key, index, 0)
        state = 0
        while state < chain["states"] - 1 and draw >= moves.initial[chain["first_state"] + state]:
            state += 1
        truth.states[index] = state
        truth.ages[index] = moves.ages[index]
        truth.life_positions[index] = 0


def set_parents(moves: Moves, prices: Prices, truth: Truth, period: int) -> None:
    """Keep the last period's states, and set the scheduled regimes, for the clauses of laws."""
    chains = len(moves.chains)
    for index in range(chains):
        truth.before[index] = truth.states[index]
    for regime in range(prices.calendar.shape[1] - FIRST_REGIME):
        truth.before[chains + regime] = prices.calendar[period - 1, FIRST_REGIME + regime]
        truth.states[chains + regime] = prices.calendar[period, FIRST_REGIME + regime]


def run_trials(
    rule: Program,
    moves: Moves,
    nodes: Nodes,
    prices: Prices,
    notebook: Notebook,
    truth: Truth,
    first_key: int,
    totals: Floats,
) -> int:
    """Fill in the `totals` of so many runs. Their keys count on from the first."""
    has_costly_gates = False
    for index in range(len(nodes.nodes)):
        has_costly_gates |= nodes.nodes[index]["failure_cost"] > 0
    for run in range(len(totals)):
        key = int(uniform(first_key + run) * _RUN_KEYS)
        draw_initial_states(moves, truth, key)
        wipe(notebook, _RUN, moves.ages)
        total = 0.0
        renewed = True
        for period in range(1, len(prices.weights) + 1):
            if has_costly_gates and renewed:  # With a new part a gate may be up, and fail again.
                draw_nodes(nodes, truth, key + _AFTER_RENEWAL, period, False)
            for part in range(len(truth.work)):
                truth.work[part] = 0
            jobs = choose(rule, notebook, _RUN, prices.calendar[period], truth.work)
            cost = work_cost(prices, truth.work) if jobs else 0.0
            if len(moves.clauses):
                set_parents(moves, prices, truth, period)
            mended = jobs > 0 and len(moves.work_cumulative) > 0
            if mended:
                draw_mendings(moves, nodes, truth, key + _AFTER_MENDING, period)
            cost += move_chains(moves, truth, key, period)
            cost += draw_nodes(nodes, truth, key, period, mended)
            renewed = see_failures(rule, moves, truth)
            write_down(rule, notebook, _RUN, period, truth.work, truth.seen)
            total += prices.weights[period - 1] * cost
        totals[run] = total
    return 0


HELPERS = (
    *following.HELPERS,
    uniform,
    draw_for,
    next_life,
    law_that_holds,
    tabled_age,
    row_of,
    drawn_state,
    move_chains,
    see_failures,
    mixed_rows,
    drawn_value,
    drawn_number,
    draw_nodes,
    inputs_were_mended,
    draw_mendings,
    work_cost,
    draw_initial_states,
    set_parents,
)

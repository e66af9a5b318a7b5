"""The compiled loop in which a search tries thousands of rules. It reports no figure to a user.

It follows the simulator's order of events, with two differences that cut the noise between rules.
A cost is charged by its expectation, given the states before it. And each random number is a hash
of its run, variable and period, so that all rules meet the same ones. The hash is SplitMix64
(Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators").
"""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.planning.simple import following
from aggdis.planning.simple.following import NEW, Notes, choose, note
from aggdis.planning.simple.program import Program
from aggdis.planning.simple.trial_tables import QUANTILES, Moves, Nodes, Prices
from aggdis_solvers.arrays import Floats, Ints

_LIFE, _VARIABLE = 2**15, 2**31  # Room in a random number's key for a life, and for all lives.


class Scratch(NamedTuple):
    """One run's truth."""

    states: Ints  # [variable]
    before: Ints  # [variable]
    after_work: Ints  # [variable], kept only where a mending can bring up a costly gate
    ages: Floats  # [chain]
    clocks: Ints  # [chain]: its life's number and the periods of that life, as part of a key
    work: Ints  # [component]
    seen: Floats  # [readable node]


def uniform(key: int) -> float:
    bits = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11)) * 2.0**-53)


def law_that_holds(moves: Moves, chain: int, truth: Scratch) -> int:
    law = 0
    for clause in range(moves.chains[chain, 6], moves.chains[chain, 7]):
        if moves.clauses[clause, 0] == law:
            parent = moves.clauses[clause, 1]
            state = truth.before[parent] if moves.clauses[clause, 2] else truth.states[parent]
            law += not moves.allowed[moves.clauses[clause, 3] + state]
    return law


def draw_mendings(moves: Moves, nodes: Nodes, truth: Scratch, key: int, period: int) -> None:
    """Fill in `after_work`, as `dbn.mending` defines it."""
    for variable in range(len(truth.states)):
        truth.after_work[variable] = truth.states[variable]
    for part in range(len(truth.work)):
        first_row = moves.work_rows[part, truth.work[part]]
        if first_row >= 0:
            draw, state = uniform(key + part * _VARIABLE + period), 0
            while draw >= moves.work_cumulative[first_row + truth.states[part], state]:
                state += 1
            truth.after_work[part] = state
    first_variable = len(truth.states) - len(nodes.nodes)
    for node in range(len(nodes.nodes)):
        has_changed = False
        for source in range(nodes.nodes[node, 0], nodes.nodes[node, 1]):
            variable, start = nodes.inputs[source, 0], nodes.inputs[source, 1]
            amount = nodes.amounts[start + truth.after_work[variable]]
            has_changed |= amount != nodes.amounts[start + truth.states[variable]]
        if has_changed and nodes.nodes[node, 5] < 0:  # It has no reading, so it is a gate.
            variable = first_variable + node
            row, other, spared = mixed_rows(nodes, node, truth.after_work)
            draw = uniform(key + variable * _VARIABLE + period)
            truth.after_work[variable] = drawn_value(nodes, row, other, spared, draw)


def mixed_rows(nodes: Nodes, node: int, states: Ints) -> tuple[int, int, float]:
    """A node's distribution as a mix of two rows, or of one with itself, and the first's weight."""
    total, spared = 0.0, 1.0
    for source in range(nodes.nodes[node, 0], nodes.nodes[node, 1]):
        amount = nodes.amounts[nodes.inputs[source, 1] + states[nodes.inputs[source, 0]]]
        total, spared = total + amount, spared * (1 - amount)
    row = nodes.nodes[node, 3]
    if nodes.nodes[node, 2]:
        return row, row + 1, spared
    row += min(int(total), nodes.nodes[node, 4] - 1)
    return row, row, 1.0


def drawn_value(nodes: Nodes, row: int, other: int, spared: float, draw: float) -> int:
    """The value that a uniform `draw` picks from such a mix."""
    value = 0
    for at in range(nodes.cumulative.shape[1] - 1):
        limit = spared * nodes.cumulative[row, at] + (1 - spared) * nodes.cumulative[other, at]
        value += draw >= limit
    return value


def move_chains(moves: Moves, truth: Scratch, key: int, period: int) -> float:
    cost = 0.0
    for chain in moves.order:
        job = truth.work[chain] if chain < len(truth.work) else 0
        law, laws = law_that_holds(moves, chain, truth), moves.chains[chain, 3]
        move = law
        age = tabled_age(moves, chain, truth)
        if job == REPLACE:
            move, truth.ages[chain] = laws, -1.0
            truth.clocks[chain] = (truth.clocks[chain] // _LIFE + 1) * _LIFE - 1
        elif job >= FIRST_KIND:
            move += 1 + (job - INSPECT) * laws
            truth.ages[chain] *= moves.age_factors[chain, job]
        row = row_of(moves, chain, age, move, truth.states[chain])
        cost += moves.row_costs[row]
        if job >= FIRST_KIND and moves.work_rows[chain, job] >= 0:  # Only its ageing is left.
            row = row_of(
                moves, chain, tabled_age(moves, chain, truth), law, truth.after_work[chain]
            )
        truth.ages[chain] += 1
        truth.clocks[chain] += 1
        clock = truth.clocks[chain] if moves.chains[chain, 9] else period
        draw, entry = uniform(key + chain * _VARIABLE + clock), moves.starts[row]
        entry += draw >= moves.cumulative[entry]  # Most rows end here, with no jump to foresee.
        while draw >= moves.cumulative[entry]:
            entry += 1
        truth.states[chain] = moves.targets[entry]
    return cost


def tabled_age(moves: Moves, chain: int, truth: Scratch) -> int:
    """The index of the age in the chain's table that is nearest to its own."""
    nearest = int(truth.ages[chain] * moves.chains[chain, 5] + 0.5)
    return int(min(nearest, moves.chains[chain, 4]))


def row_of(moves: Moves, chain: int, age: int, move: int, state: int) -> int:
    within_chain = (age * moves.chains[chain, 2] + move) * moves.chains[chain, 1] + state
    return int(moves.chains[chain, 0] + within_chain)


def draw_nodes(nodes: Nodes, truth: Scratch, key: int, period: int, mended: bool) -> float:
    """Returns the nodes' expected cost. `mended` says that `after_work` is of this period."""
    cost, first_variable = 0.0, len(truth.states) - len(nodes.nodes)
    for node in range(len(nodes.nodes)):
        column, variable = nodes.nodes[node, 5], first_variable + node
        if nodes.nodes[node, 7] >= 0 and truth.work[nodes.nodes[node, 7]] != INSPECT:
            truth.seen[column] = nan
            continue
        row, other, spared = mixed_rows(nodes, node, truth.states)
        cost += spared * nodes.row_costs[row, 0] + (1 - spared) * nodes.row_costs[other, 0]
        if nodes.failure_costs[node]:
            stayed_down = nodes.failed[node, truth.states[variable]]
            if mended:
                stayed_down &= nodes.failed[node, truth.after_work[variable]]
            if not stayed_down:
                down = spared * nodes.row_costs[row, 1] + (1 - spared) * nodes.row_costs[other, 1]
                cost += nodes.failure_costs[node] * down
        clock = period if nodes.nodes[node, 8] < 0 else truth.clocks[nodes.nodes[node, 8]]
        draw = uniform(key + variable * _VARIABLE + clock)
        if nodes.nodes[node, 6]:
            quantile = int(draw * QUANTILES)
            number = nodes.cumulative[row, 0] + nodes.cumulative[row, 1] * nodes.normal[quantile]
            if draw * QUANTILES - quantile < nodes.wild[node, 0]:
                number = nodes.wild[node, 1] + draw * (nodes.wild[node, 2] - nodes.wild[node, 1])
            truth.seen[column] = number
            continue
        value = drawn_value(nodes, row, other, spared, draw)
        truth.states[variable] = value
        if column >= 0:
            truth.seen[column] = value
    return cost


def work_cost(prices: Prices, work: Ints) -> float:
    cost = prices.setups[0]
    for part in range(len(work)):
        cost += prices.jobs[part, work[part]]
    for setup in range(1, len(prices.setups)):
        for part in range(len(work)):
            if work[part] and prices.needs[setup, part]:
                cost += prices.setups[setup]
                break
    return cost


def start_run(moves: Moves, notes: Notes, truth: Scratch, key: int) -> None:
    for chain in range(len(moves.ages)):
        draw, state = uniform(key + chain * _VARIABLE), 0
        first, last = moves.chains[chain, 8], moves.chains[chain, 1] - 1
        while state < last and draw >= moves.initial[first + state]:
            state += 1
        truth.states[chain], truth.ages[chain], truth.clocks[chain] = state, moves.ages[chain], 0
    for part in range(len(truth.work)):
        for code in range(notes.dates.shape[2]):
            notes.dates[0, part, code] = -inf
        notes.dates[0, part, NEW], notes.failed[0, part] = -moves.ages[part], False
    for column in range(notes.counts.shape[1]):
        notes.counts[0, column] = 0
    for test in range(notes.tallies.shape[1]):
        notes.tallies[0, test] = 0
    notes.last_work[0] = 0


def see_failures(rule: Program, moves: Moves, truth: Scratch) -> bool:
    """And replace the parts that are replaced on failure. Returns whether there were any."""
    renewed = False
    for at in range(len(rule.evident)):
        part = rule.evident[at, 0]
        failed = moves.failed[moves.chains[part, 8] + truth.states[part]]
        truth.seen[len(rule.sole) + at] = failed
        if failed and rule.evident[at, 1]:
            truth.states[part], truth.ages[part], renewed = 0, 0.0, True
            truth.clocks[part] = (truth.clocks[part] // _LIFE + 1) * _LIFE
    return renewed


def run_trials(
    rule: Program,
    moves: Moves,
    nodes: Nodes,
    prices: Prices,
    notes: Notes,
    truth: Scratch,
    first_key: int,
    totals: Floats,
) -> int:
    """Fill in the `totals` of so many runs. Their keys count on from the first."""
    chains, regimes = len(moves.ages), prices.calendar.shape[1] - 2
    gates_fail = False
    for price in nodes.failure_costs:
        gates_fail |= price > 0
    for run in range(len(totals)):
        key, total, renewed = int(uniform(first_key + run) * 2**62), 0.0, True
        start_run(moves, notes, truth, key)
        for period in range(1, len(prices.weights) + 1):
            if gates_fail and renewed:  # With a new part a gate may be up, and can fail again.
                draw_nodes(nodes, truth, key + _VARIABLE // 2, period, False)
            for part in range(len(truth.work)):
                truth.work[part] = 0
            jobs = choose(rule, notes, 0, prices.calendar[period], truth.work)
            cost = work_cost(prices, truth.work) if jobs else 0.0
            if len(moves.clauses):
                for chain in range(chains):
                    truth.before[chain] = truth.states[chain]
                for regime in range(regimes):
                    truth.before[chains + regime] = prices.calendar[period - 1, 2 + regime]
                    truth.states[chains + regime] = prices.calendar[period, 2 + regime]
            mended = jobs > 0 and len(moves.work_cumulative) > 0
            if mended:
                draw_mendings(moves, nodes, truth, key + _VARIABLE // 2 + _VARIABLE // 4, period)
            cost += move_chains(moves, truth, key, period)
            cost += draw_nodes(nodes, truth, key, period, mended)
            renewed = see_failures(rule, moves, truth)
            note(rule, notes, 0, period, truth.work, truth.seen)
            total += prices.weights[period - 1] * cost
        totals[run] = total
    return 0


HELPERS = (
    *following.HELPERS,
    *(uniform, law_that_holds, move_chains, draw_nodes, work_cost, start_run, see_failures),
    *(draw_mendings, mixed_rows, drawn_value, tabled_age, row_of),
)

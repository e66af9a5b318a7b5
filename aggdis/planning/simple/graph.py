"""A rule as a policy graph: a node for each situation, and an edge for what is seen next.

A situation is as much of the notes as the lines can tell apart. Those that can be reached are
listed, and those that act alike for ever are merged, as in Moore's minimisation of an automaton.
The end of the horizon is taken to be far away.
"""

from collections.abc import Hashable, Iterator
from itertools import product
from math import inf, nan, prod
from typing import NamedTuple

import numpy as np

from aggdis.dbn.action import Action, action_of
from aggdis.dbn.chain import INSPECT
from aggdis.planning.policies.simple import SimpleRule
from aggdis.planning.simple import lines
from aggdis.planning.simple.following import NEW, Notes, choose, note
from aggdis.planning.simple.lines import MOST_READINGS
from aggdis_solvers.arrays import Ints

MOST_NODES = 10
_MOST_SITUATIONS, _MOST_OUTCOMES = 1000, 12
_READ = (lines.SHOWED, lines.TALLY, lines.LEVEL)

Seen = tuple[tuple[str, str], ...]
"""Pairs of a name and what it showed."""


class Node(NamedTuple):
    """Its `action` is done in up to so many `periods`, and its edges say where each outcome leads.

    After the last of several periods, the outcomes that are not among the `edges` lead to `then`.
    """

    action: Action
    edges: dict[Seen, int]
    periods: int = 1
    then: int | None = None


def policy_graph(policy: SimpleRule) -> list[Node] | None:
    """The first node is the start. None if there are too many to draw."""
    tests = policy.program.tests
    is_mean = (tests[:, 0] == lines.LEVEL) & (tests[:, 4] > 1)
    if is_mean.any() or (tests[:, 0] == lines.REGIME).any():
        return None
    outcomes = _outcomes(policy)
    if prod(map(len, outcomes.values())) > _MOST_OUTCOMES:
        return None
    nodes = _reachable(policy, outcomes)
    nodes = nodes and _with_waits_joined(_merged(nodes))
    return nodes if nodes and len(nodes) <= MOST_NODES else None


def _outcomes(policy: SimpleRule) -> dict[int, list[tuple[float, str]]]:
    """For each readable node that matters: a reading of each sort, and the words for it."""
    program, network, outcomes = policy.program, policy.view.network, {}
    is_read = np.isin(program.tests[:, 0], _READ)
    for column in np.unique(program.tests[is_read, 3]).tolist():
        node = network.entered[column]
        outcomes[column] = [(float(at), value) for at, value in enumerate(node.values)]
        if node.sensor:
            levels = np.unique(program.amounts[is_read & (program.tests[:, 3] == column)]).tolist()
            outcomes[column] = [(-inf, f"under {levels[0]:g}")]
            outcomes[column] += [(level, f"from {level:g}") for level in levels]
    for column, part in enumerate(network.evident, start=len(network.entered)):
        if part in program.tests[:, 2]:
            outcomes[column] = [(0.0, "works"), (1.0, "fails")]
    return outcomes


def _reachable(policy: SimpleRule, outcomes: dict[int, list[tuple[float, str]]]) -> list[Node]:
    network, program, start = policy.view.network, policy.program, policy.initial_memory(1)
    inspected = dict(enumerate(network.inspectable, start=len(network.signals)))
    waiting, numbers, nodes = [(start, 1)], {_situation(policy, start, 1): 0}, []
    for notes, period in waiting:
        if len(waiting) > _MOST_SITUATIONS:
            return []
        work: Ints = np.zeros(len(network.components), dtype=np.intp)
        choose(program, notes, 0, np.array([period, inf]), work)
        columns = [c for c in outcomes if c not in inspected or work[inspected[c]] == INSPECT]
        edges = {}
        for shown in product(*map(outcomes.__getitem__, columns)):
            seen, after = np.full(len(network.readable), nan), notes.copied()
            seen[columns] = [reading for reading, _ in shown]
            note(program, after, 0, period, work, seen)
            if (situation := _situation(policy, after, period + 1)) not in numbers:
                numbers[situation] = len(waiting)
                waiting.append((after, period + 1))
            names = (network.readable[column].title for column in columns)
            edges[tuple(zip(names, (words for _, words in shown), strict=True))] = numbers[
                situation
            ]
        nodes.append(Node(action_of(policy.model, work), edges))
    return nodes


def _situation(policy: SimpleRule, notes: Notes, period: int) -> Hashable:
    def measures() -> Iterator[Hashable]:
        for test, (kind, _, part, which, readings) in enumerate(policy.program.tests.tolist()):
            amount, dates = policy.program.amounts[test], notes.dates[0, part]
            if kind in (lines.AGE, lines.WITHOUT):
                yield min(period - 1 - dates[[NEW, which * (kind == lines.WITHOUT)]].max(), amount)
            elif kind == lines.TALLY:
                yield min(notes.tallies[0, test], amount)
            elif kind == lines.LAST_JOB:
                yield dates[which] == notes.last_work[0]
            elif kind in _READ:
                count = notes.counts[0, which]
                last = np.arange(max(count - readings, 0), count) % MOST_READINGS
                yield notes.readings[0, which, last].tobytes()

    # Where places are short, the order of the ages says which part waits.
    is_crowded = any(len(line.parts) > 1 for line in policy.rule)
    is_crowded &= policy.program.most < len(policy.view.parts)
    order = np.unique(notes.dates[0, :, NEW], return_inverse=True)[1].tobytes() * is_crowded
    return (*measures(), notes.failed.tobytes(), order)


def _merged(nodes: list[Node]) -> list[Node]:
    classes = _numbered([node.action for node in nodes])
    while classes != (
        finer := _numbered(
            [
                (own, *(classes[target] for target in node.edges.values()))
                for own, node in zip(classes, nodes, strict=True)
            ]
        )
    ):
        classes = finer
    firsts = (nodes[classes.index(number)] for number in range(max(classes) + 1))
    return [Node(n.action, {seen: classes[to] for seen, to in n.edges.items()}) for n in firsts]


def _numbered(keys: list[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def _with_waits_joined(nodes: list[Node]) -> list[Node]:
    """A row of nodes that only count the periods becomes one."""
    sources: list[set[int]] = [{-1}, *(set() for _ in nodes[1:])]
    for index, node in enumerate(nodes):
        for target in node.edges.values():
            sources[target].add(index)
    kept, absorbed = {}, set()
    for index, first in enumerate(nodes):
        if index in absorbed:
            continue
        kept[index] = first
        for onward in set(first.edges.values()):
            exits = {seen: to for seen, to in first.edges.items() if to != onward}
            row = [index]
            while sources[onward] == {row[-1]} and nodes[onward].action == first.action:
                edges = nodes[onward].edges
                others = {to for seen, to in edges.items() if seen not in exits}
                if len(others) != 1 or not exits.items() <= edges.items():
                    break
                row, onward = [*row, onward], others.pop()
            if len(row) > 1:
                kept[index] = Node(first.action, exits, len(row), onward)
                absorbed.update(row[1:])
                break
    number = {index: place for place, index in enumerate(kept)}
    return [
        node._replace(
            edges={seen: number[to] for seen, to in node.edges.items()},
            then=None if node.then is None else number[node.then],
        )
        for node in kept.values()
    ]

"""A rule as a policy graph: a node for each situation, and an edge for what is seen next.

A situation is as much of the notebook as the lines can tell apart. Those that can be reached are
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
from aggdis.planning.simple.following import NEW, Notebook, calendar, choose, write_down
from aggdis.planning.simple.lines import MOST_READINGS
from aggdis.planning.simple.program import Test
from aggdis_solvers.arrays import Ints

MOST_NODES = 10  # More could not be read in a picture.
_MOST_SITUATIONS = 1000  # Listing more takes seconds, and they seldom merge into so few nodes.
_MOST_OUTCOMES = 12  # Of one period. Each may need an edge of its own.
_RUN = 0  # A notebook here has one run.
_START = -1  # As the source of the first node.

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


class _Outcome(NamedTuple):
    """One of the sorts of reading that a rule can tell apart."""

    reading: float
    words: str


def policy_graph(policy: SimpleRule) -> list[Node] | None:
    """The rule's graph, whose first node is the start.

    It is None if there are too many nodes to draw, or the rule reads a mean or a regime.
    """
    tests = policy.program.tests
    is_mean = (tests["kind"] == lines.LEVEL) & (tests["readings"] > 1)
    if is_mean.any() or (tests["kind"] == lines.REGIME).any():
        return None
    outcomes = _outcomes(policy)
    if prod(map(len, outcomes.values())) > _MOST_OUTCOMES:
        return None
    reachable = _reachable(policy, outcomes)
    if reachable is None:
        return None
    nodes = _with_waits_joined(_merged(reachable))
    return nodes if len(nodes) <= MOST_NODES else None


def _outcomes(policy: SimpleRule) -> dict[int, list[_Outcome]]:
    """By the column of each readable node that the rule looks at."""
    tests = policy.program.tests
    network = policy.view.network
    of_readings = tests[np.isin(tests["kind"], lines.OF_READINGS)]
    outcomes = {}
    for column in np.unique(of_readings["subject"]).tolist():
        node = network.entered[column]
        if node.sensor:
            levels = np.unique(of_readings["amount"][of_readings["subject"] == column]).tolist()
            outcomes[column] = [_Outcome(-inf, f"under {levels[0]:g}")]
            outcomes[column] += [_Outcome(level, f"from {level:g}") for level in levels]
        else:
            outcomes[column] = [_Outcome(at, value) for at, value in enumerate(node.values)]
    for column, part in enumerate(network.evident, start=len(network.entered)):
        if part in tests["part"]:
            outcomes[column] = [_Outcome(0, "works"), _Outcome(1, "fails")]
    return outcomes


def _reachable(policy: SimpleRule, outcomes: dict[int, list[_Outcome]]) -> list[Node] | None:
    """A node for each situation that can arise, in breadth-first order. None if too many can."""
    network = policy.view.network
    inspected = dict(enumerate(network.inspectable, start=len(network.signals)))
    start = policy.initial_memory(1)
    found = [(start, 1)]  # It grows while the loop goes through it.
    numbers = {_situation(policy, start, 1): 0}
    nodes = []
    for notebook, period in found:
        if len(found) > _MOST_SITUATIONS:
            return None
        work: Ints = np.zeros(len(network.components), dtype=np.intp)
        choose(policy.program, notebook, _RUN, calendar(network, period, periods_left=inf), work)
        columns = [
            column
            for column in outcomes
            if column not in inspected or work[inspected[column]] == INSPECT
        ]
        names = [network.readable[column].title for column in columns]
        edges = {}
        for shown in product(*(outcomes[column] for column in columns)):
            seen = np.full(len(network.readable), nan)
            seen[columns] = [outcome.reading for outcome in shown]
            after = notebook.copied()
            write_down(policy.program, after, _RUN, period, work, seen)
            situation = _situation(policy, after, period + 1)
            if situation not in numbers:
                numbers[situation] = len(found)
                found.append((after, period + 1))
            words = [outcome.words for outcome in shown]
            edges[tuple(zip(names, words, strict=True))] = numbers[situation]
        nodes.append(Node(action_of(policy.model, work), edges))
    return nodes


def _situation(policy: SimpleRule, notebook: Notebook, period: int) -> Hashable:
    """As much of the notebook as the rule can tell apart, now or later."""
    situation = [*_measures(policy, notebook, period), notebook.failed.tobytes()]
    has_groups = any(len(line.parts) > 1 for line in policy.rule)
    if has_groups and policy.program.most_jobs < len(policy.view.parts):
        # Places are short, so the order of the ages says which part waits.
        _, order = np.unique(notebook.dates[_RUN, :, NEW], return_inverse=True)
        situation.append(order.tobytes())
    return tuple(situation)


def _measures(policy: SimpleRule, notebook: Notebook, period: int) -> Iterator[Hashable]:
    """What each test looks at. A count is cut off at the amount that it is compared with."""
    for index, test in enumerate(map(Test._make, policy.program.tests.tolist())):
        dates = notebook.dates[_RUN, test.part]
        if test.kind == lines.AGE:
            yield min(period - 1 - dates[NEW], test.amount)
        elif test.kind == lines.WITHOUT:
            yield min(period - 1 - max(dates[NEW], dates[test.subject]), test.amount)
        elif test.kind == lines.TALLY:
            yield min(notebook.tallies[_RUN, index], test.amount)
        elif test.kind == lines.LAST_JOB:
            yield dates[test.subject] == notebook.last_work[_RUN]
        elif test.kind in lines.OF_READINGS:
            count = notebook.counts[_RUN, test.subject]
            last = np.arange(max(count - test.readings, 0), count) % MOST_READINGS
            yield notebook.readings[_RUN, test.subject, last].tobytes()


def _merged(nodes: list[Node]) -> list[Node]:
    """One node for each class of those that act alike, whatever is seen from then on."""
    classes = _numbered([node.action for node in nodes])
    while True:
        behaviours: list[Hashable] = [
            (own, *(classes[target] for target in node.edges.values()))
            for own, node in zip(classes, nodes, strict=True)
        ]
        finer = _numbered(behaviours)
        if finer == classes:
            break
        classes = finer
    firsts = [nodes[classes.index(number)] for number in range(max(classes) + 1)]
    return [
        Node(node.action, {seen: classes[target] for seen, target in node.edges.items()})
        for node in firsts
    ]


def _numbered(keys: list[Hashable]) -> list[int]:
    """Equal keys get the same number, counted in the order in which they first appear."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def _with_waits_joined(nodes: list[Node]) -> list[Node]:
    """A row of nodes that only count the periods becomes one."""
    sources: list[set[int]] = [set() for _ in nodes]
    sources[0].add(_START)
    for index, node in enumerate(nodes):
        for target in node.edges.values():
            sources[target].add(index)
    kept = {}
    absorbed: set[int] = set()
    for index in range(len(nodes)):
        if index not in absorbed:
            kept[index], row = _joined_row(nodes, sources, index)
            absorbed.update(row[1:])
    number = {index: place for place, index in enumerate(kept)}
    return [
        node._replace(
            edges={seen: number[target] for seen, target in node.edges.items()},
            then=None if node.then is None else number[node.then],
        )
        for node in kept.values()
    ]


def _joined_row(nodes: list[Node], sources: list[set[int]], start: int) -> tuple[Node, list[int]]:
    """One node for the row that begins at `start`, and the indices of that row.

    The nodes of a row have the same action and the same exits, and each is reached only from the
    one before. A node that begins no row is a row by itself.
    """
    first = nodes[start]
    for onward in set(first.edges.values()):
        exits = {seen: target for seen, target in first.edges.items() if target != onward}
        row = [start]
        while sources[onward] == {row[-1]} and nodes[onward].action == first.action:
            edges = nodes[onward].edges
            others = {target for seen, target in edges.items() if seen not in exits}
            if len(others) != 1 or not exits.items() <= edges.items():
                break
            row.append(onward)
            onward = others.pop()
        if len(row) > 1:
            return Node(first.action, exits, periods=len(row), then=onward), row
    return first, [start]

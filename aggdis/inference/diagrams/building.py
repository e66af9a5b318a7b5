"""Build a module's diagram with OxiDD, in whichever order of its variables keeps it small.

Gates are combined from the bottom up, as in Bryant, "Graph-Based Algorithms for Boolean Function
Manipulation". A variable with more than two values takes several bits, next to each other.

The orders race. Each gets a small number of nodes, and those that came furthest start again with
more, until one finishes or the last allowance is spent. Effort is counted in nodes, not in seconds,
so the result does not depend on the machine.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from itertools import accumulate, chain
from operator import and_, or_
from typing import NamedTuple

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from aggdis.inference.diagrams.diagram import Diagram
from aggdis.inference.diagrams.extraction import extracted
from aggdis.inference.diagrams.library import new_manager, with_enough_stack
from aggdis.inference.diagrams.logic import Vote
from aggdis.inference.diagrams.orders import orders
from aggdis.support.errors import TooEntangledError

MAX_NODES = 2**24
_ROUNDS = ((2**16, 6), (2**19, 3), (2**23, 2), (MAX_NODES, 1))  # The nodes, and how many race.
_FEW_BITS = 12  # No order of so few is bad.
_MAX_BITS = 20_000


class Leaf(NamedTuple):
    """An input of a module, which is true for some `values` of a `variable` that has `size`."""

    variable: int
    size: int
    values: tuple[int, ...]


class Module(NamedTuple):
    """The last of the `gates`, or its opposite if `negated`. Keys are the formula's nodes."""

    gates: Mapping[int, Vote]
    leaves: Mapping[int, Leaf]
    negated: bool


_Signed = tuple[BDDFunction, bool]  # With whether it is negated, as a negation would be a copy.


class _OutOfNodesError(Exception):
    def __init__(self, gates_done: int) -> None:
        self.gates_done = gates_done


class Builder:
    """Builds diagrams, none of which may take more than `max_nodes` on the way."""

    def __init__(self, max_nodes: int) -> None:
        self._max_nodes = max_nodes
        # Most modules take less time than a new manager, so one is passed on. One that ran full is
        # not, since it may still be collecting garbage, which would spoil the next count.
        self._spare: list[BDDManager] = []

    def build(self, module: Module) -> tuple[Diagram, list[int]]:
        """The diagram, and the variable of each of its layers.

        Raises:
            TooEntangledError: if no order is good enough.
        """
        counts = {leaf.variable: leaf.size for leaf in module.leaves.values()}
        bits = sum(map(_bits, counts.values()))
        if bits > _MAX_BITS:
            raise TooEntangledError
        racing = (
            list(dict.fromkeys(module.leaves[node].variable for node in order))
            for order in orders(module.gates)
        )
        field = [next(racing)] if bits <= _FEW_BITS else []
        for nodes, runners in _ROUNDS:
            if nodes > self._max_nodes:
                break
            behind: list[tuple[int, int, list[int]]] = []
            for order in chain(field[:runners], racing):
                attempt = partial(self._attempt, module, {v: counts[v] for v in order}, nodes)
                try:
                    return with_enough_stack(attempt, bits), order[::-1]
                except _OutOfNodesError as stop:
                    behind.append((-stop.gates_done, len(behind), order))
            field = [order for *_, order in sorted(behind)]
        raise TooEntangledError

    def _attempt(self, module: Module, counts: Mapping[int, int], nodes: int) -> Diagram:
        is_first = nodes == _ROUNDS[0][0]
        manager = self._spare.pop() if is_first and self._spare else new_manager(nodes, _MAX_BITS)
        if manager.num_inner_nodes() > nodes // 8:
            manager.gc()
        *starts, bits = accumulate(map(_bits, counts.values()), initial=0)
        manager.add_vars(max(bits - manager.num_vars(), 0))
        root = _function(manager, module, dict(zip(counts, starts, strict=True)), nodes)
        self._spare += [manager] * is_first
        return extracted(root[0], root[1] != module.negated, list(counts.values()))


def _bits(count: int) -> int:
    return (count - 1).bit_length()


def _function(
    manager: BDDManager, module: Module, starts: Mapping[int, int], nodes: int
) -> _Signed:
    uses = Counter(literal >> 1 for gate in module.gates.values() for literal in gate.inputs)
    collections, done = manager.gc_count(), 0
    try:
        made = {n: _leaf(manager, leaf, starts[leaf.variable]) for n, leaf in module.leaves.items()}
        for node, gate in module.gates.items():
            inputs = [(made[i >> 1][0], made[i >> 1][1] != i & 1) for i in gate.inputs]
            # The lowest first, so that each step only puts nodes on top.
            inputs.sort(key=lambda signed: -(signed[0].node_level() or 0))
            made[node] = (
                reduce(_either, inputs) if gate.least == 1 else _vote(manager, gate.least, inputs)
            )
            for literal in gate.inputs:
                uses[literal >> 1] -= 1
                if not uses[literal >> 1]:
                    del made[literal >> 1]
            is_over = manager.gc_count() > collections or manager.num_inner_nodes() > nodes
            if is_over and nodes < MAX_NODES:
                raise _OutOfNodesError(done)
            done += 1
    except DDMemoryError:
        raise _OutOfNodesError(done) from None
    return made[max(module.gates)]


def _leaf(manager: BDDManager, leaf: Leaf, start: int) -> _Signed:
    if leaf.size == 2:
        return manager.var(start), leaf.values == (0,)
    bits = [(manager.not_var(start + b), manager.var(start + b)) for b in range(_bits(leaf.size))]
    codes = ([bit[value >> b & 1] for b, bit in enumerate(bits)] for value in leaf.values)
    return reduce(or_, (reduce(and_, code[::-1]) for code in codes)), False


def _either(first: _Signed, second: _Signed) -> _Signed:
    (f, not_f), (g, not_g) = first, second
    if not_f == not_g:
        return (f & g, True) if not_f else (f | g, False)
    return (f.imp(g) if not_f else g.imp(f)), False


def _vote(manager: BDDManager, least: int, inputs: Sequence[_Signed]) -> _Signed:
    reached = [manager.true(), *[manager.false()] * least]  # At least so many of those so far.
    for taken, (function, negated) in enumerate(inputs, start=1):
        for count in range(min(taken, least), max(least - len(inputs) + taken - 1, 0), -1):
            branches = reached[count - 1], reached[count]
            reached[count] = function.ite(*(branches[::-1] if negated else branches))
    return reached[least], False

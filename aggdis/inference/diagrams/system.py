"""Whether the system is down, as a tree of decision diagrams: one for each module.

It answers the same questions as a `Circuit` whose outcome is the system's state. A module is true
when it differs from what it is with every source in its first case, so that a module, like a part,
is false while all is well. Given the module's value, its sources tell nothing more of the system:

    P(outcome | case) = sum over the module's values v of P(outcome | v) P(v | case).
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import States
from aggdis.dbn.network import Network
from aggdis.inference.diagrams.building import MAX_NODES, Builder, Leaf, Module
from aggdis.inference.diagrams.diagram import Diagram
from aggdis.inference.diagrams.logic import Logic, Test, Vote
from aggdis.inference.diagrams.modules import modular
from aggdis.inference.diagrams.translation import Formula, system_formula
from aggdis.support.errors import TooEntangledError
from aggdis_solvers.arrays import Floats, Ints

_MAX_VALUES = 256


class Piece(NamedTuple):
    """A module's diagram, and each layer's variable: a source, or ~i for the module number i."""

    diagram: Diagram
    variables: list[int]
    is_monotone: bool  # No variable's becoming true can make it false, as its gates' signs show.


class SystemDiagram:
    """Raises TooEntangledError if a module needs more than `max_nodes`.

    Attributes:
        pieces: each after those that are its variables. The last is the whole.
        starts_down: whether the system is down when the whole is false.
        values: for each source that matters, its variable's value in each case. Cases that no gate
            tells apart have the same.
    """

    def __init__(self, formula: Formula, max_nodes: int = MAX_NODES) -> None:
        logic, top, modules = modular(formula.logic, formula.top)
        self._chances = [chance[:, None] for chance in formula.chances]
        nodes = logic.under(top)
        self.values, leaves = _variables(logic, nodes)
        at_first: dict[int, bool] = {}
        for node in nodes:
            entry = logic.nodes[node]
            true = sum(at_first[i >> 1] != i & 1 for i in logic.inputs(node))
            at_first[node] = isinstance(entry, Vote) and true >= entry.least
        self.starts_down = at_first[top >> 1] != top & 1
        self.pieces: list[Piece] = []
        builder = Builder(max_nodes)
        for node in sorted(modules):
            module = _module(logic, node, leaves, at_first[node])
            self.pieces.append(Piece(*builder.build(module), _is_monotone(module)))
            leaves[node] = Leaf(-len(self.pieces), 2, (int(not at_first[node]),))
        if not modules:  # The system is one test, or a constant.
            layers = (np.array([[0, 1]]),) * len(self.values)
            self.pieces.append(Piece(Diagram(layers, 2 * len(layers)), list(self.values), True))
        self.size = sum(piece.diagram.size for piece in self.pieces)

    @classmethod
    def of(cls, network: Network, sources: Sequence[States]) -> "SystemDiagram":
        return cls(system_formula(network, sources))

    def probability(self, sources: Sequence[Floats], readings: Ints | None = None) -> Floats:
        """[(up, down), batch], from `sources` [case, batch]. It weighs no `readings`."""
        outcomes = self._forwards(sources)[-len(self.pieces)][:: -1 if self.starts_down else 1]
        return np.broadcast_to(outcomes, (2, max(source.shape[1] for source in sources)))

    def conditionals(
        self, sources: Sequence[Floats], weights: Floats, readings: Ints | None = None
    ) -> list[Floats]:
        """For each source [case, 1]: P(outcome | case), summed with `weights` [outcome, batch]."""
        chances, whole = self._forwards(sources), -len(self.pieces)
        given = {whole: weights[::-1] if self.starts_down else weights}
        for number, (diagram, variables, _) in reversed(list(enumerate(self.pieces))):
            tables = diagram.conditionals([chances[variable] for variable in variables])
            given |= {v: table @ given[~number] for v, table in zip(variables, tables, strict=True)}
        anyway = chances[whole].T @ given[whole]
        return [
            given[at][self.values[at]] if at in given else anyway.repeat(len(source), axis=0)
            for at, source in enumerate(sources)
        ]

    def _forwards(self, sources: Sequence[Floats]) -> dict[int, Floats]:
        """[value, batch] for each variable, with a batch of 1 where nothing changes."""
        every, chances = [*sources, *self._chances], {}
        for at, values in self.values.items():
            source = every[at]
            if source.shape[1] > 1 and (source == source[:, :1]).all():
                source = source[:, :1]
            is_plain = len(values) == 2
            chances[at] = source if is_plain else np.eye(values.max() + 1)[:, values] @ source
        for number, (diagram, variables, _) in enumerate(self.pieces):
            chances[~number] = diagram.probability([chances[variable] for variable in variables])
        return chances


def _variables(logic: Logic, nodes: Sequence[int]) -> tuple[dict[int, Ints], dict[int, Leaf]]:
    """Each source's value in each case, and each test as a set of such values."""
    tests: dict[int, dict[int, bytes]] = defaultdict(dict)
    for node in nodes:
        if isinstance(entry := logic.nodes[node], Test):
            tests[entry.source][node] = entry.cases
    values, leaves = {}, {}
    for source, own in tests.items():
        answers: dict[tuple[int, ...], int] = {}
        cases = zip(*own.values(), strict=True)
        values[source] = np.array([answers.setdefault(case, len(answers)) for case in cases])
        if len(answers) > _MAX_VALUES:
            raise TooEntangledError
        for place, node in enumerate(own):
            true = tuple(value for answer, value in answers.items() if answer[place])
            leaves[node] = Leaf(source, len(answers), true)
    return values, leaves


def _is_monotone(module: Module) -> bool:
    signs = {max(module.gates): {module.negated}}
    for node in reversed(list(module.gates)):
        for literal in module.gates[node].inputs:
            signs.setdefault(literal >> 1, set()).update(s != literal & 1 for s in signs[node])
    return all(signs[node] == {leaf.values == (0,)} for node, leaf in module.leaves.items())


def _module(logic: Logic, top: int, leaves: dict[int, Leaf], negated: bool) -> Module:
    gates: dict[int, Vote] = {}
    own, waiting = {}, [top]
    while waiting:
        if (node := waiting.pop()) in leaves:
            own[node] = leaves[node]
        elif node not in gates and isinstance(entry := logic.nodes[node], Vote):
            gates[node] = entry
            waiting += (literal >> 1 for literal in entry.inputs)
    return Module(dict(sorted(gates.items())), own, negated)

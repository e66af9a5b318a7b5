"""Choose how to sum out the gates under the system: by a circuit, or by decision diagrams.

A circuit's tables can double with each part or gate that feeds several gates. Where few do, it is
the quicker to build. Each is tried if the other fails.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

from aggdis.dbn.chain import States
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.inference.circuits.elimination import build_circuit
from aggdis.support.errors import TooEntangledError
from aggdis_solvers.arrays import Floats, Ints

_FEW_SHARED = 4


class SystemSums(Protocol):
    """As `Circuit`, with the outcomes up and down."""

    @property
    def size(self) -> int: ...

    def probability(self, sources: Sequence[Floats], readings: Ints | None = None) -> Floats: ...

    def conditionals(
        self, sources: Sequence[Floats], weights: Floats, readings: Ints | None = None
    ) -> list[Floats]: ...


def system_sums(network: Network, sources: Sequence[States], seen: Sequence[Node]) -> SystemSums:
    """Only a circuit can weigh `seen` signals. Raises TooEntangledError if neither way fits."""

    def circuit() -> SystemSums:
        return build_circuit(network, sources, [network.system], seen)

    def diagram() -> SystemSums:
        from aggdis.inference.diagrams.system import SystemDiagram  # Most models do without.

        return SystemDiagram.of(network, sources)

    if seen:
        return circuit()
    uses = Counter(network.inputs_under([network.system]))
    is_narrow = sum(count > 1 for count in uses.values()) <= _FEW_SHARED
    first, second = (circuit, diagram) if is_narrow else (diagram, circuit)
    with suppress(TooEntangledError):
        return first()
    return second()

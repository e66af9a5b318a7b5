"""The simulator's choice of how equipment is drawn: all parts together where runs are few."""

import numpy as np

from aggdis.dbn.equipment import Equipment
from aggdis.dbn.network import Network
from aggdis.dbn.stacks.draws import StackedDraws
from aggdis.planning.simulation.remembered import for_the_last

_MANY_COPIES = 1000  # From then on, one part's arrays are as quick, as they stay in the cache.


@for_the_last
def _draws_of(network: Network) -> StackedDraws:
    return StackedDraws(network)


def quickest_equipment(network: Network, copies: int, rng: np.random.Generator) -> Equipment:
    """So many new `copies` of the equipment, drawn in the way that is quickest for that many."""
    return Equipment(network, copies, rng, _draws_of(network) if copies < _MANY_COPIES else None)

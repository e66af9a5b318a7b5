"""The next states of all parts at once, from tables that are worked out once."""

from collections.abc import Sequence

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, Chain, Work, are_whole
from aggdis.dbn.network import Network
from aggdis_solvers.arrays import Floats, Ints

_MOST_NUMBERS, _FEWEST_AGES, _FEW_STATES = 2**23, 64, 8


class _Table:
    """For `members` of `chains` that have one number of states, at ages below `ages`."""

    def __init__(self, chains: Sequence[Chain], members: list[int], ages: int, codes: int) -> None:
        own = [chains[index] for index in members]
        self.members, self.names = members, [chain.name for chain in own]
        self._states, counts = len(own[0].states), [_age_count(chain, ages) for chain in own]
        tables = [c.matrices(np.arange(float(n))) for c, n in zip(own, counts, strict=True)]
        cumulative = np.concatenate([t.reshape(-1, self._states) for t in tables]).cumsum(axis=1)
        # [(member, age, move, state), next state but the last]
        self._thresholds = cumulative[:, :-1] / cumulative[:, -1:]
        self._oldest = np.array(counts)[:, None] - 1
        self._move_counts = np.array([[chain.move_count] for chain in own])
        sizes = (self._oldest + 1) * self._move_counts
        self._starts = sizes.cumsum(axis=0) - sizes
        self._moves = np.concatenate([c.moves_with(np.arange(codes), np.asarray(0)) for c in own])
        self._first_codes = codes * np.arange(len(own))[:, None]

    def moved(self, states: Ints, work: Work, ages: Floats, draws: Floats) -> Ints:
        """All are [member, copy]."""
        rows = np.minimum(ages, self._oldest).astype(np.intp) * self._move_counts + self._starts
        rows = (rows + self._moves.take(self._first_codes + work)) * self._states + states
        if self._states > _FEW_STATES:
            return np.count_nonzero(draws[..., None] >= self._thresholds[rows], axis=-1)
        outcomes = np.zeros(rows.shape, dtype=np.intp)
        for threshold in self._thresholds.T:
            outcomes += draws >= threshold[rows]
        return outcomes


class MoveTables:
    """A network's tables, which grow with the oldest age that is asked for."""

    def __init__(self, network: Network) -> None:
        self._chains, self._codes = network.chains, FIRST_KIND + network.kind_count
        self._aged = [at for at, chain in enumerate(self._chains) if _age_count(chain, 3) == 3]
        self._is_usable = list(network.order) == list(range(len(network.components))) and not any(
            chain.conditions or chain.age_factors is not None for chain in self._chains
        )
        self._ages, self._tables = 0, list[_Table]()

    def covering(self, ages: Floats) -> list[_Table]:
        """For these ages, [component, copy]. There are none if they cannot be tabled."""
        if not self._is_usable or not are_whole(ages := ages[self._aged]):
            return []
        if (oldest := int(ages.max(initial=0))) >= self._ages:
            count = max(2 * oldest, _FEWEST_AGES)
            self._tables, self._ages = self._built(count), count
        return self._tables

    def _built(self, ages: int) -> list[_Table]:
        numbers = (_age_count(c, ages) * c.move_count * c.renewal.size for c in self._chains)
        if sum(numbers) > _MOST_NUMBERS:
            return []
        by_states: dict[int, list[int]] = {}
        for index, chain in enumerate(self._chains):
            by_states.setdefault(len(chain.states), []).append(index)
        return [_Table(self._chains, members, ages, self._codes) for members in by_states.values()]


def _age_count(chain: Chain, ages: int) -> int:
    """Under a law that has no age, all that can count is whether a part was just renewed."""
    return ages if any(law.uses_age for law in chain.laws) else 1 + chain.restored

"""Looking ahead at parts that are replaced whenever they fail.

In the past their failures were seen, so their ages are known. Ahead they are not, and each part's
probability is spread over its ages as well as its states: the renewal equation, a period at a time.
Chains that do not affect each other move independently, whatever the readings made of their joint
belief. So each keeps a matrix from its state now to its state then, and the answer is exact.
"""

from copy import copy
from typing import Self

import numpy as np

from aggdis.dbn.ages import aged
from aggdis.dbn.chain import REPLACE, Chain
from aggdis.dbn.network import Network
from aggdis.dbn.timeline import Timeline
from aggdis.inference.spaces.group import Group
from aggdis_solvers.arrays import Floats
from aggdis_solvers.kronecker import KroneckerProduct

_NEGLIGIBLE = 1e-30
_MAX_WORK = 2 * 10**8  # Periods, times the ages that parts can have in each.


def obstacle(network: Network, groups: list[list[int]], periods: int) -> str | None:
    """Why so many periods ahead cannot be worked out exactly, if they cannot."""
    for members in groups:
        chains = [network.chains[index] for index in members]
        renewing = [chain.name for chain in chains if chain.renews]
        if renewing and any(p.name in network.index for c in chains for p in c.parents):
            return f"because {renewing[0]!r} is replaced on failure, and is tied to other parts"
    count = sum(c.renews and any(law.uses_age for law in c.laws) for c in network.chains)
    if count * periods**2 / 2 > _MAX_WORK:
        return "because parts that are replaced on failure can have too many ages by the horizon"
    return None


class RenewingGroup:
    """A group's belief ahead of the last reading. `follow` gives a new one."""

    def __init__(self, group: Group, belief: Floats) -> None:
        self._group, self._belief = group, belief
        self._cohorts: list[_Cohorts] | None = None

    def follow(self, timeline: Timeline) -> tuple[Self, Floats]:
        """The group after these periods, and its beliefs [step, joint state] in them."""
        group, later = self._group, copy(self)
        later._cohorts = [copy(cohorts) for cohorts in self._cohorts or ()] or [
            _Cohorts(chain, timeline.start_ages[index])
            for index, chain in zip(group.members, group.chains, strict=True)
        ]
        works = np.zeros((len(timeline), len(group.members)), dtype=np.intp)
        works[:, : len(group.components)] = timeline.work[:, group.components]
        beliefs = np.empty((len(timeline), len(self._belief)))
        for step, period in enumerate(timeline.periods.tolist()):
            now, before = group.network.scheduled(period), group.network.scheduled(period - 1)
            matrices = [
                cohorts.step(work, int(cohorts.chain.moves(work, now, before)))
                for cohorts, work in zip(later._cohorts, works[step], strict=True)
            ]
            beliefs[step] = self._belief @ KroneckerProduct(matrices)
        return later, beliefs


class _Cohorts:
    """One chain. `_mass` is [age, first state, state], for each of the `_ages` that it can have."""

    def __init__(self, chain: Chain, age: float) -> None:
        self.chain, self._ages = chain, np.array([age])
        self._mass = np.eye(len(chain.states))[None]
        self._is_aged = any(law.uses_age for law in chain.laws)

    def step(self, work: int, move: int) -> Floats:
        """Pass a period, and return the matrix [first state, state in that period]."""
        mass = self._mass @ self.chain.matrices(self._ages)[:, move]
        matrix = mass.sum(axis=0)
        ages = aged(self._ages, work, self.chain.age_factors)
        if work == REPLACE or not self._is_aged:
            mass, ages = matrix[None], np.zeros(1)
        elif self.chain.renews:
            failed = self.chain.failed
            mass = np.concatenate([(matrix * failed)[None], mass * ~failed])
            kept = mass.max(axis=(1, 2)) > _NEGLIGIBLE
            mass, ages = mass[kept], np.append(0, ages)[kept]
        self._mass, self._ages = mass, ages
        return matrix

"""Chains that must be followed together, merged into one variable with the last varying fastest.

These are equations 1 and 2 of Özgür-Ünlüakın and Bilgiç, "An Aggregation and Disaggregation
Procedure for the Maintenance of a Dynamic System under Partial Observations".
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import prod

import numpy as np

from aggdis.dbn.ageing import matrix_power
from aggdis.dbn.chain import FIRST_KIND, REPLACE, Chain, Work
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.dbn.timeline import Timeline
from aggdis.support.errors import count_text
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.factored import Factor, FactoredMatrix
from aggdis_solvers.kronecker import KroneckerProduct, kronecker
from aggdis_solvers.pomdp import Matrix

MAX_GROUP_STATES = 2**16  # Joint states. Past this, particles are quicker than the exact filter.
_MAX_WORKING_SIZE = 2**20  # Numbers in a step's largest table, as `working_size` counts them.
_FEW_STATES = 16  # Up to here, the matrices of thousands of steps can be held at once.
_DENSE_STATES = 256  # Up to here, one dense product is quicker than one for each chain.
_MAX_REMEMBERED = 256  # Matrices of distinct actions, which bounds a group's memory.
_MAX_SHARED = 64  # Distinct actions. With more, cases are no quicker for sharing their matrices.


class Group:
    """The chains with these indices in the network, which include all that they depend on.

    Attributes:
        states: each chain's state in each joint state.
        components: the indices of the members that are components.
        failed: [joint state, member that is a component].
        start: [joint state].
        is_small: whether the matrices of all steps may be held at once.
    """

    def __init__(self, network: Network, members: Iterable[int]) -> None:
        self.network, self.members = network, sorted(members)
        self.chains = [network.chains[index] for index in self.members]
        self.shape = tuple(len(chain.states) for chain in self.chains)
        columns = np.unravel_index(np.arange(prod(self.shape)), self.shape)
        self.states = {c.name: column for c, column in zip(self.chains, columns, strict=True)}
        self.components = [index for index in self.members if index < len(network.components)]
        failed = np.column_stack([chain.failed[self.states[chain.name]] for chain in self.chains])
        self.failed: Bools = failed[:, : len(self.components)]
        self.start = kronecker([chain.initial for chain in self.chains])
        self.is_small = len(self.start) <= _FEW_STATES
        self.uses_age = any(chain.uses_age for chain in self.chains)
        self._is_steady = not self.uses_age and not network.phase(1)
        # Long steps for each chain apart would hold a parent still for all of a step.
        self._linked = any(p.name in self.states for chain in self.chains for p in chain.parents)
        self.can_leap = not self._linked or len(self.start) <= (64 if self.uses_age else 512)
        self._axis = {chain.name: axis for axis, chain in enumerate(self.chains)}
        self._order = sorted(self.members, key=network.rank.__getitem__)
        kinds = max(len(chain.repairs) for chain in self.chains)
        self._base = FIRST_KIND + kinds if kinds else 2
        self._code_count = self._base ** len(self.components)
        self._remembered: dict[object, Matrix] = {}

    def transition(
        self, period: int, work: Work, ages: Floats | None = None, span: int = 1
    ) -> Matrix:
        """The matrix of the step that ends in `period`. Arrays cover the whole network."""
        key = (*work[self.components].tolist(), self.network.phase(period), span)
        if key in self._remembered:
            return self._remembered[key]
        ages = np.zeros(len(self.network.chains)) if ages is None else ages
        if span > 1 and self._linked:
            single = np.asarray(self.transition(period, work, ages + (span - 1) / 2))
            return self._remember(key, matrix_power(single, span))
        stacked = self._factors(period, work[None], ages[None], span)
        factors = {index: Factor(table[0], axes[1:]) for index, (table, axes) in stacked.items()}
        matrix: Matrix
        if all(len(factor.axes) == 2 for factor in factors.values()):
            matrix = KroneckerProduct([factors[index].table for index in self.members])
        else:
            matrix = FactoredMatrix(self.shape, list(factors.values()))
            if len(self.start) <= _DENSE_STATES and not self.uses_age:
                matrix = np.asarray(matrix)
        return self._remember(key, matrix)

    def _remember(self, key: object, matrix: Matrix) -> Matrix:
        if not self.uses_age and len(self._remembered) < _MAX_REMEMBERED:
            self._remembered[key] = matrix
        return matrix

    def transitions(self, timeline: Timeline) -> Iterator[Matrix]:
        for step, period in enumerate(timeline.periods.tolist()):
            ages = timeline.ages[step] if self.uses_age else None
            yield self.transition(period, timeline.work[step], ages, timeline.span)

    def dense_transitions(self, timeline: Timeline) -> Floats:
        """[step, joint state, next joint state], for all steps at once. For small groups."""
        first = self.chains[0]
        if len(self.chains) == 1 and not (first.conditions or first.restored or first.repairs):
            return self._lone_transitions(timeline)
        if len(timeline) > _MAX_SHARED and self._is_steady and timeline.work.any():
            codes = self._codes(timeline.work)
            _, steps, of_step = np.unique(codes, return_index=True, return_inverse=True)
            if 1 < len(steps) <= _MAX_SHARED:  # A long log repeats the same few actions.
                distinct = replace(timeline, work=timeline.work[steps])
                return self.dense_transitions(distinct)[of_step]
        network, periods = self.network, timeline.periods[:, None, None]
        now = network.scheduled(periods) | {name: s[None] for name, s in self.states.items()}
        before = network.scheduled(periods - 1) | {n: s[:, None] for n, s in self.states.items()}
        product: Floats = np.ones(1)
        power = timeline.span if self._linked else 1
        for index, chain in zip(self.members, self.chains, strict=True):
            ages = timeline.ages[:-1, index] if chain.uses_age else np.zeros(1)
            matrices = chain.matrices(ages + (power - 1) / 2, timeline.span // power)
            work = _work_on(timeline.work, index)
            moves = chain.moves(work[:, None, None] if work.any() else _NO, now, before)
            age = np.arange(len(matrices))[:, None, None]
            product = product * matrices[age, moves, before[chain.name], now[chain.name]]
        return np.broadcast_to(matrix_power(product, power), (len(timeline), *product.shape[1:]))

    def _lone_transitions(self, timeline: Timeline) -> Floats:
        """`dense_transitions` for one chain with one law, which needs no indexing by state."""
        [index], [chain] = self.members, self.chains
        ages = timeline.ages[:-1, index] if chain.uses_age else np.zeros(1)
        matrices = chain.laws[0].matrices(ages, timeline.span)
        if (work := _work_on(timeline.work, index)).any():
            return np.where(work[:, None, None] == REPLACE, chain.renewal, matrices)
        return np.broadcast_to(matrices, (len(timeline), *chain.renewal.shape))

    def effect_of(self, work: Ints) -> KroneckerProduct:
        """The matrix of work [component] that takes no time."""
        jobs = (int(_work_on(work, index)) for index in self.members)
        pairs = zip(self.chains, jobs, strict=True)
        return KroneckerProduct([chain.effect_of(job) for chain, job in pairs])

    def dense_effects(self, work: Ints) -> Floats:
        """The same for [step, component], as [step, joint state, next joint state]."""
        product: Floats = np.ones(1)
        for index in self.components:
            chain = self.network.chains[index]
            states = self.states[chain.name]
            product = product * chain.effects[:, states[:, None], states][work[:, index]]
        for chain in self.chains[len(self.components) :]:
            product = product * np.equal.outer(self.states[chain.name], self.states[chain.name])
        return product

    def predict(
        self, period: int, beliefs: Floats, work: Work, ages: Floats | None = None, span: int = 1
    ) -> Floats:
        """Pass a step in many cases, each with its own work and ages. Cases are rows."""
        # Then few matrices serve all cases.
        if not self.uses_age and self._code_count <= 2**16 and span == 1:
            codes = self._codes(work)
            if len(distinct := np.flatnonzero(np.bincount(codes))) <= _MAX_SHARED:
                predicted = np.empty(beliefs.shape)
                for code in distinct:
                    cases = np.flatnonzero(codes == code)
                    predicted[cases] = beliefs.take(cases, axis=0) @ self.transition(
                        period, work[cases[0]]
                    )
                return predicted
        ages = np.zeros((len(beliefs), len(self.network.chains))) if ages is None else ages
        factors = self._factors(period, work, ages, span)
        return beliefs @ FactoredMatrix(self.shape, list(factors.values()))

    def _codes(self, work: Work) -> Ints:
        """[case]: equal where the members get the same work."""
        return work[:, self.components] @ self._base ** np.arange(len(self.components))

    def _factors(self, period: int, work: Work, ages: Floats, span: int) -> dict[int, Factor]:
        """Each member's table, after those of its parents, with a first axis for the cases."""
        count, factors = len(self.chains), {}
        for index in self._order:
            chain = self.network.chains[index]
            parents = [parent for parent in chain.parents if parent.name in self._axis]
            now = self.network.scheduled(period)
            before = self.network.scheduled(period - 1)
            sizes = [len(work), *(self.shape[self._axis[parent.name]] for parent in parents)]
            case, *grids = np.indices(sizes, sparse=True)
            for parent, states in zip(parents, grids, strict=True):
                (before if parent.lagged else now)[parent.name] = states
            matrices = chain.matrices(ages[:, index], span)
            moves = chain.moves(_work_on(work[case], index), now, before)
            table = matrices[case * chain.uses_age, moves]
            axes = [self._axis[parent.name] + count * (not parent.lagged) for parent in parents]
            own = self._axis[chain.name]
            factors[index] = Factor(table, (2 * count, *axes, own, own + count))
        return factors


_NO = np.asarray(False)


def _work_on(work: Work, index: int) -> Work:
    """A regime, which comes after the components, is never worked on."""
    return work[..., index] if index < work.shape[-1] else _NO


def linked_chains(network: Network, seen: Sequence[Node] = ()) -> list[list[int]]:
    """The smallest sets of chains that stay independent of each other, given these signals."""
    links = [[chain.name, *(parent.name for parent in chain.parents)] for chain in network.chains]
    links += [[node.name, *node.inputs] for node in (*network.gates_under(seen), *seen)]
    known = network.scheduled(0)
    sets: dict[str, set[str]] = {}
    for names in links:
        linked = [sets.setdefault(name, {name}) for name in names if name not in known]
        largest = max(linked, key=len)
        for other in linked:
            if other is not largest:
                largest |= other
                sets |= dict.fromkeys(other, largest)
    groups: dict[int, list[int]] = {}
    for index, chain in enumerate(network.chains):
        groups.setdefault(id(sets[chain.name]), []).append(index)
    return list(groups.values())


def working_size(chains: Sequence[Chain]) -> int:
    """The joint states, with a chain counted twice if others need its earlier state."""
    lagged = {parent.name for chain in chains for parent in chain.parents if parent.lagged}
    return prod(len(chain.states) ** (1 + (chain.name in lagged)) for chain in chains)


def signals_on(
    network: Network, groups: Sequence[Sequence[int]], seen: Sequence[int]
) -> list[list[int]]:
    """For each group, which of the seen signals tell of it."""
    group_of = {
        network.chains[index].name: at for at, group in enumerate(groups) for index in group
    }
    found: list[list[int]] = [[] for _ in groups]
    for index in seen:
        inputs = network.inputs_under([network.readable[index]])
        found[next((group_of[name] for name in inputs if name in group_of), 0)].append(index)
    return found


def too_large(network: Network, groups: Iterable[list[int]]) -> str | None:
    for members in groups:
        chains = [network.chains[index] for index in members]
        states = prod(len(chain.states) for chain in chains)
        if states > MAX_GROUP_STATES:
            return (
                f"because {chains[0].name!r} and the {len(chains) - 1:,} that are tied to it have "
                f"{count_text(states)} joint states, and the exact limit is {MAX_GROUP_STATES:,}"
            )
        if working_size(chains) > _MAX_WORKING_SIZE:
            return f"because {chains[0].name!r} is tied to too many parts that `before` names"
    return None

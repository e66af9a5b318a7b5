"""Beliefs about all the independent groups of a model, in many cases at once.

The cases are candidate plans, or the runs of a simulation. A belief is one column: the
distributions of all groups, one below the other. Parts that stand alone are stacked by their kind
and aged together, so the time spent in Python does not grow with their number.
"""

from collections.abc import Sequence

import numpy as np

from aggdis.dbn.network import Network, Node
from aggdis.inference.circuits.elimination import build_circuit
from aggdis.inference.circuits.stacked import StackedCircuit
from aggdis.inference.spaces.group import Group, linked_chains, too_large
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats, Ints

NEVER = 0


class FactoredSpace:
    """For periods 1 to `periods`, with the parts that the `seen` signals tie together merged.

    After those periods, ages and schedules stand still. In arguments, `last` [component, case] is
    the period in which each part was last replaced, or `NEVER`.

    Attributes:
        start: [row].
        group_of_row, group_of: the index in `groups` of each row, and of each component.
        alone: [component], whether it is a group by itself.
        component_of_row: [row], if every part stands alone.
        layers: [layer, component]. Layer j holds the j-th component of every group. Groups do
            not affect each other, so what each of its parts would change can be tried in one go.
    """

    def __init__(self, network: Network, periods: int, seen: Sequence[Node] = ()) -> None:
        linked = linked_chains(network, seen)
        if reason := too_large(network, linked):
            raise InputError(f"too large {reason}")
        self.network, count = network, len(network.components)
        kinds: dict[tuple[int, int, bool], list[int]] = {}
        others = []
        for members in linked:
            if len(members) == 1 and members[0] < count:
                chain = network.chains[members[0]]
                kind = (len(chain.states), len(chain.laws), chain.uses_age)
                kinds.setdefault(kind, []).append(members[0])
            else:
                others.append(Group(network, members))
        self.groups = [
            Group(network, [index]) for kind in kinds.values() for index in kind
        ] + others
        self._sizes = [len(group.start) for group in self.groups]
        self._alike = len(set(self._sizes)) == 1
        self._starts = np.cumsum([0, *self._sizes])
        self.start = np.concatenate([group.start for group in self.groups])
        self.group_of_row = np.repeat(np.arange(len(self.groups)), self._sizes)
        self.group_of, self.layer_of = np.zeros((2, count), dtype=np.intp)
        for at, group in enumerate(self.groups):
            self.group_of[group.components] = at
            self.layer_of[group.components] = np.arange(len(group.components))
        self.alone: Bools = self.group_of < len(self.groups) - len(others)
        self.component_of_row = None if others else np.argsort(self.group_of)[self.group_of_row]
        self.layers: Bools = np.arange(self.layer_of.max() + 1)[:, None] == self.layer_of
        self._failed = self.by_state([chain.failed.astype(float) for chain in network.components])
        self._faulty = self.by_state(
            [network.faulty[c.name].astype(float) for c in network.components]
        )
        self._stacks = [
            (
                slice(
                    self.rows(self.group_of[kind[0]]).start, self.rows(self.group_of[kind[-1]]).stop
                ),
                _Stack(network, kind, periods),
            )
            for kind in kinds.values()
        ]
        first = len(self.groups) - len(others)
        self._others = [(self.rows(first + at), group) for at, group in enumerate(others)]
        self._start_ages = np.array([chain.age for chain in network.chains])

    def rows(self, group: int) -> slice:
        return slice(int(self._starts[group]), int(self._starts[group + 1]))

    def circuit(
        self,
        targets: Sequence[Node],
        weights: Sequence[float],
        seen: Sequence[Node] = (),
        hot: bool = False,
    ) -> StackedCircuit:
        sources = [group.states for group in self.groups]
        return StackedCircuit(
            build_circuit(self.network, sources, targets, seen), self._sizes, weights, hot
        )

    def circuit_under(self, node: Node) -> tuple[Ints, StackedCircuit]:
        """The rows that a node depends on, and a circuit on those alone for its expected cost."""
        inputs = set(self.network.inputs_under([node]))
        groups = sorted(
            {self.group_of[self.network.index[n]] for n in inputs & self.network.index.keys()}
            or {0}
        )
        circuit = build_circuit(self.network, [self.groups[at].states for at in groups], [node])
        rows = np.flatnonzero(np.isin(self.group_of_row, groups))
        return rows, StackedCircuit(
            circuit,
            [self._sizes[at] for at in groups],
            node.cost.tolist(),
            hot=len(self.groups) > 5,
        )

    def predict(self, period: int, beliefs: Floats, last: Ints, replaced: Bools) -> Floats:
        """The beliefs [row, case] after this period's ageing and replacements [component, case]."""
        result = np.empty(beliefs.shape)
        for rows, stack in self._stacks:
            result[rows] = stack.predict(period, beliefs[rows], last, replaced)
        if self._others:
            ages = np.tile(self._start_ages + period - 1, (beliefs.shape[1], 1))
            ages[:, : len(last)] = np.where(
                last.T == NEVER, ages[:, : len(last)], np.maximum(period - 1 - last.T, 0)
            )
            for rows, group in self._others:
                result[rows] = group.predict(period, beliefs[rows].T, replaced.T, ages).T
        return result

    def group_sums(self, values: Floats) -> Floats:
        """From [..., row, case] to [..., group, case]."""
        if len(self.groups) == 1:
            return values.sum(axis=-2, keepdims=True)
        if self._alike:  # Far quicker than the general way.
            states = self._sizes[0]
            return sum(
                (values[..., s::states, :] for s in range(1, states)), values[..., ::states, :]
            )
        return np.add.reduceat(values, self._starts[:-1], axis=-2)

    def by_component(self, layered: Floats) -> Floats:
        """From [layer, row, case] to [component, case], summed over each one's group."""
        return self.group_sums(layered)[self.layer_of, self.group_of]

    def by_state(self, values: Sequence[Floats]) -> Floats:
        """[layer, row, 1], from a value for each state of each component."""
        layered = np.zeros((len(self.layers), len(self.start), 1))
        for index, chain in enumerate(self.network.components):
            at = self.group_of[index]
            layered[self.layer_of[index], self.rows(at), 0] = values[index][
                self.groups[at].states[chain.name]
            ]
        return layered

    def failed(self, beliefs: Floats) -> Floats:
        """[component, case]."""
        return self.by_component(self._failed * beliefs)

    def faulty(self, beliefs: Floats) -> Floats:
        """[component, case]: failed, or with a defect."""
        return self.by_component(self._faulty * beliefs)

    def defective(self, beliefs: Floats) -> Floats:
        """[component, case]: with a defect, and not yet failed."""
        return self.by_component((self._faulty - self._failed) * beliefs)

    def renew(self, beliefs: Floats, component: int, cases: Ints, matrix: Floats) -> None:
        """Move one part by `matrix` [state, next state] in some cases, in place and at once."""
        rows, group = self.rows(self.group_of[component]), self.groups[self.group_of[component]]
        axis = self.layer_of[component]
        joint = np.moveaxis(beliefs[rows, cases].reshape(*group.shape, -1), axis, -1)
        beliefs[rows, cases] = np.moveaxis(joint @ matrix, -1, axis).reshape(-1, len(cases))


class _Stack:
    """Parts that stand alone, with the same number of states and of laws."""

    def __init__(self, network: Network, members: list[int], periods: int) -> None:
        chains = [network.chains[index] for index in members]
        self._members = np.array(members)
        self._periods = periods
        self._uses_age = chains[0].uses_age
        steps, each = np.arange(periods), np.arange(1, periods + 1)
        # A part's clock is its age since a replacement, or `periods` more than its time in service.
        tables = np.array([c.matrices(np.append(steps, c.age + steps)) for c in chains])
        self._backwards = np.ascontiguousarray(tables[:, 0].swapaxes(-1, -2))  # At clock 0.
        # [state, next state, (part, clock, move)], for one flat index is far quicker than three.
        self._by_entry = np.moveaxis(tables, (3, 4), (0, 1)).reshape(*tables.shape[3:], -1).copy()
        self._clocks, self._move_count = tables.shape[1:3]
        now, before = network.scheduled(each), network.scheduled(each - 1)
        self._moves = np.array(
            [c.moves(np.zeros(periods, dtype=bool), now, before) for c in chains]
        ).T
        self._part = np.arange(len(chains))
        renewals = np.array([chain.renewal for chain in chains])
        # Then the result is the same to the last bit whatever came before, so plans can be merged.
        self._afresh = renewals[:, 0, :, None] if (renewals == renewals[:, :1]).all() else None

    def predict(self, period: int, beliefs: Floats, last: Ints, replaced: Bools) -> Floats:
        before = beliefs.reshape(len(self._part), -1, beliefs.shape[1])
        move = self._moves[min(period, self._periods) - 1]
        if self._uses_age:
            since = last[self._members]
            clock = (
                np.minimum(period - 1 - since, self._periods - 1) + (since == NEVER) * self._periods
            )
            first = self._part * self._clocks * self._move_count + move
            entries = self._by_entry.take(first[:, None] + clock * self._move_count, axis=2)
            aged = np.einsum("snpc,psc->pnc", entries, before)
        else:
            aged = self._backwards[self._part, move] @ before
        renewed = self._backwards[:, -1] @ before if self._afresh is None else self._afresh
        return np.where(replaced[self._members, None], renewed, aged).reshape(beliefs.shape)

"""Beliefs about all the independent groups of a model, in many cases at once.

The cases are candidate plans, or the runs of a simulation. A belief is one column: the
distributions of all groups, one below the other. Parts that stand alone are stacked by their kind
and aged together, so the time spent in Python does not grow with their number.
"""

from collections.abc import Sequence

import numpy as np

from aggdis.dbn.ages import aged
from aggdis.dbn.chain import Work
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.inference.circuits.elimination import build_circuit
from aggdis.inference.circuits.stacked import StackedCircuit
from aggdis.inference.spaces.group import Group, linked_chains, too_large
from aggdis.inference.spaces.stack import NEVER, Stack
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats, Ints


class FactoredSpace:
    """For periods 1 to `periods`, with the parts that the `seen` signals tie together merged.

    After those periods, ages and schedules stand still. In arguments, `last` [component, case] is
    the period in which each part was last replaced, or `NEVER`. With `any_ages` the space is for
    `predict_at_ages`, which is quick also for a part whose kinds of work change its age.

    Attributes:
        start: [row].
        group_of_row, group_of: the index in `groups` of each row, and of each component.
        alone: [component], whether it is a group by itself.
        component_of_row: [row], if every part stands alone.
        layers: [layer, component]. Layer j holds the j-th component of every group. Groups do
            not affect each other, so what each of its parts would change can be tried in one go.
    """

    def __init__(
        self, network: Network, periods: int, seen: Sequence[Node] = (), *, any_ages: bool = False
    ) -> None:
        if any_ages:  # No schedule may stand still too soon.
            periods = max([periods, *network.changes])
        linked = linked_chains(network, seen)
        if reason := too_large(network, linked):
            raise InputError(f"too large {reason}")
        self.network, count = network, len(network.components)
        kinds: dict[tuple[int, int, int, bool], list[int]] = {}
        others = []
        for members in linked:
            chain = network.chains[members[0]]
            is_alone = len(members) == 1 and members[0] < count
            if is_alone and (any_ages or chain.age_factors is None):
                kind = (len(chain.states), len(chain.laws), len(chain.repairs), chain.uses_age)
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
                Stack(network, kind, periods),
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

    def ages(self, period: int, last: Ints) -> Floats:
        """[component, case], before this period, if only replacements have changed them."""
        at_last = np.where(last == NEVER, self._start_ages[: len(last), None], 0.0)
        return aged(at_last, periods=np.maximum(period - 1 - last, 0))

    def predict(
        self, period: int, beliefs: Floats, last: Ints, work: Work, younger: Floats | None = None
    ) -> Floats:
        """The beliefs [row, case] after this period's `work` and ageing.

        That is [component, case], as is `younger`: the age that earlier work has taken off.
        """
        result = np.empty(beliefs.shape)
        for rows, stack in self._stacks:
            result[rows] = stack.predict(period, beliefs[rows], last, work)
        if self._others:
            ages = np.tile(self._start_ages + period - 1, (beliefs.shape[1], 1))
            own = self.ages(period, last)
            ages[:, : len(last)] = (own if younger is None else np.maximum(own - younger, 0)).T
            for rows, group in self._others:
                result[rows] = group.predict(period, beliefs[rows].T, work.T, ages).T
        return result

    def predict_at_ages(self, period: int, beliefs: Floats, ages: Floats, work: Work) -> Floats:
        """The same as `predict`, from the parts' `ages` [component, case] before this period."""
        result = np.empty(beliefs.shape)
        for rows, stack in self._stacks:
            result[rows] = stack.predict_at_ages(period, beliefs[rows], ages, work)
        if self._others:
            of_chains = np.zeros((beliefs.shape[1], len(self.network.chains)))
            of_chains[:, : len(ages)] = ages.T
            for rows, group in self._others:
                result[rows] = group.predict(period, beliefs[rows].T, work.T, of_chains).T
        return result

    def tables(self, periods: Ints, last: Ints, work: Work) -> tuple[Floats, Ints]:
        """If all parts stand alone: their matrices laid flat, and [group, period] their starts.

        The cases of `last` and `work` are those `periods`.
        """
        flat, offsets = list[Floats](), []
        for _, stack in self._stacks:
            tables, indices = stack.tables(periods, last, work)
            offsets.append(sum(map(len, flat)) + indices * tables[0].size)
            flat.append(tables.ravel())
        return np.concatenate(flat), np.vstack(offsets)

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

    def marginal(self, beliefs: Floats, component: int) -> Floats:
        """[state, case], for one part."""
        at, axis = self.group_of[component], self.layer_of[component]
        joint = np.moveaxis(beliefs[self.rows(at)].reshape(*self.groups[at].shape, -1), axis, 0)
        return joint.reshape(len(joint), -1, beliefs.shape[1]).sum(axis=1)

    def renew(self, beliefs: Floats, component: int, cases: Ints, matrix: Floats) -> None:
        """Move one part by `matrix` [state, next state] in some cases, in place and at once."""
        rows, group = self.rows(self.group_of[component]), self.groups[self.group_of[component]]
        if len(group.shape) == 1:  # The usual case, in a third of the time.
            beliefs[rows, cases] = matrix.T @ beliefs[rows, cases]
            return
        axis = self.layer_of[component]
        joint = np.moveaxis(beliefs[rows, cases].reshape(*group.shape, -1), axis, -1)
        beliefs[rows, cases] = np.moveaxis(joint @ matrix, -1, axis).reshape(-1, len(cases))

    def move_each(self, beliefs: Floats, component: int, cases: Ints, matrices: Floats) -> None:
        """As `renew`, but with `matrices` [case, state, next state] that are each case's own."""
        rows, group = self.rows(self.group_of[component]), self.groups[self.group_of[component]]
        if len(group.shape) == 1:  # The usual case, in half the time.
            beliefs[rows, cases] = np.einsum("sc,csn->nc", beliefs[rows, cases], matrices)
            return
        axis = self.layer_of[component]
        joint = np.moveaxis(beliefs[rows, cases].reshape(*group.shape, len(cases)), axis, 0)
        moved = np.moveaxis(np.einsum("s...c,csn->n...c", joint, matrices), 0, axis)
        beliefs[rows, cases] = moved.reshape(len(group.start), len(cases))

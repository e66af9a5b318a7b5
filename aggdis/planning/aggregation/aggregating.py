"""Aggregate a merged model's states and actions.

These are equations 4 to 9 of Özgür-Ünlüakın and Bilgiç, "An Aggregation and Disaggregation
Procedure for the Maintenance of a Dynamic System under Partial Observations". A group of states
behaves as the plain mean of its states, and a group of actions as their weighted mean:

    P(Q | P, A) = sum over a in A, s in P, s' in Q of  w_a P(s' | s, a)  /  (|P| sum of w_a)
    P(o | P)    = sum over s in P of  P(o | s)  /  |P|
    cost(A)     = sum over a in A of  w_a cost(a)  /  sum of w_a
"""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from aggdis.dbn.action import DO_NOTHING
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.inference.spaces.joint import JointSpace
from aggdis.model.features import NOT_AGGREGATED_STATES, OTHER_WORK, refuse_keys
from aggdis.planning.aggregation.flat import FlatModel
from aggdis.planning.aggregation.merging import flatten, work_options
from aggdis.planning.aggregation.partition import Groups, Partition, build_partition
from aggdis.support.errors import InputError, check_whole_number, located, shown, unknown
from aggdis_solvers.arrays import Floats

_MAX_ENTRIES = 2**24  # Groups times states: 128 MB.
_MAX_WEIGHT = 1e300  # So that their sum is finite.


def aggregate(
    model: ModelSource,
    *,
    states: Groups | None = None,
    actions: Groups | None = None,
    weights: Mapping[str, float] | None = None,
    period: int = 1,
) -> FlatModel:
    """Merge a model, then group its states and actions.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        states: for each group's name, its states in `merge(model)`, by name or by index. By
            default the groups are "all working", "in between" and "all failed". An empty group
            is left out.
        actions: likewise; by default "do nothing" and "replace one".
        weights: for a component's name, the weight of replacing it. A component that is left out
            has the weight 0. Doing nothing has the weight 1, and so does everything by default.
        period: whose scheduled regimes hold.

    Returns:
        The small POMDP whose states and actions are those groups.

    Raises:
        InputError: if the model cannot be merged, if the groups leave something out or hold it
            twice, or if a group of actions has no weight.

    Example:
        >>> small = aggdis.aggregate("d01")
        >>> small.states, small.actions
        (('all working', 'in between', 'all failed'), ('do nothing', 'replace one'))
    """
    check_whole_number("period", period, 1)
    model, place = resolve(model)
    with located(place):
        refuse_keys(model, OTHER_WORK, "the aggregate model")
        if states is None:
            refuse_keys(model, NOT_AGGREGATED_STATES, "the aggregate model")
        aggregator = Aggregator(JointSpace(model), states, actions)
        names = [component.name for component in model.components]
        return aggregator.weighted(weights_in_order(weights, names), period)


class Aggregator:
    """One grouping of a model. The states are aggregated once, and the actions for any weights."""

    def __init__(
        self, space: JointSpace, states: Groups | None = None, actions: Groups | None = None
    ) -> None:
        self.space = space
        self._replacements = work_options(space.network, 1, inspections=False)
        merged = flatten(space, self._replacements, 1)
        if states is None:
            states = _by_condition(space)
        if actions is None:
            actions = {DO_NOTHING: [0], "replace one": range(1, len(merged.actions))}
        if len(states) * len(merged.states) > _MAX_ENTRIES:
            raise InputError(f"too large: {len(states):,} groups of {len(merged.states):,} states")
        self.states = build_partition("state", states, merged.states)
        self._actions = build_partition("action", actions, merged.actions)
        self._by_phase = {space.network.phase(1): _aggregate_states(merged, self.states)}

    def weighted(self, weights: Floats, period: int = 1) -> FlatModel:
        """The aggregate model, given a weight for replacing each component."""
        phase = self.space.network.phase(period)
        if phase not in self._by_phase:
            merged = flatten(self.space, self._replacements, period)
            self._by_phase[phase] = _aggregate_states(merged, self.states)
        by_action = self._by_phase[phase]
        shares = self._actions.membership.T * np.append(1.0, weights)
        for name, total in zip(self._actions.names, shares.sum(axis=1), strict=True):
            if total == 0:
                raise InputError(f"the action group {shown(name)} needs a weight above 0")
        shares /= shares.sum(axis=1, keepdims=True)
        transition = np.tensordot(shares, np.array(by_action.transition), axes=1)
        return replace(
            by_action,
            actions=self._actions.names,
            transition=tuple(transition),
            action_cost=shares @ by_action.action_cost,
        )


def _aggregate_states(merged: FlatModel, groups: Partition) -> FlatModel:
    mean = groups.membership.T / groups.membership.sum(axis=0)[:, None]
    return replace(
        merged,
        states=groups.names,
        transition=tuple((mean @ matrix) @ groups.membership for matrix in merged.transition),
        observation=mean @ merged.observation,
        arrival_cost=mean @ merged.arrival_cost,
        start=merged.start @ groups.membership,
    )


def _by_condition(space: JointSpace) -> Groups:
    """The default groups of states, by whether none, some or all parts have failed."""
    none = ~space.failed.any(axis=1)
    every = space.failed.all(axis=1)
    groups = {"all working": none, "in between": ~none & ~every, "all failed": every}
    return {name: np.flatnonzero(members).tolist() for name, members in groups.items()}


def weights_in_order(weights: Mapping[str, float] | None, names: list[str]) -> Floats:
    """A weight for each of those components. Raises InputError if one is unknown or bad."""
    if weights is None:
        return np.ones(len(names))
    if not isinstance(weights, Mapping):
        raise InputError("weights must be a mapping from a component's name to its weight")
    with located("weights"):
        for name, weight in weights.items():
            if name not in names:
                raise unknown("component", name, names)
            if not (isinstance(weight, Real) and 0 <= float(weight) <= _MAX_WEIGHT):
                raise InputError(f"{name!r} needs a finite number from 0 up, not {shown(weight)}")
    return np.array([weights.get(name, 0.0) for name in names], dtype=float)

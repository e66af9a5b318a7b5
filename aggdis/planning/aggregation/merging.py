"""Merge a model's components into one flat POMDP.

The joint state is s = (s_1, ..., s_n). Given the action a, parts that are independent move by

    P(s' | s, a) = product over i of P(s'_i | s_i, a),

and summing out the gates gives P(signals | s'). This is the merging of Özgür-Ünlüakın and
Bilgiç, "An Aggregation and Disaggregation Procedure for the Maintenance of a Dynamic System under
Partial Observations". The product is kept in factors, since its matrix has 4^n entries.
"""

from collections.abc import Callable
from itertools import combinations, compress, product
from typing import TypeVar

import numpy as np

from aggdis.dbn.action import action_of, job_codes
from aggdis.dbn.chain import INSPECT
from aggdis.dbn.network import Network
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.inference.spaces.joint import JointSpace
from aggdis.model.model import Model, allowed_actions, finite_horizon
from aggdis.planning.aggregation.flat import FlatModel
from aggdis.support.errors import InputError, check_whole_number, located
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.pomdp import POMDP

_MAX_ACTIONS = 1024  # Every combination of replacements of ten parts.
_MAX_ENTRIES = 2**25  # Of the observation tables: 256 MB.
_Built = TypeVar("_Built")


def merge(model: ModelSource, *, period: int = 1) -> FlatModel:
    """The flat POMDP of a model, with its gates summed out.

    A state is a state of every component, and an observation is a value of every signal, both
    with the last varying fastest. Action 0 does nothing, and action i replaces component i.
    A part's own kinds of work follow its replacement, if it can have one. Hidden regimes follow
    the components in a state, and numbers are cut into bins.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        period: whose scheduled regimes hold.

    Returns:
        Named states, actions and observations, with their probabilities and costs.

    Raises:
        InputError: if the model has too many joint states, or a key that merging cannot honour.

    Example:
        >>> merged = aggdis.merge("d01")
        >>> len(merged.states), merged.observations
        (16, ('light=green', 'light=red'))
    """
    check_whole_number("period", period, 1)
    model, place = resolve(model)
    with located(place):
        space = JointSpace(model)
        return flatten(space, work_options(space.network, 1, inspections=False), period)


def by_period(space: JointSpace, build: Callable[[int], _Built]) -> list[_Built]:
    """`build(period)` for each period, built once for all in which the schedules are the same.

    For an infinite horizon the list has one entry.
    """
    built: dict[tuple[int, ...], _Built] = {}
    periods = finite_horizon(space.model) or 1
    phases = [space.network.phase(period) for period in range(1, periods + 1)]
    for period, phase in enumerate(phases, start=1):
        if phase not in built:
            built[phase] = build(period)
    return [built[phase] for phase in phases]


def for_solver(
    space: JointSpace, build: Callable[[int], FlatModel]
) -> tuple[POMDP | list[POMDP], int | None]:
    """The two arguments that every solver starts with: `build`'s POMDPs, and the horizon."""
    pomdps = by_period(space, lambda period: build(period).to_pomdp())
    horizon = finite_horizon(space.model)
    check_schedule_ends(space)
    return pomdps if horizon else pomdps[0], horizon


def check_schedule_ends(space: JointSpace) -> None:
    """Raises InputError if a regime's schedule changes during an infinite horizon."""
    if finite_horizon(space.model) is None and max(space.network.changes, default=0) > 2:
        raise InputError(
            "this cannot follow a schedule for ever; give a --horizon, or use 'refined'"
        )


def all_work(space: JointSpace) -> Ints:
    """Every action that the model allows."""
    most = allowed_actions(space.model)
    count = action_counts(space.model)[most]
    if count > _MAX_ACTIONS:
        raise InputError(
            f"too large: it has {count:,} actions, over {_MAX_ACTIONS:,}; set max_actions"
        )
    return work_options(space.network, most)


def action_counts(model: Model, *, results: bool = False) -> list[int]:
    """The ways to work on at most 0, 1, ... parts, or with `results` all their outcomes."""
    counts = np.ones(1, dtype=object)
    for part in model.components:
        outcomes = len(part.inspection.values) if part.inspection else 0
        inspecting = outcomes if results else min(outcomes, 1)
        jobs = part.replaceable + inspecting + len(part.work)
        counts = np.convolve(counts, np.array([1, jobs], dtype=object))
    return counts.cumsum().tolist()


def work_options(network: Network, most: int, *, inspections: bool = True) -> Ints:
    """[action, component]: every way to work on up to `most` components, the fewest first."""
    count = len(network.components)
    rows = []
    kinds = [job_codes(part, inspections) for part in network.model.components]
    for size in range(most + 1):
        for chosen in combinations(range(count), size):
            for work in product(*(kinds[index] for index in chosen)):
                row = np.zeros(count, dtype=np.intp)
                row[list(chosen)] = work
                rows.append(row)
    return np.array(rows)


def flatten(space: JointSpace, actions: Ints, period: int) -> FlatModel:
    """The flat POMDP of that period, with those `actions` [action, component]."""
    model = space.model
    named = [[f"{chain.name}={state}" for state in chain.states] for chain in space.chains]
    readings, emission = _observations(space, actions)
    return FlatModel(
        states=tuple(", ".join(state) for state in product(*named)),
        actions=tuple(str(action_of(model, work)) for work in actions),
        observations=readings,
        transition=tuple(
            space.transition(period, work) for work in space.network.without_inspections(actions)
        ),
        observation=emission,
        action_cost=space.network.work_cost(actions),
        arrival_cost=space.arrival_cost,
        start=space.start,
        discount=model.discount,
        notes=(*space.surrogate.notes, *space.bin_notes),
    )


def observation_count(space: JointSpace, actions: Ints) -> int:
    """The most observations that any of those actions can have, with its inspections' results."""
    sizes = [results.shape[1] for results in space.results]
    inspected = actions[:, space.network.inspectable] == INSPECT
    return space.emission[0].size * int(np.where(inspected, sizes, 1).prod(axis=1).max())


def _observations(space: JointSpace, actions: Ints) -> tuple[tuple[str, ...], Floats]:
    """Their names, and [state, observation], or with inspections [action, state, observation]."""
    named = [[f"{node.name}={value}" for value in node.values] for node in space.network.signals]
    names = [", ".join(values) or "nothing" for values in product(*named)]
    signals = space.emission.reshape(len(space.start), -1)
    if not (actions == INSPECT).any():
        return tuple(names), signals
    count = observation_count(space, actions)
    if len(actions) * len(signals) * count > _MAX_ENTRIES:
        raise InputError("too large: its inspections and signals have too many combinations")
    tables = np.zeros((len(actions), len(signals), count))
    for table, work in zip(tables, actions, strict=True):
        joint = signals
        for results in compress(space.results, work[space.network.inspectable] == INSPECT):
            joint = (results[:, :, None] * joint[:, None]).reshape(len(signals), -1)
        table[:, : joint.shape[1]] = joint
    combinations_of_results = range(1, count // len(names) + 1)
    with_results = [f"result {at}, {name}" for at in combinations_of_results for name in names]
    return tuple(with_results), tables

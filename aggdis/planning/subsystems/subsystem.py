"""One subsystem as a POMDP of its own, with a *clock*: its part's age, which is always known."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import product
from math import prod

import numpy as np

from aggdis.dbn.action import job_codes
from aggdis.dbn.ageing import TabledAgeing, normalised
from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE, Chain
from aggdis.dbn.horizon import periods_that_count
from aggdis.dbn.mending import failures_after_mending, states_after_work
from aggdis.inference.spaces.group import Group
from aggdis.model.model import allowed_actions
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis_solvers.arrays import Floats, Ints

_MAX_NUMBERS, _MAX_READINGS = 2**22, 64
_NEVER_REACHED, _SELDOM_REACHED = 1e-14, 1e-4  # Chances of outliving the clock: bounds, plans.


@dataclass(frozen=True, eq=False)
class Subsystem:
    """Action 0 does nothing. A *branch* is an action with one of the observations that can follow.

    Attributes:
        parts: the indices of its components.
        work: [action, part].
        transition: [clock, action, state, next state].
        cost: [clock, action, state], without set-ups and without what is shared with others.
        action_of, likelihood: [branch], in rising order, and [branch, next state].
        following: [clock, branch], the next clock.
        overrun: no less than the probability that a part ever has an age that no clock has.
    """

    parts: list[int]
    work: Ints
    transition: Floats
    cost: Floats
    action_of: Ints
    likelihood: Floats
    following: Ints
    start: Floats
    first_clock: int
    overrun: float

    @cached_property
    def jobs(self) -> Ints:
        """[action]."""
        return np.count_nonzero(self.work, axis=1)

    @property
    def sees_its_state(self) -> bool:
        return bool(np.count_nonzero(self.likelihood, axis=1).max() == 1)

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for like subsystems."""
        numbers = (np.asarray(value) for key, value in vars(self).items() if key in _COMPARED)
        return sha256(b"".join(array.tobytes() for array in numbers)).digest()

    def successors(self, beliefs: Floats) -> Floats:
        """From [clock, point, state] to [clock, branch, point, state], summing to its chance."""
        return (beliefs[:, None] @ self.transition)[:, self.action_of] * self.likelihood[:, None]


_COMPARED = ("work", "transition", "cost", "likelihood", "following", "start", "first_clock")


def subsystem(
    whole: Decomposition, at: int, for_bound: bool = False, *, format_1_costs: bool = False
) -> Subsystem:
    """That of the group `at`. It takes a shared signal to come from others that are all new.

    One `for_bound` is never harder than the real one. If it is blurred, it sees its state. If it is
    tangled, it chooses its law of ageing too. With `format_1_costs`, a failure in the period of its
    mending is free, as the first priced policies' files assume.
    """
    group, network = whole.space.groups[at], whole.real
    work = _actions(whole, group)
    if len(group.chains) == 1:
        chain = network.chains[group.members[0]]
        ages, aged, overrun = _clocks(chain, periods_that_count(whole.model), for_bound)
        work, moves = _for_each_law(chain, work)
        transition = chain.matrices(ages)[:, moves]

        def fails_again(down: Floats) -> Floats:
            return failures_after_mending(chain, ages, down)[:, moves]

    else:
        ages, aged, overrun = np.zeros(1), np.zeros(1, dtype=np.intp), 0.0
        each = np.zeros((len(work), len(network.components)), dtype=np.intp)
        each[:, group.components] = work
        transition = np.array([[np.asarray(group.transition(1, row)) for row in each]])

        def fails_again(down: Floats) -> Floats:
            pairs = zip(work, transition[0], strict=True)
            return np.array([[_fails_again(group, jobs, matrix, down) for jobs, matrix in pairs]])

    tables = _observations(
        whole, at, work, is_seen=for_bound and at in whole.blurred, exact=for_bound
    )
    action_of = np.repeat(np.arange(len(work)), list(map(len, tables)))
    likelihood = np.vstack(tables)
    following = np.tile(aged[:, None], len(action_of))
    first_clock = 0
    if len(ages) > 1:
        job = work[action_of, 0]
        if chain.age_factors is not None:
            younger = np.minimum(
                (ages[:, None] * chain.age_factors[job]).round() + 1, len(ages) - 1
            )
            following = np.where(job >= FIRST_KIND, younger, following).astype(np.intp)
            overrun = 1.0
        shows_failure = ~likelihood[:, ~chain.failed].any(axis=1)
        following[:, (job == REPLACE) | (chain.renews & shows_failure)] = 0
        first_clock = int(np.abs(ages - chain.age).argmin())
    return Subsystem(
        group.components,
        work,
        transition,
        _costs(whole, at, work, transition, None if format_1_costs else fails_again),
        action_of,
        likelihood,
        following,
        group.start,
        first_clock,
        overrun,
    )


def _actions(whole: Decomposition, group: Group) -> Ints:
    options = [[0, *job_codes(whole.model.components[index])] for index in group.components]
    work = np.array(list(product(*options)))
    return work[np.count_nonzero(work, axis=1) <= allowed_actions(whole.model)]


def _clocks(chain: Chain, periods: int, exact: bool) -> tuple[Floats, Ints, float]:
    """Each clock's age, the clock a period later, and the probability of outliving the last."""
    if not any(law.uses_age for law in chain.laws):
        return np.zeros(1), np.zeros(1, dtype=np.intp), 0.0
    most = max(_MAX_NUMBERS // (chain.move_count * chain.renewal.size), 2)
    count, overrun = _ages_needed(chain, 0, periods + int(chain.age) * (not exact), most, exact)
    ages, aged = np.arange(float(count)), np.minimum(np.arange(count) + 1, count - 1)
    if exact and chain.age:  # The first part's ages need not be whole, so they have their own.
        more, own = _ages_needed(chain, chain.age, periods, most, exact)
        ages = np.append(ages, chain.age + np.arange(more))
        aged = np.append(aged, count + np.minimum(np.arange(more) + 1, more - 1))
        overrun += own
    return ages, aged, overrun


def _ages_needed(
    chain: Chain, first: float, periods: int, most: int, exact: bool
) -> tuple[int, float]:
    """Until the laws stop changing, or no part is likely to be sound any more."""
    tables = [law for law in chain.laws if isinstance(law, TabledAgeing)]
    if len(tables) == sum(law.uses_age for law in chain.laws):
        periods = min(periods, max(int(law.starts[-1]) for law in tables) + 1)
    ages = first + np.arange(float(count := max(min(periods, most), 2)))
    laws = np.array([law.matrices(ages, 1) for law in chain.laws if law.uses_age])
    changes = np.flatnonzero((laws[:, 1:] != laws[:, :-1]).any(axis=(0, 2, 3)))
    steady = int(changes.max(initial=0)) + 2
    # Only a sound part's ageing depends on its age, and only a repair makes an old one sound.
    if tables or (exact and (chain.repairs or len(laws) < len(chain.laws))):
        return steady, float(count < periods)
    sound = laws[:, :, 0, 0].max(axis=0).cumprod()
    rare = np.flatnonzero(sound[:steady] < (_NEVER_REACHED if exact else _SELDOM_REACHED))
    if len(rare):
        return max(int(rare[0]) + 1, 2), periods * float(sound[rare[0]])
    return steady, periods * float(sound[-1]) * (count < periods)


def _for_each_law(chain: Chain, work: Ints) -> tuple[Ints, Ints]:
    """The actions once for each of its laws, with the chain's move under each."""
    job = np.tile(work[:, 0], len(chain.laws))
    law = np.repeat(np.arange(len(chain.laws)), len(work))
    return job[:, None], chain.moves_with(job, law)


def _fails_again(group: Group, jobs: Ints, transition: Floats, down: Floats) -> Floats:
    """[state]: `failures_after_mending` for a group of several chains, under one action."""
    count, is_up = len(down), down == 0
    places = np.flatnonzero(jobs >= FIRST_KIND)
    if not len(places):
        return np.zeros(count)
    start, end = np.nonzero(transition * np.outer(~is_up, down))
    before = {name: states[start] for name, states in group.states.items()}
    now = {name: states[end] for name, states in group.states.items()}
    between = np.ones((len(start), count))  # [pair of a start and an end, state after the work]
    for place, chain in enumerate(group.chains):
        if place in places:
            work, ages = np.full(len(start), jobs[place]), np.zeros(len(start))
            own = states_after_work(chain, work, ages, before=before, now=now)
        else:
            own = np.eye(len(chain.states))[before[chain.name]]
        between *= own[:, group.states[chain.name]]
    chances = transition[start, end] * down[end] * (between @ is_up)
    return np.bincount(start, chances, count).astype(float)


def _observations(
    whole: Decomposition, at: int, work: Ints, is_seen: bool, exact: bool
) -> list[Floats]:
    """For each action, [observation, next state]."""
    group, network = whole.space.groups[at], whole.space.network
    signals = [node for node in network.signals if at in whole.groups_under(node)]
    if is_seen or (exact and prod(len(node.values) for node in signals) > _MAX_READINGS):
        return [np.eye(len(group.start))] * len(work)
    table = np.ones((1, len(group.start)))
    for place, index in enumerate(group.components):
        if index in network.evident:
            table = _both(table, np.array([~group.failed[:, place], group.failed[:, place]]))
    if exact and signals:  # Together, since they may share a noisy gate.
        table = _both(table, whole.given([at], signals)[0].T)
    for node in () if exact else signals:
        if len(finer := _both(table, whole.given_each(node)[at].T)) <= _MAX_READINGS:
            table = finer
    tables = []
    for jobs in work:
        tables.append(table)
        for part in (
            network.model.components[i] for i in np.array(group.components)[jobs == INSPECT]
        ):
            assert part.inspection
            results = normalised(part.inspection.table)[group.states[part.name]]
            tables[-1] = _both(tables[-1], results.T)
    return tables


def _both(first: Floats, second: Floats) -> Floats:
    """Two independent observations as one. Those that lead to the same belief are added up."""
    joint = (first[:, None] * second).reshape(-1, first.shape[1])
    joint = joint[joint.any(axis=1)]
    kinds = np.unique(joint / joint.max(axis=1)[:, None], axis=0, return_inverse=True)[1].ravel()
    return np.eye(kinds.max() + 1)[kinds].T @ joint


def _costs(
    whole: Decomposition,
    at: int,
    work: Ints,
    transition: Floats,
    fails_again: Callable[[Floats], Floats] | None,
) -> Floats:
    """[clock, action, state]. `fails_again` is `failures_after_mending` in that shape."""
    group, network = whole.space.groups[at], whole.space.network
    arrival, cost = np.zeros(len(group.start)), np.zeros(transition.shape[:3])
    cost += network.job_costs[group.components, work].sum(axis=1)[:, None]
    for node in network.priced:
        if whole.groups_under(node) == [at]:
            arrival += whole.given_each(node)[at] @ node.cost
    # The state in which a period starts, once what failed in the last has been replaced.
    renewed = [np.where(c.renews & c.failed, 0, range(len(c.states))) for c in group.chains]
    before = np.ravel_multi_index(np.ix_(*renewed), group.shape).ravel()
    events = []
    for place, (index, chain) in enumerate(zip(group.components, group.chains, strict=False)):
        if index in network.state_costs:
            arrival += network.state_costs[index][group.states[chain.name]]
        events.append((network.failure_costs[index], group.failed[:, place].astype(float)))
    for name, price in network.gate_failure_costs.items():
        if whole.groups_under(gate := network.gates[name]) == [at]:
            events.append((price, whole.given_each(gate)[at] @ network.failed[name]))
    for price, down in events:  # A noisy gate counts only where it was surely up.
        cost += price * (down[before] == 0) * (transition @ down)
        if price and fails_again:
            cost += price * fails_again(down)[..., before]
    return cost + transition @ arrival


def setup_counts(whole: Decomposition, unit: Subsystem) -> Floats:
    """[set-up, action]: whether the action needs it. The model's `setup_cost` is the first."""
    own = [np.isin(unit.parts, parts) for _, parts in whole.real.setups]
    return (
        np.array([unit.jobs > 0, *((unit.work[:, among] > 0).any(axis=1) for among in own)]) * 1.0
    )


def setup_prices(whole: Decomposition) -> tuple[Floats, Floats]:
    """[set-up]: what each costs, and the most subsystems that can share it in a period."""
    model, group_of = whole.model, whole.space.group_of
    setups = [(model.setup_cost, list(range(len(group_of)))), *whole.real.setups]
    sharers = [min(len(set(group_of[parts])), allowed_actions(model)) for _, parts in setups]
    return np.array([price for price, _ in setups]), np.array(sharers, dtype=float)

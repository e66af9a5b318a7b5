"""The small POMDP of one part or a few, as numbers. Every solver here starts from it.

A lone part's age is always known, so it stands beside the hidden state, as an index of the arrays.
Several parts are together only if none of their lives depends on age, and then there is one age.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import product
from typing import NamedTuple

import numpy as np

from aggdis.dbn.action import job_codes
from aggdis.dbn.ageing import normalised
from aggdis.dbn.ages import aged
from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE, Chain
from aggdis.dbn.mending import failures_after_mending, states_after_work
from aggdis.dbn.network import Network
from aggdis.inference.spaces.group import Group
from aggdis.model.model import allowed_actions
from aggdis.planning.subsystems.observations import PartSignal, jointly
from aggdis_solvers.arrays import Bools, Floats, Ints


class LonePart(NamedTuple):
    """What the solvers for a single part know of it, beyond the arrays of its subsystem."""

    name: str
    failed: Bools  # [state]
    restored: Bools  # [state]: whether `on_failure` takes it back to its first state there
    keeps_age: bool  # Whether that leaves it at an age which matters.
    age_factors: Floats  # [job code]: what is left of the age after it
    has_wear_stages: bool  # Whether its model gives it a `transition`, and not a life law.
    signals: tuple[PartSignal, ...]
    outlives: float  # The chance that, left alone, it passes its oldest age with a changing law.


@dataclass(frozen=True, eq=False)
class Subsystem:
    """Action 0 does nothing. A *branch* is an action with one of the observations that can follow.

    Attributes:
        parts: the indices of its components.
        work: [action, part], the codes of the jobs.
        transition: [age, action, state, next state].
        cost: [age, action, state], without set-ups and without what is shared with others.
        job_cost: [action], which `cost` includes.
        renewal_cost: [state], of the replacements that follow its failures, likewise included.
        action_of: [branch], in rising order.
        likelihood: [branch, next state].
        following: [age, branch], the index of the next age.
        start, first_age: the belief [state] and the index of the age in period 0.
        overrun: no less than the probability that a part ever has an age that is not listed.
        lone: if it is one part that is planned for by itself.
    """

    parts: list[int]
    work: Ints
    transition: Floats
    cost: Floats
    job_cost: Floats
    renewal_cost: Floats
    action_of: Ints
    likelihood: Floats
    following: Ints
    start: Floats
    first_age: int
    overrun: float
    discount: float
    lone: LonePart | None = None

    @property
    def part(self) -> LonePart:
        """For a subsystem from `part_subsystem`."""
        assert self.lone is not None
        return self.lone

    @cached_property
    def jobs(self) -> Ints:
        """[action]: how many it has."""
        return np.count_nonzero(self.work, axis=1)

    @cached_property
    def work_cost(self) -> Floats:
        """[age, action, state]: the share of `cost` that pays for jobs and replacements."""
        return self.job_cost[:, None] + self.transition @ self.renewal_cost

    @property
    def sees_its_state(self) -> bool:
        return bool(np.count_nonzero(self.likelihood, axis=1).max() == 1)

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for like subsystems."""
        arrays = (
            self.work,
            self.transition,
            self.cost,
            self.likelihood,
            self.following,
            self.start,
            np.asarray(self.first_age),
        )
        return sha256(b"".join(array.tobytes() for array in arrays)).digest()

    def successors(self, beliefs: Floats) -> Floats:
        """From [age, point, state] to [age, branch, point, state], each summing to its chance."""
        return (beliefs[:, None] @ self.transition)[:, self.action_of] * self.likelihood[:, None]


class Ages(NamedTuple):
    """The ages that a subsystem tells apart."""

    ages: Floats
    following: Ints  # [age]: the index of the age one period later
    overrun: float  # As for `Subsystem`.

    @classmethod
    def up_to(cls, count: int, overrun: float = 0.0) -> "Ages":
        """So many from 0 on, of which the last holds on."""
        following = np.minimum(np.arange(count) + 1, count - 1)
        return cls(np.arange(float(count)), following, overrun)


class GateFailure(NamedTuple):
    cost: float
    down: Floats  # [state]: the probability that the gate is failed


class Surroundings(NamedTuple):
    """What a subsystem's state brings about in the rest of the network.

    Attributes:
        outcomes: [outcome, state], what its signals and evident failures show in each period.
        state_cost: [state], the expected costs of gates, signals and downtime that it pays.
        gate_failures: those that it pays for.
    """

    outcomes: Floats
    state_cost: Floats
    gate_failures: list[GateFailure]


def build_subsystem(
    network: Network,
    group: Group,
    ages: Ages,
    surroundings: Surroundings,
) -> Subsystem:
    """That of a group of chains. A lone part with several laws of ageing chooses among them."""
    chain = network.chains[group.members[0]]
    work = _actions(network, group)
    if len(group.chains) == 1:
        work, moves = _for_each_law(chain, work)
        transition = chain.matrices(ages.ages)[:, moves]

        def fails_again(down: Floats) -> Floats:
            return failures_after_mending(chain, ages.ages, down)[:, moves]

    else:
        each = np.zeros((len(work), len(network.components)), dtype=np.intp)
        each[:, group.components] = work
        transition = np.array([[np.asarray(group.transition(1, row)) for row in each]])

        def fails_again(down: Floats) -> Floats:
            pairs = zip(work, transition[0], strict=True)
            return np.array([[_fails_again(group, jobs, matrix, down) for jobs, matrix in pairs]])

    tables = [_with_inspections(network, group, jobs, surroundings.outcomes) for jobs in work]
    action_of = np.repeat(np.arange(len(work)), [len(table) for table in tables])
    likelihood = np.vstack(tables)
    following, overrun = np.zeros((1, len(action_of)), dtype=np.intp), ages.overrun
    if len(ages.ages) > 1:
        following = _next_ages(chain, ages, work[action_of, 0], likelihood)
        if chain.age_factors is not None:
            overrun = 1.0  # Ages are rounded after such work.
    job_cost = network.job_costs[group.components, work].sum(axis=1)
    renews = [network.components[index].renews for index in group.components]
    return Subsystem(
        parts=group.components,
        work=work,
        transition=transition,
        cost=_costs(group, surroundings, job_cost, transition, fails_again),
        job_cost=job_cost,
        renewal_cost=(group.failed & renews) @ network.replacement_costs[group.components],
        action_of=action_of,
        likelihood=likelihood,
        following=following,
        start=group.start,
        first_age=int(np.abs(ages.ages - chain.age).argmin()),
        overrun=overrun,
        discount=network.model.discount,
    )


def evident_failures(network: Network, group: Group) -> Floats:
    """[outcome, state]: which of its evident parts are failed."""
    table = np.ones((1, len(group.start)))
    for place, index in enumerate(group.components):
        if index in network.evident:
            table = jointly(table, np.array([~group.failed[:, place], group.failed[:, place]]))
    return table


def _actions(network: Network, group: Group) -> Ints:
    options = [[0, *job_codes(network.model.components[index])] for index in group.components]
    work = np.array(list(product(*options)))
    return work[np.count_nonzero(work, axis=1) <= allowed_actions(network.model)]


def _for_each_law(chain: Chain, work: Ints) -> tuple[Ints, Ints]:
    """The actions once for each of its laws, with the chain's move under each."""
    job = np.tile(work[:, 0], len(chain.laws))
    law = np.repeat(np.arange(len(chain.laws)), len(work))
    return job[:, None], chain.moves_with(job, law)


def _with_inspections(network: Network, group: Group, jobs: Ints, outcomes: Floats) -> Floats:
    """[outcome, state]: the usual `outcomes`, and the results of these jobs' inspections."""
    if np.count_nonzero(outcomes, axis=1).max() == 1:  # The state is seen anyway.
        return outcomes
    for index in np.array(group.components)[jobs == INSPECT]:
        part = network.model.components[index]
        assert part.inspection
        results = normalised(part.inspection.table)[group.states[part.name]]
        outcomes = jointly(outcomes, results.T)
    return outcomes


def _next_ages(chain: Chain, ages: Ages, jobs: Ints, likelihood: Floats) -> Ints:
    """[age, branch], for a lone part and branches with these `jobs`."""
    following = np.tile(ages.following[:, None], len(jobs))
    if chain.age_factors is not None:
        younger = aged(ages.ages[:, None], jobs, chain.age_factors, periods=0).round() + 1
        younger = np.minimum(younger, len(ages.ages) - 1)
        following = np.where(jobs >= FIRST_KIND, younger, following).astype(np.intp)
    shows_failure = ~likelihood[:, ~chain.failed].any(axis=1)
    following[:, (jobs == REPLACE) | (chain.renews & shows_failure)] = 0
    return following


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


def _costs(
    group: Group,
    surroundings: Surroundings,
    job_cost: Floats,
    transition: Floats,
    fails_again: Callable[[Floats], Floats],
) -> Floats:
    """[age, action, state]. `fails_again` is `failures_after_mending` in that shape."""
    network = group.network
    state_cost, failures = surroundings.state_cost.copy(), []
    for place, index in enumerate(group.components):
        if index in network.state_costs:
            state_cost += network.state_costs[index][group.states[group.chains[place].name]]
        failures.append((network.failure_costs[index], group.failed[:, place].astype(float)))
    # The state in which a period starts, once what failed in the last has been put right.
    restored = [np.where(c.restored & c.failed, 0, range(len(c.states))) for c in group.chains]
    before = np.ravel_multi_index(np.ix_(*restored), group.shape).ravel()
    cost = np.zeros(transition.shape[:3])
    cost += job_cost[:, None]
    for price, down in (*failures, *surroundings.gate_failures):
        was_up = down[before] == 0  # A noisy gate counts only where it was surely up.
        cost += price * was_up * (transition @ down)
        if price:
            cost += price * fails_again(down)[..., before]
    return cost + transition @ state_cost

"""A belief about one asset as a sample of states, for models past the exact limits.

This is the bootstrap particle filter of Gordon, Salmond and Smith, "Novel approach to nonlinear/
non-Gaussian Bayesian state estimation": move each particle, weigh it by the likelihood, resample.

The particles live on separate islands that never mix, so the spread between the islands measures
the error, resampling included. Independent groups of chains are resampled independently. Where few
particles explain a reading, the period is drawn again until enough do. Only an island on which none
ever does takes the particles of another.
"""

from collections.abc import Callable, Sequence
from copy import copy, deepcopy
from functools import partial
from typing import Self

import numpy as np

from aggdis.dbn.ages import aged
from aggdis.dbn.chain import Work
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline, new_timeline
from aggdis.inference.asset_belief import (
    AssetBelief,
    Curves,
    GroupLikelihoods,
    joined,
    reading_text,
)
from aggdis.inference.belief import ImpossibleReadingsError
from aggdis.inference.spaces.group import signals_on
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.progress import Progress, silent
from aggdis_solvers.sampling import sample_table

ISLANDS = 20  # Enough for their spread to give the error to about a sixth.
LONG_LOOK_PARTICLES = 2000  # Enough for a mean life that is good to a few per cent.
_ENOUGH = 0.2  # The share of an island that should be effectively distinct after a reading.
_DRAWS = 20  # Of one period, after which fewer distinct particles will have to do.
_DESPERATE_DRAWS = 1000  # The same, for an island on which none has explained the readings yet.

_Weigh = Callable[[Equipment, dict[str, Ints]], Floats]
"""The likelihood [particle] of some drawn states."""


class ParticleBelief(AssetBelief):
    """`groups` are from `linked_chains`, and only the signals `seen` may have readings."""

    resolution = 128

    def __init__(
        self,
        network: Network,
        groups: list[list[int]],
        seen: list[int],
        particles: int,
        rng: np.random.Generator,
    ) -> None:
        self.network, self.particles = network, ISLANDS * -(-particles // ISLANDS)
        self._equipment = Equipment(network, self.particles, rng)
        ordered = [sorted(members, key=network.rank.__getitem__) for members in groups]
        self._groups = list(zip(ordered, signals_on(network, groups, seen), strict=True))
        self.can_leap = not any(p.name in network.index for c in network.chains for p in c.parents)
        self._nodes = [*network.gates_under([network.system]), network.system]
        self._equipment.sample(self._nodes, self._equipment.states)
        self._own_ages: dict[int, Floats] = {}  # By particle, of parts that are renewed unseen.
        self.past = new_timeline(network, 0)
        self._before: Self | None = None
        self._moves: tuple[tuple[int, Floats], ...] = ()  # Made by `moved` since the prediction.

    def predict(self, period: int, work: Work) -> Self:
        predicted = self.advance(self._step_with(work))[0]
        predicted._before = self
        return predicted

    def likelihood(self, readings: Ints) -> GroupLikelihoods[_Weigh]:
        factors: list[_Weigh | None] = []
        for _, signals in self._groups:
            seen = {
                self.network.readable[i]: readings[0, i]
                for i in signals
                if readings[0, i] != UNSEEN
            }
            factors.append(partial(_weights, seen) if seen else None)
        return GroupLikelihoods(readings, factors)

    def condition(self, likelihood: GroupLikelihoods[_Weigh]) -> tuple[Self, Floats]:
        """The period is drawn afresh from before `predict`, as often as the readings need."""
        assert self._before is not None, "particles are conditioned once, after each prediction"
        posterior = self._before._fork()
        posterior.past = self._past_with(likelihood.readings)
        posterior._moves = self._moves
        log_evidence = posterior._pass(posterior.past, 0, likelihood)
        posterior._moves = ()
        return posterior, np.exp([log_evidence])

    def moved(self, component: int, matrix: Floats, runs: Bools) -> Self:
        belief = self._fork()
        equipment, name = belief._equipment, self.network.chains[component].name
        drawn = sample_table(matrix, equipment.states[name], equipment.rng)
        equipment.states = equipment.states | {name: drawn}
        if self._before is not None:  # `condition` draws the period afresh, and this move too.
            belief._before = self._before
            belief._moves = (*self._moves, (component, matrix))
        return belief

    def between_periods(self, past: Timeline) -> Self:
        belief = self._fork()
        equipment = belief._equipment
        equipment.states = {c.name: equipment.states[c.name] for c in self.network.chains}
        equipment.sample(self._nodes, equipment.states)
        belief.past = past
        return belief

    def of_network(self, network: Network) -> Self:
        belief = self._fork()
        belief.network = belief._equipment.network = network
        return belief

    def renewing(self) -> Self:
        belief = self._fork()
        ages = self.past.ages[-1]
        belief._own_ages = {i: np.full(self.particles, ages[i]) for i in self.network.renewals}
        return belief

    def advance(self, timeline: Timeline, progress: Progress = silent) -> tuple[Self, Curves]:
        belief, curves = self._fork(), []
        for step in range(len(timeline)):
            likelihood = self.likelihood(timeline.readings[step, None])
            curves.append(belief._curves(belief._pass(timeline, step, likelihood)))
            if timeline.work_after is not None:
                belief = belief._with_work_after(timeline[step : step + 1])
            progress("Forecasting", step + 1, len(timeline))
        belief.past = timeline
        return belief, joined(curves)

    def resumed(self, past: Timeline, marginals: Sequence[Floats]) -> Self:
        belief = self._fork()
        equipment, first = belief._equipment, np.zeros(self.particles, dtype=np.intp)
        pairs = zip(self.network.chains, marginals, strict=True)
        equipment.states = {
            c.name: sample_table(own[None], first, equipment.rng) for c, own in pairs
        }
        equipment.sample(self._nodes, equipment.states)
        belief.past = past
        return belief

    def for_a_long_look(self) -> Self:
        belief = self._fork()
        belief.particles = belief._equipment.copies = min(self.particles, LONG_LOOK_PARTICLES)
        kept = np.linspace(0, self.particles - 1, belief.particles).astype(np.intp)
        belief._equipment.states = {name: s[kept] for name, s in self._equipment.states.items()}
        return belief

    def present(self) -> Curves:
        return self._curves(0.0)

    def state_probabilities(self, component: int) -> Floats:
        chain = self.network.chains[component]
        counts = np.bincount(self._equipment.states[chain.name], minlength=len(chain.states))
        return counts / self.particles

    def sample(self, count: int, rng: np.random.Generator) -> dict[str, Ints]:
        drawn = rng.integers(self.particles, size=count)
        return {
            chain.name: self._equipment.states[chain.name][drawn] for chain in self.network.chains
        }

    def down_if_forced(self) -> list[Floats]:
        equipment, tables = self._fork()._equipment, []
        for chain in self.network.components:
            own, affected, above = equipment.states[chain.name], {chain.name}, []
            for node in self._nodes:
                if not affected.isdisjoint(node.inputs):
                    affected.add(node.name)
                    above.append(node)
            table = np.empty((len(chain.states),) * 2)
            for forced in range(len(chain.states)):
                states = {n: s for n, s in equipment.states.items() if n not in affected}
                states[chain.name] = np.full_like(own, forced)
                equipment.sample(above, states)
                name = self.network.system.name
                down = np.where(own == forced, equipment.states[name], states[name])
                table[:, forced] = np.bincount(own, down, len(table)) / self.particles
            tables.append(table)
        return tables

    def _fork(self) -> Self:
        belief = copy(self)
        belief._equipment = copy(self._equipment)
        belief._equipment.rng = deepcopy(self._equipment.rng)
        belief._before = None  # Or each belief would keep all earlier ones alive.
        return belief

    def _pass(self, timeline: Timeline, step: int, likelihood: GroupLikelihoods[_Weigh]) -> float:
        """Move on one step in place, and return the logarithm of its readings' probability."""
        states: dict[str, Ints] = {}
        evidence = 0.0
        for (chains, signals), weigh in zip(self._groups, likelihood.factors, strict=True):
            drawn, log_chance = self._draw(chains, signals, weigh, timeline, step)
            states |= drawn
            evidence += log_chance
        self._equipment.sample(self._nodes, states)
        self._equipment.states = states
        self._age_each_particle(timeline.work[step], timeline.span)
        return evidence

    def _age_each_particle(self, work: Work, span: int) -> None:
        """Pass a step for the parts that are renewed in the particles in which they fail."""
        later = {}
        for index, ages in self._own_ages.items():
            chain = self.network.chains[index]
            failed = chain.failed[self._equipment.states[chain.name]]
            later[index] = aged(ages, work[index], chain.age_factors, periods=span, renewed=failed)
        self._own_ages = later

    def _ages(self, timeline: Timeline, step: int) -> Floats:
        """[chain, particle], or one column for all."""
        ages = timeline.ages[step, :, None]
        if self._own_ages:
            ages = ages.repeat(self.particles, axis=1)
            for index, own in self._own_ages.items():
                ages[index] = own
        return ages

    def _draw(
        self,
        chains: list[int],
        signals: list[int],
        weigh: _Weigh | None,
        timeline: Timeline,
        step: int,
    ) -> tuple[dict[str, Ints], float]:
        """A group's next states given its readings, and the logarithm of their probability."""
        equipment, readings = self._equipment, timeline.readings[step]
        period = timeline.start + (step + 1) * timeline.span
        move = period, timeline.work[step, :, None], self._ages(timeline, step), timeline.span
        if weigh is None:
            return equipment.moved(chains, *move), 0.0
        size = self.particles // ISLANDS
        kept: dict[str, Ints] = {}
        total, squares = np.zeros((2, ISLANDS))
        for draws in range(1, _DESPERATE_DRAWS + 1):
            states = equipment.moved(chains, *move)
            for component, matrix in self._moves:
                if component in chains:
                    name = self.network.chains[component].name
                    states[name] = sample_table(matrix, states[name], equipment.rng)
            weights = weigh(equipment, states).reshape(ISLANDS, size)
            total += weights.sum(axis=1)
            squares += np.square(weights).sum(axis=1)
            # Each draw wins a share of the places in proportion to its weight so far.
            share = weights.sum(axis=1) / np.where(total > 0, total, 1)
            wins = (equipment.rng.random(weights.shape) < share[:, None]).ravel()
            chosen = _resample(weights, equipment.rng)
            kept = {n: np.where(wins, s[chosen], kept.get(n, 0)) for n, s in states.items()}
            enough = (total**2 >= _ENOUGH * size * squares).all()
            if total.all() and (enough or draws >= _DRAWS):
                return kept, float(np.log(total.sum() / (draws * self.particles)))
        if total.any():  # It can happen, so the islands that never saw it copy those that did.
            source = np.where(total > 0, np.arange(ISLANDS), total.argmax())
            kept = {name: own.reshape(ISLANDS, size)[source].ravel() for name, own in kept.items()}
            return kept, float(np.log(total.sum() / (draws * self.particles)))
        signals = [index for index in signals if readings[index] != UNSEEN]
        raise ImpossibleReadingsError(
            f"period {period}: {reading_text(self.network, readings, signals)} is impossible "
            "after what was done and seen, or too rare for the particle filter; if it can happen, "
            "use more particles",
            period=period,
        )

    def _curves(self, evidence: float) -> Curves:
        states = self._equipment.states
        down = states[self.network.system.name].reshape(ISLANDS, -1).mean(axis=1)
        counts = [np.count_nonzero(c.failed[states[c.name]]) for c in self.network.components]
        failed = np.array([counts]) / self.particles
        mean = down.mean(keepdims=True)
        stderr = down.std(ddof=1, keepdims=True) / np.sqrt(ISLANDS)
        return Curves(1 - mean, mean, 1 - failed, failed, stderr, np.array([evidence]))


def _weights(seen: dict[Node, int], equipment: Equipment, states: dict[str, Ints]) -> Floats:
    """The gates under the signals are drawn too, and added to `states`."""
    equipment.sample(equipment.network.gates_under(seen), states)
    weights = np.ones(equipment.copies)
    for node, value in seen.items():
        chances = node.distribution(states, equipment.copies)
        weights *= (
            chances @ node.likelihoods(np.array([value]))[0] if node.sensor else chances[:, value]
        )
    return weights


def _resample(weights: Floats, rng: np.random.Generator) -> Ints:
    """Systematic resampling within each row, as indices into all rows laid end to end."""
    rows, count = weights.shape
    totals = weights.sum(axis=1, keepdims=True)
    cumulative = np.where(totals > 0, weights, 1).cumsum(axis=1)
    ends = np.floor(cumulative / cumulative[:, -1:] * count + rng.random((rows, 1)))
    offspring = np.diff(np.minimum(ends, count).astype(np.intp), prepend=0)
    # Shuffled, so that groups which are resampled alike do not come to look dependent.
    chosen = np.arange(weights.size).repeat(offspring.ravel()).reshape(rows, count)
    return rng.permuted(chosen, axis=1).ravel()

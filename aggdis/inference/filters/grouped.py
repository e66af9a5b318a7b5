"""The exact belief about one asset, as a product of independent groups.

Chains are merged only where they depend on each other, or where a signal that is seen ties them
together. Each such group is filtered alone, and a circuit puts the groups together into the system.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline, new_timeline
from aggdis.inference.asset_belief import (
    AssetBelief,
    Curves,
    GroupLikelihoods,
    joined,
    reading_text,
)
from aggdis.inference.belief import ImpossibleReadingsError, bayes_in_logarithms
from aggdis.inference.circuits.circuit import Circuit
from aggdis.inference.circuits.elimination import build_circuit
from aggdis.inference.filters.forward import distinct_readings, follow
from aggdis.inference.spaces.group import Group, signals_on
from aggdis.inference.spaces.renewals import RenewingGroup
from aggdis.inference.system_sums import system_sums
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.kronecker import kronecker
from aggdis_solvers.progress import Progress, silent

_NUMBERS_AT_ONCE = 2**22
_STEPS_AT_ONCE = 2**12


@dataclass(frozen=True, eq=False)
class _Part:
    group: Group
    signals: list[int]
    summed: list[int]  # Those of the signals that the circuit takes.
    circuit: Circuit | None

    def likelihoods(self, readings: Ints) -> Floats:
        """P(this group's readings | joint state) as [step, joint state]."""
        table = self.summed_likelihoods(readings)
        if len(self.summed) < len(self.signals):
            own = np.full(readings.shape, UNSEEN)
            own[:, self.signals] = readings[:, self.signals]
            for name, direct in self.group.network.direct_likelihoods(own).items():
                table *= direct[:, self.group.states[name]]
        return table

    def summed_likelihoods(self, readings: Ints) -> Floats:
        if self.circuit is None:
            return np.ones((len(readings), len(self.group.start)))
        patterns, of_step = distinct_readings(readings[:, self.summed])
        [table] = self.circuit.conditionals(
            [self.group.start[:, None]], np.ones((1, 1)), patterns.T
        )
        return table.T[of_step]


class GroupedBelief(AssetBelief):
    """`groups` are from `linked_chains`, and the signals `seen` may have readings up to `until`."""

    def __init__(
        self, network: Network, groups: list[list[int]], seen: list[int], until: int
    ) -> None:
        self.network, self._until, self._parts = network, until, []
        for members, signals in zip(groups, signals_on(network, groups, seen), strict=True):
            group = Group(network, members)
            summed = [i for i in signals if not network.is_direct(network.readable[i])]
            nodes = [network.readable[i] for i in summed]
            circuit = build_circuit(network, [group.states], [], nodes) if nodes else None
            self._parts.append(_Part(group, signals, summed, circuit))
        self._part_of = {i: at for at, members in enumerate(groups) for i in members}
        # A reading tells of a noisy gate too, beyond what it tells of the components.
        seen = [index for index in seen if not network.is_direct(network.readable[index])]
        nodes = [network.readable[index] for index in seen]
        shared = set(network.gates_under(nodes)) & set(network.gates_under([network.system]))
        self._seen = seen if any(gate.law.is_noisy for gate in shared) else []
        self.groups = [part.group for part in self._parts]
        self.system = system_sums(
            network,
            [group.states for group in self.groups],
            [network.readable[index] for index in self._seen],
        )
        self._states = sum(len(part.group.start) for part in self._parts)
        self.resolution = 512 if self._states + self.system.size < 2**16 else 128
        self.can_leap = all(part.group.can_leap for part in self._parts)
        self._logs = [_log(part.group.start) for part in self._parts]
        self.past = new_timeline(network, 0)
        self._readings = np.full((1, len(network.readable)), UNSEEN)
        self._renewing: dict[_Part, RenewingGroup] = {}

    def predict(self, period: int, work: Work) -> Self:
        predicted = copy(self)
        predicted._pass(self._step_with(work))
        return predicted

    def likelihood(self, readings: Ints) -> GroupLikelihoods[Floats]:
        """Each factor is [joint state of the group]."""
        factors = [part.likelihoods(readings)[0] if part.signals else None for part in self._parts]
        return GroupLikelihoods(readings, factors)

    def condition(self, likelihood: GroupLikelihoods[Floats]) -> tuple[Self, Floats]:
        posterior, log_evidence = copy(self), 0.0
        posterior._logs = list(self._logs)
        for at, factor in enumerate(likelihood.factors):
            if factor is not None:
                posterior._logs[at], own = bayes_in_logarithms(self._logs[at], _log(factor))
                if own == -np.inf:
                    raise self._refusal(at, likelihood.readings)
                log_evidence += own
        posterior._readings = likelihood.readings
        posterior.past = self._past_with(likelihood.readings)
        return posterior, np.exp([log_evidence])

    def moved(self, component: int, matrix: Floats, runs: Bools) -> Self:
        at = self._part_of[component]
        group = self.groups[at]
        axis = group.members.index(component)
        before = np.moveaxis(self._logs[at].reshape(group.shape), axis, -1)
        after = np.logaddexp.reduce(before[..., None] + _log(matrix), axis=-2)
        belief = copy(self)
        belief._logs = list(self._logs)
        belief._logs[at] = np.moveaxis(after, -1, axis).ravel()
        return belief

    def between_periods(self, past: Timeline) -> Self:
        belief = copy(self)
        belief.past = past
        belief._readings = np.full(self._readings.shape, UNSEEN)
        return belief

    def resumed(self, past: Timeline, marginals: Sequence[Floats]) -> Self:
        belief = self.between_periods(past)
        belief._logs = [
            _log(kronecker([marginals[index] for index in group.members])) for group in self.groups
        ]
        return belief

    def of_network(self, network: Network) -> Self:
        belief = type(self)(network, [group.members for group in self.groups], [], self._until)
        belief._logs, belief.past = self._logs, self.past
        return belief

    def renewing(self) -> Self:
        belief = copy(self)
        belief._renewing = {
            part: RenewingGroup(part.group, belief)
            for part, belief in zip(self._parts, self.beliefs, strict=True)
            if any(chain.renews for chain in part.group.chains)
        }
        return belief

    def advance(self, timeline: Timeline, progress: Progress = silent) -> tuple[Self, Curves]:
        belief, curves = copy(self), []
        stride = min(max(_NUMBERS_AT_ONCE // self._states, 1), _STEPS_AT_ONCE)
        for first in range(0, len(timeline), stride):
            steps = timeline[first : first + stride] if len(timeline) > stride else timeline
            beliefs, evidence = belief._pass(steps)
            curves.append(belief._curves(beliefs, steps.readings, evidence))
            belief = belief._with_work_after(steps)
            progress("Forecasting", first + len(steps), len(timeline))
        return belief, joined(curves)

    def present(self) -> Curves:
        return self._curves([belief[None] for belief in self.beliefs], self._readings, np.zeros(1))

    def state_probabilities(self, component: int) -> Floats:
        at = self._part_of[component]
        states = self._parts[at].group.states[self.network.chains[component].name]
        return np.bincount(states, np.exp(self._logs[at])).astype(float)

    @property
    def beliefs(self) -> list[Floats]:
        """For each group, [joint state]."""
        return [np.exp(log) for log in self._logs]

    def sample(self, count: int, rng: np.random.Generator) -> dict[str, Ints]:
        states: dict[str, Ints] = {}
        for part, belief in zip(self._parts, self.beliefs, strict=True):
            drawn = rng.choice(len(belief), count, p=belief / belief.sum())
            states |= {name: column[drawn] for name, column in part.group.states.items()}
        return states

    def down_if_forced(self) -> list[Floats]:
        beliefs = self.beliefs
        sources = self._sources([belief[None] for belief in beliefs], self._readings)
        given = self.system.conditionals(sources, np.eye(2), self._readings.T[self._seen])
        tables = {}
        for part, belief, outcomes in zip(self._parts, beliefs, given, strict=True):
            total = outcomes.sum(axis=1)
            down = np.divide(outcomes[:, 1], total, out=np.zeros_like(total), where=total > 0)
            for axis, component in enumerate(part.group.components):
                own, forced = (
                    np.moveaxis(array.reshape(part.group.shape), axis, 0)
                    for array in (belief, down)
                )
                tables[component] = own.reshape(len(own), -1) @ forced.reshape(len(own), -1).T
        return [tables[component] for component in sorted(tables)]

    def _pass(self, timeline: Timeline) -> tuple[list[Floats], Floats]:
        """Move on in place. Returns each group's beliefs [step, state], and the log evidence."""
        informed = timeline.start < self._until
        beliefs = []
        logs = []
        evidence = np.zeros(len(timeline))
        impossible = []
        self._renewing = dict(self._renewing)
        for part, log in zip(self._parts, self._logs, strict=True):
            if part in self._renewing:
                self._renewing[part], ahead = self._renewing[part].follow(timeline)
                beliefs.append(ahead)
                logs.append(_log(ahead[-1]))
                continue
            likelihoods = part.likelihoods(timeline.readings) if informed and part.signals else None
            try:
                followed = follow(part.group, log, timeline, likelihoods)
            except ImpossibleReadingsError as error:
                impossible.append(error.step)
                continue
            beliefs.append(followed[0])
            logs.append(followed[1])
            evidence += followed[2]
        if impossible:  # A single step knows which reading to blame.
            step = min(impossible)
            before = self.advance(timeline[:step])[0] if step else self
            before.follow(timeline[step : step + 1])
            raise ImpossibleReadingsError(period=timeline.start + step + 1)
        self._logs, self.past, self._readings = logs, timeline, timeline.readings[-1:].copy()
        return beliefs, evidence

    def _refusal(self, at: int, readings: Ints) -> ImpossibleReadingsError:
        """Name the group's reading that is impossible, or all if only their combination is."""
        part = self._parts[at]
        blamed = [index for index in part.signals if readings[0, index] != UNSEEN]
        for index in blamed:
            alone = np.where(np.arange(readings.shape[1]) == index, readings, UNSEEN)
            if not part.likelihoods(alone)[0, np.isfinite(self._logs[at])].any():
                blamed = [index]
                break
        what = reading_text(self.network, readings[0], blamed)
        return ImpossibleReadingsError(
            f"period {self.past.end}: the model gives {what} no chance, "
            "after what was done and seen",
            period=self.past.end,
        )

    def _sources(self, beliefs: list[Floats], readings: Ints) -> list[Floats]:
        """Where the system's circuit weighs the readings itself, take them out of the beliefs."""
        sources = []
        for part, belief in zip(self._parts, beliefs, strict=True):
            if self._seen and part.summed:
                weighed = part.summed_likelihoods(readings)
                belief = np.divide(belief, weighed, out=np.zeros_like(belief), where=weighed > 0)
            sources.append(np.ascontiguousarray(belief.T))
        return sources

    def _curves(self, beliefs: list[Floats], readings: Ints, evidence: Floats) -> Curves:
        outcomes = self.system.probability(self._sources(beliefs, readings), readings.T[self._seen])
        up, down = outcomes / outcomes.sum(axis=0)
        working, failed = np.empty((2, len(self.network.components), len(up)))
        for part, belief in zip(self._parts, beliefs, strict=True):
            working[part.group.components] = ~part.group.failed.T @ belief.T
            failed[part.group.components] = part.group.failed.T @ belief.T
        total = working + failed
        return Curves(
            up, down, (working / total).T, (failed / total).T, np.zeros_like(up), evidence
        )


def _log(probabilities: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(probabilities)


def beliefs_after(network: Network, groups: list[list[int]], timeline: Timeline) -> list[Floats]:
    """Each group's belief at the end of a log, which starts with period 1. It refuses no row."""
    belief = GroupedBelief(network, groups, list(range(len(network.readable))), timeline.end)
    return (belief.advance_regardless(timeline)[0] if len(timeline) else belief).beliefs

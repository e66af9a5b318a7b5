"""A belief about one asset, whether exact or sampled, with what a forecast and advice ask of it."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import as_numbers
from aggdis.dbn.timeline import Timeline
from aggdis.inference.belief import Belief, ImpossibleReadingsError
from aggdis.inference.ruled_out import reconciled
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.progress import Progress, silent

_OfGroup = TypeVar("_OfGroup")

ONE_RUN = np.ones(1, dtype=bool)
_STEPS_AFTER_A_SURPRISE = 8  # To try at once, since one impossible row is often one of many.


@dataclass(frozen=True, eq=False)
class Curves:
    """Probabilities after each step, given what was seen up to it.

    Each event comes with its opposite, since 1 - x would lose the digits of a rare one.
    """

    up: Floats  # [step]
    down: Floats  # [step]
    working: Floats  # [step, component]
    failed: Floats  # [step, component]
    stderr: Floats  # [step], of `up`; 0 where it is exact
    log_evidence: Floats  # [step], log P(the step's readings), less `Network.log_scale`


def joined(parts: Sequence[Curves]) -> Curves:
    names = [field.name for field in fields(Curves)]
    return Curves(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


class GroupLikelihoods(NamedTuple, Generic[_OfGroup]):
    """The likelihood of one period's `readings` [1, readable node], as a factor for each group."""

    readings: Ints
    factors: list[_OfGroup | None]  # None where nothing was seen of that group.


class AssetBelief(Belief[GroupLikelihoods[Any]]):
    """One run. `advance` passes many periods at once, and tells the probabilities in each."""

    network: Network
    past: Timeline
    """The last steps that it has passed, from which the parts' ages follow."""
    resolution: int
    """How many steps of a long look it can afford for each doubling of time."""
    can_leap: bool
    """Whether it is right for steps that span several periods."""

    def failure_probabilities(self) -> Floats:
        return self.present().failed

    def states_in_place(self) -> list[Floats]:
        """For each component, [state]. One with `on_failure` ends the period put right."""
        states = [self.state_probabilities(at) for at in range(len(self.network.components))]
        for at in self.network.restorations:
            failed = self.network.chains[at].failed
            states[at] = states[at] * ~failed + np.eye(len(failed))[0] * (states[at] @ failed)
        return states

    def states_by_name(self) -> dict[str, dict[str, float]]:
        """The same, by the names of the components and of their states."""
        pairs = zip(self.network.components, self.states_in_place(), strict=True)
        return {c.name: dict(zip(c.states, own.tolist(), strict=True)) for c, own in pairs}

    def _step_with(self, work: Work) -> Timeline:
        """The next period, with nothing seen yet."""
        step = self.past.next(1)
        step.work[:] = work
        return step

    def _past_with(self, readings: Ints) -> Timeline:
        return replace(self.past[-1:], readings=readings)

    def until_failure(self) -> Self:
        """This belief for looking ahead to each part's next failure, which is then not repaired."""
        repaired = [at for at, chain in enumerate(self.network.components) if chain.keeps_age]
        if not repaired:
            return self
        belief = self
        for at in repaired:
            failed = self.network.chains[at].failed
            states = np.eye(len(failed))
            belief = belief.moved(at, np.where(failed[:, None], states[0], states), ONE_RUN)
        network = Network(self.network.model, until_failure=True)
        return belief.between_periods(self.past).of_network(network)

    def for_a_long_look(self) -> Self:
        """This belief, or a cheaper one."""
        return self

    def advance_regardless(
        self, timeline: Timeline, progress: Progress = silent
    ) -> tuple[Self, Curves, Bools]:
        """As `advance`, but go on after an impossible reading in the way of `ruled_out`.

        Also returns which readings were impossible, as [step, readable node].
        """
        belief, curves, done, at_once = self, [], 0, len(timeline)
        ruled_out = np.zeros(timeline.readings.shape, dtype=bool)

        def report(task: str, steps: int, _: int) -> None:
            progress(task, done + steps, len(timeline))

        while done < len(timeline):
            steps = timeline[done : done + at_once] if done or at_once < len(timeline) else timeline
            try:
                belief, passed = belief.advance(steps, report)
                at_once *= 2
            except ImpossibleReadingsError as error:
                possible = error.period - steps.start - 1
                if possible:
                    at_once = possible
                    continue
                belief, passed, ruled_out[done] = belief._reconciled_with(steps[:1])
                at_once = _STEPS_AFTER_A_SURPRISE
            curves.append(passed)
            done += len(passed.up)
        return belief, joined(curves), ruled_out

    def _reconciled_with(self, step: Timeline) -> tuple[Self, Curves, Bools]:
        """Pass one period whose readings have no chance."""
        prior, found = reconciled(self.network, self.predict(step.end, step.work), step.readings)
        belief, evidence = prior.condition(prior.likelihood(found.readings))
        curves = replace(belief.present(), log_evidence=np.log(evidence))
        return belief._with_work_after(step), curves, found.ruled_out[0]

    def _with_work_after(self, passed: Timeline) -> Self:
        """Finish the last of the steps that have just been `passed`."""
        if passed.work_after is None or not passed.work_after[-1].any():
            return self
        belief, work = self, passed.work_after[-1]
        for part in np.flatnonzero(work).tolist():
            belief = belief.moved(part, self.network.chains[part].effect_of(work[part]), ONE_RUN)
        return belief.between_periods(passed)

    def allows(self, readings: Ints) -> Bools:
        """[1]: whether these readings have any chance under this predicted belief."""
        try:
            self.condition(self.likelihood(readings))
        except ImpossibleReadingsError:
            return ~ONE_RUN
        return ONE_RUN

    @abstractmethod
    def moved(self, component: int, matrix: Floats, runs: Bools) -> Self:
        """With one part moved at once by `matrix` [state, next state]. `runs` is `ONE_RUN`."""

    @abstractmethod
    def between_periods(self, past: Timeline) -> Self:
        """The same states once the last readings no longer hold, with the ages of this `past`."""

    @abstractmethod
    def resumed(self, past: Timeline, marginals: Sequence[Floats]) -> Self:
        """A belief after that log, in which the chains are independent, each with its [state]."""

    @abstractmethod
    def of_network(self, network: Network) -> Self:
        """The same states in another network of this model, for periods with no readings."""

    @abstractmethod
    def renewing(self) -> Self:
        """This belief for the periods after all readings, with `on_failure` still at work.

        Otherwise a part is renewed only when its failure is among the readings.
        """

    @abstractmethod
    def advance(self, timeline: Timeline, progress: Progress = silent) -> tuple[Self, Curves]:
        """Pass the periods that come next. The curves are from before any work after.

        Raises:
            ImpossibleReadingsError: naming the period and the signal, if a reading is impossible.
        """

    @abstractmethod
    def present(self) -> Curves:
        """The curves of this one period."""

    @abstractmethod
    def state_probabilities(self, component: int) -> Floats:
        """[state]."""

    @abstractmethod
    def sample(self, count: int, rng: np.random.Generator) -> dict[str, Ints]:
        """So many draws of all the chains' states."""

    @abstractmethod
    def down_if_forced(self) -> list[Floats]:
        """For each component, [state, forced state]: the probability that it is in a state, and
        that the system would be down if it alone were put into the other."""


def reading_text(network: Network, readings: Ints, signals: Sequence[int]) -> str:
    nodes = ((network.readable[index], readings[index]) for index in signals)
    return " and ".join(
        f"{node.title} = {float(as_numbers(value)) if node.sensor else node.values[value]!r}"
        for node, value in nodes
    )

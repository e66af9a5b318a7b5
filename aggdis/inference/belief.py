"""The one filter interface: predict under an action, then condition on a likelihood.

A *belief* is the probability of each hidden state, given all that was done and seen. In a period,

    predicted(s') = sum over s of belief(s) P(s' | s, action)
    belief'(s')   = predicted(s') P(readings | s') / P(readings).

A category, a number, an inspection, a seen failure and a missing reading differ only in their
likelihood P(readings | s'). See Thrun, Burgard and Fox, "Probabilistic Robotics", chapter 2.

The kinds of belief in `filters` differ in how they hold a distribution over very many states.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, Self, TypeVar

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.timeline import Timeline
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Floats, Ints

Likelihood = TypeVar("Likelihood")

NO_WORK = np.zeros((1, 1), dtype=bool)  # As [run, component], for any number of either.
_LEAST_FLOAT = 5e-324  # Adding it changes no other number, and keeps 0 / 0 at 0.


class ImpossibleReadingsError(InputError):
    """Some readings have no probability, given what came before.

    They are those of this `step` of a timeline. An `AssetBelief` gives their `period` instead.
    """

    def __init__(
        self,
        message: str = "the model gives these signals no chance, after what was done and seen",
        *,
        step: int = 0,
        period: int = 0,
    ) -> None:
        super().__init__(message)
        self.step = step
        self.period = period


class Belief(ABC, Generic[Likelihood]):
    """What is known in one run or in many. It never changes: each step gives a new belief.

    `work` is [run, component], without the inspections. `readings` is [run, readable node], each
    the index of a value, a number as `dbn.numeric` holds it, or `UNSEEN`.
    """

    @abstractmethod
    def predict(self, period: int, work: Work) -> Self:
        """The belief after this period's work and ageing, before its readings."""

    @abstractmethod
    def likelihood(self, readings: Ints) -> Likelihood:
        """P(readings | state), in the form that this kind of belief conditions on."""

    @abstractmethod
    def condition(self, likelihood: Likelihood) -> tuple[Self, Floats]:
        """The posterior, and the probability of the readings under this belief, as [run].

        With numbers among them it is their density, divided as `Network.log_scale` says.

        Raises:
            InputError: if that probability is 0, unless the kind says otherwise.
        """

    @abstractmethod
    def failure_probabilities(self) -> Floats:
        """[run, component]."""

    def update(self, period: int, work: Work, readings: Ints) -> Self:
        """Pass one whole period."""
        predicted = self.predict(period, work)
        return predicted.condition(predicted.likelihood(readings))[0]

    def follow(self, timeline: Timeline) -> Self:
        """Pass the periods of one run's log."""
        belief = self
        for step, period in enumerate(timeline.periods.tolist()):
            belief = belief.update(period, timeline.work[step, None], timeline.readings[step, None])
        return belief


def _row_sums(joint: Floats) -> Floats:
    return (joint @ np.ones(joint.shape[-1]))[..., None]  # Quicker than a sum over a short axis.


def bayes(
    prior: Floats, likelihood: Floats, sums: Callable[[Floats], Floats] = _row_sums
) -> tuple[Floats, Floats]:
    """Bayes' rule: the posterior, and the evidence P(readings). Where that is 0, both are.

    `sums` adds up the states of each distribution, by default those along the last axis.
    """
    joint = prior * likelihood
    evidence = sums(joint)
    joint /= evidence + _LEAST_FLOAT
    return joint, evidence


def bayes_in_logarithms(prior: Floats, likelihood: Floats) -> tuple[Floats, float]:
    """The same for one distribution [state], where a state can be less likely than 1e-300."""
    joint = prior + likelihood
    evidence = float(np.logaddexp.reduce(joint))
    return (joint - evidence if evidence > -np.inf else joint), evidence

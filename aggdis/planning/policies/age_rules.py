"""The two baselines of every maintenance textbook: run to failure, and age replacement."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from aggdis.dbn.ages import aged
from aggdis.dbn.alarms import failure_signals
from aggdis.dbn.chain import Work
from aggdis.dbn.network import Network, with_renewals
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline
from aggdis.model.model import Model
from aggdis.planning.policies.constants import FOR_NEW_PLANS, Constants
from aggdis.planning.policies.rules import HALF_A_PERIOD, RulePolicy
from aggdis_solvers.arrays import Bools, Floats, Ints

_BEFORE_ALL = 1e16  # A failed part's urgency, which no age reaches.


class _Parts(NamedTuple):
    ages: Floats  # [component, run]
    failed: Bools  # [component, run], seen to be failed and still in place


class RunToFailure(RulePolicy[_Parts]):
    """Replaces a part in the period after its failure was seen, unless `on_failure` did so.

    Attributes:
        failure_signals: for each part that has a signal which always tells whether it is failed,
            that signal's index, and which of its values mean so.
    """

    name = "run-to-failure"

    def __init__(
        self, model: Model, settings: Mapping[str, Floats], constants: Constants = FOR_NEW_PLANS
    ) -> None:
        super().__init__(model, settings, constants)
        self._network = Network(model)
        self.failure_signals = failure_signals(self._network)

    def initial_memory(self, runs: int) -> _Parts:
        ages = np.array([[chain.age] for chain in self._network.components]).repeat(runs, axis=1)
        return _Parts(ages, np.zeros(ages.shape, dtype=bool))

    def choose(self, period: int, memory: _Parts) -> Work:
        return self.most_urgent(memory.failed.astype(float)).T

    def remember(self, period: int, memory: _Parts, work: Work, readings: Ints) -> _Parts:
        renewed = with_renewals(work, readings, self._network.renewals)
        ages = aged(memory.ages, work.T, self._network.age_factors, renewed=renewed.T)
        return _Parts(ages, self._still_failed(readings))

    def memory_after(self, timeline: Timeline) -> _Parts:
        if not len(timeline):
            return self.initial_memory(1)
        ages = timeline.ages[-1, : len(self._network.components), None]
        return _Parts(ages, self._still_failed(timeline.readings[-1:]))

    def _still_failed(self, readings: Ints) -> Bools:
        """[component, run]: the parts that these readings show to be failed and still in place."""
        failed = self._network.seen_failed(readings).T
        for index, (column, means_failure) in self.failure_signals.items():
            failed[index] |= means_failure[readings[:, column]] & (readings[:, column] != UNSEEN)
        failed[list(self._network.restorations)] = False
        return failed


class AgeReplacement(RunToFailure):
    """Also replaces each part once it has worked for its own `age`, the most overdue first."""

    name = "age-replacement"
    keys = ("age",)
    for_each_part = ("age",)

    def choose(self, period: int, memory: _Parts) -> Work:
        overdue = memory.ages - self.settings["age"] + HALF_A_PERIOD
        return self.most_urgent(np.where(memory.failed, _BEFORE_ALL, overdue)).T

"""Policies that follow from a few numbers, which simulation tunes. The baselines are among them.

Each number may be an array with an entry for each run, so that many settings are tried at once.
"""

from collections.abc import Mapping
from typing import Any, ClassVar, Generic, NamedTuple, Self

import numpy as np
from pydantic import StrictFloat, StrictStr

from aggdis.dbn.alarms import warning_values
from aggdis.dbn.chain import Work
from aggdis.dbn.horizon import periods_that_count
from aggdis.dbn.network import Network, with_renewals
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline
from aggdis.inference.belief import NO_WORK
from aggdis.inference.filters.assumed_density import AssumedDensityBelief, AssumedDensityFilter
from aggdis.model.model import Model, allowed_actions
from aggdis.planning.policies.constants import FOR_NEW_PLANS, Constants, from_store, to_store
from aggdis.planning.policies.policy import Memory, Policy
from aggdis.planning.policies.policy_file import StoredPolicy
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats, Ints

HALF_A_PERIOD = 0.5  # Added to how overdue a part is, so that it is above 0 on the day itself.


class _StoredRule(StoredPolicy):
    settings: dict[StrictStr, tuple[StrictFloat, ...]] | None = None
    constants: dict[StrictStr, StrictFloat] | None = None


class RulePolicy(Policy[Memory], Generic[Memory]):
    """`settings` holds an array for each of `keys`, with the runs, or 1, on its last axis.

    Its attribute `constants` holds those that it uses, whether they were given or not.
    """

    keys: ClassVar[tuple[str, ...]] = ()
    for_each_part: ClassVar[tuple[str, ...]] = ()  # The keys with the components on a first axis.
    positive: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self, model: Model, settings: Mapping[str, Floats], constants: Constants = FOR_NEW_PLANS
    ) -> None:
        super().__init__(model, len(model.components))
        self.settings = dict(settings)
        self.most = allowed_actions(model)
        self.constants: dict[str, float] = {}
        self.replaceable = np.array([[part.replaceable] for part in model.components])

    def _make_filter(self, constants: Constants) -> AssumedDensityFilter:
        """A filter for the model, whose constants are added to the rule's own."""
        periods = int(constants.get("periods") or periods_that_count(self.model))
        found = AssumedDensityFilter(
            self.model, periods=periods, exact_states=constants.get("exact_states")
        )
        self.constants |= {"periods": periods, "exact_states": found.exact_states}
        return found

    def most_urgent(self, scores: Floats) -> Bools:
        """[component, run]: those above 0 that can be replaced, as far as there are places."""
        return highest(scores if self.replaceable.all() else scores * self.replaceable, self.most)

    @classmethod
    def setting_sizes(cls, model: Model) -> dict[str, int | None]:
        """The length of each setting's first axis, or None for one number."""
        return {k: len(model.components) if k in cls.for_each_part else None for k in cls.keys}

    def stored_keys(self) -> dict[str, object]:
        settings = {key: value.ravel().tolist() for key, value in self.settings.items()}
        keys: dict[str, object] = {"settings": settings}
        if constants := to_store(self.constants, self.model):
            keys["constants"] = constants
        return keys

    @classmethod
    def from_stored(cls, keys: Mapping[str, Any]) -> Self:
        stored = _StoredRule(**keys)
        settings = {}
        for key, size in cls.setting_sizes(stored.model).items():
            values = np.array((stored.settings or {}).get(key, ()))
            if len(values) != (size or 1) or (key in cls.positive and values.min() <= 0):
                raise InputError(f"the setting {key!r} is missing or damaged")
            settings[key] = values[:, None] if size else values
        return cls(stored.model, settings, from_store(stored.constants or {}, stored.model))


class DoNothing(RulePolicy[Bools]):
    """Leaves every part alone."""

    name = "do-nothing"

    def initial_memory(self, runs: int) -> Bools:
        return np.zeros((runs, len(self.model.components)), dtype=bool)

    def choose(self, period: int, memory: Bools) -> Work:
        return memory

    def remember(self, period: int, memory: Bools, work: Work, readings: Ints) -> Bools:
        return memory

    def memory_after(self, timeline: Timeline) -> Bools:
        return self.initial_memory(1)


class Periodic(RulePolicy[Ints]):
    """Replaces each part `interval` periods after the last time, the most overdue first."""

    name = "periodic"
    keys = ("interval",)

    def __init__(
        self, model: Model, settings: Mapping[str, Floats], constants: Constants = FOR_NEW_PLANS
    ) -> None:
        super().__init__(model, settings, constants)
        self._renewals = Network(model).renewals

    def initial_memory(self, runs: int) -> Ints:
        return np.zeros((len(self.model.components), runs), dtype=np.intp)

    def choose(self, period: int, memory: Ints) -> Work:
        overdue = period - memory - self.settings["interval"]
        return self.most_urgent(overdue + HALF_A_PERIOD).T

    def remember(self, period: int, memory: Ints, work: Work, readings: Ints) -> Ints:
        return np.where(with_renewals(work, readings, self._renewals).T, period, memory)

    def memory_after(self, timeline: Timeline) -> Ints:
        return timeline.last_replaced[:, None]


class BeliefRule(RulePolicy[AssumedDensityBelief]):
    """A rule that needs each part's probability of failure."""

    def __init__(
        self, model: Model, settings: Mapping[str, Floats], constants: Constants = FOR_NEW_PLANS
    ) -> None:
        super().__init__(model, settings, constants)
        self.filter = self._make_filter(constants)
        self.memory_size = len(self.filter.space.start)
        self.circuit_size = self.filter.circuit_size

    def initial_memory(self, runs: int) -> AssumedDensityBelief:
        return self.filter.start(runs)

    def remember(
        self, period: int, memory: AssumedDensityBelief, work: Work, readings: Ints
    ) -> AssumedDensityBelief:
        return memory.update(period, work, readings)

    def memory_after(self, timeline: Timeline) -> AssumedDensityBelief:
        return self.filter.after(timeline)


class Threshold(BeliefRule):
    """Replaces the parts that would otherwise be failed with a probability above `level`."""

    name = "threshold"
    keys = ("level",)

    def choose(self, period: int, memory: AssumedDensityBelief) -> Work:
        failed = memory.predict(period, NO_WORK).failure_probabilities().T
        return self.most_urgent(failed - self.settings["level"]).T


class _Alarms(NamedTuple):
    beliefs: AssumedDensityBelief
    in_a_row: Ints


class OnAlarm(RulePolicy[_Alarms]):
    """After so many `alarms` in a row, replaces so many of the likeliest failed `parts`."""

    name = "on-alarm"
    keys = ("alarms", "parts")

    def __init__(
        self, model: Model, settings: Mapping[str, Floats], constants: Constants = FOR_NEW_PLANS
    ) -> None:
        super().__init__(model, settings, constants)
        self._filter = self._make_filter(constants)
        self.memory_size = len(self._filter.space.start)
        network = self._filter.network
        self._restorations = network.restorations
        self._warnings = [warning_values(network, signal) for signal in network.signals]

    def initial_memory(self, runs: int) -> _Alarms:
        return _Alarms(self._filter.start(runs), np.zeros(runs, dtype=np.intp))

    def choose(self, period: int, memory: _Alarms) -> Work:
        left = memory.beliefs.predict(period, NO_WORK)
        is_due = self.replaceable & (memory.in_a_row >= self.settings["alarms"])
        failed = np.where(is_due, left.filter.space.faulty(left.now), 0)
        return (highest(failed, self.most) & (ranks(failed) < self.settings["parts"])).T

    def remember(self, period: int, memory: _Alarms, work: Work, readings: Ints) -> _Alarms:
        earlier = np.where(work.any(axis=1), 0, memory.in_a_row)
        in_a_row = np.where(self._alarms(readings), earlier + 1, 0)
        if self._restorations:  # That work came after the alarm, and answered it.
            renewed = with_renewals(np.zeros_like(work), readings, self._restorations)
            in_a_row[renewed.any(axis=1)] = 0
        return _Alarms(memory.beliefs.update(period, work, readings), in_a_row)

    def memory_after(self, timeline: Timeline) -> _Alarms:
        if self._restorations or self._filter.network.kind_count:
            return super().memory_after(timeline)
        last_quiet = timeline.periods[~self._alarms(timeline.readings)].max(initial=0)
        in_a_row = timeline.end - max(last_quiet, timeline.last_replaced.max() - 1)
        return _Alarms(self._filter.after(timeline), np.array([in_a_row]))

    def _alarms(self, readings: Ints) -> Bools:
        """[case]: whether any signal shows a value that warns."""
        alarm = np.zeros(len(readings), dtype=bool)
        signals = self._filter.network.signals
        for signal, warning, column in zip(signals, self._warnings, readings.T, strict=False):
            seen = signal.likeliest(column)
            alarm |= warning[seen] & (seen != UNSEEN)
        return alarm


def highest(scores: Floats, most: int) -> Bools:
    """The scores above 0 in each column, but no more than the `most` highest."""
    chosen = scores > 0
    if most == 1:
        return chosen & (np.arange(len(scores))[:, None] == scores.argmax(axis=0))
    crowded = np.flatnonzero(chosen.sum(axis=0) > most)
    chosen[:, crowded] &= ranks(scores[:, crowded]) < most
    return chosen


def ranks(scores: Floats) -> Ints:
    """Within each column, 0 for the highest. Of equal scores, the first comes first."""
    places = np.empty(scores.shape, dtype=np.intp)
    np.put_along_axis(
        places, np.argsort(-scores, axis=0, kind="stable"), np.arange(len(scores))[:, None], axis=0
    )
    return places

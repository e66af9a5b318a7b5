"""What is known of one part, and the alarms and readings that point to it, as facts."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from aggdis.dbn.alarms import warning_values
from aggdis.dbn.horizon import mean_life, means_to_failure
from aggdis.dbn.inspected import has_reached_its_limit
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import as_numbers
from aggdis.model.component import Component, depends_on_age
from aggdis.model.law_keys import life_law
from aggdis.planning.advice.asset_past import AssetPast
from aggdis.planning.advice.distinctions import Distinctions
from aggdis_solvers.arrays import Floats

WORTH_SAYING = 0.005  # A smaller probability of trouble is left out of the words.
_RECENT_DELAYS = 5  # An alarm from longer ago is of a defect that would have failed by now.
_SHOWN = 3  # More sightings would not fit into a row of the list.
_PEAK = 20  # Times the median hazard, from which a life table's hazard is worth a word.


class Sighting(NamedTuple):
    """An alarm that came so many `times`, the latest number of a signal, or an inspection's result.

    `value` is None for an alarm that is just on or off. `when` is the last time, in words.
    """

    kind: Literal["alarm", "number", "limit", "inspection"]
    name: str
    value: str | float | None
    when: str
    times: int = 1


class Life(NamedTuple):
    """The mean periods to failure of a part with wear stages."""

    left: float
    when_new: float


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """One part of one asset.

    Attributes:
        as_new, failed, defect, worn: the probabilities of its first state, of being failed, of a
            hidden defect, and of any other state.
        worn_states: the probability of each state that counts as worn.
        is_dated: whether a record gives its `age`, which may not matter unless it `ages`.
        peak_age: the age at which failures peak, if that is near.
        apart: what sets it apart from the same part on the site's other assets.
    """

    component: Component
    as_new: float
    failed: float
    defect: float
    worn: float
    worn_states: dict[str, float]
    age: float
    ages: bool
    is_dated: bool
    sightings: list[Sighting]
    life: Life | None
    peak_age: int | None
    apart: Distinctions | None = None


class PartEvidence:
    """Gathers the `Evidence` for one of a model's parts, on any asset."""

    def __init__(self, network: Network, part: int, within: int) -> None:
        self._network = network
        self._part = part
        self._within = within
        self._component = component = network.model.components[part]
        self._chain = chain = network.chains[part]
        self._ages = depends_on_age(component)
        working = np.flatnonzero(~chain.failed).tolist()
        self._worn = [] if component.delay else [state for state in working if state > 0]
        self._tells_of_it = network.tells_of[: len(network.entered), part]
        self._is_ever_seen = bool(self._tells_of_it.any())
        signals = np.flatnonzero(self._tells_of_it[: len(network.signals)]).tolist()
        self._warns = {at: warning_values(network, network.signals[at]) for at in signals}
        law = life_law(component)
        self._hazards = np.array(law.table if law else ())
        self._high_hazard = _PEAK * np.median(self._hazards) if len(self._hazards) else 0
        self._lives: Floats | None = None  # [state], for wear stages that a number shows.
        is_sensed = any(network.signals[at].sensor for at in signals)
        if component.transition and component.on_failure and is_sensed:
            means = means_to_failure(chain.laws[-1].matrices(np.zeros(1), 1)[0], chain.failed)
            self._lives = np.where(chain.failed, 0, means)
            self._life_when_new = mean_life(component)

    def of(self, past: AssetPast, age: float, probabilities: Floats) -> Evidence:
        """For the part of that asset, whose states have these `probabilities`."""
        worn_states = {
            self._chain.states[state]: float(probabilities[state]) for state in self._worn
        }
        return Evidence(
            component=self._component,
            as_new=float(probabilities[0]),
            failed=float(probabilities @ self._chain.failed),
            defect=float(probabilities[1]) if self._component.delay else 0.0,
            worn=sum(worn_states.values()),
            worn_states=worn_states,
            age=age,
            ages=self._ages,
            is_dated=bool(past.is_dated[self._part]),
            sightings=self._sightings(past, age),
            life=self._life(probabilities),
            peak_age=self._peak_age(round(age)),
        )

    def _sightings(self, past: AssetPast, age: float) -> list[Sighting]:
        """Those since the part was new: the latest alarms first, then numbers and inspections."""
        if not self._is_ever_seen:
            return []
        reach = age
        if self._component.delay and self._component.on_failure:
            reach = min(age, _RECENT_DELAYS * self._component.delay)
        seen = past.readings
        seen = seen.only(self._tells_of_it[seen.subject] & (seen.period > past.now - int(reach)))
        alarms: dict[tuple[int, int], list[int]] = {}
        latest: dict[int, tuple[int, int]] = {}
        rows = zip(seen.period.tolist(), seen.subject.tolist(), seen.value.tolist(), strict=True)
        signals = dict(enumerate(self._network.model.signals))
        for period, column, value in rows:
            if column not in self._warns or signals[column].mean or signals[column].graded:
                latest[column] = period, value
            elif self._warns[column][value]:
                alarms.setdefault((column, value), []).append(period)

        sightings = []
        for (column, value), periods in sorted(alarms.items(), key=lambda alarm: -alarm[1][-1]):
            node = self._network.entered[column]
            level = None if len(node.values) == 2 else node.values[value]
            when = past.fleet.phrase(periods[-1])
            sightings.append(Sighting("alarm", node.title, level, when, len(periods)))
        for column, (period, value) in latest.items():
            node = self._network.entered[column]
            when = past.fleet.phrase(period)
            signal = signals.get(column)
            if signal and signal.graded:
                sightings.append(Sighting("alarm", node.title, node.values[value], when))
            elif signal and has_reached_its_limit(signal, value):
                sightings.append(Sighting("limit", node.title, signal.fails_at, when))
            elif node.sensor:
                sightings.append(Sighting("number", node.title, float(as_numbers(value)), when))
            else:
                sightings.append(Sighting("inspection", node.title, node.values[value], when))
        return sightings[:_SHOWN]

    def _life(self, probabilities: Floats) -> Life | None:
        if self._lives is None or not np.isfinite(self._lives).all():
            return None
        return Life(float(self._lives @ probabilities), self._life_when_new)

    def _peak_age(self, age: int) -> int | None:
        if not len(self._hazards):
            return None
        soon = self._hazards[age : age + self._within]
        if soon.max(initial=0) <= self._high_hazard:
            return None
        return round(age + int(soon.argmax()) + 1 + (self._component.delay or 0))

"""Why a part is, or is not, a worry: in words, with the alarms that point to it."""

from collections.abc import Callable
from functools import cache

import numpy as np

from aggdis.dbn.alarms import warning_values
from aggdis.dbn.fleet_log import Entries
from aggdis.dbn.horizon import mean_life
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import as_numbers
from aggdis.model.component import depends_on_age
from aggdis.model.law_keys import life_law
from aggdis.model.model import periods_text

WORTH_SAYING = 0.005
_RECENT_DELAYS, _SHOWN, _PEAK = 5, 3, 20


class Evidence:
    """It looks so many periods `ahead`."""

    def __init__(self, network: Network, ahead: int) -> None:
        self._ahead = ahead
        self._new_life = cache(lambda part: mean_life(network.model.components[part]))
        laws = map(life_law, network.model.components)
        self._tables = [np.array(law.table if law else ()) for law in laws]
        self._usual = [np.median(table) if len(table) else 0 for table in self._tables]
        self._model, self._signals = network.model, network.entered
        self._is_aged = list(map(depends_on_age, network.model.components))
        self._warns = [warning_values(network, signal) for signal in network.signals]
        self._sees = np.zeros((len(network.components), len(network.entered)), dtype=bool)
        for index, signal in enumerate(network.entered):
            inputs = set(network.inputs_under([signal]))
            self._sees[:, index] = [chain.name in inputs for chain in network.components]

    def alarms(
        self, part: int, seen: Entries, now: int, age: float, when: Callable[[int], str]
    ) -> str:
        """The latest, and any inspection, since the part was new. A defect's are never long ago."""
        component = self._model.components[part]
        reach = (
            min(age, _RECENT_DELAYS * component.delay)
            if component.delay and component.on_failure
            else age
        )
        seen = seen.only(self._sees[part, seen.subject] & (seen.period > now - int(reach)))
        rows = zip(seen.period.tolist(), seen.subject.tolist(), seen.value.tolist(), strict=True)
        days: dict[str, list[int]] = {}
        latest: dict[str, str] = {}
        for period, signal, value in rows:
            if (node := self._signals[signal]).sensor:
                latest[node.title] = f"{node.title} {float(as_numbers(value)):.4g} {when(period)}"
            elif signal >= len(self._warns):
                latest[node.title] = f"an inspection found it {node.values[value]} {when(period)}"
            elif self._warns[signal][value]:
                name = node.title if len(node.values) == 2 else f"{node.title} {node.values[value]}"
                days.setdefault(name, []).append(period)
        often = {1: "", 2: "twice, last "}
        alarms = [
            f"{name} {often.get(len(periods), f'{len(periods)} times, last ')}{when(periods[-1])}"
            for name, periods in sorted(days.items(), key=lambda item: -item[1][-1])[:_SHOWN]
        ]
        return " and ".join([*alarms, *latest.values()][:_SHOWN])

    def words(
        self,
        part: int,
        defect: float,
        failed: float,
        age: float,
        is_dated: bool,
        alarms: str,
        life: float,
        worn: float,
    ) -> str:
        """`life` is the mean periods left of a part with wear stages, or NaN."""
        chances = {"to have failed": failed, "to have a defect": defect, "to be worn": worn}
        states = [
            f"{percent(p)} likely {state}" for state, p in chances.items() if p >= WORTH_SAYING
        ]
        pieces = [", and ".join(states) + (f", after {alarms}" if alarms else "")] if states else []
        pieces += (
            [f"{alarms}, probably false for this part"]
            if alarms and not states and "inspection" not in alarms
            else []
        )
        pieces = pieces or [alarms] * bool(alarms)
        if is_staged := np.isfinite(life):
            left, new = (
                periods_text(self._model, each, 2) for each in (life, self._new_life(part))
            )
            pieces = [f"about {left} left, of {new} when new" + f", after {alarms}" * bool(alarms)]
            pieces += ["no replacement on record"] * (not is_dated)
        if self._is_aged[part] or (is_staged and is_dated):
            old = periods_text(self._model, round(age))
            pieces.append(
                f"{old} old"
                if is_dated
                else f"taken to be {old} old, with no replacement on record"
            )
        soon = self._tables[part][round(age) : round(age) + self._ahead]
        if soon.max(initial=0) > _PEAK * self._usual[part]:
            peak = round(age) + int(soon.argmax()) + 1 + (self._model.components[part].delay or 0)
            pieces.append(f"failures peak at {periods_text(self._model, round(peak))}")
        return "; ".join(pieces) or "no sign of trouble"


def percent(chance: float) -> str:
    """Never rounded to certainty."""
    return (
        f"{chance:.0%}"
        if 0.005 <= chance <= 0.995 or chance in (0, 1)
        else "under 1%"
        if chance < 0.5
        else "over 99%"
    )

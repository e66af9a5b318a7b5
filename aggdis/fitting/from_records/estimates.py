"""A fitted fleet as the keys of a model file, each with its interval."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import expit, logit

from aggdis.fitting.estimate import WIDEST, Estimate
from aggdis.fitting.from_records.fleet_fit import FittedPart
from aggdis.fitting.from_records.likelihood import DETECT, DETECT_FAILED, FALSE_ALARM
from aggdis.lifetimes.censored import NOTHING_IN_TWENTY
from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.registry import MemorylessLaw
from aggdis_solvers.arrays import Floats

_Z, _AT_AN_EDGE = 1.96, 1.2  # A standard error of the log odds that one case or none gives.


@dataclass
class Entry:
    """A component's or a signal's `keys`, and an estimate for each number among them."""

    keys: dict[str, Any]
    estimates: list[Estimate] = field(default_factory=list)

    def add(self, key: str, value: float, ends: tuple[float, float] | None, **bounds: Any) -> float:
        rounded = 1 - float(f"{1 - value:.3g}") if 0.99 < value < 1 else float(f"{value:.5g}")
        rounded = round(rounded, 15) if rounded > 0.99 else rounded
        name = f"{self.keys['name']}: {key}"
        self.estimates.append(Estimate(name, rounded, rounded, ends, **bounds))
        return rounded


def component_entry(name: str, part: FittedPart) -> Entry:
    entry, law = Entry({"name": name}), part.values.law
    if not part.spells.failed.any():
        least = max(part.spells.periods.sum(), 1) / NOTHING_IN_TWENTY
        entry.keys[MemorylessLaw.key] = entry.add(MemorylessLaw.key, least, None, at_least=least)
    elif isinstance(law, ParametricLaw):
        values = {
            key: entry.add(law.label(key), value, _around(value, error))
            for (key, value), error in zip(law.values.items(), part.errors, strict=False)
        }
        entry.keys |= law.as_keys(values)
    else:
        entry.keys[law.key] = [float(f"{chance:.3g}") for chance in law.table]
    if part.start_age:
        entry.keys["age"] = part.start_age
    if part.codes:
        delay, error = part.values.delay, part.errors[-part.values.chances.size - 1]
        low, high = _chance_interval(1 / delay, error)
        entry.keys["delay"] = entry.add("delay", delay, (1 / high, 1 / low) if low else None)
    return entry


def signal_entries(names: list[str], parts: list[tuple[str, FittedPart]]) -> Iterator[Entry]:
    """For each code that warns of one of the named parts. `names` has every code's signal's."""
    for code in sorted({code for _, part in parts for code in part.codes}):
        entry, rates = Entry({"name": names[code], "values": ["quiet", "alarm"], "detect": {}}), []
        for name, part in ((name, part) for name, part in parts if code in part.codes):
            column, table = part.codes.index(code), part.values.chances
            chances, errors = table[:, column], part.errors[-table.size :].reshape(3, -1)[:, column]
            for key, which in (("detect", DETECT), ("detect_failed", DETECT_FAILED)):
                if which == DETECT or _differs_once_failed(chances, errors):
                    value = _add_chance(entry, f"{key} {name}", chances, errors, which)
                    entry.keys.setdefault(key, {})[name] = value
            rates.append((chances, errors))
        # Each part's fit has the code's false alarms, and they agree. The least sure is reported.
        chances, errors = max(rates, key=lambda rate: rate[1][FALSE_ALARM])
        entry.keys["false_alarm"] = _add_chance(entry, "false_alarm", chances, errors, FALSE_ALARM)
        yield entry


def _add_chance(entry: Entry, key: str, chances: Floats, errors: Floats, which: int) -> float:
    return entry.add(key, float(chances[which]), _chance_interval(chances[which], errors[which]))


def _differs_once_failed(chances: Floats, errors: Floats) -> bool:
    pair = [DETECT, DETECT_FAILED]
    return bool(abs(np.diff(logit(chances[pair]))[0]) > 2.6 * np.hypot(*errors[pair]))


def _around(value: float, error: float) -> tuple[float, float] | None:
    reach = np.exp(min(_Z * error, 50))
    return (float(value / reach), float(value * reach)) if _Z * error <= WIDEST else None


def _chance_interval(chance: float, error: float) -> tuple[float, float]:
    low, high = expit(logit(chance) + _Z * error * np.array([-1, 1])).tolist()
    if error < _AT_AN_EDGE:
        return low, high
    return (0.0, high) if chance < 0.5 else (low, 1.0)

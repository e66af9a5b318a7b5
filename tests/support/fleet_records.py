"""Records of a fleet whose truth is known, from a simulator that is not the product's."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import aggdis

START = np.datetime64("2022-01-01")


@dataclass(frozen=True)
class Part:
    """A Weibull life in days until a defect, which fails after `delay` days on average, if any."""

    name: str
    scale: float
    shape: float
    delay: float = 0
    detect: dict = field(default_factory=dict)


PARTS = (
    Part("bearing", 200, 2.5, delay=8, detect={"vibration": 0.4}),
    Part("seal", 120, 1.6, delay=3, detect={"leak": 0.6, "pressure": 0.3}),
    Part("belt", 150, 3.0),
    Part("motor", 400, 1.0, delay=5, detect={"heat": 0.5}),
)
FALSE_ALARMS = {"vibration": 0.01, "leak": 0.005, "pressure": 0.02, "heat": 0.003, "door": 0.02}


def true_model(parts=PARTS, false_alarms=FALSE_ALARMS):
    components = [
        aggdis.Component(
            name=part.name,
            weibull={"scale": part.scale, "shape": part.shape},
            delay=part.delay or None,
            failure_cost=9,
            on_failure="replace",
        )
        for part in parts
    ]
    signals = [
        aggdis.Signal(name=code, values=["quiet", "alarm"], detect=detect, false_alarm=rate)
        for code, rate in false_alarms.items()
        if (detect := {part.name: part.detect[code] for part in parts if code in part.detect})
    ]
    return aggdis.Model(period="1 day", horizon="infinite", components=components, signals=signals)


def simulated_records(
    assets,
    days,
    seed,
    parts=PARTS,
    false_alarms=FALSE_ALARMS,
    planned=0.002,
    answered=0.0,
    before=0,
):
    """Frames of `failures`, `replacements` and `alarms`.

    Each day a part is replaced with the probability `planned`, and `answered` after an alarm of its
    own. The fleet runs for so many days `before` any record is kept.
    """
    rng = np.random.default_rng(seed)
    age, has_defect = np.zeros((len(parts), assets)), np.zeros((len(parts), assets), dtype=bool)
    rows = {"failures": [], "replacements": [], "alarms": []}
    for day in range(-before, days):
        rings = {code: rng.random(assets) < rate for code, rate in false_alarms.items()}
        events = []
        for at, part in enumerate(parts):
            replaced = rng.random(assets) < planned
            hazard = ((age[at] + 1) / part.scale) ** part.shape - (
                age[at] / part.scale
            ) ** part.shape
            starts = ~has_defect[at] & (rng.random(assets) < 1 - np.exp(-hazard))
            fails = has_defect[at] & (rng.random(assets) * part.delay < 1) if part.delay else starts
            fails, shows = fails & ~replaced, (has_defect[at] | starts) & ~replaced
            for code, chance in part.detect.items():
                rings[code] |= shows & (rng.random(assets) < chance)
            events.append((replaced, fails, shows))
        for at, (part, (replaced, fails, shows)) in enumerate(zip(parts, events, strict=True)):
            warned = np.any([np.zeros(assets), *(rings[code] for code in part.detect)], axis=0)
            replaced = replaced | (warned & ~fails & (rng.random(assets) < answered))
            age[at], has_defect[at] = (
                (age[at] + 1) * ~(replaced | fails),
                shows & ~(replaced | fails),
            )
            rows["failures"].append((day, part.name, np.flatnonzero(fails)))
            rows["replacements"].append((day, part.name, np.flatnonzero(replaced)))
        rows["alarms"] += [(day, code, np.flatnonzero(ring)) for code, ring in rings.items()]
    return {
        kind: _frame(found, "code" if kind == "alarms" else "part") for kind, found in rows.items()
    }


def _frame(rows, label):
    days, labels, assets = zip(*(row for row in rows if row[0] >= 0), strict=True)
    counts = list(map(len, assets))
    return pd.DataFrame(
        {
            "date": (START + np.array(days)).astype(str).astype(object).repeat(counts),
            "asset": np.concatenate(assets) + 1,
            label: np.array(labels, dtype=object).repeat(counts),
        }
    )

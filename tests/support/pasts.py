"""Random pasts of a small fleet, written in both layouts, and their beliefs by enumeration.

The enumeration takes its numbers from the constants here, and uses nothing of the product.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import product

import numpy as np

import aggdis

PARTS = ("seal", "frame", "valve")
SCALES = {"seal": 6.0, "frame": 9.0}  # Of Weibull lives with the shape 2.
DELAY = 2.0
VALVE = np.array([[0.8, 0.15, 0.05], [0, 0.7, 0.3], [0, 0, 1]])
VALVE_AT_FIRST = [0.6, 0.3, 0.1]
VALVE_REPLACED = np.array([[0.9, 0.1, 0]] * 3)
KINDS = {  # Each one's matrix and factor.
    ("seal", "grease"): (np.array([[1, 0, 0], [0.5, 0.5, 0], [0, 0, 1]]), 0.7),
    ("frame", "patch"): (np.array([[1, 0], [1, 0]]), 0.6),
    ("valve", "flush"): (np.array([[1, 0, 0], [0.6, 0.4, 0], [0, 0, 1]]), 1.0),
}
RESULTS = ("ok", "worn")
LOOKS = np.array([[0.9, 0.1], [0.2, 0.8], [0.1, 0.9]])
DETECT = {"seal": 0.7, "valve": 0.5}
FALSE_ALARM = 0.05
START = date(2025, 3, 1)


def _weibull(part):
    return {"scale": SCALES[part], "shape": 2}


def _work(part):
    [(name, matrix, factor)] = [(k, *KINDS[p, k]) for p, k in KINDS if p == part]
    return [
        {"name": name, "transition": matrix.tolist(), "age_factor": factor if factor < 1 else None}
    ]


_INSPECTION = {"values": RESULTS, "table": LOOKS.tolist()}
MODEL = aggdis.Model(
    period="1 day",
    horizon="infinite",
    components=[
        aggdis.Component(
            name="seal",
            weibull=_weibull("seal"),
            delay=DELAY,
            on_failure="replace",
            work=_work("seal"),
            inspection=_INSPECTION,
        ),
        aggdis.Component(
            name="frame", weibull=_weibull("frame"), age=2.5, evident=True, work=_work("frame")
        ),
        aggdis.Component(
            name="valve",
            states=["new", "sticky", "stuck"],
            transition=VALVE.tolist(),
            initial=VALVE_AT_FIRST,
            repair=VALVE_REPLACED.tolist(),
            work=_work("valve"),
            inspection=_INSPECTION,
        ),
    ],
    signals=[
        aggdis.Signal(
            name="noise", values=["quiet", "loud"], detect=DETECT, false_alarm=FALSE_ALARM
        )
    ],
)


@dataclass
class Day:
    """Readings and failures come at noon. The jobs are by part."""

    alarm: bool = False
    before: dict[str, str] = field(default_factory=dict)
    after: dict[str, str] = field(default_factory=dict)
    results: dict[str, str] = field(default_factory=dict)
    failed: list[str] = field(default_factory=list)


def random_past(seed, *, only_answers=False, may_be_impossible=False, assets=3, days=14):
    """For each asset's name, its days by their number. With `only_answers`, no work comes first."""
    rng = np.random.default_rng(seed)
    past = {}
    for asset in range(assets):
        own, seal_is_new = {}, True
        for number in range(1 + int(rng.integers(4)) * (asset > 0), days + 1):
            day = own[number] = Day(alarm=bool(rng.random() < 0.3))
            for part in PARTS:
                can_fail = part == "frame" or (part == "seal" and not seal_is_new)
                can_fail |= part == "seal" and may_be_impossible
                _add_events(day, part, can_fail, only_answers, rng)
            jobs = (day.before.get("seal"), day.after.get("seal"))
            seal_is_new = "seal" in day.failed or "replace" in jobs
        past[f"P-{asset + 1}"] = own
    return past


def _add_events(day, part, can_fail, only_answers, rng):
    job = str(rng.choice(["replace", *(kind for own, kind in KINDS if own == part)]))
    if part != "frame" and rng.random() < 0.2:
        day.results[part] = str(rng.choice(RESULTS))
    if can_fail and rng.random() < 0.15:
        day.failed.append(part)
        if part == "frame":
            day.after[part] = job
    elif rng.random() < 0.25:
        is_called_for = day.alarm or part in day.results
        if is_called_for and (only_answers or rng.random() < 0.6):
            day.after[part] = job
        elif not only_answers:
            day.before[part] = job


def _time(number, hour, has_hours):
    day = START + timedelta(days=number - 1)
    return f"{day} {hour:02}:00" if has_hours else str(day)


def as_history(past, has_hours=True):
    """The rows of a history, which lists only the alarms."""
    rows = []
    for asset, days in past.items():
        for number, day in days.items():
            seen = {part: day.results.get(part, "") for part in ("seal", "valve")}
            seen |= {"noise": "loud" if day.alarm else "", "failed": "; ".join(day.failed)}
            blank = dict.fromkeys([*seen, "replaced", "work"], "") | {"asset": asset}
            rows.append(blank | seen | {"date": _time(number, 12, has_hours)})
            for hour, jobs in ((6, day.before), (18, day.after)):
                for part, job in jobs.items():
                    cell = {"replaced": part} if job == "replace" else {"work": f"{job} {part}"}
                    rows.append(blank | cell | {"date": _time(number, hour, has_hours)})
    return rows


def as_records(past, has_hours=True, work_column=True):
    """The options for event records. The jobs stand in a column `work`, or among the types."""
    orders, alarms, service = [], [], []

    def order(asset, time, part, kind, job="", result=""):
        cells = {"Type": kind, "Work": job} if work_column else {"Type": job or kind}
        orders.append({"Date": time, "Asset": asset, "Part": part, **cells, "Result": result})

    for asset, days in past.items():
        first, last = (_time(number, 0, False) for number in (min(days), max(days)))
        service.append({"Asset": asset, "from": first, "to": last})
        for number, day in days.items():
            noon = _time(number, 12, has_hours)
            if day.alarm:
                alarms.append({"Date": noon, "Asset": asset, "Alarm": "noise"})
            for part, result in day.results.items():
                order(asset, noon, part, "Preventive", "Inspection", result)
            for part in day.failed:
                order(asset, noon, part, "Corrective")
            for hour, jobs in ((6, day.before), (18, day.after)):
                for part, job in jobs.items():
                    named = "" if job == "replace" else job
                    order(asset, _time(number, hour, has_hours), part, "Preventive", named)
    span = {"since": str(START), "until": service[0]["to"]}
    return {"events": orders, "alarms": alarms, "service": service, **span}


def _ageing(part, age):
    if part == "valve":
        return VALVE
    lasts = np.exp((age / SCALES[part]) ** 2 - ((age + 1) / SCALES[part]) ** 2)
    if part == "frame":
        return np.array([[lasts, 1 - lasts], [0, 1]])
    return np.array([[lasts, 1 - lasts, 0], [0, 1 - 1 / DELAY, 1 / DELAY], [0, 0, 1]])


def _job(part, job, size):
    """Its matrix, and what it leaves of the age."""
    if job != "replace":
        return KINDS[part, job] if job else (np.eye(size), 1.0)
    return VALVE_REPLACED if part == "valve" else np.eye(size)[[0] * size], 0.0


def _likelihood(day, seal, frame, valve):
    quiet = 1 - FALSE_ALARM
    quiet *= 1 - DETECT["seal"] * (seal > 0)
    quiet *= 1 - DETECT["valve"] * (valve == 2)
    chance = 1 - quiet if day.alarm else quiet
    for part, result in day.results.items():
        chance *= LOOKS[seal if part == "seal" else valve, RESULTS.index(result)]
    return chance * ((seal == 2) == ("seal" in day.failed)) * (frame == ("frame" in day.failed))


def enumerated(days):
    """At the end: the joint belief [seal, frame, valve] and the ages. And each log evidence."""
    belief = np.einsum("a,b,c->abc", [1, 0, 0], [1, 0], VALVE_AT_FIRST)
    ages, log_evidence = {"seal": 0.0, "frame": 2.5, "valve": 0.0}, []

    def move(belief, part, matrix):
        axis = PARTS.index(part)
        return np.moveaxis(np.moveaxis(belief, axis, -1) @ matrix, -1, axis)

    for day in days.values():
        for part, size in zip(PARTS, belief.shape, strict=True):
            matrix, factor = _job(part, day.before.get(part), size)
            belief, ages[part] = move(belief, part, matrix), ages[part] * factor
            if day.before.get(part) != "replace":
                belief = move(belief, part, _ageing(part, ages[part]))
                ages[part] += 1
        for states in product(*map(range, belief.shape)):
            belief[states] *= _likelihood(day, *states)
        log_evidence.append(np.log(belief.sum()))
        belief /= belief.sum()
        renewal = {"seal": "replace"} if "seal" in day.failed else {}
        for part, job in (day.after | renewal).items():
            matrix, factor = _job(part, job, belief.shape[PARTS.index(part)])
            belief, ages[part] = move(belief, part, matrix), ages[part] * factor
    return belief, list(ages.values()), log_evidence


def risks_of(belief, ages, within):
    """Each part's chance of being failed after so many more days with no work."""
    risks = []
    for axis, part in enumerate(PARTS):
        own = np.moveaxis(belief, axis, 0).sum(axis=(1, 2))
        for ahead in range(within):
            own = own @ _ageing(part, ages[axis] + ahead)
        risks.append(own[-1])
    return risks

"""Parts with ages, defects and evident failures, case by case. It shares no code with the product.

A case is each part's (state, age). The states are "working", "defective" and "failed".
"""

from collections import defaultdict
from itertools import product
from math import exp, prod

import numpy as np
from scipy import stats

import aggdis


def onset(part, age):
    """The probability that its life ends in the period after this age."""
    if part.hazard:
        return part.hazard[min(int(age), len(part.hazard) - 1)]
    if part.mttf:
        return 1 - exp(-1 / part.mttf)
    if part.weibull:
        law = stats.weibull_min(part.weibull.shape, scale=part.weibull.scale)
    elif part.gamma:
        law = stats.gamma(part.gamma.shape, scale=part.gamma.scale)
    else:
        law = stats.lognorm(part.lognormal.sigma, scale=part.lognormal.median)
    return 1 - law.sf(age + 1) / law.sf(age)


def part_moves(part, state, age, replaced):
    if replaced:
        return {("working", 0): 1}
    delay, chances = part.delay or 0, {"failed": 1}
    if state == "working":
        starts, shows = onset(part, age), min(delay, 1)
        chances = {
            "working": 1 - starts,
            "defective": starts * shows,
            "failed": starts * (1 - shows),
        }
    elif state == "defective":
        chances = {"defective": 1 - 1 / max(delay, 1), "failed": 1 / max(delay, 1)}
    return {(new, age + 1): chance for new, chance in chances.items() if chance}


def put_right(part, case):
    state, age = case
    if state != "failed" or not part.on_failure:
        return case
    return "working", age if part.on_failure == "repair" else 0


def alarm_chance(model, case):
    [signal], quiet = model.signals, 1
    for part, (state, _) in zip(model.components, case, strict=True):
        chance = signal.detect.get(part.name, 0) * (state != "working")
        quiet *= 1 - (
            (signal.detect_failed or {}).get(part.name, chance) if state == "failed" else chance
        )
    return 1 - quiet * (1 - signal.false_alarm)


def step(model, cases, replaced=(), row=None):
    """The cases after a period, given its `row` of a log if any, with P(down) and the mean cost."""
    after, down, cost = defaultdict(float), 0, 0
    parts = model.components
    for case, weight in cases.items():
        moves = [
            part_moves(p, *own, p.name in replaced) for p, own in zip(parts, case, strict=True)
        ]
        for new in product(*moves):
            chance = weight * prod(own[one] for own, one in zip(moves, new, strict=True))
            failed = [p for p, (state, _) in zip(parts, new, strict=True) if state == "failed"]
            fresh = [p for p in failed if case[parts.index(p)][0] != "failed"]
            if row is not None:
                seen = {p.name for p in fresh if p.evident or p.on_failure}
                rings = alarm_chance(model, new)
                chance *= (seen == set(row["failed"])) * (
                    rings if row["alarm"] == "on" else 1 - rings
                )
            down += chance * bool(failed)
            cost += chance * sum(
                p.failure_cost + p.cost * (p.on_failure == "replace") for p in fresh
            )
            after[tuple(map(put_right, parts, new))] += chance
    total = sum(after.values())
    cases = {case: weight / total for case, weight in after.items() if weight}
    return cases, down / total, (cost + model.downtime_cost * down) / total


def start(model):
    return {tuple(("working", part.age or 0) for part in model.components): 1.0}


def random_model(seed):
    """Two parts that share an alarm, each with its own mix of the keys."""
    rng, parts = np.random.default_rng(seed), []
    for name in ("a", "b"):
        law = [
            {"mttf": 6.0},
            {"weibull": {"scale": 5.0, "shape": 2.0}, "age": 2.0},
            {"gamma": {"scale": 2.0, "shape": 2.5}},
            {"lognormal": {"median": 4.0, "sigma": 0.7}},
            {"hazard": [0.1, 0.3, 0.05, 0.4]},
        ][rng.integers(5)]
        seen = [{}, {"evident": True}, {"on_failure": "replace"}, {"on_failure": "replace"}][
            rng.integers(4)
        ]
        delay = [None, 0.6, 1.0, 3.0][rng.integers(4)]
        parts.append(
            aggdis.Component(name=name, failure_cost=rng.uniform(0, 9), delay=delay, **law, **seen)
        )
    alarm = aggdis.Signal(
        name="alarm",
        values=["off", "on"],
        detect={"a": 0.7, "b": 0.4},
        detect_failed={part.name: 0.2 for part in parts if part.delay and rng.random() < 0.5}
        or None,
        false_alarm=0.1,
    )
    return aggdis.Model(horizon=9, downtime_cost=2, components=parts, signals=[alarm])


def random_log(model, periods, seed):
    """Rows that can happen, since they are drawn from the cases."""
    rng, rows, [case] = np.random.default_rng(seed), [], start(model)
    for period in range(1, periods + 1):
        row, new = {"period": period, "replaced": [], "failed": []}, []
        for part, (state, age) in zip(model.components, case, strict=True):
            row["replaced"] += [part.name] * (replaced := bool(rng.random() < 0.15))
            moves = part_moves(part, state, age, replaced)
            new.append(list(moves)[rng.choice(len(moves), p=list(moves.values()))])
            fails = new[-1][0] == "failed" and state != "failed"
            row["failed"] += [part.name] * bool(fails and (part.evident or part.on_failure))
        rows.append(row | {"alarm": "on" if rng.random() < alarm_chance(model, new) else "off"})
        case = list(map(put_right, model.components, new))
    return rows


def optimum_over_ages(part, model):
    """Dynamic programming for one Weibull part that is replaced on failure, over a horizon."""
    ages = np.arange(model.horizon + 1.0)
    ages = np.array([ages, ages + (part.age or 0)])  # Since a replacement, and of the first part.
    hazard = np.diff(
        (np.stack([ages, ages + 1]) / part.weibull.scale) ** part.weibull.shape, axis=0
    )
    fails, later = -np.expm1(-hazard[0]), np.zeros(ages.shape)
    for _ in range(model.horizon):
        renewed = part.cost + model.discount * later[0, 0]
        waiting = fails * (part.failure_cost + renewed)
        later = np.minimum(renewed, waiting + (1 - fails) * model.discount * np.roll(later, -1, 1))
    return later[1, 0]

"""Small models with numbers, kinds of work and hidden costs, and their meaning by enumeration.

It reads only a model's keys, and follows the order of events in docs/model-file.md.
"""

from itertools import product
from math import exp, floor, prod

import numpy as np
from scipy.stats import norm

import aggdis
from aggdis import Action
from tests.support.pomdps import random_rows


def random_plant(seed, aged=True, numbers=True):
    rng = np.random.default_rng(seed)

    def price(size=None):
        return np.round(rng.uniform(0, 5, size), 2).tolist()

    parts = []
    for name in ("a", "b"):
        law = rng.choice(["markov", "weibull", "table"] if aged else ["markov"])
        size = 2 if law == "weibull" else int(rng.integers(2, 6 if law == "table" else 4))
        states = [f"s{n}" for n in range(size)]
        keys = {"name": name, "cost": price(), "states": states, "state_cost": price(size)}
        if law == "weibull":
            keys |= {"weibull": {"scale": 4.0, "shape": 2.5}, "age": float(rng.choice([0, 1.5]))}
        elif law == "table":
            keys["transition_by_age"] = [
                (age, source, target, chance)
                for age in (0, 1, 3)
                for source, row in zip(states, random_rows(rng, (size, size)).tolist(), strict=True)
                for target, chance in zip(states, row, strict=True)
            ]
        else:
            keys["transition"] = random_rows(rng, (size, size))
        work = [{"name": "mend", "cost": price(), "transition": random_rows(rng, (size, size))}]
        if law != "markov" and rng.random() < 0.6:
            work.append({"name": "overhaul", "cost": price(), "age_factor": 0.4})
        keys |= {"work": work[int(rng.random() < 0.2) :], "replaceable": bool(rng.random() < 0.8)}
        parts.append(keys)
    gate = {"name": "both", "inputs": ["a", "b"], "needs": int(rng.integers(1, 3))}
    gate |= {"state_cost": price(2), "failure_cost": 3 * price() * aged}
    signals = [{"name": "lamp", "values": ["off", "on"], "detect": {"b": 0.7}, "false_alarm": 0.2}]
    if numbers:
        size = len(parts[0]["states"])
        signals += [
            {"name": "heat", "inputs": ["a"], "mean": price(size), "std": rng.uniform(1, 2, size)},
            {"name": "flow", "inputs": ["both"], "mean": [1.0, -1.0], "std": 1.5},
        ]
    return aggdis.Model(
        horizon=5,
        discount=0.9,
        components=parts,
        gates=[gate],
        signals=signals,
        setups=[{"name": "crane", "cost": price(), "parts": ["a", "b"][: rng.integers(1, 3)]}],
    )


def jobs(part):
    return [None, *["replace"] * part.replaceable, *(kind.name for kind in part.work)]


def as_action(model, chosen):
    done = {part.name: job for part, job in zip(model.components, chosen, strict=True) if job}
    replace = [name for name, job in done.items() if job == "replace"]
    return Action(replace=replace, work={n: job for n, job in done.items() if job != "replace"})


def random_log(model, seed):
    """For each period: a job or None for each part, and the readings by name."""
    rng, log = np.random.default_rng(seed), []
    for _ in range(model.horizon):
        chosen = [rng.choice(np.array([None, *jobs(part)])) for part in model.components]
        seen = {
            s.name: float(rng.uniform(-1, 4)) if s.mean else str(rng.choice(s.values))
            for s in model.signals
            if rng.random() < 0.7
        }
        log.append((chosen, seen))
    return log


def _ageing(part, age):
    if part.weibull:
        before, after = ((t / part.weibull.scale) ** part.weibull.shape for t in (age, age + 1))
        return np.array([[exp(before - after), 1 - exp(before - after)], [0, 1]])
    if part.transition:
        return np.array(part.transition)
    listed = max(row[0] for row in part.transition_by_age if row[0] <= floor(age))
    chances = [row[3] for row in part.transition_by_age if row[0] == listed]
    return np.reshape(chances, (len(part.states), -1))


def _move(part, job, age):
    """The matrix of one period, the age after it, and the job's cost."""
    same = np.eye(len(part.states))
    if job == "replace":
        return same[[0] * len(same)], 0, part.cost
    if job is None:
        return _ageing(part, age), age + 1, 0
    [kind] = (kind for kind in part.work if kind.name == job)
    age *= 1 if kind.age_factor is None else kind.age_factor
    return np.array(kind.transition or same) @ _ageing(part, age), age + 1, kind.cost


def _two_steps(part, job, age):
    """The matrix of `_move` as that of the part's own work, and that of the rest of the period."""
    same = np.eye(len(part.states))
    for kind in part.work:
        if kind.name == job:
            factor = 1 if kind.age_factor is None else kind.age_factor
            return np.array(kind.transition or same), _ageing(part, factor * age)
    return same, _move(part, job, age)[0]


class Enumerated:
    """The exact belief, as an array [state of a, state of b]."""

    def __init__(self, model):
        self.model, (a, b), [gate] = model, model.components, model.gates
        self.belief = np.outer(*(np.eye(len(part.states))[0] for part in (a, b)))
        self.ages = [part.age or 0 for part in (a, b)]
        self.a, self.b = np.indices(self.belief.shape)
        failures = 1 * (self.a == self.a.max()) + (self.b == self.b.max())
        self.down = 1 * (2 - failures < gate.needs)

    def step(self, belief, ages, chosen):
        """The belief and the ages one period on, and that period's expected cost."""
        model, [gate], [setup] = self.model, self.model.gates, self.model.setups
        ages_before = ages
        (first, second), ages, prices = zip(
            *map(_move, model.components, chosen, ages), strict=True
        )
        after = first.T @ belief @ second
        held = [np.array(part.state_cost) for part in model.components]
        in_state = held[0][self.a] + held[1][self.b] + np.array(gate.state_cost)[self.down]
        work, rest = zip(*map(_two_steps, model.components, chosen, ages_before), strict=True)
        stays_down = work[0].T @ (belief * self.down) @ work[1] * self.down
        fails = ((after - rest[0].T @ stays_down @ rest[1]) * self.down).sum()
        worked = [part.name for part, job in zip(model.components, chosen, strict=True) if job]
        cost = sum(prices) + setup.cost * bool(set(worked) & set(setup.parts))
        return (
            after,
            ages,
            cost * belief.sum() + (after * in_state).sum() + gate.failure_cost * fails,
        )

    def likelihood(self, seen):
        def of(signal):
            if signal.mean is None:
                on = 1 - 0.8 * (1 - 0.7 * (self.b == self.b.max()))
                return on if seen["lamp"] == "on" else 1 - on
            state = self.a if signal.inputs == ("a",) else self.down
            std = np.broadcast_to(signal.std, len(signal.mean))
            return norm.pdf(seen[signal.name], np.array(signal.mean)[state], std[state])

        return prod(of(signal) for signal in self.model.signals if signal.name in seen)

    def follow(self, log):
        """After each period: each part's probability of being failed, and the readings' density."""
        belief, ages = self.belief, self.ages
        for chosen, seen in log:
            belief, ages, _ = self.step(belief, ages, chosen)
            evidence = (belief := belief * self.likelihood(seen)).sum()
            belief = belief / evidence
            yield [belief[-1].sum(), belief[:, -1].sum()], evidence

    def cost_of(self, calendar):
        belief, ages, total = self.belief, self.ages, 0
        for period, chosen in enumerate(calendar):
            belief, ages, cost = self.step(belief, ages, chosen)
            total += self.model.discount**period * cost
        return total

    def optimum(self, periods, belief=None, ages=None):
        """Over all histories of the lamp. The belief carries its own probability."""
        belief, ages = (self.belief, self.ages) if belief is None else (belief, ages)
        totals = []
        for chosen in product(*map(jobs, self.model.components)):
            after, older, cost = self.step(belief, ages, chosen)
            for value in ("off", "on") * (periods > 1):
                later = self.optimum(periods - 1, after * self.likelihood({"lamp": value}), older)
                cost += self.model.discount * later
            totals.append(cost)
        return min(totals)

"""Models of one part with any keys, and what their plans are worth by other means than ours."""

from typing import NamedTuple

import numpy as np

import aggdis
from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.network import Network
from aggdis.planning.subsystems.parts import part_subsystem
from aggdis.planning.subsystems.solving import solve_subsystem
from aggdis.planning.subsystems.values import Prices

LAWS = ("mttf", "weibull", "hazard", "transition")
FAILURES = ({"on_failure": "replace"}, {"evident": True}, {})


def solved(model, prices=None, read=None, **options):
    """The values of its first part."""
    return solve_subsystem(part_subsystem(Network(model), 0, read), prices or Prices(), **options)


def random_part(seed: int) -> aggdis.Model:
    """A short life of any kind, perhaps with an alarm, and no work but its replacement."""
    rng = np.random.default_rng(seed)
    law, life = LAWS[rng.integers(4)], rng.uniform(10, 25)
    keys = {"cost": 1, "failure_cost": rng.uniform(1, 5)} | FAILURES[rng.integers(3)]
    if law == "transition":
        stays = 1 - rng.uniform(2, 4, 3) / life
        keys["states"] = ["new", "used", "worn", "failed"]
        keys["transition"] = np.diag([*stays, 1]) + np.diag(1 - stays, 1)
    else:
        by_law = {
            "mttf": life,
            "weibull": {"scale": life, "shape": rng.uniform(1.5, 3)},
            "hazard": np.sort(rng.uniform(0.3, 3, 4) / life).tolist(),
        }
        keys[law] = by_law[law]
        if rng.random() < 0.6:
            keys["delay"] = rng.uniform(1, 4)
    part = aggdis.Component(name="part", **keys)
    rings = np.linspace(0.05, 0.7, len(part.states))
    alarm = aggdis.Signal(
        name="alarm", inputs=["part"], values=["off", "on"], table=np.c_[1 - rings, rings]
    )
    return aggdis.Model(
        horizon="infinite",
        discount=rng.choice([1, 0.95]),
        downtime_cost=rng.uniform(0.3, 1),
        components=[part],
        signals=[alarm] if rng.random() < 0.5 else [],
    )


def with_jobs(model: aggdis.Model, *, inspection=None, mending=None, overhaul=None):
    """With those further jobs that get a cost. An overhaul halves an age that matters."""
    [part] = model.components
    states = np.arange(len(part.states))
    keys = {"work": []}
    if inspection is not None:
        finds = np.where(states > 0, 0.9, 0.05)
        table = np.c_[1 - finds, finds]
        keys["inspection"] = {"cost": inspection, "values": ["good", "bad"], "table": table}
    if mending is not None:
        matrix = 0.2 * np.eye(len(states))
        matrix[:, 0] += 0.8
        keys["work"].append({"name": "mend", "cost": mending, "transition": matrix})
    if overhaul is not None and (part.weibull or part.hazard):
        keys["work"].append({"name": "overhaul", "cost": overhaul, "age_factor": 0.5})
    return model.replace(components=[part.replace(**keys)])


def some_cases(model: aggdis.Model, count: int = 200):
    """Ages [case] and beliefs [state, case], in which an evident failure is never in doubt."""
    [part], rng = model.components, np.random.default_rng(0)
    beliefs = rng.dirichlet(np.geomspace(2, 0.3, len(part.states)), count).T
    if part.on_failure or part.evident:
        beliefs[-1] = 0
    return rng.integers(0, 25, count).astype(float), beliefs / beliefs.sum(axis=0)


def simulated_cost_rate(model, values, every=1, runs=800, periods=200):
    """The mean and its error, in the simulator, of the plan that takes the least q-value."""
    network = Network(model)
    [part], [chain] = model.components, network.components
    equipment = Equipment(network, runs, np.random.default_rng(1))
    factors = np.array([1, 0, 1, *(repair.age_factor for repair in chain.repairs)])
    new = np.eye(len(part.states))[0]
    ages, beliefs, costs = np.zeros(runs), np.tile(new, (runs, 1)), []
    for period in range(1, periods + 1):
        jobs = np.zeros(runs, dtype=np.intp)
        if period % every == 0:
            jobs = values.q_values(ages, beliefs.T).argmin(axis=0)
        readings, cost = equipment.step(period, jobs[:, None])
        costs.append(cost)
        matrices = chain.matrices(ages)
        moves = chain.moves_with(jobs, np.zeros_like(jobs))
        beliefs = np.einsum("rs,rsn->rn", beliefs, matrices[np.arange(runs) % len(matrices), moves])
        for node, seen in zip(network.readable, readings.T, strict=True):
            by_state = node.distribution({part.name: np.arange(len(new))}, len(new))
            beliefs *= node.likelihoods(seen) @ by_state.T
        beliefs /= beliefs.sum(axis=1, keepdims=True)
        ages = np.where(jobs == REPLACE, 0, ages * factors[jobs] + 1)
        if part.on_failure:
            failed = network.seen_failed(readings)[:, 0]
            beliefs[failed] = new
            ages[failed] *= part.on_failure == "repair"
    weights = model.discount ** np.arange(periods)
    if model.discount == 1:
        weights = np.append(np.zeros(periods // 4), np.hanning(periods - periods // 4))
    rates = weights @ np.array(costs) / weights.sum()
    return rates.mean(), rates.std() / np.sqrt(runs)


class Situation(NamedTuple):
    age: int
    belief: tuple[float, ...]
    days_to_list: int


def exact_q_values(model: aggdis.Model, every: int = 1) -> dict[Situation, dict[int, float]]:
    """By job code, for all that can be reached on a list's day, from the model's keys alone.

    It is for one discounted part with a `hazard`, a `delay` of 1 or more or none, and no signal.
    Its beliefs must be few, as with a last hazard of 1, and a perfect inspection and mending.
    """
    [part] = model.components
    size = len(part.states)
    is_failed, new = np.arange(size) == size - 1, np.eye(size)[0]

    def ageing(age):
        onset = part.hazard[min(age, len(part.hazard) - 1)]
        if part.delay is None:
            return np.array([[1 - onset, onset], [0, 1]])
        fails = 1 / part.delay
        return np.array([[1 - onset, onset, 0], [0, 1 - fails, fails], [0, 0, 1]])

    def outcomes(now, job):
        """The period's cost, and each next situation with its probability."""
        age, belief, days = now.age, np.array(now.belief), (now.days_to_list - 1) % every
        state_cost = np.array(part.state_cost or np.zeros(size)) + model.downtime_cost * is_failed
        if job == REPLACE:
            cost, age, ahead = part.cost, 0, np.array(part.repair[0]) if part.repair else new
        else:
            cost = part.inspection.cost if job == INSPECT else 0
            if job >= FIRST_KIND:
                kind = part.work[job - FIRST_KIND]
                cost, belief = kind.cost, belief @ np.array(kind.transition or np.eye(size))
                age *= 1 if kind.age_factor is None else int(kind.age_factor)
            loss = part.failure_cost + part.cost * (part.on_failure == "replace")
            cost += loss * (belief * ~is_failed) @ ageing(age) @ is_failed
            age, ahead = min(age + 1, len(part.hazard)), belief @ ageing(age)
        seen = [is_failed, ~is_failed] if part.on_failure or part.evident else [np.ones(size)]
        results = np.array(part.inspection.table).T if job == INSPECT else [1]
        following = []
        for joint in (ahead * shown * result for shown in seen for result in results):
            if joint.sum() > 0:
                is_restored = part.on_failure and joint[-1] > 0
                is_renewed = is_restored and part.on_failure == "replace"
                after = new if is_restored else (joint / joint.sum()).round(7)
                situation = Situation(0 if is_renewed else age, tuple(after), days)
                following.append((situation, joint.sum()))
        return cost + ahead @ state_cost, following

    jobs = [0, *range(FIRST_KIND, FIRST_KIND + len(part.work))]
    jobs += [REPLACE] if part.replaceable else []
    jobs += [INSPECT] if part.inspection else []
    situations = [Situation(0, tuple(new), every - 1)]
    index, choices, costs, moves = {situations[0]: 0}, [], [], []
    for now in situations:  # It grows meanwhile.
        for job in [0] if now.days_to_list else jobs:
            cost, following = outcomes(now, job)
            for situation, chance in following:
                if situation not in index:
                    index[situation] = len(situations)
                    situations.append(situation)
                moves.append((len(choices), index[situation], chance))
            choices.append((index[now], job))
            costs.append(cost)
    rows, columns, chances = map(np.array, zip(*moves, strict=True))
    firsts = np.searchsorted([at for at, _ in choices], np.arange(len(situations)))
    values = np.zeros(len(situations))
    for _ in range(int(-25 / np.log(model.discount))):
        q_values = costs + model.discount * np.bincount(rows, chances * values[columns])
        values = np.minimum.reduceat(q_values, firsts)
    found = {}
    for (at, job), q_value in zip(choices, q_values, strict=True):
        if not situations[at].days_to_list:
            found.setdefault(situations[at], {})[job] = q_value
    return found

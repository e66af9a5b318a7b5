"""Models for tests: plain ones to order, random ones that use every key, and reference figures."""

import csv
from math import prod
from pathlib import Path

import numpy as np

from aggdis import Component, Gate, Model, Regime, Signal
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.network import Network
from tests.support.pomdps import random_rows, seeds

DATA = Path(__file__).parents[1] / "data"
with (DATA / "reference.csv").open() as file:
    REFERENCE = {
        row.pop("model"): {key: float(value) if value else None for key, value in row.items()}
        for row in csv.DictReader(file)
    }

ALARM = Signal(name="alarm", values=["quiet", "ringing"], detect={"seal": 0.95}, false_alarm=0.01)
SEAL = Model(
    horizon="infinite",
    discount=0.99,
    downtime_cost=100,
    components=[Component(name="seal", mttf=50, cost=20)],
    signals=[ALARM],
)


def lamp_model(survival, cost, red=None, red_cost=20, **keys):
    """Components c1, c2, ... and one light, with P(red) for each number of faults."""
    red = np.linspace(0, 1, len(survival) + 1) if red is None else red
    return Model(
        components=[
            Component(name=f"c{number}", survival=p, cost=price)
            for number, (p, price) in enumerate(zip(survival, cost, strict=True), start=1)
        ],
        signals=[
            Signal(
                name="light",
                values=["green", "red"],
                cost=[0, red_cost],
                by_faults=[[1 - p, p] for p in red],
            )
        ],
        **{"horizon": 20, "max_actions": 1, **keys},
    )


def random_model(seed, horizon=3, max_components=3):
    rng = np.random.default_rng(seed)
    components = [_component(rng, f"c{i}") for i in range(rng.integers(1, max_components + 1))]
    sizes = {component.name: len(component.states) for component in components}
    gates = []
    for index in range(rng.integers(4)):
        gates.append(_gate(rng, f"g{index}", sizes))
        sizes[f"g{index}"] = 2
    return Model(
        name=f"random {seed}",
        horizon=horizon,
        discount=rng.choice([1, 0.9]),
        max_actions=[1, None][rng.integers(2)],
        system=[None, *sizes][rng.integers(len(sizes) + 1)],
        downtime_cost=rng.choice([0, 15]),
        setup_cost=rng.choice([0, 2]),
        components=components,
        gates=[gates[index] for index in rng.permutation(len(gates))],
        signals=[_signal(rng, f"s{index}", sizes) for index in range(rng.choice([0, 1, 1, 2, 2]))],
    )


random_models = seeds.map(random_model)


def random_equipment(seed, horizon=4, max_components=3, weibull=True):
    """A random model with regimes, dependent parts and Weibull laws, declared in any order."""
    base, rng = random_model(seed, horizon, max_components), np.random.default_rng([seed, 1])
    changes = [{"from": 2, "value": "b"}, {"from": 4, "value": "a"}]
    regimes = [
        Regime(name="known", values=["a", "b"], schedule=changes),
        Regime(
            name="hidden",
            values=["a", "b"],
            initial=random_rows(rng, (2,)),
            transition=random_rows(rng, (2, 2)),
        ),
    ]
    regimes = [regime for regime in regimes if rng.random() < 0.6]
    states = {regime.name: regime.values for regime in regimes}
    everything = states | {part.name: part.states for part in base.components}
    components = []
    for part in base.components:
        size = len(part.states)
        if weibull and size == 2 and rng.random() < 0.5:
            law = {"scale": rng.uniform(2, 8), "shape": rng.uniform(0.5, 3)}
            part = part.replace(survival=None, mttf=None, weibull=law, age=rng.choice([0, 2.5]))
        if rng.random() < 0.2:
            part = part.replace(repair=random_rows(rng, (size, size)))
        others = {name: values for name, values in everything.items() if name != part.name}
        whens = [_when(rng, size, states, others) for _ in range(rng.integers(3))]
        components.append(part.replace(when=[when for when in whens if when]))
        states[part.name] = part.states
    order = rng.permutation(len(components))
    return base.replace(components=[components[i] for i in order], regimes=regimes)


random_equipments = seeds.map(random_equipment)


def with_inspections(model, seed):
    rng = np.random.default_rng([seed, 2])
    parts = [
        part.replace(
            inspection={
                "cost": rng.uniform(0, 0.6),
                "values": ["fine", "poor"],
                "table": random_rows(rng, (len(part.states), 2)),
            }
        )
        for part in model.components
    ]
    return model.replace(components=parts, signals=model.signals[: seed % 2], downtime_cost=15)


def random_history(model, seed, periods=None):
    """(replaced names, {signal: value}) for each period, with some signals unseen."""
    rng = np.random.default_rng(seed)
    return [
        (
            [part.name for part in model.components if rng.random() < 0.2],
            {s.name: str(rng.choice(s.values)) for s in model.signals if rng.random() < 0.7},
        )
        for _ in range(periods or model.horizon)
    ]


def simulated_log(model, periods, seed, rate=0.08):
    """Rows from the simulator, with parts replaced and inspected at random."""
    network, rng = Network(model), np.random.default_rng(seed)
    equipment = Equipment(network, 1, rng)
    rows = []
    names = np.array([c.name for c in model.components])
    for period in range(1, periods + 1):
        work = rng.choice(3, size=(1, len(names)), p=[0.7 - rate, rate, 0.3])
        [readings], _ = equipment.step(period, work)
        seen = {
            n.title: n.values[v] for n, v in zip(network.readable, readings, strict=True) if v >= 0
        }
        rows.append({"period": period, "replaced": names[work[0] == 1], **seen})
    return rows


def as_rows(history):
    return [{"period": t, "replaced": done, **seen} for t, (done, seen) in enumerate(history, 1)]


def _when(rng, size, earlier, others):
    keys = {}
    for key, choices, chance in (("given", earlier, 0.8), ("before", others, 0.4)):
        if choices and rng.random() < chance:
            names = rng.permutation(list(choices))[: rng.integers(1, 3)].tolist()
            keys[key] = {name: rng.choice(choices[name], 2).tolist() for name in names}
    law = {"factor": rng.random()}
    return keys and keys | (
        law if rng.random() < 0.5 else {"transition": random_rows(rng, (size, size))}
    )


def _component(rng, name):
    laws = [
        {"survival": rng.uniform(0.3, 1)},
        {"mttf": rng.uniform(1, 10), "initial": random_rows(rng, (2,))},
        {
            "states": ["new", "worn", "broken"],
            "transition": random_rows(rng, (3, 3), zeros=0.3),
            "failed": [None, ["worn"], ["worn", "broken"]][rng.integers(3)],
        },
    ]
    return Component(name=name, cost=rng.uniform(0.5, 5), **laws[rng.integers(3)])


def _inputs(rng, sizes):
    return rng.permutation(list(sizes))[: rng.integers(1, 4)].tolist()


def _gate(rng, name, sizes):
    inputs = _inputs(rng, sizes)
    laws = [
        {},
        {"needs": rng.integers(1, len(inputs) + 1)},
        {"effect": {source: rng.random() for source in inputs[:2]}},
        {"table": rng.random(prod(sizes[source] for source in inputs))},
    ]
    return Gate(name=name, inputs=inputs, **laws[rng.integers(4)])


def _signal(rng, name, sizes):
    inputs, law = _inputs(rng, sizes), rng.integers(3)
    count = 2 if law == 2 else rng.integers(2, 4)
    laws = [
        {"by_faults": random_rows(rng, (len(inputs) + 1, count))},
        {"table": random_rows(rng, (prod(sizes[source] for source in inputs), count))},
        {"detect": {source: rng.random() for source in inputs[:2]}, "false_alarm": 0.1},
    ]
    values, cost = ["low", "mid", "high"][:count], [0, 8, 20][:count]
    return Signal(name=name, values=values, cost=cost, inputs=inputs, **laws[law])

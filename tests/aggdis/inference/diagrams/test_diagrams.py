"""Diagrams against circuits on any gates, and each quick path against the plain one."""

from itertools import combinations

import numpy as np
import pytest

from aggdis import Component, Gate, Model
from aggdis.dbn.network import Network
from aggdis.inference.circuits.elimination import build_circuit
from aggdis.inference.diagrams import building, diagram, extraction, minimal_solutions
from aggdis.inference.diagrams.set_family import SetFamily
from aggdis.inference.diagrams.system import SystemDiagram
from aggdis.inference.spaces.group import Group
from tests.support.models import random_equipment


def check_against_the_circuit(model, groups, rng):
    network = Network(model)
    states = [Group(network, members).states for members in groups]
    ours, theirs = (
        SystemDiagram.of(network, states),
        build_circuit(network, states, [network.system]),
    )
    sources = [rng.dirichlet(np.ones(len(next(iter(s.values())))), 11).T for s in states]
    assert ours.probability(sources) == pytest.approx(theirs.probability(sources))
    one = [source[:, :1] for source in sources]
    pairs = zip(ours.conditionals(one, np.eye(2)), theirs.conditionals(one, np.eye(2)), strict=True)
    for found, expected in pairs:
        assert found == pytest.approx(expected)


def tangle(rng, parts=14, gates=16):
    """Votes, noisy gates and tables of any states, over parts with two or three."""
    sizes = {f"c{i}": int(rng.choice([2, 2, 3])) for i in range(parts)}
    components = [
        Component(name=name, states=list("abc"[:size]), transition=np.eye(size))
        for name, size in sizes.items()
    ]
    entries = []
    for index in range(gates):
        inputs = rng.choice(list(sizes), 3, replace=False).tolist()
        rows, size = int(np.prod([sizes[name] for name in inputs])), int(rng.choice([2, 3]))
        choices = np.vstack([np.eye(size), rng.dirichlet(np.ones(size))])
        keys = [
            {"needs": int(rng.integers(1, 4))},
            {"effect": {inputs[0]: 0.3, inputs[1]: 0.0}},
            {"states": list("xyz"[:size]), "table": rng.choice(choices, rows)},
        ][index % 3]
        entries.append(Gate(name=f"g{index}", inputs=inputs, **keys))
        sizes[f"g{index}"] = len(entries[-1].states)
    top = Gate(name="top", inputs=list(sizes)[-5:], needs=3)
    return Model(horizon=1, components=components, gates=[*entries, top], system="top")


GROUPS = [[0, 1, 2], [3, 4], *([index] for index in range(5, 14))]


@pytest.mark.parametrize("seed", range(12))
def test_any_gates_and_groups(seed):
    rng = np.random.default_rng(seed)
    check_against_the_circuit(tangle(rng, gates=9), GROUPS, rng)
    model = random_equipment(seed)
    check_against_the_circuit(model, [[i] for i in range(len(model.components))], rng)


def test_the_quick_paths_for_large_diagrams(monkeypatch):
    monkeypatch.setattr(diagram, "_LONG", 0)
    monkeypatch.setattr(extraction, "_FEW_NODES", 3)
    monkeypatch.setattr(building, "_ROUNDS", ((16, 6), (64, 3), (2**16, 1)))
    for seed in range(3):
        rng = np.random.default_rng(seed)
        check_against_the_circuit(tangle(rng, gates=9), GROUPS, rng)


def test_compiled_cut_sets(monkeypatch):
    monkeypatch.setattr(minimal_solutions, "_INTERPRETED_STEPS", 0)
    names = list("abcdefg")
    gates = [
        Gate(name="three", inputs=names, needs=5),
        Gate(name="one", inputs=["a", "b"], table=[1, 0, 0, 1]),
        Gate(name="top", inputs=["three", "one"], needs=1),
    ]
    parts = [Component(name=name, survival=0.9) for name in names]
    network = Network(Model(horizon=1, components=parts, gates=gates, system="top"))
    family = SetFamily(SystemDiagram.of(network, [{name: np.arange(2)} for name in names]))
    expected = [[first, *rest] for first in (0, 1) for rest in combinations(range(2, 7), 2)]
    assert sorted(family.best_first(np.zeros(7))) == expected
    assert family.count() == 20

"""Structures far too large to enumerate, which have closed forms."""

import numpy as np
import pytest
from scipy.stats import binom

import aggdis
from aggdis import Component, Gate, Model, Signal

P = 0.9
NAMES = [f"c{index}" for index in range(60)]


def reliability(gates, parts=None, **keys):
    parts = parts or [Component(name=name, survival=P) for name in [*NAMES, "power"]]
    model = Model(horizon=1, components=parts, gates=gates, system=gates[-1].name)
    result = aggdis.forecast(model.replace(**keys))
    assert result.particles is None
    return result.reliability[1]


def test_a_wide_vote():
    assert reliability([Gate(name="top", inputs=NAMES, needs=52)]) == pytest.approx(
        binom.sf(51, 60, P)
    )


def test_one_part_that_feeds_many_gates():
    gates = [Gate(name=f"g{name}", inputs=[name, "power"]) for name in NAMES]
    top = Gate(name="top", inputs=[gate.name for gate in gates], needs=52)
    assert reliability([*gates, top]) == pytest.approx(P * binom.sf(51, 60, P))


def test_a_few_gates_that_share_many_parts():
    rng = np.random.default_rng(0)
    gates = [Gate(name=f"g{k}", inputs=rng.permutation(NAMES), needs=k) for k in (55, 56, 57, 58)]
    top = Gate(name="top", inputs=[gate.name for gate in gates], needs=2)
    assert reliability([*gates, top]) == pytest.approx(binom.sf(55, 60, P))


def test_a_ladder_declared_in_any_order():
    """No two neighbours may both fail."""
    gates = [Gate(name=f"g{i}", inputs=NAMES[i : i + 2], needs=1) for i in range(59)]
    top = Gate(name="top", inputs=np.random.default_rng(0).permutation([g.name for g in gates]))
    step = np.array([[P, 1 - P], [P, 0]])
    assert reliability([*gates, top]) == pytest.approx(np.linalg.matrix_power(step, 60)[0].sum())


def test_many_pairs_of_dependent_parts():
    parts = [Component(name=name, survival=P) for name in NAMES]
    parts += [
        Component(
            name=f"after {name}", survival=0.99, when=[{"given": {name: "failed"}, "factor": 9}]
        )
        for name in NAMES
    ]
    top = Gate(name="top", inputs=[part.name for part in parts])
    assert reliability([top], parts) == pytest.approx((P * 0.99) ** 60)


def test_gates_nested_deeper_than_pythons_stack():
    gates = [Gate(name=f"g{i}", inputs=[f"g{i - 1}" if i else "c0"]) for i in range(1500)]
    assert reliability(gates) == pytest.approx(P)


def test_a_sensor_on_each_part_leaves_them_independent():
    signals = [Signal(name=f"s{n}", values=["no", "yes"], detect={n: 0.5}) for n in NAMES]
    model = Model(
        horizon=1, components=[Component(name=n, survival=P) for n in NAMES], signals=signals
    )
    result = aggdis.forecast(model, history=[{"period": 1} | {s.name: "no" for s in signals}])
    assert result.particles is None
    assert result.reliability[1] == pytest.approx((P / (P + 0.05)) ** 60)

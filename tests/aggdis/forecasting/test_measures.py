from math import exp, gamma

import numpy as np
import pytest

import aggdis
from aggdis import Component, Gate, Model, Regime


def mttf(*components, **keys):
    return aggdis.forecast(Model(horizon=5, components=components, **keys)).mttf


def test_mttf_against_closed_forms():
    assert mttf(Component(name="a", survival=0.9)) == pytest.approx(10)
    worn = Component(name="a", weibull={"scale": 1e5, "shape": 3})
    assert mttf(worn) == pytest.approx(1e5 * gamma(4 / 3) + 0.5, rel=1e-5)
    assert mttf(Component(name="a", survival=0)) == 1
    assert mttf(Component(name="a", survival=1)) is None


def test_mttf_follows_a_schedule_far_past_the_horizon():
    load = Regime(name="load", values=["off", "on"], schedule=[{"from": 70_001, "value": "on"}])
    part = Component(name="a", survival=1, when=[{"given": {"load": "on"}, "mttf": 5000}])
    assert mttf(part, regimes=[load]) == pytest.approx(70_000 + 1 / (1 - exp(-1 / 5000)), rel=1e-4)


@pytest.mark.parametrize("key", ["given", "before"])
def test_mttf_of_a_cold_standby(key):
    spare = Component(name="spare", survival=1, when=[{key: {"duty": "failed"}, "mttf": 3000}])
    either = Gate(name="either", inputs=["duty", "spare"], needs=1)
    life = mttf(Component(name="duty", mttf=2000), spare, gates=[either], system="either")
    assert life == pytest.approx(5000, rel=5e-4)


@pytest.mark.parametrize(("particles", "tolerance"), [(None, 1e-12), (100_000, 0.015)])
def test_importance_against_the_textbook(particles, tolerance):
    """a in series with b and c in parallel."""
    a, b, c = 0.1, 0.2, 0.4
    model = Model(
        horizon=1,
        components=[
            Component(name=n, survival=1 - q) for n, q in zip("abc", (a, b, c), strict=True)
        ],
        gates=[Gate(name="bc", inputs=["b", "c"], needs=1), Gate(name="all", inputs=["a", "bc"])],
        system="all",
    )
    found, down = aggdis.forecast(model, particles=particles).importance, a + (1 - a) * b * c
    expected = {
        "a": (1 - b * c, a * (1 - b * c) / down, a / down, 1 / down, down / (b * c)),
        "b": ((1 - a) * c, b * (1 - a) * c / down, b * (a + (1 - a) * c) / down),
    }
    expected["b"] += ((a + (1 - a) * c) / down, down / a)
    for name, figures in expected.items():
        assert tuple(vars(found[name]).values()) == pytest.approx(figures, tolerance, tolerance)


def test_importance_when_nothing_has_failed_yet():
    valve = aggdis.forecast("hydraulic", at=0).importance["valve"]
    assert (valve.birnbaum, valve.criticality, valve.diagnostic) == (1, None, None)


@pytest.mark.parametrize(
    ("moves", "life", "factor"),
    [
        ([[0, 1], [1, 0]], 1e4, 5),
        ([[0.9999, 0.0001], [0.9, 0.1]], 1e6, 1e6),
        ([[0.5] * 2] * 2, 9, 0),
    ],
)
def test_mttf_under_a_regime_that_changes_faster_than_the_steps(moves, life, factor):
    weather = Regime(name="weather", values=["calm", "storm"], transition=moves)
    part = Component(name="a", mttf=life, when=[{"given": {"weather": "storm"}, "factor": factor}])
    surviving = np.array(moves) * np.exp(-np.array([1, factor]) / life)
    expected = np.linalg.solve(np.eye(2) - surviving, np.ones(2))[0]
    assert mttf(part, regimes=[weather]) == pytest.approx(expected, rel=1e-4)


def test_mttf_of_a_group_too_large_to_leap_says_that_it_is_rough():
    weather = Regime(name="weather", values=["calm", "storm"], transition=[[0, 1], [1, 0]])
    when = [{"given": {"weather": "storm"}, "factor": 3}]
    parts = [Component(name=f"c{index}", mttf=2e5, when=when) for index in range(10)]
    result = aggdis.forecast(Model(horizon=2, components=parts, regimes=[weather]))
    assert result.mttf == pytest.approx(1e4, rel=1e-3)
    assert "rough" in result.notes[0]

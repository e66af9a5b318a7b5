from math import comb, exp

import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Component, Gate, InputError, Model, Regime, Signal
from tests.support.enumeration import filtered_curves
from tests.support.models import as_rows, lamp_model, random_equipments, random_history
from tests.support.pomdps import seeds
from tests.support.unrolled import pgmpy_failure_probabilities


def failure_curves(result):
    return np.column_stack([result.unreliability, *result.component_unreliability.values()])


def alike(count, **law):
    return [Component(name=f"c{index}", **law) for index in range(count)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hydraulic", [0.966278, 0.849864, 0.659219, 0.289625]),
        ("hydraulic-weibull", [0.959302, 0.823947, 0.634635, 0.288497]),
    ],
)
def test_the_hydraulic_system(name, expected):
    reliability = aggdis.forecast(name).reliability
    assert reliability[[100, 300, 500, 1000]] == pytest.approx(expected, abs=1e-6)


@settings(max_examples=50)
@given(random_equipments, seeds)
def test_agrees_with_enumeration(model, seed):
    history = random_history(model, seed)
    history[-1] = (history[-1][0], {})
    plan = [{"period": 4, "component": name} for name in history[-1][0]]
    result = aggdis.forecast(model, history=as_rows(history[:-1]), plan=plan, at=seed % 5)
    assert failure_curves(result) == pytest.approx(filtered_curves(model, history), abs=1e-9)
    assert result.reliability + result.unreliability == pytest.approx(1)


@settings(max_examples=25)
@given(random_equipments, seeds)
def test_agrees_with_pgmpy(model, seed):
    history = random_history(model, seed)
    ours = aggdis.forecast(model, history=as_rows(history)).components
    for name, failed in pgmpy_failure_probabilities(model, history).items():
        assert ours[name][-1] == pytest.approx(1 - failed, abs=1e-9)


def test_parts_under_one_hidden_regime_are_exact_although_many():
    """The regime never changes, so the system is a mixture of two binomial ones."""
    site = Regime(name="site", values=["dry", "wet"], initial=[0.7, 0.3], transition=np.eye(2))
    parts = alike(9, mttf=20, when=[{"given": {"site": "wet"}, "factor": 3}])
    vote = Gate(name="vote", inputs=[part.name for part in parts], needs=6)
    result = aggdis.forecast(
        Model(horizon=8, components=parts, regimes=[site], gates=[vote], system="vote")
    )

    def works(p):
        return sum(comb(9, k) * p**k * (1 - p) ** (9 - k) for k in range(6, 10))

    assert result.particles is None
    assert result.reliability[8] == pytest.approx(0.7 * works(exp(-0.4)) + 0.3 * works(exp(-1.2)))


def test_a_long_history_does_not_underflow():
    model = lamp_model([0.9, 0.99], [1, 1], red=[0.1, 0.5, 0.9], horizon=100_000)
    rows = [{"period": t, "replaced": "c1", "light": "green"} for t in range(1, 100_001)]
    result = aggdis.forecast(model, history=rows)
    # The fixed point of q = 0.5 (0.01 + 0.99 q) / (0.5 (0.01 + 0.99 q) + 0.9 * 0.99 (1 - q)).
    assert result.unreliability[-1] == pytest.approx(0.005 / (0.891 - 0.495))


@pytest.mark.parametrize("silent", [True, False])
def test_a_state_that_is_all_but_ruled_out_can_come_back(silent):
    model = lamp_model([0.5], [1], red=[0.1, 1], horizon=6000)
    rows = [] if silent else [{"period": t, "light": "red"} for t in range(1, 5000)]
    result = aggdis.forecast(model, history=[*rows, {"period": 5000, "light": "green"}])
    assert result.reliability[4999:5002] == pytest.approx([0, 1, 0.5])


@pytest.mark.parametrize(
    "law",
    [
        {"survival": 0.999999999999},
        {"mttf": 1e12},
        {"weibull": {"scale": 1e12, "shape": 1}, "age": 1e9},
        {"transition": [[0.999999999999, 1e-12], [0, 1]]},
    ],
)
def test_a_rare_failure_keeps_its_digits(law):
    gates = [Gate(name="either", inputs=["c0", "c1"], needs=1)]
    result = aggdis.forecast(
        Model(horizon=3, components=alike(2, **law), gates=gates, system="either")
    )
    assert result.component_unreliability["c0"][3] == pytest.approx(3e-12, rel=1e-9, abs=0)
    assert result.unreliability[3] == pytest.approx(9e-24, rel=1e-9, abs=0)
    assert result.mttf == pytest.approx(1.5e12, rel=1e-4)


def test_impossible_evidence_names_the_period_and_the_signal():
    model = lamp_model([0.9], [1], red=[0, 1])
    noise = Signal(name="noise", values=["low", "high"], detect={"c1": 0.5}, false_alarm=0.1)
    model = model.replace(signals=[noise, *model.signals])
    rows = [{"period": 3, "light": "red"}, {"period": 7, "light": "green", "noise": "low"}]
    for particles in (None, 200):
        [warning] = aggdis.forecast(model, history=rows, particles=particles).warnings
        assert warning.facts["readings"] == ["light = 'green'"]
        assert warning.facts["latest"] == [("", "in period 7")]


def test_the_first_period_below_a_level():
    model = Model(horizon=30, components=alike(1, survival=0.9))
    assert aggdis.forecast(model, level=0.5).first_below == 7
    assert aggdis.forecast(model, level=0.01).first_below is None


def test_a_history_overrules_the_plan_and_must_fit_the_horizon():
    model = Model(horizon=5, components=alike(1, survival=0.5))
    plan = [{"period": 2, "component": "c0"}]
    result = aggdis.forecast(model, history=[{"period": 3}], plan=plan)
    assert result.reliability[3] == 0.125
    assert "the history counts" in result.notes[0]
    with pytest.raises(InputError, match="runs to period 6, past the horizon of 5"):
        aggdis.forecast(model, history=[{"period": 6}])


@pytest.mark.parametrize(
    "arguments",
    [{"level": 2}, {"level": float("nan")}, {"at": 101}, {"particles": 1}, {"horizon": 10**7}],
)
def test_bad_arguments(arguments):
    with pytest.raises(InputError, match=f"{next(iter(arguments))} must be"):
        aggdis.forecast("d01", **arguments)

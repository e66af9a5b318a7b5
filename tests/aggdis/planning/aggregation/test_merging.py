import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Component, Gate, InputError, Model, Signal
from tests.support import definitions
from tests.support.models import lamp_model, random_models


@settings(max_examples=80)
@given(random_models)
def test_agrees_with_enumeration(model):
    flat, states = aggdis.merge(model), definitions.joint_states(model)
    assert flat.start == pytest.approx([definitions.start_probability(model, s) for s in states])
    for index, state in enumerate(states):
        readings, cost = definitions.period_outcomes(model, state)
        assert flat.observation[index] == pytest.approx(list(readings.values()))
        assert flat.arrival_cost[index] == pytest.approx(cost)
    for action, replaced in enumerate([[], *([part.name] for part in model.components)]):
        expected = definitions.transition_table(model, replaced)
        assert np.allclose(flat.transition[action], expected)
        assert flat.action_cost[action] == pytest.approx(definitions.work_cost(model, replaced))


def test_names_follow_the_users():
    flat = aggdis.merge(lamp_model([0.9, 0.8], [1, 2]))
    assert flat.states[1] == "c1=working, c2=failed"
    assert flat.actions == ("do nothing", "replace c1", "replace c2")
    assert flat.observations == ("light=green", "light=red")


def test_signals_behind_one_noisy_gate_stay_dependent():
    model = Model(
        horizon=1,
        components=[Component(name="part", survival=0.5)],
        gates=[Gate(name="link", inputs=["part"], effect={"part": 0.3})],
        signals=[Signal(name=name, values=["off", "on"], detect={"link": 1}) for name in "ab"],
    )
    assert aggdis.merge(model).observation[1] == pytest.approx([0.7, 0, 0, 0.3])


def test_a_long_chain_of_noisy_gates_is_summed_out_as_it_goes():
    gates = [Gate(name=f"g{i + 1}", inputs=[f"g{i}"], effect={f"g{i}": 0.999}) for i in range(1500)]
    part = Component(name="g0", survival=0.5)
    model = Model(horizon=1, components=[part], gates=gates, system="g1500", downtime_cost=1)
    assert aggdis.merge(model).arrival_cost == pytest.approx([0, 0.999**1500])


def test_gates_that_share_too_much_are_refused():
    gates = [Gate(name=f"g{i}", inputs=["part"], effect={"part": 0.5}) for i in range(60)]
    rng, names = np.random.default_rng(0), [gate.name for gate in gates]
    votes = [Gate(name=f"v{i}", inputs=rng.permutation(names)[:30], needs=15) for i in range(30)]
    gates += [*votes, Gate(name="top", inputs=[vote.name for vote in votes])]
    model = Model(horizon=1, components=[Component(name="part", mttf=9)], gates=gates, system="top")
    with pytest.raises(InputError, match="share too many inputs"):
        aggdis.merge(model)

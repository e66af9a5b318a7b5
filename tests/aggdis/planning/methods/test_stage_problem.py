import numpy as np
import pytest

import aggdis
from aggdis.planning.methods.by_part import plan_by_part
from tests.support.lone_parts import solved
from tests.support.worn_fleets import staged_model, staged_runs

STAYS = (0.9, 0.8, 0.7, 0.6)


def test_with_a_perfect_sensor_the_plan_replaces_on_entering_the_last_stage():
    model = staged_model(STAYS, {"gauge": range(4)}, {"gauge": 0.01})
    plan = solved(model)
    assert plan.q_values(np.ones(5), np.eye(5)).argmin(axis=0).tolist() == [0, 0, 0, 1, 0]
    assert plan.cost_rate == pytest.approx(1 / (10 + 5 + 10 / 3 + 1), rel=0.04)


def test_with_no_readings_it_is_age_replacement():
    model = staged_model(STAYS)
    plan = solved(model, read={0: 0, 1: 0})
    step = np.array(model.components[0].transition)
    works = 1 - np.array([np.linalg.matrix_power(step, age)[0, -1] for age in range(60)])
    assert plan.cost_rate == pytest.approx(((10 - 9 * works) / works.cumsum()).min(), rel=1e-3)


def test_the_stored_plan_costs_what_it_claims(tmp_path):
    model = staged_model(STAYS)
    plan_by_part(model).policy.save(tmp_path / "policy.json")
    cost = aggdis.simulate(aggdis.load_policy(tmp_path / "policy.json"), runs=400).cost
    assert cost.mean == pytest.approx(solved(model).cost_rate, rel=0.05)


def test_a_work_list_takes_each_unit_from_its_own_last_row():
    runs, model = staged_runs(2, 1), staged_model()
    readings = runs[np.where(runs.unit == 1, runs.time <= 4, runs.left > 0)]
    worn, young = aggdis.advise(model, readings=readings, jobs=1).assets
    assert (worn.asset, worn.action.replace, young.jobs) == ("2", ("asset",), ())
    assert young.age == {"asset": 4}
    assert "periods left, of 110 periods when new, after vibration" in worn.evidence
    log = readings[readings.unit == 2].rename(columns={"time": "period"})
    assert aggdis.advise(model, log).action == worn.action


def test_a_number_can_show_a_defect():
    part = aggdis.Component(name="seal", mttf=100, delay=5, failure_cost=9, on_failure="replace")
    rates = []
    for std in (0.01, 1, 100):
        signal = aggdis.Signal(name="drip", inputs=["seal"], mean=[0, 1, 1], std=std)
        model = aggdis.Model(horizon="infinite", components=[part], signals=[signal])
        rates.append(solved(model).cost_rate)
    assert rates[0] < rates[1] < rates[2]
    assert (rates[0], rates[2]) == pytest.approx((1 / 101.5, 10 / 105.5), rel=1e-3)


def test_the_plan_is_described_as_one_that_goes_by_wear():
    page = aggdis.solve(staged_model(STAYS), "refined", runs=20)._repr_html_()
    assert "Replace asset once it is likely to be worn enough." in page

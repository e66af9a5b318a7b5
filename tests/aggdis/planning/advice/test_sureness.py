import numpy as np
import pytest

import aggdis
from aggdis import Component, Model
from tests.aggdis.planning.advice.test_work_list import FAN, FANS, SPAN, hums

BELT = Component(
    name="belt", weibull={"scale": 60, "shape": 3}, failure_cost=9, on_failure="replace"
)
BELTS = Model(period="1 day", horizon="infinite", components=[BELT])
PUMP = Component(name="pump", cost=4, survival=0.9)


def belt(model):
    new = [{"date": "2024-01-04", "asset": "A", "part": "belt"}]
    return aggdis.advise(model, replacements=new, **SPAN).assets[0]


def scaled(scale):
    return BELTS.replace(components=[BELT.replace(weibull={"scale": scale, "shape": 3})])


def test_a_fleet_s_advice_changes_at_its_break_even_cost():
    sureness = belt(BELTS).sureness
    [even] = sureness.break_even
    assert (sureness.holds, even.name, even.value) == (None, "belt: failure_cost", 9)
    assert [
        len(belt(BELTS.replace(components=[BELT.replace(failure_cost=even.at * factor)])).jobs)
        for factor in (0.93, 1.07)
    ] == [0, 1]


def test_it_holds_across_a_narrow_interval_and_turns_within_a_wide_one():
    narrow, wide = (
        belt(BELTS.replace(intervals={"belt: weibull scale": ends})).sureness
        for ends in ([57, 63], [45, 80])
    )
    assert (narrow.holds, wide.holds) == (True, False)
    assert narrow.interval == pytest.approx([belt(scaled(s)).saving for s in (63, 57)], rel=1e-3)
    even = wide.break_even[0]
    assert even.name == "belt: weibull scale"
    assert [len(belt(scaled(even.at * factor)).jobs) for factor in (0.95, 1.05)] == [1, 0]


@pytest.mark.parametrize("is_fleet", [True, False])
def test_a_signal_s_doubt_is_filtered_again(is_fleet):
    log = [{"period": t, "hum": "alarm" if t == 31 else "quiet"} for t in range(1, 32)]

    def job(false_alarm, **keys):
        hum, fan = FANS.signals[0].replace(false_alarm=false_alarm), FAN.replace(mttf=50)
        model = FANS.replace(components=[fan], signals=[hum], **keys)
        if is_fleet:
            return aggdis.advise(model, alarms=hums("A", 31), **SPAN).assets[0].jobs[0]
        return aggdis.advise(model, log).jobs[0]

    found = job(2e-3, intervals={"hum: false_alarm": [2e-4, 4e-3]}).sureness
    assert found.holds
    assert found.interval == pytest.approx([job(p).waiting_cost for p in (4e-3, 2e-4)], rel=0.03)


def test_any_policy_s_advice_has_a_break_even_cost_and_heeds_the_fit():
    # In the one period, replacing costs 4, and leaving it costs 20 times 1 - 0.9 ** 4.
    model = Model(horizon=4, downtime_cost=20, components=[PUMP])
    policy, log = aggdis.solve(model, "exact", runs=2), [{"period": 3}]
    narrow, wide = (
        aggdis.advise(
            model.replace(intervals={"pump: survival": ends}), log, policy=policy
        ).sureness
        for ends in ([0.88, 0.92], [0.8, 0.97])
    )
    assert (narrow.holds, wide.holds) == (True, False)
    assert narrow.interval == pytest.approx([20 * (1 - p**4) - 4 for p in (0.92, 0.88)], abs=0.3)
    value, cost = wide.break_even
    assert value.at == pytest.approx(0.8**0.25, abs=0.005)
    assert (cost.name, cost.at) == ("downtime_cost", pytest.approx(4 / (1 - 0.9**4), rel=0.06))


@pytest.mark.parametrize("method", ["exact", "do-nothing"])
def test_a_sure_look_is_worth_the_mistakes_that_it_spares(method):
    model = Model(horizon=1, downtime_cost=20, components=[PUMP.replace(initial=[0.5, 0.5])])
    [look] = aggdis.advise(model, policy=aggdis.solve(model, method, runs=2)).inspections
    # Half the time it works, and leaving it then costs 2 in place of 4.
    assert (look.price, look.worth) == (None, pytest.approx(1, abs=look.margin + 1e-9))


def test_the_model_s_own_inspection_is_worth_what_it_lets_the_next_period_save():
    test = {"cost": 0.25, "values": ["good", "bad"], "table": [[1, 0], [0, 1]]}
    part = Component(name="pump", cost=15, survival=1, initial=[0.8, 0.2], inspection=test)
    model = Model(horizon=2, downtime_cost=20, components=[part])
    advice = aggdis.advise(model, policy=aggdis.solve(model, "exact", runs=2))
    [look], [job] = advice.inspections, advice.jobs
    assert (look.worth, look.price, job.driver) == (pytest.approx(0.2 * (20 - 15)), 0.25, "doubt")


def test_in_a_fleet_a_look_is_worth_most_where_the_defect_is_in_doubt():
    model = FANS.replace(signals=[FANS.signals[0].replace(false_alarm=0.004)])
    assets = aggdis.advise(
        model, alarms=hums("A", 28, 29, 30, 31) + hums("B", 31), within=7, **SPAN
    ).assets
    sure, doubtful = assets
    assert sure.inspection_worth["fan"] < 1e-3 < doubtful.inspection_worth["fan"]
    # It is replaced as things stand, so a look saves its price whenever it proves sound.
    assert doubtful.inspection_worth["fan"] == pytest.approx(
        (1 - doubtful.defect["fan"]) * FAN.cost, rel=0.06
    )


def test_each_job_is_as_sure_as_its_own_lead():
    parts = [
        Component(name="pump", survival=1, initial=[0, 1], state_cost=[0, 9]),
        Component(name="seal", survival=1, initial=[0.5, 0.5], state_cost=[0, 2.01]),
    ]
    model = Model(horizon=1, components=parts)
    advice = aggdis.advise(model, policy=aggdis.solve(model, "exact", runs=2))
    assert [job.sureness.lead for job in advice.jobs] == pytest.approx([8, 0.005])
    assert [job.sureness.near_tie for job in advice.jobs] == [False, True]
    assert advice.sureness == advice.jobs[1].sureness


def test_a_log_of_several_machines_checks_the_fit_for_those_that_save_most():
    model = BELTS.replace(intervals={"belt: weibull scale": [57, 63]})
    rows = [{"asset": f"A{age}", "period": age} for age in range(30, 37)]
    assert all(asset.sureness.holds for asset in aggdis.advise(model, rows, jobs=1).assets)
    work = aggdis.advise(model, rows, particles=100, jobs=1)  # Which takes them one at a time.
    assert [asset.sureness.holds for asset in work.assets] == [True] * 5 + [None] * 2
    assert any("Only the 5 assets" in note for note in work.notes)


def test_a_break_even_value_is_near_the_truth_in_a_wide_interval():
    def advice(mttf, **keys):
        seal = Component(name="seal", mttf=mttf, cost=50)
        model = Model(horizon=11, downtime_cost=200, components=[seal], **keys)
        policy = aggdis.solve(model, "exact", runs=2).policy
        return aggdis.advise(model, [{"period": t + 1} for t in range(10)], policy=policy)

    truth = -11 / np.log(1 - 50 / 200)  # Where the last period's downtime is worth the price.
    even = advice(100, intervals={"seal: mttf": [10, 1000]}).sureness.break_even[0]
    assert (even.name, even.at) == ("seal: mttf", pytest.approx(truth, rel=0.5))

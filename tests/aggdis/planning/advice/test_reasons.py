import numpy as np
import pytest

import aggdis
from aggdis import Action, Component, InputError, Model, Signal
from aggdis.output.advice import advice_parts
from aggdis.planning.policies.rules import Threshold
from aggdis_solvers.budget import Budget
from tests.aggdis.planning.advice.test_work_list import FAN, FANS, SPAN, hums
from tests.support.models import lamp_model

GEARBOX = Model(
    horizon=120,
    downtime_cost=25000,
    components=[
        Component(
            name="gearbox",
            states=["good", "worn", "failed"],
            transition=[[0.99, 0.01, 0], [0, 0.88, 0.12], [0, 0, 1]],
            cost=230000,
        )
    ],
    signals=[
        Signal(
            name="vibration",
            values=["quiet", "alarm"],
            table=[[0.98, 0.02], [0.3, 0.7], [0.05, 0.95]],
        ),
        Signal(name="scada", values=["ok", "fault"], detect={"gearbox": 0.95}, false_alarm=0.02),
    ],
)
SHAKING = [
    {"period": t, "vibration": "alarm" if t > 1 else "quiet", "scada": "ok"} for t in (1, 2, 3, 4)
]


def tell(name, cost):
    return Signal(name=f"{name} stopped", values=["no", "yes"], cost=[0, cost], detect={name: 1})


def test_a_worn_part_is_called_worn():
    solution = aggdis.solve(GEARBOX, "point-based", runs=2, time_limit=0.5)
    advice, belief = aggdis.advise(GEARBOX, SHAKING, policy=solution), np.eye(3)[0]
    for shows in ([0.98, 0.3, 0.05], *[[0.02, 0.7, 0.95]] * 3):
        belief = belief @ GEARBOX.components[0].transition * shows * [0.98, 0.98, 0.049]
    states = dict(zip(["good", "worn", "failed"], belief / belief.sum(), strict=True))
    for result in (advice, aggdis.forecast(GEARBOX, history=SHAKING)):
        assert result.to_dict()["states"]["gearbox"] == pytest.approx(states)
    [job] = advice.jobs
    assert (job.driver, job.waiting_cost) == ("worn", advice.choices[1].extra_cost)
    assert job.reason.startswith("gearbox is worn with a probability of 98.8%")
    assert "vibration 3 times, last in period 4" in job.reason
    assert advice.sureness.near_tie
    assert "worn 98.8%" in " ".join(map(str, advice_parts(advice)))


def test_an_old_part_is_called_old():
    belt = Component(name="belt", weibull={"scale": 50, "shape": 2.5}, age=70)
    model = Model(horizon="infinite", discount=0.96, components=[belt], signals=[tell("belt", 4)])
    policy = aggdis.solve(model, "refined", runs=2, time_limit=1).policy
    [job] = aggdis.advise(model, [{"period": 1, "belt stopped": "no"}], policy=policy).jobs
    assert job.driver == "age"
    assert job.reason.startswith("belt is 71 periods old.")
    assert f"within 1 period is {1 - np.exp((71 / 50) ** 2.5 - (72 / 50) ** 2.5):.1%}" in job.reason


def test_a_saved_policy_gives_way_to_a_cheaper_choice_and_a_log_without_readings_is_named():
    parts = {
        "seal": (800, 71.43, 1.8, 2400),
        "de_bearing": (450, 154.76, 2.2, 2050),
        "nde_bearing": (450, 178.57, 2.2, 2050),
        "impeller": (2200, 267.86, 3.0, 3800),
        "coupling": (300, 208.33, 2.0, 900),
        "motor": (5000, 476.19, 1.2, 7000),
    }
    model = Model(
        name="pump skid",
        horizon=520,
        downtime_cost=5000,
        components=[
            Component(name=name, cost=cost, weibull={"scale": scale, "shape": shape})
            for name, (cost, scale, shape, _) in parts.items()
        ],
        signals=[tell(name, loss) for name, (*_, loss) in parts.items()],
    )
    policy = Threshold(model.replace(horizon=156), {"level": np.array([0.008])})
    advice = aggdis.advise(
        model, [{"period": 55, "replaced": "seal"}, {"period": 60}], policy=policy
    )
    assert len(advice.policy_action.replace) == 6
    assert not {"motor", "seal"} & set(advice.action.replace)
    assert all(choice.extra_cost >= -choice.margin for choice in advice.choices)
    assert any("the advice departs from it" in reason for reason in advice.reasons)
    assert any("no readings" in note for note in advice.notes)


def test_a_failure_too_rare_for_the_runs_does_not_overrule_the_policy():
    part = Component(name="rope", survival=0.9999, failure_cost=1e6, on_failure="replace")
    model = Model(horizon=3, components=[part])
    advice = aggdis.advise(model, policy=Threshold(model, {"level": np.array([0.0])}))
    # A new part cannot fail in that period, so replacing saves 100 for a price of 1.
    assert (advice.action, advice.sureness.near_tie) == (Action(replace="rope"), True)


def test_what_is_no_policy_is_refused():
    with pytest.raises(InputError, match="expected a policy, its solution or its file, not 3"):
        aggdis.advise(GEARBOX, policy=3)


def test_without_a_time_limit_a_slow_machine_gives_the_same_advice(monkeypatch):
    monkeypatch.setattr("aggdis.planning.advice.advising._USUAL_SECONDS", 0.3)
    model = lamp_model([0.95, 0.9], [6, 3], red=[0.05, 0.7, 0.9], horizon=6)
    usual = aggdis.advise(model, [{"period": 1, "light": "red"}]).to_dict()
    ticks = iter(range(0, 10**12, 100))
    monkeypatch.setattr(Budget.__init__, "__defaults__", (None, None, lambda: next(ticks)))
    assert aggdis.advise(model, [{"period": 1, "light": "red"}]).to_dict() == usual


def test_a_fleet_s_jobs_name_a_defect_an_age_and_a_set_up():
    belt = Component(
        name="belt", weibull={"scale": 130, "shape": 4}, failure_cost=9, on_failure="replace"
    )
    model = FANS.replace(components=[FAN, belt], setup_cost=4)
    new = [
        {"date": "2023-11-10", "asset": "A", "part": "belt"},
        {"date": "2023-07-01", "asset": "B", "part": "belt"},
    ]
    alarms = hums("A", 29, 30, 31) + hums("B", "02")
    work = aggdis.advise(model, alarms=alarms, replacements=new, **SPAN)
    jobs = {(a.asset, job.part): job for a in work.assets for job in a.jobs}
    assert {key: job.driver for key, job in jobs.items()} == {
        ("A", "fan"): "defect",
        ("A", "belt"): "set-up",
        ("B", "belt"): "age",
    }
    assert "hum 3 times, last on 2024-01-31" in jobs["A", "fan"].reason
    assert "214 days old. It was new on 2023-07-01" in jobs["B", "belt"].reason
    for asset in work.assets:
        assert asset.states["fan"]["defective"] == pytest.approx(asset.defect["fan"])


def test_one_machine_s_job_can_ride_on_another_s_set_up():
    parts = [
        Component(name="pump", survival=0.99, initial=[0, 1]),
        Component(name="seal", survival=0.99, initial=[0.9, 0.1]),
    ]
    model = Model(horizon=2, setup_cost=10, downtime_cost=20, components=parts)
    advice = aggdis.advise(model, policy=aggdis.solve(model, "exact", runs=2))
    assert [(job.part, job.driver) for job in advice.jobs] == [
        ("pump", "failed"),
        ("seal", "set-up"),
    ]


def test_a_named_set_up_has_its_own_occasion_beside_other_work():
    parts = [
        Component(name=name, survival=0.99, initial=[1 - failed, failed], state_cost=[0, 8])
        for name, failed in (("pump", 1), ("seal", 0.8), ("screen", 1))
    ]
    crane = {"name": "crane", "cost": 10, "parts": ["pump", "seal"]}
    model = Model(horizon=1, components=parts, setups=[crane])
    advice = aggdis.advise(model, policy=aggdis.solve(model, "exact", runs=2))
    assert [job.driver for job in advice.jobs] == ["failed", "set-up", "failed"]

"""The advice does not depend on the layout of the past, or on options that no plan would use."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aggdis
from aggdis import Component, Model, Signal
from aggdis.dbn.network import Network
from aggdis.formats.logs.past import read_past
from aggdis.planning.advice.dominated_jobs import without_dominated_jobs
from aggdis.planning.effort import scaled_searches
from tests.support.fleet_records import START
from tests.support.pomdps import seeds

ROOT = Path(__file__).parents[4]
CASES = ROOT / "tests" / "data" / "cases"
DAYS = 30
ASSETS = ("A", "B", "C")
LOOK = {"cost": 1e6, "values": ["ok", "bad"], "table": [[1, 0], [0, 1], [0, 1]]}
OVERHAUL = {"name": "overhaul", "cost": 1e6, "age_factor": 0.5}


def random_model(seed):
    """A bearing that warns, a belt that does not, and a casing that no plan would replace."""
    rng = np.random.default_rng(seed)

    def life():
        return {"scale": rng.uniform(15, 40), "shape": rng.uniform(1.5, 4)}

    keys = {"cost": 1, "failure_cost": rng.uniform(4, 12), "on_failure": "replace"}
    parts = [
        Component(name="bearing", weibull=life(), delay=rng.uniform(2, 6), **keys),
        Component(name="belt", weibull=life(), **keys),
        Component(name="casing", mttf=200, **keys),
    ]
    hum = Signal(name="hum", values=["quiet", "alarm"], detect={"bearing": 0.5}, false_alarm=0.02)
    return Model(period="1 day", horizon="infinite", components=parts, signals=[hum])


def with_keys(model, part, **keys):
    parts = [own.replace(**keys) if own.name == part else own for own in model.components]
    return model.replace(components=parts)


def random_past(seed, looks=False):
    """The same past as a history and as records. It may hold rows that the model rules out."""
    rng = np.random.default_rng(seed)
    history, orders, alarms, results = [], [], [], []
    for asset in ASSETS:
        for day in range(DAYS):
            # A history's row has its work first, so the records need times of day that say so.
            morning = {"date": f"{START + day} 06:00", "asset": asset}
            noon = {"date": f"{START + day} 12:00", "asset": asset}
            row = {"date": str(START + day), "asset": asset}
            row |= {"hum": "quiet", "replaced": [], "failed": []}
            if rng.random() < 0.15 or day == 0:
                row["hum"] = "alarm"
                alarms.append(noon | {"code": "hum"})
            for part in ("bearing", "belt"):
                draw = rng.random()
                if draw < 0.04:
                    row["failed"].append(part)
                    orders.append(noon | {"part": part, "type": "corrective"})
                elif draw < 0.08 or day == 1:
                    row["replaced"].append(part)
                    orders.append(morning | {"part": part, "type": "preventive"})
                elif draw < 0.16 and looks and part == "bearing":
                    row |= {"inspected": part, part: rng.choice(["ok", "bad"])}
                    results.append(noon | {part: row[part]})
                elif draw < 0.2 and looks and part == "belt":
                    row["work"] = "overhaul belt"
                    orders.append(morning | {"part": part, "type": "overhaul"})
            history.append(row)
    records = {"events": orders, "alarms": alarms, "since": START, "until": START + DAYS - 1}
    return history, records | ({"readings": results} if results else {})


def by_asset(work):
    return {asset.asset: asset for asset in work.assets}


def assert_same_advice(first, second):
    """The same risks, and the same savings within their stated margins."""
    assert first.every == second.every
    for name, ours in by_asset(first).items():
        theirs = by_asset(second)[name]
        assert theirs.risk == pytest.approx(ours.risk, abs=1e-9)
        assert theirs.age == pytest.approx(ours.age)
        both = [{(job.work, job.part): job for job in own.jobs} for own in (ours, theirs)]
        for key in both[0] | both[1]:
            savings = [jobs[key].saving if key in jobs else 0 for jobs in both]
            margin = sum(jobs[key].margin for jobs in both if key in jobs)
            assert savings[0] == pytest.approx(savings[1], abs=margin + 1e-6)


UNUSED = {
    "a dear inspection": lambda model: with_keys(model, "bearing", inspection=LOOK),
    "an inspection that tells nothing": lambda model: with_keys(
        model, "bearing", inspection=LOOK | {"cost": 0.01, "table": [[0.5, 0.5]] * 3}
    ),
    "a dear kind of work": lambda model: with_keys(model, "belt", work=[OVERHAUL]),
    "work that changes nothing": lambda model: with_keys(
        model, "bearing", work=[{"name": "paint", "cost": 0.01, "age_factor": 1}]
    ),
    "a set-up": lambda model: model.replace(
        setups=[{"name": "crane", "cost": 50, "parts": ["casing"]}]
    ),
}


@settings(max_examples=5)
@pytest.mark.parametrize("option", UNUSED)
@given(seed=seeds, every=st.sampled_from([1, 3, 7]))
def test_what_no_plan_would_use_changes_no_risk_and_no_saving(option, seed, every):
    model, (_, records) = random_model(seed), random_past(seed)
    plain, richer = (
        aggdis.advise(own, within=7, every=every, jobs=1, **records)
        for own in (model, UNUSED[option](model))
    )
    assert_same_advice(plain, richer)


@settings(max_examples=8)
@given(
    seed=seeds, every=st.sampled_from([1, 7]), looks=st.booleans(), setup=st.sampled_from([0, 2])
)
def test_one_past_gives_one_advice_as_a_history_and_as_records(seed, every, looks, setup):
    model = random_model(seed).replace(setup_cost=setup)
    if looks:
        model = with_keys(model, "bearing", inspection=LOOK | {"cost": 0.02})
        model = with_keys(model, "belt", work=[OVERHAUL | {"cost": 0.3}])
    history, records = random_past(seed, looks)
    from_history = aggdis.advise(model, history, within=7, every=every, jobs=1)
    from_records = aggdis.advise(model, within=7, every=every, jobs=1, **records)
    assert from_history.date == from_records.date
    assert from_history.to_dict()["assets"] == from_records.to_dict()["assets"]


@settings(max_examples=5)
@given(seed=seeds)
def test_one_machine_gets_the_advice_that_it_has_in_its_fleet(seed):
    model, (history, records) = random_model(seed), random_past(seed)
    in_the_fleet = by_asset(aggdis.advise(model, jobs=1, **records))["B"]
    alone = aggdis.advise(model, history, asset="B")
    assert alone.action == in_the_fleet.action
    assert alone.defect["bearing"] == pytest.approx(in_the_fleet.defect["bearing"])
    assert {job.reason for job in alone.jobs} == {job.reason for job in in_the_fleet.jobs}


def test_parts_that_depend_on_each_other_get_one_advice_from_either_layout():
    model = random_model(0)
    strain = [{"before": {"bearing": "defective"}, "factor": 3}]
    model = with_keys(model, "belt", when=strain)
    policy = aggdis.solve(model.replace(horizon=20), "run-to-failure", runs=2).policy
    history, records = random_past(0)
    how = {"policy": policy, "within": 3, "every": 3, "jobs": 1}
    from_history = aggdis.advise(model, history, **how)
    from_records = aggdis.advise(model, **records, **how)
    assert from_history.saving > 0
    assert from_history.to_dict()["assets"] == from_records.to_dict()["assets"]


def test_under_any_policy_a_job_that_is_left_waits_for_the_next_list():
    pump = Component(name="pump", survival=1, initial=[0, 1], cost=5)
    model = Model(horizon=20, downtime_cost=3, components=[pump])
    policy = aggdis.solve(model, "exact", runs=2).policy
    for every in (1, 4):
        [asset] = aggdis.advise(model, policy=policy, every=every, jobs=1).assets
        assert asset.saving == pytest.approx(3 * every)


def test_the_readme_s_pumps_keep_their_list_with_options_that_no_plan_would_pay_for(tmp_path):
    folder = ROOT / "examples" / "fleet"
    records = {"events": folder / "orders.csv", "alarms": folder / "alarms.csv"}
    model = aggdis.init(folder / "costs.csv", out=tmp_path / "m.toml", period="1d", **records).model
    richer = with_keys(model, "bearing", inspection=LOOK, work=[OVERHAUL])
    for every, jobs in ((1, 28), (7, 58)):
        plain, same = (
            aggdis.advise(own, within=7, every=every, jobs=1, **records) for own in (model, richer)
        )
        assert sum(len(asset.jobs) for asset in same.assets) == jobs
        assert_same_advice(plain, same)


@pytest.mark.parametrize("model", ["plain.toml", "inspected.toml"])
@pytest.mark.parametrize(
    ("events", "asset", "date"),
    [("first-day.csv", "P-1", "2025-01-01"), ("next-day.csv", "P-2", "2025-01-06")],
)
@pytest.mark.parametrize("particles", [None, 500])
def test_a_row_that_the_model_rules_out_is_a_warning(model, events, asset, date, particles):
    folder = CASES / "one-asset-stops-list"
    work = aggdis.advise(folder / model, events=folder / events, particles=particles, jobs=1)
    assert len(work.assets) == 2
    [warning] = (own for own in work.warnings if own.kind == "past.ruled_out")
    assert asset in warning
    assert date in warning


def savings_of_a_proof_test(months):
    """Relative value iteration over the months since the valve was last known to work."""
    failed = 1 - np.exp(-np.arange(1, 82) / 96)
    values, after_a_failure = np.zeros(81), 0.0
    for _ in range(3000):
        waiting = 1000 * failed + np.append(values[1:], values[-1])
        testing = 150 + (1000 + after_a_failure) * failed + (1 - failed) * values[0]
        best = np.minimum(waiting, testing)
        rate = best[0] - values[0]
        after_a_failure = (after_a_failure + 800 + values[0] - rate) / 2
        values = (values + best - rate) / 2
    return (waiting - testing)[months]


def test_an_overdue_proof_test_saves_what_dynamic_programming_says():
    folder = CASES / "proof-tests"
    assets = by_asset(aggdis.advise(folder / "psv.toml", folder / "three.csv", jobs=1))
    assert not assets["PSV-C"].jobs
    for name, saving in zip(("PSV-B", "PSV-A"), savings_of_a_proof_test([12, 36]), strict=True):
        [job] = assets[name].jobs
        assert (job.work, job.sureness.near_tie) == ("inspect", False)
        assert job.saving == pytest.approx(saving, abs=1)


def test_an_asset_whose_log_is_very_unlikely_is_named_in_a_fleet():
    model = random_model(0)
    rows = [
        {"asset": asset, "period": day + 1, "hum": hum, "replaced": ["bearing", "belt"]}
        for asset, hum in (("A", "quiet"), ("B", "alarm"))
        for day in range(DAYS)
    ]
    warnings = aggdis.advise(model, rows, jobs=1).warnings
    [warning] = (own for own in warnings if own.kind == "advice.unlikely_log")
    assert warning.startswith("Warning: Asset B: The log is very unlikely")


@settings(max_examples=2)
@given(seed=seeds)
def test_what_no_plan_would_use_changes_no_saving_behind_a_gate(seed):
    rng = np.random.default_rng(seed)
    mend = {"name": "mend", "cost": 30, "transition": [[1, 0], [0.5, 0.5]]}
    test = {"cost": 5, "values": ["ok", "bad"], "table": [[1, 0], [0, 1]]}
    parts = [Component(name=name, mttf=rng.uniform(5, 15), cost=50) for name in "ab"]
    gate = {"name": "either", "inputs": ["a", "b"], "needs": 1}
    model = Model(horizon=30, system="either", downtime_cost=500, components=parts, gates=[gate])
    model = with_keys(model, "b", inspection=test, work=[mend])
    richer = with_keys(model, "a", inspection=test | {"cost": 1e6})
    richer = with_keys(richer, "b", work=[mend | {"name": "rebuild", "cost": 1e6}, mend])
    log = [{"period": 5, "inspected": "b", "b": "bad"}, {"period": 7, "work": "mend b"}]
    with scaled_searches(0.03):
        plain, same = (aggdis.advise(own, log, within=2, jobs=1) for own in (model, richer))
    assert plain.saving > 0
    assert_same_advice(plain, same)
    assert same.model == richer
    assert "not tried: inspect a, rebuild b." in " ".join(same.notes)


def test_a_dear_job_that_ends_all_failures_is_not_left_out():
    states = ["new", "proof", "failed"]
    upgrade = {"name": "upgrade", "cost": 1e6, "transition": [[0, 1, 0]] * 3}
    ageing = [[0.9, 0, 0.1], [0, 1, 0], [0, 0, 1]]
    part = Component(name="a", states=states, transition=ageing, work=[upgrade])
    model = Model(horizon="infinite", downtime_cost=5, components=[part])
    assert without_dominated_jobs(Network(model), read_past(model).histories).model == model


def test_an_inspection_with_no_result_shows_that_its_asset_is_in_service():
    model = with_keys(random_model(0), "bearing", inspection=LOOK)
    orders = [
        {"date": "2024-01-01", "asset": "A", "part": "belt", "type": "Preventive"},
        {"date": "2024-01-02", "asset": "A", "part": "belt", "type": "Corrective"},
        {"date": "2024-03-01", "asset": "A", "part": "bearing", "type": "Inspection"},
        {"date": "2024-03-01", "asset": "B", "part": "bearing", "type": "Inspection"},
    ]
    work = aggdis.advise(model, events=orders, jobs=1)
    assert (work.date, sorted(by_asset(work))) == ("2024-03-02", ["A", "B"])


def test_a_replacement_in_the_row_of_its_part_s_inspection_followed_it():
    model = with_keys(random_model(0), "bearing", inspection=LOOK)
    row = {"period": 9, "inspected": "bearing", "bearing": "bad", "replaced": "bearing"}
    assert aggdis.advise(model, [row]).states["bearing"]["working"] == pytest.approx(1)


def test_lives_warns_of_work_that_it_takes_for_replacements():
    orders = [
        {"date": f"2024-0{month}-01", "part": "bearing", "type": kind, "work": work}
        for month, (kind, work) in enumerate(
            [("Preventive", "replace"), ("Preventive", "grease"), ("Corrective", "replace")] * 3, 1
        )
    ]
    assert any("'grease'" in warning for warning in aggdis.lives(events=orders).warnings)


@pytest.mark.parametrize(("hour", "is_of_the_new_part"), [("06", True), ("18", False)])
def test_a_number_counts_in_records_as_in_a_history_if_it_followed_the_work(
    hour, is_of_the_new_part
):
    keys = {"states": ["good", "worn", "failed"], "failure_cost": 9, "on_failure": "replace"}
    wearing = [[0.9, 0.1, 0], [0, 0.8, 0.2], [0, 0, 1]]
    gear = Component(name="gear", transition=wearing, repair=[[0.7, 0.3, 0]] * 3, **keys)
    iron = Signal(name="iron", inputs=["gear"], mean=[0, 3, 3], std=1)
    model = Model(period="1 day", horizon="infinite", components=[gear], signals=[iron])
    records = {
        "replacements": [{"date": f"2024-01-01 {hour}:00", "part": "gear"}],
        "readings": [{"date": "2024-01-01 12:00", "iron": 3}],
    }
    [asset] = aggdis.advise(model, **records, jobs=1).assets
    worn = 0.3 / (0.3 + 0.7 * np.exp(-4.5)) if is_of_the_new_part else 0.3
    assert asset.states["gear"]["worn"] == pytest.approx(worn)


@pytest.mark.parametrize("method", ["exact", "threshold"])
def test_work_that_answers_the_last_row_takes_no_period(method):
    parts = [Component(name=name, survival=0.9, cost=1) for name in ("pump", "seal")]
    alarm = Signal(name="alarm", values=["off", "on"], detect={"pump": 1, "seal": 1})
    model = Model(horizon=5, downtime_cost=5, components=parts, signals=[alarm])
    policy = aggdis.solve(model, method, runs=2).policy
    rows = [{"period": period, "alarm": "off"} for period in (1, 2, 3, 4)]
    rows[-1]["replaced"] = "seal"
    advice = aggdis.advise(model, rows, policy=policy, row_order="readings-first")
    assert (advice.period, advice.periods_ahead, advice.action) == (5, 1, aggdis.Action())
    assert advice.choices[0].cost == pytest.approx(5 * (1 - 0.9**2), abs=0.25)


def test_an_asset_s_jobs_do_not_depend_on_whether_it_is_alone_on_its_list():
    model, (history, _) = random_model(1).replace(horizon=60), random_past(1)
    fleet = aggdis.advise(model, history, within=7, jobs=1)
    alone = aggdis.advise(model, history, asset=fleet.assets[0].asset, within=7, jobs=1)
    assert alone.saving > 0
    assert_same_advice(alone, fleet)

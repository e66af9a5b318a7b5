import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Component, InputError, Model, Signal
from aggdis.output.work_list import work_list_parts
from tests.support import renewing
from tests.support.fleet_records import START, simulated_records, true_model
from tests.support.pomdps import seeds

FAN = Component(name="fan", mttf=500, delay=10, failure_cost=9, on_failure="replace")
HUM = Signal(name="hum", values=["quiet", "alarm"], detect={"fan": 0.5}, false_alarm=1e-4)
FANS = Model(period="1 day", horizon="infinite", components=[FAN], signals=[HUM])
SPAN = {"since": "2024-01-01", "until": "2024-01-31", "failures": [[]], "jobs": 1}


def hums(asset, *days):
    return [{"date": f"2024-01-{day}", "asset": asset, "code": "hum"} for day in days]


@pytest.fixture(scope="module")
def records():
    return simulated_records(30, 300, seed=0, before=200)


@settings(max_examples=25)
@given(seeds)
def test_risks_are_those_of_enumeration(seed):
    model = renewing.random_model(seed)
    parts = [part.replace(on_failure="replace", evident=None) for part in model.components]
    model = model.replace(period="1 day", horizon="infinite", components=parts)
    log = renewing.random_log(model, 8, seed)
    tables, cases = {"failures": [], "replacements": [], "alarms": []}, renewing.start(model)
    for row in log:
        day = START + row["period"]
        tables["failures"] += [{"time": f"{day} 12:00", "part": name} for name in row["failed"]]
        tables["replacements"] += [
            {"time": f"{day} 06:00", "part": name} for name in row["replaced"]
        ]
        tables["alarms"] += [{"time": f"{day} 12:00", "code": "on"}] * (row["alarm"] == "on")
        cases, _, _ = renewing.step(model, cases, row["replaced"], row)
    left_alone = model.replace(components=[part.replace(on_failure=None) for part in parts])
    for _ in range(3):
        cases, _, _ = renewing.step(left_alone, cases)
    expected = [
        sum(p for case, p in cases.items() if case[index][0] == "failed") for index in (0, 1)
    ]
    if any(tables.values()):
        files = {kind: [rows] for kind, rows in tables.items()}
        [asset] = aggdis.advise(model, within=3, since=START + 1, until=START + 8, **files).assets
        assert list(asset.risk.values()) == pytest.approx(expected, abs=1e-9)


def test_a_sure_defect_is_on_the_list_when_replacing_it_pays():
    alarms = hums("A", 29, 30, 31) + hums("B", "02")
    first, second = aggdis.advise(FANS, alarms=alarms, within=7, **SPAN).assets
    assert (first.asset, first.action.replace, second.action.replace) == ("A", ("fan",), ())
    assert first.risk["fan"] == pytest.approx(1 - 0.9**7, abs=1e-3)
    # It would cost a failure with that chance. Less the week's use of it, that is the saving.
    assert first.saving == pytest.approx(9 * (1 - 0.9**7), rel=0.03)
    assert "hum 3 times, last on 2024-01-31" in first.evidence
    harmless = FANS.replace(components=[FAN.replace(failure_cost=0)])
    assert not aggdis.advise(harmless, alarms=alarms, within=7, **SPAN).assets[0].jobs


def test_an_alarm_and_its_repair_on_one_day_came_in_that_order():
    def defect(repaired, rang):
        repair = [{"date": f"2024-01-31{repaired}", "asset": "A", "part": "fan"}]
        alarm = [{"date": f"2024-01-31{rang}", "asset": "A", "code": "hum"}]
        exact = FANS.replace(signals=[HUM.replace(false_alarm=0)])
        return aggdis.advise(exact, replacements=repair, alarms=alarm, **SPAN).assets[0]

    assert [
        defect(*times).defect["fan"] for times in (("", ""), ("", " 14:00"), (" 15:00", " 14:00"))
    ] == pytest.approx([0] * 3, abs=1e-9)


def test_the_crew_keeps_the_jobs_that_save_most(records):
    everything = aggdis.advise(true_model(), within="1 week", **records)
    few = aggdis.advise(true_model(), within=7, crew=5, **records)
    savings = sorted(
        (job.saving for asset in everything.assets for job in asset.jobs), reverse=True
    )
    assert len(savings) > 5
    assert (
        sorted((job.saving for asset in few.assets for job in asset.jobs), reverse=True)
        == savings[:5]
    )
    assert [asset.saving for asset in few.assets] == sorted(
        (a.saving for a in few.assets), reverse=True
    )
    assert (len(few.assets), sum(len(asset.deferred) for asset in few.assets)) == (
        30,
        len(savings) - 5,
    )
    assert few.date == "2022-10-28"


def test_batches_workers_and_the_order_of_rows_change_nothing(records, monkeypatch):
    alone = aggdis.advise(true_model(), within=7, jobs=1, **records).to_dict()
    monkeypatch.setattr("aggdis.dbn.histories._ASSETS_AT_ONCE", 7)
    shuffled = {kind: frame.sample(frac=1, random_state=0) for kind, frame in records.items()}
    shared = aggdis.advise(true_model(), within=7, jobs=2, **shuffled).to_dict()
    assert [(a["asset"], a["action"], a["evidence"]) for a in shared["assets"]] == [
        (a["asset"], a["action"], a["evidence"]) for a in alone["assets"]
    ]
    assert shared["saving"] == pytest.approx(alone["saving"])


def test_one_by_one_gives_the_same_risks_as_all_together(records):
    some = {kind: frame.query("asset <= 4") for kind, frame in records.items()}
    policy = aggdis.solve(true_model().replace(horizon=20), "run-to-failure", runs=2).policy
    lists = [
        aggdis.advise(true_model(), within=5, jobs=1, since="2022-01-01", **some, **how)
        for how in ({}, {"policy": policy})
    ]
    together_risks, single_risks = (
        [[a.risk[p] for p in a.risk] for a in sorted(w.assets, key=lambda a: a.asset)]
        for w in lists
    )
    assert np.array(single_risks) == pytest.approx(np.array(together_risks), abs=2e-3)


def test_a_set_up_brings_other_jobs_along_and_max_actions_limits_them():
    belt = Component(
        name="belt", weibull={"scale": 60, "shape": 4}, failure_cost=9, on_failure="replace"
    )
    model = FANS.replace(components=[FAN, belt], setup_cost=2)
    alarms = hums("A", 29, 30, 31) + hums("B", "02")
    first, second = aggdis.advise(model, alarms=alarms, **SPAN).assets
    assert (first.action.replace, second.action.replace) == (("fan", "belt"), ())
    assert "too high by up to" in aggdis.advise(model, alarms=alarms, crew=1, **SPAN).notes[-1]
    assert (
        len(aggdis.advise(model.replace(max_actions=1), alarms=alarms, **SPAN).assets[0].jobs) == 1
    )


def test_readings_are_seen_only_where_there_is_a_row():
    rows = [
        {"day": "2024-01-31", "Fan": name, "hum": seen}
        for name, seen in (("A", "alarm"), ("B", "quiet"), ("C", ""))
    ]
    defects = {a.asset: a.defect["fan"] for a in aggdis.advise(FANS, readings=rows, **SPAN).assets}
    assert defects["A"] > 0.95
    assert defects["C"] == pytest.approx(10 / 500 * (1 - 0.9**31), rel=0.03)
    assert defects["B"] == pytest.approx(defects["C"] / 2, rel=0.03)


def test_records_of_another_plant_are_refused():
    with pytest.raises(InputError, match=r"its parts \['pump'\] are none of the model's"):
        aggdis.advise(FANS, failures=[{"date": "2024-01-01", "part": "pump"}])
    with pytest.raises(InputError, match="--since goes with records"):
        aggdis.advise(FANS, [{"period": 1}], since="2024-01-01")


def test_with_a_set_up_no_saving_is_above_the_failures_that_waiting_risks():
    belts = [
        Component(
            name=f"b{s}", weibull={"scale": s, "shape": 3}, failure_cost=9, on_failure="replace"
        )
        for s in (20, 24, 28, 32)
    ]
    model = Model(period="1 day", horizon="infinite", setup_cost=5, components=belts)
    new = [
        {"date": f"2024-01-{day}", "asset": 31 - day, "part": b.name}
        for day in (11, 18, 26)
        for b in belts
    ]
    assets = aggdis.advise(
        model, replacements=new, service=[{"asset": age} for age in (20, 13, 5)], **SPAN
    ).assets
    assert [(asset.asset, len(asset.jobs)) for asset in assets] == [("20", 4), ("13", 4), ("5", 0)]
    assert all(asset.saving < 10 * sum(asset.risk.values()) for asset in assets)


def test_a_job_that_is_already_ordered_is_marked():
    done = {"Date": "2024-01-01", "Part": "fan", "Type": "Preventive", "Status": "Closed"}
    orders = [done | {"Order": f"W{n}", "Asset": asset} for n, asset in enumerate("ABC")]
    waiting = done | {"Date": "2024-02-20", "Status": "Open"}
    orders += [waiting | {"Order": "W7", "Asset": "a"}, waiting | {"Order": "W8", "Asset": "C"}]
    alarms = [*hums("A", 29, 30, 31), *hums("B", 29, 30, 31)]
    work = aggdis.advise(FANS, events=orders, alarms=alarms, within=7, **SPAN)
    assets = {own["asset"].upper(): own for own in work.to_dict()["assets"]}
    assert [[job["ordered"] for job in assets[name]["jobs"]] for name in "ABC"] == [
        [True],
        [False],
        [],
    ]
    assert [order["order"] for order in assets["C"]["open_orders"]] == ["W8"]
    shown = str(list(work_list_parts(work)))
    assert "replace fan (ordered: W7)" in shown
    assert "Ordered, but not on this list: fan of C." in shown

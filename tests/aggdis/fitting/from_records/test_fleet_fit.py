"""`init` on fleets that were simulated from a known model."""

from math import log

import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis import InputError
from aggdis.dbn.horizon import mean_life
from tests.support.fleet_records import (
    FALSE_ALARMS,
    PARTS,
    START,
    Part,
    simulated_records,
)

COSTS = {"period": "1d", "cost": 1, "failure_cost": 9}
ONE_ALARM = (
    Part("fan", 90, 2.0, delay=6, detect={"any": 0.5}),
    Part("pump", 140, 2.5, delay=3, detect={"any": 0.3, "leak": 0.4}),
)


def truth(parts, false_alarms):
    values = {f"{code}: false_alarm": rate for code, rate in false_alarms.items()}
    for part in parts:
        values |= {f"{part.name}: {key}": part.scale for key in ("weibull scale", "mttf")}
        values |= {f"{part.name}: weibull shape": part.shape, f"{part.name}: delay": part.delay}
        values |= {f"{code}: detect {part.name}": chance for code, chance in part.detect.items()}
    return values


@pytest.mark.parametrize(
    ("parts", "false_alarms", "habits"),
    [
        (PARTS, FALSE_ALARMS, {"before": 300}),
        (PARTS, FALSE_ALARMS, {"answered": 0.3}),
        (ONE_ALARM, {"any": 0.02, "leak": 0.01}, {"before": 100}),
    ],
    ids=["in service before", "alarms answered that day", "a shared code"],
)
def test_it_finds_the_codes_and_recovers_the_values_within_its_intervals(
    tmp_path, parts, false_alarms, habits
):
    true, inside = truth(parts, false_alarms), []
    links = {(code, part.name) for part in parts for code in part.detect}
    for seed in range(3):
        records = simulated_records(150, 730, seed, parts, false_alarms, **habits)
        starter = aggdis.init(out=tmp_path / f"{seed}.toml", **COSTS, **records)
        assert {(s.name, part) for s in starter.model.signals for part in s.detect} == links
        found = [estimate for estimate in starter.estimates if estimate.name in true]
        assert len(found) >= len(true) / 2
        inside += [e.interval[0] <= true[e.name] <= e.interval[1] for e in found]
        assert all(e.interval[1] < 1.6 * e.interval[0] for e in found)
    assert np.mean(inside) >= 0.85  # At 95%, less would happen once in 100 tries.
    assert (starter.model.method, starter.model.horizon) == ("best", "infinite")


def test_codes_that_are_always_answered_are_kept_with_a_warning(tmp_path):
    frames = simulated_records(100, 730, 0, PARTS[:1], {"vibration": 0.002}, answered=1)
    starter = aggdis.init(out=tmp_path / "m.toml", **COSTS, **frames)
    assert [signal.name for signal in starter.model.signals] == ["vibration"]
    assert starter.model.components[0].weibull.scale == pytest.approx(200, rel=0.1)
    assert "nearly every alarm of bearing was answered" in " ".join(starter.notes)


def test_alarms_that_share_a_day_with_planned_work_by_chance_are_not_taken_as_answered(tmp_path):
    frames = simulated_records(200, 730, 0, PARTS[2:3], {"door": 0.1}, planned=0.02)
    starter = aggdis.init(out=tmp_path / "m.toml", **COSTS, **frames)
    assert starter.model.signals == ()
    assert "often replaced after" not in " ".join(starter.notes)


def test_failures_too_soon_for_a_defect_still_count_towards_the_life(tmp_path):
    seal = Part("seal", 40, 1.0, delay=8, detect={"leak": 0.6})
    frames = simulated_records(60, 700, 0, [seal], {"leak": 0.002}, planned=0)
    starter = aggdis.init(out=tmp_path / "m.toml", **COSTS | {"period": "1w"}, **frames)
    assert "init.failed_at_once" in [note.kind for note in starter.notes if hasattr(note, "kind")]
    assert 7 * mean_life(starter.model.components[0]) == pytest.approx(48, rel=0.1)


def test_a_new_model_does_not_rule_out_its_own_records(tmp_path):
    seal = Part("seal", 100, 1.0, delay=8, detect={"leak": 0.6})
    frames = simulated_records(40, 400, 0, [seal], {"leak": 0.002})
    assert not aggdis.init(out=tmp_path / "a.toml", **COSTS, **frames).model.components[0].sudden
    day_before = frames["failures"].iloc[[5]].copy()
    day_before.iloc[0, 0] = str(np.datetime64(day_before.iloc[0, 0], "D") - 1)
    frames["replacements"] = pd.concat([frames["replacements"], day_before])
    frames["alarms"] = frames["alarms"][frames["alarms"].iloc[:, 0] != day_before.iloc[0, 0]]
    model = aggdis.init(out=tmp_path / "b.toml", **COSTS, **frames).model
    assert not aggdis.advise(model, **frames).warnings
    assert not aggdis.fit(model, **frames).warnings
    strict = model.replace(components=(model.components[0].replace(sudden=None),))
    assert "gives no chance" in aggdis.advise(strict, **frames).warnings[0]
    with pytest.raises(InputError, match="sudden goes with a delay"):
        aggdis.Component(name="belt", mttf=9, sudden=0.1)


def test_failures_that_favour_certain_ages_get_a_table(tmp_path):
    lives = 20 * np.random.default_rng(0).integers(1, 6, (40, 12))
    dates = (START + lives.cumsum(axis=1)).astype(str)
    failures = pd.DataFrame(
        {"date": dates.ravel(), "asset": np.arange(40).repeat(12), "part": "lamp"}
    )
    [lamp] = aggdis.init(
        out=tmp_path / "m.toml", until="2022-12-31", failures=failures, **COSTS
    ).model.components
    assert lamp.hazard[19] == pytest.approx(0.2, abs=0.07)
    assert max(lamp.hazard[20:39]) < 0.002


def test_costs_from_a_table_and_a_part_that_never_failed(tmp_path):
    frames = simulated_records(20, 300, 0, PARTS[2:3], planned=0.01)
    frames["replacements"] = [
        frames["replacements"],
        [{"date": "2022-02-01", "asset": 1, "part": "frame"}],
    ]
    costs = [{"Part": "Belt", "Cost": 80, "Failure cost": 600}, {"Part": "frame", "Cost": 10}]
    starter = aggdis.init(
        costs,
        tmp_path / "m.toml",
        period="1 day",
        currency="EUR",
        since="2022-01-01",
        until="2022-10-27",
        **frames,
    )
    belt, frame = starter.model.components
    assert (belt.cost, belt.failure_cost, frame.failure_cost, starter.model.signals) == (
        80,
        600,
        90,
        (),
    )
    assert frame.mttf == pytest.approx(20 * 300 / log(20), rel=1e-3)
    text = (tmp_path / "m.toml").read_text()
    for words in (
        "# mttf: not determined; at least 2,0",
        "a failure of frame adds 9 times",
        "were dropped: door,",
    ):
        assert words in text


def test_what_the_records_lack_is_named_with_its_option(tmp_path):
    frames = simulated_records(5, 300, 0)
    for records, message in (
        (frames, "give --period 1d"),
        ({"alarms": frames["alarms"], "period": "1d"}, "no failures were given.*--failures"),
        (frames | {"period": "1 minute"}, "too large: 5 assets over 4.* periods"),
    ):
        with pytest.raises(InputError, match=message):
            aggdis.init(out=tmp_path / "m.toml", **records)
    assert not list(tmp_path.iterdir())

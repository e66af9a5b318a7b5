import numpy as np
import pytest

import aggdis
from tests.support.worn_fleets import staged_model, staged_runs, stopped_early

SHORT = {"stays": (0.95, 0.9, 0.85, 0.8)}


def mean_lives(model, readings):
    found = aggdis.forecast(model, readings=readings)
    return np.array([asset.remaining_life.mean for asset in found.assets])


def distance_from_truth(model, readings, clean=None) -> float:
    """As a share of the spread between the true model's own estimates."""
    truth = mean_lives(staged_model(**SHORT), readings if clean is None else clean)
    return np.sqrt(np.square(mean_lives(model, readings) - truth).mean()) / truth.std()


def failures_of(runs):
    return runs.loc[runs.left == 0, ["unit", "time"]]


def test_known_stages_are_found_in_untidy_and_censored_readings(tmp_path):
    def untidy(runs):
        rng, runs = np.random.default_rng(0), runs.assign(speed=1480, remark="fine")
        runs["heat"] = runs.heat.where(rng.random(len(runs)) > 0.3)
        runs["vibration"] = runs.vibration.where(rng.random(len(runs)) > 0.01, 999)
        return runs.assign(draught=rng.normal(size=len(runs)))

    runs = staged_runs(90, 0, **SHORT).query("time <= 55")
    found = aggdis.init(out=tmp_path / "m.toml", readings=untidy(runs), failures=failures_of(runs))
    assert [signal.name for signal in found.model.signals] == ["vibration", "heat"]
    assert len(found.model.components[0].states) == 5
    for column, reason in {"speed": "constant", "left": "count time", "draught": "nothing"}.items():
        assert any(reason in note and column in note for note in found.notes)
    running = untidy(stopped_early(staged_runs(80, 1, **SHORT), 2))
    assert distance_from_truth(found.model, running) < 1 / 3


def test_a_copied_sensor_counts_once_and_an_own_zero_is_taken_off(tmp_path):
    def mounted(runs):
        offset = np.random.default_rng(3).normal(0, 2, runs.unit.max() + 1)[runs.unit]
        shifted = runs.vibration + offset
        return runs.drop(columns="left").assign(vibration=shifted, peak=3 * shifted + 1)

    readings = mounted(staged_runs(60, 0, **SHORT))
    found = aggdis.init(out=tmp_path / "m.toml", readings=readings, run_to_failure=True)
    assert all(signal.weights and signal.zero_periods for signal in found.model.signals)
    running = stopped_early(staged_runs(80, 1, **SHORT), 2)
    lives = aggdis.forecast(found.model, readings=mounted(running)).assets
    low, high = np.array([asset.remaining_life.interval for asset in lives]).T
    left = running.groupby("unit").left.min()
    assert ((low <= left) & (left <= high)).mean() > 0.88
    assert distance_from_truth(found.model, mounted(running), running) < 0.6


def test_readings_that_tell_nothing_leave_a_life_law(tmp_path):
    runs = staged_runs(40, 0, means={"a": (0,) * 4, "b": (0,) * 4}, stds={"a": 1, "b": 1}, **SHORT)
    runs["b"] += runs.time / 5  # It follows the age, which is known anyway.
    found = aggdis.init(out=tmp_path / "m.toml", readings=runs, run_to_failure=True)
    assert not found.model.signals
    assert found.model.components[0].transition is None
    assert any("no readings helped" in note for note in found.notes)
    assert len(mean_lives(found.model, runs)) == 40


def test_an_alarm_code_gets_a_chance_in_each_stage(tmp_path):
    runs = staged_runs(40, 0, **SHORT)
    rings = np.random.default_rng(0).random(len(runs)) < np.where(runs.left < 4, 0.6, 0.01)
    alarms = runs.loc[rings, ["unit", "time"]].assign(code="knock")
    records = {"readings": runs, "failures": failures_of(runs), "alarms": alarms}
    *_, knock = aggdis.init(out=tmp_path / "m.toml", **records).model.signals
    assert knock.name == "knock"
    assert knock.table[0][1] < 0.03
    assert knock.table[-2][1] == pytest.approx(0.6 * (1 - 0.8**3), abs=0.08)


def test_a_row_for_each_sensor_is_refused(tmp_path):
    runs = staged_runs(8, 0, **SHORT).drop(columns="left").melt(["unit", "time"], var_name="sensor")
    with pytest.raises(aggdis.InputError, match="a row for each 'sensor'"):
        aggdis.init(out=tmp_path / "m.toml", readings=runs, run_to_failure=True)

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.stats import norm

import aggdis
from aggdis.cli.main import main
from tests.support.worn_fleets import MEANS, STAYS, STDS, staged_model, staged_runs, stopped_early

RUNNING = stopped_early(staged_runs(5, 0), 0).drop(columns="left")


def test_each_unit_is_forecast_from_its_own_last_row_as_by_a_plain_filter():
    lasting = np.diag(STAYS) + np.diag(1 - np.array(STAYS[:-1]), 1)
    readings = RUNNING[(RUNNING.time % 7 != 3) | (RUNNING.time.diff(-1) > 0)]
    found = aggdis.forecast(staged_model(), readings=readings.sample(frac=1, random_state=0))
    for asset, (_, rows) in zip(found.assets, readings.groupby("unit"), strict=True):
        belief, rows = np.eye(4)[0], rows.set_index("time")
        for time in range(1, rows.index.max() + 1):
            belief = belief @ lasting
            for name in MEANS if time in rows.index else ():
                belief = belief * norm.pdf(rows[name][time], MEANS[name], STDS[name])
            belief /= belief.sum()
        works = np.array([(belief @ np.linalg.matrix_power(lasting, h)).sum() for h in range(999)])
        assert asset.as_of == str(rows.index.max())
        assert asset.remaining_life.mean == pytest.approx(works.sum(), rel=1e-4)
        assert asset.remaining_life.interval == pytest.approx(
            ((works > 0.975).sum(), (works > 0.025).sum()), abs=1
        )


def test_lives_by_age_behind_a_redundant_gate_match_the_closed_form():
    keys = {"on_failure": "replace"}
    parts = [
        aggdis.Component(name="belt", weibull={"scale": 900, "shape": 3}, **keys),
        aggdis.Component(name="motor", mttf=5000, **keys),
        aggdis.Component(name="frame", survival=1),
    ]
    gate = aggdis.Gate(name="drive", inputs=["belt", "motor"], needs=1)
    model = aggdis.Model(horizon=9, components=parts, gates=[gate], system="drive")
    rows = [{"time": 0, "asset": "A", "part": "belt"}]
    [asset] = aggdis.forecast(model, replacements=rows, until=400).assets
    ahead = np.arange(10**5)
    belt, motor = np.exp((400 / 900) ** 3 - ((400 + ahead) / 900) ** 3), np.exp(-ahead / 5000)
    assert asset.parts["belt"].mean == pytest.approx(belt.sum(), rel=1e-4)
    assert asset.remaining_life.mean == pytest.approx((belt + motor - belt * motor).sum(), rel=1e-4)
    assert asset.parts["motor"].interval == pytest.approx((127, 18445), abs=1)
    assert asset.parts["frame"] == (None, (None, None))


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
def test_a_table_with_no_header_is_read_by_position(tmp_path, separator):
    RUNNING.to_csv(path := tmp_path / "test.txt", sep=separator, header=False, index=False)
    places = {"vibration": "column 3", "heat": "column 4"}
    model = staged_model()
    by_place = model.replace(signals=[s.replace(name=places[s.name]) for s in model.signals])
    expected = aggdis.forecast(model, readings=RUNNING).assets
    np.savetxt(floats := tmp_path / "floats.txt", RUNNING, delimiter=separator)
    for table in (path, floats, RUNNING.to_numpy(), pd.DataFrame(RUNNING.to_numpy())):
        assert aggdis.forecast(by_place, readings=table).assets == expected


def test_the_commands_say_which_option_is_missing_and_write_every_view(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    staged_runs(30, 0).to_csv("train.txt", sep=" ", header=False, index=False)

    def run(command):
        return CliRunner().invoke(main, f"{command} --readings train.txt", catch_exceptions=False)

    assert "add --run-to-failure" in run("init").stderr
    [part] = json.loads(run("lives --run-to-failure --json").stdout)["parts"]
    assert (part["failures"], part["censored"]) == (30, 0)
    (tmp_path / "m.toml").write_text('horizon = 9\n[[component]]\nname = "engine"\nmttf = 50\n')
    assert "leave that out" in run("forecast m.toml --run-to-failure").stderr
    assert "--horizon does not go with records" in run("forecast m.toml --horizon 5").stderr
    printed = run("forecast m.toml --json --csv a.csv --report a.html").stdout
    assert set(json.loads(printed)["assets"][0]["remaining_life"]) == {"mean", "interval"}
    assert len(pd.read_csv("a.csv")) == 30
    assert "remaining life of 30 assets" in (tmp_path / "a.html").read_text()


def test_a_sensor_is_not_taken_for_the_asset_nor_many_assets_for_one():
    readings = RUNNING.assign(load=RUNNING.index % 3).rename(columns={"unit": "box"})
    assert len(aggdis.forecast(staged_model(), readings=readings).assets) == 5
    assert len(aggdis.forecast(staged_model(), readings=readings.query("box == 1")).assets) == 1
    with pytest.raises(aggdis.InputError, match="--column asset=NAME"):
        aggdis.forecast(staged_model(), readings=readings.drop(columns="box"))


def test_a_shared_clock_can_be_asked_for():
    readings = RUNNING[RUNNING.time <= np.where(RUNNING.unit == 1, 3, 5)]
    own, shared = (
        aggdis.forecast(staged_model(), readings=readings, own_clocks=choice).assets[0]
        for choice in (None, False)
    )
    assert (own.as_of, shared.as_of) == ("3", "5")

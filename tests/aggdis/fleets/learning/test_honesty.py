"""Scores that mean what they say: rare failures, no skill, and columns that leak the target."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.special import expit
from sklearn.metrics import log_loss, roc_auc_score

import aggdis
from aggdis.cli.main import main
from aggdis.fleets.learning import tuning
from aggdis.fleets.learning.learning import learn_from
from aggdis.fleets.learning.records import Records
from aggdis_solvers.progress import silent


def test_a_sample_keeps_every_rare_failure_and_stands_for_the_whole_table():
    rng, rows = np.random.default_rng(1), 1_000_000
    failed = rng.permutation(rows) < 50
    vibration = rng.normal(5 + 2 * failed).round(1)
    records = Records({"vibration": vibration}, "failed", failed, "unit", np.arange(rows) // 400)
    learning = learn_from(records, 0, silent)
    assert "with all 50 failures" in learning.notes[0]
    assert learning.auc == pytest.approx(roc_auc_score(failed, vibration), abs=0.06)
    truth = expit(np.log(50 / rows) + 2 * (vibration - 6))
    scores = learning.scores["targeted"]
    assert scores.log_loss == pytest.approx(log_loss(failed, truth), rel=0.15)
    assert scores.calibration_error < 0.5 * failed.mean()  # Unweighted, it would be 7 times it.
    assert learning.network.risks(records.features, rows).sum() == pytest.approx(50, rel=0.1)


def test_a_folds_outcomes_have_no_say_in_its_own_risks(monkeypatch):
    rng, seen = np.random.default_rng(0), []
    features = {name: rng.normal(size=400) for name in "ab"}
    failed, folds = rng.random(400) < expit(features["a"] + features["b"]), np.arange(400) % 5
    monkeypatch.setattr(tuning, "split", lambda records, _: (records, folds))
    monkeypatch.setattr(tuning, "score", lambda risks, *_: seen.append(risks[folds == 0]))
    settings = [tuning.Setting(4, 0), tuning.Setting(8, 0), tuning.Setting(20, 0, joint=True)]
    for target in (failed, failed ^ (folds == 0)):
        tuning.tune(
            Records(features, "y", target, None, np.arange(400)), settings, 100, rng, silent
        )
    assert np.array_equal(seen[:4], seen[4:])


def machines(rows=1500):
    rng = np.random.default_rng(0)
    vibration = rng.normal(3, 0.6, rows).round(1)
    failed = rng.random(rows) < expit(2 * vibration - 8.5)
    return pd.DataFrame({"unit": np.arange(rows) // 50, "vibration": vibration, "failed": failed})


def test_a_column_filled_in_after_a_failure_is_named_above_the_score(tmp_path):
    table = machines()
    table["repair hours"] = table.failed * (1 + table.index % 9)
    table.to_csv(path := tmp_path / "records.csv", index=False)
    printed = CliRunner().invoke(main, ["learn", str(path), "--target", "failed"]).stdout
    above, below = " ".join(printed.split()).split("AUC: 1.000")
    assert "Warning: 'repair hours' gives 'failed' away" in above
    assert "away" not in below
    assert "--ignore 'repair hours'" in " ".join(printed.split())
    honest = aggdis.learn(path, "failed", ignore="repair hours")
    assert honest.leaks == ()
    assert honest.auc == pytest.approx(roc_auc_score(table.failed, table.vibration), abs=0.04)


@pytest.mark.parametrize(
    "columns",
    [
        lambda y, u: {f"mode{k}": 1 * (y & (u // 0.3 == k)) for k in range(3)},
        lambda y, u: {"remark": np.where(y & (u < 0.5), "towed", np.where(u < 0.7, "a", "b"))},
        lambda y, u: {"output": np.where(y & (u < 0.6), np.nan, u.round(2))},
        lambda y, u: {"days_left": np.where(y, 30 * u, 31 + 200 * u).round()},
        lambda y, u: {"began": (900 * u).round(), "ended": (900 * u).round() + 8 - 2 * y},
    ],
    ids=["modes", "text", "blank", "threshold", "difference"],
)
def test_other_ways_to_give_the_target_away(columns):
    table = machines()
    leaking = columns(table.failed.to_numpy(), np.random.default_rng(1).random(len(table)))
    learning = aggdis.learn(table.assign(**leaking), "failed", bins=4)
    assert learning.leaks == tuple(leaking)
    assert learning.notes[0].endswith(f"--ignore {','.join(leaking)}")


def test_a_strong_warning_sign_is_no_leak():
    table = machines()
    rng = np.random.default_rng(1)
    table["heat"] = rng.normal(60 + 3 * table.failed).round()
    table["alarms"] = 1 * (rng.random(len(table)) < np.where(table.failed, 0.9, 0.04))
    assert aggdis.learn(table, "failed", bins=8).leaks == ()


def test_a_gain_may_be_given_with_its_per_cent_sign(tmp_path):
    machines().to_csv(path := tmp_path / "records.csv", index=False)
    command = ["learn", str(path), "--target", "failed", "--min-prig", "0.5%", "--json"]
    assert json.loads(CliRunner().invoke(main, command).stdout)["min_prig"] == 0.5

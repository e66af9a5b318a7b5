from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

import aggdis
from aggdis.dbn.horizon import mean_life
from aggdis.fitting.kernels.degradation.levels import Levels
from aggdis.fitting.kernels.degradation.process import Drift, Paths
from tests.support.inspected_fleets import thinning

CASES = Path(__file__).parents[3] / "data" / "cases"
WALLS = thinning(100, 150, seed=0)
EARLY = WALLS.query("month <= 30 and month % 3 == 0").drop(columns="true")


def mean_lives(model, **records):
    return np.array([a.remaining_life.mean for a in aggdis.forecast(model, **records).assets])


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    out = tmp_path_factory.mktemp("limits") / "m.toml"
    return aggdis.init(out=out, readings=EARLY, fails_at="wall=4", period="1mo")


def test_the_filter_gives_the_normal_density_of_the_changes():
    drift = Drift(rate=0.02, spread=0.3, variance=1e-4, error=0.01)
    periods, shares = np.array([2, 3, 7, 12]), np.array([0.1, 0.11, 0.22, 0.3])
    gaps, differences = np.diff(periods), np.diff(np.eye(4), axis=0)
    covariance = np.outer(gaps, gaps) * 0.006**2 + np.diag(gaps) * 1e-4
    covariance += differences @ differences.T * 0.01**2
    expected = multivariate_normal(0.02 * gaps, covariance).logpdf(np.diff(shares))
    paths = Paths.of(np.zeros(4, dtype=int), periods, shares)
    assert drift.log_likelihood(paths) == pytest.approx(expected)


@seed(0)
@settings(max_examples=15)
@given(st.floats(1e-4, 0.1), st.floats(0, 0.1))
def test_levels_keep_the_mean_life(rate, noise):
    drift = Drift(rate, spread=0.0, variance=noise**2 * rate, error=0.01)
    part = aggdis.Component(name="wall", **Levels(drift, 0.0, 0.0).part_keys())
    assert mean_life(part) == pytest.approx(1 / rate + 0.5, rel=0.03)


def test_a_falling_reading_gives_remaining_lives_before_any_failure(made):
    assert made.failures == {"asset": 0}
    left = WALLS.query("true <= 4").groupby("unit").month.min().to_numpy() - 30
    lives = aggdis.forecast(made.model, readings=EARLY).assets
    lives = sorted(lives, key=lambda life: int(life.asset))
    means = np.array([life.remaining_life.mean for life in lives])
    low, high = np.array([life.remaining_life.interval for life in lives]).T
    assert ((low <= left) & (left <= high)).mean() > 0.88
    assert np.sqrt(np.square(means - left).mean()) < 0.6 * left.std()
    assert means.mean() == pytest.approx(left.mean(), rel=0.08)


def test_the_model_carries_the_limit(made):
    walls = {
        "at the limit": [9.9, 9.6, 4.0],
        "just short": [4.9, 4.5, 4.2],
        "noise after it": [4.3, 3.98, 4.05],
        "renewed unrecorded": [4.5, 3.9, 9.9],
    }
    rows = [(name, 3 * at, wall) for name in walls for at, wall in enumerate(walls[name])]
    rows = pd.DataFrame(rows, columns=["unit", "month", "wall"])
    reached, short, noisy, renewed = mean_lives(made.model, readings=rows)
    assert (reached, noisy) == pytest.approx((0, 0), abs=0.01)
    assert 1 < short < 6
    assert renewed > 50


def test_a_reading_at_the_limit_is_of_the_part_that_was_then_replaced(made):
    rows = pd.DataFrame({"unit": 1, "month": [0, 3, 6, 6], "wall": [4.5, 4.2, 3.9, 10]})
    orders = pd.DataFrame({"unit": [1], "month": [6]})
    [life] = mean_lives(made.model, readings=rows, replacements=orders)
    assert life == pytest.approx(mean_life(made.model.components[0]), rel=0.01)


def test_fit_follows_faster_wear(made):
    faster = aggdis.fit(made.model, readings=EARLY.assign(wall=2 * EARLY.wall - 10)).model
    lives = [mean_life(model.components[0]) for model in (faster, made.model)]
    assert lives[0] / lives[1] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("fails_at", "words"),
    [
        ("wall", "COLUMN=VALUE"),
        ("wal=4", "'wall'"),
        ("wall=thin", "expected a number"),
        ("wall=14", "does not move towards 14"),
        (["wall=4", "wall=5"], "two limits"),
    ],
)
def test_a_wrong_limit_is_refused(tmp_path, fails_at, words):
    with pytest.raises(aggdis.InputError, match=words):
        aggdis.init(out=tmp_path / "m.toml", readings=EARLY, fails_at=fails_at)


def test_case_fractional_clock(tmp_path):
    cracks = pd.read_csv(CASES / "fractional-clock" / "cracks.csv")
    made = aggdis.init(out=tmp_path / "m.toml", readings=cracks, run_to_failure=True)
    assert (made.model.time_step, made.model.signals[0].name) == (0.01, "Length")

    # A crack speeds up, so a straight line would give it far too long a life.
    early = cracks[cracks["Millions of Cycles"] <= 0.06]
    made = aggdis.init(
        out=tmp_path / "n.toml", readings=early, fails_at="Length=1.6", period="0.01"
    )
    left = cracks.groupby("Specimen")["Millions of Cycles"].max() * 100 - 6
    lives = mean_lives(made.model, readings=early)
    assert np.corrcoef(lives, left)[0, 1] > 0.9
    assert left.mean() / 2 < lives.mean() < left.mean()
    assert [each.kind for each in made.warnings] == ["inspections.far_from_the_limit"]


def test_case_weekly_period(tmp_path):
    case = CASES / "weekly-period"
    records = {"events": case / "orders.csv", "alarms": case / "alarms.csv", "keep": "Part=seal"}
    made = aggdis.init(out=tmp_path / "m.toml", period="1w", **records)
    assert "init.short_delay" in [each.kind for each in made.warnings]

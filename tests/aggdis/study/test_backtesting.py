import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis import InputError
from tests.support.fleet_records import simulated_records, true_model

FROM = "2023-07-01"


@pytest.fixture(scope="module")
def records():
    return simulated_records(200, 800, seed=5, before=300, planned=0.0005)


@pytest.fixture(scope="module")
def fitted(records, tmp_path_factory):
    out = tmp_path_factory.mktemp("fleet") / "model.toml"
    return aggdis.init(
        out=out, period="1d", cost=1, failure_cost=9, until="2023-06-30", **records
    ).model


@pytest.mark.parametrize("within", [1, 7])
def test_a_fitted_models_risks_are_calibrated_and_rank_as_the_true_ones(records, fitted, within):
    ours, true = (
        aggdis.backtest(model, FROM, within=within, **records) for model in (fitted, true_model())
    )
    assert ours.scores["model"].auc > true.scores["model"].auc - 0.02
    assert ours.scores["model"].average_precision > 3 * ours.scores["age-only"].average_precision
    for risk, share, cases in ours.scores["model"].calibration:
        # A failure is in `within` cases in a row, and the fit itself is good to about a tenth.
        assert abs(share - risk) < 0.1 * risk + 3.5 * np.sqrt(within * risk / cases)
    assert ours.caught + ours.missed == (records["failures"].date >= FROM).sum()
    assert not any("flatter" in note for note in ours.notes)


def test_changing_later_rows_changes_no_earlier_score(records, fitted):
    cut, other = "2023-10-01", simulated_records(230, 760, seed=6)
    changed = {
        kind: pd.concat(
            [frame[frame.date < cut], other[kind].query(f"date >= '{cut}' & asset > 50")]
        )
        for kind, frame in records.items()
    }
    before, after = (aggdis.backtest(fitted, FROM, within=3, **rows) for rows in (records, changed))
    days = (np.datetime64(cut) - np.datetime64(FROM)).astype(int) + 1
    assert np.array_equal(after.risks[:days, :, :200], before.risks[:days], equal_nan=True)
    assert np.isnan(after.risks[:days, :, 200:]).all()
    assert not np.array_equal(after.risks[days, :, :200], before.risks[days], equal_nan=True)
    scored = [
        aggdis.backtest(fitted, FROM, until="2023-09-30", **rows).to_dict()
        for rows in (records, changed)
    ]
    assert scored[0] == scored[1]


def test_its_risks_are_those_that_advice_gave_on_the_day(records, fitted):
    test = aggdis.backtest(fitted, FROM, within=7, until="2023-07-20", **records)
    advice = {
        a.asset: list(a.risk.values())
        for a in aggdis.advise(fitted, within=7, until="2023-07-05", **records).assets
    }
    assert (
        pytest.approx(np.array([advice[name] for name in test.assets]), rel=1e-5) == test.risks[5].T
    )


def test_calls_and_warning_times_by_hand():
    model = true_model().replace(
        components=true_model().components[3:], signals=true_model().signals[3:]
    )
    exact = model.replace(signals=[model.signals[0].replace(false_alarm=1e-9)])
    alarms = [
        {"date": f"2024-01-{day}", "asset": asset, "code": "heat"}
        for asset, day in (("A", 10), ("A", 11), ("B", 20))
    ]
    failures = [
        {"date": f"2024-01-{day}", "asset": asset, "part": "motor"}
        for asset, day in (("A", 13), ("C", 25))
    ]
    planned = [{"date": "2024-01-21", "asset": "B", "part": "motor"}]
    service = [{"asset": name} for name in "ABC"]
    tables = {"alarms": alarms, "failures": failures, "replacements": planned, "service": service}
    test = aggdis.backtest(exact, "2024-01-11", since="2024-01-01", **tables)
    assert (test.calls, test.caught, test.missed, test.pre_empted, test.cases) == (2, 1, 1, 1, 45)
    assert test.warning_time["median"] == 3


def test_it_warns_of_a_model_that_has_seen_those_days(records, fitted):
    assert (
        aggdis.backtest(fitted, "2023-06-30", until="2023-07-05", **records)
        .notes[0]
        .startswith("Warning: the model was fitted")
    )
    with pytest.raises(InputError, match="--from needs a period of records before it"):
        aggdis.backtest(fitted, "2030-01-01", **records)

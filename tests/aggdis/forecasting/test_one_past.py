"""Every form of `forecast` takes a past alike, whether it comes as a history or as records."""

from datetime import date, timedelta

import numpy as np
import pytest

import aggdis

PERIODS = 12
MODEL = aggdis.Model(
    period="1 day",
    horizon="infinite",
    components=[
        aggdis.Component(
            name="seal",
            weibull={"scale": 14, "shape": 3},
            delay=3,
            cost=1,
            failure_cost=15,
            on_failure="replace",
        )
    ],
    signals=[
        aggdis.Signal(
            name="leak", values=["quiet", "alarm"], detect={"seal": 0.7}, false_alarm=0.05
        )
    ],
)
ALARMS = {"A": [3, 11, 12], "B": [7]}
FAILURES = {"A": [5], "B": [2]}


def day(period):
    return str(date(2025, 3, 1) + timedelta(period - 1))


HISTORY = [
    {
        "date": day(period),
        "asset": asset,
        "failed": "seal" if period in FAILURES[asset] else "",
        "leak": "alarm" if period in ALARMS[asset] else "quiet",
    }
    for asset in ALARMS
    for period in range(1, PERIODS + 1)
]
RECORDS = {
    "failures": [
        {"date": day(period), "asset": asset, "part": "seal"}
        for asset, periods in FAILURES.items()
        for period in periods
    ],
    "alarms": [
        {"date": day(period), "asset": asset, "code": "leak"}
        for asset, periods in ALARMS.items()
        for period in periods
    ],
    "since": day(1),
    "until": day(PERIODS),
}


def figures(result):
    return {key: value for key, value in result.to_dict().items() if key not in ("notes", "unit")}


def test_remaining_lives():
    from_history = aggdis.forecast(MODEL, history=HISTORY)
    assert [life.asset for life in from_history.assets] == ["A", "B"]
    assert figures(from_history) == figures(aggdis.forecast(MODEL, **RECORDS))


def test_one_assets_reliability():
    from_history = aggdis.forecast(MODEL, history=HISTORY, asset="A", horizon=20)
    assert from_history.history_end == PERIODS
    assert figures(from_history) == figures(
        aggdis.forecast(MODEL, asset="A", horizon=20, **RECORDS)
    )
    life = aggdis.forecast(MODEL, **RECORDS).assets[0].remaining_life
    assert from_history.mttf == pytest.approx(life.mean, rel=1e-3)


@pytest.mark.parametrize("asset", [None, "B"])
def test_a_budget(asset):
    asked = {"policy": aggdis.solve(MODEL, "refined", runs=10), "horizon": 30, "runs": 50}
    from_history = aggdis.forecast(MODEL, history=HISTORY, asset=asset, **asked)
    assert (from_history.assets, from_history.from_records) == (1 if asset else 2, True)
    assert figures(from_history) == figures(aggdis.forecast(MODEL, asset=asset, **asked, **RECORDS))


def test_a_budget_starts_from_the_age_that_recorded_work_left():
    belt = aggdis.Component(
        name="belt",
        hazard=[0] * 9 + [1],  # It fails in its tenth period.
        failure_cost=10,
        on_failure="replace",
        work=[{"name": "tension", "age_factor": 0.5}],
    )
    model = aggdis.Model(horizon="infinite", components=[belt])
    policy = aggdis.solve(model, "run-to-failure", runs=10).policy
    history = [{"period": 7, "work": "tension belt"}]  # Its age is then 6 / 2 + 1.
    budget = aggdis.forecast(model, history=history, policy=policy, horizon=8, runs=4)
    assert [line.replacements["belt"].mean for line in budget.budget] == [0, 0, 0, 0, 0, 1, 0, 0]


def test_a_row_that_is_ruled_out_is_a_warning_in_every_form():
    [seal] = MODEL.components
    model = MODEL.replace(
        components=[seal.replace(weibull={"scale": 9, "shape": 3, "location": 3})]
    )
    policy = aggdis.solve(model, "threshold", runs=10).policy
    results = [
        aggdis.forecast(model, history=HISTORY),
        aggdis.forecast(model, history=HISTORY, asset="B", horizon=20),
        aggdis.forecast(model, history=HISTORY, policy=policy, horizon=30, runs=50),
    ]
    for result in results:
        [warning] = [each for each in result.warnings if each.kind == "past.ruled_out"]
        assert warning.facts["latest"] == [("B", f"on {day(2)}")]
    assert np.isfinite(results[1].reliability).all()
    # After its renewal, the asset is as the same one whose failure the model allows.
    allowed = [row | {"failed": "", "replaced": row["failed"]} for row in HISTORY]
    expected = aggdis.forecast(model, history=allowed, row_order="readings-first").assets[1]
    assert results[0].assets[1].remaining_life.mean == pytest.approx(expected.remaining_life.mean)

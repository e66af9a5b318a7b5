"""A data frame gives the same answer however it is indexed."""

from pathlib import Path

import pandas as pd
import pytest

import aggdis
from tests.release.pinned import DATA

EXAMPLES = Path(__file__).parents[4] / "examples"
SEAL = aggdis.Model(
    horizon=20,
    period="1 week",
    downtime_cost=9,
    components=[aggdis.Component(name="seal", mttf=30, cost=1)],
    signals=[aggdis.Signal(name="light", values=["green", "red"], detect={"seal": 0.9})],
)
LOG = pd.DataFrame(
    {"period": [1, 2, 4], "replaced": ["seal", None, None], "light": ["green", "green", "red"]}
)
WEEKS = pd.to_datetime(["2024-01-01", "2024-01-08", "2024-01-22"])
ORDERS = pd.read_csv(EXAMPLES / "fleet" / "orders.csv", parse_dates=["Date"]).query("Part=='motor'")


@pytest.mark.parametrize(
    "log",
    [
        LOG.set_index("period"),
        LOG.set_index("period", drop=False),
        LOG.set_index(["period", "replaced"]),
        LOG.set_index(["period", "replaced"])["light"],
        LOG.assign(asset="P-1").set_index(["asset", "period"]),
        LOG.sort_values("light", ascending=False),
        LOG.astype({"light": "category"}).convert_dtypes(),
        LOG.set_index(WEEKS),
        LOG.drop(columns="period").set_index(WEEKS),
        LOG.drop(columns="period").set_index(WEEKS.to_period("W")),
        LOG.drop(columns="period").set_index(WEEKS.tz_localize("Europe/Oslo").rename("when")),
        pd.concat({"seen": LOG.set_index("period")}, axis=1),
    ],
)
def test_a_log_may_have_any_index(log):
    expected = aggdis.forecast(SEAL, history=LOG.to_dict("records")).reliability
    assert aggdis.forecast(SEAL, history=log).reliability == pytest.approx(expected)


@pytest.mark.parametrize(
    "orders",
    [
        ORDERS.set_index("Order"),
        ORDERS.set_index("Date"),
        ORDERS.set_index("Date").rename_axis(None),
        ORDERS.set_index("Pump").rename_axis(None),
        ORDERS.set_index(["Pump", "Date"]).sort_index(),
        ORDERS.set_index(["Pump", "Date"]).rename_axis([None, None]),
        [
            part.set_index(["Pump", "Date", "Part"])["Order type"]
            for part in (ORDERS[:9], ORDERS[9:])
        ],
    ],
)
def test_records_may_have_any_index(orders):
    expected = aggdis.lives(events=ORDERS.astype(str).to_dict("records")).to_frame()
    pd.testing.assert_frame_equal(aggdis.lives(events=orders).to_frame(), expected)


@pytest.mark.parametrize("name", ["Name", None])
def test_parts_may_be_indexed_by_their_names(name, tmp_path):
    parts = pd.read_csv(EXAMPLES / "parts.csv", index_col="Name").rename_axis(name)
    model = aggdis.init(parts, tmp_path / "model.toml").model
    assert [(part.name, part.cost) for part in model.components] == list(parts["Cost"].items())


def test_numbers_with_no_name_are_not_taken_for_periods():
    with pytest.raises(aggdis.InputError, match="no column 'period'"):
        aggdis.forecast(SEAL, history=LOG.drop(columns="period")[1:])


def test_a_schedules_frame_is_a_plan():
    schedule = aggdis.schedule(SEAL, 0.8)
    forecast = aggdis.forecast(SEAL, plan=schedule.to_frame())
    assert forecast.reliability == pytest.approx(schedule.reliability)


def test_durations_are_read_in_days():
    hours = pd.Series(pd.to_timedelta([24, 36, 84], "h"), name="time")
    lives = aggdis.lives(hours)
    assert lives.unit == "days"
    assert lives.to_frame("laws").xs("exponential", level="law")[
        "mean_life"
    ].item() == pytest.approx(2)


def test_units_are_ranked_under_their_labels():
    units = pd.DataFrame({"heat": [2, 9], "site": "coast"}, index=["V-1", "V-2"])
    ranking = aggdis.rank(DATA / "network-format-1.json", units)
    assert set(ranking.to_frame().index) == {"V-1", "V-2"}

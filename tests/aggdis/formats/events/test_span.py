"""When the records end, on a shared clock and on each asset's own."""

from pathlib import Path

import pandas as pd
import pytest

import aggdis
from aggdis.fitting.spells import lifetimes_of
from aggdis.formats.events.reader import read_records
from aggdis.formats.logs.from_records import read_event_records
from aggdis.planning.advice.list_date import notes_on_the_date
from aggdis.support import today
from aggdis.support.notes import warnings_among

CASES = Path(__file__).parents[3] / "data" / "cases"
ORDERS = pd.read_csv(CASES / "future-order-hides-jobs" / "orders.csv")
ALARMS = pd.read_csv(CASES / "future-order-hides-jobs" / "alarms.csv")
REPAIRS = pd.read_csv(CASES / "end-rows-lose-survivors" / "events.csv")


@pytest.fixture(autouse=True)
def set_today(monkeypatch):
    def set_to(date):
        monkeypatch.setattr(today, "now", lambda: pd.Timestamp(date).timestamp())

    set_to("2026-12-24")
    return set_to


def end_and_warnings(**options):
    records = read_records(options)
    kinds = [found.kind.removeprefix("register.") for found in warnings_among(records.notes)]
    return records.clock.text(records.until), kinds


def with_plans(dates):
    plans = {"Date": dates, "Pump": "P-120", "Part": "belt", "Order type": "Preventive"}
    return pd.concat([ORDERS.drop(columns="Order"), pd.DataFrame(plans)])


def test_an_order_in_the_future_does_not_move_today():
    assert end_and_warnings(events=ORDERS, alarms=ALARMS) == ("2025-12-31", [])
    left_out = ("2025-12-31", ["orders_in_the_future"])
    assert end_and_warnings(events=with_plans(["2026-01-14"])) == left_out
    schedule = with_plans(pd.date_range("2026-01-01", "2026-02-15").astype(str))
    assert end_and_warnings(events=schedule, alarms=ALARMS) == left_out
    assert end_and_warnings(events=schedule, until="2025-12-31") == ("2025-12-31", [])
    assert end_and_warnings(events=with_plans(["2026-01-02"])) == ("2026-01-02", [])


def test_an_order_after_today_is_not_done(set_today):
    set_today("2026-01-01")
    records = read_records({"events": with_plans(["2026-01-02"])})
    assert records.clock.text(records.until) == "2025-12-31"
    assert records.ledgers[0].left_out["planned for the future"].size == 1


def test_a_file_that_ends_early_is_not_silence():
    stale = ALARMS[ALARMS.Date <= "2025-12-21"]
    [found] = warnings_among(read_records({"events": ORDERS, "alarms": stale}).notes)
    assert (found.kind, "--until 2025-12-21" in found) == ("register.alarms_end_early", True)

    is_door = ALARMS.Alarm == "door"
    by_code = [ALARMS[is_door], stale[stale.Alarm != "door"]]
    assert end_and_warnings(events=ORDERS, alarms=by_code)[1] == ["alarms_end_early"]
    by_year = [ALARMS[ALARMS.Date < "2025"], ALARMS[ALARMS.Date > "2025"]]
    assert end_and_warnings(events=ORDERS, alarms=by_year)[1] == []


def test_a_plant_that_rests_at_weekends_has_not_fallen_silent():
    weekdays = ALARMS[pd.to_datetime(ALARMS.Date).dt.day_of_week < 5]
    busy = pd.concat([weekdays.assign(Pump=weekdays.Pump + suffix) for suffix in "abcd"])
    assert end_and_warnings(alarms=busy, until="2025-12-28")[1] == []


def test_the_date_of_a_list(set_today):
    model = aggdis.load(CASES / "list-date" / "m.toml")

    def kinds(**options):
        past = read_event_records(model, {"events": CASES / "list-date" / "orders.csv", **options})
        return [found.kind.removeprefix("register.") for found in notes_on_the_date(past, model)]

    assert kinds() == ["list_is_before_the_fit", "list_is_old"]
    assert kinds(until="2025-12-31") == []
    set_today("2025-11-28")
    assert kinds() == ["list_is_before_the_fit"]
    set_today("2025-11-01")
    assert kinds() == ["list_is_in_the_future"]


@pytest.mark.parametrize(
    ("options", "failures", "exposure"),
    [
        ({}, 3, 5000),
        ({"preventive": "end"}, 3, 5000),
        ({"until": 900}, 3, 4500),
        ({"preventive": "end", "until": 900}, 3, 4500),
        ({"until": 250}, 2, 1250),
    ],
)
def test_survivors_are_never_lost_on_own_clocks(options, failures, exposure):
    told = {"column": ["time=days", "kind=event"], "corrective": "repair", "own_clocks": True}
    records = read_records({"events": REPAIRS, **told, **options})
    lives, _ = lifetimes_of(records, 0, new_at_start=False)
    assert (lives.failures, (~lives.failed).sum(), lives.end.sum()) == (failures, 5, exposure)
    assert not warnings_among(records.notes)


def test_a_register_gives_the_survivors_that_failures_alone_lack():
    failures = REPAIRS[REPAIRS.event == "repair"][["unit", "days"]]
    options = {"failures": failures, "column": "time=days", "own_clocks": True}
    assert end_and_warnings(**options)[1] == ["all_end_in_a_failure"]
    register = pd.DataFrame({"unit": list("ABCDE")})
    assert "no_reading_of_the_clock" in end_and_warnings(**options, register=register)[1]
    records = read_records(options | {"register": register.assign(to=[1000] * 4 + [700])})
    assert lifetimes_of(records, 0, new_at_start=False)[0].end.sum() == 4700
    assert records.in_service.all()
    assert not warnings_among(records.notes)


def test_closing_rows_show_that_the_clocks_are_the_assets_own():
    rows = REPAIRS.assign(days=REPAIRS.days + REPAIRS.index)
    told = {"column": ["time=days", "kind=event"], "corrective": "repair"}
    assert read_records({"events": rows, **told}).clock.is_own


def test_replacements_and_closing_rows_with_no_failure_are_asked_about():
    rows = REPAIRS.replace({"repair": "Replacement", "end": "End"})
    with pytest.raises(aggdis.InputError, match="--corrective"):
        read_records({"events": rows})
    assert len(read_records({"events": rows, "corrective": "Replacement"}).failures) == 3


def test_hour_meters_are_not_put_on_one_clock():
    orders = pd.read_csv(CASES / "hour-meters-on-one-clock" / "orders.csv")
    for heading in ("Operating hours", "Betriebsstunden", "Hours"):
        options = {"column": {"time": heading}}
        records = read_records(
            {"events": orders.rename(columns={"Operating hours": heading})} | options
        )
        lives, _ = lifetimes_of(records, 0, new_at_start=False)
        assert lives.end.sum() == orders.groupby("Vehicle")["Operating hours"].max().sum()
    unclosed = orders.rename(columns={"Operating hours": "Hours"})[:-1]
    assert end_and_warnings(events=unclosed)[1] == ["may_be_own_clocks"]
    assert end_and_warnings(events=unclosed, own_clocks=False)[1] == []


def test_every_row_is_used_or_left_out_for_a_reason():
    orders = ORDERS.drop(columns="Order")
    records = read_records({"events": pd.concat([orders, orders[:3]]), "until": "2025-06-30"})
    [ledger] = records.ledgers
    assert ledger.rows_used == len(records.failures) + len(records.replacements)
    assert ledger.left_out["after --until"].size == (orders.Date > "2025-06-30").sum()
    assert ledger.left_out["the same as another row"].size == 3

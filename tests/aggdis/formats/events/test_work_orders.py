"""Which orders count. Most cases add rows or columns to the 160 orders of `done-only.csv`."""

from pathlib import Path

import pandas as pd
import pytest

from aggdis import InputError
from aggdis.formats.events.reader import read_records
from aggdis.formats.events.status_words import status_of_order
from aggdis.support.notes import warnings_among
from tests.aggdis.formats.events.test_events import plant, rows_of

CASES = Path(__file__).parents[3] / "data" / "cases"
ALARMS = Path(__file__).parents[4] / "examples" / "fleet" / "alarms.csv"
DONE_ONLY = CASES / "order-statuses" / "done-only.csv"


def work_of(records):
    """The day, asset and part of each failure, and of each planned renewal."""
    return [
        [(time[:10], asset, part.lower()) for time, asset, part in rows_of(records, kind)]
        for kind in ("failures", "replacements")
    ]


def warned(records):
    """The warnings about orders, by their kind."""
    found = warnings_among(records.notes)
    return {w.kind.removeprefix("orders."): w for w in found if w.kind.startswith("orders.")}


def left_out(records):
    return {reason: len(rows) for reason, rows in records.ledgers[0].left_out.items()}


@pytest.fixture(scope="module")
def truth():
    work = work_of(read_records({"events": DONE_ONLY}))
    assert list(map(len, work)) == [122, 38]
    return work


@pytest.mark.parametrize("name", ["waiting", "released", "german", "many", "approved"])
def test_only_orders_that_were_carried_out_count(name, truth):
    records = read_records({"events": CASES / "order-statuses" / f"{name}.csv"})
    assert (work_of(records), warned(records)) == (truth, {})
    assert records.ledgers[0].rows_used == 160


def test_released_and_deleted_orders_in_sap_renew_nothing():
    records = read_records({"events": CASES / "sap-open-orders" / "orders.csv"})
    without = read_records({"events": CASES / "sap-open-orders" / "without.csv"})
    assert work_of(records) == work_of(without)
    assert left_out(records) == {"still open": 1, "cancelled": 1}


@pytest.mark.parametrize(
    ("meaning", "statuses"),
    [
        ("done", "REL CNF PRC|TECO NMAT|Complete, awaiting approval|Clôturé|Erledigt|Concluída"),
        ("open", "REL PCNF|Not completed|Partially complete|To be done|On hold|En cours|INPRG"),
        ("cancelled", "TECO NCMP|CAN|Closed - not done|Closed as duplicate|Storniert|Anulada"),
        (None, "Z4|70|Handed over|"),
    ],
)
def test_statuses_in_codes_and_words(meaning, statuses):
    assert {status_of_order(status) for status in statuses.split("|")} == {meaning}


def test_an_unknown_status_warns_until_the_user_says_what_it_means():
    orders = plant(Status=["Closed", "Closed", "Z4"] * 20)
    records = read_records({"failures": orders})
    assert len(records.failures) == 60
    assert warned(records)["unknown_statuses"].facts["statuses"] == ["Z4"]
    assert records.ledgers[0].values["status"]["Z4"].source == "unknown"
    for options, failures in (
        ({"done": "closed"}, 40),
        ({"done": ["Closed", "Z4"]}, 60),
        ({"meanings": {"status": {"z4": "cancelled"}}}, 40),
        ({"keep": "Status=Closed"}, 40),
        ({"column": "status="}, 60),
    ):
        records = read_records({"failures": orders, **options})
        assert (len(records.failures), warned(records)) == (failures, {})


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Stage": ["TECO CNF", "TECO", "TECO NCMP"] * 20}, {}),
        ({"Stage": ["ZA PRC", "ZA", "ZB PRC"] * 20}, {"column": "status=Stage", "done": "ZA"}),
        ({"Completed": ["yes", "yes", "no"] * 20}, {}),
        ({"System status": "TECO", "User status": ["APPR", "INIT", "CANC"] * 20}, {}),
    ],
)
def test_other_ways_to_say_done(columns, options):
    records = read_records({"replacements": plant(**columns), **options})
    assert (len(records.replacements), warned(records)) == (40, {})


def test_orders_that_nobody_closes_count_with_a_warning():
    records = read_records({"replacements": plant(Status=["Open", "Open", "Cancelled"] * 20)})
    assert (len(records.replacements), list(warned(records))) == (40, ["open_orders_done"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"done": "Clsoed"}, "unknown status 'Clsoed'; did you mean 'Closed'"),
        ({"done": "Closed", "column": "status="}, "which column has the status"),
        ({"keep": "Pmup=P-1"}, "--keep: unknown column 'Pmup'"),
        ({"keep": "Pump=P-7"}, "--keep: unknown value of 'Pump' 'P-7'"),
        ({"meanings": {"status": {"Closed": "shut"}}}, "status 'Closed': unknown meaning 'shut'"),
        ({"meanings": {"state": {}}}, "unknown role 'state'"),
    ],
)
def test_a_misspelt_choice_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read_records({"failures": plant(Status="Closed"), **options})


def test_inspections_are_known_and_other_kinds_are_a_warning():
    orders = plant(Type=["Corrective", "Preventive", "Inspection", "Inspection", "Inspection"] * 12)
    records = read_records({"events": orders})
    assert (len(records.failures), len(records.replacements), warned(records)) == (12, 12, {})
    orders = orders.replace({"Preventive": "ZM7"})
    assert warned(read_records({"events": orders}))["unknown_kinds"].facts["kinds"] == ["ZM7"]
    records = read_records({"events": orders, "meanings": {"kind": {"ZM7": "preventive"}}})
    assert (len(records.replacements), warned(records)) == (12, {})


def test_actual_dates_come_before_planned_ones_and_full_columns_before_blanks(truth):
    path = CASES / "target-date-chosen" / "orders.csv"
    records = read_records({"events": path})
    assert [[row[:2] for row in rows] for rows in work_of(records)] == [
        [row[:2] for row in rows] for rows in truth
    ]
    orders = plant().rename(columns={"Date": "Planned date"})
    orders["Actual end"] = orders["Planned date"].mask(orders.index % 2 == 0)
    records = read_records({"failures": orders})
    assert (len(records.failures), list(warned(records))) == (60, ["planned_dates"])
    orders["Status"] = ["Open", "Closed"] * 30
    assert read_records({"failures": orders}).ledgers[0].columns["time"] == "Actual end"


def test_planned_orders_without_a_failure_code(truth):
    path = CASES / "planned-rows-without-code" / "orders.csv"
    records = read_records({"events": path})
    assert work_of(records) == truth
    assert "--column part=" in warned(records)["only_part_filled_in"]
    orders = pd.read_csv(path)
    orders.loc[orders.index[-30:], "Failure code"] = orders["Failure code"].replace(
        "BEARING", "SEAL"
    )
    assert "--column part=" in warned(read_records({"events": orders}))["kind_without_parts"]


def test_a_column_that_never_changes_within_an_asset_is_no_part():
    path = CASES / "attribute-as-part" / "failures.csv"
    assert read_records({"failures": path}).parts == ("",)
    assert len(read_records({"failures": path, "column": "part=bus_family"}).parts) == 2


def test_a_journal_gives_each_alarm_once():
    alarms = pd.read_csv(ALARMS)[:400]
    later = alarms.assign(Date=(pd.to_datetime(alarms.Date) + pd.Timedelta("1D")).astype(str))
    journals = [
        pd.concat([alarms.assign(State="Active"), later.assign(State="Cleared")]),
        pd.concat([alarms.assign(Edge="kommt"), later.assign(Edge="geht")]),
        pd.concat([alarms.assign(Count=1), later.assign(Count=0)]),
        alarms.assign(State=["Cleared"] * 390 + ["Active"] * 10),
        alarms.assign(
            **{"Alarm severity": ["Major", "Minor"] * 200, "Alarm text": alarms.Alarm}
        ).drop(columns="Alarm"),
    ]
    wanted = rows_of(read_records({"alarms": alarms}), "alarms")
    for journal in journals:
        records = read_records({"alarms": journal})
        assert (rows_of(records, "alarms"), warned(records)) == (wanted, {})
    journal = pd.concat([alarms.assign(State="S1"), later.assign(State="S2")])
    assert "unknown_states" in warned(read_records({"alarms": journal}))


def test_a_returned_spare_takes_back_its_issue(truth):
    folder = CASES / "returned-spares"
    records = read_records(
        {"failures": folder / "failures.csv", "replacements": folder / "issues.csv"}
    )
    assert (work_of(records), warned(records)) == (truth, {})
    issues = plant(Qty=[2, 1, -1, -1, -1, 0] + [1] * 54)
    records = read_records({"replacements": issues})
    assert len(records.replacements) == 55  # Of the first two spares, one was fitted.
    assert warned(records)["unmatched_returns"].facts["count"] == 1


def test_an_order_with_several_lines_renews_each_part_once():
    orders = plant(Order=range(60), Pump=[f"P-{n % 6}" for n in range(60)])
    lines = orders.assign(Date=(pd.to_datetime(orders.Date) + pd.Timedelta("3D")).astype(str))
    records = read_records({"replacements": pd.concat([lines, orders, lines.assign(Part="belt")])})
    assert (len(records.replacements), left_out(records)) == (
        120,
        {"a further line of its order": 60},
    )


def test_follow_up_orders_are_pointed_out_and_can_be_merged(truth):
    path = CASES / "follow-up-orders" / "orders.csv"
    assert "--follow-up 4d" in warned(read_records({"events": path}))["quick_repeats"]
    merged = read_records({"events": path, "follow_up": "4d"})
    assert (work_of(merged), warned(merged)) == (truth, {})
    apart = read_records({"events": path, "follow_up": "0d"})
    assert (len(apart.failures), warned(apart)) == (152, {})


def test_an_order_that_names_its_parent_is_a_follow_up():
    orders = plant(WONUM=range(100, 160), ORIGRECORDID=[""] * 3 + ["100"] + [""] * 56)
    assert left_out(read_records({"failures": orders})) == {"a follow-up of an earlier failure": 1}

"""What an export says beside its main columns is heeded, or else named in a warning."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import aggdis
from aggdis.formats.events.reader import read_records
from aggdis.formats.events.status_words import status_of_order
from aggdis.formats.events.texts import TextReader
from aggdis.support.notes import warnings_among
from tests.aggdis.formats.events.test_events import plant
from tests.aggdis.formats.events.test_weak_evidence import outcome, register

PARTS = pd.DataFrame({"Part": ["seal", "belt"]})


def thirds(usual, third):
    return [usual, usual, third] * 20


def orders(**columns):
    return plant(Type="Corrective", **columns).drop(columns="Part")


@pytest.mark.parametrize(
    ("text", "work", "is_guessed"),
    [
        ("Fitted new belt and tensioned", "renewal", False),
        ("Belt snapped - new belt fitted and tensioned", "renewal", False),
        ("Cleaned housing and fitted new belt", "renewal", False),
        ("Rplcd belt, greased", "renewal", False),
        ("Belt replacement No. 2", "renewal", False),
        ("Replaced belt no need to realign", "renewal", False),
        ("Replaced belt alignment not required", "renewal", False),
        ("Replace belt pump 3", "renewal", False),
        ("Remplacement belt convoyeur", "renewal", False),
        ("Replace belt scraper", "renewal", True),
        ("Belt replacement not required", "inspection", False),
        ("Replaced belt guard not required", None, False),
        ("Retension new belt", "repair", False),
        ("Cleaned and fitted belt", "care", False),
        ("Replace belt contactor", "repair", False),
        ("Replace belt temperature sensor", "repair", False),
    ],
)
def test_texts(text, work, is_guessed):
    reading = TextReader({"belt": []}).read(text)
    assert (reading.work, reading.is_guessed) == (work, is_guessed)


@pytest.mark.parametrize(
    "columns",
    [
        {"Cancelled": thirds("N", "Y")},
        {"Cancel date": thirds("", "2023-05-01")},
        {"Status": "Closed", "Closing code": thirds("Work completed", "Duplicate")},
        {"% Complete": thirds("100%", "50%")},
        {"Approval status": "Complete", "Job status": thirds("Complete", "Waiting for parts")},
    ],
)
def test_a_column_that_says_not_done_leaves_the_order_out(columns):
    dates = pd.date_range("2023-01-01", periods=60, freq="3D").astype(str)
    assert outcome(replacements=plant(Date=dates, **columns)) == (40, [])


@pytest.mark.parametrize(
    ("columns", "kind"),
    [
        ({"Date completed": [*plant().Date[:52], *[""] * 8]}, "not_finished"),
        ({"Zst": ["Z9"] * 53 + ["Z1", "Z2", "Z9", "Z1", "Z1", "Z2", "Z1"]}, "may_be_a_status"),
        ({"Status": "Closed", "User status": thirds("Done", "Waiting")}, "status_unheeded"),
        ({"Status": "Closed", "Result": thirds("Done", "Cancelled")}, "status_unheeded"),
        ({"State": ["CO", "CA"] * 30}, "unknown_statuses"),
        ({"Qty booked": [1, -1] * 30}, "quantity_unheeded"),
    ],
)
def test_a_column_that_may_say_so_is_a_warning(columns, kind):
    assert outcome(replacements=plant(**columns)) == (60, [f"orders.{kind}"])
    assert outcome(replacements=plant(**columns), column=["status=", "quantity="]) == (60, [])


@pytest.mark.parametrize(
    "columns",
    [
        {"Phase": ["L1", "L2"] * 30},
        {"Area": ["Mechanical", "Electrical"] * 30},
        {"Order": np.arange(60) // 2, "Line": [1, 2] * 30},
        {"Contractor": ["Acme"] * 52 + ["Brown"] * 8},
    ],
)
def test_harmless_columns_give_no_warning(columns):
    assert outcome(replacements=plant(**columns)) == (60, [])


def test_words_that_only_resemble_a_status_are_unknown():
    assert status_of_order("Completed - missed target") is None
    assert status_of_order("Planning complete") is None


def test_done_speaks_of_one_column_and_is_kept_in_a_records_file(tmp_path):
    two = plant(**{"System status": "TECO", "User status": thirds("WORK", "CANC")})
    assert outcome(replacements=two, done="TECO") == (40, [])
    plant(Status=thirds("Closed", "Open")).to_csv(tmp_path / "f.csv", index=False)
    aggdis.records(tmp_path / "p.toml", failures=tmp_path / "f.csv", done="Closed")
    assert outcome(records=tmp_path / "p.toml") == (40, [])


@pytest.mark.parametrize(
    ("heading", "cells", "column"),
    [
        ("Action taken", ("Replaced", "Adjusted"), None),
        ("REMEDY", ("REPLACE", "ADJUST"), "work=REMEDY"),
        ("Completion notes", ("Fitted a new one", "Reset it"), "part="),
    ],
)
def test_the_action_is_read_with_the_description(heading, cells, column, tmp_path):
    table = orders(Description=["seal failed", "belt failed"] * 30, **{heading: thirds(*cells)})
    table.to_csv(tmp_path / "o.csv", index=False)
    PARTS.to_csv(tmp_path / "parts.csv", index=False)
    options = {"events": tmp_path / "o.csv", "parts": tmp_path / "parts.csv", "column": column}
    first = aggdis.records(tmp_path / "p.toml", **options)
    for account in (first, aggdis.records(records=tmp_path / "p.toml")):
        assert [(part.name, part.failures) for part in account.parts] == [
            ("belt", 20),
            ("seal", 20),
        ]
        assert not account.warnings


def test_the_parts_table_comes_before_a_column_of_spares():
    table = orders(Text=["Replace seal", "Replace belt"] * 30, **{"Part No": [4711, 4712] * 30})
    assert read_records({"events": table, "parts": PARTS}).parts == ("belt", "seal")


def test_quantities_with_a_unit_or_with_issues_as_negative():
    back = plant()[:5].assign(Qty=-1)
    issues = pd.concat([plant(Qty=1), back])
    assert outcome(replacements=issues.rename(columns={"Qty": "Qty (each)"})) == (55, [])
    assert outcome(replacements=issues.assign(Qty=-issues.Qty)) == (55, [])


@pytest.mark.parametrize("order", [np.arange(60) // 4, 7])
def test_the_lines_of_a_standing_order_each_count(order):
    table = pd.concat([plant(Pump=pump, Order=order) for pump in ("P-1", "P-2")])
    table = table.assign(Order=table.Order.astype(str) + table.Pump)
    count, _ = outcome(failures=table)
    assert count == 120


@pytest.mark.parametrize(
    "columns",
    [
        {"Code": "VIB", "Active": [1, 0] * 30},
        {"Code": "VIB", "State": ["ACT", "OK"] * 30},
        {"Message": ["VIB alarm", "VIB alarm cleared"] * 30},
    ],
)
def test_cleared_alarms(columns):
    alarms = plant(**columns).drop(columns="Part")
    assert len(read_records({"failures": plant(), "alarms": alarms}).alarms) == 30


def test_a_file_whose_rows_are_all_left_out_is_a_warning():
    found = outcome(failures=plant(), replacements=plant(Status="CAN"))
    assert found == (60, ["orders.all_left_out"])


def test_a_draft_is_written_when_no_kind_is_known(tmp_path):
    plant(Type=thirds("Z1", "Z2")).to_csv(tmp_path / "o.csv", index=False)
    draft = tmp_path / "p.toml"
    [found] = aggdis.records(draft, events=tmp_path / "o.csv").warnings
    assert found.kind == "orders.kinds_to_fill_in"
    with pytest.raises(aggdis.InputError, match="which values of 'Type'"):
        outcome(records=draft)
    text = draft.read_text().replace('# "Z1" = "other"', '"Z1" = "corrective"')
    draft.write_text(text.replace('# "Z2" = "other"', '"Z2" = "preventive"'))
    assert outcome(records=draft) == (60, [])


@pytest.mark.parametrize("others", [{}, {"TARGSTARTDATE": 44000, "REPORTDATE": -3}])
def test_an_actual_date_as_excels_number(others):
    serials = 44564 + 7 * np.arange(60)
    others = {name: shift if shift > 0 else serials + shift for name, shift in others.items()}
    table = plant(**others, ACTFINISH=serials).drop(columns="Date")
    times = read_records({"failures": table}).failures.time
    assert sorted(times) == sorted(read_records({"failures": plant()}).failures.time)


@pytest.mark.parametrize(
    ("heading", "status", "meanings", "is_gone", "kinds"),
    [
        ("Status", "Out of service", None, True, []),
        ("Status", "Not retired", None, False, []),
        ("Status", "In service - to be decommissioned 2030", None, False, []),
        ("Status", "Z9", None, False, ["register.unknown_statuses"]),
        ("Status", "Z9", {"status": {"Z9": "gone"}}, True, []),
        ("Status", "Scrapped", {"status": {"Scrapped": "in service"}}, False, []),
        ("Compressor status", "Scrapped", None, False, ["register.status_unheeded"]),
    ],
)
def test_the_status_in_a_register(heading, status, meanings, is_gone, kinds):
    assets = register({heading: ["Running", "Running", status]})
    records = read_records({"failures": plant(), "register": assets, "meanings": meanings})
    assert records.in_service.tolist() == [True, True, not is_gone]
    assert [found.kind for found in warnings_among(records.notes)] == kinds


def test_the_start_of_a_master_record_is_a_poor_date_of_installation():
    valid = {"Valid From": ["2022-02-01", "2015-01-01", "2015-01-01"]}
    found = outcome(failures=plant(), register=register(valid))
    assert found == (58, ["register.many_predecessors"])
    both = register(valid | {"Start-up date": "2015-01-01"})
    assert outcome(failures=plant(), register=both) == (60, [])


def test_unread_sheets_with_the_same_columns_are_a_warning(tmp_path):
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, plant()[:30]), (book.create_sheet("later"), plant()[30:])):
        for row in [list(rows.columns), *rows.to_numpy().tolist()]:
            sheet.append(row)
    book.save(tmp_path / "o.xlsx")
    assert outcome(failures=tmp_path / "o.xlsx") == (30, ["tables.like_sheets"])
    assert outcome(failures=[f"{tmp_path}/o.xlsx#{s}" for s in book.sheetnames]) == (60, [])


@pytest.mark.parametrize(
    ("first", "second", "is_another"),
    [
        ("<p><b>Failures</b></p>", "<p><b>Planned</b></p>", True),
        ("<h2>Plant 1</h2>", "<h2>Plant 2</h2>", True),
        ("<h2>Plant 1</h2><p>All pumps</p>", "<p>Page 1 of 2</p>", False),
    ],
)
def test_another_heading_on_a_web_page_may_start_another_list(first, second, is_another, tmp_path):
    tables = [rows.to_html(index=False) for rows in (plant()[:30], plant()[30:])]
    (tmp_path / "o.xls").write_text(f"<html>{first}{tables[0]}{second}{tables[1]}</html>")
    assert outcome(failures=tmp_path / "o.xls") == (60, ["tables.lists_joined"] * is_another)

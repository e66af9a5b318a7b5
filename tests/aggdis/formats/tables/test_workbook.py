import re
import zipfile

import pytest

import aggdis
from aggdis import Component, InputError, Model, Signal
from aggdis.formats.events.reader import read_records
from aggdis.formats.tables.reader import read_table
from tests.support.workbooks import CALCULATED, NOT_CALCULATED, SHEET, save_parts, workbook_parts

HEADER = ["name", "cost", "mttf", "detect"]
MODEL = Model(
    horizon=4,
    components=[Component(name=name, survival=0.9) for name in ("pump", "valve")],
    signals=[
        Signal(
            name="alarm",
            values=["quiet", "ringing"],
            by_faults=[[0.8, 0.2], [0.3, 0.7], [0.3, 0.7]],
        )
    ],
)


@pytest.fixture
def saved(tmp_path):
    return lambda *args, **keys: save_parts(tmp_path / "book.xlsx", workbook_parts(*args, **keys))


def started(path):
    result = aggdis.init(path, path.with_suffix(".toml"))
    costs = [part.cost for part in result.model.components]
    return costs, list(result.model.signals[0].detect.values()), " ".join(result.notes)


def cells(path):
    table = read_table(path, HEADER)
    return {c.name: [c.texts[code] for code in c.codes] for c in table.columns}


@pytest.mark.parametrize("hidden", [None, 0.7])
def test_a_merged_cell_holds_for_each_of_its_rows(hidden, saved):
    rows = [HEADER, ["pump_a", 1, 30, 0.4], ["pump_b", 2, 30, hidden], ["valve", 3, 50]]
    _, detect, notes = started(saved(rows, ["D2:D3"]))
    assert detect == [0.4, 0.4, 0.9]
    assert "merged cells D2:D3" in notes


def test_merged_readings_and_periods_in_a_log(saved):
    log = saved([["period", "alarm"], [1, "quiet"], [2, "ringing"], [3]], ["B3:B4"])
    assert aggdis.forecast(MODEL, history=log).reliability[3] == pytest.approx(0.142637, abs=1e-6)
    rows = [["period", "replaced", "alarm"], [1, None, "quiet"], [2, "pump", "quiet"]]
    log = saved([*rows, [None, "valve"]], ["A3:A4"])
    right = [1, 0.919149, 1, 0.81, 0.6561]
    assert list(aggdis.forecast(MODEL, history=log).reliability) == pytest.approx(right, abs=1e-6)


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([["Parts"], ["name", "cost", "mttf"], ["a", 5, 5]], ["A1:C1"]),
        ([["name", "cost", "mttf"], [], ["a", 5, 5]], ["A1:A2", "B1:B2", "C1:C2"]),
        ([["name", "Figures"], [None, "cost", "mttf"], ["a", 5, 5]], ["A1:A2", "B1:C1"]),
        ([["name", None, "cost", "mttf"], ["a", None, 5, 5]], ["A1:B1", "A2:B2"]),
        ([["name", "cost", "mttf"], ["a", 5, 5], []], ["A2:A3", "B2:B3", "C2:C3"]),
        ([["name", "cost", "mttf"], ["a", 5]], ["B2:C2"]),
        ([["name", "cost", "mttf"], ["a", 5, 5], ["Total", None, 5]], ["A3:B3"]),
        ([["name", "cost", "mttf"], ["a", 5, 5]], ["C2:XFD1048576"]),
    ],
    ids=["title", "tall header", "two headers", "wide", "tall row", "across", "total", "endless"],
)
def test_merging_for_looks_adds_no_rows_or_columns(rows, merged, saved):
    assert cells(saved(rows, merged)) == {"name": ["a"], "cost": ["5"], "mttf": ["5"]}


ARRAY = '<f t="array" ref="B2:B3">D2:D3*2</f>'
SHARED = '<f t="shared" ref="B2:B3" si="0">D2*2</f><v>120</v>'


@pytest.mark.parametrize(
    ("first", "second", "calculation", "cell"),
    [
        ("<f>100+20</f><v>0</v>", 5, NOT_CALCULATED, "B2"),
        ("<f>100+20</f><v>0</v>", 5, '<calcPr calcMode="manual" calcOnSave="0"/>', "B2"),
        ("<f>100+20</f>", 5, CALCULATED, "B2"),
        ('t="str"><f>100+20</f><v></v>', "<f>1</f>", CALCULATED, "B3"),
        (ARRAY + "<v/>", None, CALCULATED, "B2"),
        (ARRAY + "<v>0</v>", 0, NOT_CALCULATED, "B2"),
        (ARRAY + "<v>120</v>", 0, NOT_CALCULATED, "B3"),
        (SHARED, '<f t="shared" si="0"/>', CALCULATED, "B3"),
    ],
)
def test_a_value_that_was_never_calculated_is_refused(first, second, calculation, cell, saved):
    path = saved([HEADER, ["pump", first, 30], ["valve", second, 50]], calculation=calculation)
    with pytest.raises(InputError, match=f"sheet 'Sheet': cell {cell} has a formula with no value"):
        started(path)


@pytest.mark.parametrize(
    ("first", "second", "calculation", "costs", "note"),
    [
        ("<f>100+20</f><v>120</v>", "<f>B2-120</f><v>0</v>", CALCULATED, [120, 0], None),
        (ARRAY + "<v>120</v>", 20, CALCULATED, [120, 20], None),
        (SHARED, '<f t="shared" si="0"/><v>20</v>', CALCULATED, [120, 20], None),
        ("<f>100+20</f><v>120</v>", 0, NOT_CALCULATED, [120, 0], "marked as not yet calculated"),
        ("<f>100+20</f><v>0</v>", 5, CALCULATED, [0, 5], "Every formula, as in B2"),
    ],
)
def test_a_value_that_was_calculated_is_read(first, second, calculation, costs, note, saved):
    path = saved([HEADER, ["pump", first, 30], ["valve", second, 50]], calculation=calculation)
    found, _, notes = started(path)
    assert found == costs
    assert note in notes if note else "formula" not in notes


def test_an_error_is_refused_but_an_empty_result_and_not_available_are_blank(saved):
    blanks = ['t="str"><f>""</f><v></v>', 't="e"><f>NA()</f><v>#N/A</v>']
    rows = [HEADER, ["a", 1, 30, blanks[0]], ["b", 2, 30, blanks[1]]]
    assert started(saved(rows))[1] == [0.9, 0.9]
    with pytest.raises(InputError, match="cell A4 has the error #REF!"):
        cells(saved([*rows, ['t="e"><f>Old!A1</f><v>#REF!</v>', 3, 30]]))


def test_lost_values_that_are_not_needed_do_no_harm(saved):
    rows = [["name", "cost", "mttf", "gross"], ["a", 1, 30, "<f>B2*2</f><v>0</v>"], ["b", 2, 30]]
    path = saved([*rows, ["Total", "<f>SUM(B2:B3)</f><v>0</v>"]], calculation=NOT_CALCULATED)
    costs, _, notes = started(path)
    assert costs == [1, 2]
    assert "In the column 'gross', cell D2 has a formula with no value" in notes


def test_lost_values_in_a_column_that_the_user_names(saved):
    path = saved([["date", "xyz"], ["2025-01-13", "M1"], ["2025-02-13", "<f>B2</f>"]])
    with pytest.raises(InputError, match="cell B3 has a formula with no value"):
        read_records({"failures": path, "column": "asset=xyz"})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'<row r="3"', b'<row r="2"', "stored out of order"),
        (b'<c r="B2"', b'<c r="D2"', "stored out of order"),
        (b"<sheetData>", b"<a>" * 10**6, "nested over 100 deep"),
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "entities are not allowed"),
        (b"<sheetData>", b'<sheetData><row r="1">' + b"<c/>" * 20_000, "over 16,384 columns"),
        (b"<sheetData>", b" " * 2**25, "over 100 times its size"),
    ],
    ids=["rows", "cells", "deep", "entity", "wide", "packed"],
)
def test_what_no_spreadsheet_writes(old, new, message, tmp_path):
    parts = workbook_parts([HEADER, ["a", 1, 30], ["b", 2, 30]])
    parts[SHEET] = parts[SHEET].replace(old, new)
    with pytest.raises(InputError, match=re.escape(message)):
        cells(save_parts(tmp_path / "book.xlsx", parts))


def test_packing_with_no_bound_is_refused(tmp_path):
    path = save_parts(tmp_path / "book.xlsx", workbook_parts([HEADER]), zipfile.ZIP_BZIP2)
    with pytest.raises(InputError, match="damaged"):
        cells(path)

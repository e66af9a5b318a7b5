import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from aggdis import Component, InputError, Model, Signal
from aggdis.dbn.network import Network
from aggdis.formats.logs.past import read_past
from aggdis.formats.logs.plan import read_plan

NETWORK = Network(
    Model(
        horizon=9,
        components=[Component(name=name, mttf=9) for name in ("pump", "007", "çark ş")],
        signals=[Signal(name="light", values=["green", "red"], detect={"pump": 1})],
    )
)
CLEAN = "period,replaced,light\n1,,green\n3,pump+007,red\n4,çark ş,\n"


def check(source):
    timeline = read_past(NETWORK.model, source).histories.timeline(0, NETWORK)
    assert np.argwhere(timeline.replaced).tolist() == [[2, 0], [2, 1], [3, 2]]
    assert timeline.readings[:, 0].tolist() == [0, -1, 1, -1]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1254"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end, tmp_path):
    (tmp_path / "log.csv").write_bytes(CLEAN.replace("\n", line_end).encode(encoding))
    check(tmp_path / "log.csv")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";").replace("\n3;", "\n3,0;"),
        CLEAN.upper(),
        CLEAN.replace(",", " , ").replace("\n", " \n "),
        CLEAN.replace("\n", "\n\n,,\n"),
        "Alarm log, unit 4\nPeriod:,2024\n\n" + CLEAN,
        CLEAN.replace("\n", ",remark\n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("light", "light,note").replace("green", 'green,"Seen:\na, b, c, d"'),
        CLEAN.replace("007", "7"),
        CLEAN.replace("pump+007", '"pump, 007"').replace("1,,", "1,none,").replace(",\n", ",n/a\n"),
        "light,period,replaced\n,4,çark ş\nred,3,pump\ngreen,1\n,3,007",
    ],
)
def test_forms_that_people_save(text, tmp_path):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    check(tmp_path / "log.csv")


def test_a_workbook_with_a_cover_sheet_a_title_and_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About", "this", "log", "of", "ours"])
    sheet = book.create_sheet()
    rows = [["Log"], [], ["Period", "Replaced", "Light"], [1.0, None, "green"], [3, 7, "red"]]
    for row in [*rows, [3, "pump"], [4, "çark ş"]]:
        sheet.append([None, *row])
    book.save(tmp_path / "log.xlsx")
    check(tmp_path / "log.xlsx")


def test_a_second_sheet_gets_a_note_and_can_be_chosen(tmp_path):
    book = openpyxl.Workbook()
    for period, sheet in enumerate((book.active, book.create_sheet("2026")), start=1):
        for row in (["Period"], [period]):
            sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    assert "not ['2026']" in read_past(NETWORK.model, tmp_path / "log.xlsx").notes[0]
    assert read_past(NETWORK.model, tmp_path / "log.xlsx", {"sheet": "2026"}).histories.periods == 2


def test_a_data_frame(tmp_path):
    (tmp_path / "log.csv").write_text(CLEAN, encoding="utf-8")
    check(pd.read_csv(tmp_path / "log.csv"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("priod,light\n1,red", "there is no column 'period'; is it 'priod'?"),
        ("period,ligth\n1,red", "unknown column 'ligth'; did you mean 'light'?"),
        ("period,light,Light\n1,red,red", "the column 'light' is there twice"),
        (
            "period,light\n\n1,rde",
            "row 3, column 'light': unknown value 'rde'; did you mean 'red'?",
        ),
        ("period,replaced\n1,pmup", "row 2, column 'replaced': unknown component 'pmup'; did you"),
        ("period,light\n0,red", "row 2, column 'period': expected a whole number from 1"),
        ("period,light\n1.5,red", "row 2, column 'period': expected a whole number from 1"),
        ("period,light\n,red", "row 2, column 'period': expected a whole number from 1"),
        ("period,light\n1e12,red", "from 1 to 1,000,000"),
        ("period,light\nMonday,red", "row 2, column 'period': expected a number, not 'Monday'"),
        ("period;light\n1.000;red", "could have a decimal mark or a thousands separator"),
        ("period,light\n1,red\n1,green", "gives period 1 a different reading"),
        ("period,replaced\n1,pump,007", "row 2 has more cells than the header's 2"),
        ('period,note\n1,"open\n2,b\n3,c\n', "row 2 opens a quote that it does not close"),
        ('period,light,note\n1,,"open\n2,red\n', "row 2 opens a quote that it does not close"),
        ('period,note,light\n1,",red\n2,",green\n', "row 2 opens a quote that takes in the row"),
        ("\x89PNG\r\n\x1a\n\0\0\0", "not a table"),
        ("PK\x03\x04 and no more", "not an .xlsx workbook, or a damaged one"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(text, message, tmp_path):
    (tmp_path / "log.csv").write_bytes(text.encode("latin-1"))
    with pytest.raises(InputError, match=r"log\.csv: .*" + re.escape(message)):
        read_past(NETWORK.model, tmp_path / "log.csv")


def test_a_formula_with_no_value_is_not_taken_for_an_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["period", "light"])
    book.active.append([1, '=IF(TRUE,"red")'])
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match="cell B2 has a formula with no value"):
        read_past(NETWORK.model, tmp_path / "log.xlsx")


def test_a_workbook_that_unpacks_to_too_much(tmp_path):
    with zipfile.ZipFile(
        tmp_path / "log.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(130 * 2**20))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_past(NETWORK.model, tmp_path / "log.xlsx")


def test_a_plan_needs_its_components():
    assert read_plan([], NETWORK).shape == (0, 3)
    with pytest.raises(InputError, match="no column 'component'"):
        read_plan([{"period": 2, "part": "pump"}], NETWORK)

"""Files as systems save them."""

from email.mime.multipart import MIMEMultipart
from email.mime.text import MIMEText

import numpy as np
import pytest

import aggdis
from aggdis import InputError
from aggdis.formats.tables import markup
from aggdis.formats.tables.measured import measurements
from aggdis.formats.tables.reader import read_any_table


def cells_of(table, heading):
    column = table.column(heading)
    return [column.texts[code] for code in column.codes]


@pytest.fixture
def table_of(tmp_path):
    def read(text, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_any_table(path, lambda cell: cell.lower() in ("censored", "time", "unit"))

    return read


@pytest.mark.parametrize(
    ("text", "first_heading", "rows"),
    [
        ("Km,Mode,Indicator\n6700,M1,Failed\n6950,Censored,Censored\n7820,M2,Failed", "Km", 3),
        ("Km,Mode\n6950,Censored\n7820,Censored\n9000,Censored", "Km", 3),
        (",Km,Mode\n0,6950,Censored\n1,7820,M1\n2,9000,Censored", "Km", 3),
        ("What,How\nunit,bent\nunit,worn\npump,bent", "What", 3),
        ("Plant,North\nYear,2024\nRows,2\nTime,State\n5,1\n7,0", "Time", 2),
        ("Who,When,Sensor,Sensor\nunit,time,1,2\n1,1,5,6\n1,2,5,7", "unit", 2),
    ],
)
def test_data_with_the_words_of_headings_are_no_header(table_of, text, first_heading, rows):
    table = table_of(text)
    assert (table.headings[0], len(table.rows)) == (first_heading, rows)


@pytest.mark.parametrize(("entry", "time"), [("0,412", 12.412), ("0.412", 12412)])
def test_a_file_has_one_decimal_mark(table_of, entry, time):
    table = table_of(f"Entry;Time\n{entry};12,412\n23;35,331")
    assert table.numbers(table.column("Time"))[0] == time


@pytest.mark.parametrize(
    "text", ["Version;Time\n1.2;12,412", "Part;Time\n1.2;12,412", "A;B;Time\n0,5;0.5;12,412"]
)
def test_labels_and_columns_that_disagree_show_no_mark(table_of, text):
    table = table_of(text)
    with pytest.raises(InputError, match="decimal mark or a thousands separator"):
        table.numbers(table.column("Time"))


def test_a_minus_may_follow_its_number(table_of):
    table = table_of("Unit;Time\na;2,5-\nb;1.250,00-")
    assert table.numbers(table.column("Time")).tolist() == [-2.5, -1250]


@pytest.mark.parametrize(
    "cell",
    [
        *("00.00.0000", "0000-00-00 00:00:00", "00000000", "  .  .    ", "0", "1900-01-01"),
        *("30.12.1899 00:00", "1/1/1970", "01-Jan-1753", "9999-12-31T23:59:59", "0001-01-01"),
    ],
)
def test_a_placeholder_is_no_date(table_of, cell):
    table = table_of(f"Unit,Time\na,2024-03-14\nb,{cell}\nc,2024-01-01")
    assert cells_of(table, "Time") == ["2024-03-14", "", "2024-01-01"]
    assert [note.kind for note in table.notes] == ["tables.placeholders"]


def test_an_old_date_among_others_is_true(table_of):
    table = table_of("Unit,Time\na,1900-01-01\nb,1912-01-01\nc,1970-01-01\nd,1984-05-02")
    assert ("" in cells_of(table, "Time"), table.notes) == (False, [])


@pytest.mark.parametrize(
    ("heading", "cell", "read_as", "value"),
    [
        ("Time", "594:30", "Time (hours)", "594.5"),
        ("Time (days)", "36:00:00", "Time (days)", "1.5"),
        ("Time", "2 days 06:00:00", "Time (hours)", "54"),
        ("Duration", "1:15", "Duration (hours)", "1.25"),
        ("Time", "14:30", "Time", "14:30"),
        ("Time (min)", "75:30", "Time (min)", "75:30"),
    ],
)
def test_durations(table_of, heading, cell, read_as, value):
    table = table_of(f"Unit,{heading}\na,{cell}")
    assert (table.headings[1], cells_of(table, read_as)) == (read_as, [value])


@pytest.mark.parametrize(
    ("cell", "number", "kinds"),
    [
        ("Bad Input", np.nan, ["status_words"]),
        ("[-11059] No Good Data For Calculation", np.nan, ["status_words"]),
        ("Over Range", np.nan, ["unknown_words", "status_words"]),
        ("<0,5", 0.5, ["limits"]),
        ("> 100", 100, ["limits"]),
    ],
)
def test_words_among_readings(table_of, cell, number, kinds):
    table = table_of("Unit;Wear\n" + "a;2,5\n" * 20 + f"a;{cell}")
    numbers, notes = measurements(table, table.column("Wear"))
    np.testing.assert_array_equal(numbers, [*[2.5] * 20, number])
    assert [note.kind.removeprefix("tables.") for note in notes] == kinds


@pytest.mark.parametrize("cells", ["1\na,2\na,2.5.1", "1\na,worn\na,worn"])
def test_a_mistyped_reading_or_a_column_of_words_is_refused(table_of, cells):
    table = table_of(f"Unit,Wear\na,{cells}")
    with pytest.raises(InputError, match=r"row [34].*expected a number"):
        measurements(table, table.column("Wear"))


_PAGES = """<!DOCTYPE html><meta charset="windows-1251"><style>td {color: red}</style>
<table><tr><td>Report</table>
<TABLE><tr><th>Unit<th>Note<th>Time
<tr><td rowspan=2>ось&nbsp;1<td>a &amp;<br>b<script>x("<td>")</script><td x:num="1.25">1
<tr><td><table><tr><td>c</table><td>2</TABLE>
<table><tr><td colspan=3>Next page<tr><th>Unit<th>Note<th>Time<tr><td colspan="2">d<td>3</table>
<table><tr><td>e<td>5<tr><td>f<td>g<td>4</table>"""


@pytest.mark.parametrize("encoding", ["cp1251", "utf-16", "mhtml"])
def test_a_web_page_of_several_pages(table_of, encoding):
    if encoding == "mhtml":
        archive = MIMEMultipart("related")
        archive.attach(MIMEText(_PAGES, "html", "utf-8"))
        data = archive.as_bytes()
    else:
        data = _PAGES.encode(encoding)
    table = table_of(data, "export.xls")
    assert cells_of(table, "Unit") == ["ось 1", "ось 1", "d", "e", "f"]
    assert cells_of(table, "Note") == ["a & b", "c", "", "5", "g"]
    assert cells_of(table, "Time") == ["1.25", "2", "3", "", "4"]


def _xml(rows):
    def cell(text):
        return f'<Cell><Data ss:Type="String">{text}</Data></Cell>'

    header = "".join(map(cell, ["Unit", "Note", "Time"]))
    return f"<Workbook><Worksheet><Table><Row>{header}</Row>{rows}</Table></Worksheet></Workbook>"


def test_excel_xml_skips_cells_and_comments(table_of):
    first = '<Cell ss:MergeDown="1"><Data>a</Data><Comment><ss:Data>x</ss:Data></Comment></Cell>'
    last = '<Cell ss:Index="3"><Data ss:Type="Number">1.234</Data></Cell>'
    table = table_of(_xml(f'<Row ss:Index="5">{first}{last}</Row><Row>{last}</Row>'))
    assert (cells_of(table, "Unit"), table.rows.tolist()) == (["a", "a"], [5, 6])
    assert table.numbers(table.column("Time")).tolist() == [1.234, 1.234]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + _xml("&b;"), "entities are not allowed"),
        (_xml('<Row><Cell ss:Index="999999999"/></Row>'), "16,384 columns"),
        (_xml('<Row><Cell ss:Index="3" ss:Formula="=1"/></Row>'), "R2C3 has a formula"),
        ("<table><tr><td colspan=999999999>a</table>", "16,384 columns"),
        ("<table>" * 101, "nested over 100"),
        ("<table></table>" * 10_001, "10,000 tables"),
        ("<table><tr><td>Unit<tr><td>a", "ends within a table"),
        ("<html><frameset></frameset></html>", "holds no table"),
        ('<?xml version="1.0"?><orders/>', "not Excel's"),
    ],
    ids=lambda text: text[:20],
)
def test_markup_that_is_refused(table_of, text, message):
    with pytest.raises(InputError, match=message):
        table_of(text)


@pytest.mark.parametrize(("limit", "value"), [("MAX_MEGABYTES", 0), ("MAX_CELLS", 5)])
def test_markup_past_a_limit(table_of, monkeypatch, limit, value):
    monkeypatch.setattr(markup, limit, value)
    with pytest.raises(InputError, match="past the limit"):
        table_of(_PAGES)


def test_ruled_lines_and_a_repeated_header_are_no_rows(table_of):
    page = "|Unit|Note|Time|\n|----|----|----|\n|a|b|1|\n----------------\n"
    assert cells_of(table_of(page * 2), "Time") == ["1", "1"]


def test_zeros_among_names_are_a_name(table_of):
    table = table_of("Unit,Time\n00000000,1\n00000001,0")
    assert (cells_of(table, "Unit")[0], table.notes) == ("00000000", [])


def test_two_lists_on_one_page_are_joined_only_with_a_warning(tmp_path):
    table = "<table><tr><td>Hours<td>Failed<tr><td>10<td>1<tr><td>20<td>1<tr><td>35<td>0</table>"
    for second, is_another in (("Pumps, page 2", False), ("Fans", True)):
        page = tmp_path / "lives.xls"
        page.write_text(f"<html><h2>Pumps, page 1</h2>{table}<h2>{second}</h2>{table}</html>")
        kinds = [own.kind for own in aggdis.lives(page).warnings]
        assert ("tables.lists_joined" in kinds) == is_another


def test_a_long_cell_that_is_merged_over_many_rows_is_refused(tmp_path):
    page = tmp_path / "lives.xls"
    page.write_text(f"<table><tr><td rowspan=999999>{'x' * 10**6}{'<tr><td>1' * 5000}</table>")
    with pytest.raises(InputError, match="past the limit of 134,217,728 characters"):
        aggdis.lives(page)

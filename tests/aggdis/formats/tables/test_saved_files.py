"""Files as systems save them."""

import pytest

from aggdis import InputError
from aggdis.formats.tables.reader import read_any_table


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


@pytest.mark.parametrize("text", ["Version;Time\n1.2;12,412", "A;B;Time\n0,5;0.5;12,412"])
def test_labels_and_columns_that_disagree_show_no_mark(table_of, text):
    table = table_of(text)
    with pytest.raises(InputError, match="decimal mark or a thousands separator"):
        table.numbers(table.column("Time"))


def test_a_minus_may_follow_its_number(table_of):
    table = table_of("Unit;Time\na;2,5-\nb;1.250,00-")
    assert table.numbers(table.column("Time")).tolist() == [-2.5, -1250]

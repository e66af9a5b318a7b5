"""Total rows, and columns separated by spaces."""

import pytest

import aggdis
from aggdis import InputError
from aggdis.formats.events.reader import read_records
from aggdis.formats.lifetimes.columns import is_heading
from aggdis.formats.tables.reader import read_any_table, read_table

PARTS = "Part,Cost,MTBF\nimpeller,450,120\nseal,80,40\ncoupling,170,200\n"
HEADINGS = ["name", "period", "cost", "failure cost", "mttf", "replaced", "alarm"]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.txt").write_text(text, encoding="utf-8")
        return tmp_path / "table.txt"

    return save


def rows_of(table):
    rows = zip(*([c.texts[code] for code in c.codes] for c in table.columns), strict=True)
    return ["|".join(row) for row in [[c.name for c in table.columns], *rows]]


@pytest.mark.parametrize(
    "text",
    [
        PARTS + "Total,700,26",
        PARTS + "Total,700,",
        PARTS + "\nGRAND TOTAL:,1400,",
        PARTS + "Summe,700,\nMittelwert,233.3,120",
        PARTS + "Итого,700,",
        PARTS + "Total for the pump,700,26",
        PARTS + ",700,",
        PARTS + "Total,700,\nTotal,1400,",
        f"```csv\n{PARTS}Total,700,\n```",
        PARTS.replace("coupling", "Subtotal,530,\ncoupling") + "Subtotal,170,\nTotal,700,",
        PARTS.replace("\n", ",EUR\n") + "Total,700,26,EUR",
        "name  cost  mttf\nimpeller  450  120\nseal  80  40\ncoupling  170  200\nTotal  700  26",
    ],
)
def test_a_total_is_no_part(text, saved, tmp_path):
    result = aggdis.init(saved(text), tmp_path / "model.toml")
    assert [part.name for part in result.model.components] == ["impeller", "seal", "coupling"]
    assert result.model.downtime_cost == 700
    assert any(note.startswith("Left out as") for note in result.notes)


@pytest.mark.parametrize(
    "text",
    [
        "name,cost\nseal,80\nvalve,40\nTotal flow meter,55",
        "name,cost\nseal,80\nvalve,40\ntotaliser,120",
        "no,name,cost\n1,seal,80\n2,valve,45\n3,sum relay,7",
        "name,cost\nShell,1\nShell,1\nTotal,2\nTotal,5",
        "period,note\n1,\n2,\n7,total",
        "name,period\nseal,1\nsum,4",
    ],
)
def test_the_word_alone_makes_no_total(text, saved):
    table = read_table(saved(text), HEADINGS, words=["sum"], any_of=2)
    assert len(table.rows) == text.count("\n")


def test_a_doubtful_total_is_kept_with_a_note(saved):
    table = read_table(saved("name,cost\nseal,80\nTotal,7\nvalve,40"), HEADINGS)
    assert table.notes[0].startswith("Row 3 is labelled 'Total', but was kept")


def test_totals_under_lifetimes_events_and_rows_from_python(saved):
    lives = "unit,hours\na,10\nb,25\nc,31\nd,44\n"
    assert aggdis.lives(saved(lives + "Total,110")).parts[0].failures == 4
    assert "row 6 is the sum" in " ".join(aggdis.lives(saved(lives + ",110")).notes)
    events = "date,asset,cost\n2025-01-13,M1,5\n2025-02-13,M2,6\nTotal,2,11"
    assert "Left out as a total: row 4" in read_records({"failures": saved(events)}).notes[0]
    rows = [{"name": "seal", "cost": 80}, {"name": "Total", "cost": 80}]
    assert len(read_table(rows, HEADINGS).rows) == 1


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("period alarm\n1 quiet\n2 ringing", ["period|alarm", "1|quiet", "2|ringing"]),
        ("name      cost  mttf\nimpeller   450   120", ["name|cost|mttf", "impeller|450|120"]),
        ("Our parts\n\nname cost\n---- ----\nseal 4,5", ["name|cost", "seal|4,5"]),
        ("name  failure cost\npump a  1 200", ["name|failure cost", "pump a|1 200"]),
        ('"name" "cost"\n"pump a" 5\nseal 6', ["name|cost", "pump a|5", "seal|6"]),
        ("name\xa0cost\nseal\xa05", ["name|cost", "seal|5"]),
        ("name    cost  mttf\npump a          30", ["name|cost|mttf", "pump a||30"]),
        (
            "period replaced alarm\n1               quiet\n2      pump",
            ["period|replaced|alarm", "1||quiet", "2|pump|"],
        ),
        ("period alarm\n2025-01-13 10:00 on", ["period|alarm", "2025-01-13 10:00|on"]),
        ("name\npump a\npump b", ["name", "pump a", "pump b"]),
    ],
)
def test_columns_separated_by_spaces(text, rows, saved):
    assert rows_of(read_table(saved(text), HEADINGS, any_of=2)) == rows


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("time event\n120 1\n12,5 0", ["time|event", "120|1", "12,5|0"]),
        ("abc xyz\n120 1\n130 0", ["abc|xyz", "120|1", "130|0"]),
        ("operating hours\n1 200\n1 350", ["operating hours", "1 200", "1 350"]),
        ("life of seal\n1 200\n950", ["life of seal", "1 200", "950"]),
        ("time to failure\n12\n15", ["time to failure", "12", "15"]),
    ],
)
def test_one_column_is_told_from_several_where_headings_are_not_known(text, rows, saved):
    assert rows_of(read_any_table(saved(text), is_heading)) == rows


@pytest.mark.parametrize(
    ("commas", "message"), [(10**5, "limit of 65,536 columns"), (5 * 10**6, "line 1 is longer")]
)
def test_a_row_that_is_too_wide_is_refused(commas, message, saved):
    with pytest.raises(InputError, match=message):
        read_records({"failures": saved("date,asset" + "," * commas + "\n2025-01-13,a")})


def test_a_short_row_that_is_not_lined_up_is_refused(saved):
    with pytest.raises(InputError, match="row 3 does not fit the 3 columns"):
        read_table(saved("period replaced alarm\n1 pump quiet\n2 ringing"), HEADINGS, any_of=2)

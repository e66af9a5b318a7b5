import openpyxl
import pytest

import aggdis
from aggdis import Component, InputError
from tests.support.fleet_records import simulated_records

PARTS = (
    Component(name="101", cost=1200.5, survival=0.979),
    Component(name="Kühler", cost=30, mttf=40),
    Component(name="belt", cost=5, weibull={"scale": 20, "shape": 2.5}, age=3),
)


def test_the_example_solves_and_is_not_overwritten(tmp_path):
    assert (
        aggdis.solve(
            aggdis.init(out=tmp_path / "m.toml", horizon=10).model, "threshold", runs=20
        ).cost.mean
        > 0
    )
    with pytest.raises(InputError, match="it is there already"):
        aggdis.init(out=tmp_path / "m.toml")


def test_of_two_that_write_one_file_at_once_only_the_first_succeeds(tmp_path):
    out = tmp_path / "two.toml"

    def another_init_ends_first(*_):
        if not out.exists():
            aggdis.init(out=out, horizon=7)

    orders = simulated_records(5, 200, 0)
    with pytest.raises(InputError, match="it is there already"):
        aggdis.init(out=out, period="1d", progress=another_init_ends_first, **orders)
    assert aggdis.load(out).horizon == 7
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "name,cost,survival,mttf,scale,shape,age\n101,1200.5,0.979\nKühler,30,,40\nbelt,5,,,20,2.5,3",
            "utf-8",
        ),
        (
            "Parts\n\nPart;Price (€);Survival;MTBF;Eta;Beta;Age;Note\n"
            "101;1.200,50;97,9%\nKühler;30;;40\nbelt;5;;;20;2,5;3;x",
            "cp1252",
        ),
        (
            "NAME\tCost\tSurvival [%]\tMTTF (weeks)\tWeibull scale\tWeibull shape\tage\r\n"
            "101\t1200.5\t97.9\r\nKühler\t30\t\t40\r\nbelt\t5\t\t\t20\t2.5\t3",
            "utf-16",
        ),
    ],
)
def test_tables_as_people_save_them(text, encoding, tmp_path):
    (tmp_path / "parts.csv").write_bytes(text.encode(encoding))
    assert aggdis.init(tmp_path / "parts.csv", tmp_path / "m.toml").model.components == PARTS


def test_a_workbooks_numbers_are_taken_as_they_are(tmp_path):
    book = openpyxl.Workbook()
    rows = [["Name", "Cost", "Survival (%)"], ["a", 2.125, 0.99125], ["b", "85,50 €", 0.5]]
    for row in rows:
        book.active.append(row)
    book.active["C2"].number_format = book.active["C3"].number_format = "0.0%"
    book.save(tmp_path / "parts.xlsx")
    parts = aggdis.init(tmp_path / "parts.xlsx", tmp_path / "m.toml").model.components
    assert [(part.cost, part.survival) for part in parts] == [(2.125, 0.99125), (85.5, 0.5)]


def test_only_columns_of_numbers_show_the_decimal_mark(tmp_path):
    (tmp_path / "parts.csv").write_text('name,cost,mttf,note\na,"1,200",40,"3,4"')
    assert aggdis.init(tmp_path / "parts.csv", tmp_path / "m.toml").model.components[0].cost == 1200


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Name", "Cost", "Survival"], [101, 1200.5, 0.979]):
        book.active.append(row)
    book.save(tmp_path / "parts.xlsx")
    assert aggdis.init(tmp_path / "parts.xlsx", tmp_path / "m.toml").model.components == PARTS[:1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,cost,survival\na,1,97.9", "row 2: component 'a': survival must be a probability"),
        ("name,cost,mttf\na,1,5\na,1,5", "row 3: the name 'a' is there twice"),
        ("name,cost,mttf\na,1,", "row 2: it needs a survival"),
        ("name,cots,mttf\na,1,5", "is it 'cots'"),
        ("name;cost;mttf\n2.1;1.200;5", "row 2, column 'cost': '1.200' could have a decimal mark"),
    ],
)
def test_what_is_wrong_is_named_and_nothing_is_written(text, message, tmp_path):
    (tmp_path / "parts.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        aggdis.init(tmp_path / "parts.csv", tmp_path / "m.toml")
    assert not (tmp_path / "m.toml").exists()

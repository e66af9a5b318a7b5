"""`aggdis records`, and the file of choices that it writes."""

import csv
import json
import shutil
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

import aggdis
from aggdis.cli.main import main
from aggdis.formats.events.reader import read_records
from aggdis.formats.logs.past import read_past

ROOT = Path(__file__).parents[4]
SAMPLE = ROOT / "tests" / "data" / "records-format-1"
ORDERS = """\
Date,Pump,Part,Type,Status
2024-01-05,P-1,belt,Corrective,Closed
2024-02-05,P-2,belt,Preventive,Closed
2024-03-05,P-1,seal,Corrective,Closed
2024-04-05,P-2,belt,Corrective,Cancelled
2024-05-05,P-2,seal,Corrective,Closed
2024-06-05,P-1,belt,Corrective,Closed
2024-07-05,P-2,belt,Corrective,Closed
"""
HEAD = 'content = "aggdis records"\nformat = 1\nevents = "orders.csv"\n'


@pytest.fixture(autouse=True)
def _in_a_folder_with_orders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("orders.csv").write_text(ORDERS)


def run(command, status=0):
    result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def counts(**options):
    return {p.name: (p.failures, p.replacements) for p in aggdis.records(**options).parts}


def kinds_of_warning(**options):
    return [text.kind for text in aggdis.records(**options).warnings]


def add_order(row):
    Path("orders.csv").write_text(f"{ORDERS}{row}\n", encoding="utf-8")


def edit(old, new):
    text = Path("plant.toml").read_text(encoding="utf-8")
    assert old in text
    Path("plant.toml").write_text(text.replace(old, new), encoding="utf-8")


def test_the_command_shows_columns_span_and_rows():
    [file] = json.loads(run("records --events orders.csv --json --csv out.csv"))["files"]
    assert (file["rows_read"], file["rows_used"], file["rows_left_out"]) == (7, 6, 1)
    assert (file["first"], file["last"]) == ("2024-01-05", "2024-07-05")
    assert file["columns"].items() >= {"time": "Date", "asset": "Pump", "kind": "Type"}.items()
    assert [each["rows"] for each in file["left_out"]] == [[5]]
    _, row = csv.reader(Path("out.csv").read_text().splitlines())
    assert row[:2] == ["orders.csv", "5"]


def test_rows_that_are_read_and_then_not_used_are_accounted_for():
    add_order(ORDERS.splitlines()[1])
    account = aggdis.records(events="orders.csv", until="2024-06-30")
    [file] = account.files
    assert sorted(each.rows for each in file.left_out) == [(5,), (8,), (9,)]
    assert file.rows_used == sum(part.failures + part.replacements for part in account.parts) == 5
    assert file.last == "2024-06-05"


def test_users_text_stays_text():
    part = "<script>[bold]\x1b[31m"
    add_order(f"2024-07-06,P-1,{part},Corrective,Closed")
    Path("plant.toml").write_text(HEAD)
    printed = run("records --records plant.toml --report page.html")
    assert "<script>[bold]" in printed
    assert "\x1b" not in printed
    page = Path("page.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "Made from plant.toml, orders.csv." in page


def test_any_value_survives_the_file():
    odd = 'a "b" \\ # = [c] \x1b \x7f \u200b é'
    meanings = {"kind": {odd: "corrective"}}
    aggdis.records("plant.toml", events="orders.csv", meanings=meanings)
    aggdis.records("plant.toml", force=True, meanings={"kind": {f"{odd} 2": "preventive"}})
    saved = tomllib.loads(Path("plant.toml").read_text(encoding="utf-8"))["meanings"]["kind"]
    assert (saved[odd], saved[f"{odd} 2"]) == ("corrective", "preventive")


def test_paths_count_from_the_file_wherever_it_is_used(tmp_path, monkeypatch):
    Path("a/choices").mkdir(parents=True)
    shutil.move("orders.csv", "a")
    run("records --events a/orders.csv --out a/choices/plant.toml")
    assert '["../orders.csv"]' in Path("a/choices/plant.toml").read_text()
    shutil.move("a", "moved")
    assert counts(records="moved/choices/plant.toml") == {"belt": (3, 1), "seal": (2, 0)}


def test_every_command_takes_the_file():
    Path("parts.csv").write_text("Part,Cost,Failure cost\nbelt,7,70\nseal,3,30\n")
    run("records --events orders.csv --parts parts.csv --out plant.toml")
    assert json.loads(run("lives --records plant.toml --json"))["parts"]
    model = aggdis.init(records="plant.toml", period="4w").model
    assert [part.cost for part in model.components] == [7, 3]
    assert read_past(model, records={"records": "plant.toml"}).assets == ("P-1", "P-2")
    for name in ("init", "fit", "advise", "backtest", "forecast"):
        assert "from `aggdis records" in " ".join(run(f"{name} --help").split())


def test_options_overrule_the_file():
    aggdis.records("plant.toml", events="orders.csv")
    Path("renamed.csv").write_text(ORDERS.replace("Date", "When").replace("seal", "gland"))
    with pytest.raises(aggdis.InputError, match=r"plant.toml: \[column\] time: unknown column"):
        aggdis.records(records="plant.toml", events="renamed.csv")
    assert "gland" in counts(records="plant.toml", events="renamed.csv", column="time=When")


def test_each_file_keeps_its_own_column():
    Path("alarms.csv").write_text(
        "Date,Raised,Pump,Code\n2024-07-01,2024-01-09,P-1,A\n2024-07-01,2024-03-09,P-2,A\n"
    )
    aggdis.records(
        "plant.toml", events="orders.csv", alarms="alarms.csv", column={"time": ["Raised", "Date"]}
    )
    taken = [file.columns["time"] for file in aggdis.records(records="plant.toml").files]
    assert taken == ["Date", "Raised"]


def test_columns_that_are_joined_have_no_other_role():
    rows = [
        {"Date": f"2024-0{month}-15", "Site": site, "Tag": tag}
        for month in range(1, 6)
        for site, tag in [("North", "T1"), ("South", "T1"), ("South", "T2")]
    ]
    readings = [row | {"heat": 20.5 + number} for number, row in enumerate(rows)]
    records = read_records({"failures": rows, "readings": readings, "column": "asset=Site+Tag"})
    assert records.assets == ("North T1", "South T1", "South T2")
    assert (records.parts, records.readings[0].sensors) == (("",), ("heat",))


def test_a_saved_end_does_not_hide_later_rows_quietly():
    aggdis.records("plant.toml", events="orders.csv", until="2024-07-31")
    assert kinds_of_warning(records="plant.toml") == []
    add_order("2024-08-06,P-1,seal,Corrective,Closed")
    assert kinds_of_warning(records="plant.toml") == ["choices.ends_early"]
    assert kinds_of_warning(records="plant.toml", until="2024-07-31") == []


def test_no_file_is_written_over():
    run("records --events orders.csv --out plant.toml")
    Path("model.toml").write_text("format = 1\n")
    shutil.copy("orders.csv", "orders.toml")
    shutil.copy("plant.toml", "copy.toml")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for command, words in {
        "records --events orders.csv --out plant.toml": "--force",
        "records --events orders.csv --out orders.csv --force": ".toml",
        "records --events orders.toml --out orders.toml --force": "not a records file",
        "records --events orders.csv --out model.toml --force": "not a records file",
        "records --records copy.toml --out plant.toml --force": "choices of its own",
        "records --records plant.toml --csv orders.csv": "overwrite an input",
        "init --records plant.toml --period 1w --out plant.toml --force": "overwrite an input",
    }.items():
        assert words in run(command, status=2)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_table_that_is_no_file_cannot_be_saved():
    with pytest.raises(aggdis.InputError, match="save this table as a file"):
        aggdis.records("plant.toml", events=list(csv.DictReader(ORDERS.splitlines())))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not a records file"),
        (ORDERS, "not a records file"),
        (HEAD[:-5], "not valid TOML"),
        (HEAD.replace("format = 1\n", ""), "format is missing"),
        (HEAD.replace("1", "2"), "upgrade aggdis"),
        (HEAD.replace("events", "event"), "did you mean 'events'"),
        (HEAD.replace('"orders.csv"', "[]"), "names no table"),
        (HEAD.replace('"orders.csv"', "3"), "events must be text in quotes"),
        (HEAD + 'day_first = "yes"', "true or false"),
        (HEAD + "since = [1]", "a date or a number"),
        (HEAD + 'column = "x"', "must be a section"),
        (HEAD + '[column]\ntiem = "x"', "did you mean 'time'"),
        (HEAD + '[meanings]\nstatus = "done"', "must be a section"),
        (HEAD + '[meanings.state]\na = "done"', "did you mean 'status'"),
        (HEAD + '[meanings.status]\na = "don"', "did you mean 'done'"),
        (HEAD + "[meanings.status]\na = true", "must be text in quotes"),
        (HEAD + '[meanings.status]\na = "done"\nA = "open"', "the same value"),
    ],
)
def test_a_damaged_file_gets_one_message(text, words):
    Path("plant.toml").write_text(text)
    with pytest.raises(aggdis.InputError, match=f"^plant.toml: .*{words}"):
        read_records({"records": "plant.toml"})


def test_a_value_that_the_file_has_not_met_is_a_warning():
    aggdis.records("plant.toml", events="orders.csv")
    assert kinds_of_warning(records="plant.toml") == []
    add_order("2024-08-06,P-1,seal,Breakdown,Completed")
    warnings = aggdis.records(records="plant.toml").warnings
    assert {(text.facts["column"], text.facts["values"][0][0]) for text in warnings} == {
        ("Type", "Breakdown"),
        ("Status", "Completed"),
    }


def test_saving_a_guess_does_not_silence_its_warning():
    add_order("2024-08-06,P-1,seal,Corrective,XQ7")
    first = aggdis.records("plant.toml", events="orders.csv")
    assert any("XQ7" in text for text in first.warnings)
    assert any("XQ7" in text for text in aggdis.records(records="plant.toml").warnings)
    edit('# "XQ7"', '"XQ7"')
    assert kinds_of_warning(records="plant.toml") == []


def test_an_update_keeps_corrections_and_comments():
    aggdis.records("plant.toml", events="orders.csv")
    edit('"Cancelled" = "cancelled"', '# Ask Ann why.\n"Cancelled" = "done"')
    corrected = Path("plant.toml").read_text().splitlines()
    add_order("2024-08-06,P-1,seal,Breakdown,Closed")
    run("records --records plant.toml --out plant.toml --force")
    updated = Path("plant.toml").read_text().splitlines()
    assert [line for line in updated if "Breakdown" not in line] == corrected
    assert counts(records="plant.toml") == {"belt": (4, 1), "seal": (3, 0)}
    assert kinds_of_warning(records="plant.toml") == []


def test_a_list_overrules_the_meanings_and_can_be_saved():
    aggdis.records("plant.toml", events="orders.csv")
    swapped = {"belt": (1, 3), "seal": (0, 2)}
    assert counts(records="plant.toml", done=["Closed", "Cancelled"])["belt"] == (4, 1)
    assert counts(records="plant.toml", corrective="Preventive", preventive="Corrective") == swapped
    aggdis.records("plant.toml", force=True, corrective="Preventive", preventive="Corrective")
    assert counts(records="plant.toml") == swapped


def test_a_file_of_format_1_is_read_as_it_was():
    account = aggdis.records(records=SAMPLE / "records.toml")
    assert counts(records=SAMPLE / "records.toml") == {"belt": (3, 1), "seal": (2, 0)}
    orders = account.files[0]
    assert (account.assets, account.since) == (3, "2024-01-01")
    ends = account.to_frame()["last"]
    assert (ends.iloc[0].month, ends.isna().tolist()) == (10, [False, True])
    assert (orders.first, orders.last) == ("2024-01-02", "2024-10-11")
    assert sorted(row for each in orders.left_out for row in each.rows) == [6, 7, 8, 10]

import csv
import json
import shlex

import pytest
from click.testing import CliRunner

import aggdis
from aggdis.cli.main import main
from tests.support.models import DATA


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(command):
        result = CliRunner().invoke(main, [*shlex.split(command), "--json"], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return invoke


def test_forecast_reads_the_plan_that_schedule_writes(run, tmp_path):
    planned = run("schedule auto --threshold 0.7 --rule relc --csv plan.csv --plot plan.svg")
    checked = run("forecast auto --plan plan.csv --csv curves.csv")
    assert planned["total_replacements"] == len(planned["plan"])
    assert set(planned["plan"][0]) == {"period", "component"}
    assert checked["reliability"] == pytest.approx(planned["reliability"])
    with (tmp_path / "curves.csv").open() as file:
        assert [float(row["battery"]) for row in csv.DictReader(file)] == checked["components"][
            "battery"
        ]


def test_learn_and_rank(run, tmp_path):
    rows = [f"u{row % 30},{row % 10},{int(row % 10 > 7)}" for row in range(300)]
    (tmp_path / "records.csv").write_text("\n".join(["unit,age,failed", *rows]))
    (tmp_path / "today.csv").write_text("unit,age\nyoung,1\n=old,9")
    learned = run("learn records.csv --target failed --out network.json --plot scores.png")
    assert (learned["features"], learned["edges"], learned["auc"]) == (
        ["age"],
        [["age", "failed"]],
        1,
    )
    assert run("rank network.json today.csv --csv risks.csv")["units"][0]["unit"] == "=old"
    assert "'=old" in (tmp_path / "risks.csv").read_text()


def test_a_pomdp_file_there_and_back(run, tmp_path):
    run("export d01 --aggregate --out d01.pomdp")
    solved = run("solve d01.pomdp --method exact --horizon 100 --runs 2 --out d01.alpha")
    assert solved["value"] == pytest.approx(-1062.7259, abs=1e-3)
    assert len((tmp_path / "d01.alpha").read_text().split()) % 4 == 0


def test_the_stored_plant_and_fleet_of_format_1_open_whole():
    plant = aggdis.load(DATA / "model-format-1-plant.toml")
    fleet = aggdis.load_fleet(DATA / "fleet-format-1.toml")
    assert aggdis.forecast(plant).reliability[20] == pytest.approx(0.771416, abs=1e-6)
    assert plant.components[3].inspection.values == ("turns", "still")
    assert (fleet.size, fleet.components[0].trigger.name, fleet.components[0].repair_time.law) == (
        40,
        "leak",
        "lognormal",
    )


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("forecast d01 --history a.csv --history b.csv", "give it once"),
        ("forecast d01 --csv curves.xlsx", "tables are written as CSV"),
        ("solve d01 --method refined --out d01.alpha", "has no vectors"),
    ],
)
def test_what_would_lose_a_file_or_a_result_is_refused_first(command, message):
    result = CliRunner().invoke(main, command.split())
    assert (result.exit_code, message in result.output) == (2, True)


def test_a_report_names_its_inputs_and_the_plan(run, tmp_path):
    (tmp_path / "next year.csv").write_text("period,component\n3,c2")
    run("forecast d01 --plan 'next year.csv' --report page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Made from next year.csv." in page
    assert "The plan replaces c2 in 3." in page


def test_the_examples_are_copied_only_into_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copied = json.loads(CliRunner().invoke(main, ["examples", "mine", "--json"]).stdout)
    assert "fleet/orders.csv" in copied["files"]
    (tmp_path / "mine" / "parts.csv").write_text("edited")
    for folder, problem in (("mine", "there already"), ("no/such", "cannot make the folder")):
        refused = CliRunner().invoke(main, ["examples", folder])
        assert (refused.exit_code, problem in refused.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]
    assert (tmp_path / "mine" / "parts.csv").read_text() == "edited"

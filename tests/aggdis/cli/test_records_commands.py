import csv
import json
import shlex

import pytest
from click.testing import CliRunner

from aggdis.cli.main import main
from aggdis.formats.events import export, gathering
from tests.support.fleet_records import simulated_records

RECORDS = "--failures failures.csv --replacements replacements.csv --alarms alarms.csv"
HOSTILE = "=<script>alert(1)</script>\x1b[31m"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    for kind, frame in simulated_records(12, 500, seed=0).items():
        frame.assign(asset=frame.asset.astype(str).replace("1", HOSTILE)).to_csv(
            folder / f"{kind}.csv", index=False
        )
    return folder


@pytest.fixture
def run(folder, monkeypatch):
    monkeypatch.chdir(folder)

    def invoke(command, status=0):
        result = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in command else result.output

    if not (folder / "model.toml").exists():
        assert "vibration" in invoke(
            f"init {RECORDS} --period 1d --cost 100 --failure-cost 900 --currency EUR"
        )
    return invoke


def test_lives(run, folder):
    document = run(f"lives {RECORDS} --cost 1 --failure-cost 4 --json --plot lives.svg")
    belt = document["parts"][1]
    assert (document["unit"], belt["name"]) == ("days", "belt")
    assert {"scale", "shape", "log_likelihood"} < set(belt["laws"]["weibull"])
    assert belt["replacement"]["cost_rate"] < belt["replacement"]["run_to_failure"]
    assert "(held)" in run(f"lives {RECORDS} --hold shape=2 --report lives.html")
    assert "Weibull paper" in (folder / "lives.svg").read_text()


def test_the_work_list_in_every_form_keeps_names_as_text(run, folder):
    command = f"advise model.toml {RECORDS} --within 1w --crew 3"
    document = run(f"{command} --json --csv week.csv --report week.html")
    assert {"asset", "action", "saving", "risk"} < set(document["assets"][0])
    assert sum(len(asset["action"]["replace"]) for asset in document["assets"]) == 3
    with (folder / "week.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["asset"].lstrip("'") for row in rows] == [a["asset"] for a in document["assets"]]
    assert f"'{HOSTILE}" in [row["asset"] for row in rows]
    page, printed = (folder / "week.html").read_text(encoding="utf-8"), run(command)
    assert "<script>" not in page
    assert page.index("<table>") < page.index("<img")
    assert "\x1b" not in printed
    assert " EUR" in printed


def test_backtest(run):
    command = f"backtest model.toml {RECORDS} --from 2023-01-01 --within 2"
    document = run(f"{command} --json --report test.html")
    assert {"calls", "caught", "missed"} < set(document)
    assert {"auc", "average_precision", "brier"} < set(document["scores"]["age-only"])
    assert "Warning: the model was fitted" in run(command)


def test_no_output_overwrites_the_records(run):
    assert "would overwrite an input" in run(f"advise model.toml {RECORDS} --csv alarms.csv", 2)


def test_records_past_a_limit_are_refused(run, folder, monkeypatch):
    with (folder / "huge.csv").open("wb") as file:
        file.truncate(export.MAX_MEGABYTES * 2**20 + 1)
    assert "huge.csv: the file is larger than the limit of 512 MB" in run(
        "lives --failures huge.csv", 2
    )
    monkeypatch.setattr(gathering, "MAX_ASSETS", 5)
    assert "'asset' has more than the limit of 5 assets" in run(f"lives {RECORDS}", 2)

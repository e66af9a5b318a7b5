"""However an input is named, no command writes over it."""

import csv
import os
import shutil
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import aggdis
from aggdis.cli.main import main
from aggdis.formats.models import catalogue
from tests.release.pinned import DATA

INIT = "init --period 1w --force --events"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(DATA / "release-0.2.0" / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    book = openpyxl.Workbook()
    book.active.title = "Orders"
    for row in csv.reader(Path("orders.csv").read_text().splitlines()):
        book.active.append(row)
    book.save("book.xlsx")
    Path("plant.model").write_text(
        'period = "1 year"\nhorizon = 3\nstructure = { file = "tree.xml" }\n'
        'component = [{ name = "pipe", transition_by_age = "ages.csv" }]\n'
    )


def assert_refused(line):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = CliRunner().invoke(main, line.split())
    assert result.exit_code == 2
    assert "would overwrite an input" in result.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    "line",
    [
        f"{INIT} book.xlsx#Orders --out book.xlsx",
        f"{INIT} ./book.xlsx#Orders --out book.xlsx",
        f"{INIT} book.xlsx --sheet Orders --out book.xlsx",
        "init book.xlsx#Orders --force --out book.xlsx",
        "fit pair.toml --history book.xlsx#Orders --out book.xlsx",
        "learn book.xlsx#Orders --target Type --out book.xlsx",
        "forecast plant.model --csv ages.csv",
        "export plant.model --out tree.xml",
        "compare plant.model pair.toml --runs 10 --jobs 1 --csv ages.csv",
    ],
)
def test_an_input_is_refused_as_an_output(line):
    assert_refused(line)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX links")
@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
@pytest.mark.parametrize(("read", "written"), [("link", "book"), ("book", "link")])
def test_a_link_is_the_same_file(link, read, written):
    link(Path("link.xlsx"), "book.xlsx")
    assert_refused(f"{INIT} {read}.xlsx#Orders --out {written}.xlsx")


def test_a_data_set_is_an_input_too(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "_bundled_files", lambda *_: {"pair": tmp_path / "pair.toml"})
    assert_refused("solve pair --out pair.toml")


def test_python_does_not_export_a_tree_over_itself():
    with pytest.raises(aggdis.InputError, match="would overwrite an input"):
        aggdis.export("tree.xml", "tree.xml", horizon=1)
    assert aggdis.load("tree.xml").description == "A made-up cooling water intake"


def test_python_does_not_write_a_model_over_its_records():
    before = Path("book.xlsx").read_bytes()
    with pytest.raises(aggdis.InputError, match="would overwrite an input"):
        aggdis.init(events="book.xlsx#Orders", period="1d", out="book.xlsx", force=True)
    assert Path("book.xlsx").read_bytes() == before


def test_a_file_that_is_no_input_is_replaced_and_can_be_read_next():
    for line in ("init parts.csv --force --out pair.toml", "forecast pair.toml --csv plan.csv"):
        assert CliRunner().invoke(main, line.split()).exit_code == 0
    assert Path("plan.csv").read_text().startswith("period,reliability,unreliability,bearing")

"""Every JSON key and CSV heading of an earlier release is still there, and a key keeps its type."""

import csv
import json
import shutil
from collections import defaultdict
from contextlib import chdir
from functools import cache

import pytest
from click.testing import CliRunner

from tests.release.pinned import command_line, entries, pinned

TYPES = {
    dict: "object",
    list: "array",
    str: "string",
    bool: "boolean",
    int: "integer",
    float: "number",
    type(None): "null",
}
COST = {
    "": "object",
    ".mean": "number",
    ".std": "number",
    ".stderr": "number",
    ".runs": "integer",
    ".interval[]": "number",
}


def types_by_path(document):
    found = defaultdict(set)

    def visit(value, path):
        found[path].add(TYPES[type(value)])
        if isinstance(value, dict):
            for key, item in value.items():
                visit(item, f"{path}.{key}" if path else key)
        elif isinstance(value, list):
            for item in value:
                visit(item, f"{path}[]")

    visit(document, "")
    return dict(found)


def promises(keys):
    """Pairs of a path and the types that its values may have."""
    for kinds, paths in keys.items():
        for path in paths.split():
            for ending, kind in (COST if "cost" in kinds else {"": kinds}).items():
                allowed = set(kind.split("_or_"))
                if "null" in kinds and not ending:
                    allowed.add("null")
                if "number" in allowed:
                    allowed.add("integer")
                yield path + ending, set(TYPES.values()) if kind == "any" else allowed


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs a line once, in a copy of the release's inputs. Gives the outcome and that folder."""

    @cache
    def run_line(release, line):
        copy = tmp_path_factory.mktemp("release")
        shutil.copytree(release, copy, dirs_exist_ok=True)
        arguments = [*line.split(), "--json"]
        with chdir(copy / "inputs"):
            result = CliRunner().invoke(command_line(), arguments, catch_exceptions=False)
        assert result.stdout, result.stderr
        return result, copy / "inputs"

    return run_line


@pytest.mark.parametrize(("release", "line"), entries("json-keys.toml"))
def test_json_keys(run, release, line):
    result, _ = run(release, line)
    today = types_by_path(json.loads(result.stdout))
    assert (result.exit_code != 0) == ("failures[]" in today)
    then = dict(promises(pinned(release, "json-keys.toml")[line]))
    assert [path for path in then if path not in today] == []
    assert {path: today[path] for path in then if not today[path] <= then[path]} == {}
    assert today.get("notes[]", set()) <= {"string"}  # A note may come and go.


@pytest.mark.parametrize(("release", "line"), entries("csv-headings.toml"))
def test_csv_headings_keep_their_places(run, release, line):
    _, folder = run(release, line)
    with (folder / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        today = next(csv.reader(file))
    then = pinned(release, "csv-headings.toml")[line]
    assert today[: len(then)] == then

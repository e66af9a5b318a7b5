"""Every key that --json gave in an earlier release is still there, with the same type of value."""

import json
import shutil
from collections import defaultdict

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


@pytest.mark.parametrize(("release", "line"), entries("json-keys.toml"))
def test_json_keys(release, line, tmp_path, monkeypatch):
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path / "inputs")
    result = CliRunner().invoke(command_line(), [*line.split(), "--json"], catch_exceptions=False)
    today = types_by_path(json.loads(result.stdout))
    assert (result.exit_code != 0) == ("failures[]" in today)
    then = dict(promises(pinned(release, "json-keys.toml")[line]))
    assert [path for path in then if path not in today] == []
    assert {path: today[path] for path in then if not today[path] <= then[path]} == {}
    assert today.get("notes[]", set()) <= {"string"}  # A note may come and go.

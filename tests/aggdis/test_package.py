import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import aggdis
from aggdis.cli.main import main

ROOT = Path(__file__).parents[2]


def test_every_public_name_is_there_and_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in aggdis.__all__:
        assert getattr(aggdis, name).__doc__
        assert re.search(rf"`{name}\b", manual), name


def test_help_loads_no_numerical_library():
    check = "import sys, aggdis.cli.main; sys.exit(bool({'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)
    exec("\n".join(examples), {})
    assert "95% confidence" in capsys.readouterr().out


def test_the_manuals_model_file_solves(tmp_path):
    page = (ROOT / "docs" / "model-file.md").read_text(encoding="utf-8")
    (tmp_path / "example.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    assert aggdis.solve(tmp_path / "example.toml", runs=50).cost.mean > 0


def with_small_effort(command):
    """The same with a quarter of any time limit, which a search would use up."""
    return re.sub(r"(?<=--time-limit )\d+", lambda limit: str(int(limit[0]) / 4), command)


def test_the_tutorials_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, printed = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), ""
    for program, command in re.findall(r"^(aggdis|cd) (.*)", page, re.M):
        if program == "cd":
            monkeypatch.chdir(command)
            continue
        arguments = shlex.split(with_small_effort(command))
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        printed += result.stdout
    quoted = re.findall(r"```text\n(.*)\n```", page)
    assert len(quoted) == 5
    assert [line for line in quoted if line not in printed] == []

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.processes import PATIENCE, environment

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")

LOST = "Error: cannot write to standard output: "
FULL, CLOSED = f"{LOST}no space left on device\n", f"{LOST}it is closed\n"


@pytest.fixture
def shell(tmp_path):
    (tmp_path / "seal.toml").write_text('horizon = 10\n[[component]]\nname = "seal"\nmttf = 30\n')

    def run(line, **options):
        done = subprocess.run(
            ["sh", "-c", f'aggdis() {{ "$PYTHON" -m aggdis "$@"; }}; {line}'],
            cwd=tmp_path,
            env=environment(PYTHON=sys.executable),
            text=True,
            timeout=PATIENCE,
            check=False,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
        )
        return done.returncode, done.stdout, done.stderr

    return run


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("aggdis --help > /dev/full", FULL),
        ("aggdis solve --help >&-", CLOSED),
        ("aggdis --version > /dev/full 2>&1", ""),
        ("aggdis forecast seal.toml --json >&-", CLOSED),
        # Without a buffer, Python itself says nothing of a write that was cut short.
        ("ulimit -f 1; PYTHONUNBUFFERED=1 aggdis --help > cut", f"{LOST}file too large\n"),
    ],
)
def test_output_that_is_lost_ends_in_one_message(line, message, shell):
    assert shell(line) == (1, "", message)


def test_files_are_written_although_the_output_is_lost(shell, tmp_path):
    assert shell("aggdis forecast seal.toml --csv seal.csv > /dev/full") == (1, "", FULL)
    assert (tmp_path / "seal.csv").read_text().splitlines()[-1].startswith("10,")


@pytest.mark.parametrize("line", ["aggdis --help", "aggdis forecast seal.toml"])
def test_a_reader_that_has_had_enough_gets_no_message(line, shell):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as pipe:
        assert shell(line, stdout=pipe) == (1, None, "")


def test_a_command_needs_no_standard_error_or_input(shell):
    status, output, _ = shell("aggdis forecast seal.toml --json 2>&- <&-")
    assert (status, json.loads(output)["model"]) == (0, "seal")
    assert shell("aggdis forecast 2> /dev/full") == (2, "", "")

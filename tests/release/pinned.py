"""Where the record of each release is, and the ways in that its users had."""

import json
import tomllib
from functools import cache
from pathlib import Path
from pkgutil import resolve_name

import pytest

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
RELEASES = sorted(DATA.glob("release-*"))
RELEASE = RELEASES[0]  # Its files serve other tests as inputs that never change.


def read(path):
    parse = tomllib.loads if path.suffix == ".toml" else json.loads
    return parse(path.read_text(encoding="utf-8"))


@cache
def pinned(release, name):
    """The contents of that file in the release's folder."""
    return read(release / name)


def version(release):
    return release.name.removeprefix("release-")


def entries(name, *keys):
    """A test case (release, entry) for each entry under `keys`, in every release's file `name`."""
    cases = []
    for release in RELEASES:
        if not (release / name).exists():
            continue
        table = pinned(release, name)
        for key in keys:
            table = table[key]
        cases += [pytest.param(release, entry, id=f"{version(release)}-{entry}") for entry in table]
    return cases


def command_line():
    """Found as an installer finds it, since the module behind it may move."""
    return resolve_name(read(ROOT / "pyproject.toml")["project"]["scripts"]["aggdis"])

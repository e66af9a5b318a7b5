"""Where the record of release 0.1.0 is, and the ways in that its users had."""

import json
import tomllib
from pathlib import Path
from pkgutil import resolve_name

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
RELEASE = DATA / "release-0.1.0"


def read(path):
    parse = tomllib.loads if path.suffix == ".toml" else json.loads
    return parse(path.read_text(encoding="utf-8"))


def pinned(name):
    return read(RELEASE / name)


def command_line():
    """Found as an installer finds it, since the module behind it may move."""
    return resolve_name(read(ROOT / "pyproject.toml")["project"]["scripts"]["aggdis"])

"""Read a model from its TOML file."""

from pathlib import Path
from typing import Any

from aggdis.formats.models.age_table import with_age_tables
from aggdis.formats.registry import (
    MAX_MEGABYTES,
    FileFormat,
    Structure,
    default_name,
    read_structure,
)
from aggdis.model.model import FORMAT, Model
from aggdis.support.documents import check_format
from aggdis.support.errors import InputError, located
from aggdis.support.files import read_text
from aggdis.support.toml_parsing import parse_toml


def _read_model(path: Path) -> Model:
    keys = read_toml(path, FORMAT)
    if "unit" in keys and "horizon" not in keys:
        raise InputError("this is a fleet; `aggdis fleet` takes it")
    if isinstance(parts := keys.get("component"), list):
        keys["component"] = [with_age_tables(part, path.parent) for part in parts]
    return _with_structure(keys, path.parent) if "structure" in keys else Model(**keys)


def read_toml(path: Path, newest: int) -> dict[str, Any]:
    """A model's or a fleet's keys, with the file's stem as the default name."""
    if path.suffix.lower() == ".pomdp":
        raise InputError("a .pomdp file has no components; only `aggdis solve` takes it")
    keys = parse_toml(read_text(path, MAX_MEGABYTES))
    if not keys:
        raise InputError("the file is empty")
    # First, since a newer format's keys would otherwise be reported as misspellings.
    check_format(keys.get("format", 1), newest)
    return {"name": default_name(path), **keys}


def _with_structure(keys: dict[str, Any], folder: Path) -> Model:
    with located("structure"):
        if not isinstance(table := keys.pop("structure"), dict) or "file" not in table:
            raise InputError('expected a table [structure] with file = "name.bif"')
        structure = Structure(**table)
    for key in {"network", "failed", "states"} & set(keys):
        raise InputError(f"unknown key {key!r}")
    return read_structure(folder / structure.file, structure, keys)


TOML = FileFormat(read_model=_read_model)

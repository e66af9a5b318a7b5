"""The formats that a model, or its `[structure]`, can be read from. A file's ending says which."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from pydantic import StrictStr

from aggdis.model.law_keys import StatesByName
from aggdis.model.model import Model
from aggdis.support.errors import InputError
from aggdis.support.files import PathLike
from aggdis.support.validation import Record

MAX_MEGABYTES = 4

# For each ending, its `FileFormat` in this package, which loads only when it is needed.
FORMATS = {
    ".toml": "models.reader:TOML",
    ".bif": "networks.bif:BIF",
    ".xdsl": "networks.xdsl:XDSL",
    ".xml": "fault_trees.reader:OPEN_PSA",
}


class Structure(Record):
    """The table `[structure]` of a model file."""

    file: StrictStr = ""
    failed: StatesByName = {}  # noqa: RUF012 (pydantic copies it)
    states: StatesByName = {}  # noqa: RUF012


@dataclass(frozen=True)
class FileFormat:
    """What a file can be read as. Each reader raises InputError for a file that it cannot use.

    Attributes:
        read_model: from a file that is a whole model. The caller names the file in any error.
        read_structure: from a file of gates, the table `[structure]`, and the model's other keys.
            It names the file in an error that is the file's.
    """

    read_model: Callable[[Path], Model] | None = None
    read_structure: Callable[[PathLike, Structure, dict[str, Any]], Model] | None = None


def read_model(path: Path) -> Model:
    """A file whose ending names no other format of a whole model is taken for TOML."""
    read = _format(path.suffix).read_model or _format(".toml").read_model
    assert read is not None
    return read(path)


def read_structure(path: PathLike, table: Structure, keys: dict[str, Any]) -> Model:
    """The model that has these `keys`, and the gates in that file."""
    if (read := _format(Path(path).suffix).read_structure) is None:
        endings = " or ".join(ending for ending in FORMATS if _format(ending).read_structure)
        raise InputError(f"{path}: a structure's name must end in {endings}")
    return read(path, table, keys)


def default_name(path: Path) -> str:
    """What a model is called after its file."""
    return "".join(c if c.isprintable() else "?" for c in path.stem[:200]).strip() or "model"


def _format(ending: str) -> FileFormat:
    place = FORMATS.get(ending.lower())
    return resolve_name(f"{__package__}.{place}") if place else FileFormat()

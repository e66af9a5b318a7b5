"""The policy file: one JSON document with the model, and the keys of one kind of policy."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import StrictInt, StrictStr, field_validator

from aggdis.dbn.horizon import MAX_HORIZON, periods_that_count
from aggdis.model.model import Model
from aggdis.support.documents import read_document, write_document
from aggdis.support.errors import check_whole_number
from aggdis.support.files import PathLike
from aggdis.support.validation import Record

# Each kind is written in the lowest version that holds it, so that earlier releases can read it.
_FORMATS = {"priced": 2}
_FIRST_FORMAT = 1


class StoredPolicy(Record):
    """The keys of every kind. Each kind adds its own in a subclass."""

    content: StrictStr
    format: StrictInt
    kind: StrictStr
    model: Model

    @field_validator("model")
    @classmethod
    def _check_horizon(cls, model: Model) -> Model:
        check_whole_number("horizon", periods_that_count(model), 1, MAX_HORIZON)
        return model


def write_keys(path: PathLike, model: Model, kind: str, own: Mapping[str, object]) -> None:
    """Write the file of a policy of this `kind`, with its model and its `own` keys."""
    common = {"model": model_keys(model), "kind": kind}
    is_editable = "lines" in own  # A rule's lines are there to be edited, so they come first.
    keys = {**own, **common} if is_editable else {**common, **own}
    write_document(path, "policy", newest_format(kind), keys, editable=is_editable)


def read_keys(path: Path) -> dict[str, Any]:
    """A policy file's keys, of which only `content` and `format` are checked so far."""
    return read_document(path, "policy", max(_FORMATS.values()), "aggdis solve --out")


def newest_format(kind: str) -> int:
    """The version in which this release writes a policy of that kind."""
    return _FORMATS.get(kind, _FIRST_FORMAT)


def model_keys(model: Model) -> dict[str, Any]:
    """The model as a policy file holds it."""
    return model.model_dump(by_alias=True, exclude_none=True)

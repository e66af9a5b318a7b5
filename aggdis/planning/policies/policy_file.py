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

FORMAT = 1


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
    """A rule's `lines` are there to be edited, so they come first."""
    keys = {"model": model_keys(model), "kind": kind, **own}
    editable = "lines" in own
    write_document(path, "policy", FORMAT, {**own, **keys} if editable else keys, editable)


def read_keys(path: Path) -> dict[str, Any]:
    return read_document(path, "policy", FORMAT, "aggdis solve --out")


def model_keys(model: Model) -> dict[str, Any]:
    return model.model_dump(by_alias=True, exclude_none=True)

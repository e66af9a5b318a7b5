"""Checked, immutable records whose errors speak in the user's names, not in pydantic's."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from aggdis.support.errors import InputError, shown, unknown

_EXPECTED = {
    "tuple_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "string_unicode": "valid text",
}


class Record(BaseModel):
    """Takes keyword arguments, and raises `InputError` for the first that is wrong."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True
    )

    # What messages call a record of this class, as in "component 'pump'". Empty at the top.
    _kind: ClassVar[str] = ""

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            problems = error.errors()
            # A misspelt key also makes the right one go missing; the misspelling is the cause.
            first = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
            message = self._explain(first)
            if self._kind and isinstance(keys.get("name"), str):
                raise _NamedError(f"{self._kind} {shown(keys['name'])}: {message}") from None
            raise InputError(message) from None

    def replace(self, **changes: Any) -> Self:
        """A checked copy, with the keys in `changes` given new values."""
        return type(self)(**{**dict(self), **changes})

    @model_validator(mode="before")
    @classmethod
    def _accept_numpy(cls, keys: Any) -> Any:
        return _plain(keys)

    @classmethod
    def _explain(cls, problem: ErrorDetails) -> str:
        kind = problem["type"]
        location = problem["loc"]
        context = problem.get("ctx", {})
        if kind == "extra_forbidden":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            return str(unknown("key", str(location[0]), known))
        place, cause = _describe(location), context.get("error")
        if kind == "missing":
            return f"{place} is missing"
        if isinstance(cause, _NamedError) or (cause and not place):
            return str(cause)
        if cause:
            # A record's own message is a sentence; a value's check continues the place's.
            return f"{place}: {cause}" if isinstance(cause, InputError) else f"{place} {cause}"
        if kind == "tuple_type" and isinstance(problem["input"], dict):
            return f"{place} must be a list; in a file, put double brackets around its heading"
        if kind == "literal_error":
            return f"{place} must be {context['expected']}, not {shown(problem['input'])}"
        if kind in _EXPECTED:
            return f"{place} must be {_EXPECTED[kind]}, not {shown(problem['input'])}"
        return f"{place}: {problem['msg'].lower()}"


class _NamedError(InputError):
    """Already names its record, so the record's position would add nothing."""


def _describe(location: tuple[int | str, ...]) -> str:
    """("transition", 0, 2) reads "transition row 1, entry 3"."""
    key, *rest = location or ("",)
    if len(rest) == 2 and isinstance(rest[0], int) and isinstance(rest[1], int):
        return f"{key} row {rest[0] + 1}, entry {rest[1] + 1}"
    if rest and isinstance(rest[0], int):
        return f"{key} number {rest[0] + 1}"
    return f"{key} of {shown(rest[0])}" if rest else str(key)


def _plain(value: Any, depth: int = 3) -> Any:
    """Turn numpy arrays and scalars, as deep as a table of rows, into Python's own."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if depth and isinstance(value, Mapping):
        return {key: _plain(item, depth - 1) for key, item in value.items()}
    if depth and isinstance(value, list | tuple):
        return [_plain(item, depth - 1) for item in value]
    return value

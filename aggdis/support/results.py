"""How a result becomes JSON, and how it shows itself in a notebook."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from importlib import import_module
from operator import attrgetter
from typing import Any, ClassVar


class Serialised:
    """A dataclass whose JSON keys are listed in `_json`, with spaces between them.

    `cost` is the attribute of that name, and `model=model.name` gives the key `model` another
    source. `better?` is left out where it is None or empty. Without `_json`, the keys are the
    fields. A field that is not listed can change without breaking anyone's program.
    """

    _json: ClassVar[str] = ""

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints, in dictionaries, lists, numbers and texts."""
        document = {}
        for entry in self._json.split() or vars(self):
            key, _, source = entry.removesuffix("?").partition("=")
            value = plain(attrgetter(source or key)(self))
            if not (entry.endswith("?") and value in (None, [], {})):
                document[key] = value
        return document


def plain(value: Any) -> Any:
    """The same in dictionaries, lists, numbers and texts."""
    if value is None or type(value) in (float, int, str, bool):
        return value
    if isinstance(value, Serialised):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return value.tolist() if hasattr(value, "tolist") else value


class Result(Serialised):
    """What a command gives. `_view` and `_plot` name functions in `aggdis.output`.

    They are names, so that a result does not import the packages that print and draw.
    """

    _view: ClassVar[str]
    _plot: ClassVar[str | None] = None

    def _repr_html_(self) -> str:
        figure = _output(self._plot)(self) if self._plot else None
        return _output("rendering.page.fragment")(_output(self._view)(self), figure)


def _output(name: str) -> Any:
    module, function = name.rsplit(".", 1)
    return getattr(import_module(f"aggdis.output.{module}"), function)

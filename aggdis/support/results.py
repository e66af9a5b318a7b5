"""How a result becomes JSON, data frames and a figure, and how it shows itself in a notebook."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache, partial
from importlib import import_module
from operator import attrgetter, methodcaller
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from aggdis.support.errors import unknown
from aggdis.support.notes import Note, warnings_among

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_PLAIN = frozenset((float, int, str, bool, type(None)))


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
        for key, source, is_optional in _keys(self._json or " ".join(vars(self))):
            value = plain(source(self))
            if not (is_optional and value in (None, [], {})):
                document[key] = value
        return document


@cache
def _keys(listed: str) -> list[tuple[str, Callable[[Any], Any], bool]]:
    """Each key of a `_json`, with what gets its value, and whether it may be left out."""
    keys: list[tuple[str, Callable[[Any], Any], bool]] = []
    for entry in listed.split():
        key, _, source = entry.removesuffix("?").partition("=")
        keys.append((key, attrgetter(source or key), entry.endswith("?")))
    return keys


def plain(value: Any) -> Any:
    """The same in dictionaries, lists, numbers and texts."""
    kind: Any = type(value)
    return value if kind in _PLAIN else _converter(kind)(value)


@cache
def _converter(kind: Any) -> Callable[[Any], Any]:
    """It is chosen once for each type, since a long work list holds a million values."""
    if issubclass(kind, Note):
        return str
    if issubclass(kind, Serialised):
        return methodcaller("to_dict")
    if issubclass(kind, Mapping):
        return lambda value: {key: plain(entry) for key, entry in value.items()}
    if is_dataclass(kind):
        names = [field.name for field in fields(kind)]
        return lambda value: {name: plain(getattr(value, name)) for name in names}
    if hasattr(kind, "_asdict"):
        return lambda value: plain(value._asdict())
    if issubclass(kind, list | tuple):
        return lambda value: [plain(entry) for entry in value]
    if hasattr(kind, "tolist"):
        return methodcaller("tolist")
    return lambda value: value


class Document(Serialised):
    """All that a command prints with `--json`, which always has the key `warnings`."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the `notes` which say that the answer may be wrong."""
        return tuple(warnings_among(getattr(self, "notes", ())))

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints, in dictionaries, lists, numbers and texts."""
        return super().to_dict() | {"warnings": plain(self.warnings)}


class Result(Document):
    """What a command's function gives. In a notebook, it shows its tables and its plot.

    Example:
        >>> outlook = aggdis.forecast("hydraulic")
        >>> outlook.to_frame("importance").to_csv("importance.csv")
        >>> outlook.plot().savefig("outlook.png")
    """

    # Its module in `aggdis.output`, by name, so that it does not import what prints and draws.
    _output: ClassVar[str]
    _drawn_in_a_notebook: ClassVar[bool] = True

    def to_frame(self, name: str | None = None) -> "DataFrame":
        """The main table as a pandas data frame, or the one of that `name` in `to_frames`.

        Numbers are unrounded, and one that is missing is NaN.

        Raises:
            InputError: if this result has no table of that name.
        """
        names = []
        for known, frame in view(self, "frames"):
            if name in (None, known):
                return frame
            names.append(known)
        raise unknown("table", str(name), names)

    def to_frames(self) -> "dict[str, DataFrame]":
        """Every table as a pandas data frame, by name. The main one is first."""
        return dict(view(self, "frames"))

    def plot(self) -> "Figure":
        """A new matplotlib figure of the result, which a notebook shows and `savefig` saves."""
        figure = view(self, "figure")
        rendered = import_module("aggdis.output.rendering.figures").rendered
        # Otherwise a notebook shows a figure only once pyplot has drawn one.
        figure._repr_png_ = partial(rendered, figure, "png")
        return figure

    def _repr_html_(self) -> str:
        figure = view(self, "figure") if self._drawn_in_a_notebook else None
        return import_module("aggdis.output.rendering.page").fragment(view(self, "parts"), figure)


def view(result: Any, kind: Literal["parts", "frames", "figure", "csv", "histories"]) -> Any:
    """What a function such as `output.forecast.forecast_parts` gives, or None if there is none."""
    module = import_module(f"aggdis.output.{result._output}")
    function = getattr(module, f"{result._output}_{kind}", None)
    return function(result) if function else None

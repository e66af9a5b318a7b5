"""How a result becomes JSON, data frames and a figure, and how it shows itself in a notebook."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from importlib import import_module
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from aggdis.support.errors import unknown
from aggdis.support.notes import Note, warnings_among

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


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
    if isinstance(value, Note):
        return str(value)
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

"""What a result says beside its figures: notes, each of a kind, of which some are warnings.

A *note* says what was taken for what. A *warning* says that the answer may be wrong.

The code that finds something out gives only its kind and its facts. The kind "advice.unlikely_log"
is worded by the function `unlikely_log` in `aggdis.output.wording.advice`, which takes the facts as
keywords. It is found by name, so that nothing here imports what prints and draws. A test checks
every such call against its function.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib import import_module
from typing import Any, Self

_WARNING = "Warning"


class Note(str):
    """A sentence that knows its `kind`, its `facts` and whether it `is_warning`.

    It is a string, since that is what programs find in a result's `notes`. Logic reads the three
    attributes, and never the words.
    """

    kind: str
    facts: Mapping[str, Any]
    is_warning: bool

    def __new__(cls, words: str, kind: str, facts: Mapping[str, Any], is_warning: bool) -> Self:
        self = super().__new__(cls, words)
        self.kind = kind
        self.facts = facts
        self.is_warning = is_warning
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.kind, self.facts, self.is_warning)


def note(kind: str, /, **facts: Any) -> Note:
    """A routine note of this kind."""
    return Note(worded(kind, **facts), kind, facts, is_warning=False)


def warning(kind: str, /, **facts: Any) -> Note:
    """A note that the answer may be wrong. Its words start with "Warning:"."""
    return Note(f"{_WARNING}: {worded(kind, **facts)}", kind, facts, is_warning=True)


def worded(kind: str, /, **facts: Any) -> str:
    """The words for these facts, for any text that a result holds, such as a job's reason."""
    return _wording(kind)(**facts)


def about(subject: str, original: str) -> str:
    """The same note, with the name of the model, file or assets that it is about in front."""
    if not isinstance(original, Note):
        return f"{subject}: {original}"
    words = f"{subject}: {_wording(original.kind)(**original.facts)}"
    if original.is_warning:
        words = f"{_WARNING}: {words}"
    return Note(words, original.kind, original.facts, original.is_warning)


def is_warning(text: str) -> bool:
    """Whether this entry of a result's `notes` is a warning."""
    return isinstance(text, Note) and text.is_warning


def warnings_among(notes: Iterable[str]) -> list[str]:
    """The warnings, in their order."""
    return [text for text in notes if is_warning(text)]


@cache
def _wording(kind: str) -> Callable[..., str]:
    module, _, function = kind.partition(".")
    return getattr(import_module(f"aggdis.output.wording.{module}"), function)

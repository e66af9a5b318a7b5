"""The errors that end in a message, above all for bad input, and helpers that make it useful."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from math import log10
from numbers import Integral, Real


class InputError(ValueError):
    """A model, file or argument that cannot be used. The message names the place and the cause."""


class TooEntangledError(InputError):
    """Exact inference would need too large a table."""

    def __str__(self) -> str:
        return "too large: its gates and signals share too many inputs to sum them out"


class WorkerLostError(RuntimeError):
    """A task has no result because the process that ran it is gone. The input may be sound."""


class ClusterLostError(WorkerLostError):
    """No task that is left can have a result."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any `InputError`. Nested uses read from the outside in."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """An error for a name that is not among the known ones, with the likeliest intention."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    message = f"unknown {kind} {shown(name)}"
    if nearest := get_close_matches(str(name).casefold()[:200], by_folded, n=1):
        return InputError(f"{message}; did you mean {by_folded[nearest[0]]!r}?")
    if 0 < len(by_folded) <= 12:
        return InputError(f"{message}; choose from {', '.join(by_folded.values())}")
    return InputError(message)


def shown(value: object) -> str:
    """A user's value, short enough for a message and with control characters escaped."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def check_whole_number(name: str, value: object, least: int, most: int | None = None) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {shown(value)}")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least:,}, not {value}")
    if most is not None and int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {value}")


def check_number(name: str, value: object, least: float, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {shown(value)}")


def check_choice(kind: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or name not in known:
        raise unknown(kind, str(name), known)


def count_text(count: int) -> str:
    """A count that may have thousands of digits."""
    return f"{count:,}" if count < 10**12 else f"about 10^{log10(count):.0f}"

"""A result's notes are plain text, as in its JSON. A warning is one that starts with that word."""

from collections.abc import Iterable

WARNING = "Warning"


def warnings_among(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if note.startswith(WARNING)]

"""What `aggdis export` prints."""

from collections.abc import Iterator

from aggdis.exchange.exporting import Export
from aggdis.output.rendering.parts import Part, Text, notes


def export_parts(export: Export) -> Iterator[Part]:
    yield Text(f"Wrote {export.path}")
    yield from notes(export.notes, routine="plain")

"""What `aggdis export` prints."""

from collections.abc import Iterator

from aggdis.exchange.exporting import Export
from aggdis.output.rendering.parts import Part, Text


def export_parts(export: Export) -> Iterator[Part]:
    return map(Text, (f"Wrote {export.path}", *export.notes))

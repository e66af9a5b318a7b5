"""Parse XML from any source: no entity is expanded, and nesting is bounded."""

import re
from collections.abc import Callable, Iterable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from aggdis.support.errors import InputError, shown
from aggdis.support.files import decoded, unicode_text

_MAX_DEPTH = 100
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([^"'>]{1,40})["']""")


class MalformedXmlError(InputError):
    """It is not XML, unlike XML that is refused for what it holds."""


def parse_xml(
    pieces: Iterable[bytes] | Iterable[str],
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object],
    text: Callable[[str], object],
) -> None:
    """Call `start` and `end` for each element, and `text` for what lies between them."""
    parser, depth = expat.ParserCreate(), 0

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _MAX_DEPTH:
            raise InputError(
                f"line {parser.CurrentLineNumber}: its tags are nested over {_MAX_DEPTH} deep"
            )
        start(tag, attributes)

    def leave(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag)

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(
            f"line {parser.CurrentLineNumber}: XML entities are not allowed, and it has "
            f"{shown(name)}"
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        for piece in pieces:
            parser.Parse(piece, False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise MalformedXmlError(f"line {error.lineno}: not valid XML: {cause}") from None


def xml_tree(data: bytes) -> Element:
    """The root of a whole file, read in the encoding that it declares."""
    builder = TreeBuilder()
    parse_xml([_text(data).lstrip()], builder.start, builder.end, builder.data)
    return builder.close()


def _text(data: bytes) -> str:
    # An editor that saves as Unicode leaves the old declaration, and text in a code page is
    # hardly ever valid Unicode by chance. The exception is ISO 2022, which has escapes.
    text = unicode_text(data)
    if text is not None and "\x1b" not in text:
        return text
    declared = _DECLARED.match(data)
    return decoded(data, declared[1].decode("latin-1") if declared else "utf-8")

"""Parse XML from any source: no entity is expanded, and nesting is bounded."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from aggdis.support.errors import InputError, shown
from aggdis.support.files import decoded, unicode_text

_MAX_DEPTH = 100
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([^"'>]{1,40})["']""")
_OPENING = re.compile(r"\A(\s*)(<\?xml\s[^>]{0,200}>|)")
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)([^\s#&;<>]{1,200});")


@dataclass(eq=False, slots=True)
class Tag:
    name: str
    attributes: dict[str, str]
    line: int
    children: list["Tag"] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        """All that it holds outside its children."""
        return "".join(self.texts)


class MalformedXmlError(InputError):
    """It is not XML, unlike XML that is refused for what it holds."""


def parse_xml(
    pieces: Iterable[bytes] | Iterable[str],
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object],
    text: Callable[[str], object],
    parser: "expat.XMLParserType | None" = None,
) -> None:
    """Call `start` and `end` for each element, and `text` for what lies between them."""
    parser, depth = parser or expat.ParserCreate(), 0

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

    def refuse_default(tag: str, key: str, _: object, default: str | None, __: object) -> None:
        if default is not None:  # Like an entity, it would be copied wherever the tag is.
            raise InputError(
                f"line {parser.CurrentLineNumber}: default attributes are not allowed, and it has "
                f"{shown(key)} for {shown(tag)}"
            )

    parser.AttlistDeclHandler = refuse_default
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


def xml_tags(data: bytes) -> Tag:
    """As `xml_tree`, with each element's line."""
    parser, source = expat.ParserCreate(), _text(data)
    open_tags = [Tag("", {}, 0)]

    def start(name: str, attributes: dict[str, str]) -> None:
        open_tags[-1].children.append(tag := Tag(name, attributes, parser.CurrentLineNumber))
        open_tags.append(tag)

    def check_references(name: str, outside: str | None, _: object, inside: bool) -> None:
        # With declarations that it has not read, expat drops an unknown entity in an attribute.
        if (outside or inside) and (found := _ENTITY.search(source)):
            line = source.count("\n", 0, found.start()) + 1
            raise InputError(
                f"line {line}: XML entities are not allowed, and it has {shown(found[1])}"
            )

    parser.StartDoctypeDeclHandler = check_references
    # Nothing may come before a declaration. Blank lines go after it, so that the lines still count.
    blank, declaration, rest = _OPENING.split(source, maxsplit=1)[1:]
    pieces = [declaration, "\n" * blank.count("\n"), rest]
    parse_xml(
        pieces, start, lambda _: open_tags.pop(), lambda t: open_tags[-1].texts.append(t), parser
    )
    return open_tags[0].children[0]


def _text(data: bytes) -> str:
    # An editor that saves as Unicode leaves the old declaration, and text in a code page is
    # hardly ever valid Unicode by chance. The exception is ISO 2022, which has escapes.
    text = unicode_text(data)
    if text is not None and "\x1b" not in text:
        return text
    declared = _DECLARED.match(data)
    return decoded(data, declared[1].decode("latin-1") if declared else "utf-8")

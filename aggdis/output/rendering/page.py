"""Results as HTML: a report that stands alone, or a fragment for a notebook."""

import gzip
import json
from base64 import b64encode
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment
from markupsafe import Markup

from aggdis import __version__
from aggdis.fleets.definition import Fleet
from aggdis.model.model import Model
from aggdis.output.rendering.assumptions import assumptions
from aggdis.output.rendering.diagram import diagram
from aggdis.output.rendering.figures import lacks_fonts, rendered
from aggdis.output.rendering.parts import Part, Table, Text, with_warnings_first
from aggdis.output.rendering.text import printable, shortened
from aggdis.support.files import PathLike, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNBROKEN = 22  # The most letters of a cell that stays on one line.


def fragment(parts: Iterable[Part], figure: "Figure | None") -> str:
    return str(_template().fragment(with_warnings_first(parts), _image(figure)))


def write_report(
    path: PathLike,
    parts: Iterable[Part],
    figure: "Figure | None",
    subjects: Sequence[Model | Fleet],
    inputs: Sequence[str] = (),
    histories: Mapping[str, object] | None = None,
) -> None:
    """The warnings and the decision come first, then the notes, plot, tables and assumptions.

    With the assets' `histories`, a script sorts and filters a fleet's tables, and opens each row.
    """
    title, *shown = with_warnings_first(parts)
    assert isinstance(title, Text)
    notes: list[str] = []
    rest: list[Part] = []
    for part in shown:
        if isinstance(part, Text) and part.role == "note":
            notes.append(_without_folders(part.words, inputs))
        elif isinstance(part, Text) and part.role == "warning":
            rest.append(Text(_without_folders(part.words, inputs), "warning"))
        else:
            rest.append(part)
    end = _start_of_details(rest)
    drawing = diagram(subjects[0]) if subjects else None
    page = _template().page(
        title=title.words,
        decision=rest[:end],
        plot=_image(figure),
        notes=notes,
        details=rest[end:],
        diagram=_image(drawing),
        assumptions=list(_grounds(subjects, inputs, drawing is not None)),
        style=_static("page.css", *["fleet.css"] * bool(histories)),
        script=_script() if histories else None,
        histories=histories,
        version=__version__,
    )
    write_atomically(path, f"{page}\n".encode())


def _start_of_details(parts: Sequence[Part]) -> int:
    """Where the first table starts that is not the result itself, with its caption; or the end."""
    for index, part in enumerate(parts):
        if isinstance(part, Table) and not part.leading:
            before = parts[max(index - 1, 0)]
            return index - (isinstance(before, Text) and before.role == "caption")
    return len(parts)


def _without_folders(note: str, inputs: Sequence[str]) -> str:
    """A page is sent on, and its readers have no use for its maker's folders."""
    names = [Path(path).name for path in inputs]
    for path in sorted(inputs, key=len, reverse=True):
        if names.count(name := Path(path).name) == 1:
            note = note.replace(path, name)
    return note


def _grounds(
    subjects: Sequence[Model | Fleet], inputs: Sequence[str], is_drawn: bool
) -> Iterator[Part]:
    if inputs:
        yield Text(f"Made from {', '.join(Path(name).name for name in inputs)}.")
    if subjects and not is_drawn:
        yield Text("The system has too many parts to draw.", "quiet")
    if is_drawn and len(subjects) > 1:
        yield Text(f"The diagram shows {subjects[0].name}.", "quiet")
    for subject in subjects:
        if len(subjects) > 1:
            yield Text(subject.name, "title")
        yield from assumptions(subject)


def _image(figure: "Figure | None") -> dict[str, object] | None:
    if figure is None:
        return None
    kind, media = ("svg", "svg+xml") if lacks_fonts(figure) else ("png", "png")
    source = f"data:image/{media};base64,{b64encode(rendered(figure, kind)).decode()}"
    return {"source": source, "inches": figure.get_figwidth()}


def _is_long(text: str) -> bool:
    return shortened(text[: _UNBROKEN + 1], _UNBROKEN) != text


def _column_kinds(table: Table) -> list[str]:
    """The style sheet's class for each column."""
    kinds = []
    for column in range(len(table.headings)):
        longest = max((row[column] for row in table.rows if column < len(row)), key=len, default="")
        words = "long" if _is_long(longest) else "short"
        kinds.append(words if column in table.left else "number")
    return kinds


def _compressed(document: object) -> str:
    """JSON, in gzip and base 64: less to mail and to read in, and with no markup left in it."""
    text = json.dumps(document, separators=(",", ":"))
    return b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _script() -> dict[str, str]:
    """The page's policy lets a script run only if it has this digest."""
    source = _static("history.js", "fleet.js")
    return {"source": source, "digest": b64encode(sha256(source.encode()).digest()).decode()}


def _static(*names: str) -> Markup:
    folder = Path(__file__).with_name("static")
    return Markup("\n".join((folder / name).read_text(encoding="utf-8") for name in names))


def _printable_text(value: object) -> object:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return printable(str(value)) if is_text else value


@cache
def _template() -> Any:
    environment = Environment(
        autoescape=True,
        trim_blocks=True,
        finalize=_printable_text,
    )
    environment.globals |= {"column_kinds": _column_kinds, "is_long": _is_long}
    environment.globals["compressed"] = _compressed
    return environment.from_string(
        Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8")
    ).module

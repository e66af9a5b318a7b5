"""Results as HTML: a report that stands alone, or a fragment for a notebook."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment

from aggdis import __version__
from aggdis.fleets.definition import Fleet
from aggdis.model.model import Model
from aggdis.output.rendering.assumptions import assumptions
from aggdis.output.rendering.diagram import diagram
from aggdis.output.rendering.figures import rendered
from aggdis.output.rendering.parts import Part, Table, Text
from aggdis.output.rendering.text import printable
from aggdis.support.files import PathLike, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fragment(parts: Iterable[Part], figure: "Figure | None") -> str:
    return str(_template().fragment(list(parts), _image(figure)))


def write_report(
    path: PathLike,
    parts: Iterable[Part],
    figure: "Figure | None",
    subjects: Sequence[Model | Fleet],
    inputs: Sequence[str] = (),
) -> None:
    """The decision and its caveats come first, then the plot, the tables and what they rest on."""
    title, *rest = parts
    assert isinstance(title, Text)
    tables = (i for i, part in enumerate(rest) if isinstance(part, Table) and not part.leading)
    first_table = next(tables, len(rest))
    if first_table < len(rest) and isinstance(caption := rest[first_table - 1], Text):
        first_table -= caption.role == "caption"
    caveats = [
        part for part in rest[first_table:] if isinstance(part, Text) and part.role == "note"
    ]
    drawing = diagram(subjects[0]) if subjects else None
    grounds: list[Part] = []
    if inputs:
        grounds.append(Text(f"Made from {', '.join(Path(name).name for name in inputs)}."))
    if subjects and drawing is None:
        grounds.append(Text("The system has too many parts to draw.", "quiet"))
    if drawing and len(subjects) > 1:
        grounds.append(Text(f"The diagram shows {subjects[0].name}.", "quiet"))
    for subject in subjects:
        if len(subjects) > 1:
            grounds.append(Text(subject.name, "title"))
        grounds += assumptions(subject)
    page = _template().page(
        title=title.words,
        decision=[*rest[:first_table], *caveats],
        plot=_image(figure),
        details=[part for part in rest[first_table:] if part not in caveats],
        diagram=_image(drawing),
        assumptions=grounds,
        version=__version__,
    )
    write_atomically(path, f"{page}\n".encode())


def _image(figure: "Figure | None") -> str | None:
    if figure is None:
        return None
    return f"data:image/png;base64,{b64encode(rendered(figure, 'png')).decode()}"


@cache
def _template() -> Any:
    environment = Environment(
        autoescape=True,
        trim_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    return environment.from_string(
        Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8")
    ).module

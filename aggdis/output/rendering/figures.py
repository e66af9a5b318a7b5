"""What all plots share: their colours, their labels and how they are saved."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from aggdis.output.rendering.text import printable, shortened
from aggdis.support.errors import InputError
from aggdis.support.files import PathLike, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure
    from matplotlib.text import Text

# Okabe and Ito's colours, which stay apart in colour-blind vision.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195", "#8C6D31")
_FORMATS = ("png", "svg", "pdf")
_LABEL_LENGTH = 24


def plot_format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return suffix


def rendered(figure: "Figure", kind: str) -> bytes:
    """In an SVG, letters that no font here has stay text, for the reader's own fonts to draw."""
    from matplotlib import rc_context

    image = io.BytesIO()
    with rc_context({"svg.fonttype": "none" if kind == "svg" and lacks_fonts(figure) else "path"}):
        figure.savefig(image, format=kind, dpi=130)
    return image.getvalue()


def lacks_fonts(figure: "Figure") -> bool:
    from aggdis.output.rendering.fitted_figure import letters_without_font  # Slow to import.

    return bool(letters_without_font(figure))


def save_figure(figure: "Figure", path: PathLike) -> list[str]:
    """Returns a note if the picture has boxes in place of letters."""
    kind = plot_format(path)
    write_atomically(path, rendered(figure, kind))
    if kind == "svg" or not lacks_fonts(figure):
        return []
    return [
        f"{path}: some letters show as boxes, since no font for them was found. An .svg plot or a "
        "--report leaves them to the reader's fonts."
    ]


def label(name: str, length: int = _LABEL_LENGTH) -> str:
    """A user's name, which matplotlib should neither read as mathematics nor hide from a legend."""
    short = shortened(printable(name), length)
    return short.replace("$", r"\$").replace("_", " _", short.startswith("_"))


def new_figure(width: float, height: float) -> "Figure":
    """In inches."""
    from aggdis.output.rendering.fitted_figure import FittedFigure  # Slow to import.

    return FittedFigure(figsize=(width, height), layout="constrained")


def in_per_cent(*all_axes: "Axis") -> None:
    from matplotlib.ticker import PercentFormatter

    for axis in all_axes:
        axis.set_major_formatter(PercentFormatter(1))


def named_bars(
    axes: "Axes",
    names: list[str],
    values: list[float],
    colour: str | list[str],
    height: float = 0.6,
) -> None:
    """From the top down, with room for at least four, so that a lone bar is not huge."""
    axes.barh(range(len(names)), values, color=colour, height=height)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(max(len(names), 4) - 0.5, -0.5)


def tidy(all_axes: "Sequence[Axes]") -> None:
    for axes in all_axes:
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)


def boxed(axes: "Axes", place: tuple[float, float], words: str, filled: bool = False) -> "Text":
    """A node of a diagram."""
    box = {
        "boxstyle": "round,pad=0.4",
        "facecolor": COLOURS[0] if filled else "white",
        "edgecolor": "0.4",
    }
    colour = "white" if filled else "black"
    return axes.text(*place, words, ha="center", va="center", bbox=box, color=colour, fontsize=9)


def arrow(axes: "Axes", source: "Text", target: "Text", colour: str, bend: float = 0) -> None:
    style = {
        "arrowstyle": "-|>",
        "color": colour,
        "connectionstyle": f"arc3,rad={bend}",
        "patchA": source.get_bbox_patch(),
        "patchB": target.get_bbox_patch(),
    }
    axes.annotate("", target.get_position(), source.get_position(), arrowprops=style, zorder=2)

"""What all plots share: their colours, their labels and how they are saved."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from aggdis.output.rendering.text import printable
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
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "WenQuanYi Micro Hei", "Noto Sans Devanagari", "Noto Sans Thai"),
    *("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Arial Unicode MS"),
)
_LABEL_LENGTH = 24


def plot_format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return suffix


def rendered(figure: "Figure", kind: str) -> bytes:
    image = io.BytesIO()
    _add_fallback_fonts(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The box in its place says as much.
        figure.savefig(image, format=kind, dpi=130)
    return image.getvalue()


def _add_fallback_fonts(figure: "Figure") -> None:
    """Matplotlib's own font lacks the scripts of Asia, for which most systems have one of these."""
    from matplotlib.font_manager import get_font_names
    from matplotlib.text import Text

    installed = [name for name in _FALLBACK_FONTS if name in get_font_names()]
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily([*text.get_fontfamily(), *installed])


def save_figure(figure: "Figure", path: PathLike) -> None:
    write_atomically(path, rendered(figure, plot_format(path)))


def label(name: str, length: int = _LABEL_LENGTH) -> str:
    """A user's name, which matplotlib should neither read as mathematics nor hide from a legend."""
    short = printable(name if len(name) <= length else f"{name[: length - 1]}…")
    return short.replace("$", r"\$").replace("_", " _", short.startswith("_"))


def new_figure(width: float, height: float) -> "Figure":
    """In inches."""
    from matplotlib.figure import Figure  # Slow to import.

    return Figure(figsize=(width, height), layout="constrained")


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

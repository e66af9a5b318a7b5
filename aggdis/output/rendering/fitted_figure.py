"""A figure that fits its words to their room whenever it is drawn, to a file or in a notebook.

Importing this imports matplotlib, which is slow.
"""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font, get_font_names
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, ScalarFormatter

from aggdis.support.amounts import amount

# Matplotlib's own font lacks the scripts of Asia, for which most systems have one of these.
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "WenQuanYi Micro Hei", "Noto Sans Devanagari", "Noto Sans Thai"),
    *("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Arial Unicode MS"),
)
_GAP = 0.06  # Inches between one text and the next.


class FittedFigure(Figure):
    """Its titles wrap, its ticks have no exponent, and a letter with no font raises no warning."""

    _is_fitted = False

    def draw(self, renderer: Any) -> None:
        with _without_font_warnings():
            if not self._is_fitted:
                self._is_fitted = True
                self._fit(renderer)
            super().draw(renderer)

    def get_tightbbox(self, *arguments: Any, **keywords: Any) -> Any:
        with _without_font_warnings():
            return super().get_tightbbox(*arguments, **keywords)

    def _fit(self, renderer: Any) -> None:
        for text in _beyond_ascii(self):
            text.set_fontfamily(_families(text))
        for axes in self.axes:
            for axis in (axes.xaxis, axes.yaxis):
                if type(axis.get_major_formatter()) is ScalarFormatter:
                    axis.set_major_formatter(_PlainNumbers(useOffset=False))
        if engine := self.get_layout_engine():
            engine.execute(self)
        gap = _GAP * self.dpi
        for axes in self.axes:
            left, right = self._room(axes)
            start, middle = axes.bbox.x0, axes.bbox.intervalx.mean()
            for child in axes.get_children():
                if isinstance(child, Text) and child.get_text() == axes.get_title("left") != "":
                    _wrap(child, right - start - gap, renderer)
            _wrap(axes.xaxis.label, 2 * min(middle - left, right - middle) - gap, renderer)
            _thin_ticks(axes, gap, renderer)
        for text in self.texts:
            _wrap(text, self.bbox.width - 2 * gap, renderer)

    def _room(self, axes: Axes) -> tuple[float, float]:
        """From the axes on its left to those on its right, or else to the figure's edges."""
        own = axes.bbox
        beside = [a.bbox for a in self.axes if a.bbox.y0 < own.y1 and own.y0 < a.bbox.y1]
        return (
            max((box.x1 for box in beside if box.x1 <= own.x0), default=0),
            min((box.x0 for box in beside if box.x0 >= own.x1), default=self.bbox.width),
        )


def letters_without_font(figure: Figure) -> str:
    """Those that would be drawn as boxes on this machine."""
    missing: set[str] = set()
    for text in _beyond_ascii(figure):
        fonts = [get_font(findfont(FontProperties(family=[family]))) for family in _families(text)]
        letters = set(text.get_text()) - {"\n"}
        missing |= {c for c in letters if not any(font.get_char_index(ord(c)) for font in fonts)}
    return "".join(sorted(missing))


class _PlainNumbers(ScalarFormatter):
    """2,500,000, and not 2.5 under a small 1e6."""

    def format_ticks(self, values: list[float]) -> list[str]:
        noise = 1e-9 * (max(values, default=0) - min(values, default=0))
        numbers = [amount(value if abs(value) > noise else 0, 12) for value in values]
        if not any("e" in number for number in numbers):
            decimals = max((len(number.partition(".")[2]) for number in numbers), default=0)
            numbers = [f"{float(number.replace(',', '')):,.{decimals}f}" for number in numbers]
        return list(map(self.fix_minus, numbers))


def _beyond_ascii(figure: Figure) -> list[Text]:
    return [text for text in figure.findobj(Text) if not text.get_text().isascii()]


def _families(text: Text) -> list[str]:
    known = get_font_names()
    installed = (name for name in _FALLBACK_FONTS if name in known)
    return list(dict.fromkeys([*text.get_fontfamily(), *installed]))


@contextmanager
def _without_font_warnings() -> Iterator[None]:
    """`letters_without_font` tells the same in one go."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _wrap(text: Text, room: float, renderer: Any) -> None:
    lines = text.get_text().splitlines()
    letters = max(map(len, lines), default=0)
    while letters > 8 and text.get_window_extent(renderer).width > room:
        letters = int(0.9 * letters)
        text.set_text("\n".join(textwrap.fill(line, letters) for line in lines))


def _thin_ticks(axes: Axes, gap: float, renderer: Any) -> None:
    """Matplotlib allows for short numbers only."""
    if not isinstance(locator := axes.xaxis.get_major_locator(), AutoLocator):
        return
    for bins in (5, 3, 2, 1):
        boxes = [label.get_window_extent(renderer) for label in axes.get_xticklabels()]
        if all(one.x1 + gap < other.x0 for one, other in pairwise(boxes)):
            return
        locator.set_params(nbins=bins)

"""How a result shows itself in a notebook."""

from importlib import import_module
from typing import Any, ClassVar


class Displayed:
    """`_view` and `_plot` name functions in `aggdis.output`, which load only when needed."""

    _view: ClassVar[str]
    _plot: ClassVar[str | None] = None

    def _repr_html_(self) -> str:
        figure = _output(self._plot)(self) if self._plot else None
        return _output("rendering.page.fragment")(_output(self._view)(self), figure)


def _output(name: str) -> Any:
    module, function = name.rsplit(".", 1)
    return getattr(import_module(f"aggdis.output.{module}"), function)

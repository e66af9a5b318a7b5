"""How long work reports on itself without printing."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with the name of the task in hand, the steps done, and the steps in all."""

Tick = Callable[[], None]
"""Called between steps. It may raise, to stop the work."""


def go_on() -> None:
    """Never stop."""


def silent(task: str, done: int, total: int) -> None:
    """Report nothing."""

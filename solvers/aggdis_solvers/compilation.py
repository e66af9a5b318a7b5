"""Compile a function with numba, but only once that pays.

Loading numba takes most of a second, and the first compilation on a machine several more. An easy
model is solved sooner by running the same function as plain Python. There is no fast-math, so both
give the same result to the last bit, and it does not matter which of them ran.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from time import perf_counter
from typing import Any

_PATIENCE = 0.4  # Seconds of interpreted work in this process.


class Kernel:
    """A function that allocates nothing, and the helpers that it calls."""

    def __init__(self, function: Callable[..., int], helpers: list[Callable[..., Any]]) -> None:
        self._function, self._helpers = function, helpers
        self._compiled: Callable[..., int] | None = None
        self._spent = 0.0

    @property
    def is_hot(self) -> bool:
        return self._compiled is not None or self._spent > _PATIENCE

    def interpreted(self, *arguments: object) -> int:
        start = perf_counter()
        result = self._function(*arguments)
        self._spent += perf_counter() - start
        return result

    def compiled(self, *arguments: object) -> int:
        if self._compiled is None:
            # Without numba's runtime, a call does not count references to its arrays.
            self._compiled = compiled(self._function, tuple(self._helpers), _nrt=False)
        return self._compiled(*arguments)


@cache
def compiled(
    function: Callable[..., Any], helpers: tuple[Callable[..., Any], ...] = (), **options: Any
) -> Any:
    """The function in machine code, which is kept on disk for the next start."""
    from numba import njit
    from numba.extending import register_jitable

    options["error_model"] = "numpy"
    for helper in helpers:
        register_jitable(**options)(helper)
    # Other threads go on meanwhile, such as the one in which a worker watches for its parent's end.
    options["nogil"] = True
    dispatcher = njit(**options)(function)
    # If no folder is writable, or numba has rearranged its cache, compile at each start.
    with suppress(RuntimeError, OSError, ImportError, AttributeError):
        from aggdis_solvers.machine_code_cache import CheckedCache

        dispatcher._cache = CheckedCache(function, helpers, options)
    return dispatcher

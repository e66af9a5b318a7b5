"""Start and call OxiDD so that it cannot take the process down."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from oxidd.bdd import BDDManager

_Result = TypeVar("_Result")
_STACK_OF_WORKERS = "OXIDD_STACK_SIZE"
_SHALLOW = 1000  # Levels. Each takes under 200 bytes of stack, and some threads have only 512 kB.
_BYTES_PER_LEVEL = 1024
_SETTINGS = threading.Lock()


def new_manager(nodes: int, levels: int) -> BDDManager:
    """With room to spare, as it would otherwise begin to collect garbage at a time of its own."""
    with _SETTINGS:  # Its idle worker would reserve 1 GB, which is fatal under a limit on memory.
        if is_ours := _STACK_OF_WORKERS not in os.environ:
            os.environ[_STACK_OF_WORKERS] = str(_stack(levels))
        try:
            return BDDManager(nodes + nodes // 4, min(nodes // 2, 2**21), 1)
        finally:
            if is_ours:
                del os.environ[_STACK_OF_WORKERS]


def with_enough_stack(work: Callable[[], _Result], levels: int) -> _Result:
    """The library goes down a diagram by recursion, on the stack of the thread that calls it."""
    if levels <= _SHALLOW:
        return work()
    with ThreadPoolExecutor(1) as pool:
        with _SETTINGS:
            usual = threading.stack_size(_stack(levels))
            try:
                result = pool.submit(work)
            finally:
                threading.stack_size(usual)
        return result.result()


def _stack(levels: int) -> int:
    return (8 + levels * _BYTES_PER_LEVEL // 2**20) * 2**20

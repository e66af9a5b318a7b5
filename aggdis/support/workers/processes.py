"""Run tasks in worker processes, which end with this one however it ends.

No signal is handled here, so SIGTERM still ends a command at once, even inside compiled code.
Instead each worker watches its parent, which also serves for SIGKILL.
"""

import os
import signal
import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from threading import Thread
from typing import Any

from aggdis.support.errors import WorkerLostError

NumberedTask = Callable[[], tuple[int, Any]]
"""It returns its own index and its result, and does not raise."""

_WATCH_SECONDS = 0.2
_NO_LEAK_WARNINGS = "ignore:resource_tracker"


def in_processes(
    tasks: Sequence[NumberedTask], jobs: int | None
) -> Generator[tuple[int, Any], None, None]:
    """Each task's index and result as it ends, or a `WorkerLostError` if it kills its workers."""
    from concurrent.futures import BrokenExecutor

    from joblib import cpu_count

    count = min(jobs or cpu_count(), len(tasks))
    if count <= 1:
        yield from (task() for task in tasks)
        return
    waiting = dict(enumerate(tasks))
    try:
        for index, result in _in_pool(tasks, count):
            del waiting[index]
            yield index, result
    except BrokenExecutor:  # A worker was killed. One task at a time shows which is to blame.
        for index, task in waiting.items():
            try:
                yield from _in_pool([task], 2)
            except BrokenExecutor:
                yield index, WorkerLostError("a worker was killed, perhaps for lack of memory")


def _in_pool(tasks: Sequence[NumberedTask], count: int) -> Iterator[tuple[int, Any]]:
    from joblib import Parallel, delayed

    pool = Parallel(
        count,
        return_as="generator_unordered",
        batch_size=1,
        initializer=_end_with,
        initargs=(os.getpid(),),
    )
    with ExitStack() as stack:
        with _quiet_resource_trackers():
            stack.enter_context(pool)
        # Ctrl-C reaches the whole group, and a worker that was starting would print a traceback.
        with _blocked("SIGINT"):
            results = pool(delayed(task)() for task in tasks)
        yield from results


def _end_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    if os.name == "posix":  # Elsewhere an orphan gets no new parent.
        Thread(target=watch, daemon=True).start()


@contextmanager
def _quiet_resource_trackers() -> Iterator[None]:
    """Trackers started in here outlive a hang-up, and tidy up after a kill without complaint."""
    from multiprocessing import resource_tracker

    sys.warnoptions.append(_NO_LEAK_WARNINGS)  # They are started with this interpreter's options.
    try:
        with _blocked("SIGHUP"):
            if os.name == "posix":
                resource_tracker.ensure_running()
            yield
    finally:
        sys.warnoptions.remove(_NO_LEAK_WARNINGS)


@contextmanager
def _blocked(name: str) -> Iterator[None]:
    """The signal is put off in this thread, and never reaches a process that it starts."""
    if os.name != "posix":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.Signals[name]])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)

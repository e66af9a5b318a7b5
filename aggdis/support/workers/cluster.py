"""Run tasks on a Dask cluster, without waiting for ever on one that is gone."""

import logging
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from threading import Thread
from time import monotonic, sleep
from typing import Any

from aggdis import __version__
from aggdis.support.errors import ClusterLostError, InputError, WorkerLostError, shown
from aggdis.support.workers.processes import NumberedTask

_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 60  # For a cluster without workers, and for a scheduler that is silent.
_WATCH_SECONDS = 0.5


def on_cluster(
    tasks: Sequence[NumberedTask], address: str
) -> Generator[tuple[int, Any], None, None]:
    """Each task's index and result as it ends, or a `WorkerLostError` if it can have none."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; install aggdis with its extra, [dask]") from None
    with _without_dask_logs():
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, AssertionError):
            raise InputError(f"no Dask scheduler answers at {shown(address)}") from None
        waiting = dict.fromkeys(range(len(tasks)))
        try:
            for index, result in _Run(client, address, tasks).results():
                del waiting[index]
                yield index, result
        except ClusterLostError as error:
            yield from dict.fromkeys(waiting, error).items()
        finally:
            with suppress(OSError):  # A silent scheduler does not say goodbye.
                client.close(timeout=_CONNECT_SECONDS)


class _Run:
    """Most of Dask's calls can block for ever, so a thread makes them and this one keeps watch."""

    def __init__(self, client: Any, address: str, tasks: Sequence[NumberedTask]) -> None:
        self._client, self._tasks, self._address = client, tasks, shown(address)
        self._finished: SimpleQueue[tuple[int, Any] | Exception] = SimpleQueue()
        self._had_workers_at = monotonic()

    def results(self) -> Iterator[tuple[int, Any]]:
        while not self._has_workers():
            if monotonic() - self._had_workers_at > _PATIENCE_SECONDS:
                raise InputError(f"the cluster at {self._address} has no workers")
            sleep(_WATCH_SECONDS)
        Thread(target=self._collect, daemon=True).start()
        for _ in self._tasks:
            yield self._next()

    def _next(self) -> tuple[int, Any]:
        while True:
            try:
                outcome = self._finished.get(timeout=_WATCH_SECONDS)
            except Empty:
                # The scheduler gives a lost worker's tasks to another, if one is there or comes.
                if self._has_workers() or monotonic() - self._had_workers_at < _PATIENCE_SECONDS:
                    continue
                raise ClusterLostError(
                    f"the cluster at {self._address} lost all its workers, and none came in "
                    f"{_PATIENCE_SECONDS} s"
                ) from None
            if isinstance(outcome, Exception):
                self._has_workers()  # The scheduler's loss would be the cause.
                raise outcome
            return outcome

    def _has_workers(self) -> bool:
        try:
            found = bool(self._client.nthreads(callback_timeout=_PATIENCE_SECONDS))
        except Exception:  # What Dask raises depends on how far it has got with closing.
            raise self._scheduler_lost() from None
        if found:
            self._had_workers_at = monotonic()
        return found

    def _scheduler_lost(self) -> ClusterLostError:
        return ClusterLostError(f"the scheduler at {self._address} stopped answering")

    def _collect(self) -> None:
        from concurrent.futures import CancelledError

        from distributed import as_completed

        try:
            self._check_versions()
            futures = {
                self._client.submit(task, pure=False): index
                for index, task in enumerate(self._tasks)
            }
            for future in as_completed(futures, loop=self._client.loop):
                self._finished.put(self._result(future, futures[future]))
        except CancelledError:
            self._finished.put(ClusterLostError(f"the cluster at {self._address} dropped the work"))
        except OSError:
            self._finished.put(self._scheduler_lost())
        except Exception as error:
            self._finished.put(error)

    def _result(self, future: Any, index: int) -> tuple[int, Any]:
        try:
            return future.result()
        except Exception as error:
            if future.status != "error":
                raise
            # The task killed several workers, or could not be sent.
            return index, WorkerLostError(f"the cluster lost a task ({type(error).__name__})")

    def _check_versions(self) -> None:
        def version() -> str:  # Local, so that a worker without aggdis can still run it.
            import aggdis

            return aggdis.__version__

        answers = self._client.run(version, on_error="return").values()
        # A worker that cannot be reached is lost, not out of date.
        if any(not isinstance(answer, OSError) and answer != __version__ for answer in answers):
            raise InputError(f"every worker at {self._address} needs aggdis {__version__}")


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """The client logs several tracebacks for a loss that our error tells in one line."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    names = ["distributed.client", "distributed.batched", "distributed.core", "distributed.utils"]
    loggers = [logging.getLogger(name) for name in (*names, "tornado.application")]
    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)

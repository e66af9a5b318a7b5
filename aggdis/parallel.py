"""Run independent tasks here, in worker processes or on a Dask cluster, with the same results."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from aggdis import __version__
from aggdis.errors import InputError, check_whole_number, shown
from aggdis_solvers.progress import Progress, silent

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Workers:
    """`jobs` local processes, by default one for each core, or the cluster at `scheduler`."""

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None:
            check_whole_number("jobs", self.jobs, 1)
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler):
            raise InputError(f"scheduler must be an address, not {shown(self.scheduler)}")

    def attempt(
        self, tasks: Sequence[Callable[[], _Result]], name: str, progress: Progress = silent
    ) -> list[_Result | Exception]:
        """Each task's result, or the error that it ended in. One failure does not stop the rest."""
        results: dict[int, _Result | Exception] = {}
        progress(name, 0, len(tasks))
        for index, result in self._on_cluster(tasks) if self.scheduler else self._locally(tasks):
            results[index] = result
            progress(name, len(results), len(tasks))
        return [results[index] for index in range(len(tasks))]

    def run(
        self, tasks: Sequence[Callable[[], _Result]], name: str, progress: Progress = silent
    ) -> list[_Result]:
        """Each task's result, where all are needed."""
        results = []
        for result in self.attempt(tasks, name, progress):
            if isinstance(result, Exception):
                raise result
            results.append(result)
        return results

    def _locally(self, tasks: Sequence[Callable[[], Any]]) -> Iterator[tuple[int, Any]]:
        from concurrent.futures import BrokenExecutor

        from joblib import Parallel, cpu_count, delayed

        def in_workers(indices: Sequence[int], count: int) -> Iterator[tuple[int, Any]]:
            workers = Parallel(count, return_as="generator_unordered", batch_size=1)
            yield from workers(delayed(_guarded)(index, tasks[index]) for index in indices)

        waiting = dict.fromkeys(range(len(tasks)))
        try:
            for index, result in in_workers(
                list(waiting), max(min(self.jobs or cpu_count(), len(tasks)), 1)
            ):
                del waiting[index]
                yield index, result
        except BrokenExecutor:  # A worker was killed. One task at a time shows which is to blame.
            for index in waiting:
                try:
                    yield from in_workers([index], 2)
                except BrokenExecutor:
                    yield index, RuntimeError("its worker was killed, perhaps for lack of memory")

    def _on_cluster(self, tasks: Sequence[Callable[[], Any]]) -> Iterator[tuple[int, Any]]:
        try:
            from distributed import Client, as_completed
        except ImportError:
            raise InputError(
                "a scheduler needs Dask; install aggdis with its extra, [dask]"
            ) from None
        try:
            client = Client(self.scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, AssertionError):
            raise InputError(f"no Dask scheduler answers at {shown(self.scheduler)}") from None
        with client:
            self._check_workers(client)
            # The scheduler gives a lost worker's tasks to another.
            futures = {
                client.submit(_guarded, i, task, pure=False): i for i, task in enumerate(tasks)
            }
            for future in as_completed(futures, loop=client.loop):
                try:
                    yield future.result()
                except Exception as error:
                    # The task killed several workers, or the cluster is gone.
                    lost = RuntimeError(f"the cluster lost it ({type(error).__name__})")
                    yield futures[future], lost

    def _check_workers(self, client: Any) -> None:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"the cluster at {shown(self.scheduler)} has no workers") from None

        def version() -> str:  # Local, so that a worker without aggdis can still run it.
            import aggdis

            return aggdis.__version__

        if set(map(str, client.run(version, on_error="return").values())) != {__version__}:
            raise InputError(f"every worker at {shown(self.scheduler)} needs aggdis {__version__}")


def _guarded(index: int, task: Callable[[], _Result]) -> tuple[int, _Result | Exception]:
    from threadpoolctl import threadpool_limits

    # Sums depend on how they are split among threads, and results must not depend on the workers.
    with threadpool_limits(limits=1):
        try:
            return index, task()
        except Exception as error:
            return index, error

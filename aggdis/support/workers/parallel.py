"""Run independent tasks here, in worker processes or on a Dask cluster, with the same results."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from aggdis.support.errors import InputError, check_whole_number, shown
from aggdis.support.workers.cluster import on_cluster
from aggdis.support.workers.processes import in_processes
from aggdis_solvers.progress import Progress, silent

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
        guarded = [partial(_guarded, index, task) for index, task in enumerate(tasks)]
        with closing(
            on_cluster(guarded, self.scheduler)
            if self.scheduler
            else in_processes(guarded, self.jobs)
        ) as finished:
            for index, result in finished:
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


def _guarded(index: int, task: Callable[[], _Result]) -> tuple[int, _Result | Exception]:
    from threadpoolctl import threadpool_limits

    # Sums depend on how they are split among threads, and results must not depend on the workers.
    with threadpool_limits(limits=1):
        try:
            return index, task()
        except Exception as error:
            return index, error

"""Timing, memory, and a figure with its target."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

AGGDIS = str(Path(sys.executable).with_name("aggdis"))
LINEAR = 13  # The most that ten times the work may take: 10, and room for noise and for caches.


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def missed(self) -> bool:
        too_high = self.at_most is not None and self.value > self.at_most
        return too_high or (self.at_least is not None and self.value < self.at_least)

    def __str__(self) -> str:
        limits = {"at most": self.at_most, "at least": self.at_least}
        target = ", ".join(
            f"{word} {limit:g}" for word, limit in limits.items() if limit is not None
        )
        verdict = f"{'MISSED' if self.missed else 'ok'}: {target}" if target else ""
        return f"{self.name:<62}{self.value:>10.4g} {self.unit:<3}{verdict}"


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of several timings, which is the one least disturbed by other work."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def run_quietly(*command: str) -> None:
    subprocess.run(command, check=True, capture_output=True)


def measured(*command: str) -> tuple[float, float, bytes]:
    """The wall time, the peak megabytes of the process and its workers, and what it printed."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen(command, stdout=output)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.02)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return time.perf_counter() - start, peak / 1e6, output.read()

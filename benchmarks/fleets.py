"""The whole rail study, the simulator at ten times the fleet, and a million records."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import aggdis
from aggdis.fleets.operation import monthly_records, operate, run_keys
from aggdis.fleets.overhaul_policies import Interval
from aggdis.output.fleet_study import records_csv
from aggdis.output.rendering.csv_file import write_csv
from benchmarks.measuring import AGGDIS, LINEAR, Figure, best_time, measured


def run() -> Iterator[Figure]:
    seconds, megabytes, _ = measured(AGGDIS, "fleet", "rail", "--jobs", "2")
    yield Figure("aggdis fleet rail, two workers", seconds, "s", at_most=30)
    yield Figure("the same, all its processes", megabytes, "MB", at_most=1000)
    rail = aggdis.load_fleet("rail")
    keys = run_keys(0, "benchmark", 50)
    larger = rail.replace(units=[unit.replace(count=10 * unit.count) for unit in rail.units])
    small, large = (best_time(partial(operate, f, Interval(60), keys)) for f in (rail, larger))
    yield Figure("50 runs of rail", small, "s")
    yield Figure("10 x the fleet", large / small, "x", at_most=LINEAR)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "records.csv")
        intervals = np.random.default_rng(0).uniform(24, 240, 4264)
        write_csv(path, records_csv(monthly_records(rail, Interval(intervals), keys[:41])))
        seconds, megabytes, _ = measured(AGGDIS, "learn", str(path), "--target", "failure")
    yield Figure("aggdis learn, 1,023,360 rows of 23 columns", seconds, "s", at_most=20)
    yield Figure("the same", megabytes, "MB")

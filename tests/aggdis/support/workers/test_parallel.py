import os
import time
from functools import partial
from pathlib import Path

import pytest
from distributed import LocalCluster

import aggdis
from aggdis.support.workers.parallel import Workers


@pytest.fixture(scope="module")
def cluster():
    options = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": None,
        "silence_logs": 60,
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running.scheduler_address


def test_a_cluster_gives_the_same_results(cluster, monkeypatch):
    monkeypatch.setattr("aggdis.fleets.study._TRAINING_ROWS", 10_000)
    monkeypatch.setattr("aggdis.fleets.study._TUNING_UNITS", 50)
    compare = partial(aggdis.compare, ["d09", "d23"], runs=50)
    study = partial(aggdis.schedule_study, "auto", thresholds=[0.5, 0.6], horizon=20)
    buses = aggdis.load_fleet(Path(__file__).parents[3] / "data" / "fleet-format-1.toml")
    for run in (compare, study, partial(aggdis.fleet, buses.replace(years=6), runs=3)):
        assert run(scheduler=cluster).to_dict() == run(jobs=1).to_dict()


@pytest.mark.parametrize("where", ["cluster", "processes"])
def test_a_worker_lost_part_way_and_a_failed_task_lose_nothing_else(where, cluster, tmp_path):
    def task(number):
        time.sleep(0.05)
        if number == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return 12 // number

    workers = Workers(scheduler=cluster) if where == "cluster" else Workers(jobs=2)
    failed, *results = workers.attempt([partial(task, number) for number in range(6)], "Testing")
    assert (type(failed), results) == (ZeroDivisionError, [12, 6, 4, 3, 2])
    assert (tmp_path / "died").exists()

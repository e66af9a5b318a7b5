import json
from contextlib import ExitStack

from tests.support.processes import PATIENCE, python, wait_until

SCHEDULER = """
import asyncio
from distributed import Scheduler

async def main():
    local = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
    async with Scheduler(**local) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(main())
"""
WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with Worker(sys.argv[1], nthreads=1, local_directory=".", **local) as worker:
        print("ready", flush=True)
        await worker.finished()

asyncio.run(main())
"""
# The real command, but less patient, and only the first task to start ever ends.
COMMAND = """
import pathlib, time
from aggdis.support.workers import cluster
from aggdis.support.workers import parallel
from aggdis.cli.main import main

def stalling(index, task):
    if pathlib.Path("one done").exists():
        pathlib.Path("stalled").touch()
        time.sleep(3600)
    pathlib.Path("one done").touch()
    return index, task()

def watching(self, has_workers=cluster._Run._has_workers):
    found = has_workers(self)
    cluster._PATIENCE_SECONDS = 60 if found else 0
    self._client._timeout = 1  # For which Dask tries to reconnect.
    return found

def noting(self, future, index, result=cluster._Run._result):
    found = result(self, future, index)
    pathlib.Path("received").touch()
    return found

parallel._guarded, cluster._Run._has_workers, cluster._Run._result = stalling, watching, noting
main()
"""
MODEL = 'horizon = 2\n[[component]]\nname = "pump"\nsurvival = 0.9\ncost = 1\n'


def lose(victim, command, folder):
    """The status, output and errors of a command that loses part of its cluster after one task."""
    with ExitStack() as stack:

        def start(*arguments, **options):
            return stack.enter_context(python("-c", *arguments, cwd=folder, **options))

        cluster = {"scheduler": start(SCHEDULER, stderr=None)}
        address = cluster["scheduler"].stdout.readline().strip()
        cluster["worker"] = start(WORKER, address, stderr=None)
        assert cluster["worker"].stdout.readline() == "ready\n"
        run = start(COMMAND, *command, "--scheduler", address)
        wait_until(lambda: (folder / "stalled").exists() and (folder / "received").exists())
        cluster[victim].kill()
        output, errors = run.communicate(timeout=PATIENCE)
    return run.returncode, output, errors.replace(address, "ADDRESS")


def test_a_cluster_that_loses_its_workers_gives_what_it_finished_and_one_message(tmp_path):
    for name in "abc":
        (tmp_path / f"{name}.toml").write_text(MODEL)
    command = ["compare", "a.toml", "b.toml", "c.toml", "--runs", "2", "--json"]
    status, output, errors = lose("worker", command, tmp_path)
    document = json.loads(output)
    lost = [failure["model"] for failure in document["failures"]]
    assert (status, len(document["rows"]), len(lost)) == (1, 1, 2)
    assert errors == (
        f"Error: {', '.join(lost)}: the cluster at 'ADDRESS' lost all its workers, and none came "
        "in 0 s\n"
    )


def test_a_lost_scheduler_ends_in_one_message(tmp_path):
    assert lose("scheduler", ["schedule-study", "auto", "--horizon", "3"], tmp_path) == (
        1,
        "",
        "Error: the scheduler at 'ADDRESS' stopped answering\n",
    )

import os
import signal

import pytest

from tests.support.processes import PATIENCE, end, is_alive, python, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these are POSIX's signals")

# A command whose tasks say that they have begun, and never return.
ENDLESS = """
import os, pathlib, sys, time
from aggdis.cli.main import main
from aggdis.support.workers.parallel import Workers

def task():
    pathlib.Path(str(os.getpid())).touch()
    if sys.argv[1:] == ["deadly"]:
        os.kill(os.getpid(), 9)
    time.sleep(3600)

main.command("endless")(lambda: Workers(jobs=2).run([task] * 2, "Waiting"))
main(["endless"])
"""


def interruptible():
    """Tests that run in the background inherit these as ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.mark.parametrize(
    ("name", "to_group"),
    [("SIGTERM", False), ("SIGKILL", False), ("SIGHUP", True), ("SIGINT", True)],
)
def test_a_signal_leaves_no_process_and_no_traceback(name, to_group, tmp_path):
    number = signal.Signals[name]
    options = {"cwd": tmp_path, "start_new_session": True, "preexec_fn": interruptible}
    with python("-c", ENDLESS, **options) as run:
        wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
        children = run.children(recursive=True)
        try:
            (os.killpg if to_group else os.kill)(run.pid, number)
            errors = run.communicate(timeout=PATIENCE)[1]
            wait_until(lambda: not any(map(is_alive, children)))
        finally:
            end(children)
    assert (run.returncode, errors.strip()) == (
        (1, "Aborted!") if name == "SIGINT" else (-number, "")
    )


def test_a_task_that_kills_every_worker_ends_in_one_message(tmp_path):
    with python("-c", ENDLESS, "deadly", cwd=tmp_path) as run:
        assert run.communicate(timeout=PATIENCE) == (
            "",
            "Error: a worker was killed, perhaps for lack of memory\n",
        )
    assert run.returncode == 1

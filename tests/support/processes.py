"""Start programs as a user would, and wait for what they do."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
PATIENCE = 180  # Seconds. Only a fault takes so long.


def environment(**variables):
    """One in which Python finds this checkout."""
    return os.environ | {"PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'solvers'}"} | variables


@contextmanager
def python(*arguments, **options):
    """A running interpreter, which is ended afterwards with all that it started."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": environment()}
    command = [sys.executable, *map(str, arguments)]
    with psutil.Popen(command, text=True, **streams | options) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                end([*process.children(recursive=True), process])


def end(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until(condition):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value

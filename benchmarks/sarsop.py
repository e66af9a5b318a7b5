"""The point-based solver beside SARSOP, whose `pomdpsol` comes from PATH.

`AGGDIS_SARSOP_EXAMPLES` may name the folder of SARSOP's TagAvoid.pomdp and Hallway.pomdp.
"""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from xml.etree import ElementTree

import numpy as np

import aggdis
from aggdis_solvers import POMDP, VectorPolicy, solve_point_based
from aggdis_solvers.formats.reading import read_pomdp
from aggdis_solvers.policy import Stage
from aggdis_solvers.simulation import total_costs
from benchmarks.measuring import Figure

_SECONDS, _HORIZON, _RUNS = 20, 100, 20_000
_EXAMPLES, _EXAMPLE_SECONDS, _EXAMPLE_RUNS = ("TagAvoid", "Hallway"), 30, 2000


def run() -> Iterator[Figure]:
    if not (peer := shutil.which("pomdpsol")):
        print("SARSOP's pomdpsol is not on PATH, so nothing is measured.")
        return
    for name in ("d01", "d07", "d17"):
        pomdp = aggdis.merge(name).to_pomdp()
        guarantee, cost = _by_sarsop(peer, name, pomdp)
        yield Figure(f"{name}: SARSOP's guaranteed cost after {_SECONDS} s", guarantee, "")
        yield Figure(f"{name}: its policy's simulated cost", cost, "")
        sooner = _SECONDS / _time_to_reach(pomdp, cost)
        yield Figure(f"{name}: we reach that cost sooner by", sooner, "x", at_least=30)
    if folder := os.environ.get("AGGDIS_SARSOP_EXAMPLES"):
        for name in _EXAMPLES:
            yield from _in_equal_time(peer, Path(folder, f"{name}.pomdp"))


def _in_equal_time(peer: str, source: Path) -> Iterator[Figure]:
    pomdp = read_pomdp(source.read_text()).pomdp
    guarantee, stage = _run_sarsop(peer, source, _EXAMPLE_SECONDS)
    ours = solve_point_based(pomdp, None, time_limit=_EXAMPLE_SECONDS)
    yield Figure(f"{source.stem}: SARSOP's bound on its reward", -guarantee, "")
    yield Figure(f"{source.stem}: ours", -ours.upper_bound, "", at_least=-guarantee)
    yield Figure(f"{source.stem}: our bound on any policy's", -ours.lower_bound, "")
    for whose, policy in (("SARSOP's", VectorPolicy((stage,), endless=True)), ("our", ours.policy)):
        costs = total_costs(pomdp, policy, _EXAMPLE_RUNS, np.random.default_rng(0))
        yield Figure(f"{source.stem}: {whose} simulated reward", -costs.mean(), "")
        yield Figure(f"{source.stem}: its standard error", costs.std() / np.sqrt(len(costs)), "")


def _time_to_reach(pomdp: POMDP, cost: float) -> float:
    """With the default settings, under ever longer time limits."""
    for limit in np.geomspace(0.05, _SECONDS, 34):
        started = perf_counter()
        policy = solve_point_based(pomdp, _HORIZON, time_limit=limit, tighten=False).policy
        seconds = perf_counter() - started
        if _simulated(pomdp, policy) <= cost:
            return seconds
    return np.inf


def _by_sarsop(peer: str, name: str, pomdp: POMDP) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "model.pomdp")
        aggdis.export(name, source, solver="sarsop")
        guarantee, stage = _run_sarsop(peer, source, _SECONDS)
    vectors = stage.vectors[:, :-1].reshape(len(stage.actions), _HORIZON, -1)
    stages = tuple(Stage(vectors[:, period], stage.actions) for period in range(_HORIZON))
    return guarantee, _simulated(pomdp, VectorPolicy(stages))


def _run_sarsop(peer: str, source: Path, seconds: float) -> tuple[float, Stage]:
    """Its bound and its vectors, as costs."""
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "out.policy")
        command = [peer, str(source), "--timeout", str(seconds), "--output", str(result)]
        log = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        found = list(ElementTree.parse(result).iter("Vector"))
    guarantee = -float(re.findall(r"^ *[\d.]+ +\d+ +\d+ +(\S+)", log, re.MULTILINE)[-1])
    actions = np.array([int(vector.attrib["action"]) for vector in found])
    vectors = -np.array([vector.text.split() for vector in found], dtype=float)
    return guarantee, Stage(vectors, actions)


def _simulated(pomdp: POMDP, policy: VectorPolicy) -> float:
    rng = np.random.default_rng(0)
    return float(np.mean([total_costs(pomdp, policy, 1000, rng) for _ in range(_RUNS // 1000)]))

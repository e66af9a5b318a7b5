"""How much sooner the point-based solver reaches SARSOP's policy. `pomdpsol` comes from PATH."""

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
from aggdis_solvers.policy import Stage
from aggdis_solvers.simulation import total_costs
from benchmarks.measuring import Figure

_SECONDS, _HORIZON, _RUNS = 20, 100, 20_000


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
        result = Path(folder, "out.policy")
        aggdis.export(name, source, solver="sarsop")
        command = [peer, str(source), "--timeout", str(_SECONDS), "--output", str(result)]
        log = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        found = list(ElementTree.parse(result).iter("Vector"))
    guarantee = -float(re.findall(r"^ *[\d.]+ +\d+ +\d+ +(\S+)", log, re.MULTILINE)[-1])
    actions = np.array([int(vector.attrib["action"]) for vector in found])
    vectors = -np.array([vector.text.split()[:-1] for vector in found], dtype=float).reshape(
        len(found), _HORIZON, -1
    )
    policy = VectorPolicy(tuple(Stage(vectors[:, period], actions) for period in range(_HORIZON)))
    return guarantee, _simulated(pomdp, policy)


def _simulated(pomdp: POMDP, policy: VectorPolicy) -> float:
    rng = np.random.default_rng(0)
    return float(np.mean([total_costs(pomdp, policy, 1000, rng) for _ in range(_RUNS // 1000)]))

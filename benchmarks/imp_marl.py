"""The k-out-of-n fatigue systems of IMP-MARL, as model files.

They are those of Leroy, Morato, Pisane, Kolios and Ernst, "IMP-MARL: a Suite of Environments for
Large-scale Infrastructure Management Planning via MARL". AGGDIS_IMP_MARL names a folder with their
tables: transition.csv (age, from, to, probability), initial.csv and inspection.csv.

The source charges for a rise in the believed risk. The files charge for the nearest hidden event, a
failure of the system, so a policy is scored again by the source's formula before it is compared.
"""

import json
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import aggdis
from aggdis.dbn.chain import INSPECT, REPLACE, Work
from aggdis.dbn.equipment import Equipment
from aggdis.inference.filters.assumed_density import AssumedDensityBelief, AssumedDensityFilter
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.rules import ranks
from aggdis.planning.simulation.cost import Cost, estimate
from aggdis_solvers.arrays import Bools, Ints
from benchmarks.measuring import Figure

_FAILURE, _DISCOUNT, _STEPS = 10_000, 0.95, 30


class System(NamedTuple):
    """Doing nothing and the heuristic are from a separate simulation of the source's rules.

    The best costs of reinforcement learning are read from the source's plot, to about 0.1.
    """

    needs: int
    parts: int
    campaign: bool
    nothing: float
    interval: int
    inspected: int
    heuristic: float
    stderr: float
    learned: float

    def __str__(self) -> str:
        return f"{self.needs}-of-{self.parts}" + "-campaign" * self.campaign


SYSTEMS = (
    System(2, 3, False, 35.251796, 10, 2, 12.59, 0.03, 9.7),
    System(4, 5, False, 108.698432, 10, 5, 25.24, 0.02, 20.4),
    System(9, 10, False, 404.546722, 8, 10, 64.34, 0.13, 51.0),
    System(48, 50, False, 1991.123126, 10, 50, 267.6, 0.5, 212.8),
    System(95, 100, False, 1770.144514, 16, 100, 262.0, 0.7, 220.6),
    System(2, 3, True, 35.251796, 15, 3, 15.18, 0.03, 13.5),
    System(4, 5, True, 108.698432, 10, 5, 28.66, 0.06, 26.6),
    System(9, 10, True, 404.546722, 8, 10, 65.23, 0.14, 58.9),
    System(48, 50, True, 1991.123126, 8, 45, 234.7, 0.6, 160.7),
    System(95, 100, True, 1770.144514, 16, 100, 231.1, 0.7, 144.8),
)


def run() -> Iterator[Figure]:
    for system, path in model_files():
        model = aggdis.load(path)
        yield Figure(f"{system}: lines", len(path.read_text().splitlines()), "", at_most=59)
        rises = np.diff(aggdis.forecast(model).unreliability)
        nothing = _FAILURE * _DISCOUNT ** np.arange(_STEPS) @ rises
        yield Figure("  doing nothing, off by", abs(nothing - system.nothing), "", at_most=1e-6)
        policy = _Heuristic(model, system)
        for name, cost in (
            ("by the source's formula", scored(policy)),
            ("in the simulator", aggdis.simulate(policy, runs=40_000 // system.parts).cost),
        ):
            errors = abs(cost.mean - system.heuristic) / np.hypot(cost.stderr, system.stderr)
            yield Figure(f"  the heuristic {name}", cost.mean, "")
            yield Figure("    standard errors from the reference", errors, "", at_most=3)


def plans() -> Iterator[Figure]:
    for system, path in model_files():
        cost = scored(aggdis.solve(path, "best", time_limit=60).policy, 100_000)
        yield Figure(f"{system}: best", cost.mean, "", at_most=system.learned + 0.1)
        yield Figure("  its standard error", cost.stderr, "")


def model_files() -> Iterator[tuple[System, Path]]:
    if not (folder := os.environ.get("AGGDIS_IMP_MARL")):
        print("skipped: set AGGDIS_IMP_MARL to a folder with the three tables")
        return
    with tempfile.TemporaryDirectory() as scratch:
        for system in SYSTEMS:
            path = Path(scratch, f"{system}.toml")
            path.write_text(model_text(system, Path(folder).resolve()), encoding="utf-8")
            yield system, path


def model_text(system: System, folder: Path) -> str:
    new, results = (
        np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)[:, 1:]
        for name in ("initial", "inspection")
    )
    return f"""horizon = {_STEPS}
discount = {_DISCOUNT}
system = "structure"
setup_cost = {5 * system.campaign}

[[component]]
name = "weld"
count = {system.parts}
cost = 20
transition_by_age = {json.dumps(str(folder / "transition.csv"), ensure_ascii=False)}
initial = {new[:, 0].tolist()}
repair = {new[:, 0].tolist()}

[component.inspection]
cost = {0.2 if system.campaign else 1}
values = ["not detected", "detected"]
table = {results.tolist()}

[[gate]]
name = "structure"
inputs = ["weld"]
needs = {system.needs}
failure_cost = {_FAILURE}
"""


def scored(policy: Policy[Any], part_runs: int = 40_000) -> Cost:
    """By the source's formula: the rise in the believed risk, or all of it if it has fallen."""
    model, rng = policy.model, np.random.default_rng(1)
    exact = AssumedDensityFilter(model, exact_states=1)  # No reading ties two parts together.
    network, totals = exact.network, []
    down = exact.space.circuit([network.system], [0, 1])
    runs = 4000 // len(model.components)
    for _ in range(part_runs // 4000):
        equipment, beliefs = Equipment(network, runs, rng), exact.start(runs)
        memory, total = policy.initial_memory(runs), np.zeros(runs)
        for period in range(1, _STEPS + 1):
            work = policy.choose(period, memory)
            readings, _ = equipment.step(period, work)
            prior = beliefs.predict(period, work == REPLACE)
            before, after = down.probability(beliefs.now), down.probability(prior.now)
            risk = np.where(after < before, after, after - before)
            total += _DISCOUNT ** (period - 1) * (_FAILURE * risk + network.work_cost(work))
            beliefs, _ = prior.condition(prior.likelihood(readings))
            memory = policy.remember(period, memory, work == REPLACE, readings)
        totals.append(total)
    return estimate(np.concatenate(totals))


class _Memory(NamedTuple):
    beliefs: AssumedDensityBelief
    detected: Bools  # [run, component]


class _Heuristic(Policy[_Memory]):
    """Inspects the likeliest failed parts at an interval, and repairs where it finds a crack."""

    def __init__(self, model: aggdis.Model, system: System) -> None:
        self._filter, self._system = AssumedDensityFilter(model, exact_states=1), system
        super().__init__(model, len(self._filter.space.start))

    def initial_memory(self, runs: int) -> _Memory:
        return _Memory(self._filter.start(runs), np.zeros((runs, self._system.parts), dtype=bool))

    def choose(self, period: int, memory: _Memory) -> Work:
        is_time = period > 1 and (period - 1) % self._system.interval == 0
        likeliest = self._system.inspected > ranks(memory.beliefs.failure_probabilities().T).T
        return np.where(memory.detected, REPLACE, INSPECT * is_time * likeliest)

    def remember(self, period: int, memory: _Memory, work: Work, readings: Ints) -> _Memory:
        return _Memory(memory.beliefs.update(period, work, readings), readings == 1)

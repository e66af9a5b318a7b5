"""How tight the bounds are, and how good the refined policies. Each of these takes minutes."""

import json
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from time import perf_counter

import numpy as np

import aggdis
from aggdis.formats.models.writer import model_text
from benchmarks.measuring import AGGDIS, Figure, measured
from benchmarks.systems import KINDS, generated, plant
from tests.support.models import REFERENCE

# SARSOP's published bounds, from the source of these models.
_PUBLISHED = {"1-of-2": (53.3987, 53.7203), "2-of-3": (127.23, 145.059)}
_BASELINES = ("do-nothing", "periodic", "on-alarm", "threshold")


def bounds() -> Iterator[Figure]:
    for name in REFERENCE:
        found = aggdis.solve(name, "point-based", time_limit=30, runs=2)
        yield Figure(
            f"{name}: gap in 30 s",
            100 * (1 - found.lower_bound / found.upper_bound),
            "%",
            at_most=1,
        )
    for name, (low, high) in _PUBLISHED.items():
        found = aggdis.solve(name, "point-based", time_limit=55, runs=2)
        yield Figure(f"{name}: guaranteed cost", found.upper_bound, "", at_most=1.001 * high)
        gap = 100 * (found.upper_bound / found.lower_bound - 1)
        most = max(100 * (high / low - 1), 1)
        yield Figure(f"{name}: gap", gap, "%", at_most=most)


def refined() -> Iterator[Figure]:
    costs = np.array([aggdis.solve(name, "refined", runs=10_000).cost.mean for name in REFERENCE])
    excess = 100 * (costs / [row["best_known"] for row in REFERENCE.values()] - 1)
    yield Figure("refined above the best known, mean of d01 to d28", excess.mean(), "%", at_most=3)
    yield Figure("the same, worst set", excess.max(), "%", at_most=10)


def better() -> Iterator[Figure]:
    excess, added = [], []
    for name, row in REFERENCE.items():
        aggdis.solve(name, better=False)  # Or compiling the exact solver could count as added time.
        start = perf_counter()
        aggdis.solve(name, better=False)
        between = perf_counter()
        found = aggdis.solve(name)
        added.append((perf_counter() - between) - (between - start))
        excess.append(100 * ((found.better or found).cost.mean / row["best_known"] - 1))
    yield Figure("the default or its better above the best known, mean", np.mean(excess), "%")
    yield Figure("the same, worst set", max(excess), "%", at_most=3)
    yield Figure("time that looking for it adds, worst set", max(added), "s", at_most=3)


def plants() -> Iterator[Figure]:
    for count, has_crew in product((24, 96), (False, True)):
        start = perf_counter()
        found = aggdis.solve(model := plant(count, has_crew), "best", time_limit=60)
        seconds, gap = perf_counter() - start, 100 * (1 - found.lower_bound / found.cost.mean)
        yield Figure(f"{model.name}: gap", gap, "%", at_most=8 if has_crew else 2)
        yield Figure("  time", seconds, "s", at_most=63)


def large() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for model in (generated(kind, count) for count in (30, 100) for kind in KINDS):
            Path(folder, "model.toml").write_text(model_text(model))
            command = ("solve", str(Path(folder, "model.toml")), "--method", "refined", "--json")
            seconds, megabytes, output = measured(AGGDIS, *command)
            ours = json.loads(output)["cost"]
            best = min(
                (aggdis.solve(model, name).cost for name in _BASELINES), key=lambda c: c.mean
            )
            errors = (best.mean - ours["mean"]) / np.hypot(best.stderr, ours["stderr"])
            yield Figure(
                f"{model.name}: saving on the best baseline",
                100 * (1 - ours["mean"] / best.mean),
                "%",
            )
            yield Figure("  in standard errors", errors, "", at_least=2)
            yield Figure("  time", seconds, "s", at_most=60)
            yield Figure("  memory", megabytes, "MB", at_most=2000)

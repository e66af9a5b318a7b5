"""Wear learned from readings: remaining lives on C-MAPSS, and what the plan for such wear costs."""

import json
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import aggdis
from aggdis.planning.policies.rules import Threshold
from benchmarks.measuring import AGGDIS, Figure, measured
from tests.support.worn_fleets import staged_model

_CAP = 125


def run() -> Iterator[Figure]:
    """From the folder AGGDIS_RECORDS, which holds `cmapss`."""
    yield from _plan("four known stages", staged_model(), runs=1000)
    faint = staged_model((0.85,) * 16, {"heat": [(k / 10) ** 2 for k in range(16)]}, {"heat": 1.0})
    yield from _plan("16 faint stages", faint, runs=400)
    if not (folder := os.environ.get("AGGDIS_RECORDS")):
        print("skipped: set AGGDIS_RECORDS to a folder with cmapss")
        return
    train, test, truth = (
        Path(folder, "cmapss", f"{k}_FD001.txt") for k in ("train", "test", "RUL")
    )
    with tempfile.TemporaryDirectory() as scratch:
        path = str(Path(scratch, "engine.toml"))
        fitting = measured(
            AGGDIS, "init", "--readings", str(train), "--run-to-failure", "--out", path
        )
        seconds, _, printed = measured(AGGDIS, "forecast", path, "--readings", str(test), "--json")
    lives = [asset["remaining_life"] for asset in json.loads(printed)["assets"]]
    mean, low, high = np.array([[life["mean"], *life["interval"]] for life in lives]).T
    left = np.loadtxt(truth)
    error = np.sqrt(np.square(np.minimum(mean, _CAP) - np.minimum(left, _CAP)).mean())
    yield Figure("FD001: init", fitting[0], "s", at_most=60)
    yield Figure("  forecast", seconds, "s")
    yield Figure(f"  error at the last row, with lives capped at {_CAP}", error, "", at_most=16.1)
    yield Figure("  not capped", np.sqrt(np.square(mean - left).mean()), "")
    yield Figure(
        "  95% intervals that hold the truth",
        ((low <= left) & (left <= high)).sum(),
        "",
        at_least=89,
    )
    yield Figure("  their mean width", (high - low).mean(), "")
    yield Figure("  where 50 cycles or fewer are left", (high - low)[left <= 50].mean(), "")


def _plan(title: str, model: aggdis.Model, runs: int) -> Iterator[Figure]:
    """The limit on the risk is chosen on the very runs that measure it, which favours it."""
    ours, by_age = (aggdis.solve(model, m, runs=runs).cost for m in ("refined", "age-replacement"))
    rules = (
        Threshold(model, {"level": np.array([level])}) for level in np.geomspace(3e-4, 0.03, 7)
    )
    by_risk = min(aggdis.simulate(rule, runs=runs).cost.mean for rule in rules)
    yield Figure(f"{title}: the plan's cost for 1,000 periods", 1000 * ours.mean, "")
    yield Figure("  its standard error", 1000 * ours.stderr, "")
    yield Figure("  age replacement", 1000 * by_age.mean, "", at_least=1000 * ours.mean)
    yield Figure("  the best of seven limits on the risk", 1000 * by_risk, "")

"""The point-based bounds beside those published for SARSOP, on models that others chose.

`AGGDIS_MODELS` names a folder with the model files, and with published.csv, whose columns are
`model`, `what` and `value`.
"""

import csv
import os
from collections.abc import Iterator
from pathlib import Path

import aggdis
from benchmarks.measuring import Figure

_IMPRL = ("imprl-3-of-3", "imprl-1-of-4", "imprl-4-of-4", "imprl-2-of-4-low-penalty")
_SECONDS = dict.fromkeys(_IMPRL, 60) | {"krale-line-2": 30, "krale-line-3": 30}


def run() -> Iterator[Figure]:
    if not (folder := os.environ.get("AGGDIS_MODELS")):
        print("AGGDIS_MODELS is not set, so nothing is measured.")
        return
    with Path(folder, "published.csv").open(newline="") as file:
        theirs = {(row["model"], row["what"]): float(row["value"]) for row in csv.DictReader(file)}
    for name, seconds in _SECONDS.items():
        found = aggdis.solve(
            Path(folder, f"{name}.toml"), "point-based", time_limit=seconds, runs=2
        )
        low, high = theirs[name, "lower bound"], theirs[name, "upper bound"]
        yield Figure(f"{name}: lower bound in {seconds} s", found.lower_bound, "", at_least=low)
        yield Figure(f"{name}: upper bound", found.upper_bound, "", at_most=1.001 * high)
        yield Figure(f"{name}: gap", 100 * (1 - found.lower_bound / found.upper_bound), "%")
    found = aggdis.solve(Path(folder, "krale-line-3.toml"), "point-based", runs=2)
    yield Figure("krale-line-3: upper bound with no limit", found.upper_bound, "", at_most=2.8)


def five_parts() -> Iterator[Figure]:
    """Beside the lesser of the best published learned policy and a rule that never inspects."""
    if not (folder := os.environ.get("AGGDIS_MODELS")):
        print("AGGDIS_MODELS is not set, so nothing is measured.")
        return
    for needs, theirs in ((1, 244.17), (3, 1544.53), (5, 12509.88)):
        found = aggdis.solve(Path(folder, f"imprl-{needs}-of-5.toml"), "best", time_limit=60)
        cost = aggdis.simulate(found.policy, runs=40_000, seed=1).cost
        yield Figure(f"imprl-{needs}-of-5: best", cost.mean, "", at_most=theirs + 2 * cost.stderr)
        yield Figure("  its standard error", cost.stderr, "")
        yield Figure("  its lower bound", found.lower_bound, "")

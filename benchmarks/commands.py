"""Whole commands as a user runs them, start-up included."""

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import aggdis
from aggdis.formats.models.writer import model_text
from benchmarks.measuring import AGGDIS, Figure, best_time, measured, run_quietly
from benchmarks.systems import generated
from tests.support.models import REFERENCE


def run() -> Iterator[Figure]:
    seconds = best_time(lambda: run_quietly(AGGDIS, "--help"))
    yield Figure("aggdis --help", seconds, "s", at_most=0.3)
    seconds = best_time(lambda: run_quietly(AGGDIS, "solve", "d01"))
    yield Figure("aggdis solve d01", seconds, "s", at_most=2)
    yield from _advice()
    yield from _comparison()


def _comparison() -> Iterator[Figure]:
    seconds, megabytes, output = measured(AGGDIS, "compare", "--jobs", "2", "--json")
    yield Figure("aggdis compare, two workers", seconds, "s", at_most=30)
    yield Figure("aggdis compare, all its processes", megabytes, "MB", at_most=1000)
    rows = {row["model"]: row for row in json.loads(output)["rows"]}
    columns = {"equal": "equal", "weighted": "weighted", "approximate": "best_known"}
    for ours, theirs in columns.items():
        worst = max(
            abs(rows[name][ours]["mean"] / reference[theirs] - 1)
            for name, reference in REFERENCE.items()
            if reference[theirs]
        )
        yield Figure(f"  {ours}, furthest from the reference", 100 * worst, "%", at_most=1.5)


def _advice() -> Iterator[Figure]:
    cases = [("d01", method, 1) for method in ("point-based", "weighted", "refined")]
    cases += [
        (generated("graded light", count), "refined", most) for count, most in ((10, None), (30, 2))
    ]
    for model, method, target in cases:
        solution = aggdis.solve(model, method, runs=2)
        title = f"aggdis advise, 10,000 rows, {solution.model.name}, {method}"
        yield Figure(title, _time_to_advise(solution), "s", at_most=target)


def _time_to_advise(solution: aggdis.Solution) -> float:
    """From the saved policy, and a log in which the parts are replaced in turn."""
    names = [part.name for part in solution.model.components]
    rows = (
        f"{t},{names[t % len(names)]},{'red' if t % 3 == 2 else 'green'}" for t in range(1, 10_001)
    )
    with tempfile.TemporaryDirectory() as folder:
        model, log, policy = (Path(folder, name) for name in ("m.toml", "log.csv", "policy.json"))
        model.write_text(model_text(solution.model))
        log.write_text("\n".join(["period,replaced,light", *rows]))
        solution.policy.save(policy)
        command = (AGGDIS, "advise", str(model), "--history", str(log), "--policy", str(policy))
        return best_time(partial(run_quietly, *command))

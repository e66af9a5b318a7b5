"""What it truly costs to follow the weekly list at a water works whose truth is known.

`init` gets the raw exports. The list then renews each part of each asset at some age, which is
found by asking `advise` about parts of trial ages. The renewal-reward theorem gives the true
long-run cost of those ages, with no noise. A simulation that asks `advise` every week confirms this
on one seed.
"""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

import aggdis
from benchmarks.measuring import Figure
from benchmarks.works_truth import DAYS, Part, Works, day_of, day_text, reading, register

_SEEDS = range(5)
_OLDEST = 4000  # Weeks. A part that is not listed by then is taken to run to failure.
_COPIES = 32  # Trial ages in one list. Two lists then give an age to a week, or to 1%.
_WEEKS = 104  # Of the simulation, in which most parts on duty are renewed at least once.
_TARGET = 10  # Per cent above the optimum.


@dataclass
class _Planner:
    """Asks `advise` for a week's list, and counts what it says of parts that do not exist."""

    model: aggdis.Model
    parts_table: Path
    phantoms: int = 0

    def listed(self, today: float, parts: Iterable[Part], **records: Any) -> set[Part]:
        existing = {(str(part.asset.number), part.name): part for part in parts}
        advice = aggdis.advise(
            self.model, parts=self.parts_table, until=day_of(today - 1), jobs=1, **records
        )
        jobs = [(own.asset, job.part) for own in advice.assets for job in own.jobs]
        risks = [(own.asset, part) for own in advice.assets for part in own.risk]
        self.phantoms += sum(pair not in existing for pair in {*jobs, *risks})
        return {existing[pair] for pair in jobs if pair in existing}


def run() -> Iterator[Figure]:
    excess, phantoms = [], 0
    for seed in _SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            works = Works(seed)
            planner = _planner(works, Path(folder))
            planner.listed(works.today, works.parts, **works.tables())
            ages = _listed_ages(works, planner)
        cost = sum(part.yearly_cost(age) for part, age in ages.items())
        excess.append(100 * (cost / _optimum(works) - 1))
        phantoms += planner.phantoms
        yield Figure(
            f"water works, seed {seed}: the list's cost above the optimum", excess[-1], "%"
        )
    yield Figure("  the mean", mean(excess), "%", at_most=_TARGET)
    yield Figure("  the worst", max(excess), "%", at_most=_TARGET)
    yield Figure("  jobs and risks of parts that do not exist", phantoms, "", at_most=0)
    yield Figure("  the optimum, in thousands a year", _optimum(works) / 1000, "")
    for title, age in (("the present intervals", None), ("running to failure", inf)):
        cost = sum(part.yearly_cost(age or part.interval) for part in works.parts)
        yield Figure(f"  {title}, above the optimum", 100 * (cost / _optimum(works) - 1), "%")


def closed_loop() -> Iterator[Figure]:
    """Two more years of the first seed. All three policies meet the same lives."""
    with tempfile.TemporaryDirectory() as folder:
        works = Works(_SEEDS[0])
        planner = _planner(works, Path(folder))
        ages = _listed_ages(works, planner)
        for _ in range(_WEEKS):
            listed = planner.listed(works.today, works.parts, **works.tables())
            works.run_week(lambda part, _, listed=listed: part in listed)
    by_ages = _spent_at(ages)
    best = _spent_at({part: part.best_age() for part in works.parts})
    yield Figure("water works, a list every week: thousands in two years", works.spent / 1000, "")
    yield Figure("  above the best ages", 100 * (works.spent / best - 1), "%", at_most=_TARGET)
    difference = 100 * (works.spent / by_ages - 1)
    yield Figure(
        "  above the ages that stand for the list", difference, "%", at_most=2, at_least=-2
    )
    yield Figure("  jobs and risks of parts that do not exist", planner.phantoms, "", at_most=0)


def _optimum(works: Works) -> float:
    return sum(part.yearly_cost(part.best_age()) for part in works.parts)


def _spent_at(ages: Mapping[Part, float]) -> float:
    works = Works(_SEEDS[0])
    for _ in range(_WEEKS):
        works.run_week(lambda part, age: age >= ages[part])
    return works.spent


def _planner(works: Works, folder: Path) -> _Planner:
    files: dict[str, Any] = works.write(folder)
    table = files.pop("parts")
    model = aggdis.init(table, folder / "works.toml", period="1w", **files).model
    return _Planner(model, table)


def _listed_ages(works: Works, planner: _Planner) -> dict[Part, float]:
    """The age in days at which each part is first on the list: roughly, and then more closely."""
    rough = np.geomspace(1, _OLDEST, _COPIES).round()
    first = _first_listed(works, planner, dict.fromkeys(works.parts, rough))
    trials = {
        part: np.linspace(rough[max(place - 1, 0)], rough[place], _COPIES).round()
        for part, place in first.items()
    }
    first = _first_listed(works, planner, trials)
    return dict.fromkeys(works.parts, inf) | {p: 7 * trials[p][at] for p, at in first.items()}


def _first_listed(
    works: Works, planner: _Planner, trials: Mapping[Part, np.ndarray]
) -> dict[Part, int]:
    """Which of each part's rising ages, in weeks, is the first to be listed, if any is.

    One list is asked for, for a fleet that has a copy of each asset for each trial age.
    """
    today = DAYS + 7 * _OLDEST
    copies = {
        (asset, copy): replace(asset, number=asset.number * 100 + copy)
        for asset in works.assets
        for copy in range(_COPIES)
    }
    parts = {
        (part, copy): replace(part, asset=copies[part.asset, copy])
        for part in works.parts
        for copy in range(_COPIES)
    }
    renewals = [
        {
            "Date": day_text(today - 7 * age),
            "Equipment": copies[part.asset, copy].number,
            "Part": part.name,
        }
        for part, ages in trials.items()
        for copy, age in enumerate(ages)
    ]
    listed = planner.listed(
        today,
        parts.values(),
        replacements=renewals,
        register=register(copies.values()),
        meters=[reading(asset, day) for asset in copies.values() for day in (DAYS, today - 1)],
        since=day_of(today - 1),
        day_first=True,
    )
    first: dict[Part, int] = {}
    for (part, copy), copied in parts.items():
        if part in trials and copied in listed:
            first.setdefault(part, copy)
    return first

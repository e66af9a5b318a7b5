"""How often the check of a model warns: on fleets that fit their model, and on some that do not."""

import tempfile
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

import aggdis
from aggdis.support.notes import Note
from benchmarks.measuring import Figure
from tests.support.checked_fleets import renewed_fleet
from tests.support.fleet_records import simulated_records

_SEEDS = 25  # For each kind of fleet.
_FIRST_SEED = 1000  # Lower ones were used in designing the check.
_YEAR = 365
_WEEKLY = {"period": "1w"}
_DAILY = {"period": "1d"}
_SLOW = {"casing": (4000, 3.0), "motor": (9000, 1.0)}  # Most of these outlast the records.

_Fleet = Callable[[int], dict[str, Any]]  # From a seed to the keywords of `init`.

_SOUND: dict[str, _Fleet] = {
    "12 assets": lambda seed: renewed_fleet(12, 4 * _YEAR, seed, before=2000) | _WEEKLY,
    "60 assets, planned at an age": lambda seed: (
        renewed_fleet(60, 5 * _YEAR, seed, interval=450, before=2000) | _WEEKLY
    ),
    "100 assets, new and ageing together": lambda seed: (
        renewed_fleet(100, 400, seed) | _WEEKLY | {"new_at_start": True}
    ),
    "300 assets, most of unknown age": lambda seed: (
        renewed_fleet(300, 6 * _YEAR, seed, _SLOW, before=20_000) | {"period": "1mo"}
    ),
    "2,000 assets, planned at an age": lambda seed: (
        renewed_fleet(2000, 4 * _YEAR, seed, interval=600, before=2000) | _WEEKLY
    ),
    "60 assets of two makes, told apart": lambda seed: (
        renewed_fleet(60, 5 * _YEAR, seed, factors=np.resize([1, 2], 60), before=2000) | _WEEKLY
    ),
    "10 assets with alarms": lambda seed: simulated_records(10, _YEAR, seed, before=500) | _DAILY,
    "40 assets with alarms, some answered": lambda seed: (
        simulated_records(40, 2 * _YEAR, seed, answered=0.1, before=500) | _DAILY
    ),
    "400 assets with alarms": lambda seed: simulated_records(400, _YEAR, seed, before=500) | _DAILY,
}
_UNSOUND: dict[str, _Fleet] = {
    "60 assets, one make lasts twice as long": lambda seed: (
        renewed_fleet(60, 5 * _YEAR, seed, factors=np.resize([1, 2], 60), before=2000) | _WEEKLY
    ),
    "60 assets, three last a third as long": lambda seed: (
        renewed_fleet(60, 5 * _YEAR, seed, factors=np.repeat([1 / 3, 1], [3, 57])) | _WEEKLY
    ),
}


def run() -> Iterator[Figure]:
    on_init = on_advise = 0
    seeds = count(_FIRST_SEED)
    for name, fleet in _SOUND.items():
        warned = np.array([_warns(fleet(next(seeds))) for _ in range(_SEEDS)])
        yield Figure(f"{name}: init warns, of {_SEEDS}", warned[:, 0].sum(), "")
        on_init += warned[:, 0].sum()
        on_advise += warned[:, 1].sum()
    fleets = len(_SOUND) * _SEEDS
    yield Figure(f"all {fleets} sound fleets: init warns", 100 * on_init / fleets, "%", at_most=5)
    yield Figure("  advise warns", 100 * on_advise / fleets, "%", at_most=5)
    for name, fleet in _UNSOUND.items():
        caught = sum(_warns(fleet(next(seeds)) | {"pooled": True})[0] for _ in range(_SEEDS))
        yield Figure(f"{name}: init warns, of {_SEEDS}", caught, "")


def _warns(keywords: dict[str, Any]) -> tuple[bool, bool]:
    """Whether the check of `init` does, and that of a list for the next four periods."""
    of_init = ("period", "new_at_start", "pooled")
    records = {key: value for key, value in keywords.items() if key not in of_init}
    with tempfile.TemporaryDirectory() as folder:
        made = aggdis.init(out=Path(folder, "model.toml"), **keywords)
    listed = aggdis.advise(made.model, within=4, jobs=1, **records)
    on_init, on_advise = (
        any(isinstance(each, Note) and each.kind.startswith("check.") for each in result.warnings)
        for result in (made, listed)
    )
    return on_init, on_advise

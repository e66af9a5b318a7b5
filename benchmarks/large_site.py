"""From the files of 10,000 unlike assets to their work list.

Each of 20 classes has two to four parts, of which some share their names with other classes' parts.
A life is Weibull in running hours, and depends on the class, the make and the load.
"""

import json
import resource
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import AGGDIS, Figure, measured

_ASSETS = 10_000
_CLASSES = 20
_START = np.datetime64("2021-01-01")
_DAYS = 1826
_BEFORE = 3650  # Days that the assets have run when the records begin.
_WITHIN = 13  # Weeks that a risk covers.
_SHARED_PARTS = ("bearing", "seal", "motor", "coupling", "belt")
_MAKES = {"Aquor": 1.4, "Brenta": 0.7, "Ciro": 1.0}  # The factor on a life.
_FAILURE_COSTS = {"A": 14_000, "B": 4000, "C": 800}


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        _to_work_list(Path(folder), 20 * _CLASSES)  # Compiles, on a new machine.
        before = _processor_time()
        truth, times, peaks, assets = _to_work_list(Path(folder), _ASSETS)
        processor = _processor_time() - before
    yield Figure("10,000 assets in 20 classes: init and advise", sum(times), "s", at_most=90)
    yield Figure("  advise alone", times[1], "s")
    yield Figure("  processor time of both", processor, "s", at_most=90)
    yield Figure("  in all processes", max(peaks), "MB", at_most=2000)
    risks = {(own["asset"], part): risk for own in assets for part, risk in own["risk"].items()}
    yield Figure("  parts that do not exist, or are missing", len(risks.keys() ^ truth), "", 0)
    ours, true = np.array([(risks.get(pair, 0), risk) for pair, risk in truth.items()]).T
    yield Figure("  the sum of the risks, against the true one", ours.sum() / true.sum(), "x")
    yield Figure("  their correlation with the true risks", np.corrcoef(ours, true)[0, 1], "")


def _processor_time() -> float:
    """Of the commands that have ended, and their workers."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _to_work_list(folder: Path, count: int) -> tuple[dict, tuple, tuple, list[dict]]:
    """The true risks; the seconds and the megabytes of both commands; and the list's assets."""
    truth = _write_site(folder, count)
    model = str(folder / "site.toml")
    records = [f"--{option}={folder / option}.csv" for option in ("events", "register", "meters")]
    parts = str(folder / "parts.csv")
    fitting = measured(AGGDIS, "init", parts, *records, "--period=1w", "--out", model, "--force")
    options = (f"--within={_WITHIN}", "--every=1", "--json")
    advising = measured(AGGDIS, "advise", model, *records, *options)
    times, peaks, outputs = zip(fitting, advising, strict=True)
    return truth, times, peaks, json.loads(outputs[1])["assets"]


def _write_site(folder: Path, count: int) -> dict[tuple[str, str], float]:
    """Write the four tables, and return the true risk of each asset's parts."""
    random = np.random.default_rng(0)
    register = pd.DataFrame(
        {
            "Equipment": [f"E{number:05}" for number in range(count)],
            "Class": [f"class {number % _CLASSES + 1}" for number in range(count)],
            "Make": random.choice(list(_MAKES), count),
            "Load": random.lognormal(4, 0.4, count).round(1),
            "Hall": random.choice([f"hall {letter}" for letter in "ABCDEFGH"], count),
            "Criticality": random.choice(list(_FAILURE_COSTS), count),
        }
    )
    hours_a_day = random.uniform(3, 23, count)
    factor = register.Make.map(_MAKES).to_numpy() * (register.Load.to_numpy() / 55) ** -0.7
    orders, truth, costs = [], {}, {}
    for index in range(_CLASSES):
        assets = np.arange(index, count, _CLASSES)
        names = register.Equipment.to_numpy()[assets]
        shared = random.choice(_SHARED_PARTS, 1 + index % 3, replace=False).tolist()
        for part in (*shared, f"unit {chr(ord('a') + index)}"):
            costs.setdefault(part, 50 * random.integers(5, 30))
            scale = random.uniform(8000, 30_000) * factor[assets] / hours_a_day[assets]
            shape = random.uniform(1.5, 3.5)
            own, age = _renewals(random, scale, shape, interval=random.choice([730, np.inf]))
            orders.append(own.assign(Equipment=names[own.Equipment], Part=part))
            hazard = ((age + 7 * _WITHIN) / scale) ** shape - (age / scale) ** shape
            truth |= {(n, part): risk for n, risk in zip(names, -np.expm1(-hazard), strict=True)}

    days = np.arange(0, _DAYS, 30)
    use = hours_a_day[:, None] * 30 * random.uniform(0.97, 1.03, (count, len(days)))
    meters = {
        "Date": np.tile(_START + days, count),
        "Equipment": register.Equipment.repeat(len(days)),
        "Running hours": (_BEFORE * hours_a_day[:, None] + use.cumsum(axis=1)).astype(int).ravel(),
    }
    parts = [
        {"Part": part, "Criticality": criticality, "Cost": cost, "Failure cost": failure_cost}
        for part, cost in costs.items()
        for criticality, failure_cost in _FAILURE_COSTS.items()
    ]
    tables = {"events": pd.concat(orders), "register": register, "meters": meters, "parts": parts}
    for option, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{option}.csv", index=False)
    return truth


def _renewals(
    random: np.random.Generator, scale: np.ndarray, shape: float, interval: float
) -> tuple[pd.DataFrame, np.ndarray]:
    """The orders for one part of some assets, and its age on each at the end. Times are days."""
    fitted = -random.uniform(_BEFORE / 2, _BEFORE, len(scale))
    running = np.arange(len(scale))
    orders = []
    while len(running):
        life = scale[running] * random.weibull(shape, len(running))
        end = fitted[running] + np.minimum(life, interval)
        running, life, end = (each[end < _DAYS] for each in (running, life, end))
        fitted[running] = end
        kind = np.where(life < interval, "Corrective", "Preventive")
        rows = {"Date": _START + end.astype(int), "Equipment": running, "Order type": kind}
        orders.append(pd.DataFrame(rows)[end >= 0])
    return pd.concat(orders), _DAYS - fitted

"""Reading a large export of work orders, whose parts are only in their texts."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from aggdis.formats.events.reader import read_records
from benchmarks.measuring import AGGDIS, LINEAR, Figure, measured

_ORDERS_OF_AN_ASSET = 50
_DAYS_APART = 36  # On average, so that an asset's orders cover five years.
_PARTS = ("bearing", "seal", "belt", "coupling", "impeller", "gearbox", "valve", "filter")
_PLACES = ("", " drive end", " north side", " as per supervisor", " on night shift", " see permit")


class _Job(NamedTuple):
    text: str
    order_type: str
    status: str
    share: float
    is_failure: bool = False


_JOBS = (
    _Job("Replace failed {}", "PM01", "TECO CNF PRC", 0.06, is_failure=True),
    _Job("{} worn out, replaced", "PM01", "CLSD CNF", 0.04, is_failure=True),
    _Job("Renew {}", "PM02", "TECO CNF PRC", 0.08),
    _Job("Inspect {}", "PM02", "TECO CNF PRC", 0.35),
    _Job("Grease {}", "PM02", "TECO CNF", 0.3),
    _Job("Tighten {} bolts", "PM01", "TECO CNF PRC", 0.14),
    _Job("Replace {}", "PM01", "REL MSPT", 0.02),
    _Job("Replace {}", "PM02", "CRTD DLFL", 0.01),
)


class Export(NamedTuple):
    """The `files` by the option that takes each, and the number of `failures` in them."""

    files: dict[str, Path]
    failures: int


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        start_up, _ = _reading(write_export(Path(folder), 1000))
        export = write_export(Path(folder), 100_000)
        tenth, _ = _reading(export)
        found = len(read_records(export.files).failures)
        error = 100 * abs(found / export.failures - 1)
        seconds, megabytes = _reading(write_export(Path(folder), 1_000_000))
    yield Figure("A million work orders with text: records", seconds, "s", at_most=60)
    yield Figure("  memory", megabytes, "MB", at_most=2000)
    yield Figure("  100,000 orders", tenth, "s")
    yield Figure("  their failures, off the true number by", error, "%", at_most=0.1)
    yield Figure("  1,000 orders, which is nearly all start-up", start_up, "s")
    growth = (seconds - start_up) / (tenth - start_up)
    yield Figure("  ten times the orders, start-up aside", growth, "x", at_most=LINEAR)


def _reading(export: Export) -> tuple[float, float]:
    """The seconds and megabytes that `aggdis records` takes."""
    options = [f"--{option}={path}" for option, path in export.files.items()]
    seconds, megabytes, _ = measured(AGGDIS, "records", *options)
    return seconds, megabytes


def write_export(folder: Path, orders: int) -> Export:
    """Write orders as SAP lists them, with a register and a parts table.

    Half of the texts end in a notification's number, so that they are all different.
    """
    random = np.random.default_rng(0)
    assets = orders // _ORDERS_OF_AN_ASSET
    equipment = 10_000_000 + np.arange(assets)
    slots = np.tile(np.arange(_ORDERS_OF_AN_ASSET), assets)
    days = slots * _DAYS_APART + random.integers(_DAYS_APART // 2, size=orders)
    calendar = pd.date_range("2020-01-01", periods=days.max() + 1).strftime("%d.%m.%Y")
    jobs = [_JOBS[i] for i in random.choice(len(_JOBS), orders, p=[job.share for job in _JOBS])]
    parts = random.choice(_PARTS, orders).tolist()
    places = random.choice(_PLACES, orders).tolist()
    texts = []
    for number, (job, part, place) in enumerate(zip(jobs, parts, places, strict=True)):
        notification = f" N{number}" if number % 2 else ""
        texts.append(job.text.format(part) + place + notification)
    table = pd.DataFrame(
        {
            "Order": 40_000_000 + np.arange(orders),
            "Order Type": [job.order_type for job in jobs],
            "Bas. start date": calendar[days],
            "Actual finish": calendar[days],
            "Equipment": np.repeat(equipment, _ORDERS_OF_AN_ASSET),
            "Description": texts,
            "Main WorkCtr": random.choice(["MECH", "ELEC"], orders),
            "System status": [job.status for job in jobs],
            "Total act.costs": random.lognormal(5, 1, orders).round(2),
        }
    )
    register = pd.DataFrame({"Equipment": equipment, "Start-up date": "15.06.2015"})
    files = {option: folder / f"{option}.csv" for option in ("events", "register", "parts")}
    table.iloc[np.argsort(days)].to_csv(files["events"], sep=";", decimal=",", index=False)
    register.to_csv(files["register"], sep=";", index=False)
    pd.DataFrame({"Part": _PARTS, "Cost": 100}).to_csv(files["parts"], index=False)
    return Export(files, sum(job.is_failure for job in jobs))

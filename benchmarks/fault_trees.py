"""The Aralia fault trees against their reference figures, and against SCRAM in the same run.

AGGDIS_FAULT_TREES names a folder with the trees and `reference.csv`, whose columns are `file`,
`top_probability` and `minimal_cut_sets`. Times are processor time, without start-up.
"""

import csv
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import aggdis
from benchmarks.measuring import Figure

_SCRAM = ("scram", "--bdd", "--probability", "true", "--limit-order", "1")
_SIX_DIGITS = 5e-6  # SCRAM prints no more.


def run() -> Iterator[Figure]:
    if not (folder := os.environ.get("AGGDIS_FAULT_TREES")) or not shutil.which("scram"):
        print("skipped: set AGGDIS_FAULT_TREES to the trees' folder, and put scram on the PATH")
        return
    with Path(folder, "reference.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "copy.xml")
        aggdis.export("d01", copy)
        start_up = min(_scram(copy)[1] for _ in range(3))
        aggdis.forecast(Path(folder, rows[0]["file"]))  # Our own start-up: the imports.
        for row in rows:
            path, expected = Path(folder, row["file"]), float(row["top_probability"])
            theirs = max(_scram(path)[1] - start_up, 0)
            result, ours = _forecast(path, cut_sets=0)
            error = abs(result.unreliability[-1] / expected - 1)
            yield Figure(f"{path.stem}: relative error", error, "", at_most=1e-9)
            yield Figure("  SCRAM, the probability", theirs, "s")
            yield Figure("  aggdis, with importance", ours, "s", at_most=max(3 * theirs, 0.5))
            result, ours = _forecast(path, cut_sets=10)
            yield Figure("  aggdis, with cut sets too", ours, "s")
            wanted = int(row["minimal_cut_sets"])
            missing = abs(wanted - (result.cut_sets.count if result.cut_sets else 0))
            yield Figure(f"  difference from its {wanted:,} cut sets", missing, "", at_most=0)
            aggdis.export(path, copy)
            error = abs(_scram(copy)[0] / expected - 1)
            yield Figure("  SCRAM on our export, relative error", error, "", at_most=_SIX_DIGITS)


def _forecast(path: Path, cut_sets: int) -> tuple[aggdis.Forecast, float]:
    start = time.process_time()
    result = aggdis.forecast(path, cut_sets=cut_sets)
    return result, time.process_time() - start


def _scram(path: Path) -> tuple[float, float]:
    """The top probability, and the seconds that it took."""
    import resource  # Windows has none.

    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    report = subprocess.run([*_SCRAM, path], check=True, capture_output=True).stdout
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    [top] = ElementTree.fromstring(report).iter("sum-of-products")
    return float(top.attrib["probability"]), seconds

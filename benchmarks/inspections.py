"""Inspections in public records: Ontario's bridges by their grades, and lasers by their limit."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import aggdis
from benchmarks.measuring import Figure
from tests.support.inspected_fleets import stays_by_pairs

_EDGES = (-np.inf, 60, 70, 75, 85, np.inf)  # Of the condition index, between the grades E to A.
_STAYS = (0.786, 0.720, 0.945, 0.954)  # The reference, for the grades A to D.
_FAILED_LASERS = {"101", "106", "110"}


def figures(folder: Path) -> Iterator[Figure]:
    """For those of `ontario-bridges` and `meeker` that the folder has."""
    for name, scores in (("ontario-bridges", _bridges), ("meeker", _lasers)):
        if not (folder / name).is_dir():
            print(f"skipped: AGGDIS_RECORDS has no folder {name}")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            yield from scores(folder / name, Path(scratch, "model.toml"))


def _bridges(folder: Path, out: Path) -> Iterator[Figure]:
    """Every fifth bridge, from the first, is left out, as in the reference."""
    table = pd.read_csv(folder / "bridge_data.csv", header=1).rename_axis("asset").reset_index()
    years = [heading for heading in table if heading.isdigit()]
    rows = table[table.asset % 5 > 0].melt("asset", years, "year", "bci").dropna()
    grades = pd.cut(rows.bci, _EDGES, labels=list("EDCBA"), right=False).astype(str)
    rows = rows[["asset", "year"]].astype(int).assign(grade=grades)
    [part] = aggdis.init(out=out, readings=rows, period="1y").model.components
    stays = np.diagonal(part.transition)[:-1]
    for grade, stay, reference in zip("ABCD", stays, _STAYS, strict=True):
        title = f"bridges: the yearly chance to stay in {grade}, beside {reference}"
        yield Figure(title, stay, "", at_least=reference - 0.02, at_most=reference + 0.02)
    furthest = np.abs(stays - stays_by_pairs(rows)).max()
    yield Figure("  furthest from direct maximum likelihood on these rows", furthest, "")


def _lasers(folder: Path, out: Path) -> Iterator[Figure]:
    """Learn from the first 2,000 hours, in which none fails, and foretell the next 2,000."""
    records = {"readings": folder / "GaAsLaser.csv", "until": 2000}
    model = aggdis.init(out=out, fails_at="Percent Increase=10", **records).model
    assets = aggdis.advise(model, within="2000h", **records).assets
    risks = {asset.asset: asset.risk["asset"] for asset in assets}
    first = set(sorted(risks, key=risks.get)[-3:])
    found = len(first & _FAILED_LASERS)
    yield Figure("lasers: the 3 that failed, among the 3 highest risks", found, "", at_least=3)
    yield Figure("  the failures foretold", sum(risks.values()), "")

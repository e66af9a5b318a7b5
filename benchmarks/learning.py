"""The cross-validated AUC of `learn` on public records."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import aggdis
from benchmarks.measuring import Figure

_SEEDS = (0, 1, 2)
_DAY = pd.Timedelta(days=1)


def run() -> Iterator[Figure]:
    """From the folder AGGDIS_RECORDS, which holds `ai4i`, `cmapss` and `azure-pdm`."""
    if not (folder := os.environ.get("AGGDIS_RECORDS")):
        print("skipped: set AGGDIS_RECORDS to a folder with ai4i, cmapss and azure-pdm")
        return
    for name, table, target in (
        ("AI4I", ai4i(Path(folder, "ai4i")), 0.96),
        ("FD001", fd001(Path(folder, "cmapss")), 0.986),
        ("Azure", azure(Path(folder, "azure-pdm")), 0.991),
    ):
        aucs, times = [], []
        for seed in _SEEDS:
            start = time.perf_counter()
            aucs.append(aggdis.learn(table, "failed", seed=seed).auc)
            times.append(time.perf_counter() - start)
        yield Figure(f"learn, {name}: mean AUC of three seeds", np.mean(aucs), "", at_least=target)
        yield Figure("  the lowest", min(aucs), "")
        yield Figure("  time", min(times), "s")


def ai4i(folder: Path) -> pd.DataFrame:
    """The type and the five readings, without the failure modes."""
    table = pd.read_csv(folder / "ai4i2020.csv", encoding="utf-8-sig")
    return table.loc[:, "Type":"Machine failure"].rename(columns={"Machine failure": "failed"})


def fd001(folder: Path) -> pd.DataFrame:
    """A failure is 30 cycles or fewer left."""
    names = ["unit", "cycle", *(f"setting_{n}" for n in range(1, 4))]
    names += [f"sensor_{n}" for n in range(1, 22)]
    table = pd.read_csv(folder / "train_FD001.txt", sep=r"\s+", names=names)
    left = table.groupby("unit").cycle.transform("max") - table.cycle
    return table.assign(failed=(left <= 30).astype(int))


def azure(folder: Path) -> pd.DataFrame:
    """Each machine at 06:00 on each day of 2015, and whether it fails in the next 24 hours."""
    errors, failures, work = (
        pd.read_csv(folder / f"PdM_{name}.csv", parse_dates=["datetime"])
        for name in ("errors", "failures", "maint")
    )
    days = pd.DataFrame({"datetime": pd.date_range("2015-01-01 06:00", periods=365)})
    table = days.merge(pd.read_csv(folder / "PdM_machines.csv"), how="cross")
    rows = pd.MultiIndex.from_frame(table[["machineID", "datetime"]])

    def counts(events: pd.DataFrame, days_ahead: int) -> np.ndarray:
        morning = pd.Timedelta(hours=6)
        ends = (events.datetime - morning).dt.ceil("D") + morning - days_ahead * _DAY
        return events.groupby([events.machineID, ends]).size().reindex(rows, fill_value=0).values

    for name, events in errors.groupby("errorID"):
        table[name] = counts(events, 0)
    renewals = pd.concat([work, failures.rename(columns={"failure": "comp"})])
    for name, events in renewals.sort_values("datetime").groupby("comp"):
        dated = events.assign(last=events.datetime).astype({"datetime": table.datetime.dtype})
        last = pd.merge_asof(table, dated, on="datetime", by="machineID")["last"]
        table[f"{name}_days"] = ((table.datetime - last) / _DAY).round()
    return table.assign(failed=(counts(failures, 1) > 0).astype(int)).drop(columns="datetime")

"""Risks on public field records, scored on the years after those that `init` was given."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.metrics import roc_auc_score

import aggdis
from benchmarks.measuring import Figure


def kitchener(folder: Path) -> Iterator[Figure]:
    """Learn from the mains' breaks of 1997 to 2017, and foretell those of the next five years."""
    records: dict[str, Any] = {
        "failures": folder / "Water_Main_Breaks.csv",
        "register": folder / "Water_Mains.csv",
        "keep": "BREAK_TYPE=MAIN",
        "column": ["part=", "asset=ASSETID", "asset=WATMAINID"],
        "since": "1997-01-01",
        "until": "2017-12-31",
    }
    covariates = ["Shape__Length", "PIPE_SIZE", "MATERIAL"]
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "mains.toml")
        model = aggdis.init(out=out, covariate=covariates, period="3mo", **records).model
    assets = aggdis.advise(model, within="5y", jobs=1, **records).assets
    risk = pd.Series({int(own.asset): sum(own.risk.values()) for own in assets})

    rows = pd.read_csv(records["failures"], low_memory=False)
    rows = rows[(rows.BREAK_TYPE == "MAIN") & (rows.STATUS == "REPAIR COMPLETED")]
    rows = rows.assign(day=rows.INCIDENT_DATE.str[:10]).drop_duplicates(["ASSETID", "day"])
    later = rows[rows.day.between("2018/01/01", "2022/12/31")]
    breaks = later.ASSETID.value_counts().reindex(risk.index, fill_value=0)
    riskiest = risk.nlargest(len(risk) // 10).index
    auc = roc_auc_score(breaks > 0, risk)
    yield Figure(f"Kitchener, {len(risk):,} mains over five years: AUC", auc, "", at_least=0.9)
    yield Figure("  breaks in the riskiest tenth", 100 * breaks[riskiest].sum() / breaks.sum(), "%")
    title = f"  pipes foretold to break, where {(breaks > 0).sum()} did"
    yield Figure(title, risk.sum(), "", at_least=220, at_most=430)


def madison(folder: Path) -> Iterator[Figure]:
    """Learn from the buses' engines up to 1981, and foretell each later month's replacements."""
    records: dict[str, Any] = {
        "events": folder / "all_buses.csv",
        "column": ["kind=replacement", "meter=odometer_reading"],
        "corrective": "1",
    }
    with tempfile.TemporaryDirectory() as scratch:
        options = {"new_at_start": True, "period": "1mo", "until": "1981-12-31"}
        model = aggdis.init(out=Path(scratch, "buses.toml"), **options, **records).model
    test = aggdis.backtest(model, "1982-01-01", within=1, jobs=1, **records)
    auc = test.scores["model"].auc
    yield Figure("Madison, each bus's next month: AUC", auc, "", at_least=0.82)

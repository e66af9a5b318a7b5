"""Titan's GPUs: a regression against a reference fit, and its ranking of held-out units."""

from collections.abc import Iterator
from math import log
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import aggdis
from benchmarks.measuring import Figure

# From lifelines 0.30.3, on the GPUs whose serial number does not divide by 5: the log scale, the
# old batch, cages 1 and 2, the log shape and the log likelihood.
_REFERENCE = (2.9505, -0.8002, -0.3319, -0.7017, 1.2773, -11_900.66)
_PLACES = ["batch:shape", "cage", "node", "col"]
_OUTCOMES = {"dbe", "otb", "out", "last"}


def titan(path: Path) -> Iterator[Figure]:
    """From the file gc_summary_loc.csv of Ostrouchov and others."""
    gpus = pd.read_csv(path)
    is_held_out = gpus.SN % 5 == 0

    def lives(covariates: list[str] | None) -> aggdis.Lives:
        return aggdis.lives(gpus[~is_held_out], column="time=years", covariate=covariates)

    found = _regression(lives(["batch", "cage"]))
    contrasts = [effect["coefficient"] for effect in found["effects"] if effect["coefficient"]]
    ours = (log(found["scale"]), *contrasts, log(found["shape"]), found["log_likelihood"])
    miss = max(abs(own / theirs - 1) for own, theirs in zip(ours, _REFERENCE, strict=True))
    yield Figure("  regression: furthest from the reference", 100 * miss, "%", at_most=0.1)
    chosen = lives(None)
    for name, own in (("batch, cage, node and col", lives(_PLACES)), ("its own choice", chosen)):
        score = _concordance(gpus[is_held_out], _regression(own))
        yield Figure(f"  held-out concordance, {name}", 100 * score, "%", at_least=78)
    used = {effect["attribute"] for effect in _regression(chosen)["effects"]}
    yield Figure("  outcomes among its covariates", len(used & _OUTCOMES), "", at_most=0)


def _regression(lives: aggdis.Lives) -> dict[str, Any]:
    return lives.to_dict()["parts"][0]["regression"]


def _concordance(gpus: pd.DataFrame, regression: dict[str, Any]) -> float:
    """Harrell's: of the pairs in which one is known to have failed first, by the median life."""
    log_median = np.zeros(len(gpus))
    for effect in regression["effects"]:
        column, reference = gpus[effect["attribute"]], effect["reference"]
        if effect["form"] == "category":
            amount = column.astype(str) == effect["value"]
        else:
            amount = np.log(column / reference) if effect["form"] == "log" else column - reference
        log_median += effect["coefficient"] * amount.to_numpy()
    if regression["shape_by"]:
        shapes = gpus[regression["shape_by"]].astype(str).map(regression["shapes"])
        log_median += log(log(2)) / shapes.to_numpy()
    years, dead = gpus.years.to_numpy(), gpus.dead.to_numpy()
    outlives = (years > years[dead, None]) | ((years == years[dead, None]) & ~dead)
    return float((1 + np.sign(log_median - log_median[dead, None])[outlives].mean()) / 2)

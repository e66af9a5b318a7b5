"""Published tables of lifetimes, read as they are and held against direct maximum likelihood."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import aggdis
from benchmarks.covariates import titan
from benchmarks.measuring import Figure

# Weibull scale, shape and log likelihood, for each mode or pooled. The data are those of Meeker,
# Escobar and Pascual, "Statistical Methods for Reliability Data".
_LIFETIMES = {
    "BearingCage": [(11_792, 2.0353, -76.437)],
    "BleedSystem": [(37_790, 1.3166, -238.661)],
    "BackblazeDrive14": [(25_451, 4.1750, -18_775.844)],
    "HeatExchanger": [(23.62, 1.3455, -54.415)],
    "TurbineWheel": [(46.777, 2.1758, -189.287)],
    "DeviceG": [(449.47, 0.6710, -101.364), (340.38, 4.3373, -47.162)],
    "ShockAbsorber": [(31_206, 3.3839, -81.498), (40_866, 2.8222, -49.636)],
}
# The value that means a failure, which a message asks for, and the law of the lives between those.
_REPAIRS = {
    "ValveSeat": ("Replacement", (542.1, 1.065, -336.24)),
    "Cylinder": ("Replacement", (1283.8, 0.945, -1245.85)),
    "MachineH": ("Action", (265.5, 1.844, -3465.44)),
}
# The power law's scale, shape and log likelihood, and the kind of repair where the data are clear.
_POWER_LAWS = {
    "ValveSeat": ((570.8, 1.401, -334.00), None),
    "Cylinder": ((1520.6, 3.801, -1153.58), "minimal repair"),
    "MachineH": ((312.5, 1.084, -3569.90), "renewal"),
}
_DEAD_GPUS = 5089


def run() -> Iterator[Figure]:
    """From the folder AGGDIS_RECORDS, which holds `meeker` and `titan-gpu`."""
    if not (folder := os.environ.get("AGGDIS_RECORDS")):
        print("skipped: set AGGDIS_RECORDS to a folder with meeker and titan-gpu")
        return
    for name, references in _LIFETIMES.items():
        lives = aggdis.lives(Path(folder, "meeker", f"{name}.csv"))
        yield _furthest(name, lives, references)
        yield Figure("  warnings", len(lives.warnings), "", at_most=0)
    for name, (failure, reference) in _REPAIRS.items():
        lives = aggdis.lives(Path(folder, "meeker", f"{name}.csv"), corrective=failure)
        yield _furthest(name, lives, [reference])
        yield from _of_the_trend(lives.to_dict()["parts"][0]["trend"], *_POWER_LAWS[name])
    [part] = aggdis.lives(Path(folder, "titan-gpu", "gc_summary_loc.csv")).parts
    yield Figure(
        "lives, Titan: failures", part.failures, "", at_least=_DEAD_GPUS, at_most=_DEAD_GPUS
    )
    yield from titan(Path(folder, "titan-gpu", "gc_summary_loc.csv"))


def _of_the_trend(
    trend: dict[str, Any], reference: tuple[float, ...], chosen: str | None
) -> Iterator[Figure]:
    ours = (trend["scale"], trend["shape"], trend["log_likelihood"])
    miss = max(abs(own / theirs - 1) for own, theirs in zip(ours, reference, strict=True))
    yield Figure("  the power law", 100 * miss, "%", at_most=0.5)
    if chosen:
        yield Figure(f"  {chosen} is chosen", float(trend["chosen"] == chosen), "", at_least=1)
    if chosen == "minimal repair":
        yield Figure("  p-value of the trend", trend["p_value"], "", at_most=0.001)


def _furthest(name: str, lives: aggdis.Lives, references: list[tuple[float, ...]]) -> Figure:
    misses = []
    for part, reference in zip(lives.parts, references, strict=True):
        fit = part.laws["weibull"]
        ours = (*fit.law.values.values(), fit.log_likelihood)
        misses += [abs(own / theirs - 1) for own, theirs in zip(ours, reference, strict=True)]
    return Figure(
        f"lives, {name}: furthest from the reference", 100 * max(misses), "%", at_most=0.1
    )

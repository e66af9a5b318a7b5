"""How much more a rule of at most ten lines costs than the best plan. Each takes minutes."""

from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

import aggdis
from benchmarks.measuring import Figure
from tests.support.models import REFERENCE

_EXAMPLES = Path(__file__).parents[1] / "examples"
_FROM_TABLES = {
    "pump": {"parts": "parts.csv", "downtime_cost": 400, "horizon": 104},
    "pumps": {
        "parts": "fleet/costs.csv",
        "events": "fleet/orders.csv",
        "alarms": "fleet/alarms.csv",
        "period": "1d",
    },
    "gearbox": {
        "parts": "gearbox/costs.csv",
        "events": "gearbox/orders.csv",
        "readings": "gearbox/readings.csv",
        "period": "1w",
    },
}


def reconstructed() -> Iterator[Figure]:
    """The best costs are known, so the quickest plan will do beside each rule."""
    excess, lines, start = [], [], process_time()
    for name, row in REFERENCE.items():
        rule = aggdis.solve(name, "do-nothing", simple=True, runs=20_000).rule
        excess.append(100 * (rule.cost.mean / row["best_known"] - 1))
        lines.append(len(rule.lines))
        yield Figure(f"{name}: {lines[-1]} lines, above the best known", excess[-1], "%")
    yield Figure("mean of d01 to d28", np.mean(excess), "%", at_most=3)
    yield Figure("most lines", max(lines), "", at_most=10)
    yield Figure("processor time for each", (process_time() - start) / len(REFERENCE), "s")


def other_models() -> dict[str, aggdis.Model]:
    """The bundled ones in which a failure costs anything, and the tutorial's."""
    models = {name: aggdis.load(name) for name in ("1-of-2", "2-of-3", "cooling-plant")}
    models["intake"] = aggdis.load(_EXAMPLES / "intake" / "intake.toml")
    with TemporaryDirectory() as folder, chdir(_EXAMPLES):
        for name, options in _FROM_TABLES.items():
            models[name] = aggdis.init(out=Path(folder, f"{name}.toml"), **options).model
    return models


def others() -> Iterator[Figure]:
    excess = []
    for name, model in other_models().items():
        rule = aggdis.solve(model, "best", simple=True).rule
        excess.append(100 * rule.excess)
        yield Figure(f"{name}: {len(rule.lines)} lines, above `best`", excess[-1], "%")
    yield Figure("mean", np.mean(excess), "%", at_most=5)

"""The paper's own results, to show beside ours."""

import csv

from aggdis.formats.models.catalogue import DATA_FOLDER, is_bundled
from aggdis.model.model import Model
from aggdis.planning.simulation.cost import Cost
from aggdis.study.row import Costs

_RUNS = 50


def published_costs(model: Model) -> Costs | None:
    """The model's row of Table 3, if it is one of the paper's sets with nothing changed."""
    with (DATA_FOLDER / "published.csv").open(encoding="utf-8", newline="") as file:
        row = next((row for row in csv.DictReader(file) if row["model"] == model.name), None)
    if row is None or not is_bundled(model):
        return None

    def cost(column: str) -> Cost:
        return Cost(float(row[f"{column}_mean"]), float(row[f"{column}_std"]), _RUNS)

    return Costs(
        equal=cost("equal"),
        weighted=cost("weighted") if row["weighted_mean"] else None,
        approximate=cost("approximate"),
    )

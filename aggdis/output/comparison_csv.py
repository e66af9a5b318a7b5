"""The comparison as a CSV file, with a line for each model."""

from aggdis.output.rendering.csv_file import write_csv
from aggdis.study.comparison import Comparison
from aggdis.study.row import Costs
from aggdis.support.files import PathLike


def write_comparison_csv(comparison: Comparison, path: PathLike) -> None:
    lines = [
        {"model": row.model, **_cells(row), **_cells(row.paper, "paper_")}
        for row in comparison.rows
    ]
    header = list(dict.fromkeys(key for line in lines for key in line))
    write_csv(path, header, ([line.get(key) for key in header] for line in lines))


def _cells(costs: Costs | None, prefix: str = "") -> dict[str, object]:
    if costs is None:
        return {}
    cells: dict[str, object] = {}
    for column, cost in costs.columns.items():
        figures = (
            (cost.mean, cost.std, cost.stderr, cost.runs, *cost.interval) if cost else [""] * 6
        )
        for name, figure in zip(
            ("mean", "std", "stderr", "runs", "low", "high"), figures, strict=True
        ):
            cells[f"{prefix}{column}_{name}"] = figure
    return cells | {f"{prefix}p_value": costs.p_value, f"{prefix}cheaper": costs.cheaper}

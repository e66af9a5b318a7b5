"""A solution as a picture: where the money goes, and what the baselines would cost."""

from typing import TYPE_CHECKING

from aggdis.output.rendering.figures import COLOURS, label, tidy
from aggdis.planning.file_solution import FileSolution
from aggdis.planning.solution import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_PARTS = 15


def solution_figure(solution: Solution | FileSolution) -> "Figure":
    from matplotlib.figure import Figure  # Slow to import.

    known = isinstance(solution, Solution)
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    costs, *others = figure.subplots(1, 1 + known, squeeze=False)[0]
    policies = {solution.method: solution.cost}
    if isinstance(solution, Solution):
        policies |= solution.baselines or {}
        ranked = sorted(solution.replacements.items(), key=lambda item: -item[1])[:_MAX_PARTS]
        others[0].barh(
            range(len(ranked)), [count for _, count in ranked], color=COLOURS[2], height=0.6
        )
        others[0].set_yticks(range(len(ranked)), [label(name) for name, _ in ranked])
        others[0].set_ylim(max(len(ranked), 4) - 0.5, -0.5)
        others[0].set_title("Mean replacements", loc="left")
        if solution.lower_bound is not None:
            costs.axvline(
                solution.lower_bound, color="black", linestyle=":", label="No policy costs less"
            )
            costs.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), frameon=False)
    means, margins = zip(*((cost.mean, cost.margin) for cost in policies.values()), strict=True)
    costs.barh(
        list(policies), means, xerr=margins, color=[COLOURS[0], *["0.7"] * len(means)], height=0.6
    )
    costs.set_ylim(max(len(policies), 4) - 0.5, -0.5)
    costs.set_title("Expected cost", loc="left")
    tidy([costs, *others])
    return figure

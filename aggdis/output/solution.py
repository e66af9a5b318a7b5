"""A solution as text, as a picture of its costs and replacements, and as a policy's file."""

from collections.abc import Iterator
from math import hypot
from typing import TYPE_CHECKING

from aggdis.dbn.horizon import mean_life
from aggdis.model.component import depends_on_age
from aggdis.model.model import is_long_run, periods_text
from aggdis.output.rendering.figures import (
    COLOURS,
    label,
    named_bars,
    new_figure,
    tidy,
)
from aggdis.output.rendering.frames import Frames, cells, frame, frame_by_name
from aggdis.output.rendering.parts import Part, Table, Text, counted, heading, notes
from aggdis.output.simple_rule import rule_parts
from aggdis.output.simulation import work_frame
from aggdis.planning.file_solution import FileSolution
from aggdis.planning.methods.baselines import NEVER
from aggdis.planning.policies.belief import BeliefPolicy
from aggdis.planning.policies.by_part import ByPart
from aggdis.planning.policies.disaggregated import DisaggregatedPolicy
from aggdis.planning.simulation.cost import Cost, with_margin
from aggdis.planning.solution import Solution
from aggdis.support.amounts import amount, bound, in_currency, money, with_currency
from aggdis.support.errors import InputError
from aggdis.support.files import write_atomically
from aggdis_solvers.formats.writing import alpha_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

_LIVES = 3  # Mean lives. Hardly any part gets older.
_MAX_PARTS = 15  # In a picture. More bars could not be read.
_SHOWN_WEIGHT = 0.005  # A smaller share would be printed as 0%.


def solution_parts(solution: Solution | FileSolution) -> Iterator[Part]:
    if isinstance(solution, FileSolution):
        yield from _file_parts(solution)
        return
    model = solution.model
    method = solution.method + (f" ({solution.chosen})" if solution.chosen else "")
    span = "for the long run" if is_long_run(model) else _span(model.horizon)
    title = f"{method} policy {span}"
    if solution.rule:
        title = f"a simple rule, beside the {title}"
    yield from heading(model, title)
    unit = f" in {model.currency}" if model.currency else ""
    if is_long_run(model):
        unit += f" for {periods_text(model, 1)}"
    if solution.rule:
        yield from rule_parts(solution.rule, unit)
    whose = "The full plan's expected" if solution.rule else "Expected"
    yield Text(f"{whose} cost{unit}: {solution.cost}", "lead")
    better = solution.better
    if better:
        cost = with_currency(with_margin(better.cost), model.currency)
        words = f"A better plan costs {cost}, which is {better.saving:.1%} less."
        yield Text(f"{words} To get it:", "lead")
        yield Text(f"  {better.command}")
    yield from map(Text, _figures(solution))
    if solution.rule:
        yield Text("Under the full plan:", "caption")
    yield _work_table(solution)
    for gate in model.gates:
        if gate.failure_cost:
            yield Text(f"Mean failures of {gate.name}: {amount(solution.failures[gate.name], 3)}")
    if solution.baselines:
        rows = [
            [name, with_margin(cost), _saving(solution.cost, cost)]
            for name, cost in solution.baselines.items()
        ]
        yield Table(["Tuned baseline", in_currency("Cost", model.currency), "Saving"], rows)
    if len(solution.rounds) > 1:
        yield _rounds_table(solution)
    yield from notes(solution.notes)


def _saving(ours: Cost, theirs: Cost) -> str:
    if not theirs.mean:
        return "-"
    is_doubtful = 0 < abs(theirs.mean - ours.mean) < hypot(ours.margin, theirs.margin)
    saving = f"{1 - ours.mean / theirs.mean:.1%}"
    return f"{saving}, within sampling error" if is_doubtful else saving


def _span(horizon: int | str) -> str:
    return "for ever" if isinstance(horizon, str) else f"for {counted(horizon, 'period')}"


def _file_parts(solution: FileSolution) -> Iterator[Part]:
    yield Text(f"{solution.model}: {solution.method} policy {_span(solution.horizon)}", "title")
    low = bound(solution.lower_bound, "down")
    high = bound(solution.upper_bound, "up")
    value = f"{solution.lower_bound:.7g}"
    if value == f"{solution.upper_bound:.7g}":
        yield Text(f"Expected {solution.sense}: {value}", "lead")
        yield Text("That is the optimum.")
    else:
        worst = high if solution.sense == "cost" else low
        yield Text(f"Expected {solution.sense}: {worst} or better", "lead")
        yield Text(f"The optimum is from {low} to {high}.")
    yield Text(f"First action: {solution.first_action}")
    yield from notes(solution.notes)


def _figures(solution: Solution) -> Iterator[str]:
    currency = solution.model.currency
    if solution.upper_bound is not None:
        most = with_currency(bound(solution.upper_bound, "up"), currency)
        yield f"Guaranteed expected cost: at most {most}"
    least = solution.lower_bound
    if least:  # A bound of 0 tells nothing.
        ours = solution.upper_bound or solution.value or solution.cost.mean
        more = f", so at most {max(1 - least / ours, 0):.2%} can be saved" if ours else ""
        yield f"No policy can cost less than {with_currency(bound(least, 'down'), currency)}{more}."
    staged = any(map(depends_on_age, solution.model.components))
    optimum = "Optimal cost" + (" of the wear stages that stand in" if staged else "")
    optima = {optimum: solution.value, "Aggregate model's value": solution.aggregate_value}
    for name, value in optima.items():
        if value is not None:
            error = (
                f" (error at most {bound(solution.error_bound, 'up', 2)})"
                if solution.error_bound
                else ""
            )
            yield f"{name}: {with_currency(amount(value, 8).replace(',', ''), currency)}{error}"
    if solution.rule:  # The plan's own settings could be taken for lines of the rule.
        return
    if "age-replacement" in (solution.method, solution.chosen):
        ages = (
            f"{name} {periods_text(solution.model, age)}"
            for name, age in (solution.parameters or {}).items()
        )
        yield f"Replace at the ages: {', '.join(ages)}" if solution.parameters else "No age pays."
    elif isinstance(solution.policy, ByPart):
        yield from _part_rules(solution.policy)
    elif solution.parameters:
        yield "Tuned to: " + ", ".join(
            f"{key} {'never' if value >= NEVER else f'{value:.3g}'}"
            for key, value in solution.parameters.items()
        )


def _part_rules(policy: ByPart) -> Iterator[str]:
    for at, (part, limits) in enumerate(zip(policy.model.components, policy.limits, strict=True)):
        when = []
        if part.delay and limits.min() <= 1:
            when.append("once a defect is likely enough")
        if at in policy.gains and (policy.gains[at] > 0).any(axis=1).all():
            when.append("once it is likely to be worn enough")
        # A plan's last ages only close it off, and no part gets that old.
        age = int(limits.argmin())
        if limits[age] <= 0 and age < _LIVES * mean_life(part):
            when.append(f"at the age of {periods_text(policy.model, age)}")
        yield f"Replace {part.name} {', or '.join(when) or 'only when it fails'}."


def _work_table(solution: Solution) -> Table:
    counts = {"Mean replacements": solution.replacements}
    if solution.inspections:
        counts["Mean inspections"] = solution.inspections
    if solution.failures:
        counts["Mean failures"] = solution.failures
    for part, kinds in solution.work.items():
        for kind, count in kinds.items():
            counts.setdefault(f"Mean: {kind}", {})[part] = count

    def mean(count: float) -> str:
        return amount(count, 3) if is_long_run(solution.model) else f"{count:,.2f}"

    rows = [
        [
            part.name,
            money(part.cost, solution.model.currency, 10) if part.replaceable else "-",
            *(mean(c[part.name]) if part.name in c else "-" for c in counts.values()),
        ]
        for part in solution.model.components
    ]
    return Table(["Component", "Cost", *counts], rows)


def _rounds_table(solution: Solution) -> Table:
    rows = []
    for number, entry in enumerate(solution.rounds, start=1):
        total = sum(entry.weights.values())
        shares = [
            f"{name} {weight / total:.0%}"
            for name, weight in entry.weights.items()
            if weight / total > _SHOWN_WEIGHT
        ]
        weights = "equal" if number == 1 else ", ".join(shares)
        rows.append(
            [f"{number} (kept)" if entry.chosen else str(number), weights, with_margin(entry.cost)]
        )
    cost = in_currency("Cost in trial runs", solution.model.currency)
    return Table(["Round", "Weights", cost], rows, left=(0, 1))


def solution_frames(solution: Solution | FileSolution) -> Frames:
    costs = {solution.method: solution.cost}
    if isinstance(solution, FileSolution):
        yield "costs", frame_by_name(costs, "policy")
        return
    if solution.rule:
        costs["simple rule"] = solution.rule.cost
    if solution.better:
        costs[solution.better.method] = solution.better.cost
    yield "costs", frame_by_name(costs | (solution.baselines or {}), "policy")
    yield "parts", work_frame(solution)
    if solution.rule:
        lines = enumerate(solution.rule.lines, 1)
        yield "rule", frame(({"line": n, "text": text} for n, text in lines), "line")
    if solution.rounds:
        yield (
            "rounds",
            frame(({"round": n} | cells(r) for n, r in enumerate(solution.rounds, 1)), "round"),
        )


def solution_figure(solution: Solution | FileSolution) -> "Figure":
    panels = 2 if isinstance(solution, Solution) else 1
    figure = new_figure(10, 3.8)
    room: Figure | SubFigure = figure
    policies = {solution.method: solution.cost}
    if isinstance(solution, Solution) and solution.rule:
        from aggdis.output.rule_figure import with_rule  # Slow to import.

        room = with_rule(figure, solution.rule, solution.policy)
        policies = {"simple rule": solution.rule.cost} | policies
    costs, *others = room.subplots(1, panels, squeeze=False)[0]
    if isinstance(solution, Solution):
        policies |= solution.baselines or {}
        ranked = sorted(solution.replacements.items(), key=lambda item: -item[1])[:_MAX_PARTS]
        names = [label(name) for name, _ in ranked]
        named_bars(others[0], names, [count for _, count in ranked], COLOURS[2])
        costs.set_xlabel(label(solution.model.currency or ""))
        whose = " under the full plan" if solution.rule else ""
        others[0].set_title(f"Mean replacements{whose}", loc="left")
        if solution.lower_bound is not None:
            costs.axvline(
                solution.lower_bound, color="black", linestyle=":", label="No policy costs less"
            )
            costs.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), frameon=False)
    means, margins = zip(*((cost.mean, cost.margin) for cost in policies.values()), strict=True)
    costs.barh(
        list(policies), means, xerr=margins, color=[COLOURS[0], *["0.7"] * len(means)], height=0.6
    )
    costs.set_ylim(max(len(policies), 4) - 0.5, -0.5)
    costs.set_title("Expected cost", loc="left")
    tidy([costs, *others])
    return figure


def write_policy(solution: Solution | FileSolution, path: str) -> None:
    """Save the rule if there is one, or else the policy. An .alpha file gets its first vectors."""
    if isinstance(solution, FileSolution):
        write_atomically(path, alpha_text(solution.policy.stages[0]).encode())
    elif solution.rule:
        solution.rule.policy.save(path)
    elif not path.lower().endswith(".alpha"):
        solution.policy.save(path)
    elif isinstance(solution.policy, BeliefPolicy | DisaggregatedPolicy):
        write_atomically(path, alpha_text(solution.policy.plan.stages[0]).encode())
    else:
        raise InputError(f"{path}: this policy has no vectors; save it as .json")

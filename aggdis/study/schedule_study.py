"""Scheduling rules compared across thresholds, or across one part's cost.

This is section 4 of Özgür-Ünlüakın and Bilgiç, "Replacement policies for a complex system with
unobservable components using dynamic Bayesian networks".
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.model.model import Model, horizon_rounding
from aggdis.model.values import check_distinct
from aggdis.planning.effort import with_clock_note
from aggdis.scheduling.schedule import check_options, check_schedule_fits, schedule
from aggdis.study.anova import Pair, Source, analyse_blocks
from aggdis.support.errors import ClusterLostError, InputError, check_choice, located
from aggdis.support.notes import note
from aggdis.support.results import Result
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.progress import Progress, silent

_THRESHOLDS = (0.5, 0.6, 0.7, 0.8, 0.9)
_RULES = {"cost": ("femc", "felc", "remc", "relc"), "count": ("fem", "fel", "rem", "rel")}


@dataclass(frozen=True, kw_only=True)
class ScheduleStudy(Result):
    """What `schedule_study` gives: each rule's result in each block, and tests between them.

    Attributes:
        totals: for each rule, the `objective` in each of the `blocks`, or None where it failed.
        failures: why it did.
        component: whose cost the `blocks` are, or None if they are thresholds.
        threshold: the one threshold, where the blocks are costs.
        anova: the lines "rule", "block", "error" and "total", over the blocks in which all the
            rules that ever succeed do. It is empty without two rules and two such blocks.
        tukey: for each pair of rules, the `difference` of their means and its `p_value`.
    """

    _output = "schedule_study"
    _json = """model=model.name objective component threshold blocks totals anova tukey failures
        notes"""

    model: Model
    objective: str
    component: str | None
    threshold: float | None
    blocks: tuple[float, ...]
    totals: dict[str, tuple[float | None, ...]]
    anova: tuple[Source, ...]
    tukey: tuple[Pair, ...]
    failures: tuple[str, ...]
    notes: tuple[str, ...]


def schedule_study(
    model: ModelSource,
    *,
    thresholds: Sequence[float] | None = None,
    component: str | None = None,
    costs: Sequence[float] | None = None,
    rules: Sequence[str] | None = None,
    objective: str = "cost",
    horizon: int | None = None,
    time_limit: float = 10,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> ScheduleStudy:
    """Run each scheduling rule in each block, and test by ANOVA whether the rules differ.

    A block is one threshold, or one cost of a part.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        thresholds: the blocks; 0.5 to 0.9 by default. With `costs`, just one; 0.5 by default.
        component, costs: make that part's costs the blocks.
        rules: those of `schedule`; by default the paper's four for the objective.
        objective: "cost" or "count", which is the total that is compared.
        horizon: the periods to plan, in place of the model's.
        time_limit: the seconds for the rule "search", in each block.
        seed: fixes the choices of the rule "random".
        jobs: worker processes, one for each core by default. It has no effect on the results.
        scheduler: the address of a Dask cluster to use instead, with the same results.
        progress: called now and then with a task's name, the steps done and the steps in all.

    Returns:
        A `ScheduleStudy`. A rule that fails in a block leaves a gap, and a line in `failures`.

    Raises:
        InputError: if the model or an argument is bad, or no rule gives a plan in any block.
        WorkerLostError: if the cluster, or every task's worker, is lost.

    Example:
        >>> study = aggdis.schedule_study("auto", rules=["fem", "remc"], horizon=30, jobs=1)
        >>> study.totals["remc"]
        (67.0, 101.0, 162.0, 280.0, 533.0)
        >>> study.anova[0].p_value < 0.05
        True
    """
    check_choice("objective", objective, _RULES)
    workers = Workers(jobs, scheduler)
    rules = tuple(rules or _RULES[objective])
    check_distinct("rules", rules)
    model, place = resolve(model, horizon)
    with located(place):
        check_schedule_fits(model)
        blocks = _blocks(model, thresholds, component, costs)
    for rule in rules:
        for _, threshold in blocks.values():
            check_options(threshold, rule, objective, time_limit, 50, seed)
    cells = [(rule, block) for rule in rules for block in blocks]
    run = partial(_total, objective=objective, time_limit=time_limit, seed=seed)
    tasks = [partial(run, *blocks[block], rule) for rule, block in cells]
    results = dict(
        zip(cells, workers.attempt(tasks, "Scheduling", progress or silent), strict=True)
    )
    errors = {cell: result for cell, result in results.items() if isinstance(result, Exception)}
    for error in errors.values():
        if isinstance(error, ClusterLostError):  # The gaps in the table would blame the rules.
            raise error
    if len(errors) == len(cells):
        if isinstance(error := errors[cells[0]], InputError):
            raise InputError(f"{place}: {_cause(error)}")
        raise error
    found = {cell: result for cell, result in results.items() if not isinstance(result, Exception)}
    tested = [rule for rule in rules if any((rule, block) in found for block in blocks)]
    whole = [block for block in blocks if all((rule, block) in found for rule in tested)]
    table = np.array([[found[rule, block][0] for block in whole] for rule in tested])
    anova, tukey = analyse_blocks(table, tested) if min(table.shape) > 1 else ((), ())
    notes: list[str] = [*horizon_rounding(model)]
    for _, cell_notes in found.values():
        notes += cell_notes
    if errors:
        notes.append(note("scheduling.no_plan", cells=list(errors)))
    if not anova:
        notes.append(note("scheduling.too_few_to_test"))
    elif left_out := [block for block in blocks if block not in whole]:
        notes.append(note("scheduling.blocks_not_tested", blocks=left_out))
    return ScheduleStudy(
        model=model,
        objective=objective,
        component=component,
        threshold=None if component is None else next(iter(blocks.values()))[1],
        blocks=tuple(blocks),
        totals={rule: tuple(found.get((rule, b), [None])[0] for b in blocks) for rule in rules},
        anova=anova,
        tukey=tukey,
        failures=tuple(
            dict.fromkeys(f"{place}, at {b:g}: {_cause(e)}" for (_, b), e in errors.items())
        ),
        notes=with_clock_note(dict.fromkeys(notes)),
    )


def _cause(error: Exception) -> str:
    """Without the model's name, in place of which the caller knows its file."""
    return re.sub(r"^model (['\"]).*?\1: ", "", str(error))


def _blocks(
    model: Model,
    thresholds: Sequence[float] | None,
    component: str | None,
    costs: Sequence[float] | None,
) -> dict[float, tuple[Model, float]]:
    if component is None and not costs:
        return {threshold: (model, threshold) for threshold in thresholds or _THRESHOLDS}
    if component is None or not costs:
        raise InputError("to vary a part's cost, give both the component and its costs")
    check_choice("component", component, [part.name for part in model.components])
    threshold, *others = thresholds or _THRESHOLDS[:1]
    if others:
        raise InputError("where a part's cost varies, there can be only one threshold")

    def at(cost: float) -> Model:
        parts = [p.replace(cost=cost) if p.name == component else p for p in model.components]
        return model.replace(components=parts)

    return {cost: (at(cost), threshold) for cost in costs}


def _total(
    model: Model, threshold: float, rule: str, *, objective: str, time_limit: float, seed: int
) -> tuple[float, tuple[str, ...]]:
    found = schedule(model, threshold, rule, objective=objective, time_limit=time_limit, seed=seed)
    return found.total, found.notes

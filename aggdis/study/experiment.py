"""The three policies of the comparison, planned and measured on one model."""

from collections.abc import Sequence

import numpy as np

from aggdis.model.model import Model
from aggdis.planning.aggregation.aggregating import Aggregator
from aggdis.planning.effort import with_clock_note
from aggdis.planning.methods.best import plan_by
from aggdis.planning.methods.disaggregation import next_weights, plan_with_weights, same_aggregate
from aggdis.planning.methods.registry import fits, make_plan, planning_space
from aggdis.planning.plan import Plan, Settings
from aggdis.planning.simulation.cost import Cost
from aggdis.planning.simulation.simulator import Simulation, run_policy
from aggdis.study.row import Costs
from aggdis.support.errors import InputError, located
from aggdis.support.notes import note
from aggdis.support.seeds import random_stream
from aggdis_solvers.budget import Budget
from aggdis_solvers.progress import silent

APPROXIMATE_METHOD = "point-based"
_ROUNDING = 1e-9


def run_experiment(
    model: Model, place: str, runs: int | None, seed: int, methods: Sequence[str] = ()
) -> Costs:
    """Each column's cost, or none where a method cannot take the model, with notes on why."""

    def measure(plan: Plan, column: str) -> Simulation:
        # The t-tests need the columns, and the models, to be independent of one another.
        return run_policy(plan.policy, runs, random_stream(seed, model.name, column))

    budget = Budget()
    settings = Settings(seed, budget, bounds=False)
    costs = {}
    others: dict[str, Cost | None] = {}
    notes: list[str] = []
    with located(place):
        if fits(model, APPROXIMATE_METHOD):
            plan = make_plan(model, APPROXIMATE_METHOD, settings)
            costs["approximate"] = measure(plan, "approximate").cost
        if fits(model, "equal"):
            aggregator = Aggregator(planning_space(model, "equal"))
            alike = np.ones(len(model.components))
            equal = measure(plan_with_weights(aggregator, alike, silent), "equal")
            costs["equal"], extremes = equal.cost, np.eye(len(alike))
            if not all(same_aggregate(aggregator, alike, one, _ROUNDING) for one in extremes):
                plan = plan_with_weights(aggregator, next_weights(model, equal), silent)
                costs["weighted"] = measure(plan, "weighted").cost
        for name in methods:
            try:
                others[name] = measure(plan_by(model, name, settings), name).cost
            except InputError as error:
                if not (costs or any(fits(model, other) for other in methods if other != name)):
                    raise
                others[name] = None
                notes.append(note("comparison.method_refused", model=model.name, cause=str(error)))
    return Costs(**costs, others=others, notes=with_clock_note(notes, budget))

"""The published methods: aggregate, solve the small model exactly, and disaggregate its policy.

`equal` gives every part's replacement the same weight in the aggregate action. `weighted` iterates

    weight of a part  <-  how often the last policy replaced it, in simulation,

until the aggregate model repeats or 8 rounds are done, and keeps the cheapest round. The source is
Özgür-Ünlüakın and Bilgiç, "An Aggregation and Disaggregation Procedure for the Maintenance of a
Dynamic System under Partial Observations".
"""

from dataclasses import replace
from functools import partial

import numpy as np

from aggdis.inference.spaces.joint import JointSpace
from aggdis.model.model import Model, allowed_actions
from aggdis.planning.aggregation.aggregating import Aggregator
from aggdis.planning.aggregation.flat import FlatModel
from aggdis.planning.aggregation.merging import by_period, for_solver
from aggdis.planning.plan import Plan, Round, Settings, no_inspection_notes
from aggdis.planning.policies.disaggregated import DisaggregatedPolicy
from aggdis.planning.simulation.simulator import Simulation, run_policy
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.exact.value_iteration import solve_exact
from aggdis_solvers.progress import Progress

MAX_ROUNDS = 8
_SAME_MODEL = 1e-3  # Weights from simulation never settle exactly, so this counts as a repeat.


def plan_equal(space: JointSpace, settings: Settings) -> Plan:
    weights = np.ones(len(space.model.components))
    return plan_with_weights(Aggregator(space), weights, settings.budget.progress)


def plan_weighted(space: JointSpace, settings: Settings) -> Plan:
    """Weight each component by how often the last policy replaced it, and keep the best round."""
    model, aggregator = space.model, Aggregator(space)
    runs = 2000 if len(aggregator.space.start) <= 256 else 250
    # The rounds have common random numbers, so a difference in cost is due to the policy.
    stream = random_stream(settings.seed, "weights")
    weights = np.ones(len(model.components))
    tried: list[tuple[Floats, Plan, Simulation]] = []
    notes: tuple[str, ...] = ()
    while not any(same_aggregate(aggregator, weights, old, _SAME_MODEL) for old, _, _ in tried):
        if len(tried) == MAX_ROUNDS:
            notes = (f"Re-weighting stopped at {MAX_ROUNDS} rounds, before a policy repeated.",)
            break
        plan = plan_with_weights(aggregator, weights, settings.budget.progress)
        trial = run_policy(plan.policy, runs, stream, settings.budget)
        tried.append((weights, plan, trial))
        weights = next_weights(model, trial)
    _, best, _ = min(tried, key=lambda entry: entry[2].cost.mean)
    rounds = tuple(
        Round(dict(zip(trial.replacements, used.tolist(), strict=True)), trial.cost, plan is best)
        for used, plan, trial in tried
    )
    return replace(best, rounds=rounds, notes=best.notes + notes)


def plan_with_weights(aggregator: Aggregator, weights: Floats, progress: Progress) -> Plan:
    model = aggregator.space.model
    solved = solve_exact(
        *for_solver(aggregator.space, partial(aggregator.weighted, weights)), progress=progress
    )
    return Plan(
        policy=DisaggregatedPolicy(aggregator, weights, solved.policy),
        aggregate_value=solved.value,
        error_bound=solved.error_bound,
        notes=_action_notes(model) + no_inspection_notes(model) + _wear_notes(aggregator),
    )


def _action_notes(model: Model) -> tuple[str, ...]:
    if allowed_actions(model) == 1:
        return ()
    return (
        "This method works on at most 1 of the components in a period, "
        f"although the model allows {allowed_actions(model)}. Try 'refined' or 'best' too.",
    )


def _wear_notes(aggregator: Aggregator) -> tuple[str, ...]:
    note = (
        "This method cannot tell a worn part from a new one, so its policy may be poor. "
        "The methods 'point-based', 'refined' and 'best' can."
    )
    wears = any((~chain.failed).sum() > 1 for chain in aggregator.space.network.components)
    return (note,) if wears else ()


def next_weights(model: Model, last: Simulation) -> Floats:
    """The mean replacement counts, or all weight on the cheapest component if there were none."""
    weights = np.array(list(last.replacements.values()))
    if not weights.any():
        weights[np.argmin([component.cost for component in model.components])] = 1
    return weights


def same_aggregate(aggregator: Aggregator, first: Floats, second: Floats, tolerance: float) -> bool:
    """Whether two sets of weights give the same aggregate model, and so the same policy."""

    def same_in(period: int) -> bool:
        one, other = (_weighted_numbers(aggregator.weighted(w, period)) for w in (first, second))
        return bool(np.allclose(one, other, rtol=tolerance, atol=0))

    return all(by_period(aggregator.space, same_in))


def _weighted_numbers(aggregate: FlatModel) -> Floats:
    return np.append(np.array(aggregate.transition), aggregate.action_cost)

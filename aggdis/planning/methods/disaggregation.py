"""The published methods: aggregate, solve the small model exactly, and disaggregate its policy.

`equal` gives every part's replacement the same weight in the aggregate action. `weighted` iterates

    weight of a part  <-  how often the last policy replaced it, in simulation,

until the aggregate model repeats or 8 rounds are done, and keeps the cheapest round. The source is
Özgür-Ünlüakın and Bilgiç, "An Aggregation and Disaggregation Procedure for the Maintenance of a
Dynamic System under Partial Observations".
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from aggdis.inference.spaces.joint import JointSpace
from aggdis.model.model import Model, allowed_actions
from aggdis.planning.aggregation.aggregating import Aggregator
from aggdis.planning.aggregation.flat import FlatModel
from aggdis.planning.aggregation.merging import by_period, for_solver
from aggdis.planning.plan import Plan, Round, Settings, no_inspection_notes
from aggdis.planning.policies.disaggregated import DisaggregatedPolicy
from aggdis.planning.simulation.simulator import Simulation, run_policy
from aggdis.support.notes import Note, note
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.exact.value_iteration import solve_exact
from aggdis_solvers.progress import Progress

MAX_ROUNDS = 8  # Most models repeat after 2 or 3.
_SAME_MODEL = 1e-3  # Weights from simulation never settle exactly, so this counts as a repeat.
_RUNS = 2000  # For each round: enough to tell the weights within a few per cent.
_FEW_STATES = 256  # With more joint states a run is slow,
_LARGE_MODEL_RUNS = 250  # so a round gets only these.


class _Attempt(NamedTuple):
    weights: Floats
    plan: Plan
    trial: Simulation


def plan_equal(space: JointSpace, settings: Settings) -> Plan:
    """Aggregate with the same weight for every component."""
    weights = np.ones(len(space.model.components))
    return plan_with_weights(Aggregator(space), weights, settings.budget.progress)


def plan_weighted(space: JointSpace, settings: Settings) -> Plan:
    """Weight each component by how often the last policy replaced it, and keep the best round."""
    aggregator = Aggregator(space)
    runs = _RUNS if len(space.start) <= _FEW_STATES else _LARGE_MODEL_RUNS
    # The rounds have common random numbers, so a difference in cost is due to the policy.
    stream = random_stream(settings.seed, "weights")
    weights = np.ones(len(space.model.components))
    tried: list[_Attempt] = []
    notes = []
    while not any(same_aggregate(aggregator, weights, old.weights, _SAME_MODEL) for old in tried):
        if len(tried) == MAX_ROUNDS:
            notes.append(note("methods.weights_not_settled", rounds=MAX_ROUNDS))
            break
        plan = plan_with_weights(aggregator, weights, settings.budget.progress)
        trial = run_policy(plan.policy, runs, stream, settings.budget)
        tried.append(_Attempt(weights, plan, trial))
        weights = next_weights(space.model, trial)
    best = min(tried, key=lambda attempt: attempt.trial.cost.mean)
    names = [part.name for part in space.model.components]
    rounds = tuple(
        Round(
            weights=dict(zip(names, attempt.weights.tolist(), strict=True)),
            cost=attempt.trial.cost,
            chosen=attempt is best,
        )
        for attempt in tried
    )
    return replace(best.plan, rounds=rounds, notes=(*best.plan.notes, *notes))


def plan_with_weights(aggregator: Aggregator, weights: Floats, progress: Progress) -> Plan:
    """Solve the aggregate model with those `weights` [component], and disaggregate its policy."""
    space = aggregator.space
    solved = solve_exact(
        *for_solver(space, partial(aggregator.weighted, weights)), progress=progress
    )
    return Plan(
        policy=DisaggregatedPolicy(aggregator, weights, solved.policy),
        aggregate_value=solved.value,
        error_bound=solved.error_bound,
        notes=tuple(_limitations(space)),
    )


def _limitations(space: JointSpace) -> Iterator[Note]:
    """What the model has that these methods make no use of."""
    allowed = allowed_actions(space.model)
    if allowed != 1:
        yield note("methods.one_job_a_period", allowed=allowed)
    yield from no_inspection_notes(space.model)
    if any((~chain.failed).sum() > 1 for chain in space.network.components):
        yield note("methods.blind_to_wear")


def next_weights(model: Model, last: Simulation) -> Floats:
    """The mean replacement counts, or all weight on the cheapest component if there were none."""
    weights = np.array(list(last.replacements.values()))
    if not weights.any():
        weights[np.argmin([component.cost for component in model.components])] = 1
    return weights


def same_aggregate(aggregator: Aggregator, first: Floats, second: Floats, tolerance: float) -> bool:
    """Whether two sets of weights give the same aggregate model, and so the same policy."""

    def same_in(period: int) -> bool:
        one = _weighted_numbers(aggregator.weighted(first, period))
        other = _weighted_numbers(aggregator.weighted(second, period))
        return bool(np.allclose(one, other, rtol=tolerance, atol=0))

    return all(by_period(aggregator.space, same_in))


def _weighted_numbers(aggregate: FlatModel) -> Floats:
    return np.append(np.array(aggregate.transition), aggregate.action_cost)

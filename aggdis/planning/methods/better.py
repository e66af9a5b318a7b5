"""A quick second plan, to show what the published methods lose.

A small model gets a few point-based sweeps, and any other the best of the index rule's starting
points. The effort is fixed, so a seed fixes the result, unless the clock has to step in.
"""

from dataclasses import dataclass, field, replace
from math import hypot, inf
from time import thread_time
from typing import Any

import numpy as np

from aggdis.dbn.horizon import periods_that_count
from aggdis.inference.spaces.joint import state_count
from aggdis.model.component import depends_on_age
from aggdis.model.model import Model, allowed_actions, finite_horizon
from aggdis.planning.aggregation.merging import action_counts
from aggdis.planning.effort import affordable_trials
from aggdis.planning.methods.full_model import rough_point_based
from aggdis.planning.methods.index_rule import rough_index_rule
from aggdis.planning.methods.registry import planning_space
from aggdis.planning.plan import Settings
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.cost import Cost
from aggdis.planning.simulation.simulator import run_policy
from aggdis.support.results import Serialised
from aggdis.support.seeds import random_stream

SECONDS = 2.8  # Of this thread's own time, so that a busy machine gives the same answer.

# Within these, the point-based sweeps take about a second.
_MOST_STATES = 64
_MOST_BRANCH_PERIODS = 8000  # A branch is an action with one of its observations.
_BRANCHES_OF_OVERHEAD = 10  # The calls of a period cost as much as so many.
_MOST_ENDLESS_DISCOUNT = 0.98  # Above it, a few sweeps are far from settled.

# The runs that measure the plan.
_RULE_RUN_SECONDS = 0.5  # Of an ordinary core.
_POINT_BASED_RUN_PERIODS = 600_000  # Runs times periods, which take about as long.
_FEWEST_RUNS = 100  # With fewer, hardly any saving would be beyond sampling error.
_MOST_RUNS = 4000  # As many as measure the first plan.
_ROUNDING = 1e-9  # Of the cost. Two certain costs that differ by less are the same.


@dataclass(frozen=True)
class Better(Serialised):
    """A `policy` whose `cost` is lower beyond sampling error, by the share `saving`.

    It is a first attempt of its `method`. The `command` runs that method in full.
    """

    _json = "method cost saving command"

    method: str
    cost: Cost
    saving: float
    command: str
    policy: Policy[Any] = field(repr=False)


def find_better(model: Model, cost: Cost, settings: Settings, command: str) -> Better | None:
    """A plan that beats `cost`, if one is found. Raises `TimeoutError` if none could be tried."""
    deadline = settings.budget.of(SECONDS, clock=thread_time)
    # No work is sized by the deadline. Whatever reports its progress is stopped there.
    quick = replace(settings, budget=deadline.of(inf).reporting_to(deadline.insist))
    periods = periods_that_count(model)
    policy: Policy[Any]
    if _suits_point_based(model):
        method = "point-based"
        policy = rough_point_based(planning_space(model, method), quick)
        runs = _POINT_BASED_RUN_PERIODS // periods
    else:
        method = "refined"
        policy = rough_index_rule(model, quick)
        runs = affordable_trials(policy, periods, _RULE_RUN_SECONDS)
    runs = min(max(runs, _FEWEST_RUNS), _MOST_RUNS)
    other = run_policy(policy, runs, random_stream(settings.seed, "better"), quick.budget).cost
    if cost.mean - other.mean <= hypot(cost.margin, other.margin) + _ROUNDING * cost.mean:
        return None
    return Better(
        method=method,
        cost=other,
        saving=1 - other.mean / cost.mean,
        command=f"{command} --method {method}",
        policy=policy,
    )


def _suits_point_based(model: Model) -> bool:
    """Whether it is quick, and needs no wear stages in place of real ages."""
    if state_count(model) > _MOST_STATES or any(map(depends_on_age, model.components)):
        return False
    if finite_horizon(model) is None and model.discount > _MOST_ENDLESS_DISCOUNT:
        return False
    readings = np.prod([float(len(signal.values)) for signal in model.signals])
    branches = action_counts(model, results=True)[allowed_actions(model)] * readings
    return (branches + _BRANCHES_OF_OVERHEAD) * periods_that_count(model) <= _MOST_BRANCH_PERIODS

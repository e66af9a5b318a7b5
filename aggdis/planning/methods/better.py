"""A quick second plan, to show what the published methods lose.

A small model gets a few point-based sweeps, and any other the best of the refined policy's starting
points. The effort is fixed, so a seed fixes the result, unless the clock has to step in.
"""

from dataclasses import dataclass, field
from math import hypot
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
from aggdis.planning.methods.refinement import rough_refined
from aggdis.planning.methods.registry import planning_space
from aggdis.planning.plan import Settings
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.cost import Cost
from aggdis.planning.simulation.simulator import run_policy
from aggdis.support.results import Serialised
from aggdis.support.seeds import random_stream
from aggdis_solvers.budget import Budget

SECONDS = 2.8  # Of this thread's own time, so that a busy machine gives the same answer.
NO_TIME = (
    "No better plan could be tried in the 3 s allowed, and this one may cost far more than it "
    "must. Try the method 'best'."
)
_MOST_STATES, _MOST_BRANCH_PERIODS = 64, 8000  # For point-based: about a second.
_BRANCHES_OF_OVERHEAD = 10
_SIMULATION_WORK, _RUN_PERIODS = 0.5, 600_000
_FEWEST_RUNS, _MOST_RUNS = 100, 4000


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
    budget = Budget(SECONDS, settings.budget.progress, thread_time)
    # Whatever reports its progress is stopped there, once the time is over.
    quick, periods = (
        Settings(settings.seed, Budget(progress=budget.insist)),
        periods_that_count(model),
    )
    policy: Policy[Any]
    if _suits_point_based(model):
        method, runs = "point-based", _RUN_PERIODS // periods
        policy = rough_point_based(planning_space(model, method), quick)
    else:
        method, policy = "refined", (rule := rough_refined(model, quick))
        runs = affordable_trials(rule, periods, _SIMULATION_WORK)
    runs = min(max(runs, _FEWEST_RUNS), _MOST_RUNS)
    theirs = run_policy(policy, runs, random_stream(settings.seed, "better"), quick.budget).cost
    if cost.mean - theirs.mean <= hypot(cost.margin, theirs.margin) + 1e-9 * cost.mean:
        return None
    saving = 1 - theirs.mean / cost.mean
    return Better(method, theirs, saving, f"{command} --method {method}", policy)


def _suits_point_based(model: Model) -> bool:
    """Whether it is quick, and needs no wear stages in place of real ages."""
    if state_count(model) > _MOST_STATES or any(map(depends_on_age, model.components)):
        return False
    if finite_horizon(model) is None and model.discount > 0.98:
        return False
    readings = np.prod([float(len(signal.values)) for signal in model.signals])
    branches = action_counts(model, results=True)[allowed_actions(model)] * readings
    return (branches + _BRANCHES_OF_OVERHEAD) * periods_that_count(model) <= _MOST_BRANCH_PERIODS

"""Our models and policies in pomdp-py, and its online planner POUCT as one of our policies."""

import random
import warnings
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.inference.filters.joint import JointBelief
from aggdis.inference.spaces.joint import JointSpace
from aggdis.model.features import NUMERIC, refuse_keys
from aggdis.model.model import finite_horizon
from aggdis.planning.aggregation.merging import all_work, check_schedule_ends
from aggdis.planning.policies.policy import HasPolicy, Policy, policy_of
from aggdis.support.errors import InputError, check_whole_number, located
from aggdis_solvers.arrays import Floats, Ints

if TYPE_CHECKING:
    from aggdis.exchange.pomdp_py_problem import Tables


def to_pomdp_py(model: ModelSource) -> Any:
    """Turn a model into a problem of pomdp-py, over the joint states of all its parts.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.

    Returns:
        A `pomdp_py.POMDP` whose rewards are the negated costs. A finite horizon is in its states.

    Raises:
        InputError: if pomdp-py is not installed, or the model is bad or too large.

    Example:
        >>> problem = aggdis.to_pomdp_py("d01")
        >>> problem.agent.all_actions
        [do nothing, replace c1, replace c2, replace c3, replace c4]
    """
    tables = _tables(model)
    from aggdis.exchange.pomdp_py_problem import make_problem

    return make_problem(tables)


def pomdp_py_planner(policy: Policy[Any] | HasPolicy) -> Any:
    """Let one of our policies act as a planner of pomdp-py.

    Args:
        policy: a policy or a `Solution`, for the model that `to_pomdp_py` was given.

    Returns:
        A `pomdp_py.Planner` that follows the policy from period 1, and keeps its own belief.

    Raises:
        InputError: if pomdp-py is not installed.

    Example:
        >>> policy = aggdis.solve("d01", "do-nothing", runs=10).policy
        >>> aggdis.pomdp_py_planner(policy).plan(aggdis.to_pomdp_py("d01").agent)
        do nothing
    """
    _check_installed()
    from aggdis.exchange.pomdp_py_problem import PolicyPlanner

    return PolicyPlanner(policy_of(policy).start())


def pouct_policy(
    model: ModelSource, *, simulations: int = 1000, depth: int = 8, seed: int = 0
) -> Policy[Any]:
    """Make a policy that runs pomdp-py's POUCT from the exact belief in each period.

    It is the tree search of Silver and Veness, "Monte-Carlo Planning in Large POMDPs", here with
    rollouts that do nothing.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        simulations: the search's simulations for each decision.
        depth: the periods that it looks ahead.
        seed: fixes the search, so that the same period and belief give the same action.

    Returns:
        A `Policy`. It plans anew for each belief, so it is slow to simulate.

    Raises:
        InputError: if pomdp-py is not installed, an argument is bad, or the model is too large.

    Example:
        >>> aggdis.pouct_policy("d01", simulations=200).start().next_action()
        Action(replace=...)
    """
    check_whole_number("simulations", simulations, 1)
    check_whole_number("depth", depth, 1)
    return _Pouct(_tables(model), simulations, depth, seed)


class _Pouct(Policy[JointBelief]):
    def __init__(self, tables: "Tables", simulations: int, depth: int, seed: int) -> None:
        super().__init__(tables.space.model, len(tables.space.start))
        self._tables, self._simulations, self._depth, self._seed = tables, simulations, depth, seed

    def initial_memory(self, runs: int) -> JointBelief:
        return JointBelief.start(self._tables.space, runs)

    def remember(self, period: int, memory: JointBelief, work: Work, readings: Ints) -> JointBelief:
        return memory.update(period, work, readings)

    def choose(self, period: int, memory: JointBelief) -> Work:
        beliefs, of_run = np.unique(memory.probabilities, axis=0, return_inverse=True)
        outside = random.getstate()
        try:
            return np.array([self._search(period, belief) for belief in beliefs])[of_run.ravel()]
        finally:
            random.setstate(outside)

    def _search(self, period: int, belief: Floats) -> Ints:
        from pomdp_py import POUCT

        from aggdis.exchange.pomdp_py_problem import make_agent

        tables = self._tables
        # Seeded by the question, so that asking twice changes nothing.
        random.seed(f"{self._seed} {period} {belief.tobytes().hex()}")
        agent = make_agent(tables, tables.belief(period - 1, belief))
        depth = min(self._depth, (finite_horizon(self.model) or period + self._depth) - period + 1)
        planner = POUCT(
            max_depth=depth,
            planning_time=-1,
            num_sims=self._simulations,
            discount_factor=self.model.discount,
            exploration_const=float(np.ptp(tables.space.arrival_cost)) * depth / 2 + 1e-9,
            rollout_policy=agent.policy_model,
        )
        return tables.work[planner.plan(agent)]


def _check_installed() -> None:
    if find_spec("pomdp_py") is None:
        raise InputError("this needs pomdp-py; install aggdis with its extra, [pomdp-py]")


def _tables(source: ModelSource) -> "Tables":
    _check_installed()
    from aggdis.exchange.pomdp_py_problem import Tables

    model, place = resolve(source)
    with located(place):
        refuse_keys(model, [NUMERIC, "work"], "a problem for pomdp-py")
        space = JointSpace(model)
        check_schedule_ends(space)
        tables = Tables(space, all_work(space))
    for note in space.surrogate.notes:
        warnings.warn(note, stacklevel=3)
    return tables

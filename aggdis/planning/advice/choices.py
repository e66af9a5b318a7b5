"""The expected cost of doing something else now, and following the policy from then on.

That is the Q-value of each action a at the belief b: the cost of a, plus the policy's value at the
beliefs that follow. Alpha vectors and plans by part give it exactly. For any other policy it is
estimated by rollout (Tesauro and Galperin, "On-line Policy Improvement using Monte-Carlo Search"):
400 runs of at most 40 periods for each of a few actions, from states that are drawn from b.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from aggdis.dbn.action import Action, action_of
from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE, Work
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.horizon import periods_that_count
from aggdis.dbn.timeline import Timeline
from aggdis.inference.asset_belief import AssetBelief
from aggdis.inference.filters.assumed_density import AssumedDensityBelief
from aggdis.model.model import allowed_actions, finite_horizon
from aggdis.planning.methods.by_part import part_plans, savings
from aggdis.planning.methods.part_problem import PartPlan
from aggdis.planning.methods.stage_problem import StagePlan
from aggdis.planning.policies.belief import BeliefPolicy
from aggdis.planning.policies.by_part import ByPart
from aggdis.planning.policies.policy import Memory, Policy
from aggdis.planning.simulation.simulator import run_periods
from aggdis.support.seeds import common_random_numbers
from aggdis_solvers.arrays import Floats, Ints

_SHOWN, _SUSPECTS = 5, 3
_CLEARLY = 0.002
_RUNS, _PERIODS = 400, 40


@dataclass(frozen=True)
class Choice:
    """`extra_cost` is above that of the advised action, give or take `margin` at 95%."""

    action: Action
    cost: float
    extra_cost: float
    margin: float


def compare_choices(
    policy: Policy[Any],
    belief: AssetBelief,
    past: Timeline,
    stream: np.random.SeedSequence,
    is_saved: bool,
    shown: int | None = _SHOWN,
) -> tuple[tuple[Choice, ...], int | None]:
    """The advised action and then the best others, and the periods that their costs cover."""
    period, horizon = past.end + 1, finite_horizon(policy.model)
    ahead = horizon and horizon - policy.stage(period) + 1
    memory = policy.memory_after(past)
    advised = policy.choose(period, memory)[0]
    if isinstance(policy, BeliefPolicy):
        actions = policy.actions
        totals = policy.action_costs(period, memory)[:, None]
    elif isinstance(policy, ByPart):
        actions, totals = _by_part(policy, period, memory, advised)
    else:
        actions = _candidates(belief, advised)
        ahead = min(ahead or periods_that_count(policy.model), _PERIODS)
        rng = np.random.default_rng(stream)
        totals = _simulated(policy, memory, belief, past, actions, ahead, rng)
    first = int((actions == advised).all(axis=1).argmax())
    best = int(totals.mean(axis=1).argmin())
    saving = totals[first] - totals[best]
    # Far from the beliefs that a plan was made for, this look ahead knows better than the plan.
    # A sampled one is not so sure that it should overrule a policy which the user chose.
    doubt = _CLEARLY * totals[first].mean() + 3 * saving.std() / np.sqrt(len(saving))
    if saving.mean() > doubt and (isinstance(policy, BeliefPolicy) or not is_saved):
        first = best
    extra = totals - totals[first]
    order = sorted(range(len(actions)), key=lambda index: (index != first, extra[index].mean()))
    choices = (
        Choice(
            action_of(policy.model, actions[index]),
            float(totals[index].mean()),
            float(extra[index].mean()),
            float(1.96 * extra[index].std().round(9) / np.sqrt(extra.shape[1])),
        )
        for index in order[:shown]
    )
    return tuple(choices), ahead


def _by_part(
    policy: ByPart, period: int, memory: AssumedDensityBelief, advised: Work
) -> tuple[Ints, Floats]:
    """The advised action, nothing, and each part done otherwise; with their costs to go."""
    plans, (ages, defects) = _plans_behind(policy), policy.condition(period, memory)
    stages = {at: policy.filter.space.marginal(memory.now, at) for at in policy.gains}
    saving = savings(plans, ages, defects, stages)[:, 0]
    rows = [advised, advised & False, *(advised ^ np.eye(len(advised), dtype=bool))]
    actions = np.array(sorted(set(map(tuple, rows))), dtype=np.intp)
    return REPLACE * actions, ((1 - actions) @ saving + sum(p.replacing for p in plans))[:, None]


@lru_cache(maxsize=1)
def _plans_behind(policy: ByPart) -> list[PartPlan | StagePlan]:
    """A policy keeps only its limits, and a fleet asks for the costs once for each asset."""
    return part_plans(policy.model)[0]


def _candidates(belief: AssetBelief, advised: Work) -> Ints:
    """The advised action, nothing, the likeliest failures alone and together, and all parts.

    Then the advised action with each other kind of work, or none, on one of the likeliest.
    """
    doubts = belief.present().failed[0].copy()
    for index, part in enumerate(belief.network.model.components):
        if part.delay or part.on_failure:
            doubts[index] = belief.state_probabilities(index)[
                1 : -1 if part.on_failure else None
            ].sum()
    suspects = np.argsort(-doubts, kind="stable")
    single = np.eye(len(advised), dtype=np.intp)
    looks = [index for index in suspects if index in belief.network.inspectable][:1]
    rows = [
        advised,
        0 * single[0],
        *REPLACE * single[suspects[:_SUSPECTS]],
        *INSPECT * single[looks],
    ]
    most = allowed_actions(belief.network.model)
    for count in (*range(2, min(_SUSPECTS + 1, most)), most):
        rows.append(REPLACE * single[suspects[:count]].sum(axis=0))
    rows = [row * ((row != REPLACE) | belief.network.replaceable) for row in rows]
    with_kinds = [index for index in suspects if belief.network.chains[index].repairs]
    for index in sorted(
        {*with_kinds[:_SUSPECTS], *np.flatnonzero(advised >= FIRST_KIND)[:_SUSPECTS]}
    ):
        others = (
            advised
            * (single[index] == 0)
            * (np.count_nonzero(advised) < most or advised[index] > 0)
        )
        codes = range(FIRST_KIND, FIRST_KIND + len(belief.network.chains[index].repairs))
        rows += [others + code * single[index] for code in (0, *codes)]
    # Not np.unique, whose first call imports masked arrays, in a command that must be quick.
    return np.array(sorted(set(map(tuple, rows))), dtype=np.intp)


def _simulated(
    policy: Policy[Memory],
    memory: Memory,
    belief: AssetBelief,
    past: Timeline,
    actions: Ints,
    periods: int,
    rng: np.random.Generator,
) -> Floats:
    """[action, run]. Every action meets the same hidden states, and common random numbers."""
    count = len(actions)
    equipment = Equipment(belief.network, count * _RUNS, common_random_numbers(rng, count))
    equipment.resume(
        {name: np.tile(s, count) for name, s in belief.sample(_RUNS, rng).items()}, past.ages[-1]
    )
    steps = run_periods(
        policy,
        equipment,
        range(past.end + 1, past.end + 1 + periods),
        policy.repeated(memory, count * _RUNS),
        actions.repeat(_RUNS, axis=0),
    )
    return sum((cost for _, _, cost in steps), np.zeros(1)).reshape(count, _RUNS)

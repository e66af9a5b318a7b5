"""How sure one asset's advice is, under a policy of any kind.

The advised action, its nearest rival, and itself without each job are costed again on other
equipment: one whose work costs nothing, and one for each end of each fitted value's interval. The
policy afterwards stays the same, so a break-even value is right to first order, and is given only
near the present one.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from aggdis.dbn.action import action_of
from aggdis.dbn.network import Network
from aggdis.inference.asset_belief import AssetBelief
from aggdis.model.intervals import FittedValue, fitted_values
from aggdis.model.model import Model
from aggdis.planning.advice.choices import Decision, one_less
from aggdis.planning.advice.look_ahead import ByPlans, Situation
from aggdis.planning.advice.part_trials import Condition, PartTrials, condition_of
from aggdis.planning.advice.rollout import Rollout, affordable_runs
from aggdis.planning.advice.sureness import Contest, Sureness, Trial, judge, losses_named
from aggdis.planning.policies.by_part import ByPart
from aggdis.planning.simulation.remembered import for_the_last
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Floats, Ints

_FACTORS = (1 / 4, 4)
_MOST_VALUES = 16

Refilter = Callable[[Network], AssetBelief]


def sureness_of(
    model: Model, decision: Decision, refilter: Refilter | None
) -> tuple[list[Sureness | None], list[str]]:
    """For each component's job against leaving it out, and last for the whole; with notes.

    The fit is heeded only if there is a way to `refilter` the log.
    """
    costs, work = decision.costs, decision.work
    if isinstance(costs, ByPlans):
        return _by_part(model, costs, work, refilter is not None)
    values, notes = fitted_values(model) if refilter else ([], [])
    nearest, without = decision.actions[1:2].tolist(), one_less(work).tolist()
    keys = list(dict.fromkeys(map(tuple, [*nearest, *compress(without, work)])))
    if not keys:
        return [None] * (len(work) + 1), notes
    rivals = np.array(keys)
    if len(values) > _MOST_VALUES:
        values = _nearest(costs.now, values, (rivals != work).any(axis=0).nonzero()[0])
        notes.append(
            f"The advice was checked against the {_MOST_VALUES} fitted values that bear on it most "
            "directly. The others are taken to be certain."
        )
    fitted = list(_by_values(model, costs.now, work, rivals, values, refilter)) if refilter else []
    losses, (leads, margins) = losses_named(model, model.components), costs.extra(rivals, work)
    by_cost = np.zeros(len(rivals))
    if losses and (clear := leads > margins).any():
        by_cost[clear] = _by_cost(model, decision, rivals[clear])
    price, found = costs.now.belief.network.work_cost, {}
    for at, rival in enumerate(rivals):
        prices = price(np.array([work, rival])) - price(work[None] * (work == rival))
        lead, margin, own_price, other_price = map(float, (leads[at], margins[at], *prices))
        trials = [Trial(v.name, v.value, v.ends, own[:, at].tolist()) for v, own in fitted]
        cost = None
        if losses and by_cost[at]:
            numbers = [losses[1] * factor for factor in _FACTORS]
            cost = Trial(*losses, numbers, [float(by_cost[at]) * (f - 1) for f in _FACTORS])
        further = str(action_of(model, rival * (rival != work)))
        contest = Contest(
            str(action_of(model, rival)), lead, margin, own_price, other_price, further
        )
        found[keys[at]] = judge(model, contest, trials or None, cost)
    whole = min(found.values(), key=lambda own: own.holds is not False)
    return [*(found.get(tuple(row)) for row in without), whole], notes


def _by_cost(model: Model, decision: Decision, rivals: Ints) -> Floats:
    """[rival]: how much of the lead comes from the costs of failure, or 0 if that is too noisy."""
    now, actions = decision.costs.now, np.vstack([decision.work, rivals])
    periods = decision.costs.ahead if isinstance(decision.costs, Rollout) else None
    runs = affordable_runs(now, periods)
    losses = Rollout(now, runs, periods, "losses", _with_free_work(model)).totals(actions)
    shares = losses[1:] - losses[0]
    means = shares.mean(axis=1)
    return np.where(np.abs(means) > 3 * shares.std(axis=1) / np.sqrt(runs), means, 0)


@for_the_last
def _with_free_work(model: Model) -> Network:
    parts = [
        part.replace(
            cost=0,
            inspection=part.inspection and part.inspection.replace(cost=0),
            work=[kind.replace(cost=0) for kind in part.work],
        )
        for part in model.components
    ]
    return Network(model.replace(components=parts, setup_cost=0, setups=()))


def _by_values(
    model: Model,
    now: Situation,
    work: Ints,
    rivals: Ints,
    values: list[FittedValue],
    refilter: Refilter,
) -> Iterator[tuple[FittedValue, Floats]]:
    """Each with the changes of the lead, as [end, rival]."""

    def leads(belief: AssetBelief) -> Floats:
        return Rollout(replace(now, belief=belief), runs, purpose="fit").extra(rivals, work)[0]

    runs = affordable_runs(now, looks=max(len(values), 1) * len(rivals))
    usual = leads(now.belief) if values else 0
    for value in values:
        changes = np.zeros((2, len(rivals)))
        for at, end in enumerate(value.ends):
            with suppress(InputError):  # A value that gives the log no chance casts no doubt.
                changes[at] = leads(refilter(Network(value.moved(model, end)))) - usual
        yield value, changes


def _nearest(now: Situation, values: list[FittedValue], at_stake: Ints) -> list[FittedValue]:
    """Those of the parts at stake, then of the signals, then of the likeliest other parts."""
    parts, signals = now.policy.model.components, now.policy.model.signals
    order = [*(parts[at] for at in at_stake), *signals, *(parts[at] for at in now.suspects)]
    places = {owner.name: place for place, owner in reversed(list(enumerate(order)))}
    return sorted(values, key=lambda value: places.get(value.owner, 0))[:_MOST_VALUES]


def _by_part(
    model: Model, costs: ByPlans, work: Ints, heeds_the_fit: bool
) -> tuple[list[Sureness | None], list[str]]:
    now, policy = costs.now, costs.now.policy
    assert isinstance(policy, ByPart)

    def refiltered(moved: Model) -> Condition:
        other = ByPart(moved, policy.limits, policy.gains)
        return condition_of(other, now.period, other.memory_after(now.past))

    trials, jobs = _part_trials(model), work[:, None] > 0
    found = trials.assess(costs.condition, costs.savings, jobs, refiltered, [0] * heeds_the_fit)
    return found[:, 0].tolist(), trials.notes


_part_trials = for_the_last(PartTrials)

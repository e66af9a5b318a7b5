"""The age at which one part is best replaced if its readings are ignored, in whole periods.

By the renewal-reward theorem, a plan's cost rate is the cost of a cycle over its length, both
discounted. This closed form needs only the part's usual law, so it also serves a part that shares
signals, costs or causes of ageing. Where a part shares nothing, `solve_subsystem` agrees with it.
"""

from typing import NamedTuple

import numpy as np

from aggdis.dbn.horizon import MAX_HORIZON, mean_life, periods_that_count
from aggdis.dbn.network import Network
from aggdis_solvers.arrays import Bools, Floats

_LIVES = 12  # Ages are tried up to so many mean lives, which hardly any part reaches.
_LEAST_SAVING = 1e-4  # An age that saves a smaller share than this is no better than none.


class BestAge(NamedTuple):
    age: float  # Infinite for never.
    cost_rate: float
    mean_life: float


def own_best_age(
    network: Network, component: int, *, consequence: float, price: float, is_revealed: bool = False
) -> BestAge:
    """The best age for that component, if a replacement has this `price`.

    `consequence` is what its failure adds to the cost of the period in which it happens. It
    `is_revealed` if a signal always shows it.
    """
    chain, discount = network.chains[component], network.model.discount
    life = mean_life(network.model.components[component])
    span = periods_that_count(network.model) if chain.uses_age and life == np.inf else life
    count = MAX_HORIZON if chain.keeps_age else int(min(_LIVES * span + 2, MAX_HORIZON))
    matrices = chain.laws[-1].matrices(np.arange(count, dtype=float), 1)
    by_age = _failures(matrices, chain.failed, count, are_repaired=chain.keeps_age)
    failed = by_age.cumsum()
    weights = discount ** np.arange(count + 1)
    failures = by_age * weights[:-1]
    if chain.keeps_age:  # Barlow and Hunter's plan, whose cycles all have one length.
        losses = np.cumsum(consequence * failures)
        rates = (losses + price * weights[1:]) / weights.cumsum()[1:]
        never = losses[-1] / weights[:-1].sum() if discount < 1 else consequence * by_age[-1]
    elif component in network.evident or is_revealed:
        working = np.maximum(1 - np.append(0, failed), 0) * weights  # Before each period.
        wait = 0 if chain.renews else discount  # Its replacement takes the next period.
        costs = np.cumsum((consequence + wait * price) * failures)
        lengths = np.cumsum(working[:-1] + wait * failures)
        rates = (costs + price * working[1:]) / (lengths + working[1:])
        never = costs[-1] / lengths[-1]
    else:  # It stays failed, unseen, until its time comes.
        once = network.failure_costs[component]
        while_failed = consequence - once
        losses = np.cumsum(once * failures + while_failed * failed * weights[:-1])
        rates = (losses + price * weights[1:]) / weights.cumsum()[1:]
        never = losses[-1] / weights[:-1].sum() if discount < 1 else while_failed * failed[-1]
    best = int(rates.argmin())
    if rates[best] >= never * (1 - _LEAST_SAVING):
        return BestAge(np.inf, float(never), life)
    return BestAge(best + 1, float(rates[best]), life)


def _failures(matrices: Floats, failed: Bools, count: int, *, are_repaired: bool) -> Floats:
    """[age]: the probability that a new part fails in the next period.

    That is for the first time, unless its failures `are_repaired`.
    """
    if failed.tolist() == [False, True]:  # With one working state, the periods need no loop.
        lasts, fails = np.broadcast_to(matrices[:, 0], (count, 2)).T
        return fails if are_repaired else np.append(1, lasts[:-1].cumprod()) * fails
    fresh, belief = np.empty(count), np.eye(len(failed))[0]
    for age in range(count):
        belief = belief @ matrices[min(age, len(matrices) - 1)]
        fresh[age] = belief[failed].sum()
        belief = belief * ~failed
        belief[0] += are_repaired * fresh[age]
    return fresh

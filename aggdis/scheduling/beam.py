"""Beam search over calendars, period by period.

Within a period, a plan grows by one replacement at a time. Its score is

    the cost so far + inflation * the relaxation's estimate of the cost to go.

Plans that leave every part in the same condition are merged, and any that has cost more than the
incumbent, the best plan known, is pruned. Of the rest, only the `width` with the lowest scores go
on. A pass ends at the horizon, or when the budget is over. If no plan was dropped for lack of
width, it was exhaustive. See Ow and Morton, "Filtered beam search in scheduling".
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aggdis.scheduling.problem import Choice, OutOfReachError, Problem
from aggdis.scheduling.relaxation import Heuristic
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.budget import Budget

_Keys = NDArray[np.uint64]
_TOLERANCE = 1e-9  # A plan is dropped as too dear only beyond doubt of rounding.


@dataclass(frozen=True, eq=False)
class _Plans:
    choice: Choice
    spent: Floats
    origin: Ints  # Each plan's index in the period before.

    def select(self, plans: Ints) -> "_Plans":
        return _Plans(self.choice.select(plans), self.spent[plans], self.origin[plans])


class Beam:
    """One pass. `exhaustive` tells afterwards whether any plan that could be best was dropped.

    Args:
        lazy: replace only in periods that need it, which loses nothing if waiting is safe.
        incumbent: the value of a known plan, which no partial plan needs to exceed.
        inflation: multiplies the heuristic's costs to go, for when cheap plans prove infeasible.
    """

    def __init__(
        self,
        problem: Problem,
        heuristic: Heuristic,
        width: int,
        *,
        lazy: bool,
        incumbent: float,
        inflation: float,
    ) -> None:
        self._problem, self._heuristic, self._width = problem, heuristic, width
        self._lazy, self._incumbent, self._inflation = lazy, incumbent * (1 + _TOLERANCE), inflation
        self.exhaustive = True
        rng = np.random.default_rng(0)
        aged = [c.uses_age for c in problem.network.components]
        self._hash_beliefs, self._hash_ages, self._hash_sets = (
            rng.integers(2**63, size=size, dtype=np.uint64) * np.uint64(2) + np.uint64(1)
            for size in (len(problem.space.start), problem.count, problem.count)
        )
        self._hash_ages *= np.array(aged, dtype=np.uint64)

    def run(self, budget: Budget) -> Bools | None:
        """The best calendar [period - 1, component]; None if time ran out or none is as good."""
        problem, steps = self._problem, []
        plans = _Plans(problem.start(1), np.zeros(1), np.zeros(1, dtype=np.intp))
        for period in range(1, problem.horizon + 1):
            done = self._pass_period(plans)
            if budget.is_over:
                self.exhaustive = False
                return None
            if done is None:
                return None
            steps.append((done.origin.astype(np.int32), np.packbits(done.choice.replaced, axis=0)))
            plans = _Plans(done.choice.next(), done.spent, np.arange(len(done.spent)))
            budget.progress(f"Searching, {self._width:,} wide", period, problem.horizon)
        index, rows = int(plans.spent.argmin()), []
        for origin, replaced in reversed(steps):
            rows.append(np.unpackbits(replaced[:, index], count=problem.count))
            index = origin[index]
        return np.array(rows[::-1], dtype=bool)

    def _pass_period(self, plans: _Plans) -> _Plans | None:
        problem, period = self._problem, plans.choice.period
        holding, scores, keys, least_down = [], [], [], 1.0
        for done in range(problem.most_actions + 1):
            choice = plans.choice
            to_go = self._inflation * self._heuristic.costs_to_go(period, choice.last_after)
            score, short = plans.spent + to_go.sum(axis=0), choice.falls_short
            enough = np.flatnonzero(~short)
            holding.append(plans.select(enough))
            scores.append(score[enough])
            keys.append(self._keys(choice)[enough])
            least_down = min(least_down, float(choice.down.min()))
            # Once the set-up is paid, a replacement that is not yet needed may be worth it.
            growing = short | (not self._lazy or (done > 0 and problem.setup > 0))
            if done == problem.most_actions or not growing.any():
                break
            so_far = np.concatenate(scores)
            is_full = len(so_far) > self._width
            cut = np.partition(so_far, self._width)[self._width] if is_full else np.inf
            if (grown := self._grow(plans, growing, score, to_go, done, cut)) is None:
                break
            plans = grown
        if not (all_scores := np.concatenate(scores)).size:
            if self._incumbent == np.inf:
                raise OutOfReachError(period, 1 - least_down)
            return None
        merged = _joined(holding)
        return merged.select(self._best(all_scores, np.concatenate(keys), merged.spent))

    def _grow(
        self, plans: _Plans, growing: Bools, present: Floats, to_go: Floats, done: int, cut: float
    ) -> _Plans | None:
        """The best plans with one more replacement, given their `present` scores."""
        problem, choice, period = self._problem, plans.choice, plans.choice.period
        price = (
            problem.weights[period - 1] * (problem.prices + problem.setup * (done == 0))[:, None]
        )
        down = choice.down_if_added()
        lack = np.log(max(1 - problem.most_down, 1e-300) / np.maximum(1 - down, 1e-300))
        score = present - to_go + price + self._inflation * self._heuristic.to_go[period, :, :1]
        allowed = growing & ~choice.replaced & (plans.spent + price <= self._incumbent)
        if done + 1 == problem.most_actions and self._incumbent < np.inf:
            allowed &= down <= problem.most_down
        # A plan that is behind a full beam, and is falling further behind, is not worth growing.
        futile = allowed & (score > cut) & (score > present)
        self.exhaustive &= not futile.any()
        score += self._inflation * self._heuristic.prices[period - 1] * np.maximum(lack, 0)
        parts, parents = np.nonzero(allowed & ~futile)
        if not len(parts):
            return None
        # The same set of parts can be reached in any order, so its key must not depend on that.
        sets = self._hash_sets @ choice.replaced.astype(np.uint64) + plans.origin.astype(np.uint64)
        spent = plans.spent[parents] + price[parts, 0]
        kept = self._best(score[parts, parents], sets[parents] + self._hash_sets[parts], spent)
        parts, parents = parts[kept], parents[kept]
        grown = choice.select(parents).adding(parts, np.arange(len(parts)))
        return _Plans(grown, spent[kept], plans.origin[parents])

    def _best(self, scores: Floats, keys: _Keys, spent: Floats) -> Ints:
        """The most promising plans, with the cheapest standing for all that share a key."""
        chosen = np.arange(len(scores))
        if len(chosen) > 3 * self._width:
            chosen = np.argpartition(scores, 3 * self._width)[: 3 * self._width]
            self.exhaustive = False
        chosen = chosen[np.argsort(spent[chosen], kind="stable")]
        chosen = chosen[np.unique(keys[chosen], return_index=True)[1]]
        if len(chosen) > self._width:
            chosen = chosen[np.argpartition(scores[chosen], self._width)[: self._width]]
            self.exhaustive = False
        return chosen

    def _keys(self, choice: Choice) -> _Keys:
        bits = choice.beliefs.view(np.uint64)
        bits = bits ^ (bits >> np.uint64(29))  # Round numbers differ only in their top bits.
        return self._hash_beliefs @ bits + self._hash_ages @ choice.last_after.astype(np.uint64)


def _joined(parts: list[_Plans]) -> _Plans:
    first = parts[0].choice
    arrays = (
        np.concatenate([getattr(part.choice, name) for part in parts], axis=1)
        for name in ("before", "last", "replaced")
    )
    return _Plans(
        Choice(first.problem, first.period, *arrays),
        np.concatenate([part.spent for part in parts]),
        np.concatenate([part.origin for part in parts]),
    )

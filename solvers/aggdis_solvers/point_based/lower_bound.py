"""A lower bound on the cost of every policy, from a growing grid of beliefs.

Let Q(b, a) be the least cost of taking action a at the belief b. It is concave in b and in
proportion to its sum, and no cost is negative once all are shifted. So for any mix of points p_j
that fits under b, that is with sum of w_j p_j <= b,

    Q(b, a)  >=  sum of w_j Q(p_j, a).

It is as if the planner were told which point it is, but only after choosing a. One mix so bounds
all actions at once. A point *inherits* that bound from its origin, and where it has been expanded,

    Q(p, a)  >=  cost(p, a) + discount * sum over successors of the least sum of w_j Q(p_j, a').

Together these make a fully observed problem over the points, and one set of mixes serves all its
periods. With the corners alone it gives QMDP, and with all of them expanded the fast informed
bound. It is the grid bound of Hauskrecht, "Value-Function Approximations for Partially Observable
Markov Decision Processes", with mixes found by linear programming, and with the telling put off as
in Krale and others, "Tighter Value-Function Approximations for POMDPs".

Each round solves that problem and follows its plan from the start. A *leak* is how often the plan
meets a mix, times the entropy that the mix gives away. The worst leaks get a new mix, or are
expanded, so an action that the bound rules out costs no work. It stops when the memory is full,
or after three rounds with no growth and no gain.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from os import cpu_count

import numpy as np

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.compilation import compiled
from aggdis_solvers.point_based import grid_steps, interpolation
from aggdis_solvers.point_based.grid import Expansions, Grid
from aggdis_solvers.point_based.grid_steps import Choices
from aggdis_solvers.point_based.seen import step_back
from aggdis_solvers.pomdp import POMDP, effective_horizon
from aggdis_solvers.progress import Tick
from aggdis_solvers.rounding import Rounding

_MAX_BYTES, _BATCH_WORK, _BATCH_NUMBERS = 3 * 10**8, 2**24, 2**18
_GROWTH, _FEWEST_EXPANDED, _FEWEST_MIXED = 0.25, 32, 128  # In a round.
_NO_LEAK, _WORTH_MIXING = 1e-10, 0.02  # The second is a share of the least leak that is expanded.
_MOST_PASSES, _SETTLED, _FLOW_LEFT = 100, 0.1, 0.02  # For an infinite horizon.
_STEP_WORK, _ROUND_WORK = 2 * 10**5, 10**7  # What their calls take, in multiplications.


@dataclass
class _Traffic:
    """What the grid's plan does in the periods of one model."""

    flow: Floats  # [point, action], how often it is met, discounted
    favourites: Ints  # [successor], the action that is taken next
    peaks: Floats  # [successor], the flow for which that was chosen


class LowerBound:
    """`value` is the bound so far, and `work` counts roughly the multiplications that it took.

    `seen_costs` is [action, state], a bound to start from.
    """

    def __init__(self, periods: Sequence[POMDP], endless: bool, seen_costs: Floats) -> None:
        self._periods, self._endless = periods, endless
        self._rounding = Rounding.of(periods, endless)
        self._grid = Grid(dict.fromkeys(periods), periods[0].start)
        self._shift = self._rounding.reward
        self._costs = seen_costs.T + self._shift * self._rounding.weight  # Q, as [point, action].
        self._typical = np.empty(0)  # [point], the values for which mixes are chosen.
        self._rounds = self._idle = 0
        self.work, self.value = 0.0, -np.inf

    def improve(self, tick: Tick) -> bool:
        """One round. Returns whether to go on."""
        before = self.value
        self._rounds += 1
        self.work += _ROUND_WORK
        choices = self._plan_endless(tick) if self._endless else self._plan_finite(tick)
        traffic = self._follow(choices, tick)
        self._remix(self._stale(traffic), tick)
        grown = self._grow(traffic, tick)
        gained = self.value - before > (1e-9 if self._room() > 0 else 1e-5) * abs(self.value)
        self._idle = 0 if grown or gained else self._idle + 1
        return self._idle < 3  # New mixes show in the value only a round or two later.

    def _plan_finite(self, tick: Tick) -> list[Choices]:
        """For each period but the last, the best action after each successor."""
        shape = len(self._grid.points), self._periods[0].action_count
        costs, typical, choices = np.zeros(shape), np.zeros(shape[0]), []
        for index in reversed(range(len(self._periods))):
            if index in (0, len(self._periods) // 2):  # These two stand for all.
                typical += costs.min(axis=1)
            costs, later = np.zeros(shape), costs
            choices.append(self._step(self._periods[index], costs, later, tick))
        self._costs, self._typical = costs, typical
        self._record()
        return choices[:0:-1]

    def _plan_endless(self, tick: Tick) -> list[Choices]:
        """The same for ever. Every pass gives a bound, so it stops with most of the gain made."""
        pomdp, grid = self._periods[0], self._grid
        costs = np.zeros((len(grid.points), pomdp.action_count))
        costs[: len(self._costs)] = self._costs
        self._costs = costs
        self._inherit(costs)
        values, gained = costs.min(axis=1), 0.0
        for _ in range(_MOST_PASSES):
            choice = self._step(pomdp, costs, costs, tick)
            self._record()
            values, before = costs.min(axis=1), values
            gained += (gain := (values - before).mean())
            to_come = gain * pomdp.discount / (1 - pomdp.discount)
            if to_come <= _SETTLED * gained + 1e-10 * values[grid.states]:
                break
        self._typical = values
        return [choice] * min(effective_horizon(pomdp.discount, _FLOW_LEFT), _MOST_PASSES)

    def _step(self, pomdp: POMDP, costs: Floats, later: Floats, tick: Tick) -> Choices:
        """Raise `costs` to what `later` proves, and return the best action after each successor."""
        tick()
        grid, own = self._grid, self._grid.expansions[pomdp]
        seen = step_back(pomdp, later[: grid.states].min(axis=1)).T + self._shift
        costs[: grid.states] = np.maximum(costs[: grid.states], seen)
        choices: Choices = np.empty(len(own.told), dtype=np.int32)
        expansions = own.opened, own.immediate + self._shift, own.firsts, own.mixes
        raise_costs = compiled(grid_steps.raise_costs, grid_steps.HELPERS, fastmath=True)
        raise_costs(costs, later, pomdp.discount, *expansions, choices)
        self._inherit(costs)
        entries = len(own.mixes.weights) + len(grid.origins.weights)
        self.work += entries * (pomdp.action_count + 16) + _STEP_WORK
        return choices

    def _inherit(self, costs: Floats) -> None:
        compiled(grid_steps.inherit, grid_steps.HELPERS, fastmath=True)(costs, self._grid.origins)

    def _record(self) -> None:
        """In a period, a cost is handed down through at most one origin for each round so far."""
        found = float(self._costs[self._grid.states].min()) - self._shift * self._rounding.weight
        self.value = max(self.value, found - (self._rounds + 2) * self._rounding.allowance(found))

    def _follow(self, choices: list[Choices], tick: Tick) -> dict[Expansions, _Traffic]:
        grid, flow = self._grid, np.zeros(self._costs.shape)
        traffic = {
            own: _Traffic(flow.copy(), np.zeros(len(own.told), np.intp), np.zeros(len(own.told)))
            for own in grid.expansions.values()
        }
        flow[grid.states, self._costs[grid.states].argmin()] = 1
        pass_flow = compiled(grid_steps.pass_flow, grid_steps.HELPERS, fastmath=True)
        for pomdp, choice in zip(cycle(self._periods), choices):
            tick()
            own, onward = grid.expansions[pomdp], np.zeros(flow.shape)
            links = own.opened, own.firsts, own.mixes, grid.origins
            met = traffic[own]
            pass_flow(flow, onward, pomdp.discount, *links, choice, met.favourites, met.peaks)
            met.flow += flow
            flow = onward
        return traffic

    def _stale(self, traffic: dict[Expansions, _Traffic]) -> dict[Expansions, Ints]:
        """The successors with the worst leaks, for the share of the points that is new to them."""
        points = len(self._grid.points)
        scores = {
            own: own.leaks(met.flow) * (1 - own.mixed_with / (points + 1))
            for own, met in traffic.items()
        }
        count = int(_GROWTH * sum(map(len, scores.values()))) + _FEWEST_MIXED
        cut = _cut(list(scores.values()), count)
        return {own: np.flatnonzero(score >= cut) for own, score in scores.items()}

    def _grow(self, traffic: dict[Expansions, _Traffic], tick: Tick) -> bool:
        """Expand the points and successors whose leaks are worst. Returns whether any were."""
        grid, scores, most_bytes = self._grid, {}, 0
        for own, met in traffic.items():
            branches = np.array([len(possible) for possible in own.pomdp.possible_observations])
            effort = np.sqrt(branches)  # Only the likelier successors will be mixed.
            of_points = met.flow * (own.opened < 0) * grid.told[:, None] / effort
            scores[own] = of_points, own.leaks(met.flow) / effort[met.favourites]
            most_bytes = max(most_bytes, self._most_bytes(own.pomdp))
        count = max(int(_GROWTH * sum(len(own.immediate) for own in traffic)), _FEWEST_EXPANDED)
        if (count := min(count, self._room() // most_bytes)) < 1:
            return False
        cut = _cut([score.ravel() for pair in scores.values() for score in pair], count)
        due, grown = {}, False
        for own, (of_points, of_successors) in scores.items():
            tick()
            met, first = traffic[own], len(grid.points)
            # Like parts give ties, which could otherwise take more than the room.
            points, actions = (found[:count] for found in np.nonzero(of_points >= cut))
            promoted, chances = grid.promote(own, np.flatnonzero(of_successors >= cut)[:count])
            new, favourites = np.arange(first, len(grid.points)), met.favourites[promoted]
            flow = np.pad(met.flow, [(0, len(grid.points) - len(met.flow)), (0, 0)])
            flow[new, favourites] = own.arrivals(flow)[promoted] * chances
            grid.expand(own, np.append(points, new), np.append(actions, favourites), tick)
            is_due = (own.mixed_with == 0) & (own.leaks(flow) >= _WORTH_MIXING * cut)
            due[own], grown = np.flatnonzero(is_due), grown or len(points) + len(new) > 0
        self._remix(due, tick)
        return grown

    def _room(self) -> int:
        """In bytes. Each period has a choice for each successor, and each model a flow."""
        grid = self._grid
        choices = 4 * len(self._periods) * max(len(own.told) for own in grid.expansions.values())
        tables = (3 + 3 * len(grid.expansions)) * self._costs.nbytes
        return _MAX_BYTES - grid.nbytes - choices - tables

    def _most_bytes(self, pomdp: POMDP) -> int:
        """What one more point with one expansion may take."""
        entries = np.count_nonzero(pomdp.observation, axis=(1, 2)).max() + 3 * pomdp.state_count
        return int(12 * entries + 4 * len(self._periods) * pomdp.observation_count)

    def _remix(self, due: dict[Expansions, Ints], tick: Tick) -> None:
        grid = self._grid
        transposed = np.ascontiguousarray(grid.points[grid.states :].T, dtype=np.float32)
        interpolate = compiled(interpolation.interpolate, interpolation.HELPERS, fastmath=True)
        solve = partial(interpolate, grid.points, transposed, self._gains())
        size = min(max(_BATCH_WORK // grid.points.size, 8), _BATCH_NUMBERS // grid.states + 1)
        jobs = [
            (own, chosen[first : first + size])
            for own, chosen in due.items()
            for first in range(0, len(chosen), size)
        ]
        pool = ThreadPoolExecutor(min(cpu_count() or 1, 8))
        try:
            for work in pool.map(lambda job: grid.remix(job[0], job[1], solve), jobs):
                self.work += work
                tick()
        finally:
            pool.shutdown(cancel_futures=True)

    def _gains(self) -> Floats:
        """[point]: its value above that of its corners, as a share of the largest."""
        grid, known = self._grid, len(self._typical)
        gains = np.zeros(len(grid.points))
        gains[:known] = self._typical - grid.points[:known] @ self._typical[: grid.states]
        gains[known:] = grid.origins.sums(gains)[known:]
        # Where the values are indifferent, a mix should tell little.
        return np.maximum(gains, 0) / (gains.max() or 1) + 1e-4 * grid.entropies


def _cut(scores: list[Floats], count: int) -> float:
    """The score that so many reach, of those that are not negligible."""
    pooled = np.concatenate([own[own >= _NO_LEAK] for own in scores])
    return float(np.partition(pooled, -count)[-count]) if len(pooled) > count else _NO_LEAK

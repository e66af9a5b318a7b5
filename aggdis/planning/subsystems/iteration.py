"""The best plan for one part with no end, by repeated passes down its ages.

Let g be the cost of one period under the best plan, and W the cost to go beyond that of a new part.
At the age a and the belief b,

    Q(a, b, job) = cost(a, b, job) - g + discount * sum over z of P(z) W(a', b given z)

where z is what is seen, and W is the least Q. It is 0 after a failure that renews the part, and
after a minimal repair it is W of a sound part at the next age. Most jobs lead to the age
a' = a + 1, so one pass from the oldest age down gives W for any g. A job that lowers the age takes
W from the pass before, and so does the oldest age, whose law holds on.

After each pass, g moves to where W of a new part is 0. That is Newton's method, whose slope is the
mean time until the age next falls. If only replacements lower the age, it is policy iteration.
Where it is slow, the last few passes are combined (Anderson acceleration). It stops when W no
longer changes or is in a narrow cycle, or else with a warning after a fixed number of passes.

With a work list only every n periods, jobs are open at every n-th age alone, and there is a pass
for each of the n *offsets* at which those can start. A part that is new after a failure is valued
like one that was replaced on a list's day. `Values.margins` covers the difference.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aggdis.dbn.ages import aged
from aggdis.dbn.chain import REPLACE
from aggdis.planning.subsystems.periodic import best_periodic_plan
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis.support.notes import Note, warning
from aggdis_solvers.arrays import Bools, Floats, Ints

# Ten passes are usual. Work that takes only a little off the age can need a hundred.
_MOST_PASSES = 200
# Newton's method needs about so many, and is only hindered by acceleration.
_PLAIN_PASSES = 6
# An iteration that takes more passes gains only a digit in ten, so it ends at a wider tolerance.
_SLOW_PASSES = 12
_SLOW_TOLERANCE = 1e-5
# Passes that are combined. More of them gain little, and may belong to other plans.
_REMEMBERED = 4
# In changes of one pass. Where W grows without end, a longer leap would lose them in rounding.
_LONGEST_LEAP = 100
# A cycle is looked for in so many passes, which is longer than those that have been seen.
_WATCHED = 8
# As a share of the size of W. Point-based backups cycle by 1 or 2% at beliefs that a plan avoids.
_NARROW = 0.03
# A change in W or g below this share of its size is left to the margin, with no warning.
_NEGLIGIBLE = 3e-3
# The oldest age is repeated for some lives, so that what follows it matters little in one pass.
_LIVES_REPEATED = 3
_FEWEST_REPEATED = 40
_MOST_REPEATED = 3000
# W is smooth in the age, so while it is iterated, about so many ages stand for all.
_AGES_ITERATED = 150
# Where the age does not matter, so many offsets show how much the time to the next list does.
_OFFSETS_SAMPLED = 4


class Dynamics(NamedTuple):
    """One period of a part, between the states that it can start a period in.

    The rows of `transition` lack the failures that are put right at once. Those after which the
    part keeps its age are in `repaired`. Both include the discount.
    """

    transition: Floats  # [age, action, state, next state]
    repaired: Floats  # [age, action, state]
    cost: Floats  # [age, action, state]
    likelihood: Floats  # [branch, next state]
    first_branch: Ints  # [action], and one more entry for the end
    lowers_age: Bools  # [action]
    next_age: Floats  # [age, action], which need not be whole
    replacement: int  # The action that replaces it, or -1


class Tables(NamedTuple):
    """What a pass reads and fills. For each point there is one number, or an alpha vector."""

    earlier: Floats  # [age, point, entry]: W in the period after a list, from the pass before
    values: Floats  # The same from this pass
    lengths: Floats  # The same shape: the discounted periods until the age next falls
    q_values: Floats  # [age, action, point, entry], on a list's day


class Schedule(NamedTuple):
    """Jobs are open at the ages `first`, `first` - `every` and so on, down to 0."""

    first: int
    every: int
    may_rejuvenate: bool  # Whether the kinds of work that lower the age may be chosen.


Pass = Callable[[Tables, Schedule, float], float]
"""Fills the tables for a cost rate, and returns W of a new part."""


@dataclass(frozen=True, eq=False)
class Solved:
    q_values: Floats  # [age, action, point, entry]
    cost_rate: float
    margin: float
    renewal_doubt: float
    notes: tuple[Note, ...]


def dynamics_of(subsystem: Subsystem, cost: Floats) -> Dynamics:
    """For a lone part with this `cost` [age, action, state]."""
    kept = np.flatnonzero(~subsystem.part.restored)
    codes, factors = subsystem.work[:, 0], subsystem.part.age_factors
    ages = np.arange(len(cost))
    next_age = np.minimum(aged(ages[:, None], codes, factors), ages[-1])
    transition = subsystem.discount * subsystem.transition[:, :, kept][..., kept]
    is_repaired = subsystem.part.restored & subsystem.part.keeps_age
    repaired = subsystem.discount * subsystem.transition[:, :, kept] @ is_repaired
    tables = []
    for action in range(len(codes)):
        reached = transition[:, action].any(axis=(0, 1))
        table = subsystem.likelihood[subsystem.action_of == action][:, kept]
        if np.count_nonzero(reached) <= 1:  # There is nothing to learn, as of a new part.
            table = np.ones((1, len(kept)))
        tables.append(table[table.any(axis=1)])
    return Dynamics(
        transition=np.ascontiguousarray(transition),
        repaired=np.ascontiguousarray(repaired),
        cost=np.ascontiguousarray(cost[..., kept]),
        likelihood=np.ascontiguousarray(np.vstack(tables)),
        first_branch=np.cumsum([0, *map(len, tables)]),
        lowers_age=(factors[codes] < 1) | (codes == REPLACE),
        next_age=next_age,
        replacement=1 if REPLACE in codes else -1,
    )


def _periods_in_a_pass(subsystem: Subsystem) -> int:
    """Its ages, and the periods for which the oldest is repeated."""
    works = ~subsystem.part.failed
    lasting = subsystem.transition[-1, 0][works][:, works]
    # A state that is never left would have no mean life.
    lives = np.linalg.solve(np.eye(len(lasting)) - (1 - 1e-9) * lasting, np.ones(len(lasting)))
    life = lives.max(initial=0)
    repeated = np.clip(_LIVES_REPEATED * life, _FEWEST_REPEATED, _MOST_REPEATED)
    return len(subsystem.transition) + int(repeated)


def iterate(
    subsystem: Subsystem,
    dynamics: Dynamics,
    one_pass: Pass,
    weights: Floats,
    *,
    every: int,
    tolerance: float,
    may_cycle: bool = False,
) -> Solved:
    """Repeat `one_pass` until W changes by less than the share `tolerance` of its size.

    `weights` [point, entry] turn a point's entries into its value. The first point is a new part.
    A pass that `may_cycle` also ends in a narrow cycle, whose width is then in the margin.
    """
    passes = _Passes(subsystem, one_pass, weights, every)
    unknowns = passes.first_guess(subsystem, dynamics)
    if passes.rejuvenates:
        # From a W that is too low, such work would seem a way to put all costs off.
        for _ in range(_PLAIN_PASSES):
            unknowns = passes.improve(unknowns, may_rejuvenate=False).unknowns
    acceleration = _Acceleration()
    recent: deque[_Step] = deque(maxlen=_WATCHED)
    notes = []
    for count in range(1, _MOST_PASSES + 1):
        step = passes.improve(unknowns, may_rejuvenate=True)
        doubt = step.change
        is_close_enough = count > _SLOW_PASSES and doubt <= _SLOW_TOLERANCE * step.size
        if doubt <= tolerance * step.size or is_close_enough:
            break
        recent.append(step)
        doubt = max(_drift(recent), step.change)
        if may_cycle and _is_a_narrow_cycle(recent):
            break
        if count < _PLAIN_PASSES:
            unknowns = step.unknowns
        else:
            unknowns = acceleration.next_guess(unknowns, step.unknowns, step.change)
    else:
        if doubt > _NEGLIGIBLE * step.size:
            notes.append(warning("subsystems.unconverged", part=subsystem.part.name, passes=count))
    renewal_doubt = passes.fill_other_offsets()
    if subsystem.part.keeps_age:  # It is new only after a job, and so on a list's day.
        renewal_doubt = 0.0
    return Solved(
        q_values=passes.tables.q_values,
        cost_rate=passes.rate,
        margin=doubt if doubt > tolerance * step.size else 0.0,
        renewal_doubt=renewal_doubt,
        notes=tuple(notes),
    )


class _Step(NamedTuple):
    unknowns: Floats  # For the next pass.
    at_points: Floats  # W among them, as [age, point].
    rate: float
    change: float  # The largest in W.
    size: float  # About how large W is.


def _drift(recent: Sequence[_Step]) -> float:
    """How far W has moved over these passes."""
    return float(np.abs(recent[-1].at_points - recent[0].at_points).max())


def _is_a_narrow_cycle(recent: Sequence[_Step]) -> bool:
    """Whether these passes are small, and have together led little further than one of them."""
    first, last = recent[0], recent[-1]
    return (
        len(recent) == _WATCHED
        and _drift(recent) < 2 * last.change <= 2 * _NARROW * last.size
        and abs(last.rate - first.rate) <= _NEGLIGIBLE * last.rate
    )


class _Passes:
    """The *unknowns* are W at the ages that a pass takes from the one before, and last g."""

    def __init__(self, subsystem: Subsystem, one_pass: Pass, weights: Floats, every: int) -> None:
        self._one_pass = one_pass
        self._weights = weights
        self._every = every
        ages, actions, _ = subsystem.cost.shape
        self._oldest = ages - 1
        self._periods = _periods_in_a_pass(subsystem)
        self._most_lost = float(subsystem.cost[:, 0].max()) * self._periods
        self.rejuvenates = bool((subsystem.part.age_factors < 1).any())
        shape = (ages, *weights.shape)
        self.tables = Tables(
            earlier=np.zeros(shape),
            values=np.zeros(shape),
            lengths=np.zeros(shape),
            q_values=np.empty((ages, actions, *weights.shape)),
        )
        self.rate = 0.0
        self._of_new: dict[int, float] = {}  # By offset, W of a new part.
        # A new part has the age every - 1 at its first list, so that offset is the main one.
        self._offsets = [every - 1]
        self._rows = np.unique([0, self._oldest])
        if self.rejuvenates:
            step = max(ages // _AGES_ITERATED, 1)
            self._offsets += range(step - 1, min(every - 1, ages), step)
            follows_a_list = np.isin((np.arange(ages) - 1) % every, self._offsets)
            self._rows = np.union1d(self._rows, np.flatnonzero(follows_a_list))

    def first_guess(self, subsystem: Subsystem, dynamics: Dynamics) -> Floats:
        values, rate = np.zeros((len(self._rows), self._weights.size)), 0.0
        if subsystem.part.keeps_age:  # No failure brings it back to where W is 0.
            moves = dynamics.transition[:, 0].copy()
            moves[..., 0] += dynamics.repaired[:, 0]
            plan = best_periodic_plan(
                moves, dynamics.cost, dynamics.replacement, subsystem.discount
            )
            values[-1], rate = plan.at_oldest, plan.cost_rate
        return np.append(values, rate * self._periods)

    def improve(self, unknowns: Floats, *, may_rejuvenate: bool) -> _Step:
        """Pass once at each offset that is iterated."""
        tables, rows = self.tables, self._rows
        # As the cost of a whole pass, g weighs about as much as W when guesses are combined.
        self.rate = float(unknowns[-1]) / self._periods
        earlier = unknowns[:-1].reshape(len(rows), *self._weights.shape)
        if self.rejuvenates:
            tables.earlier[:] = _between(rows, earlier)
        else:
            tables.earlier[rows] = earlier
        for offset in reversed(self._offsets):
            self._pass_at(offset, may_rejuvenate)
        excess, new_length = tables.values[0, 0, 0], tables.lengths[0, 0, 0]
        lengths, slope = tables.lengths[rows], new_length
        if may_rejuvenate and self.rejuvenates:
            # Such work on a new part makes its length short. A step in g by that alone would move W
            # at other ages too far. So g takes a shorter step, and all of W is shifted by the rest.
            slope = max(self._at_points(lengths).mean(), new_length)
        rate_step = excess / slope
        values = tables.values[rows] - rate_step * (lengths + slope - new_length)
        at_points = self._at_points(values)
        # A W that grows without end must not make its own changes seem small.
        largest = min(np.abs(at_points).max(), self._most_lost)
        return _Step(
            unknowns=np.append(values, (self.rate + rate_step) * self._periods),
            at_points=at_points,
            rate=self.rate,
            change=float(max(abs(excess), np.abs(at_points - self._at_points(earlier)).max())),
            size=float(largest + abs(self.rate) * new_length),
        )

    def fill_other_offsets(self) -> float:
        """Complete the q-values. Returns the range of a new part's W over the offsets."""
        with_own_ages = range(min(self._oldest, self._every))
        sampled = range(0, self._every, max(self._every // _OFFSETS_SAMPLED, 1))
        oldest_q_values = self.tables.q_values[-1].copy()
        for offset in sorted({*with_own_ages, *sampled} - set(self._offsets)):
            self._pass_at(offset, may_rejuvenate=True)
        self.tables.q_values[-1] = oldest_q_values
        return float(np.ptp(list(self._of_new.values())))

    def _pass_at(self, offset: int, may_rejuvenate: bool) -> None:
        top = self._periods if offset == self._every - 1 else self._oldest
        first = top + (offset - top) % self._every
        schedule = Schedule(first, self._every, may_rejuvenate)
        self._of_new[offset] = self._one_pass(self.tables, schedule, self.rate)

    def _at_points(self, table: Floats) -> Floats:
        at_points: Floats = np.einsum("ape,pe->ap", table, self._weights)
        return at_points


def _between(ages: Ints, values: Floats) -> Floats:
    """[age, point, entry] for all ages up to the last of these, by linear interpolation."""
    if len(ages) == ages[-1] + 1:
        return values
    place = np.interp(np.arange(ages[-1] + 1), ages, np.arange(len(ages)))
    below = np.minimum(place.astype(np.intp), len(ages) - 2)
    share = (place - below)[:, None, None]
    between: Floats = (1 - share) * values[below] + share * values[below + 1]
    return between


class _Acceleration:
    """Anderson's method: the mix of the last guesses whose steps come nearest to cancelling."""

    def __init__(self) -> None:
        self._results: list[Floats] = []
        self._steps: list[Floats] = []
        self._last_change = np.inf

    def next_guess(self, guess: Floats, result: Floats, change: float) -> Floats:
        if change > 2 * self._last_change:  # The plan has changed, so the older steps mislead.
            self._results, self._steps = [], []
        self._last_change = change
        self._results = [*self._results[-_REMEMBERED:], result]
        self._steps = [*self._steps[-_REMEMBERED:], result - guess]
        if len(self._steps) == 1:
            return result
        differences = np.diff(self._steps, axis=0)
        products = differences @ differences.T
        mix = np.linalg.lstsq(products, differences @ self._steps[-1], rcond=1e-10)[0]
        leap: Floats = -mix @ np.diff(self._results, axis=0)
        longest = _LONGEST_LEAP * change
        if np.abs(leap).max() > longest:
            leap *= longest / np.abs(leap).max()
        return result + leap

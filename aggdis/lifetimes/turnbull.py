"""Turnbull's estimate: the survival curve of lives whose failures may be known only by intervals.

The likeliest curve falls only in the *innermost intervals*. Each runs from an age at which some
part last worked to the next at which one was found failed or came into view, with no other such age
between. The lives do not say how it falls inside one.

The EM algorithm finds the hazard h of each. It shares every failure among the innermost intervals
that its own holds, in proportion to their probabilities. It then sets h = d / n, for the d failures
of an interval and the n parts in view at its start, which allows for late entry. With known ages
this is the Kaplan-Meier estimate. It stops when no survival moves by 1e-7, or after 5,000 rounds.

See Turnbull, "The Empirical Distribution Function with Arbitrarily Grouped, Censored and Truncated
Data".
"""

from dataclasses import dataclass

import numpy as np

from aggdis.lifetimes.censored import Lifetimes
from aggdis_solvers.arrays import Floats, Ints

_MAX_ROUNDS = 5000  # Inspections at a few ages need some hundreds.
_SETTLED = 1e-7  # EM creeps, so this is far below what a plot shows.
_MOST_HAZARD = 1 - 1e-6  # Leaves a probability for the parts that come into view later.
_LEAST_FALL = 1e-5  # An interval with less is one whose probability was on its way to 0.
_TINY = 1e-300  # In place of 0 as a divisor.


@dataclass(frozen=True, eq=False)
class IntervalCurve:
    """The curve falls between each of `starts` and its `ends`, to the `survival` there."""

    starts: Floats
    ends: Floats
    survival: Floats
    converged: bool


def turnbull(lives: Lifetimes) -> IntervalCurve:
    """The likeliest survival curve of these lives, of which at least one must be a failure."""
    # A failure at a known age lies in the shortest interval that ends there.
    is_exact = lives.failed & ~lives.in_interval
    lower = np.where(is_exact, np.nextafter(lives.end, 0), lives.last_working)
    starts, ends = _innermost(lower, np.append(lives.end[lives.failed], lives.entry))
    size = len(ends)

    def passed(ages: Floats) -> Ints:
        return np.searchsorted(ends, ages, side="right")

    def running_sum(places: Ints, amounts: Floats) -> Floats:
        return np.bincount(places, amounts, size + 1).cumsum()[:size]

    lasted = ~lives.failed
    in_view = running_sum(passed(lives.entry), lives.count)
    in_view -= running_sum(passed(lives.end[lasted]), lives.count[lasted])
    # The failures that span the same innermost intervals are taken together.
    spans = np.column_stack([passed(lower[lives.failed]), passed(lives.end[lives.failed])])
    spans, place = np.unique(spans, axis=0, return_inverse=True)
    counts = np.bincount(place.ravel(), lives.count[lives.failed])
    first, beyond = spans.T

    levels = np.linspace(1, 0.5, size + 1)  # The survival before each interval, and after the last.
    converged = False
    for _ in range(_MAX_ROUNDS):
        weights = counts / np.maximum(levels[first] - levels[beyond], _TINY)
        covering = running_sum(first, weights) - running_sum(beyond, weights)
        failures = -np.diff(levels) * np.maximum(covering, 0)
        at_risk = in_view - (failures.cumsum() - failures)
        hazards = np.minimum(failures / np.maximum(at_risk, _LEAST_FALL), _MOST_HAZARD)
        before = levels
        levels = np.append(1, np.cumprod(1 - hazards))
        if np.abs(levels - before).max() < _SETTLED:
            converged = True
            break
    falls = -np.diff(levels) > _LEAST_FALL / size
    starts = np.where(np.nextafter(starts, np.inf) == ends, ends, starts)
    return IntervalCurve(starts[falls], ends[falls], levels[1:][falls], converged)


def _innermost(lowers: Floats, uppers: Floats) -> tuple[Floats, Floats]:
    """The starts and ends of the intervals from a lower to an upper age with no other inside."""
    lowers, uppers = np.unique(lowers), np.unique(uppers)
    lowers_before = np.searchsorted(lowers, uppers, side="left")
    follows_a_lower = np.diff(lowers_before, prepend=0) > 0
    return lowers[lowers_before[follows_a_lower] - 1], uppers[follows_a_lower]

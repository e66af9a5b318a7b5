"""Foretell each period from the past before it, and add up the risks and the failures by group.

A *case* is one part of one asset in one period. Its risk comes from the filter that `advise` uses,
so it allows for the part's age, its alarms and the work that was done. If the model is right, the
risks of any cases that are chosen by their past add up to the failures that are expected of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import INSPECT
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.dbn.wear import parts_present
from aggdis.inference.following.fleet import FollowedFleet, follow_by_period
from aggdis.model.model import Model
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.progress import Progress

RISK_STEPS = (0.5, 2.0, 10.0)  # Times a part's mean risk. Age spans the first, and alarms the last.
UNKNOWN_AGE, KNOWN_AGE = range(2)  # Along the last axis but one of `Sums`.
FITTED, HELD_BACK = range(2)  # Along the last.
NEVER, SELDOM, OFTEN = range(3)  # How often a part has failed on its asset before.
_CASES_AT_ONCE = 200_000  # Enough to hide Python's overhead, in a few megabytes.
_USUAL_SHARE = 0.75  # Of the assets. A part has failed often if it did so more than on these.


class Sums(NamedTuple):
    """Each is [..., part, whether its age is known, whether the case was held back].

    Attributes:
        foretold: the sum of the risks.
        usual: what that would be if each case had its part's mean risk.
        log_age, log_age_squared: the sums of these, weighted by the risks.
    """

    foretold: Floats
    happened: Floats
    usual: Floats
    log_age: Floats
    log_age_squared: Floats

    def total(self) -> "Sums":
        """Of all groups, which are on the first axis."""
        return Sums(*(each.sum(axis=0) for each in self))

    def grouped(self, groups: Ints, count: int) -> "Sums":
        """With each entry of the first axis added to its group, of which there are `count`."""
        found = Sums(*np.zeros((len(self), count, *self.foretold.shape[1:])))
        for totals, each in zip(found, self, strict=True):
            np.add.at(totals, groups, each)
        return found


@dataclass(frozen=True, eq=False)
class Tally:
    """The same cases in three ways: by asset, by earlier failures and by `RISK_STEPS`."""

    by_asset: Sums
    by_record: Sums
    by_risk: Sums


class _Cases(NamedTuple):
    """Some periods in a row. Each is [period, part, asset], or can be broadcast to that."""

    period: Ints
    counts: Bools
    risk: Floats
    failed: Bools
    age: Floats
    has_age: Bools
    earlier_failures: Ints


def tally(
    model: Model, histories: Histories, *, fitted_to: Ints, parts: Bools, progress: Progress
) -> Tally:
    """Add up the cases of these `parts`. Those after `fitted_to` [asset] were held back.

    Raises InputError if the model is too large to follow.
    """
    shape = histories.start.ages.shape
    has = parts_present(model, histories)
    mean_risk, most_usual = _borders(histories, has)
    sizes = (histories.assets, OFTEN + 1, len(RISK_STEPS) + 1)
    totals = [np.zeros((len(Sums._fields), size, shape[0], 2, 2)) for size in sizes]
    part, asset = np.indices(shape)
    for cases in _cases(model, histories):
        progress("Checking the model", int(cases.period.max()), histories.periods)
        record = np.where(cases.earlier_failures > most_usual, OFTEN, cases.earlier_failures > 0)
        level = np.searchsorted(RISK_STEPS, cases.risk / mean_risk)
        cell = (part * 2 + cases.has_age) * 2 + (cases.period > fitted_to)
        log_age = np.log(cases.age + 0.5)  # In the middle of the period.
        weights = Sums(
            foretold=cases.risk,
            happened=cases.failed.astype(float),
            usual=cases.counts * has * mean_risk,
            log_age=cases.risk * log_age,
            log_age_squared=cases.risk * log_age**2,
        )
        for sums, group in zip(totals, (asset, record, level), strict=True):
            places = (group * sums[0, 0].size + cell).ravel()
            for total, weight in zip(sums, weights, strict=True):
                total += np.bincount(places, weight.ravel(), total.size).reshape(total.shape)
    return Tally(*(Sums(*(sums * parts[:, None, None])) for sums in totals))


def _borders(histories: Histories, has: Bools) -> tuple[Floats, Floats]:
    """[part, 1]: the mean risk in a period, and the most failures on one asset that are usual.

    They come from all the records. No single failure moves them enough to bias a group.
    """
    failures, counts = histories.events.failures, np.zeros(has.shape)
    np.add.at(counts, (failures.subject, failures.asset), 1)
    in_view = has @ np.maximum(histories.last - histories.first + 1, 0)
    mean_risk = np.maximum(counts.sum(axis=1), 1) / np.maximum(in_view, 1)
    most_usual = [
        np.quantile(own[owners], _USUAL_SHARE, method="lower") if owners.any() else 1
        for own, owners in zip(counts, has, strict=True)
    ]
    return mean_risk[:, None], np.maximum(most_usual, 1)[:, None]


def _cases(model: Model, histories: Histories) -> Iterator[_Cases]:
    """A part out of view, or worked on as its period begins, has neither a risk nor a failure."""
    events, shape = histories.events, histories.start.ages.shape
    renewals = events.renewals(Network(model))
    jobs = events.work_before.only(events.work_before.value != INSPECT)
    has_age, failures = histories.start.is_dated, np.zeros(shape, dtype=np.intp)
    outlooks = map(_outlook, follow_by_period(model, histories))
    at_once = max(_CASES_AT_ONCE // failures.size, 1)
    for first in range(1, histories.periods + 1, at_once):
        periods = np.arange(first, min(first + at_once, histories.periods + 1))
        risk, age, is_dated = map(np.array, zip(*islice(outlooks, len(periods)), strict=True))
        failed, renewed, worked_on = (
            _marked(entries, first, risk.shape) for entries in (events.failures, renewals, jobs)
        )
        period = periods[:, None, None]
        counts = (histories.first <= period) & (period <= histories.last) & ~worked_on
        yield _Cases(
            period=period,
            counts=counts,
            risk=risk * counts,
            failed=failed & counts,
            age=age,
            has_age=is_dated | has_age | (renewed.cumsum(axis=0) > renewed),
            earlier_failures=failures + failed.cumsum(axis=0) - failed,
        )
        has_age, failures = has_age | renewed.any(axis=0), failures + failed.sum(axis=0)


def _outlook(followed: FollowedFleet) -> tuple[Floats, Floats, Bools]:
    """[part, asset]: the next period's risk, the age, and whether a meter gives that age.

    At a site, the age is that of a typical asset's part which is as worn.
    """
    risk, standing = np.maximum(followed.risks(1) - followed.failed, 0), followed.standing
    if standing is None:
        return risk, followed.ages, np.zeros(risk.shape, dtype=bool)
    return risk, standing.wear, standing.is_dated


def _marked(entries: Entries, first: int, shape: tuple[int, ...]) -> Bools:
    """[period - first, part, asset]: where there is an entry. They are in the order of period."""
    own = entries.only(slice(*entries.period.searchsorted((first, first + shape[0]))))
    table = np.zeros(shape, dtype=bool)
    table[own.period - first, own.subject, own.asset] = True
    return table

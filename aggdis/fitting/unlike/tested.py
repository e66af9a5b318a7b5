"""Signs that a tested part's assets differ. It gets no regression, so these are warnings."""

from collections.abc import Sequence
from math import log, sqrt

import numpy as np

from aggdis.formats.events.records import Events
from aggdis.lifetimes.censored import Lifetimes, fit_law
from aggdis.lifetimes.registry import UsualLaw
from aggdis.lifetimes.regression.leaks import has_late_heading, splits_failures
from aggdis.lifetimes.regression.selection import FEWEST_FAILURES
from aggdis.support.attributes import Attribute
from aggdis.support.notes import Note, warning

_CLEAR_GAP = 3.3  # Standard errors, which chance exceeds once in 1,000 times.


def split_warning(tests: Events, attributes: Sequence[Attribute]) -> list[Note]:
    """If the failed tests, which have the label 1, go with some of the attributes.

    A test's share of the failures goes by the time since the asset's test before.
    """
    tests = tests[np.lexsort((tests.time, tests.asset))]
    follows, gaps = np.diff(tests.asset) == 0, np.diff(tests.time)
    asset, failed, gaps = tests.asset[1:][follows], tests.label[1:][follows], gaps[follows]
    if failed.sum() < FEWEST_FAILURES or not attributes or not gaps.any():
        return []
    size = len(attributes[0].codes)
    failures = np.bincount(asset, failed, size).astype(float)
    if_alike = np.bincount(asset, gaps, size) * failed.sum() / gaps.sum()
    names = [
        each.name
        for each in attributes
        if not has_late_heading(each.name) and splits_failures(each, failures, if_alike)
    ]
    return [warning("unlike.split_tests", attributes=names)] if names else []


def first_parts_warning(known: Lifetimes, unknown: Lifetimes) -> list[Note]:
    """If the lives of `unknown` age outlast the law of the others, even had they all been new."""
    fit = fit_law(UsualLaw, known, {}, with_intervals=False)
    if fit is None or fit.law.values["shape"] < 1:  # Old parts are then the better ones.
        return []
    foretold = float(fit.law.cumulative_hazard((unknown.last_working + unknown.end) / 2).sum())
    happened = max(unknown.failures, 1)
    if foretold < FEWEST_FAILURES:
        return []
    if log(foretold / happened) < _CLEAR_GAP * sqrt(1 / happened + 1 / known.failures):
        return []
    return [
        warning(
            "unlike.first_parts_belie",
            foretold=foretold,
            happened=unknown.failures,
            fitted_to=known.failures,
        )
    ]

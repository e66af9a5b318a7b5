"""Is a group's count of failures further from the foretold one than chance would put it?

The count is taken as Poisson, which is a little too wide where single risks are high. Its mean is
in doubt, since the model was fitted to only n failures. As for any prediction from a regression,

    variance of log(foretold) = (1 + z²) / n,

where z is how far the group's log ages lie from those of the fit, in standard deviations. A group
that the model may have given values of its own adds 1 / (its own failures in the fit). With that
doubt as a gamma distribution, the count is negative binomial.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, nbdtrik

from aggdis.fitting.checking.groups import By, Grouping
from aggdis.fitting.checking.tally import (
    FITTED,
    HELD_BACK,
    KNOWN_AGE,
    RISK_STEPS,
    UNKNOWN_AGE,
    Sums,
)
from aggdis.model.component import Component, depends_on_age
from aggdis.support.results import Serialised
from aggdis_solvers.arrays import Bools, Floats

# A hazard that is wrong by this factor moves the best age by about a fifth, and its cost by 2%.
FACTOR_THAT_MATTERS = 1.5
_FACTOR_IN_ALL = 1.25  # For the whole fleet, whose count also sets a budget and the spares.
_SHARE_THAT_MATTERS = 0.02  # Of the failures of the same parts. A smaller gap moves no plan.
# Of the whole fleet's, for a group by earlier failures or by risk. That names no column to add, and
# some such group of any real fleet is a little off.
_SHARE_WITH_NO_CAUSE = 0.1
_FEWEST_THAT_MATTER = 5  # Failures. A smaller gap may come of a few wrong dates.
_HALF_A_FAILURE = 0.5  # Jeffreys' prior for a rate, so that no failure is not endless doubt.
_LEAST_SPREAD = 0.01  # The variance of log ages, if all parts of the fit had nearly one age.
_TINY = 1e-9  # In place of a foretold count of 0.
# Each family of tests gets an equal share of the false alarms, however many groups it has.
FAMILIES = {"all": 0, "class": 1, "attribute": 1, "record": 2, "age": 2, "risk": 3}


@dataclass(frozen=True, kw_only=True)
class GroupCheck(Serialised):
    """The failures of one group in what was held back, of one `part`, or of all if that is None.

    Attributes:
        by, attribute: what the group was chosen by, and the column if it was one.
        usual: what would be foretold if its parts were all at their mean risks.
        low, high: chance and the fit's doubt keep 95% of counts between these.
        p_value: two-sided, and before any allowance for the number of tests.
        differs: whether the gap is beyond chance, and large enough to matter.
    """

    by: By
    attribute: str | None
    group: str
    part: str | None
    foretold: float
    happened: int
    usual: float
    low: int
    high: int
    p_value: float
    differs: bool = False


def compared(
    groupings: Sequence[Grouping], parts: Sequence[Component], level: float
) -> list[GroupCheck]:
    """Each group for all parts together, and for each part. The first grouping is of all cases.

    `level` is the chance of a false alarm for each of the `FAMILIES`, by Bonferroni's bound.
    """
    whole = groupings[0].sums.total()
    differs_by_asset = np.array([bool(p.effects or p.cases or p.frailty) for p in parts])
    has_stand_in = np.array([depends_on_age(p) and not p.unknown_age_mttf for p in parts])
    names = [part.name for part in parts]
    found: list[GroupCheck] = []
    for grouping in groupings:
        has_own_values = (differs_by_asset | (grouping.by == "risk")) & (grouping.by != "all")
        doubt = _doubt(grouping.sums, whole, has_own_values, has_stand_in)
        found += _checks(grouping, names, doubt)
    tests = Counter(FAMILIES[each.by] for each in found)
    failures = {each.part: each.happened for each in found if each.by == "all"}
    return [
        replace(each, differs=True)
        if each.p_value < level / tests[FAMILIES[each.by]] and _matters(each, failures)
        else each
        for each in found
    ]


def count_test(foretold: float, doubt: float, happened: int) -> tuple[int, int, float]:
    """The 95% range of a count and its two-sided p-value, if its mean has the variance `doubt`."""
    mean = max(foretold, _TINY)
    size = mean**2 / max(doubt, _TINY * mean**2)
    success = size / (size + mean)
    at_most = betainc(size, happened + 1, success)
    at_least = betainc(happened, size, mean / (size + mean)) if happened else 1.0
    none = success**size
    low, high = (
        0 if none >= share else int(np.ceil(nbdtrik(share, size, success)))
        for share in (0.025, 0.975)
    )
    return low, high, float(min(2 * at_most, 2 * at_least, 1))


def _doubt(sums: Sums, whole: Sums, has_own_values: Bools, has_stand_in: Bools) -> Floats:
    """[group, part]: the variance of the foretold count that comes of the fit.

    Parts of unknown age tell nothing of the law, so they count as a fit of their own. If a part
    `has_stand_in` for those ages, they bear the law's doubt at that age as well.
    """
    fitted = Sums(*(each[..., FITTED] for each in whole))
    held = Sums(*(each[..., HELD_BACK] for each in sums))
    law = Sums(*(each[:, KNOWN_AGE, None] for each in fitted))
    weight = np.maximum(law.foretold, _TINY)
    centre = law.log_age / weight
    spread = np.maximum(law.log_age_squared / weight - centre**2, _LEAST_SPREAD)
    distance = held.log_age / np.maximum(held.foretold, _TINY) - centre
    z_squared = np.where(law.foretold > 0, distance**2 / spread, 0)
    relative = (1 + z_squared) / (law.happened + _HALF_A_FAILURE)
    relative[..., UNKNOWN_AGE] *= has_stand_in
    relative[..., UNKNOWN_AGE] += 1 / (fitted.happened[:, UNKNOWN_AGE] + _HALF_A_FAILURE)
    of_the_law = (held.foretold**2 * relative).sum(axis=-1)
    own_failures = sums.foretold[..., FITTED].sum(axis=-1) + _HALF_A_FAILURE
    return of_the_law + has_own_values * held.foretold.sum(axis=-1) ** 2 / own_failures


def _checks(grouping: Grouping, parts: Sequence[str], doubt: Floats) -> Iterator[GroupCheck]:
    """A group with no case is left out, and so are the parts of a fleet that has only one."""
    foretold = grouping.sums.foretold[..., HELD_BACK].sum(axis=-1)
    happened = grouping.sums.happened[..., HELD_BACK].sum(axis=-1)
    usual = grouping.sums.usual[..., HELD_BACK].sum(axis=-1)
    scopes: Iterable[tuple[str | None, slice]] = [
        (None, slice(None)),
        *((name, slice(at, at + 1)) for at, name in enumerate(parts) if len(parts) > 1),
    ]
    for part, own in scopes:
        for group, name in enumerate(grouping.names):
            mean, count = float(foretold[group, own].sum()), round(happened[group, own].sum())
            if mean or count:
                low, high, p_value = count_test(mean, float(doubt[group, own].sum()), count)
                yield GroupCheck(
                    by=grouping.by,
                    attribute=grouping.attribute,
                    group=name,
                    part=part,
                    foretold=mean,
                    happened=count,
                    usual=float(usual[group, own].sum()),
                    low=low,
                    high=high,
                    p_value=p_value,
                )


def _matters(check: GroupCheck, failures: Mapping[str | None, int]) -> bool:
    """Whether the gap could change a decision, given the `failures` of each part and of all."""
    if check.happened < check.foretold < RISK_STEPS[0] * check.usual:
        return False  # Parts at a low risk get few jobs, so a yet lower one changes little.
    smaller, larger = sorted((check.foretold, check.happened))
    is_the_fleet = check.by == "all" and check.part is None
    factor = _FACTOR_IN_ALL if is_the_fleet else FACTOR_THAT_MATTERS
    least_gap = _SHARE_THAT_MATTERS * failures[check.part]
    if check.by in ("record", "risk"):
        least_gap = _SHARE_WITH_NO_CAUSE * failures[None]
    return larger >= factor * smaller and larger - smaller >= max(least_gap, _FEWEST_THAT_MATTER)

"""Find the attributes that may give the future away, by telling of the failures to be explained.

Held-out assets cannot show this, since their attributes were written just as late. The signs are a
heading that speaks of condition, failure or spending, and a column that fits the outcomes too well.
A leak that shows neither is missed.
"""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from aggdis.lifetimes.regression.sample import Sample
from aggdis.support.attributes import BLANK, Attribute
from aggdis.support.names import plain_letters
from aggdis_solvers.arrays import Bools, Floats

Leak = Literal["heading", "life", "failed", "sound", "count"]

_LATE_WORDS = re.compile(
    r"\b(condition|health|score|risk|remaining|rul|status|last|latest|events?|dead|fail\w*|"
    r"faults?|breaks?|breakdowns?|bursts?|leaks?|repair\w*|replaced|removed|retired|scrapped|"
    r"downtime|mtbf|mttf|life|lives|time|cause|zustand|ausfall\w*|etat|pannes?|fallos?)\b"
)
# What an asset has cost so far grows with each failure.
_SPENDING = re.compile(
    r"\b(costs?|spend\w*|spent|expens\w*|expenditures?|opex|to date|ytd|(work ?)?orders|"
    r"call ?outs|\w*kosten|couts?|costes?|gastos?)\b"
)
_PRICES = re.compile(r"\b(purchase|acquisition|capital|new|replacement|cent(re|er))\b")
# As in "operating condition" and "cycle time", which are known beforehand.
_SETTINGS = re.compile(r"\b(operat\w*|ambient|soil|site|design|rated|lead|cycle|cure|dwell)\b")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+")
_YES_OR_NO = frozenset(["0", "1", "true", "false", "t", "f", "yes", "no", "y", "n", "x"])
_FEWEST = 10  # Failures, seen or expected, of which a pattern is no accident.
_NEARLY_ALL = 0.9
_SAME_ORDER = 0.99  # A rank correlation with the life that no cause has, with any scatter of lives.
_TELLS = 3.0  # Standard errors, for a column with such a heading to be worth a warning.
_GROUPS = 5  # Of equal size, into which numbers are cut for that test.


def leak_of(attribute: Attribute, samples: Sequence[tuple[Sample, Attribute]]) -> Leak | None:
    """Why it is suspect, if it is. Each part has its sample, and the attribute of those assets."""
    for sample, own in samples:
        leak = _by_outcomes(sample, own) if sample.lives.failures >= _FEWEST else None
        if leak:
            return leak
    return "heading" if has_late_heading(attribute.name) else None


def has_late_heading(heading: str) -> bool:
    """Whether it speaks of an asset's condition or of its failures, or of what those cost."""
    words = plain_letters(_WORD_BREAK.sub(" ", heading))
    if _SPENDING.search(words) and not _PRICES.search(words):
        return True
    return bool(_LATE_WORDS.search(words)) and not _SETTINGS.search(words)


def tells_of_failures(sample: Sample, attribute: Attribute) -> bool:
    """Whether its groups have clearly other rates of failure, by Pearson's chi-squared test."""
    return splits_failures(attribute, sample.failures, _expected_failures(sample))


def splits_failures(attribute: Attribute, failures: Floats, if_alike: Floats) -> bool:
    """The same, from each asset's failures and those that it would have had `if_alike`."""
    groups = attribute.codes + 1
    if attribute.numbers is not None and len(attribute.values) > _GROUPS:
        edges = np.nanquantile(attribute.numbers, np.linspace(0, 1, _GROUPS + 1)[:-1])
        groups = np.searchsorted(edges, np.nan_to_num(attribute.numbers, nan=-np.inf))
    expected = np.bincount(groups, if_alike)
    used = expected > 0
    squares = (np.bincount(groups, failures) - expected)[used] ** 2 / expected[used]
    freedom = used.sum() - 1
    return bool(freedom and squares.sum() > freedom + _TELLS * np.sqrt(2 * freedom) + _TELLS)


def _by_outcomes(sample: Sample, attribute: Attribute) -> Leak | None:
    if len(sample.asset) > np.count_nonzero(sample.units):  # Some assets have several lives.
        if _counts_failures(sample, attribute) or _grows_with_failures(sample, attribute):
            return "count"
        return "failed" if _marks_the_failing(sample, attribute) else None
    if _restates_the_life(sample, attribute):
        return "life"
    for marked in _marks(attribute):
        if _has_no_survivors(sample, marked[sample.asset]):
            return "failed"
        never_fail = _is_flag(attribute) and not sample.failures[marked].any()
        if never_fail and _expected_failures(sample)[marked].sum() >= 2 * _FEWEST:
            return "sound"
    return None


def _marks(attribute: Attribute) -> list[Bools]:
    """[asset]: the groups that an outcome might have set apart."""
    marks = [attribute.codes != BLANK] if (attribute.codes == BLANK).any() else []
    if len(attribute.values) <= _GROUPS:
        marks += [attribute.codes == code for code in range(len(attribute.values))]
    elif attribute.numbers is not None and (attribute.numbers == 0).any():
        marks.append(attribute.numbers > 0)
    return marks


def _is_flag(attribute: Attribute) -> bool:
    return _YES_OR_NO.issuperset(value.casefold() for value in attribute.values)


def _expected_failures(sample: Sample) -> Floats:
    """[asset]: its share of the failures, if all assets were alike."""
    lives = sample.lives
    return sample.by_asset(lives.count * _hazards(sample, lives.failed))


def _hazards(sample: Sample, ended: Bools) -> Floats:
    """[row]: the hazard of ending so that built up in each life, by Nelson and Aalen."""
    lives = sample.lives
    ages, place = np.unique(lives.end[ended], return_inverse=True)

    def before(times: Floats) -> Floats:
        order = np.argsort(times)
        return np.append(0, lives.count[order].cumsum())[times[order].searchsorted(ages)]

    ends = np.bincount(place, lives.count[ended], len(ages))
    at_risk = np.maximum(before(lives.entry) - before(lives.end), ends)
    built_up = np.append(0, (ends / at_risk).cumsum())
    return (
        built_up[ages.searchsorted(lives.end, side="right")]
        - built_up[ages.searchsorted(lives.entry, side="right")]
    )


def _has_no_survivors(sample: Sample, rows: Bools) -> bool:
    """Whether nearly all of these failed, at ages at which many others were still running."""
    lives = sample.lives
    count, failed = lives.count[rows], lives.failed[rows]
    if count @ failed < max(_NEARLY_ALL * count.sum(), _FEWEST):
        return False
    expected = count @ _hazards(sample, ~lives.failed)[rows]
    has_all_failures = count @ failed >= lives.failures and lives.censored >= _FEWEST
    is_far_short = expected >= _FEWEST and count @ ~failed < (1 - _NEARLY_ALL) * expected
    return bool(is_far_short or has_all_failures)


def _restates_the_life(sample: Sample, attribute: Attribute) -> bool:
    if attribute.numbers is None:
        return False
    numbers = attribute.numbers[sample.asset]
    known = np.isfinite(numbers)
    if len(np.unique(numbers[known])) < _FEWEST or not np.ptp(sample.lives.end[known]):
        return False
    ranks = [np.sort(each).searchsorted(each) for each in (numbers[known], sample.lives.end[known])]
    return bool(abs(np.array(np.corrcoef(ranks))[0, 1]) > _SAME_ORDER)


def _counts_failures(sample: Sample, attribute: Attribute) -> bool:
    """Whether it is 0 for few assets that failed, and for nearly all others."""
    if attribute.numbers is None or len(attribute.values) <= 2:
        return False
    present = sample.units > 0
    failures, numbers = sample.failures[present], np.nan_to_num(attribute.numbers[present])
    return bool((numbers == failures)[(numbers > 0) | (failures > 0)].mean() >= _NEARLY_ALL)


def _grows_with_failures(sample: Sample, attribute: Attribute) -> bool:
    """Whether it is higher for each asset that failed than for any other, as no cause would be.

    Chance decides among assets of nearly the same number, so a cause leaves an overlap. A number
    with few values has no such neighbours.
    """
    if attribute.numbers is None:
        return False
    known = (sample.units > 0) & np.isfinite(attribute.numbers)
    numbers, failures = attribute.numbers[known], sample.failures[known]
    once, never = numbers[failures == 1], numbers[failures == 0]
    if min(len(np.unique(once)), len(never)) < _FEWEST:
        return False
    return bool(never.max() < numbers[failures > 0].min())


def _marks_the_failing(sample: Sample, attribute: Attribute) -> bool:
    """Whether a group is just the assets that failed, though at its rate many would not have."""
    present, has_failed = sample.units > 0, sample.failures > 0
    for marked in _marks(attribute):
        own = marked & present
        if not own.any() or (own == has_failed)[own | has_failed].mean() < _NEARLY_ALL:
            continue
        spared = own.sum() * np.exp(-sample.failures[own].mean())
        if spared >= _FEWEST and (own & ~has_failed).sum() < (1 - _NEARLY_ALL) * spared:
            return True
    return False

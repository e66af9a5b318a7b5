"""The groups of cases that a check compares."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from aggdis.fitting.checking.tally import RISK_STEPS, UNKNOWN_AGE, Sums, Tally
from aggdis.support.attributes import BLANK, Attribute
from aggdis.support.notes import worded
from aggdis_solvers.arrays import Floats, Ints

By = Literal["all", "class", "attribute", "record", "age", "risk"]

_MOST_VALUES = 30  # Of an attribute, which is room for a site's classes. Rarer ones are one group.
_FEWEST_ASSETS = 2  # With a value. One asset by itself is left to the test of assets.
_BINS = 4  # Of a number, with as many assets in each. With more, each would have few failures.


class Grouping(NamedTuple):
    """One way to divide the cases. The first axis of `sums` has a group for each of the `names`."""

    by: By
    attribute: str | None
    names: Sequence[str]
    sums: Sums


def groupings(
    tally: Tally, attributes: Sequence[Attribute], class_attribute: str
) -> Iterator[Grouping]:
    """All cases as one group, and then each way to divide them."""
    whole = Sums(*(each[None] for each in tally.by_risk.total()))
    yield Grouping("all", None, [worded("check.all_assets")], whole)
    for attribute in attributes:
        is_class = attribute.name == class_attribute
        if attribute.numbers is None or is_class or len(attribute.values) <= 2 * _BINS:
            groups, names = _by_value(attribute)
        else:
            groups, names = _by_size(attribute.numbers)
        if len(np.unique(groups)) > 1:
            sums = tally.by_asset.grouped(groups, len(names))
            yield Grouping("class" if is_class else "attribute", attribute.name, names, sums)
    records = [worded("check.record", failed=how) for how in ("never", "seldom", "often")]
    yield Grouping("record", None, records, tally.by_record)
    only_unknown = (np.arange(2) == UNKNOWN_AGE)[:, None]
    unknown = Sums(*(each * only_unknown for each in whole))
    yield Grouping("age", None, [worded("check.unknown_age")], unknown)
    steps = pairwise((None, *RISK_STEPS, None))
    levels = [worded("check.risk_level", low=low, high=high) for low, high in steps]
    yield Grouping("risk", None, levels, tally.by_risk)


def _by_value(attribute: Attribute) -> tuple[Ints, list[str]]:
    """Each asset's group, and their names: the common values, the others, and the blanks."""
    values = len(attribute.values)
    counts = np.bincount(attribute.codes[attribute.codes != BLANK], minlength=values)
    commonest = np.argsort(-counts, kind="stable")[:_MOST_VALUES]
    kept = np.sort(commonest[counts[commonest] >= _FEWEST_ASSETS])
    group_of = np.full(values, len(kept))
    group_of[kept] = np.arange(len(kept))
    names = [attribute.values[code] for code in kept]
    groups = np.append(group_of, len(kept) + 1)[attribute.codes]
    return groups, [*names, worded("check.other_values"), worded("check.blank")]


def _by_size(numbers: Floats) -> tuple[Ints, list[str]]:
    """The same for a few bins of a number, and the blanks."""
    is_known = np.isfinite(numbers)
    known = numbers[is_known]
    if not known.size:
        return np.zeros(len(numbers), dtype=np.intp), [worded("check.blank")]
    tops = np.unique(np.quantile(known, np.linspace(0, 1, _BINS + 1)[1:], method="lower"))
    groups = np.where(is_known, np.searchsorted(tops, numbers), len(tops))
    names = [
        worded("check.numbers", low=float(numbers[groups == group].min()), high=float(top))
        for group, top in enumerate(tops)
    ]
    return groups, [*names, worded("check.blank")]

"""The few warnings that sum up a check. One fault often shows in many groups."""

from collections.abc import Iterator, Sequence
from math import isclose, sqrt
from operator import attrgetter

from aggdis.fitting.checking.check import ModelCheck
from aggdis.fitting.checking.counts import FACTOR_THAT_MATTERS, GroupCheck
from aggdis.fitting.unlike.site import Site
from aggdis.support.notes import Note, warning

_p_value = attrgetter("p_value")
_MOST_GROUPS = 3  # The clearest. The others are in the plot and the JSON.
_STANDARD_ERRORS = 3.0  # By which a group must stand out from a whole that is off too.
_SAME_COUNT = 0.05  # Two groups whose counts are this near each other hold much the same cases.
# By how much they say of the cause. A later kind is only named if no earlier one has a finding.
_KINDS = (("class", "attribute", "age", "record"), ("all",), ("risk",))


def check_warnings(check: ModelCheck, site: Site) -> Iterator[Note]:
    """On the parts in which assets differ, and on the groups that differ most clearly."""
    given = "attributes" if site.records.attributes else "none"
    if site.differences.pooled:
        given = "pooled"
    has_parts = any(group.part for group in check.groups)
    if silent := sorted((own for own in check.silences if own.differs), key=_p_value):
        yield warning(
            "check.silent_assets",
            part=silent[0].part if has_parts else None,
            assets=silent[0].assets,
            examples=silent[0].examples,
            foretold=silent[0].foretold,
            other_parts=[own.part for own in silent[1:]],
            given=given,
        )
    if spread := sorted((own for own in check.spreads if own.differs), key=_p_value):
        yield warning(
            "check.assets_differ",
            part=spread[0].part if has_parts else None,
            assets=spread[0].assets,
            examples=spread[0].examples,
            foretold=spread[0].foretold,
            happened=spread[0].happened,
            other_parts=[own.part for own in spread[1:]],
            given=given,
        )
    for group in _clearest(check.groups)[:_MOST_GROUPS]:
        yield warning(
            "check.group_differs",
            by=group.by,
            attribute=group.attribute,
            group=group.group,
            part=group.part,
            foretold=group.foretold,
            happened=group.happened,
            since=check.since,
            given=given,
        )


def _clearest(groups: Sequence[GroupCheck]) -> list[GroupCheck]:
    """Of those that differ, the ones that say something of their own, the most telling first."""
    differing = sorted((each for each in groups if each.differs), key=_p_value)
    wholes = [each for each in differing if each.by == "all"]
    chosen: list[GroupCheck] = []
    for kinds in _KINDS:
        for kind in kinds:
            for each in (each for each in differing if each.by == kind):
                is_like_its_whole = any(_is_off_alike(each, whole) for whole in wholes)
                if not is_like_its_whole and not any(_repeats(each, other) for other in chosen):
                    chosen.append(each)
        if chosen:
            break
    return chosen


def _is_off_alike(group: GroupCheck, whole: GroupCheck) -> bool:
    """Whether the `whole` holds the group, and is wrong by about the same factor."""
    if whole is group or whole.part not in (None, group.part) or not whole.foretold:
        return False
    smaller, larger = sorted((group.happened, group.foretold * whole.happened / whole.foretold))
    return (
        larger - smaller <= _STANDARD_ERRORS * sqrt(larger)
        or larger < FACTOR_THAT_MATTERS * smaller
    )


def _repeats(group: GroupCheck, other: GroupCheck) -> bool:
    """Whether both were chosen by the same column or kind, or hold much the same cases."""
    if (group.by, group.attribute) == (other.by, other.attribute):
        return group.by != "all"
    if group.attribute and other.attribute:  # Either may be the cause.
        return False
    gaps = (each.foretold - each.happened for each in (group, other))
    return isclose(*gaps, rel_tol=_SAME_COUNT)

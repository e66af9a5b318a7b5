"""Which assets have which parts, where an inspection shows a part as well as an order does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aggdis.fitting.from_inspections.inspected import Inspected
from aggdis.fitting.from_records.costs import GivenCosts, listed_values
from aggdis.fitting.unlike.classes import Ownership, find_ownership
from aggdis.formats.events.records import WHOLE_ASSET, Events, Records
from aggdis.support.names import as_name


def ownerships(
    rest: Records, inspected: Sequence[Inspected], costs: GivenCosts, *, pooled: bool
) -> tuple[Ownership, Ownership]:
    """That of the parts in the `rest` of the records, and that of the `inspected` ones.

    They are found together, so that both have the same classes.
    """
    others = len(rest.parts)
    names = [as_name(part) or WHOLE_ASSET for part in rest.parts]
    names += [each.component.name for each in inspected]
    seen = [
        replace(each.seen, label=np.full(len(each.seen), index))
        for index, each in enumerate(inspected, start=others)
    ]
    every = replace(rest, parts=tuple(names), replacements=Events.joined(rest.replacements, *seen))
    found = Ownership.of_all(every)
    if not pooled:
        found = find_ownership(every, names, [listed_values(name, costs) for name in names])
    return (
        replace(found, only=found.only[:others], has=found.has[:others]),
        replace(found, only=found.only[others:], has=found.has[others:]),
    )

"""The costs of the parts in a fleet's records, which the records themselves do not give."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aggdis.support.errors import InputError
from aggdis.support.names import label_key
from aggdis.support.notes import worded

_FAILURE_COST = 9.0  # Times the cost of a replacement, so that a failure costs ten times as much.

Costs = Mapping[str, float]  # A `cost` and a `failure_cost`, as far as they are given.


class GivenCosts(NamedTuple):
    """Those of a table `by_part`, and the `defaults` for what it lacks."""

    by_part: Mapping[str, Costs]
    defaults: Costs


def costs_of(names: Sequence[str], given: GivenCosts) -> tuple[list[Costs], list[str]]:
    """Both costs of each of these parts, and in words what had to be assumed.

    Raises InputError if there is a table, and neither it nor a default gives a part's cost.
    """
    table = {label_key(name): costs for name, costs in given.by_part.items()}
    own_costs = [{**given.defaults, **table.pop(label_key(name), {})} for name in names]
    no_cost = [name for name, own in zip(names, own_costs, strict=True) if "cost" not in own]
    if no_cost and given.by_part:
        raise InputError(
            f"the table of parts has no cost for {no_cost[0]!r}; add it, or give --cost for all "
            "that it lacks"
        )
    assumed = []
    if no_cost:
        assumed.append(worded("init.assumed_cost"))
    lacking = [n for n, own in zip(names, own_costs, strict=True) if "failure_cost" not in own]
    if lacking:
        parts = None if len(lacking) == len(names) else lacking
        assumed.append(worded("init.assumed_failure_cost", parts=parts, factor=_FAILURE_COST))
    unused = [name for name in given.by_part if label_key(name) in table]
    if unused:
        assumed.append(worded("init.assumed_unused_parts", parts=unused))
    for own in own_costs:
        own.setdefault("cost", 1.0)
        own.setdefault("failure_cost", _FAILURE_COST * own["cost"])
    return list(own_costs), assumed

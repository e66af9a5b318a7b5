"""What an operator can know about each unit at the start of a month."""

from collections.abc import Callable

import numpy as np

from aggdis.fleets.definition import MONTHS, Fleet
from aggdis.fleets.learning.records import Categories, Feature
from aggdis.fleets.units import Units

Observer = Callable[[Units], Feature]


def observers(fleet: Fleet) -> dict[str, Observer]:
    """The columns of the monthly records. Each gives a new array."""
    types = [unit.name for unit in fleet.units]
    usage = np.array([unit.usage for unit in fleet.units])
    columns: dict[str, Observer] = {
        "month": lambda u: np.full(len(u.kind), u.month + 1.0),
        "type": lambda u: Categories(types, u.kind),
        "status": lambda u: Categories(["down", "available"], u.available.astype(np.intp)),
        "recent_overhaul": lambda u: ((u.overhauls > 0) & (u.month - u.overhauled_in <= 1)).astype(
            float
        ),
        "years_since_overhaul": lambda u: (u.month - u.overhauled_in) / MONTHS,
        "overhauls": lambda u: u.overhauls.astype(float),
        "mileage": lambda u: u.worked * usage[u.kind],
    }
    for index, part in enumerate(fleet.components):
        columns |= _part_observers(index, part.name)
    return columns


def _part_observers(index: int, name: str) -> dict[str, Observer]:
    return {
        f"{name}_failures": lambda u: u.failures[:, index].astype(float),
        # 0 while work is under way, since nobody knows yet when it will end.
        f"{name}_years_in_service": lambda u: np.maximum(u.now - u.restored_at[:, index], 0),
    }

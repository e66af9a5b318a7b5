"""What solving and simulating a priced policy takes, in seconds of an ordinary core.

They are not measured on this one, so that a seed fixes the result.
"""

from dataclasses import replace
from math import ceil, sqrt

from aggdis.model.model import finite_horizon
from aggdis.planning.prices.crew import Stretches
from aggdis.planning.prices.plant import MAX_NUMBERS, MAX_STEPS, Plant, Tariff, Terms, kept_numbers
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.subsystem import Subsystem, subsystem

FEWEST_POINTS, FEWEST_STEPS = 8, 120
BACKUP = 1e-4  # Its overhead.
_PRODUCT, _NUMBER = 1.2e-9, 9e-8  # In a backup, and in a period of a run.
_PERIOD, _PART = 6e-4, 1e-4  # Overheads of a period, however few the runs.
CHOICE = 4e-8  # A combination of nodes and actions, in a period of `joint_values`.
_CLOCK = 2e-5  # Of each clock in a period of an expected course.
_FEWEST_RUNS, _MOST_RUNS = 24, 4000


def period_seconds(plant: Plant, runs: int) -> float:
    size = len(plant.filter.space.start) + 4 * len(plant.model.components)
    size += (plant.filter.circuit_size + plant.importance.circuit_size) // 50
    return _PERIOD + _PART * len(plant.model.components) + _NUMBER * size * runs


def affordable_runs(plant: Plant, periods: int, seconds: float) -> int:
    each = period_seconds(plant, 1) - period_seconds(plant, 0)
    return int(min(max(seconds / periods / each, _FEWEST_RUNS), _MOST_RUNS))


def backup_seconds(plant: Plant, tariffs: list[Tariff], terms: Terms) -> float:
    pairs = zip(_products(plant, tariffs, terms), tariffs, strict=True)
    return sum(BACKUP + _PRODUCT * size * (t.points.shape[1] + 3) ** 2 for size, t in pairs)


def course_seconds(plant: Plant, tariff: Tariff) -> float:
    unit, periods = plant.units[tariff.members[0]], plant.stretches.periods
    clocks = min(len(unit.transition), periods)
    visits = clocks * tariff.points.shape[1] * len(unit.likelihood) / 4
    return periods * (2 * BACKUP + _CLOCK * clocks + _PRODUCT * visits * unit.transition[0].size)


def affordable_points(plant: Plant, tariffs: list[Tariff], terms: Terms, seconds: float) -> int:
    return _points(plant.stretches, sum(_products(plant, tariffs, terms)), seconds)


def has_points_enough(whole: Decomposition, seconds: float) -> bool:
    """With fewer points than joint states, a group of parts is planned for too coarsely.

    It stops at the first subsystem that is one too many, since building them all takes long.
    """
    groups, stretches = whole.space.groups, Stretches.of(whole.model)
    needed = max((len(group.start) for group in groups if len(group.components) > 1), default=0)
    products = {}
    for at, group in enumerate(groups if needed > FEWEST_POINTS else ()):
        if group.components:
            unit = subsystem(whole, at)
            products[unit.fingerprint] = _products_of(unit)
            if _points(stretches, sum(products.values()), seconds) < needed:
                return False
    return True


def _points(stretches: Stretches, products: int, seconds: float) -> int:
    pairs = seconds / (_PRODUCT * min(stretches.periods, 300) * products)
    return max(int(sqrt(pairs)), FEWEST_POINTS)


def with_affordable_steps(
    plant: Plant, tariffs: list[Tariff], terms: Terms, seconds: float
) -> Terms:
    """As many backups as that time allows, and as many kept as memory does."""
    # A part's plan settles once its longest life lies ahead.
    fewest = max(FEWEST_STEPS, *(min(len(tariff.points), 2000) for tariff in tariffs))
    most = max(seconds / backup_seconds(plant, tariffs, terms), fewest)
    steps = int(min(plant.stretches.periods, MAX_STEPS, most))
    stride = ceil(kept_numbers(plant, tariffs, replace(terms, steps=steps, stride=1)) / MAX_NUMBERS)
    return replace(
        terms, steps=steps, stride=min(stride, steps) if finite_horizon(plant.model) else steps
    )


def _products(plant: Plant, tariffs: list[Tariff], terms: Terms) -> list[int]:
    """For each tariff, in one backup, and for each pair of points."""
    units = (plant.units[tariff.members[0]] for tariff in tariffs)
    return [len(terms.scales) * _products_of(unit) for unit in units]


def _products_of(unit: Subsystem) -> int:
    return unit.following.size * (len(unit.start) + 4)

"""How large the steps of planning a priced policy are. `planning.effort` says what that costs."""

from dataclasses import replace
from math import ceil

from aggdis.model.model import finite_horizon
from aggdis.planning import effort
from aggdis.planning.prices.crew import Stretches
from aggdis.planning.prices.plant import MAX_NUMBERS, MAX_STEPS, Plant, Tariff, Terms, kept_numbers
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.subsystem import Subsystem, subsystem

FEWEST_POINTS = 8  # Fewer beliefs cannot tell a doubtful part from a sound one.
FEWEST_STEPS = 120  # Backups after which the plan of a part without ages has settled.
_MOST_AGES = 2000  # A part with ages gets a backup for each, up to so many.
_FEWEST_RUNS = 24  # With fewer, a trial would choose by chance.
_MOST_RUNS = 4000  # As many as measure the final cost.
_SHARE_REACHED = 1 / 4  # Of all ages, beliefs and readings: what a plan reaches in a period.
_STATES_OF_OVERHEAD = 4  # Choosing among vectors costs as much as so many more states.
BACKUP = effort.BACKUP_SECONDS
CHOICE = effort.JOINT_CHOICE_SECONDS


def period_seconds(plant: Plant, runs: int) -> float:
    """What one period of so many runs takes."""
    return effort.priced_period_seconds(
        parts=len(plant.model.components),
        states=len(plant.filter.space.start),
        circuit_cases=plant.filter.circuit_size + plant.importance.circuit_size,
        runs=runs,
    )


def affordable_runs(plant: Plant, periods: int, seconds: float) -> int:
    """The runs of a trial over so many periods."""
    each = period_seconds(plant, 1) - period_seconds(plant, 0)
    return int(min(max(seconds / periods / each, _FEWEST_RUNS), _MOST_RUNS))


def backup_seconds(plant: Plant, tariffs: list[Tariff], terms: Terms) -> float:
    """What one backup of all those tariffs' subsystems takes."""
    return sum(
        effort.backup_seconds(products_a_pair=products, points=tariff.points.shape[1])
        for products, tariff in zip(_products(plant, tariffs, terms), tariffs, strict=True)
    )


def course_seconds(plant: Plant, tariff: Tariff) -> float:
    """What it takes to work out which beliefs the tariff's plan reaches."""
    unit = plant.units[tariff.members[0]]
    periods = plant.stretches.periods
    ages = min(len(unit.transition), periods)
    visits = ages * tariff.points.shape[1] * len(unit.likelihood) * _SHARE_REACHED
    return effort.following_seconds(
        periods=periods, ages=ages, products_a_period=visits * unit.transition[0].size
    )


def affordable_points(plant: Plant, tariffs: list[Tariff], terms: Terms, seconds: float) -> int:
    """The beliefs at which each of those tariffs can be solved in that time."""
    return _points(plant.stretches, sum(_products(plant, tariffs, terms)), seconds)


def has_points_enough(whole: Decomposition, seconds: float) -> bool:
    """With fewer points than joint states, a group of parts is planned for too coarsely.

    It stops at the first subsystem that is one too many, since building them all takes long.
    """
    groups = whole.space.groups
    needed = max((len(group.start) for group in groups if len(group.components) > 1), default=0)
    if needed <= FEWEST_POINTS:
        return True
    stretches = Stretches.of(whole.model)
    products = {}
    for at, group in enumerate(groups):
        if group.components:
            unit = subsystem(whole, at)
            products[unit.fingerprint] = _products_of(unit)
            if _points(stretches, sum(products.values()), seconds) < needed:
                return False
    return True


def _points(stretches: Stretches, products: int, seconds: float) -> int:
    points = effort.affordable_points(
        products_a_pair=products, backups=stretches.periods, seconds=seconds
    )
    return max(points, FEWEST_POINTS)


def with_affordable_steps(
    plant: Plant, tariffs: list[Tariff], terms: Terms, seconds: float
) -> Terms:
    """As many backups as that time allows, and as many kept as memory does."""
    # A part's plan settles once its longest life lies ahead.
    fewest = max(FEWEST_STEPS, *(min(len(tariff.points), _MOST_AGES) for tariff in tariffs))
    most = max(seconds / backup_seconds(plant, tariffs, terms), fewest)
    steps = int(min(plant.stretches.periods, MAX_STEPS, most))
    if not finite_horizon(plant.model):
        return replace(terms, steps=steps, stride=steps)
    if_all_are_kept = kept_numbers(plant, tariffs, replace(terms, steps=steps, stride=1))
    stride = ceil(if_all_are_kept / MAX_NUMBERS)
    return replace(terms, steps=steps, stride=min(stride, steps))


def _products(plant: Plant, tariffs: list[Tariff], terms: Terms) -> list[int]:
    """For each tariff, in one backup, and for each pair of points."""
    units = (plant.units[tariff.members[0]] for tariff in tariffs)
    return [len(terms.scales) * _products_of(unit) for unit in units]


def _products_of(unit: Subsystem) -> int:
    return unit.following.size * (len(unit.start) + _STATES_OF_OVERHEAD)

"""How large the steps of planning a priced policy are. `planning.effort` says what that costs."""

from dataclasses import replace
from math import ceil

from aggdis.model.model import finite_horizon
from aggdis.planning import effort
from aggdis.planning.prices.blocks import PeriodBlocks
from aggdis.planning.prices.plant import Plant, PriceSettings, StatePrices
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.groups import group_subsystem
from aggdis.planning.subsystems.subsystem import Subsystem

FEWEST_POINTS = 8  # Fewer beliefs cannot tell a doubtful part from a sound one.
FEWEST_STEPS = 120  # Backups after which the plan of a part without ages has settled.
_MOST_AGES = 2000  # A part with ages gets a backup for each, up to so many.
_FEWEST_RUNS = 24  # With fewer, a trial would choose by chance.
_MOST_RUNS = 4000  # As many as measure the final cost.
_SHARE_REACHED = 1 / 4  # Of all ages, beliefs and readings: what a plan reaches in a period.
_STATES_OF_OVERHEAD = 4  # Choosing among vectors costs as much as so many more states.
_MOST_STEPS = 20_000  # Backups: as many as the longest horizon has periods.
_MOST_NUMBERS = 2**25  # In all the vectors that are kept: 256 MB of memory.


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


def backup_seconds(plant: Plant, prices: list[StatePrices], settings: PriceSettings) -> float:
    """What one backup of all the subsystems with these prices takes."""
    return sum(
        effort.backup_seconds(products_a_pair=products, points=own.points.shape[1])
        for products, own in zip(_products(plant, prices, settings), prices, strict=True)
    )


def occupancy_seconds(plant: Plant, own: StatePrices) -> float:
    """What it takes to work out which beliefs the plan for these prices reaches."""
    problem = plant.subsystems[own.members[0]]
    periods = plant.blocks.periods
    ages = min(len(problem.transition), periods)
    visits = ages * own.points.shape[1] * len(problem.likelihood) * _SHARE_REACHED
    return effort.following_seconds(
        periods=periods, ages=ages, products_a_period=visits * problem.transition[0].size
    )


def affordable_points(
    plant: Plant, prices: list[StatePrices], settings: PriceSettings, seconds: float
) -> int:
    """The beliefs at which the subsystems with these prices can be solved in that time."""
    return _points(plant.blocks, sum(_products(plant, prices, settings)), seconds)


def has_points_enough(whole: Decomposition, seconds: float) -> bool:
    """With fewer points than joint states, a group of parts is planned for too coarsely.

    It stops at the first subsystem that is one too many, since building them all takes long.
    """
    groups = whole.space.groups
    needed = max((len(group.start) for group in groups if len(group.components) > 1), default=0)
    if needed <= FEWEST_POINTS:
        return True
    blocks = PeriodBlocks.of(whole.model)
    products = {}
    for at, group in enumerate(groups):
        if group.components:
            built = group_subsystem(whole, at)
            products[built.fingerprint] = _products_of(built)
            if _points(blocks, sum(products.values()), seconds) < needed:
                return False
    return True


def _points(blocks: PeriodBlocks, products: int, seconds: float) -> int:
    points = effort.affordable_points(
        products_a_pair=products, backups=blocks.periods, seconds=seconds
    )
    return max(points, FEWEST_POINTS)


def with_affordable_steps(
    plant: Plant, prices: list[StatePrices], settings: PriceSettings, seconds: float
) -> PriceSettings:
    """As many backups as that time allows, and as many kept as memory does."""
    # A part's plan settles once its longest life lies ahead.
    fewest = max(FEWEST_STEPS, *(min(len(own.points), _MOST_AGES) for own in prices))
    most = max(seconds / backup_seconds(plant, prices, settings), fewest)
    steps = int(min(plant.blocks.periods, _MOST_STEPS, most))
    if not finite_horizon(plant.model):
        return replace(settings, steps=steps, stride=steps)
    if_all_are_kept = _kept_numbers(plant, prices, replace(settings, steps=steps, stride=1))
    stride = ceil(if_all_are_kept / _MOST_NUMBERS)
    return replace(settings, steps=steps, stride=min(stride, steps))


def _products(plant: Plant, prices: list[StatePrices], settings: PriceSettings) -> list[int]:
    """For each of the prices, in one backup, and for each pair of points."""
    problems = (plant.subsystems[own.members[0]] for own in prices)
    return [len(settings.scales) * _products_of(problem) for problem in problems]


def _products_of(problem: Subsystem) -> int:
    return problem.following.size * (len(problem.start) + _STATES_OF_OVERHEAD)


def _kept_numbers(plant: Plant, prices: list[StatePrices], settings: PriceSettings) -> int:
    stage = sum(own.points.size * len(plant.actions[own.members[0]].work) for own in prices)
    return stage * len(settings.scales) * (settings.steps // settings.stride + 1)

"""A model cut into subsystems, and the prices at which they are solved."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis.planning.prices.crew import Stretches
from aggdis.planning.prices.importance import Importance
from aggdis.planning.prices.joint_action import JointAction
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.point_based import Values, solve_subsystem
from aggdis.planning.subsystems.subsystem import Subsystem, setup_counts, setup_prices, subsystem
from aggdis_solvers.arrays import Floats, Ints

MAX_STEPS, MAX_NUMBERS = 20_000, 2**25  # Backups, and numbers in all the vectors that are kept.


class Tariff(NamedTuple):
    """The prices that some like subsystems face, and the beliefs at which they are solved."""

    members: tuple[int, ...]  # Their places among the model's subsystems.
    points: Floats  # [clock, point, state]
    held: Floats  # [stretch, state], paid for each period that ends in it
    entered: Floats  # [stretch, state]: a move pays what this rises by
    usual: Floats  # [stretch], the importance at which those are the prices


@dataclass(frozen=True)
class Terms:
    """What all subsystems share.

    Attributes:
        crew: for each stretch of periods, the price of a job.
        sharing: a subsystem pays a set-up's cost over its sharers to this power.
        scales: the multiples of the states' prices that are solved for.
        steps, stride: how many backups are made, and how many lie between those that are kept.
        level, response: the multiple is `level` times the importance, in usual ones, to the power
            `response`.
        hurdle: a set-up must be paid for so many times over.
        coordination: the weight of what this period's real importance differs from the price by.
    """

    crew: tuple[float, ...]
    sharing: float
    scales: tuple[float, ...]
    steps: int
    stride: int
    level: float = 1.0
    response: float = 0.0
    hurdle: float = 1.0
    coordination: float = 0.0


class Plant:
    """A model cut into subsystems: all that its priced policies share."""

    def __init__(self, whole: Decomposition, format_1_costs: bool = False) -> None:
        self.format_1_costs = format_1_costs
        self.whole, self.model, self.stretches = whole, whole.model, Stretches.of(whole.model)
        self.filter = AssumedDensityFilter(whole.model, together=whole.together)
        self.groups = [at for at, group in enumerate(whole.space.groups) if group.components]
        self.units = [subsystem(whole, at, format_1_costs=format_1_costs) for at in self.groups]
        self.importance = Importance(whole, self.filter.space)
        self.joint_action = JointAction(whole, self.units)

    @property
    def shares_setups(self) -> bool:
        prices, sharers = setup_prices(self.whole)
        return bool(prices @ (sharers > 1))

    def rows(self, members: tuple[int, ...]) -> Ints:
        """[member, state], in the filter's beliefs."""
        slices = (self.filter.space.rows(self.groups[member]) for member in members)
        return np.array([np.arange(rows.start, rows.stop) for rows in slices])

    def job_prices(self, unit: Subsystem, terms: Terms) -> Floats:
        """[stretch, action]."""
        prices, sharers = setup_prices(self.whole)
        setups = prices / sharers**terms.sharing @ setup_counts(self.whole, unit)
        return setups + np.outer(terms.crew, unit.jobs)

    def shared_cost(self, unit: Subsystem, held: Floats, entered: Floats) -> Floats:
        """[clock, action, state], from the prices [state] of a tariff."""
        return np.einsum(
            "casn,sn->cas", unit.transition, held + np.maximum(entered - entered[:, None], 0)
        )

    def solve(self, tariff: Tariff, terms: Terms) -> Values:
        unit, scales = self.units[tariff.members[0]], np.array(terms.scales)[:, None, None, None]
        jobs, by_stretch = self.job_prices(unit, terms), dict[int, Floats]()

        def costs(left: int) -> Floats:
            if (at := self.stretches.at(self.stretches.periods - left + 1)) not in by_stretch:
                shared = self.shared_cost(unit, tariff.held[at], tariff.entered[at])
                by_stretch.clear()
                by_stretch[at] = unit.cost + jobs[at, :, None] + scales * shared
            return by_stretch[at]

        discount = self.model.discount
        return solve_subsystem(unit, tariff.points, costs, discount, terms.steps, terms.stride)


def kept_numbers(plant: Plant, tariffs: list[Tariff], terms: Terms) -> int:
    stage = sum(t.points.size * len(plant.units[t.members[0]].work) for t in tariffs)
    return stage * len(terms.scales) * (terms.steps // terms.stride + 1)

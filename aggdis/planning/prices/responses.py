"""Let the subsystems answer each other's plans in turn, with no sampling.

While each follows a plan of its own they are independent, so an expected shared cost is linear in
each one's occupancy. Its slopes are then the exact prices at which that subsystem's optimum is the
best answer to the others. One answers at a time, and an answer is kept only if the whole costs
less, so the cost only falls. Like parts can thus take turns, which a price that they all share
cannot bring about. See Nair, Tambe, Yokoo, Pynadath and Marsella, "Taming Decentralized POMDPs:
Towards Efficient Policy Computation for Multiagent Settings".
"""

from collections.abc import Callable, Iterator

import numpy as np

from aggdis.dbn.horizon import cost_weights
from aggdis.planning.prices.occupancy import Occupancy, occupancy_of
from aggdis.planning.prices.plant import Plant, PricedSolution, StatePrices
from aggdis.planning.subsystems.point_based import HorizonValues
from aggdis_solvers.arrays import Floats

MOST_COHORTS = 10  # Like subsystems beyond that many answer in groups.
_SWEEPS = 5  # Each gains far less than the one before.
_SETTLED = 3e-4  # A sweep that saves less than this share of the cost is the last.


class Responses:
    """Improves on a solution that has a finite horizon and one scale.

    Attributes:
        prices: the best so far, for each *cohort* of like subsystems that share one plan.
        cost: the expected cost of those plans.
    """

    def __init__(self, plant: Plant, first: PricedSolution) -> None:
        self._plant = plant
        self._settings = first.settings
        self._block_of_period = plant.blocks.of_periods
        self._weights = cost_weights(plant.model, plant.blocks.periods)
        self.prices: list[StatePrices] = []
        self._values: list[HorizonValues] = []
        self._occupancies: list[Occupancy] = []
        most = max(MOST_COHORTS // len(first.prices), 1)
        for prices, values in zip(first.prices, first.values, strict=True):
            occupancy = self._occupancy(prices, values)
            cohorts = min(most, len(prices.members))
            for cohort in range(cohorts):
                self.prices.append(prices._replace(members=prices.members[cohort::cohorts]))
                self._values.append(values)
                self._occupancies.append(occupancy)
        self.cost = self._cost(self._occupancies)

    def sweeps(
        self, with_points: Callable[[StatePrices, HorizonValues], StatePrices]
    ) -> Iterator[StatePrices]:
        """Let each cohort answer in turn, and yield the prices of each answer that was tried.

        `with_points` moves the points of some prices to where the plan with those values leads.
        """
        for _ in range(_SWEEPS):
            before = self.cost
            for cohort in range(len(self.prices)):
                prices = with_points(self._repriced(self.prices[cohort]), self._values[cohort])
                values = self._plant.solve(prices, self._settings)
                occupancies = list(self._occupancies)
                occupancies[cohort] = self._occupancy(prices, values)
                cost = self._cost(occupancies)
                if cost < self.cost:
                    self.prices[cohort] = prices
                    self._values[cohort] = values
                    self._occupancies = occupancies
                    self.cost = cost
                yield prices
            if self.cost > (1 - _SETTLED) * before:
                return

    def _occupancy(self, prices: StatePrices, values: HorizonValues) -> Occupancy:
        """That of one member, with the prices of its jobs in its cost."""
        plant, member = self._plant, prices.members[0]
        found = occupancy_of(
            plant.subsystems[member],
            values,
            plant.blocks.periods,
            first_step=plant.first_step(member),
            harm=prices.on_entry.mean(axis=0),
        )
        job_prices = plant.job_prices(member, self._settings)[self._block_of_period]
        return found._replace(cost=found.cost + np.vecdot(found.actions, job_prices))

    def _beliefs(self, occupancies: list[Occupancy]) -> tuple[Floats, Floats]:
        """All subsystems' states, and their milder states, each as [row, period]."""
        states = np.tile(self._plant.filter.space.start[:, None], len(self._weights))
        milder = states.copy()
        for prices, occupancy in zip(self.prices, occupancies, strict=True):
            rows = self._plant.rows_of_all(prices.members)
            states[rows] = occupancy.states.T
            milder[rows] = occupancy.milder_states.T
        return states, milder

    def _cost(self, occupancies: list[Occupancy]) -> float:
        pairs = zip(self.prices, occupancies, strict=True)
        own = sum(len(prices.members) * occupancy.cost for prices, occupancy in pairs)
        states, milder = self._beliefs(occupancies)
        shared = self._plant.importance.costs(states)
        down_already = self._plant.importance.costs(milder).of_failures
        return float((own + shared.of_states + shared.of_failures - down_already) @ self._weights)

    def _repriced(self, prices: StatePrices) -> StatePrices:
        """The slopes of the shared costs under the others' present plans, as means by block."""
        importance = self._plant.importance
        states, milder = self._beliefs(self._occupancies)
        on_entry = importance.of_failures(milder)
        per_period = importance.of_states(states) + importance.of_failures(states) - on_entry
        rows = self._plant.rows(prices.members[0])
        in_block = np.eye(self._plant.blocks.count)[:, self._block_of_period]
        means = in_block / np.bincount(self._block_of_period)[:, None]
        per_period = means @ per_period[rows].T
        on_entry = means @ on_entry[rows].T
        return prices._replace(
            per_period=per_period,
            on_entry=on_entry,
            usual_importance=np.abs(per_period + on_entry).max(axis=1),
        )

"""Let the subsystems answer each other's plans in turn, with no sampling.

While each follows a plan of its own they are independent, so an expected shared cost is linear in
each one's expected course. Its slopes are then the exact prices at which that subsystem's optimum
is the best answer to the others. One answers at a time, and an answer is kept only if the whole
costs less, so the cost only falls. Like parts can thus take turns, which a price that they all
share cannot bring about. See Nair, Tambe, Yokoo, Pynadath and Marsella, "Taming Decentralized
POMDPs: Towards Efficient Policy Computation for Multiagent Settings".
"""

from collections.abc import Callable, Iterator

import numpy as np

from aggdis.dbn.horizon import cost_weights
from aggdis.planning.prices.course import Course, course_of
from aggdis.planning.prices.plant import Plant, Tariff, Terms
from aggdis.planning.subsystems.point_based import Values
from aggdis_solvers.arrays import Floats

MOST_COHORTS = 10  # Like subsystems beyond that many answer in groups.
_SWEEPS, _SETTLED = 5, 3e-4


class Responses:
    """For a finite horizon and one scale. `tariffs` are the best so far, one for each cohort."""

    def __init__(
        self, plant: Plant, terms: Terms, tariffs: list[Tariff], values: list[Values]
    ) -> None:
        self._plant, self._terms, self._stretch_of = plant, terms, plant.stretches.of_periods
        self._weights = cost_weights(plant.model, plant.stretches.periods)
        self.tariffs: list[Tariff] = []
        self._values: list[Values] = []
        self._courses: list[Course] = []
        for tariff, own in zip(tariffs, values, strict=True):
            count = min(max(MOST_COHORTS // len(tariffs), 1), len(tariff.members))
            self.tariffs += [
                tariff._replace(members=tariff.members[i::count]) for i in range(count)
            ]
            self._values += [own] * count
            self._courses += [self._course(tariff, own)] * count
        self.cost = self._cost(self._courses)

    def sweeps(self, with_points: Callable[[Tariff, Values], Tariff]) -> Iterator[Tariff]:
        """Yields each one that is tried. `with_points` moves a tariff's points to suit a plan."""
        for _ in range(_SWEEPS):
            before = self.cost
            for at in range(len(self.tariffs)):
                tariff = with_points(self._repriced(self.tariffs[at]), self._values[at])
                values, courses = self._plant.solve(tariff, self._terms), list(self._courses)
                courses[at] = self._course(tariff, values)
                if (cost := self._cost(courses)) < self.cost:
                    self.tariffs[at], self._values[at] = tariff, values
                    self._courses, self.cost = courses, cost
                yield tariff
            if self.cost > (1 - _SETTLED) * before:
                return

    def _course(self, tariff: Tariff, values: Values) -> Course:
        """Its cost has the prices of its jobs in it."""
        unit, severity = self._plant.units[tariff.members[0]], tariff.entered.mean(axis=0)
        course = course_of(unit, values, len(self._weights), severity)
        prices = self._plant.job_prices(unit, self._terms)[self._stretch_of]
        return course._replace(cost=course.cost + np.vecdot(course.actions, prices))

    def _beliefs(self, courses: list[Course]) -> tuple[Floats, Floats]:
        """All the `states`, and all that is `lasting`, as [row, period]."""
        start = self._plant.filter.space.start[:, None]
        states, lasting = np.tile(start, (2, 1, len(self._weights)))
        for tariff, course in zip(self.tariffs, courses, strict=True):
            rows = self._plant.rows(tariff.members)
            states[rows], lasting[rows] = course.states.T, course.lasting.T
        return states, lasting

    def _cost(self, courses: list[Course]) -> float:
        own = sum(len(t.members) * c.cost for t, c in zip(self.tariffs, courses, strict=True))
        (held, down), (_, still_down) = map(self._plant.importance.costs, self._beliefs(courses))
        return float((own + held + down - still_down) @ self._weights)

    def _repriced(self, tariff: Tariff) -> Tariff:
        importance, (states, lasting) = self._plant.importance, self._beliefs(self._courses)
        entered = importance.of_failures(lasting)
        held = importance.of_states(states) + importance.of_failures(states) - entered
        rows, in_stretch = self._plant.rows(tariff.members)[0], np.eye(len(tariff.held))
        means = in_stretch[:, self._stretch_of] / np.bincount(self._stretch_of)[:, None]
        held, entered = means @ held[rows].T, means @ entered[rows].T
        return tariff._replace(held=held, entered=entered, usual=np.abs(held + entered).max(axis=1))

"""Each subsystem's prices: its mean importance, at first by a guess and then under a policy."""

from math import ceil

import numpy as np

from aggdis.inference.belief import NO_WORK
from aggdis.inference.filters.assumed_density import AssumedDensityBelief
from aggdis.planning.prices.effort import FEWEST_POINTS
from aggdis.planning.prices.plant import Plant, Tariff
from aggdis.planning.subsystems.point_based import sample_points
from aggdis.planning.subsystems.subsystem import setup_counts
from aggdis_solvers.arrays import Floats

_MOST_IDLE_PERIODS = 300


def first_tariffs(plant: Plant, periods: int, rng: np.random.Generator) -> list[Tariff]:
    """The highest importance in a plant that is left alone for up to half of so many periods.

    A part in series matters most while the others are new, and a spare just as the last of the
    others give out. Prices that start too low can stay so: nothing matters in a plant that is down.
    """
    beliefs, last = plant.filter.start(1), min(ceil(periods / 2), _MOST_IDLE_PERIODS)
    seen, looked_at = [beliefs.now], set(np.geomspace(1, last, 30).round())
    for period in range(1, last + 1 if plant.importance.circuit_size else 0):
        beliefs = beliefs.predict(period, NO_WORK)
        seen += [beliefs.now] * (period in looked_at)
    importance, cases = plant.importance, np.hstack(seen)
    slopes = importance.of_states(cases), importance.of_failures(cases)
    prices = np.column_stack([each.max(axis=1) for each in slopes])
    alike: dict[tuple[bytes, ...], list[int]] = {}
    for member, unit in enumerate(plant.units):
        own = prices[plant.rows((member,))].astype(np.float32), setup_counts(plant.whole, unit)
        alike.setdefault((unit.fingerprint, *(a.tobytes() for a in own)), []).append(member)
    tariffs, always = [], np.ones(plant.stretches.count)
    for members in map(tuple, alike.values()):
        held, entered = prices[plant.rows(members)[0]].T
        points = sample_points(plant.units[members[0]], 2 * FEWEST_POINTS, periods, rng)
        usual = always * np.abs(held + entered).max()
        tariffs.append(
            Tariff(members, points, np.outer(always, held), np.outer(always, entered), usual)
        )
    return tariffs


class MeanImportance:
    """It is shown the first so many `periods` of some runs."""

    def __init__(self, plant: Plant, periods: int) -> None:
        self._plant, stretches, space = plant, plant.stretches, plant.filter.space
        self._held, self._entered = np.zeros((2, stretches.count, len(space.start)))
        self._usual, self._variance = np.zeros((2, stretches.count, len(space.groups)))
        self._lengths = np.bincount(stretches.of_periods[:periods])

    def watch(self, period: int, before: AssumedDensityBelief, after: AssumedDensityBelief) -> None:
        importance, at = self._plant.importance, self._plant.stretches.at(period)
        ahead, share = before.predict(period, NO_WORK).now, 1 / self._lengths[at]
        later = importance.of_failures(ahead)
        earlier = np.minimum(importance.of_failures(before.now), later)
        # A failed part also pays for a gate that others' failures then bring down.
        self._held[at] += share * (importance.of_states(after.now) + later - earlier).mean(axis=1)
        self._entered[at] += share * earlier.mean(axis=1)
        present = importance.by_group(importance.of_states(ahead) + later)
        self._usual[at] += share * present.mean(axis=1)
        self._variance[at] += share * present.var(axis=1)

    @property
    def variation(self) -> float:
        """Between runs, as a share of the mean."""
        return float(np.sqrt(self._variance).sum() / (self._usual.sum() + 1e-300))

    def towards(self, tariff: Tariff, share: float) -> Tariff:
        """Importance spans orders of magnitude, so the step is taken in its cube root."""
        rows = self._plant.rows(tariff.members)
        groups = [self._plant.groups[member] for member in tariff.members]

        def step(old: Floats, seen: Floats) -> Floats:
            return ((1 - share) * np.cbrt(old) + share * np.cbrt(seen.mean(axis=1))) ** 3

        return tariff._replace(
            held=step(tariff.held, self._held[:, rows]),
            entered=step(tariff.entered, self._entered[:, rows]),
            usual=step(tariff.usual, self._usual[:, groups]),
        )

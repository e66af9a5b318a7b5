"""Each subsystem's prices: its mean importance, at first by a guess and then under a policy."""

from math import ceil

import numpy as np

from aggdis.inference.belief import NO_WORK
from aggdis.inference.filters.assumed_density import AssumedDensityBelief
from aggdis.planning.prices.plant import Plant, StatePrices
from aggdis.planning.prices.sizes import FEWEST_POINTS
from aggdis.planning.subsystems.sampling import sample_points
from aggdis_solvers.arrays import Floats

_MOST_IDLE_PERIODS = 300  # Bounds the time of the first guess, which later rounds correct anyway.
_LOOKS = 30  # At an idle plant, closer together at first, when it changes fastest.
_TINY = 1e-300  # Keeps a division by 0 away.


def first_prices(plant: Plant, rng: np.random.Generator) -> list[StatePrices]:
    """A first guess for each set of like subsystems, which is the same in all periods.

    It is the highest importance in a plant that is left alone for up to half of its horizon. A part
    in series matters most while the others are new, and a spare just as the last of the others give
    out. Prices that start too low can stay so: nothing matters in a plant that is down.
    """
    beliefs = _idle_beliefs(plant)
    per_period = plant.importance.of_states(beliefs).max(axis=1)
    on_entry = plant.importance.of_failures(beliefs).max(axis=1)
    alike: dict[tuple[bytes, ...], list[int]] = {}
    for member, subsystem in enumerate(plant.subsystems):
        rows = plant.rows(member)
        rounded = np.array([per_period[rows], on_entry[rows]], dtype=np.float32)
        setups = plant.actions[member].setups(plant.model)
        key = (subsystem.fingerprint, rounded.tobytes(), setups.tobytes())
        alike.setdefault(key, []).append(member)
    found = []
    blocks = plant.blocks
    for members in alike.values():
        subsystem, rows = plant.subsystems[members[0]], plant.rows(members[0])
        prices = StatePrices(
            members=tuple(members),
            points=sample_points(subsystem, 2 * FEWEST_POINTS, blocks.periods, rng),
            per_period=np.tile(per_period[rows], (blocks.count, 1)),
            on_entry=np.tile(on_entry[rows], (blocks.count, 1)),
            usual_importance=np.full(blocks.count, np.abs(per_period + on_entry)[rows].max()),
        )
        found.append(prices)
    return found


def _idle_beliefs(plant: Plant) -> Floats:
    """[row, look]: at the start, and after some periods with no work and no readings."""
    belief = plant.filter.start(1)
    if not plant.importance.circuit_size:
        return belief.now
    last = min(ceil(plant.blocks.periods / 2), _MOST_IDLE_PERIODS)
    looked_at = set(np.geomspace(1, last, _LOOKS).round())
    seen = [belief.now]
    for period in range(1, last + 1):
        belief = belief.predict(period, NO_WORK)
        if period in looked_at:
            seen.append(belief.now)
    return np.hstack(seen)


class MeanImportance:
    """Averages the importance in each block, as it watches the first `periods` of some runs."""

    def __init__(self, plant: Plant, periods: int) -> None:
        self._plant = plant
        by_row = (plant.blocks.count, len(plant.filter.space.start))
        by_group = (plant.blocks.count, len(plant.filter.space.groups))
        self._per_period = np.zeros(by_row)
        self._on_entry = np.zeros(by_row)
        self._usual = np.zeros(by_group)
        self._variance = np.zeros(by_group)
        self._lengths = np.bincount(plant.blocks.of_periods[:periods])

    def watch(self, period: int, before: AssumedDensityBelief, after: AssumedDensityBelief) -> None:
        """Take in the runs' beliefs before this period, and after its work and ageing."""
        importance = self._plant.importance
        block = self._plant.blocks.at(period)
        share = 1 / self._lengths[block]
        ahead = before.predict(period, NO_WORK).now
        later = importance.of_failures(ahead)
        earlier = np.minimum(importance.of_failures(before.now), later)
        # A failed part also pays for a gate that others' failures then bring down.
        per_period = importance.of_states(after.now) + later - earlier
        self._per_period[block] += share * per_period.mean(axis=1)
        self._on_entry[block] += share * earlier.mean(axis=1)
        present = importance.by_group(importance.of_states(ahead) + later)
        self._usual[block] += share * present.mean(axis=1)
        self._variance[block] += share * present.var(axis=1)

    @property
    def variation(self) -> float:
        """The importance's standard deviation between runs, as a share of its mean."""
        return float(np.sqrt(self._variance).sum() / (self._usual.sum() + _TINY))

    def towards(self, prices: StatePrices, share: float) -> StatePrices:
        """The `prices`, moved that `share` of the way to what was seen.

        Importance spans orders of magnitude, so the step is taken in its cube root.
        """
        rows = self._plant.rows_of_all(prices.members)
        groups = [self._plant.groups[member] for member in prices.members]

        def step(old: Floats, seen: Floats) -> Floats:
            return ((1 - share) * np.cbrt(old) + share * np.cbrt(seen.mean(axis=1))) ** 3

        return prices._replace(
            per_period=step(prices.per_period, self._per_period[:, rows]),
            on_entry=step(prices.on_entry, self._on_entry[:, rows]),
            usual_importance=step(prices.usual_importance, self._usual[:, groups]),
        )

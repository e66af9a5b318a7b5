"""The assumed-density belief about a fleet's assets, whose parts can have any ages.

`AssumedDensityBelief` is for runs that all start as the model does, and finds an age from the
period of the last replacement. Recorded assets come into view at any time and age, so this belief
holds the ages themselves. The two share their space and their likelihoods.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from aggdis.dbn.ages import aged
from aggdis.dbn.chain import Work
from aggdis.dbn.wear import Move
from aggdis.inference.belief import Belief
from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis_solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class FleetBelief(Belief[Floats | None]):
    """Each run is an asset. A likelihood has the shape of `now`, or is None if nothing was seen."""

    filter: AssumedDensityFilter
    now: Floats  # [row of the factored space, asset]
    ages: Floats  # [component, asset]
    first: Ints  # [asset], the period that is period 1 of the model's schedules

    def predict(self, period: int | Ints, work: Work) -> Self:
        """The assets may each have their own `period`."""
        space, network = self.filter.space, self.filter.network
        done = np.broadcast_to(work.T, self.ages.shape)
        if network.changes:
            now, own = np.empty(self.now.shape), np.maximum(period - self.first + 1, 1)
            phases = np.searchsorted(network.changes, own, side="right")
            for phase in np.unique(phases):
                some = np.flatnonzero(phases == phase)
                now[:, some] = space.predict_at_ages(
                    int(own[some[0]]), self.now[:, some], self.ages[:, some], done[:, some]
                )
        else:
            now = space.predict_at_ages(1, self.now, self.ages, done)
        return replace(self, now=now, ages=aged(self.ages, done, network.age_factors))

    def predict_by(self, moves: Iterable[Move], work: Work) -> Self:
        """As `predict`, for a site. A part that has none of these `moves` on an asset stays."""
        now = self.now.copy()
        for move in moves:
            self.filter.space.move_each(now, *move)
        done = np.broadcast_to(work.T, self.ages.shape)
        return replace(self, now=now, ages=aged(self.ages, done, self.filter.network.age_factors))

    def likelihood(self, readings: Ints) -> Floats | None:
        return self.filter.likelihood(self.now, readings)

    def condition(self, likelihood: Floats | None) -> tuple[Self, Floats]:
        """An asset whose readings have no chance keeps its prior, and has the probability 0.

        With numbers among the readings, their probability is that for the first group alone.
        """
        now, evidence = self.filter.conditioned(self.now, likelihood)
        return replace(self, now=now), evidence

    def failure_probabilities(self) -> Floats:
        return self.filter.space.failed(self.now).T

    def log_evidence(self, readings: Ints) -> Floats:
        """[asset]: log P(readings), less `Network.log_scale`."""
        space = self.filter.space
        logs = np.log(self.condition(self.likelihood(readings))[1])
        numbers = self.filter.likelihood_of_numbers(readings)
        if numbers is not None:
            logs += np.log(space.group_sums(self.now * numbers)[1:]).sum(axis=0)
        return logs

    def allows(self, readings: Ints) -> Bools:
        """[asset]: whether these readings have any chance."""
        return self.condition(self.likelihood(readings))[1] > 0

    def moved(self, component: int, matrix: Floats, runs: Bools) -> Self:
        """With one part moved at once by `matrix` [state, next state], on these assets."""
        now = self.now.copy()
        self.filter.space.renew(now, component, np.flatnonzero(runs), matrix)
        return replace(self, now=now)

    def of_assets(self, assets: Ints) -> Self:
        """The belief about these alone."""
        return type(self)(
            self.filter, self.now[:, assets], self.ages[:, assets], self.first[assets]
        )

"""Filter all the assets of a fleet together, each as one run of the assumed-density filter."""

from collections.abc import Iterator

import numpy as np

from aggdis.dbn.chain import Chain
from aggdis.dbn.fleet_log import (
    FAILED_AND_REPLACED,
    REPLACED_AFTERWARDS,
    REPLACED_FIRST,
    FleetLog,
)
from aggdis.inference.belief import NO_WORK
from aggdis.inference.filters.assumed_density import AssumedDensityBelief, AssumedDensityFilter
from aggdis.model.model import Model
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Floats, Ints

_MAX_AGE = 200_000
_MISRECORDED = 1e-15  # Keeps every state possible, so one impossible row cannot wreck a belief.


class FleetFilter:
    """`beliefs` are for the end of `period`. Risks may reach `ahead` periods past the log."""

    def __init__(self, model: Model, log: FleetLog, ahead: int) -> None:
        check_no_schedule(model)
        # To the filter, period 0 means never, so its own periods start before the first renewal.
        self._shift = 1 - int(log.renewed.min(initial=0))
        self.filter = AssumedDensityFilter(model, min(self._shift + log.periods + ahead, _MAX_AGE))
        self._log, self.period = log, 0
        self.beliefs = AssumedDensityBelief(
            self.filter, self._on_joining(), log.renewed + self._shift
        )
        self._starts = self.beliefs.now.copy()

    def follow(self) -> Iterator[int]:
        """Pass the log, and give each period once it is done."""
        log, space = self._log, self.filter.space
        for period in range(1, log.periods + 1):
            work, readings = log.step(period, self.filter.network)
            prior = self.beliefs.predict(period + self._shift, work.T == REPLACED_FIRST)
            prior.now[:] += _MISRECORDED
            beliefs, _ = prior.condition(prior.likelihood(readings.T))
            done = log.work.in_period(period)
            for index in np.unique(done.subject[done.value != REPLACED_FIRST]).tolist():
                chain = self.filter.network.chains[index]
                as_new = np.tile(np.eye(len(chain.states))[0], (len(chain.states), 1))
                for kind, matrix in (
                    (REPLACED_AFTERWARDS, chain.renewal),
                    (FAILED_AND_REPLACED, as_new),
                ):
                    if len(assets := done.asset[(done.subject == index) & (done.value == kind)]):
                        space.renew(beliefs.now, index, assets, matrix)
            beliefs.last[done.subject, done.asset] = period + self._shift
            unseen = np.flatnonzero(log.first > period)
            beliefs.now[:, unseen] = self._starts[:, unseen]
            self.beliefs, self.period = beliefs, period
            yield period

    @property
    def ages(self) -> Ints:
        """[component, asset]."""
        return self.period + self._shift - self.beliefs.last

    @property
    def defects(self) -> Floats:
        """[component, asset]: the probability of a defect that has not failed yet."""
        return self.filter.space.defective(self.beliefs.now)

    @property
    def stages(self) -> dict[int, Floats]:
        """For each part with a transition, by its index: the beliefs [state, asset]."""
        parts = enumerate(self.filter.network.model.components)
        space = self.filter.space
        return {at: space.marginal(self.beliefs.now, at) for at, part in parts if part.transition}

    @property
    def states(self) -> Floats:
        """[state, asset], with all parts' states one below the other."""
        parts = range(len(self.filter.network.components))
        return np.vstack([self.filter.space.marginal(self.beliefs.now, at) for at in parts])

    def risks(self, within: int) -> Floats:
        """[component, asset]: the chance of being failed within so many periods, if left."""
        beliefs = self.beliefs
        risks = np.zeros(beliefs.last.shape)
        for step in range(1, within + 1):
            beliefs = beliefs.predict(self.period + self._shift + step, NO_WORK)
            np.maximum(risks, beliefs.failure_probabilities().T, out=risks)
        return np.minimum(risks, 1)

    def _on_joining(self) -> Floats:
        """[row, asset], given only each part's age, and that an evident one has not failed."""
        log, space, network = self._log, self.filter.space, self.filter.network
        ages = np.minimum(log.first - 1 - log.renewed, _MAX_AGE)
        beliefs = np.ones((len(space.start), log.assets))
        for at, group in enumerate(space.groups):
            for index, chain in zip(group.members, group.chains, strict=True):
                states = np.tile(chain.initial, (log.assets, 1))
                if index < len(network.components) and (dated := log.is_dated[index]).any():
                    table = _by_age(chain, int(ages[index, dated].max()), index in network.evident)
                    states[dated] = table[ages[index, dated]]
                beliefs[space.rows(at)] *= states.T[group.states[chain.name]]
        return beliefs


def check_no_schedule(model: Model) -> None:
    for regime in (regime for regime in model.regimes if regime.schedule):
        raise InputError(
            f"records cannot honour the schedule of regime {regime.name!r}, whose periods have "
            "no dates"
        )


def _by_age(chain: Chain, oldest: int, is_evident: bool) -> Floats:
    """[age, state], by the part's usual law."""
    matrices = chain.laws[-1].matrices(np.arange(oldest + 1.0), 1)
    table = np.zeros((oldest + 1, len(chain.states)))
    table[0, 0] = 1
    for age in range(oldest):
        row = (table[age] @ matrices[min(age, len(matrices) - 1)] + _MISRECORDED) * ~(
            chain.failed & is_evident
        )
        table[age + 1] = row / row.sum()
    return table

"""Follow all the assets of a fleet together, for a model with any keys.

Parts that share a signal are followed jointly only in a small model. Otherwise their dependence is
dropped after each period, and `is_exact` says so. `asset.follow_asset` is then the better filter.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aggdis.dbn.ages import aged
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories, Step
from aggdis.dbn.network import Network
from aggdis.dbn.standing import Standing
from aggdis.dbn.wear import Wear
from aggdis.inference.belief import NO_WORK
from aggdis.inference.filters.assumed_density import AssumedDensityFilter, merged_signals
from aggdis.inference.filters.fleet import FleetBelief
from aggdis.inference.following.start import MAX_AGE, starting_states, starting_states_at_a_site
from aggdis.inference.ruled_out import reconciled
from aggdis.inference.spaces.factored import FactoredSpace
from aggdis.inference.spaces.group import linked_chains, too_large
from aggdis.model.model import Model
from aggdis.model.site import is_site
from aggdis_solvers.arrays import Floats, Ints

_AGES_AHEAD = 64  # Tabled beyond the records' end, for the usual risks. Older ages are worked out.
_NOTHING = Entries.joined()


@dataclass(frozen=True, eq=False)
class FollowedFleet:
    """What is known at the end of `period`, as it stands for the next: a renewed part is new.

    An asset that is not in view stands still: as it will come into view, or as it left.

    Attributes:
        belief: the joint probabilities, as `now` [row of `space`, asset].
        ruled_out: the readings that the model rules out, with the readable node as the subject.
            From `follow` they are those of all periods, and from `follow_by_period` of this one.
        wear: how far each asset's own parts are worn, if the model is a site's.
    """

    histories: Histories
    period: int
    belief: FleetBelief
    ruled_out: Entries = _NOTHING
    wear: Wear | None = None
    _seen: "_Seen | None" = None

    @property
    def space(self) -> FactoredSpace:
        return self.belief.filter.space

    @property
    def ages(self) -> Floats:
        """[component, asset]."""
        return self.belief.ages

    @property
    def standing(self) -> Standing | None:
        """What sets each asset's parts apart, if the model is a site's."""
        return self.wear.standing if self.wear else None

    @cached_property
    def states(self) -> list[Floats]:
        """For each component, [state, asset]."""
        return [self.states_of(part) for part in range(len(self.ages))]

    def states_of(self, component: int) -> Floats:
        """[state, asset]."""
        return self.space.marginal(self.belief.now, component)

    @property
    def failed(self) -> Floats:
        """[component, asset]: the probability of being failed."""
        return self.space.failed(self.belief.now)

    @property
    def failed_in_period(self) -> Floats:
        """The same when the period's readings were taken, before any renewal or work after."""
        return self.space.failed(self._seen.posterior) if self._seen else self.failed

    @property
    def log_evidence(self) -> Floats:
        """[asset]: log P(this period's readings | the past), less `Network.log_scale`.

        It is finite also where a reading is ruled out, since that is then believed or passed over.
        """
        if self._seen is None:
            return np.zeros(self.histories.assets)
        return self._seen.prior.log_evidence(self._seen.readings)

    def risks(self, within: int) -> Floats:
        """[component, asset]: the chance of being failed within so many periods, if left alone."""
        now = np.clip(self.period, self.histories.first - 1, self.histories.last)
        belief, risks = self.belief, np.zeros(self.ages.shape)
        for ahead in range(1, within + 1):
            if self.wear:
                belief = belief.predict_by(self.wear.left_alone(self.ages, ahead - 1), NO_WORK)
            else:
                belief = belief.predict(now + ahead, NO_WORK)
            np.maximum(risks, belief.failure_probabilities().T, out=risks)
        return np.minimum(risks, 1)


@dataclass(frozen=True, eq=False)
class _Seen:
    """One period's use of Bayes' rule."""

    prior: FleetBelief
    readings: Ints  # [asset, readable node]
    posterior: Floats


def is_exact(network: Network, histories: Histories) -> bool:
    """Whether `follow` takes this model, and is exact for the readings of these histories."""
    merged = [network.signals[index] for index in merged_signals(network)]
    groups = linked_chains(network, merged)
    seen = [network.readable[index] for index in histories.seen]
    needed = linked_chains(network, [*merged, *seen])
    return len(needed) == len(groups) and too_large(network, groups) is None


def follow(model: Model, histories: Histories) -> FollowedFleet:
    """What is known of each asset after its last period.

    Give a large fleet in its `batches`. The model may have other numbers than the one that the
    histories were read for, but not other parts, signals or jobs.

    Raises:
        InputError: if the parts that depend on each other have too many joint states.
    """
    ruled_out = []
    for followed in follow_by_period(model, histories):
        ruled_out.append(followed.ruled_out)
    return replace(followed, ruled_out=Entries.joined(*ruled_out))


def follow_by_period(model: Model, histories: Histories) -> Iterator[FollowedFleet]:
    """As `follow`, but at the end of each period in turn, from period 0 on."""
    belief, wear = _on_coming_into_view(model, histories)
    network = belief.filter.network
    yield FollowedFleet(histories, 0, belief, wear=wear)
    for period in range(1, histories.periods + 1):
        step = histories.step(period)
        work = network.without_inspections(step.work_before.T)
        if wear:
            moves, wear = wear.through(step, belief.ages)
            prior = belief.predict_by(moves, work)
        else:
            prior = belief.predict(period, work)
        seen, ruled_out = _conditioned(prior, step.readings.T, period)
        later = _at_the_end(replace(prior, now=seen.posterior), step)
        if not step.in_view.all():
            absent = np.flatnonzero(~step.in_view)
            later.now[:, absent] = seen.posterior[:, absent] = belief.now[:, absent]
            later.ages[:, absent] = belief.ages[:, absent]
        belief = later
        yield FollowedFleet(histories, period, belief, ruled_out, wear, seen)


def _on_coming_into_view(model: Model, histories: Histories) -> tuple[FleetBelief, Wear | None]:
    ages = histories.start.ages
    oldest = min(int(ages.max(initial=0)) + histories.periods + _AGES_AHEAD, MAX_AGE)
    shared = AssumedDensityFilter(model, oldest, seen=histories.seen, any_ages=True)
    space, network = shared.space, shared.network
    wear = Wear.on_coming_into_view(network, histories) if is_site(model) else None
    states = starting_states_at_a_site(wear) if wear else starting_states(network, histories.start)
    now = np.ones((len(space.start), histories.assets))
    for at, group in enumerate(space.groups):
        for index, chain in zip(group.members, group.chains, strict=True):
            now[space.rows(at)] *= states[index].T[group.states[chain.name]]
    return FleetBelief(shared, now, ages, histories.first), wear


def _conditioned(prior: FleetBelief, readings: Ints, period: int) -> tuple[_Seen, Entries]:
    """Apply Bayes' rule to all assets. Also returns the readings that the model rules out."""
    posterior, evidence = prior.condition(prior.likelihood(readings))
    if evidence.all():
        return _Seen(prior, readings, posterior.now), _NOTHING
    assets = np.flatnonzero(evidence == 0)
    revised, found = reconciled(prior.filter.network, prior.of_assets(assets), readings[assets])
    posterior.now[:, assets] = revised.condition(revised.likelihood(found.readings))[0].now
    prior.now[:, assets] = revised.now
    rows, nodes = np.nonzero(found.ruled_out)
    ruled_out = Entries.of(period, assets[rows], nodes, readings[assets[rows], nodes])
    readings[assets] = found.readings
    return _Seen(prior, readings, posterior.now), ruled_out


def _at_the_end(belief: FleetBelief, step: Step) -> FleetBelief:
    """After the renewals of failed parts and the work after. Its arrays are new."""
    network, space = belief.filter.network, belief.filter.space
    now, renewed = belief.now.copy(), np.zeros(step.failures.shape, dtype=bool)
    for part in np.flatnonzero(step.failures.any(axis=1)).tolist():
        if part in network.restorations:
            renewed[part] = step.failures[part] & network.chains[part].renews
            as_new = np.zeros(network.chains[part].renewal.shape)
            as_new[:, 0] = 1
            space.renew(now, part, np.flatnonzero(step.failures[part]), as_new)
    for part in np.flatnonzero(step.work_after.any(axis=1)).tolist():
        jobs = step.work_after[part]
        for job in set(jobs[jobs > 0].tolist()):
            effect = network.chains[part].effect_of(job)
            space.renew(now, part, np.flatnonzero(jobs == job), effect)
    ages = aged(belief.ages, step.work_after, network.age_factors, periods=0, renewed=renewed)
    return replace(belief, now=now, ages=ages)

"""Q-values where the parts share nothing: each part is valued alone, and the values add up.

A job's *saving* is the part's Q-value of doing nothing, less that of the job. An action's saving is
the sum over its jobs, for all assets at once.

Set-ups link the parts a little, and are approximated. Each part is then solved twice: *alone*, with
all its set-ups in the price of every job, and *sharing*, with an equal share of them in the price
of its later jobs and none in this one. For the jobs on parts that set-ups link,

    saving = max( sum of the savings alone,  sum of the savings sharing - the set-ups needed now ).

A limit on a period's jobs keeps those that save most, as if later periods had room for all.

A part that differs from asset to asset has a plan for each of its `bands`.
"""

from collections.abc import Collection, Iterable, Iterator
from copy import copy
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from aggdis.dbn.action import job_codes
from aggdis.dbn.chain import FIRST_KIND, REPLACE
from aggdis.dbn.network import Network
from aggdis.model.component import Component, differences_of
from aggdis.model.model import Model, allowed_actions
from aggdis.model.site import Variant, plain_part
from aggdis.planning.policies.q_values import Estimate, PartStates, QValues, Routine, with_job
from aggdis.planning.policies.rules import highest
from aggdis.planning.subsystems.bands import Share, ageless_saving, has_only_wear, shares_of
from aggdis.planning.subsystems.parts import part_subsystem
from aggdis.planning.subsystems.solving import solve_subsystem
from aggdis.planning.subsystems.values import Prices, Values
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools, Floats, Ints


class Setup(NamedTuple):
    cost: float
    parts: list[int]


class PartPlan(NamedTuple):
    """A part's values `alone`, and `sharing` its set-ups, of which it then pays that `share`."""

    alone: Values
    sharing: Values
    share: float


class PartPlans:
    """The best plan for each part of a model by itself, in the long run, under a `routine`.

    `rough` plans are quicker, and good enough to show how a saving changes. `loss_factor` scales
    every cost of failure.
    """

    def __init__(
        self, model: Model, routine: Routine, *, rough: bool = False, loss_factor: float = 1.0
    ) -> None:
        self.model = model
        self.network = Network(model)
        self.routine = routine
        self._rough = rough
        self._loss_factor = loss_factor
        self._plans: dict[tuple[int, Variant | None], PartPlan] = {}
        self._same_as: dict[int, PartPlans] = {}  # Those that solve a part in place of these.
        everything = Setup(model.setup_cost, list(range(len(model.components))))
        named = (Setup(cost, parts) for cost, parts in self.network.setups)
        self.setups = [setup for setup in (everything, *named) if setup.cost]

    def of(self, part: int, band: Variant | None = None) -> PartPlan:
        """That part's plan, in one band if it has any. It is solved when it is first asked for."""
        if part in self._same_as:
            return self._same_as[part].of(part, band)
        if (part, band) not in self._plans:
            self._plans[part, band] = self._solve(part, band)
        return self._plans[part, band]

    def under(self, model: Model, changed: Collection[int]) -> Self:
        """The plans for a model that differs from this one only for the `changed` parts."""
        other = copy(self)
        other.model = model
        other.network = Network(model)
        other._plans = {}
        kept = set(range(len(model.components))).difference(changed)
        other._same_as = dict.fromkeys(kept, self)
        return other

    @cached_property
    def clusters(self) -> list[list[int]]:
        """The parts that set-ups link, directly or through others. Any other part is alone."""
        clusters = [{part} for part in range(len(self.model.components))]
        for setup in self.setups:
            apart = [cluster for cluster in clusters if cluster.isdisjoint(setup.parts)]
            linked = [cluster for cluster in clusters if not cluster.isdisjoint(setup.parts)]
            clusters = [*apart, set().union(*linked)]
        return [sorted(cluster) for cluster in clusters]

    def linked(self, parts: Bools) -> Bools:
        """These `parts` [component, asset], and on each asset the rest of their clusters."""
        linked = parts.copy()
        for cluster in self.clusters:
            linked[cluster] = parts[cluster].any(axis=0)
        return linked

    def notes(self) -> Iterator[str]:
        """What limits these plans. Of a part with bands, those that have been solved count."""
        for part, component in enumerate(self.model.components):
            if not differences_of(component):
                self.of(part)
        hasty: dict[str, None] = {}
        for part, band in sorted(self._plans, key=lambda key: key[0]):
            component, values = self.model.components[part], self.of(part, band).alone
            yield from values.notes
            price = (band or component).cost + sum(setup.cost for setup in self._setups_of(part))
            if component.on_failure and 0 < price < values.cost_rate:
                hasty[component.name] = None
        if any(len(cluster) > 1 for cluster in self.clusters):
            yield note("advice.set_ups_approximated")
        if hasty:
            yield warning("advice.period_too_long", parts=list(hasty))

    def _setups_of(self, part: int) -> list[Setup]:
        return [setup for setup in self.setups if part in setup.parts]

    def _solve(self, part: int, band: Variant | None) -> PartPlan:
        network = self.network
        if band is not None:
            network = network.with_part(part, plain_part(self.model.components[part], band))
        subsystem = part_subsystem(network, part, self.routine.read)

        def solved(setup: float) -> Values:
            prices = Prices(setup=setup, loss_factor=self._loss_factor)
            return solve_subsystem(subsystem, prices, every=self.routine.every, rough=self._rough)

        most = allowed_actions(self.model)
        whole = sum(setup.cost for setup in self._setups_of(part))
        share = sum(setup.cost / min(len(setup.parts), most) for setup in self._setups_of(part))
        alone = solved(whole)
        return PartPlan(alone, alone if share == whole else solved(share), share)


class _Band(NamedTuple):
    """Some assets' `share` in one band, its `plan`, and their `probabilities` [state, asset]."""

    share: Share
    plan: PartPlan
    probabilities: Floats


class _JobSavings(NamedTuple):
    """What each job on one part saves by each of its two plans, as [code, asset]."""

    alone: Floats
    sharing: Floats


class PartQValues(QValues):
    """Costs are those beyond what new parts would bring.

    The policy's `own_work` is the best by these values, unless it is given.
    """

    def __init__(self, plans: PartPlans, parts: PartStates, own_work: Ints | None = None) -> None:
        self._plans = plans
        self._parts = parts
        self._assets = np.arange(parts.assets)
        self._known_bands: dict[int, list[_Band]] = {}
        self._known_margins: dict[int, Floats] = {}
        self._known: dict[int, _JobSavings] = {}
        super().__init__(self._best_work if own_work is None else own_work, periods_ahead=None)

    def costs(self, actions: Ints) -> Floats:
        saved = [self._saved_on(cluster, actions) for cluster in self._plans.clusters]
        return self._cost_of_waiting - np.sum(saved, axis=0)

    def extra(self, actions: Ints, chosen: Ints) -> Estimate:
        differs = actions != chosen
        variance = np.zeros(actions.shape[:2])
        for part in np.flatnonzero(differs.any(axis=(0, 1))).tolist():
            variance += differs[..., part] * np.square(self._margins(part))
        return Estimate(self.mean_extra(actions, chosen), np.sqrt(variance))

    def mean_extra(self, actions: Ints, chosen: Ints) -> Floats:
        """As `extra`, with no margin. Only the clusters in which the work differs are solved."""
        differs = (actions != chosen).any(axis=(0, 1))
        extra = np.zeros(actions.shape[:2])
        for cluster in self._plans.clusters:
            if differs[cluster].any():
                extra += self._saved_on(cluster, chosen[None]) - self._saved_on(cluster, actions)
        return extra

    def candidates(self) -> Ints:
        """The best work, and the policy's own with each other job on one part."""
        model = self._plans.model
        actions, has = [self._best_work], self._parts.has
        for part, component in enumerate(model.components):
            for code in job_codes(component):
                action = with_job(self.own_work, part, code)
                fits = np.count_nonzero(action, axis=1) <= allowed_actions(model)
                fits &= has[part]
                actions.append(np.where(fits[:, None], action, self.own_work))
        return np.array(actions)

    def worth_of_knowing(self, part: int, actions: Ints) -> Estimate:
        """The part's job is chosen freely for each state, whatever the `actions`."""
        worth = np.zeros(self._parts.assets)
        for share, plan, probabilities in self._bands(part):
            worth[share.assets] += share.weight * _worth_of_knowing(
                plan.alone, share.ages, probabilities
            )
        return Estimate(np.maximum(worth, 0), self._margins(part))

    def _bands(self, part: int) -> list[_Band]:
        if part not in self._known_bands:
            self._known_bands[part] = list(self._find_bands(part))
        return self._known_bands[part]

    def _find_bands(self, part: int) -> Iterator[_Band]:
        component, standing = self._plans.model.components[part], self._parts.standing
        shares: Iterable[Share] = [Share(None, slice(None), self._parts.ages[part])]
        if standing and differences_of(component):
            shares = shares_of(self._plans.model, part, standing, self._plans.routine.every)
        for share in shares:
            probabilities = self._parts.probabilities[part][:, share.assets]
            yield _Band(share, self._plans.of(part, share.band), probabilities)

    def _margins(self, part: int) -> Floats:
        """[asset]: about how far that part's savings may be off."""
        if part not in self._known_margins:
            margins = self._known_margins[part] = np.zeros(self._parts.assets)
            for share, plan, probabilities in self._bands(part):
                margins[share.assets] += share.weight * plan.alone.margins(
                    share.ages, probabilities
                )
        return self._known_margins[part]

    def _jobs_on(self, part: int) -> _JobSavings:
        """On an asset that lacks the part, no job saves anything."""
        if part not in self._known:
            component = self._plans.model.components[part]
            both = np.zeros((2, FIRST_KIND + len(component.work), self._parts.assets))
            for share, plan, probabilities in self._bands(part):
                savings = partial(_job_savings, component, share, probabilities, self._plans)
                alone = sharing = savings(plan.alone, spared=0)
                if plan.sharing is not plan.alone:
                    sharing = np.maximum(savings(plan.sharing, spared=plan.share), alone)
                both[:, : len(alone), share.assets] += share.weight * np.array([alone, sharing])
            self._known[part] = _JobSavings(*both)
        return self._known[part]

    def _saved_on(self, cluster: list[int], actions: Ints) -> Floats:
        """What the jobs on these parts save, as [action, asset]."""
        alone = np.zeros(actions.shape[:2])
        for part in cluster:
            alone += self._jobs_on(part).alone[actions[..., part], self._assets]
        if len(cluster) == 1:
            return alone
        sharing = np.zeros(actions.shape[:2])
        for part in cluster:
            sharing += self._jobs_on(part).sharing[actions[..., part], self._assets]
        for setup in self._plans.setups:
            if setup.parts[0] in cluster:
                sharing -= setup.cost * actions[..., setup.parts].any(axis=-1)
        return np.maximum(alone, sharing)

    @cached_property
    def _best_work(self) -> Ints:
        """For each cluster the jobs that pay alone, or those that pay if they share, if better."""
        jobs = [self._jobs_on(part) for part in range(len(self._parts.probabilities))]
        alone = self._jobs_that_pay([own.alone for own in jobs])
        if not self._plans.setups:
            return alone
        both = np.array([alone, self._jobs_that_pay([own.sharing for own in jobs])])
        best = alone.copy()
        for cluster in self._plans.clusters:
            with_sharing = best.copy()
            with_sharing[:, cluster] = both[1][:, cluster]
            saved = self._saved_on(cluster, both)
            fits = np.count_nonzero(with_sharing, axis=1) <= allowed_actions(self._plans.model)
            best = np.where((fits & (saved[1] > saved[0]))[:, None], with_sharing, best)
        return best

    def _jobs_that_pay(self, tables: list[Floats]) -> Ints:
        """Each part's best job, as far as a period has room."""
        codes = np.array([table.argmax(axis=0) for table in tables])
        savings = np.array([table.max(axis=0) for table in tables])
        work: Ints = (codes * highest(savings, allowed_actions(self._plans.model))).T
        return work

    @cached_property
    def _cost_of_waiting(self) -> Floats:
        """[asset]: the Q-value of doing nothing, less that of an asset whose parts are all new."""
        total = np.zeros(self._parts.assets)
        for part in range(len(self._parts.probabilities)):
            for share, plan, probabilities in self._bands(part):
                now = plan.alone.q_values(share.ages, probabilities)[0]
                new = plan.alone.q_values(np.zeros(1), np.eye(len(probabilities), 1))[0]
                total[share.assets] += share.weight * (now - new)
        return total


def _job_savings(
    component: Component,
    share: Share,
    probabilities: Floats,
    plans: PartPlans,
    values: Values,
    spared: float,
) -> Floats:
    """[code, asset] in one band, where each job is `spared` that much of its price this once."""
    q_values = values.q_values(share.ages, probabilities)
    savings: Floats = q_values[0] - q_values
    savings[1:] += spared
    if component.on_failure:
        # No part fails in the period of its replacement. That alone is no reason for one.
        is_as_new = ~values.is_better_new(share.ages, probabilities)
        savings[REPLACE, is_as_new] = np.minimum(savings[REPLACE, is_as_new], 0)
    if has_only_wear(component):
        savings = np.minimum(savings, 0) + np.maximum(savings, 0) * share.slowness
    if share.band and share.constant_hazard is not None and component.replaceable:
        loss = share.band.failure_cost + plans.model.downtime_cost
        rate = values.cost_rate * share.slowness
        saving = spared + ageless_saving(share.constant_hazard, loss, rate, plans.routine.every)
        if component.delay:  # A defect is worth removing as it is in any part.
            defective = values.q_values(np.zeros(1), np.eye(len(probabilities))[:, 1:2])[:, 0]
            if_defective = spared + defective[0] - defective[REPLACE]
            saving = probabilities[0] * saving + probabilities[1] * if_defective
        savings[REPLACE] = np.where(share.constant_hazard > 0, saving, savings[REPLACE])
    return savings


def _worth_of_knowing(values: Values, ages: Floats, probabilities: Floats) -> Floats:
    """[asset]: the least q-value, less its mean if the state were known first."""
    worth: Floats = values.q_values(ages, probabilities).min(axis=0)
    distinct_ages, age_of_asset = np.unique(ages, return_inverse=True)
    for state in np.flatnonzero(probabilities.any(axis=1)):
        certain = np.zeros((len(probabilities), len(distinct_ages)))
        certain[state] = 1
        if_known = values.q_values(distinct_ages, certain).min(axis=0)
        worth = worth - probabilities[state] * if_known[age_of_asset]
    return worth

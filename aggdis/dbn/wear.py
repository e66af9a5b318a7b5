"""How fast each part of a site wears, on an asset with its own attributes, use and record.

A part has the age u on its own clock, which is the calendar or a meter. Its asset's attributes
multiply its life by f. If that clock counts d in a period, the law's cumulative hazard H gives

    h = H((u + d) / f) - H(u / f).

With a frailty of variance 1 / k, the asset has a hidden factor on that hazard, whose prior is a
gamma law with mean 1. After n failures where the sum of h was E, its mean is (k + n) / (k + E), and
the part lasts the period with the probability (1 + h / (k + E)) ** -(k + n). See Cook and Lawless,
"The Statistical Analysis of Recurrent Events".

Most assets have few of a site's parts, so the arrays have one entry for each *pair* of a part and
an asset that ever has it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Any, NamedTuple, Self

import numpy as np

from aggdis.dbn.ageing import Ageing, DelayedAgeing, GivenAgeing
from aggdis.dbn.ages import aged
from aggdis.dbn.chain import INSPECT, REPLACE
from aggdis.dbn.covariates import Covariates
from aggdis.dbn.histories import Histories, Step
from aggdis.dbn.network import Network
from aggdis.dbn.standing import Standing
from aggdis.lifetimes.law import LifeLaw
from aggdis.model.differences import MeterKeys
from aggdis.model.model import Model
from aggdis.model.site import law_of, typical_use
from aggdis.model.traits import Traits, holds, traits_of
from aggdis_solvers.arrays import Bools, Floats, Ints

# In any period, so that a meter which stood still does not rule out a failure.
_LEAST_HAZARD = 1e-12
_LEAST_USE = 1e-9  # Of the typical use. A law cannot be asked about no time at all.
_DELAYS = 5  # A defect from so many mean delays ago has all but surely failed since.
_AGES_TRIED = 500  # For one with a given hazard, which finds it to about 3%.


class Move(NamedTuple):
    """One component's `matrices` [case, state, next state], on the `assets` [case] that have it."""

    component: int
    assets: Ints
    matrices: Floats


def parts_present(model: Model, histories: Histories) -> Bools:
    """[component, asset]: whether `only` gives the asset that part, or its own records show it."""
    covariates = histories.covariates
    if covariates is None:
        return np.ones(histories.start.ages.shape, dtype=bool)
    conditions = (part.only or {} for part in model.components)
    present = [holds(only, covariates.attributes, histories.assets) for only in conditions]
    return np.array(present) | np.isfinite(covariates.shown_in)


class Pairs:
    """What never changes. The arrays are [pair], in the order of part and asset.

    Attributes:
        like_age: the age at which the law has the hazard that `unknown_age_mttf` gives. A budget
            starts a part of unknown age at that one, unless such parts outlive new ones.
    """

    def __init__(self, network: Network, histories: Histories) -> None:
        self.network = network
        self.histories = histories
        components = network.model.components
        attributes = histories.covariates.attributes if histories.covariates else ()
        by_part = [traits_of(part, attributes, histories.assets) for part in components]
        traits = Traits._make(map(np.array, zip(*by_part, strict=True)))
        ever_has = parts_present(network.model, histories)
        self.part, self.asset = np.nonzero(ever_has)
        self.traits = Traits._make(table[ever_has] for table in traits)
        ends = self.part.searchsorted(np.arange(len(components) + 1)).tolist()
        self.of_part = {at: slice(ends[at], ends[at + 1]) for at in np.unique(self.part).tolist()}

        self.typical_use = self._by_pair([typical_use(part) for part in components])
        self.first_age = self._by_pair([part.age or 0.0 for part in components])
        self.frailty = self._by_pair([part.frailty or 0.0 for part in components])
        self.unknown_age_mttf = self._by_pair([part.unknown_age_mttf or 0.0 for part in components])
        self.is_renewed = self._by_pair([part.on_failure == "replace" for part in components])
        self.laws = list(self._laws())
        self.shape = np.ones(len(self.part))
        self.has_a_law = np.zeros(len(self.part), dtype=bool)
        self.like_age = np.zeros(len(self.part))
        for law, pairs in self.laws:
            self.shape[pairs] = getattr(law, "shape", 1.0)
            self.has_a_law[pairs] = True
            if mttf := self.unknown_age_mttf[pairs[0]]:
                self.like_age[pairs] = _age_with_hazard(law, 1 / mttf)
        self.shown_in = np.full(len(self.part), np.inf)
        if histories.covariates:
            self.shown_in = histories.covariates.shown_in[ever_has]
        meters = [part.meter for part in components]
        self.metered: dict[MeterKeys, Ints] = {
            keys: np.flatnonzero(self._by_pair([own == keys for own in meters]))
            for keys in dict.fromkeys(filter(None, meters))
        }

    @property
    def covariates(self) -> Covariates:
        """Records that a model with a meter was read with always have them."""
        assert self.histories.covariates is not None
        return self.histories.covariates

    def gathered(self, table: Any) -> Any:
        """From [component, asset] to [pair]."""
        return table[self.part, self.asset]

    def scattered(self, values: Any) -> Any:
        """From [pair] to [component, asset], with 0 for the rest."""
        table = np.zeros(self.histories.start.ages.shape, dtype=values.dtype)
        table[self.part, self.asset] = values
        return table

    def after_work(self, used: Floats, work: Ints, renewed: Bools | bool = False) -> Floats:
        """The ages after these jobs, with no time passing."""
        factors = self.network.age_factors
        own = None if factors is None else factors[self.part]
        is_new = np.reshape(renewed, (-1, 1))
        return aged(used[:, None], work[:, None], own, periods=0, renewed=is_new)[:, 0]

    def _by_pair(self, by_part: list[Any]) -> Any:
        return np.array(by_part)[self.part]

    def _laws(self) -> Iterator[tuple[LifeLaw, Ints]]:
        """Each life law with the pairs that age by it."""
        for index, own in self.of_part.items():
            part, cases = self.network.model.components[index], self.traits.law[own]
            for case in np.unique(cases).tolist():
                law = law_of(part, case)
                if law is not None:
                    yield law, own.start + np.flatnonzero(cases == case)


@dataclass(frozen=True, eq=False)
class Wear:
    """The pairs at the end of `period`. The arrays are [pair], and are as in `Standing`.

    Attributes:
        counted_from: when its age was last set by a renewal or by other work. It is NaN for an age
            that counts from a reading of 0.
    """

    pairs: Pairs
    period: int
    used: Floats
    counted_from: Floats
    is_dated: Bools
    failures: Floats
    expected: Floats

    @classmethod
    def on_coming_into_view(cls, network: Network, histories: Histories) -> Self:
        """A part that no record dates has the model's `age`, unless its meter runs from zero."""
        pairs = Pairs(network, histories)
        ages, renewed, is_dated = map(pairs.gathered, histories.start)
        used = np.where(is_dated, ages, pairs.first_age * pairs.traits.life_factor)
        counted_from = np.where(is_dated, renewed, histories.first[pairs.asset] - 1.0)
        for keys, own in pairs.metered.items():
            assets, covariates = pairs.asset[own], pairs.covariates
            first = histories.first[assets]
            count = covariates.counts(keys, assets, first - 1, first)
            since_renewal = count - covariates.counts(keys, assets, renewed[own], first)
            # Work other than a renewal may have taken off a share of the age.
            share_left = ages[own] / np.maximum(first - 1 - renewed[own], 1)
            used[own] = np.where(is_dated[own], since_renewal * share_left, used[own])
            if keys.from_zero:
                is_first = ~is_dated[own] | (renewed[own] <= covariates.installed[assets])
                is_first &= covariates.is_read(keys, assets, first)
                used[own[is_first]] = np.maximum(count[is_first], 0)
                is_dated[own[is_first]] = True
                counted_from[own[is_first]] = np.nan
        none = np.zeros(len(used))
        return cls(pairs, 0, used, counted_from, is_dated, failures=none, expected=none)

    @cached_property
    def has(self) -> Bools:
        """[pair]: whether `only` gives it, or an order has shown it by now."""
        return self.pairs.traits.has | (self.pairs.shown_in <= self.period)

    def before_the_records(self) -> Iterator[list[Move]]:
        """The moves that take each part from new to its age, before the first period.

        The first is one leap. The rest are single periods, for as long as a defect can last.
        """
        pairs, ages = self.pairs, self.pairs.histories.start.ages
        delays = (part.delay or 0 for part in pairs.network.model.components)
        rate = self.used / np.maximum(pairs.gathered(ages), 1)
        no_work, earlier = np.zeros(len(rate), dtype=np.intp), np.zeros(len(rate))
        for ago in reversed(range(ceil(_DELAYS * max(delays)) + 1)):
            later = np.maximum(self.used - ago * rate, 0)
            then = replace(self, used=earlier)
            hazard = then._hazard(later - earlier) * (later > earlier)
            yield list(then._moves(hazard, ages, no_work, span=1))
            earlier = later

    def through(self, step: Step, ages: Floats) -> tuple[list[Move], Self]:
        """The moves of the next period on record, and the wear at its end.

        `ages` are those of the calendar before it, as [component, asset].
        """
        pairs, period = self.pairs, self.period + 1
        before, after = pairs.gathered(step.work_before), pairs.gathered(step.work_after)
        failed = pairs.gathered(step.failures)
        is_replaced = before == REPLACE
        in_view = step.in_view[pairs.asset]
        used, use = self.used.copy(), np.ones(len(self.used))
        for keys, own in pairs.metered.items():
            assets, since = pairs.asset[own], self.counted_from[own]
            used[own] += pairs.covariates.correction(keys, assets, since, period) * in_view[own]
            use[own] = pairs.covariates.use_in(keys, assets, period)
        start = replace(self, period=period, used=pairs.after_work(np.maximum(used, 0), before))
        is_ageing = start.has & in_view & ~is_replaced
        use = np.where(is_ageing, use, 0)
        hazard = start._hazard(use) * is_ageing
        moves = list(start._moves(hazard, ages, before, span=1))

        renewed = failed & pairs.is_renewed
        is_set = renewed | (after > 0) | ((before > 0) & (before != INSPECT))
        return moves, replace(
            start,
            used=pairs.after_work(start.used + use, after, renewed),
            counted_from=np.where(is_set, period, self.counted_from),
            is_dated=self.is_dated | is_replaced | renewed | (after == REPLACE),
            failures=self.failures + failed,
            # Of a period with a failure, about half was spent waiting for it.
            expected=self.expected + np.where(renewed, hazard / 2, hazard),
        )

    def left_alone(self, ages: Floats, elapsed: int, span: int = 1) -> list[Move]:
        """The moves over `span` periods, for parts that have lasted so many `elapsed` from now.

        `ages` are those of the calendar now, as [component, asset].
        """
        later = self
        if elapsed:
            use = self.use_ahead * elapsed
            later = replace(self, used=self.used + use, expected=self.expected + self._hazard(use))
        hazard = later._hazard(self.use_ahead * span) * self.has
        no_work = np.zeros(len(hazard), dtype=np.intp)
        return list(later._moves(hazard, ages + elapsed, no_work, span))

    @cached_property
    def use_ahead(self) -> Floats:
        """[pair]: what its clock will count in each coming period."""
        pairs, histories = self.pairs, self.pairs.histories
        now = np.clip(self.period, histories.first - 1, histories.last)
        use = np.ones(len(self.used))
        for keys, own in pairs.metered.items():
            assets = pairs.asset[own]
            use[own] = pairs.covariates.use_ahead(keys, assets, now[assets])
        return use

    @cached_property
    def standing(self) -> Standing:
        pairs, traits = self.pairs, self.pairs.traits
        frailty = (1 + pairs.frailty * self.failures) / (1 + pairs.frailty * self.expected)
        # For a Weibull law, a factor on the hazard is a factor on the speed of its clock.
        speed = frailty ** (1 / pairs.shape) / traits.life_factor / pairs.typical_use
        use = np.maximum(self.use_ahead, _LEAST_USE * pairs.typical_use)
        ageless_pace = frailty * use / traits.life_factor / pairs.typical_use
        worn_like = np.where(self._is_ageless, pairs.like_age * traits.life_factor, self.used)
        by_pair = Standing(
            has=self.has,
            cost=traits.cost,
            failure_cost=traits.failure_cost,
            law=traits.law,
            pace=speed * use,
            wear=speed * worn_like,
            ageless_pace=ageless_pace * self._is_ageless,
            used=self.used,
            use=self.use_ahead,
            is_dated=self.is_dated,
            failures=self.failures,
            expected=self.expected,
            frailty=frailty,
        )
        return Standing._make(map(pairs.scattered, by_pair))

    @property
    def _is_ageless(self) -> Bools:
        """[pair]: whether the constant hazard of a part of unknown age holds."""
        return ~self.is_dated & (self.pairs.unknown_age_mttf > 0)

    def _hazard(self, use: Floats) -> Floats:
        """[pair]: what builds up while its clock counts that `use`, without any frailty."""
        pairs, factor = self.pairs, self.pairs.traits.life_factor
        ages = self.used / factor
        spans = np.maximum(use, _LEAST_USE * pairs.typical_use) / factor
        hazard = np.zeros(len(use))
        for law, own in pairs.laws:
            hazard[own] = law.hazard_over(ages[own], spans[own])
        np.divide(spans, pairs.unknown_age_mttf, out=hazard, where=self._is_ageless)
        return np.maximum(hazard, _LEAST_HAZARD)

    def _with_frailty(self, hazard: Floats) -> Floats:
        is_frail = self.pairs.frailty > 0
        prior = 1 / np.where(is_frail, self.pairs.frailty, 1)
        mixed = (prior + self.failures) * np.log1p(hazard / (prior + self.expected))
        return np.where(is_frail, mixed, hazard)

    def _moves(self, hazard: Floats, ages: Floats, work: Ints, span: int) -> Iterator[Move]:
        """Each part's `work` [pair], and then its ageing."""
        pairs, network = self.pairs, self.pairs.network
        hazard = self._with_frailty(hazard)
        is_busy = (work > 0) & (work != INSPECT)
        stays = (work == REPLACE) | ~self.has
        for index, own in pairs.of_part.items():
            chain, assets, jobs = network.components[index], pairs.asset[own], work[own]
            ageing, own_ages = chain.laws[-1], ages[index, assets]
            if pairs.has_a_law[own.start]:
                ageing = _with_hazard(ageing, hazard[own])
            else:
                own_ages = aged(own_ages, jobs, chain.age_factors, periods=0)
            matrices = np.empty((len(assets), *chain.renewal.shape))
            matrices[:] = ageing.matrices(own_ages, span)
            matrices[stays[own]] = chain.effects[0]
            busy = np.flatnonzero(is_busy[own])
            if len(busy):
                matrices[busy] = chain.effects[jobs[busy]] @ matrices[busy]
            yield Move(index, assets, matrices)


def _with_hazard(ageing: Ageing, hazard: Floats) -> Ageing:
    """A life law's ageing, with each case's own hazard in place of that law's."""
    if isinstance(ageing, DelayedAgeing):
        return replace(ageing, onset=GivenAgeing(hazard))
    return GivenAgeing(hazard)


def _age_with_hazard(law: LifeLaw, hazard: float) -> float:
    """The first age at which the law's hazard rate is that high, or else at which it is highest."""
    ages = np.append(0, np.geomspace(1e-5, 10, _AGES_TRIED) * law.age_at(1))
    rates = law.hazard_over(ages[:-1], np.diff(ages)) / np.diff(ages)
    return float(ages[np.minimum(rates, hazard).argmax()])

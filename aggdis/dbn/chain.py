"""A variable that carries over between periods: a component, or a hidden regime."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aggdis.dbn.ageing import Ageing, DelayedAgeing, MarkovAgeing, build_law, normalised
from aggdis.model.component import Component
from aggdis.model.law_keys import When
from aggdis.model.regime import Regime
from aggdis_solvers.arrays import Bools, Floats, Ints

_FEW_AGES = 32  # So few are worked out sooner than they are looked up.
_MAX_TABLED = 2**16  # Ages, times the entries of a matrix. It keeps the table in the cache.

States = Mapping[str, Ints]
"""Each variable's state in many cases, as arrays that broadcast together."""


REPLACE = 1  # Equal to True, so that truth values will do where there are only replacements.
INSPECT = 2
FIRST_KIND = 3  # A part's own kinds of work count on from here.

Work = NDArray[Any]
"""An array [case, component] of those codes, with 0 for no job."""


class Repair(NamedTuple):
    """A kind of work in numbers."""

    matrix: Floats  # [state, state after the work]
    age_factor: float


class Parent(NamedTuple):
    name: str
    lagged: bool  # Its state in the period before counts, not the one in this period.


@dataclass(frozen=True, eq=False)
class Chain:
    """Ages by the first of `laws` whose condition holds. The last law has no condition.

    A `restored` part is put right in the period in which it fails. It keeps the failed state until
    the next period, for the gates and signals to see, and then moves as from its first state.

    - If it `renews`, it is replaced: its age goes back to 0, and only at that age does it leave the
      failed state. If its age is left to run on, it stays failed.
    - Otherwise it has a minimal repair, and `keeps_age`. It leaves the failed state at any age,
      unless the chain is followed only `until_failure`.
    """

    name: str
    states: tuple[str, ...]
    failed: Bools  # [state]
    initial: Floats  # [state]
    laws: tuple[Ageing, ...]
    conditions: tuple[dict[Parent, Bools], ...]  # For each parent, the states that meet it.
    renewal: Floats  # [state, next state], in a period with a replacement
    age: float = 0.0
    restored: bool = False
    renews: bool = False
    until_failure: bool = False
    repairs: tuple[Repair, ...] = ()  # Its own kinds of work.

    @property
    def keeps_age(self) -> bool:
        return self.restored and not self.renews

    @property
    def move_count(self) -> int:
        return len(self.laws) * (1 + len(self.repairs)) + 1

    @cached_property
    def age_factors(self) -> Floats | None:
        """[code of the work]: what is left of the age after it, if any kind changes that."""
        factors = np.array([1.0] * FIRST_KIND + [repair.age_factor for repair in self.repairs])
        return factors if (factors < 1).any() else None

    @cached_property
    def uses_age(self) -> bool:
        return self.restored or any(law.uses_age for law in self.laws)

    @cached_property
    def parents(self) -> tuple[Parent, ...]:
        return tuple(dict.fromkeys(parent for rule in self.conditions for parent in rule))

    def matrices(self, ages: Floats, span: int = 1) -> Floats:
        """[age, move, state, next state], with one age if it does not matter.

        A move is one of the laws, then the renewal, then each of `repairs` followed by each law.
        """
        if span == 1 and len(ages) > _FEW_AGES and self.uses_age and are_whole(ages):
            oldest = int(ages.max())
            if oldest >= len(self._by_age[0]) and oldest * self.renewal.size < _MAX_TABLED:
                self._by_age[0] = self._worked_out(np.arange(oldest + oldest // 4 + 1.0), 1)
            if oldest < len(self._by_age[0]):
                return self._by_age[0].take(ages.astype(np.intp), axis=0)
        return self._worked_out(ages, span)

    def effect_of(self, job: int) -> Floats:
        """[state, next state]: what a replacement or a kind of work does, with no time passing."""
        return self.effects[job]

    @cached_property
    def effects(self) -> Floats:
        """The same as [code of the work, state, next state]."""
        effects = np.tile(np.eye(len(self.states)), (FIRST_KIND + len(self.repairs), 1, 1))
        effects[REPLACE] = self.renewal
        for code, repair in enumerate(self.repairs, start=FIRST_KIND):
            effects[code] = repair.matrix
        return effects

    def matrices_of(self, ages: Floats, moves: Ints) -> Floats:
        """[case, state, next state], for each case's own age and move."""
        return self.matrices(ages)[np.arange(len(ages)) * self.uses_age, moves]

    @cached_property
    def _by_age(self) -> list[Floats]:
        """A table that grows as needed, since a simulation asks for the same ages often."""
        return [np.empty(0)]

    def _worked_out(self, ages: Floats, span: int) -> Floats:
        rows = len(ages) if self.uses_age else 1
        result = np.empty((rows, self.move_count, *self.renewal.shape))
        for move, law in enumerate(self.laws):
            result[:, move] = law.matrices(ages, span)
        result[:, len(self.laws)] = self.renewal
        for move, (repair, law) in enumerate(product(self.repairs, self.laws), len(self.laws) + 1):
            result[:, move] = repair.matrix @ law.matrices(repair.age_factor * ages, span)
        if self.restored:
            is_put_right = (ages == 0) | (self.keeps_age and not self.until_failure)
            for state in np.flatnonzero(self.failed):
                result[is_put_right, :, state] = result[is_put_right, :, 0]
        return result

    def moves(self, work: Work, now: States, before: States) -> Ints:
        """Which move the chain makes in each case."""
        move = np.asarray(len(self.conditions))
        for index in reversed(range(len(self.conditions))):
            met = np.asarray(True)
            for parent, allowed in self.conditions[index].items():
                met = met & allowed[(before if parent.lagged else now)[parent.name]]
            move = np.where(met, index, move)
        return self.moves_with(work, move)

    def moves_with(self, work: Work, law: Ints) -> Ints:
        """The same, where the index of the `law` that holds is known."""
        if self.repairs:
            law = np.where(work >= FIRST_KIND, law + 1 + (work - INSPECT) * len(self.laws), law)
        return np.where(work == REPLACE, len(self.laws), law)


def are_whole(ages: Floats) -> bool:
    return bool((ages == np.floor(ages)).all())


def component_chain(component: Component, states_of: Mapping[str, Sequence[str]]) -> Chain:
    new = np.eye(len(component.states))[0]
    states = component.states
    laws = [
        build_law(when, states)
        if when.factor is None
        else build_law(component, states, when.factor)
        for when in component.when
    ]
    laws.append(build_law(component, states))
    if component.delay:
        laws = [DelayedAgeing(law, component.delay, component.sudden or 0.0) for law in laws]
    return Chain(
        name=component.name,
        states=component.states,
        failed=failed_states(component.states, component.failed),
        initial=normalised(component.initial or new),
        laws=tuple(laws),
        conditions=tuple(_condition(when, states_of) for when in component.when),
        renewal=normalised(component.repair or np.tile(new, (len(new), 1))),
        age=component.age or 0.0,
        restored=component.on_failure is not None,
        renews=component.on_failure == "replace",
        repairs=tuple(
            Repair(
                normalised(kind.transition or np.eye(len(states))),
                1.0 if kind.age_factor is None else kind.age_factor,
            )
            for kind in component.work
        ),
    )


def component_chains(
    components: Sequence[Component], states_of: Mapping[str, Sequence[str]]
) -> list[Chain]:
    """Like parts that follow each other share their numbers."""
    chains: list[Chain] = []
    for index, part in enumerate(components):
        is_like = index and vars(part) == vars(components[index - 1]) | {"name": part.name}
        chains.append(
            replace(chains[-1], name=part.name) if is_like else component_chain(part, states_of)
        )
    return chains


def after_renewals(chains: Sequence[Chain]) -> tuple[Chain, ...]:
    """With conditions on the period before that take a part which failed then to be new."""
    failed = {chain.name: chain.failed for chain in chains if chain.restored}

    def mended(parent: Parent, allowed: Bools) -> Bools:
        is_restored = parent.lagged and parent.name in failed
        return np.where(failed[parent.name], allowed[0], allowed) if is_restored else allowed

    return tuple(
        replace(c, conditions=tuple({p: mended(p, a) for p, a in r.items()} for r in c.conditions))
        if failed and c.conditions
        else c
        for c in chains
    )


def regime_chain(regime: Regime) -> Chain:
    matrix = normalised(regime.transition or ())
    return Chain(
        name=regime.name,
        states=regime.values,
        failed=np.zeros(len(matrix), dtype=bool),
        initial=normalised(regime.initial or np.eye(len(matrix))[0]),
        laws=(MarkovAgeing(matrix),),
        conditions=(),
        renewal=matrix,
    )


def failed_states(states: Sequence[str], failed: Sequence[str] | None) -> Bools:
    return _among(states, states[-1:] if failed is None else failed)


def _condition(when: When, states_of: Mapping[str, Sequence[str]]) -> dict[Parent, Bools]:
    return {
        Parent(name, lagged): _among(states_of[name], states)
        for lagged, condition in ((False, when.given), (True, when.before))
        for name, states in condition.items()
    }


def _among(states: Sequence[str], chosen: Sequence[str]) -> Bools:
    return np.array([state in chosen for state in states])

"""How a choice's lead over a rival changes with the fitted values, and with the costs of failure.

Where the parts are valued apart, they are planned for again under each change. Under any other
policy the two actions are simulated again on the changed equipment, and the policy stays the same.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.network import Network
from aggdis.model.intervals import FittedValue, fitted_values
from aggdis.model.model import Model
from aggdis.planning.advice.case import Case
from aggdis.planning.advice.rollout import Rollout, Start, affordable_runs
from aggdis.planning.policies.part_values import PartPlans, PartQValues
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.q_values import PartStates, QValues, Routine
from aggdis.support.notes import note
from aggdis_solvers.arrays import Bools, Floats, Ints

# Factors on the costs of failure, the nearest first. Each needs a plan, so they are few.
_CHEAPER = (1 / 2, 1 / 4, 1 / 8, 1 / 32, 0)
_DEARER = (2, 4, 16)
_NEARBY = (1 / 4, 4)  # With the policy kept the same, a lead is right only to first order.
_MOST_SIMULATED_VALUES = 16  # Each takes two rollouts, and the log is filtered again for each.


class Contests(NamedTuple):
    """Each sets the advised `work` of one `asset` against a `rival`, which costs `lead` more.

    `work` and `rival` are [contest, component]. The rest are [contest].
    """

    asset: Ints
    work: Ints
    rival: Ints
    lead: Floats
    margin: Floats

    def only(self, rows: Ints) -> "Contests":
        return Contests._make(column[rows] for column in self)


class ByValue(NamedTuple):
    """The `changes` [end, contest] with a value at its interval's ends, for those it `bears_on`."""

    value: FittedValue
    changes: Floats
    bears_on: Bools


class Sensitivity(ABC):
    """For the `values` of a model that a fit left in doubt."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.values, self.notes = fitted_values(model)

    @abstractmethod
    def by_values(self, case: Case, contests: Contests) -> Iterator[ByValue]:
        """The changes of the leads for each fitted value."""

    @abstractmethod
    def by_losses(self, case: Case, q_values: QValues, contests: Contests) -> dict[float, Floats]:
        """For some factors on all costs of failure, each lead's change, or NaN if not tried."""

    @property
    def passes(self) -> int:
        """How often `by_values` filters the past again, at most."""
        return 2 * len(self.values) + 1


def sensitivity_for(model: Model, policy: Policy[Any], routine: Routine) -> Sensitivity:
    """The quickest kind that is right for the policy."""
    if policy.values_parts_apart:
        return _Replanned(model, routine)
    return _Simulated(model)


class _Move(NamedTuple):
    """A value at one `end` of its interval. It changes the plans of the `replanned` parts."""

    value: FittedValue
    end: int
    replanned: set[int]
    reached: set[int]

    def is_apart_from(self, other: "_Move") -> bool:
        """Whether no choice can feel both, so that they may be tried together."""
        own, theirs = self.value.of_effect, other.value.of_effect
        if own and theirs and own.attribute == theirs.attribute and own.key == theirs.key:
            return own.value != theirs.value or self.reached.isdisjoint(other.reached)
        return self.reached.isdisjoint(other.reached)


class _Replanned(Sensitivity):
    """Only changes are used, so rough plans will do. Values of unrelated parts move together."""

    def __init__(self, model: Model, routine: Routine) -> None:
        super().__init__(model)
        self._routine = routine
        self._usual = PartPlans(model, routine, rough=True)
        self._with_losses: dict[float, PartPlans] = {}

    @property
    def passes(self) -> int:
        return len(self._rounds) + 1

    def by_values(self, case: Case, contests: Contests) -> Iterator[ByValue]:
        refiltered = case.followed.under([self.model, *(own.model for _, own in self._rounds)])
        usual = _leads(self._usual, next(refiltered).parts, contests)
        differs = contests.rival != contests.work
        covariates = case.followed.histories.covariates
        found: dict[FittedValue, ByValue] = {}
        for (moves, plans), moved in zip(self._rounds, refiltered, strict=True):
            changes = _leads(plans, moved.parts, contests) - usual
            for value, end, _, reached in moves:
                if value not in found:
                    bears_on = differs[:, sorted(reached)].any(axis=1)
                    if value.of_effect and covariates:
                        bears_on &= value.of_effect.bears_on(covariates.attributes)[contests.asset]
                    found[value] = ByValue(value, np.zeros((2, len(usual))), bears_on)
                found[value].changes[end] = np.where(found[value].bears_on, changes, 0)
        return iter(found.values())

    def by_losses(self, case: Case, q_values: QValues, contests: Contests) -> dict[float, Floats]:
        """Factors are tried further and further off, until the choice turns."""
        usual = _leads(self._usual, case.situation.parts, contests)
        work_cost = self._usual.network.work_cost
        leaves_a_job_out = ((contests.work > 0) & (contests.rival == 0)).any(axis=1)
        spends_more = leaves_a_job_out | (work_cost(contests.work) > work_cost(contests.rival))
        found = {}
        for factors, direction in ((_CHEAPER, spends_more), (_DEARER, ~spends_more)):
            still_ahead = np.flatnonzero(direction & (contests.lead > contests.margin))
            for factor in factors:
                if not len(still_ahead):
                    break
                some = contests.only(still_ahead)
                changes = (
                    _leads(self._plans_for(factor), case.situation.parts, some) - usual[still_ahead]
                )
                found[factor] = np.full(len(usual), np.nan)
                found[factor][still_ahead] = changes
                still_ahead = still_ahead[some.lead + changes > 0]
        return found

    def _plans_for(self, loss_factor: float) -> PartPlans:
        if loss_factor not in self._with_losses:
            plans = PartPlans(self.model, self._routine, rough=True, loss_factor=loss_factor)
            self._with_losses[loss_factor] = plans
        return self._with_losses[loss_factor]

    @cached_property
    def _rounds(self) -> list[tuple[list[_Move], PartPlans]]:
        """In each, at most one move reaches any part. With the plans after its moves."""
        rounds: list[list[_Move]] = []
        for move in self._moves():
            for moves in rounds:
                if all(move.is_apart_from(other) for other in moves):
                    moves.append(move)
                    break
            else:
                rounds.append([move])
        return [(moves, self._plans_after(moves)) for moves in rounds]

    def _plans_after(self, moves: list[_Move]) -> PartPlans:
        model = self.model
        for move in moves:
            model = move.value.moved(model, move.value.ends[move.end])
        return self._usual.under(model, set().union(*(move.replanned for move in moves)))

    def _moves(self) -> Iterator[_Move]:
        network = self._usual.network
        told_of = {
            signal.name: {
                network.index[name]
                for name in network.inputs_under([signal])
                if name in network.index
            }
            for signal in network.signals
        }
        # A part that is likelier to have set off a shared alarm makes the others less so.
        linked = [*told_of.values(), *map(set, self._usual.clusters)]
        for value in self.values:
            own = set(told_of.get(value.owner, ()))
            if value.owner in network.index:
                own.add(network.index[value.owner])
            reached = own.union(*(parts for parts in linked if parts & own))
            if value.of_effect:  # It moves an asset between bands, and changes none of them.
                own = set()
            for end in (0, 1):
                yield _Move(value, end, replanned=own, reached=reached)


def _leads(plans: PartPlans, parts: PartStates, contests: Contests) -> Floats:
    parts = parts.of_assets(contests.asset)
    if parts.standing:  # So that only the bands of the parts at stake are solved.
        at_stake = parts.has & plans.linked((contests.work != contests.rival).T)
        parts = replace(parts, standing=parts.standing._replace(has=at_stake))
    q_values = PartQValues(plans, parts, own_work=contests.work)
    leads: Floats = q_values.mean_extra(contests.rival[None], contests.work)[0]
    return leads


class _Simulated(Sensitivity):
    """For one asset at a time."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        if len(self.values) > _MOST_SIMULATED_VALUES:
            self.notes.append(note("advice.some_values_checked", count=_MOST_SIMULATED_VALUES))

    def by_values(self, case: Case, contests: Contests) -> Iterator[ByValue]:
        values = self._nearest_values(case, contests)
        start = case.start
        runs = affordable_runs(start, looks=len(values) * len(contests.rival))

        def leads(start: Start) -> Floats:
            rollout = Rollout(start, runs=runs, purpose="fit")
            return rollout.extra(contests.rival[:, None], contests.work[:1]).mean[:, 0]

        usual = leads(start)
        for value in values:
            changes = np.zeros((2, len(usual)))
            for end, number in enumerate(value.ends):
                [moved] = case.followed.under([value.moved(self.model, number)])
                changes[end] = leads(start._replace(belief=moved.belief)) - usual
            yield ByValue(value, changes, np.ones(len(usual), dtype=bool))

    def by_losses(self, case: Case, q_values: QValues, contests: Contests) -> dict[float, Floats]:
        """The part of each lead that failures make up is scaled, unless it is too noisy."""
        is_clear = contests.lead > contests.margin
        if not is_clear.any():
            return {}
        start = case.start
        periods = q_values.periods_ahead if isinstance(q_values, Rollout) else None
        runs = affordable_runs(start, periods)
        rollout = Rollout(
            start, runs=runs, periods=periods, purpose="losses", network=self._with_free_work
        )
        losses = rollout.totals(np.vstack([contests.work[:1], contests.rival[is_clear]])[:, None])
        shares = losses[1:] - losses[0]
        means = shares.mean(axis=1)
        is_distinct = np.abs(means) > 3 * shares.std(axis=1) / np.sqrt(runs)
        from_failures = np.full(len(is_clear), np.nan)
        from_failures[is_clear] = np.where(is_distinct, means, np.nan)
        return {factor: (factor - 1) * from_failures for factor in _NEARBY}

    @cached_property
    def _with_free_work(self) -> Network:
        parts = [
            part.replace(
                cost=0,
                inspection=part.inspection and part.inspection.replace(cost=0),
                work=[kind.replace(cost=0) for kind in part.work],
            )
            for part in self.model.components
        ]
        return Network(self.model.replace(components=parts, setup_cost=0, setups=()))

    def _nearest_values(self, case: Case, contests: Contests) -> list[FittedValue]:
        """Those of the parts at stake, then of the signals, then of the likeliest other parts."""
        if len(self.values) <= _MOST_SIMULATED_VALUES:
            return self.values
        parts = self.model.components
        at_stake = np.flatnonzero((contests.rival != contests.work).any(axis=0))
        owners = [parts[part].name for part in at_stake]
        owners += [signal.name for signal in self.model.signals]
        owners += [parts[part].name for part in case.situation.parts.suspects(asset=0)]
        places = {name: place for place, name in enumerate(dict.fromkeys(owners))}
        nearest = sorted(self.values, key=lambda value: places.get(value.owner, 0))
        return nearest[:_MOST_SIMULATED_VALUES]

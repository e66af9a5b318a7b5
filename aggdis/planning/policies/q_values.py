"""What each action is worth, for some assets at one moment.

The *Q-value* of an action a at a belief b is the cost of a, plus the policy's expected cost from
the beliefs that follow:

    Q(b, a) = cost(b, a) + discount * sum over readings z of P(z | b, a) V(b given a and z).

A policy that can work these out gives them from `Policy.q_values`. For any other, advice estimates
them by rollout. Work is [asset, component], and actions to compare are [action, asset, component].
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.dbn.standing import Standing
from aggdis.inference.following.fleet import FollowedFleet
from aggdis.model.model import Model
from aggdis_solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class PartStates:
    """What is known of each part by itself, at the start of a period.

    Attributes:
        ages: [component, asset].
        probabilities: for each component, [state, asset]. A part that was replaced on its failure
            counts as new.
        standing: what sets each asset's parts apart, if the model is a site's.
    """

    ages: Floats
    probabilities: tuple[Floats, ...]
    standing: Standing | None = None

    @classmethod
    def of(cls, fleet: FollowedFleet) -> "PartStates":
        return cls(fleet.ages, tuple(fleet.states), fleet.standing)

    @classmethod
    def side_by_side(cls, several: Sequence["PartStates"]) -> "PartStates":
        """The assets of each in turn."""
        by_part = zip(*(own.probabilities for own in several), strict=True)
        standings = [own.standing for own in several if own.standing]
        return cls(
            ages=np.hstack([own.ages for own in several]),
            probabilities=tuple(map(np.hstack, by_part)),
            standing=Standing.side_by_side(standings) if standings else None,
        )

    @property
    def has(self) -> Bools:
        """[component, asset]: whether the asset has that part."""
        return self.standing.has if self.standing else np.ones(self.ages.shape, dtype=bool)

    @property
    def assets(self) -> int:
        return int(self.ages.shape[1])

    def of_assets(self, assets: Ints) -> "PartStates":
        """The same for the assets with these indices."""
        return PartStates(
            ages=self.ages[:, assets],
            probabilities=tuple(own[:, assets] for own in self.probabilities),
            standing=self.standing.of_assets(assets) if self.standing else None,
        )

    def replacement_costs(self, network: Network) -> Floats:
        """[component, asset]."""
        if self.standing:
            return self.standing.cost
        return np.broadcast_to(network.replacement_costs[:, None], self.ages.shape)

    def defects(self, model: Model) -> Floats:
        """The probability of a defect that has not failed yet, as [component, asset]."""
        pairs = zip(model.components, self.probabilities, strict=True)
        return np.array([own[1] if part.delay else np.zeros(self.assets) for part, own in pairs])

    def failed(self, network: Network) -> Floats:
        """The probability of being failed, as [component, asset]."""
        pairs = zip(network.components, self.probabilities, strict=True)
        return np.array([chain.failed @ own for chain, own in pairs])

    def by_name(self, model: Model, asset: int) -> dict[str, dict[str, float]]:
        """One asset's probabilities, by the names of the parts and of their states."""
        states = {}
        for index in self.parts_of(asset):
            part, own = model.components[index], self.probabilities[index]
            states[part.name] = dict(zip(part.states, own[:, asset].tolist(), strict=True))
        return states

    def parts_of(self, asset: int) -> Sequence[int]:
        """The indices of the components that this asset has."""
        if self.standing is None:
            return range(len(self.ages))
        parts: list[int] = np.flatnonzero(self.standing.has[:, asset]).tolist()
        return parts

    def suspects(self, asset: int) -> list[int]:
        """That asset's parts, from the likeliest not to be as new."""
        as_new = [own[0, asset] for own in self.probabilities]
        return sorted(range(len(as_new)), key=as_new.__getitem__)


@dataclass(frozen=True)
class Routine:
    """How the assets are looked after from now on.

    Attributes:
        every: the periods from one chance to work until the next.
        read: by a signal's index, the share of periods in which it is read, if not in all.
    """

    every: int = 1
    read: dict[int, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls, histories: Histories, network: Network, *, every: int = 1, until: int | None = None
    ) -> "Routine":
        """With each signal read as often as it has been, `until` that period or to the end."""
        if (histories.last < histories.first).all():  # With no past, there is nothing to go by.
            return cls(every)
        shares = histories.shares_read(until)
        signals = range(len(network.signals))
        return cls(every, {at: shares[at] for at in signals if shares.get(at, 1) < 1})


@dataclass(frozen=True, eq=False)
class Situation:
    """Some assets before `period`. A policy that `values_parts_apart` is given no `memory`."""

    period: int
    parts: PartStates
    routine: Routine
    memory: Any = None


class Estimate(NamedTuple):
    """Amounts of money, each give or take its `margin` at 95%."""

    mean: Floats
    margin: Floats


class QValues(ABC):
    """The expected cost of any action now, with the policy followed afterwards.

    Attributes:
        own_work: what the policy itself would do.
        periods_ahead: the periods that the costs cover, or None for ever.
    """

    def __init__(self, own_work: Ints, periods_ahead: int | None) -> None:
        self.own_work = own_work
        self.periods_ahead = periods_ahead

    @abstractmethod
    def costs(self, actions: Ints) -> Floats:
        """The expected cost of each action, as [action, asset]."""

    def extra(self, actions: Ints, chosen: Ints) -> Estimate:
        """What each action costs beyond the `chosen` work, as [action, asset]."""
        extra = self.costs(actions) - self.costs(chosen[None])
        return Estimate(extra, np.zeros(extra.shape))

    @abstractmethod
    def candidates(self) -> Ints:
        """The actions that are worth comparing with the policy's own."""

    def closer_look(self, rivals: Ints) -> "QValues":
        """Values that are sure enough to overrule the policy with one of these actions."""
        return self

    @abstractmethod
    def worth_of_knowing(self, part: int, actions: Ints) -> Estimate:
        """What learning the part's state before choosing among `actions` would save, as [asset]."""


def with_job(work: Ints, part: int, code: int | Ints) -> Ints:
    """The same work, but with this job on the part, or with none for the code 0."""
    changed = work.copy()
    changed[:, part] = code
    return changed


def without_each_job(work: Ints) -> Ints:
    """One action for each component: the work without that part's job, if it has one."""
    others = ~np.eye(work.shape[1], dtype=bool)
    actions: Ints = work * others[:, None]
    return actions

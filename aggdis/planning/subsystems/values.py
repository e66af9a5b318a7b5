"""What a subsystem is solved at, and what its solution answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aggdis.dbn.chain import FIRST_KIND
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis.support.notes import Note
from aggdis_solvers.arrays import Bools, Floats, Ints

# As a share of a period's highest cost: well above rounding, and far below any real saving.
_TIE = 1e-9

_ALL_FAILED = 1e-6  # With a smaller chance of lasting, further periods change no margin.


@dataclass(frozen=True)
class Prices:
    """What the rest of the system adds to a subsystem's own costs.

    Attributes:
        setup: paid with each job, now and later.
        loss_factor: multiplies its costs of failure, downtime, states and signals. It leaves the
            jobs' costs as they are, and that of the replacement which follows a failure.
    """

    setup: float = 0.0
    loss_factor: float = 1.0

    def costs(self, subsystem: Subsystem) -> Floats:
        """[age, action, state]: a period's expected cost at these prices."""
        losses = subsystem.cost - subsystem.work_cost
        setups = self.setup * subsystem.jobs[:, None]
        return subsystem.cost + (self.loss_factor - 1) * losses + setups


@dataclass(frozen=True, eq=False, kw_only=True)
class PricesByPeriod:
    """Prices that change over a number of `periods`, in several sets that are solved for at once.

    Attributes:
        costs: for so many periods to go, a period's whole cost as [set, age, action, state].
        points: [age, point, state], the beliefs at which the values must be close.
        stride: the values of one period in so many are kept.
    """

    costs: Callable[[int], Floats]
    periods: int
    points: Floats
    stride: int = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Values(ABC):
    """What each action on a subsystem is worth, if the best plan is followed afterwards.

    `by_action` serves any subsystem. The other methods are for one from `part_subsystem`.

    Attributes:
        cost_rate: of one period under that plan. With a discount, it is the level payment that is
            worth as much as the costs of a new part.
        margin: about how far the solver leaves a difference between two q-values off.
        every: the periods from one list to the next.
        renewal_doubt: how far the value of the new part after a failure may be off, since the days
            to its first list are not followed. `margins` adds this for each case.
        notes: warnings of what could not be solved for.
    """

    subsystem: Subsystem
    cost_rate: float
    margin: float = 0.0
    every: int = 1
    renewal_doubt: float = 0.0
    notes: tuple[Note, ...] = ()

    @property
    def tie(self) -> float:
        """A job that saves no more than this is not done."""
        return _TIE * float(self.subsystem.cost[:, 0].max())

    def q_values(self, ages: Floats, beliefs: Floats) -> Floats:
        """[job code, case]: the cost of that job now, and of the best plan from the next list on.

        `ages` are [case] and `beliefs` [state, case]. Costs are given up to a constant, and are
        infinite where the part has no such job. A tie goes to row 0, which is doing nothing. If the
        part has `on_failure`, a failed state counts as the new one.
        """
        by_action = self.by_action(self._age_rows(ages), self._after_renewal(beliefs))
        by_action[1:] += self.tie
        codes = self.subsystem.work[:, 0]
        found = np.full((max(FIRST_KIND, codes.max() + 1), len(ages)), np.inf)
        found[codes] = by_action
        return found

    def margins(self, ages: Floats, beliefs: Floats) -> Floats:
        """[case]: about how far a difference between two of its q-values may be off.

        That is `margin`, and `renewal_doubt` times the chance of a failure by the list after next.
        A job whose choice is in doubt would be done by then.
        """
        transition, restored = self.subsystem.transition[:, 0], self.subsystem.part.restored
        if not self.renewal_doubt or not restored.any():
            return np.full(len(ages), self.margin)
        lasting = self._after_renewal(beliefs).T
        for period in range(2 * self.every):
            if len(transition) == 1:
                lasting = lasting @ transition[0]
            else:
                lasting = np.einsum(
                    "cs,csn->cn", lasting, transition[self._age_rows(ages + period)]
                )
            lasting[:, restored] = 0
            if lasting.max(initial=0) < _ALL_FAILED:
                break
        margins: Floats = self.margin + self.renewal_doubt * (1 - lasting.sum(axis=1))
        return margins

    def is_better_new(self, ages: Floats, beliefs: Floats) -> Bools:
        """[case]: whether it may be worn, or faces a higher hazard than a new part does at first.

        No part fails in the period of its replacement. If a period is too long, that alone can make
        a replacement seem to pay, and this tells such cases apart.
        """
        subsystem = self.subsystem
        leaves_new = subsystem.transition[:, 0, 0, 1:]
        hazards = leaves_new.sum(axis=1)
        worst_ahead = np.maximum.accumulate(hazards[::-1])[::-1]
        worn_at_once = leaves_new[0] @ ~subsystem.part.restored[1:]
        worn = self._after_renewal(beliefs)[1:].sum(axis=0)
        is_better: Bools = (worn > worn_at_once) | (worst_ahead[self._age_rows(ages)] > hazards[0])
        return is_better

    def _age_rows(self, ages: Floats) -> Ints:
        oldest = len(self.subsystem.transition) - 1
        return np.minimum(np.round(ages), oldest).astype(np.intp)

    def _after_renewal(self, beliefs: Floats) -> Floats:
        restored = self.subsystem.part.restored
        renewed = np.where(restored[:, None], 0.0, beliefs)
        renewed[0] += beliefs[restored].sum(axis=0)
        return renewed

    @abstractmethod
    def by_action(self, ages: Ints, beliefs: Floats) -> Floats:
        """[action, case], for indices of its ages and beliefs [state, case] after any renewal."""

"""Policies for parts that share nothing, and can be planned for one by one."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import StrictFloat, StrictStr

from aggdis.dbn.chain import REPLACE, Work
from aggdis.inference.filters.assumed_density import AssumedDensityBelief
from aggdis.inference.spaces.stack import NEVER
from aggdis.model.model import Model
from aggdis.planning.policies.constants import FOR_NEW_PLANS, Constants, from_store, to_store
from aggdis.planning.policies.part_values import PartPlans, PartQValues
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.policy_file import StoredPolicy
from aggdis.planning.policies.q_values import PartStates, QValues, Routine, Situation
from aggdis.planning.policies.rules import BeliefRule, highest
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats


class _Stored(StoredPolicy):
    limits: tuple[tuple[StrictFloat, ...], ...] = ()
    gains: dict[StrictStr, tuple[tuple[StrictFloat, ...], ...]] = {}  # noqa: RUF012
    constants: dict[StrictStr, StrictFloat] | None = None


class BestByPart(BeliefRule):
    """Does the jobs that save most by each part's own values. It plans as it goes."""

    has_q_values = True
    values_parts_apart = True

    def __init__(self, model: Model, constants: Constants = FOR_NEW_PLANS) -> None:
        super().__init__(model, {}, constants)
        self._plans: list[tuple[Routine, PartPlans]] = []

    def stored_keys(self) -> dict[str, object]:
        return Policy.stored_keys(self)

    def plans(self, routine: Routine) -> PartPlans:
        """The parts' best plans under that routine, which are solved once."""
        for known, plans in self._plans:
            if known == routine:
                return plans
        self._plans.append((routine, PartPlans(self.model, routine)))
        return self._plans[-1][1]

    def q_values(self, situation: Situation) -> QValues:
        return PartQValues(self.plans(situation.routine), situation.parts)

    def q_value_notes(self, routine: Routine) -> list[str]:
        return list(self.plans(routine).notes())

    def choose(self, period: int, memory: AssumedDensityBelief) -> Work:
        return self.q_values(Situation(period, self._states(period, memory), Routine())).own_work

    def _states(self, period: int, memory: AssumedDensityBelief) -> PartStates:
        space = self.filter.space
        # Not the filter's own ages, which stand still after the periods that it was made for.
        first_ages = np.array([[chain.age] for chain in space.network.components])
        ages: Floats = period - 1.0 - memory.last + np.where(memory.last == NEVER, first_ages, 0)
        if memory.younger is not None:
            ages = ages - memory.younger
        parts = range(len(self.model.components))
        return PartStates(ages, tuple(space.marginal(memory.now, part) for part in parts))


class ByPart(BestByPart):
    """Replaces a part once its probability of a defect reaches the limit for its age.

    `limits` has an array by age for each component, whose last entry holds on. A limit of 0 means
    that the age alone is reason enough, and one above 1 that nothing is. A part with wear stages
    has `gains` [wait, state] under its index, and is replaced once all are above 0 at its belief.
    """

    name = "by-part"

    def __init__(
        self,
        model: Model,
        limits: Sequence[Floats],
        gains: Mapping[int, Floats] | None = None,
        constants: Constants = FOR_NEW_PLANS,
    ) -> None:
        super().__init__(model, constants)
        self.limits = list(limits)
        self.gains = dict(gains or {})

    def stored_keys(self) -> dict[str, object]:
        keys: dict[str, object] = {"limits": [limit.tolist() for limit in self.limits]}
        if self.gains:
            parts = self.model.components
            keys["gains"] = {parts[at].name: own.tolist() for at, own in self.gains.items()}
        constants = to_store(self.constants, self.model)
        if constants:
            keys["constants"] = constants
        return keys

    @classmethod
    def from_stored(cls, keys: Mapping[str, Any]) -> Self:
        stored = _Stored(**keys)
        if len(stored.limits) != len(stored.model.components) or not all(stored.limits):
            raise InputError("limits is missing or damaged")
        gains = {}
        for at, part in enumerate(stored.model.components):
            if part.transition:
                rows = stored.gains.get(part.name, ())
                if {len(row) for row in rows} != {len(part.states)}:
                    raise InputError("gains is missing or damaged")
                gains[at] = np.array(rows)
        limits = [np.array(limit) for limit in stored.limits]
        return cls(stored.model, limits, gains, from_store(stored.constants or {}, stored.model))

    def q_values(self, situation: Situation) -> QValues:
        """Its file holds only when to replace, so the parts are solved for what that saves."""
        own_work = REPLACE * self._due(situation.parts)
        return PartQValues(self.plans(situation.routine), situation.parts, own_work)

    def choose(self, period: int, memory: AssumedDensityBelief) -> Work:
        return self._due(self._states(period, memory))

    def _due(self, parts: PartStates) -> Bools:
        """[run, component]: the parts to replace, the most urgent first if not all have room."""
        urgency = np.zeros(parts.ages.shape)
        defects = parts.defects(self.model)
        for part, limits in enumerate(self.limits):
            if part in self.gains:
                gain = (self.gains[part] @ parts.probabilities[part]).min(axis=0)
                urgency[part] = np.where(gain > 0, 1 + gain / np.abs(self.gains[part]).max(), 0)
            else:
                limit = limits.take(parts.ages[part].round().astype(np.intp), mode="clip")
                urgency[part] = np.where(defects[part] >= limit, 1 + defects[part], 0)
        return highest(urgency, self.most).T

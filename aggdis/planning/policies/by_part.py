"""The refined policy where parts are replaced on failure, and can be planned for one by one."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import StrictFloat, StrictStr

from aggdis.dbn.chain import Work
from aggdis.inference.filters.assumed_density import AssumedDensityBelief
from aggdis.inference.spaces.stack import NEVER
from aggdis.model.model import Model
from aggdis.planning.policies.policy_file import StoredPolicy
from aggdis.planning.policies.rules import BeliefRule, highest
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats


class _Stored(StoredPolicy):
    limits: tuple[tuple[StrictFloat, ...], ...] = ()
    gains: dict[StrictStr, tuple[tuple[StrictFloat, ...], ...]] = {}  # noqa: RUF012


class ByPart(BeliefRule):
    """Replaces a part once its probability of a defect reaches the limit for its age.

    `limits` has an array by age for each component, whose last entry holds on. A limit of 0 means
    that the age alone is reason enough, and one above 1 that nothing is. A part with wear stages
    has `gains` [wait, state] under its index, and is replaced once all are above 0 at its belief.
    """

    name = "by-part"

    def __init__(
        self, model: Model, limits: Sequence[Floats], gains: Mapping[int, Floats] | None = None
    ) -> None:
        super().__init__(model, {})
        self.limits, self.gains = list(limits), dict(gains or {})
        self._start_ages = np.array([[chain.age] for chain in self.filter.network.components])

    def stored_keys(self) -> dict[str, object]:
        gains = {self.model.components[at].name: own.tolist() for at, own in self.gains.items()}
        limits = {"limits": [limit.tolist() for limit in self.limits]}
        return {**limits, "gains": gains} if gains else {**limits}

    @classmethod
    def from_stored(cls, keys: Mapping[str, Any]) -> Self:
        stored = _Stored(**keys)
        if len(stored.limits) != len(stored.model.components) or not all(stored.limits):
            raise InputError("limits is missing or damaged")
        gains = {}
        for at, part in ((at, p) for at, p in enumerate(stored.model.components) if p.transition):
            if set(map(len, rows := stored.gains.get(part.name, ()))) != {len(part.states)}:
                raise InputError("gains is missing or damaged")
            gains[at] = np.array(rows)
        return cls(stored.model, [np.array(limit) for limit in stored.limits], gains)

    def condition(self, period: int, memory: AssumedDensityBelief) -> tuple[Floats, Floats]:
        """Each part's age and its probability of a defect before `period`, as [component, run]."""
        ages = period - 1 - memory.last + (memory.last == NEVER) * self._start_ages
        return ages, self.filter.space.defective(memory.now)

    def choose(self, period: int, memory: AssumedDensityBelief) -> Work:
        ages, defects = self.condition(period, memory)
        urgency = is_due(self.limits, ages, defects) * (1 + defects)
        for at, gains in self.gains.items():
            gain = (gains @ self.filter.space.marginal(memory.now, at)).min(axis=0)
            urgency[at] = (gain > 0) * (1 + gain / np.abs(gains).max())
        return highest(urgency, self.most).T


def is_due(limits: Sequence[Floats], ages: Floats, defects: Floats) -> Bools:
    """[component, case]."""
    pairs = zip(limits, ages, strict=True)
    return defects >= [limit.take(age.round().astype(np.intp), mode="clip") for limit, age in pairs]

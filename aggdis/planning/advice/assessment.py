"""From what is known of some assets to their jobs, what those save, and how sure that is."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from aggdis.planning.advice.case import Case
from aggdis.planning.advice.contests import sureness_of
from aggdis.planning.advice.decision import Decision
from aggdis.planning.advice.following import Followed
from aggdis.planning.advice.inspections import parts_worth_trying, worth_of_inspecting
from aggdis.planning.advice.sensitivity import Sensitivity
from aggdis.planning.policies.q_values import PartStates
from aggdis_solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Assessment:
    """Each array is [component, asset].

    Attributes:
        risk: of being failed within the periods that were asked for, if nothing is done.
        defect, failed: the probabilities of a hidden defect, and of being failed now.
        work: the code of each advised job, or 0, with its share of the asset's `saving`.
        policy_work: the same of the policy's own choice.
        waiting, margin: what leaving out that job alone would cost, and the 95% margin of that.
        rides_along: whether the job pays only because it shares a set-up.
        inspection, inspection_margin: what one is worth, or NaN where that was not worked out.
        sureness: each a `Sureness` or None, with one more row for the asset as a whole.
    """

    parts: PartStates
    risk: Floats
    defect: Floats
    failed: Floats
    work: Ints
    policy_work: Ints
    saving: Floats
    waiting: Floats
    margin: Floats
    rides_along: Bools
    inspection: Floats
    inspection_margin: Floats
    sureness: NDArray[Any]

    @classmethod
    def side_by_side(cls, several: Sequence[Self]) -> Self:
        """The assets of each in turn."""
        names = [field.name for field in fields(cls) if field.name != "parts"]
        arrays = {name: np.hstack([getattr(own, name) for own in several]) for name in names}
        return cls(parts=PartStates.side_by_side([own.parts for own in several]), **arrays)


def assess(
    case: Case, decision: Decision, sensitivity: Sensitivity, *, heeds_the_fit: bool
) -> Assessment:
    """All that follows from a decision. Fitted values are moved only if it `heeds_the_fit`."""
    followed = case.followed
    network = followed.network
    inspection = np.full(followed.risk.shape, np.nan)
    inspection_margin = inspection.copy()
    tried: Sequence[int] = range(len(network.components))
    if not case.policy.values_parts_apart:
        tried = parts_worth_trying(network, followed.parts, decision.work)
    for part in tried:
        inspection[part], inspection_margin[part] = worth_of_inspecting(decision, network, part)
    return Assessment(
        parts=followed.parts,
        risk=followed.risk,
        defect=followed.parts.defects(followed.network.model),
        failed=followed.parts.failed(followed.network),
        work=decision.work.T,
        policy_work=decision.q_values.own_work.T,
        saving=decision.savings(),
        waiting=decision.waiting.mean,
        margin=decision.waiting.margin,
        rides_along=decision.rides_along(network),
        inspection=inspection,
        inspection_margin=inspection_margin,
        sureness=sureness_of(case, decision, sensitivity, heeds_the_fit=heeds_the_fit),
    )


def not_costed(followed: Followed) -> Assessment:
    """For assets on which nothing is to be done, and no other choice was tried."""
    components, assets = shape = followed.risk.shape
    return Assessment(
        parts=followed.parts,
        risk=followed.risk,
        defect=followed.parts.defects(followed.network.model),
        failed=followed.parts.failed(followed.network),
        work=np.zeros(shape, dtype=np.intp),
        policy_work=np.zeros(shape, dtype=np.intp),
        saving=np.zeros(shape),
        waiting=np.zeros(shape),
        margin=np.zeros(shape),
        rides_along=np.zeros(shape, dtype=bool),
        inspection=np.full(shape, np.nan),
        inspection_margin=np.full(shape, np.nan),
        sureness=np.full((components + 1, assets), None),
    )

"""How the parts of a site's assets stand at one moment, for plans and reasons."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from aggdis.model.site import Variant
from aggdis.model.traits import UNKNOWN_AGE
from aggdis_solvers.arrays import Bools, Floats, Ints


class Standing(NamedTuple):
    """Each is [component, asset], and means nothing where the asset does not have the part.

    Attributes:
        has, cost, failure_cost, law: as in `Traits`.
        pace: how many periods of the plain part's life it will use up in each coming period.
        wear: the age of the plain part that is as worn.
        ageless_pace: while `unknown_age_mttf` holds, the pace of that life; otherwise 0.
        used, use: its age on its own clock, and what that clock will count in each period.
        is_dated: whether a record gives that age.
        failures, expected: how often it has failed on record, and how often it should have.
        frailty: the factor on its hazard that those two suggest.
    """

    has: Bools
    cost: Floats
    failure_cost: Floats
    law: Ints
    pace: Floats
    wear: Floats
    ageless_pace: Floats
    used: Floats
    use: Floats
    is_dated: Bools
    failures: Floats
    expected: Floats
    frailty: Floats

    @classmethod
    def side_by_side(cls, several: Sequence["Standing"]) -> "Standing":
        """The assets of each in turn."""
        return cls._make(map(np.hstack, zip(*several, strict=True)))

    def of_assets(self, assets: Ints) -> "Standing":
        return Standing._make(table[:, assets] for table in self)

    def ageless_where(self, pairs: Bools) -> "Standing":
        """With `unknown_age_mttf` as the law of those of these pairs for which it holds."""
        is_ageless = pairs & (self.ageless_pace > 0)
        return self._replace(
            law=np.where(is_ageless, UNKNOWN_AGE, self.law),
            pace=np.where(is_ageless, self.ageless_pace, self.pace),
        )

    def variants(self, part: int) -> Iterator[tuple[Variant, Ints]]:
        """Each pair of costs and law that the part has, at the pace 1, with its assets."""
        holders = np.flatnonzero(self.has[part])
        if not len(holders):
            return
        keys = np.column_stack(
            [own[part, holders] for own in (self.cost, self.failure_cost, self.law)]
        )
        distinct, place = np.unique(keys, axis=0, return_inverse=True)
        for index, (cost, failure_cost, law) in enumerate(distinct.tolist()):
            yield Variant(cost, failure_cost, int(law)), holders[place.ravel() == index]

    def variant(self, part: int, asset: int) -> Variant:
        """That part as it is on that asset."""
        return Variant(
            cost=float(self.cost[part, asset]),
            failure_cost=float(self.failure_cost[part, asset]),
            law=int(self.law[part, asset]),
            pace=float(self.pace[part, asset]),
        )

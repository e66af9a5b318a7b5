"""How the parts of a site's assets stand at one moment, for plans and reasons."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis.model.site import Variant
from aggdis_solvers.arrays import Bools, Floats, Ints


class Standing(NamedTuple):
    """Each is [component, asset], and means nothing where the asset does not have the part.

    Attributes:
        has, cost, failure_cost, law: as in `Traits`. The law may also be `UNKNOWN_AGE`.
        pace: how many periods of the plain part's life it will use up in each coming period.
        wear: the age of the plain part that is as worn.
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

    def variant(self, part: int, asset: int) -> Variant:
        """That part as it is on that asset."""
        return Variant(
            cost=float(self.cost[part, asset]),
            failure_cost=float(self.failure_cost[part, asset]),
            law=int(self.law[part, asset]),
            pace=float(self.pace[part, asset]),
        )

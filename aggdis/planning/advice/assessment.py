"""What is known about each part of each asset, and what work on it would save."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis_solvers.arrays import Floats, Ints


class Assessment(NamedTuple):
    """Each is [component, asset].

    Attributes:
        risk: of being failed within the periods that were asked for, if nothing is done.
        defect, failed: the probabilities of a hidden defect, and of being failed now.
        work: `REPLACE`, `INSPECT` or 0, with each job's `saving`.
        life: the mean periods left of a part with wear stages, or NaN.
    """

    risk: Floats
    defect: Floats
    failed: Floats
    age: Floats
    work: Ints
    saving: Floats
    life: Floats


def side_by_side(several: Sequence[Assessment]) -> Assessment:
    return Assessment(*(np.hstack(arrays) for arrays in zip(*several, strict=True)))

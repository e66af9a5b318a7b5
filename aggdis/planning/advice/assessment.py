"""What is known about each part of each asset, and what work on it would save."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aggdis_solvers.arrays import Bools, Floats, Ints


class Assessment(NamedTuple):
    """Each is [component, asset], but for the last two.

    Attributes:
        risk: of being failed within the periods that were asked for, if nothing is done.
        defect, failed: the probabilities of a hidden defect, and of being failed now.
        work: the code of each job, or 0, with its share of the asset's `saving`.
        life: the mean periods left of a part with wear stages, or NaN.
        waiting, margin: what leaving out that job alone would cost, and the 95% margin of that.
        rides_along: whether the job pays only because it shares a set-up.
        inspection: what an inspection is worth, or NaN where that was not worked out.
        sureness: [component and then the whole, asset], each a `Sureness` or None.
        states: [state, asset], with all parts' states one below the other.
    """

    risk: Floats
    defect: Floats
    failed: Floats
    age: Floats
    work: Ints
    saving: Floats
    life: Floats
    waiting: Floats
    margin: Floats
    rides_along: Bools
    inspection: Floats
    sureness: NDArray[Any]
    states: Floats


def side_by_side(several: Sequence[Assessment]) -> Assessment:
    return Assessment(*(np.hstack(arrays) for arrays in zip(*several, strict=True)))

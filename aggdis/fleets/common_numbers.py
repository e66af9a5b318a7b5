"""Common random numbers: each depends only on what it is for, so all policies meet the same.

A unit's lives after its third overhaul are the same under every policy, whenever that overhaul
happens and whatever other units do. A stream could not promise that, so each number is a hash of
its purpose, by the mixing function of SplitMix64.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aggdis_solvers.arrays import Floats

Keys = NDArray[np.uint64]


def derive(keys: Keys, *purposes: ArrayLike) -> Keys:
    for purpose in purposes:
        keys = keys + (np.array(purpose, dtype=np.uint64, ndmin=1) + 1) * np.uint64(
            0x9E3779B97F4A7C15
        )
        keys = (keys ^ (keys >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
        keys = (keys ^ (keys >> 27)) * np.uint64(0x94D049BB133111EB)
        keys ^= keys >> 31
    return keys


def uniform(keys: Keys) -> Floats:
    """Strictly between 0 and 1."""
    return ((keys >> 12).astype(float) + 0.5) / 2**52

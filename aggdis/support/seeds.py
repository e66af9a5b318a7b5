"""Independent random streams from one seed."""

from hashlib import sha256
from types import SimpleNamespace
from typing import cast

import numpy as np

from aggdis_solvers.arrays import Floats


def random_stream(seed: int, *purpose: str) -> np.random.SeedSequence:
    """A stream that depends on its purpose alone, not on what ran before it or beside it."""
    key = [int.from_bytes(sha256(word.encode()).digest()[:8], "big") for word in purpose]
    return np.random.SeedSequence(int(seed), spawn_key=key)


def common_random_numbers(rng: np.random.Generator, sets: int) -> np.random.Generator:
    """Gives so many sets of runs, laid end to end, the same uniform numbers, and no other draws."""

    def random(size: int) -> Floats:
        return rng.random((1, size // sets)).repeat(sets, axis=0).ravel()

    return cast(np.random.Generator, SimpleNamespace(random=random))

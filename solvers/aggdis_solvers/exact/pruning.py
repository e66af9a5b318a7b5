"""Find the alpha vectors that are lowest at some belief, and prove that the others are not needed.

A candidate v is dropped only with a certificate: weights m >= 0, summing to 1, for which the mix of
the kept vectors W is nowhere above it by more than a small slack,

    sum over w in W of m_w w  <=  v + slack     in every state.

At any belief the lowest kept vector is no higher than the mix, so dropping v loses at most the
slack. Linear programs only suggest the weights, or else a belief at which v is needed (a witness).
Both are checked here, on the numbers as they are. A candidate that has neither is kept.
"""

import numpy as np

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.exact.loss import Loss
from aggdis_solvers.exact.witness import WitnessProgram

_RELATIVE_SLACK = 1e-11  # Of each entry. Far above the rounding of a mix, so it covers that too.


def prune(vectors: Floats, tolerance: float, max_vectors: int) -> tuple[Ints, Loss]:
    """The rows to keep, and the most that dropping the others loses at any belief."""
    if not np.ptp(vectors, axis=0).any():
        return np.zeros(1, dtype=np.intp), Loss()
    noise = _RELATIVE_SLACK * np.abs(vectors)
    ceilings = vectors + noise
    # The programs aim at half the slack, which leaves the other half for their own errors.
    aims = vectors + (noise + tolerance) / 2
    program = WitnessProgram(vectors)
    waiting = np.argsort(vectors.sum(axis=1), kind="stable")
    kept: list[int] = []
    needed, lost = int(waiting[0]), 0.0
    while len(kept) < max_vectors:
        kept.append(needed)
        program.add(vectors[needed])
        rivals = vectors[kept]
        # For most candidates one kept vector is the certificate, and no program is needed.
        waiting = waiting[(ceilings[waiting] < vectors[needed]).any(axis=1)]
        while len(waiting):
            needed, excess = int(waiting[0]), np.inf
            for belief, mix in program.suggestions(aims[needed]):
                excess = float((mix @ rivals - ceilings[needed]).max())
                if excess <= tolerance:
                    break
                if aims[needed] @ belief < (rivals @ belief).min():
                    needed = int(waiting[(vectors[waiting] @ belief).argmin()])
                    break
            if excess > tolerance:
                break
            waiting, lost = waiting[1:], max(lost, excess)
        else:
            return np.sort(kept), Loss(lost, 2 * _RELATIVE_SLACK)
    raise TooLargeError(f"one stage of the exact solution has more than {max_vectors:,} vectors")

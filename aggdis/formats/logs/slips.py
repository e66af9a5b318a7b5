"""Slips of the pen, among the readings of a number that drifts towards a limit."""

from collections.abc import Sequence

import numpy as np

from aggdis.dbn.inspected import noise_of, share_of_the_way
from aggdis.model.signal import Signal
from aggdis.support.notes import Note, warning
from aggdis_solvers.arrays import Bools, Floats, Ints

_FAR = 0.3  # Of the way to the limit. Less may be a change of gauge, and does little harm.
_SUDDEN = 0.5  # Of the way, for a reading that has only one neighbour to contradict it.
_BEYOND_NOISE = 5.0  # Standard deviations of one reading, which is 3.5 of a difference.
_FAST = 3.0  # Times the usual rate. Few parts wear faster.
_MOST_EXAMPLES = 5


def slips_in(shares: Floats, worn: Floats, follows: Bools, noise: float) -> Bools:
    """[reading]: whether it is far from both its neighbours, which agree with each other.

    Args:
        shares: [reading], of the way to the limit, in the order of life and time.
        worn: [reading but the first], what a usual part wears since the one before.
        follows: [reading but the first], whether the one before is of the same life.
        noise: the standard deviation of a share.
    """
    before, own, after = shares[:-2], shares[1:-1], shares[2:]
    least = max(_FAR, _BEYOND_NOISE * noise)
    is_peak = (own - before > least + _FAST * worn[:-1]) & (own - after > least)
    is_dip = (before - own > least) & (after - own > least + _FAST * worn[1:])
    # Two readings beyond the limit agree on a failure, however far apart their numbers are.
    is_peak &= before < 1
    found = np.zeros(len(shares), dtype=bool)
    found[1:-1] = (is_peak | is_dip) & (before - after < least) & follows[:-1] & follows[1:]
    return found


def without_slips(
    signal: Signal, numbers: Floats, lives: Ints, worn: Floats, assets: Sequence[str]
) -> tuple[Floats, list[Note]]:
    """The numbers with NaN for each slip; and warnings on those, and on sudden last readings.

    All are [reading], in the order of life and time. `worn` is a usual part's wear by then.
    """
    shares, follows = share_of_the_way(signal, numbers), np.diff(lives) == 0
    noise, steps = noise_of(signal), np.diff(worn)
    is_slip = slips_in(shares, steps, follows, noise)
    least = max(_SUDDEN, _BEYOND_NOISE * noise)
    is_sudden = follows & (np.diff(np.minimum(shares, 1)) > least + _FAST * steps)
    is_sudden &= ~is_slip[:-1] & ~is_slip[1:]

    notes = []
    slips = np.flatnonzero(is_slip).tolist()
    if slips:
        examples = [
            (assets[at], numbers[at - 1 : at + 2].tolist()) for at in slips[:_MOST_EXAMPLES]
        ]
        notes.append(
            warning("inspections.slips", signal=signal.name, rows=len(slips), examples=examples)
        )
    jumps = np.flatnonzero(is_sudden).tolist()
    if jumps:
        examples = [(assets[at], numbers[at : at + 2].tolist()) for at in jumps[:_MOST_EXAMPLES]]
        notes.append(
            warning("inspections.jumps", signal=signal.name, rows=len(jumps), examples=examples)
        )
    return np.where(is_slip, np.nan, numbers), notes

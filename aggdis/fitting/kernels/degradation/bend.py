"""How a measurement speeds up or slows down on the way to its limit.

With y the share of that way, its speed is in proportion to 1 + k y if it rises, as a crack's does
with its length, or to 1 / (1 + k y) if it falls, as that of rust does under its own layer. *Wear*
is the integral of dy over that speed, and so changes steadily.

The bend is the one that leaves the lives straight on average. It is not fitted by likelihood, since
fast parts are also noisier, which would pass for a bend.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr

from aggdis_solvers.arrays import Floats

_BY_CHANCE = 0.002  # How often straight lives may be taken to be bent.
_FEWEST_LIVES = 3  # For a variance between them.
_WIDEST = 100.0  # The factor between the speeds when new and at the limit.


@dataclass(frozen=True)
class Bend:
    """The speed at the limit is `factor` times that when new. Short of new it does not change."""

    factor: float = 1.0

    def speed(self, shares: Floats) -> Floats:
        growth = 1 + self._k * np.maximum(shares, 0)
        return growth if self.factor > 1 else 1 / growth

    def wear(self, shares: Floats) -> Floats:
        gone = np.maximum(shares, 0)
        bent = (
            np.log1p(self._k * gone) / self._k if self.factor > 1 else gone + self._k * gone**2 / 2
        )
        wear: Floats = np.minimum(shares, 0) + bent
        return wear

    def shares(self, wear: Floats) -> Floats:
        """The inverse of `wear`."""
        gone = np.maximum(wear, 0)
        if self.factor > 1:
            bent = np.expm1(self._k * gone) / self._k
        else:
            bent = 2 * gone / (1 + np.sqrt(1 + 2 * self._k * gone))
        shares: Floats = np.minimum(wear, 0) + bent
        return shares

    @property
    def is_at_its_bound(self) -> bool:
        """Whether the lives are bent further than any factor could straighten."""
        return bool(np.isclose(max(self.factor, 1 / self.factor), _WIDEST))

    @property
    def _k(self) -> float:
        return max(self.factor, 1 / self.factor) - 1


def bend_of(periods: Floats, shares: Floats) -> Bend:
    """From [reading, life], with NaN after a life's last. It is none unless a t test shows one."""
    shares = np.where(shares < 1, shares, np.nan)
    counts = np.count_nonzero(~np.isnan(shares), axis=0)
    periods, shares, counts = periods[:, counts > 2], shares[:, counts > 2], counts[counts > 2]
    if len(counts) < _FEWEST_LIVES:
        return Bend()
    last = counts - 1, np.arange(len(counts))
    along = (periods - periods[0]) / (periods[last] - periods[0])

    def sags(log_factor: float) -> Floats:
        """[life]: how far its wear lies below the line from its first reading to its last."""
        wear = Bend(np.exp(log_factor)).wear(shares)
        below: Floats = np.nanmean(wear[0] + along * (wear[last] - wear[0]) - wear, axis=0)
        return below

    straight = sags(0.0)
    score = straight.mean() / (straight.std(ddof=1) / np.sqrt(len(counts)) + 1e-9)
    if 2 * stdtr(len(counts) - 1, -abs(score)) > _BY_CHANCE:
        return Bend()
    farthest = float(np.copysign(np.log(_WIDEST), score))
    if sags(farthest).mean() * score > 0:
        return Bend(float(np.exp(farthest)))
    return Bend(float(np.exp(brentq(lambda at: sags(at).mean(), 0, farthest))))

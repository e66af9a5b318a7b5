"""Do the assets differ from each other more than the model allows?

Each asset's hazard of a part is given a hidden factor with a gamma distribution. Given the failures
that were foretold for the asset, the likelihood of its count is then negative binomial. The test is
the likelihood ratio against a variance of 0. No fit picks out single assets in advance of their
failures, so this can use all periods, and not only those that were held back. It leaves out the
parts of unknown age: those do differ, by their ages, and one stand-in for all cannot show that.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, gammaln

from aggdis.fitting.checking.tally import KNOWN_AGE, Sums
from aggdis.support.results import Serialised
from aggdis_solvers.arrays import Floats

_VARIANCES = np.geomspace(0.01, 100, 41)  # That are tried, each a quarter above the last.
_MEAN_STEPS = 30  # Of Newton's method for the mean factor, which needs under ten.
_SETTLED = 1e-6  # In the logarithm of that mean.
_VARIANCE_THAT_MATTERS = 0.25  # A typical asset's hazard is then off by half.
_FEWEST_FAILURES = 10  # Of a part. With fewer, the likelihood ratio is far from its limit.
EXAMPLES = 3  # Assets that a message names.
_WORST_SHARE = 0.1  # Of the assets, whose failures show the spread in a message.


@dataclass(frozen=True, kw_only=True)
class SpreadCheck(Serialised):
    """How far the assets differ in the failures of one `part`, over all the records.

    Attributes:
        variance: of the hidden factor on an asset's hazard, whose mean is 1.
        differs: whether that is beyond chance, and large enough to matter.
        assets, foretold, happened: how many count as the worst, and their failures.
        examples: the names of the first few.
    """

    part: str
    variance: float
    p_value: float
    differs: bool
    assets: int
    foretold: float
    happened: int
    examples: tuple[str, ...]


def spreads(
    by_asset: Sums, parts: Sequence[str], assets: Sequence[str], level: float
) -> list[SpreadCheck]:
    """One for each part with enough failures. `level` is the chance of any false alarm."""
    foretold, happened = (each[:, :, KNOWN_AGE].sum(axis=-1).T for each in by_asset[:2])
    at_risk = foretold > 0
    is_tested = ((happened * at_risk).sum(axis=1) >= _FEWEST_FAILURES) & (at_risk.sum(axis=1) > 1)
    found = []
    for part in np.flatnonzero(is_tested).tolist():
        means, counts = foretold[part], happened[part]
        variance, p_value = frailty_test(means[at_risk[part]], counts[at_risk[part]])
        most = max(min(round(_WORST_SHARE * at_risk[part].sum()), (counts > means).sum()), 1)
        shown = np.argsort(means - counts, kind="stable")[:most]
        found.append(
            SpreadCheck(
                part=parts[part],
                variance=variance,
                p_value=p_value,
                differs=bool(
                    p_value < level / is_tested.sum() and variance >= _VARIANCE_THAT_MATTERS
                ),
                assets=len(shown),
                foretold=float(means[shown].sum()),
                happened=round(counts[shown].sum()),
                examples=tuple(assets[asset] for asset in shown[:EXAMPLES]),
            )
        )
    return found


def frailty_test(foretold: Floats, happened: Floats) -> tuple[float, float]:
    """The likeliest variance of the assets' factors, and the p-value of its being 0.

    The factors' mean is free, so that an error in all assets alike does not count.
    """
    foretold = foretold * happened.sum() / foretold.sum()
    alike = -foretold.sum()  # Like the others, without the term that all of them share.
    heights = [_log_likelihood(foretold, happened, 1 / variance) for variance in _VARIANCES]
    gain = max(heights) - alike
    if gain <= 0:
        return 0.0, 1.0
    # Half of chi-squared, since a variance of 0 is at the end of its range.
    return float(_VARIANCES[np.argmax(heights)]), float(chdtrc(1, 2 * gain) / 2)


def _log_likelihood(foretold: Floats, happened: Floats, shape: float) -> float:
    """At the likeliest mean factor. If the search stopped short, the test only warns less."""
    log_mean = 0.0
    for _ in range(_MEAN_STEPS):
        means = foretold * np.exp(log_mean)
        shares = means / (shape + means)
        slope = (happened - (shape + happened) * shares).sum()
        step = slope / ((shape + happened) * shares * (1 - shares)).sum()
        log_mean += np.clip(step, -1, 1)
        if abs(step) < _SETTLED:
            break
    mixed = gammaln(shape + happened) - gammaln(shape) + shape * np.log(shape)
    mixed -= (shape + happened) * np.log(shape + foretold * np.exp(log_mean))
    return float(mixed.sum() + happened.sum() * log_mean)

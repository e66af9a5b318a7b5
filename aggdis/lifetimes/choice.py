"""Which life law a part gets: the simplest that its failures do not speak against.

`lives` and `init` both choose by this rule, so one file gives one answer.

Laws with two values are hard to tell apart on a few dozen failures, and yet their tails differ so
much that one says "replace" and another "never". So the field's usual law stands unless another is
clearly likelier. The winner must then show wear at all: its gain over the memoryless law must pass
both the likelihood-ratio test at 5%, and the Bayesian information criterion (Schwarz, "Estimating
the Dimension of a Model"), whose bar is half the logarithm of the number of failures.
"""

from collections.abc import Mapping
from math import log

from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.registry import MemorylessLaw, UsualLaw
from aggdis.support.likelihood import STANDARD_ERRORS

FEWEST_FOR_A_SHAPE = 3  # Failures at a known age. Two values would fit two failures exactly.
SIGNIFICANT_GAIN = STANDARD_ERRORS**2 / 2  # In log likelihood, for one more value, at 5%.
STRONG_EVIDENCE = 3.0  # A likelihood ratio of 20, which is commonly called strong evidence.


def choose_law(
    log_likelihoods: Mapping[type[ParametricLaw], float], failures: int
) -> type[ParametricLaw]:
    """Choose among these laws, given their greatest log likelihoods and the number of failures."""
    scores = {
        law: height if law is UsualLaw else height - STRONG_EVIDENCE
        for law, height in log_likelihoods.items()
        if law is not MemorylessLaw
    }
    if not scores:
        return MemorylessLaw
    best = max(scores, key=scores.__getitem__)
    if MemorylessLaw not in log_likelihoods:
        return best
    if failures < FEWEST_FOR_A_SHAPE:
        return MemorylessLaw
    needed = max(SIGNIFICANT_GAIN, log(failures) / 2)
    return best if scores[best] - log_likelihoods[MemorylessLaw] > needed else MemorylessLaw

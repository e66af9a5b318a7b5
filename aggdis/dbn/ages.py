"""The one rule by which a part's age changes.

    age' = 0                          if it is replaced, by plan or because it failed
    age' = factor · age + periods     otherwise

A failure with `on_failure = "repair"` is no replacement, so it leaves the age to run on.

The factor is the `age_factor` of the kind of work that is done, and 1 if none is. That is the
virtual age of Kijima's second model ("Some results for repairable systems with general repair").
"""

import numpy as np
from numpy.typing import ArrayLike

from aggdis.dbn.chain import REPLACE
from aggdis_solvers.arrays import Floats


def aged(
    ages: ArrayLike,
    work: ArrayLike = 0,
    factors: Floats | None = None,
    *,
    periods: ArrayLike = 1,
    renewed: ArrayLike = False,
) -> Floats:
    """The ages after some work, and the time that follows it. The arrays broadcast together.

    Args:
        ages: in periods, before the work.
        work: the code of the job on each part, or 0. A replaced part has age 0 at the end.
        factors: what each job leaves of an age. Give `Network.age_factors`, with the components
            on the first of two axes of `work`; or `Chain.age_factors`, if all ages are of one part.
        periods: the time that passes after the work. It is 0 for work at the end of a period.
        renewed: which parts are replaced at the end because they failed.
    """
    ages, work = np.asarray(ages, dtype=float), np.asarray(work)
    if factors is not None and work.any():
        codes = work.astype(np.intp)
        if factors.ndim == 1:
            ages = ages * factors[codes]
        else:
            ages = ages * np.take_along_axis(factors, codes, axis=1)
    is_new = work == REPLACE
    if renewed is not False:
        is_new = is_new | renewed
    return np.where(is_new, 0.0, ages + periods)

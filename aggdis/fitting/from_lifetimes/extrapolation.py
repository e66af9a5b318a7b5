"""A caveat on the figures of a life law that lie far beyond the ages that were seen."""

from collections.abc import Iterator
from math import log

from aggdis.lifetimes.law import LifeLaw
from aggdis.support.notes import Note, note, warning

# All are multiples of the oldest age seen. Up to the first, rival laws still agree roughly.
_MEAN_WORTH_A_NOTE = 3.0
# Young fleets of reliable parts are often a factor of ten from their mean life, and it is usual to
# plan for them by the age at which 10% fail. The warning is for when neither figure is in reach.
_MEAN_WORTH_A_WARNING = 100.0
_TENTH_WORTH_A_WARNING = 10.0


def beyond_the_data(law: LifeLaw, oldest: float) -> Iterator[Note]:
    """If the law's mean life is far past the `oldest` age at which any part was seen."""
    mean, tenth = law.mean / oldest, float(law.age_at(-log(0.9))) / oldest
    unseen_tenth = tenth if tenth > 1 else None
    if mean > _MEAN_WORTH_A_WARNING or tenth > _TENTH_WORTH_A_WARNING:
        yield warning("lives.beyond_the_data", oldest=oldest, mean=mean, tenth=unseen_tenth)
    elif mean > _MEAN_WORTH_A_NOTE:
        yield note("lives.beyond_the_data", oldest=oldest, mean=mean, tenth=unseen_tenth)

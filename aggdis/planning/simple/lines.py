"""What a simple rule is made of: lines, each with a job and the conditions for it.

In each period the lines are read from the top. One whose conditions all hold gives its job to its
parts, unless a line above gave them one, or `max_actions` has been reached.
"""

from typing import NamedTuple

# The kinds of condition, by what each measures. `phrases.PHRASES` has their words.
AGE = 0  # The periods since a part was new.
WITHOUT = 1  # The periods since it last had some job, or was new.
HAS_FAILED = 2  # Whether an evident part has failed.
SHOWED = 3  # How many of the last readings had one of some values.
TALLY = 4  # How many readings had one of them since a part was new.
LEVEL = 5  # The mean of a numeric signal's last readings.
LAST_JOB = 6  # Whether some job was done in the last period that had any.
TIME_LEFT = 7  # The periods to the horizon.
REGIME = 8  # Whether a regime with a schedule has one of some values.
ANYWAY = 9  # Whether a line above gives a job, or one that needs some set-up.
OF_READINGS = (SHOWED, TALLY, LEVEL)
OF_TIME = (AGE, WITHOUT, TIME_LEFT)

IT = -1  # As a part: each of the line's own in turn.
INSPECTION = -1  # As a source: a part's inspection.
OWN_SIGNAL = -2  # As a source: the part's first signal. Its second is -3, and so on.
ANY_WORK = -1  # As a set-up.
MOST_READINGS = 16  # Of one signal, that a condition can look back on. A power of two.


class Condition(NamedTuple):
    """It holds if what it measures is at least `amount`, or if it is `negated`, under that.

    Attributes:
        part: a component's index, or `IT`.
        source: the index of a signal, regime or set-up, or one of the constants above.
        words: the values that count, or the name of a job.
        readings: how many of the last ones it looks at.
    """

    kind: int
    amount: float = 1
    negated: bool = False
    part: int = IT
    source: int = 0
    words: tuple[str, ...] = ()
    readings: int = 1


class Line(NamedTuple):
    """`job` is a verb, such as "replace". A line with no `parts` ends the period's reading."""

    job: str
    parts: tuple[int, ...]
    conditions: tuple[Condition, ...] = ()


Rule = tuple[Line, ...]

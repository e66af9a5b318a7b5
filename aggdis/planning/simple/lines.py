"""What a simple rule is made of: lines, each with a job and the conditions for it.

In each period the lines are read from the top. One whose conditions all hold gives its job to its
parts, unless a line above gave them one, or `max_actions` has been reached.
"""

from typing import NamedTuple

AGE, WITHOUT, HAS_FAILED, SHOWED, TALLY, LEVEL, LAST_JOB, TIME_LEFT, REGIME, ANYWAY = range(10)
"""The kinds of condition. `phrases.PHRASES` has the words of each."""

IT = -1  # As a part: each of the line's own in turn.
INSPECTION, OWN_SIGNAL = -1, -2  # As a source. A part's second signal is -3, and so on.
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

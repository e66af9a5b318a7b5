"""The words of a rule. One table serves to write a line and to read it back."""

import re
from typing import NamedTuple

from aggdis.planning.simple import lines
from aggdis.planning.simple.lines import ANY_WORK, Condition


class Phrase(NamedTuple):
    """The fields of a condition that have no slot in the `text` are those of `fixed`."""

    text: str
    fixed: Condition

    @property
    def slots(self) -> list[str]:
        """The names that stand in braces in its text."""
        return re.findall(r"{(\w+)}", self.text)


def _both(kind: int, text: str, negative: str, source: int = 0) -> tuple[Phrase, Phrase]:
    """The phrase for a condition, and that for its negation."""
    fixed = Condition(kind, source=source)
    return Phrase(text, fixed), Phrase(negative, fixed._replace(negated=True))


# A condition is written by the first that can say it.
PHRASES = (
    Phrase("{part} is {bound} {time} old", Condition(lines.AGE)),
    Phrase("{part} has gone {bound} {time} without {work}", Condition(lines.WITHOUT)),
    *_both(lines.HAS_FAILED, "{part} has failed", "{part} has not failed"),
    *_both(lines.SHOWED, "{source} shows {values}", "{source} does not show {values}"),
    Phrase("{source} showed {values} {streak} times in a row", Condition(lines.SHOWED)),
    Phrase(
        "{source} showed {values} in {bound} {count} of the last {readings} readings",
        Condition(lines.SHOWED),
    ),
    *_both(
        lines.TALLY,
        "{signal} has shown {values} since {part} was new",
        "{signal} has not shown {values} since {part} was new",
    ),
    Phrase(
        "{signal} has shown {values} {bound} {count} times since {part} was new",
        Condition(lines.TALLY),
    ),
    Phrase("{signal} reads {bound} {level}", Condition(lines.LEVEL)),
    Phrase(
        "the last {readings} readings of {signal} average {bound} {level}", Condition(lines.LEVEL)
    ),
    *_both(
        lines.LAST_JOB, "the last job was to {job} {part}", "the last job was not to {job} {part}"
    ),
    Phrase("the time left is {bound} {time}", Condition(lines.TIME_LEFT)),
    *_both(lines.REGIME, "{regime} is {values}", "{regime} is not {values}"),
    *_both(lines.ANYWAY, "a line above gives a job", "no line above gives a job", ANY_WORK),
    *_both(lines.ANYWAY, "a line above needs {setup}", "no line above needs {setup}"),
)

# The fields of a condition that each slot tells.
FIELDS = {
    "part": ("part",),
    "bound": ("negated",),
    "streak": ("amount", "readings"),
    "readings": ("readings",),
    "source": ("source", "part"),
    **dict.fromkeys(("time", "count", "level"), ("amount",)),
    **dict.fromkeys(("work", "job", "values"), ("words",)),
    **dict.fromkeys(("signal", "regime", "setup"), ("source",)),
}
OWN_SIGNALS = ("its signal", "its second signal", "its third signal")
BARE_NAME = r"\w+(?:[-.]\w+)*"
# A name that is one of these needs quotes.
RESERVED = ("and", "or", "to", "it", "its", "not", "the", "if", "do", "inspection")

"""Values that the user knows and a fit must leave alone, as in a Weibayes analysis."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from aggdis.formats.tables.numbers import parse_number
from aggdis.support.errors import InputError, check_number, located, shown
from aggdis.support.names import folded

HoldChoices = Mapping[str, float | None] | Iterable[str] | str | None
"""Names such as "shape" or "belt: weibull shape", each with its value: "shape=2.5" will do too."""


@dataclass(frozen=True)
class Hold:
    name: str
    value: float | None

    def covers(self, name: str) -> bool:
        """Whether that name has all the words of this one."""
        return _words(self.name) <= _words(name)


def read_holds(choices: HoldChoices) -> list[Hold]:
    pairs: list[tuple[str, object]] = []
    if isinstance(choices, Mapping):
        pairs += choices.items()
    else:
        for text in [choices] if isinstance(choices, str) else choices or ():
            name, equals, number = str(text).partition("=")
            with located(f"--hold {name}"):
                pairs.append((name, parse_number(number, ".") if equals else None))
    for name, value in pairs:
        if value is not None:
            least = 0 if Hold("false_alarm", None).covers(str(name)) else 1e-15
            check_number(f"the held value of {shown(name)}", value, least, 1e15)
    return [Hold(str(name), None if value is None else float(str(value))) for name, value in pairs]


def match_holds(holds: Sequence[Hold], names: Sequence[str]) -> dict[int, float | None]:
    """By index in `names`. Raises InputError for a hold that covers none."""
    held: dict[int, float | None] = {}
    for hold in holds:
        covered = [i for i, name in enumerate(names) if _words(hold.name) and hold.covers(name)]
        if not covered:
            listed = "; ".join(names[:12]) + "; ..." * (len(names) > 12)
            raise InputError(f"--hold: no value is called {shown(hold.name)}. There are: {listed}")
        held |= dict.fromkeys(covered, hold.value)
    return held


def _words(name: str) -> set[str]:
    return set(filter(None, map(folded, re.split(r"[\s:.]+", name))))

"""Values that the user knows and a fit must leave alone, as in a Weibayes analysis."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from aggdis.formats.tables.numbers import parse_number
from aggdis.model.model import Model
from aggdis.model.parameters import Change, Kind, Parameters, with_changes
from aggdis.support.errors import InputError, check_number, located, shown
from aggdis.support.names import folded

HoldChoices = Mapping[str, float | None] | Iterable[str] | str | None
"""Names such as "shape" or "belt: weibull shape", each with its value: "shape=2.5" will do too."""

_NAMES_SHOWN = 12  # In a message. More would fill the screen.


@dataclass(frozen=True)
class Hold:
    """The values with this `name` stay at `value`, or with None as the model has them."""

    name: str
    value: float | None

    def covers(self, name: str) -> bool:
        """Whether that name has all the words of this one."""
        own = _words(self.name)
        return bool(own) and own <= _words(name)


def read_holds(choices: HoldChoices) -> list[Hold]:
    """From the argument `hold`. Raises InputError for a value that is no number in range."""
    holds = []
    for name, value in _names_and_values(choices):
        if value is None:
            holds.append(Hold(name, None))
            continue
        least = 1e-15
        if Hold("false_alarm", None).covers(name):
            least = 0
        elif "mean" in _words(name):
            least = -1e15
        check_number(f"the held value of {shown(name)}", value, least, 1e15)
        holds.append(Hold(name, float(str(value))))
    return holds


def match_holds(holds: Sequence[Hold], names: Sequence[str]) -> dict[int, float | None]:
    """The held values, by index in `names`. Raises InputError for a hold that covers none."""
    held: dict[int, float | None] = {}
    for hold in holds:
        covered = [index for index, name in enumerate(names) if hold.covers(name)]
        if not covered:
            known = "; ".join(names[:_NAMES_SHOWN])
            if len(names) > _NAMES_SHOWN:
                known += "; ..."
            raise InputError(f"--hold: no value is called {shown(hold.name)}. There are: {known}")
        held |= dict.fromkeys(covered, hold.value)
    return held


def with_held_values(model: Model, holds: Sequence[Hold]) -> tuple[Model, frozenset[str]]:
    """The model with the numbers that these holds give, and the names of all that they cover.

    Raises InputError for a hold that covers no value, or whose number that value cannot take.
    """
    if not holds:
        return model, frozenset()
    values = Parameters(model).values
    held = match_holds(holds, [value.name for value in values])
    changes = []
    for index, number in held.items():
        value = values[index]
        if number is None:
            continue
        if value.kind is Kind.IN_A_ROW:
            raise InputError(
                f"--hold: {value.name} is one of a row; set it in the model, and hold it by name"
            )
        if value.is_probability and number >= 1:
            raise InputError(f"--hold: {value.name} must be below 1")
        changes.append(Change(value.owner, value.path, number))
    return with_changes(model, changes), frozenset(values[index].name for index in held)


def _names_and_values(choices: HoldChoices) -> list[tuple[str, object]]:
    if isinstance(choices, Mapping):
        return [(str(name), value) for name, value in choices.items()]
    texts = [choices] if isinstance(choices, str) else choices or ()
    pairs: list[tuple[str, object]] = []
    for text in texts:
        name, equals, number = str(text).partition("=")
        with located(f"--hold {name}"):
            pairs.append((name, parse_number(number, ".") if equals else None))
    return pairs


def _words(name: str) -> set[str]:
    return {folded(word) for word in re.split(r"[\s:.]+", name)} - {""}

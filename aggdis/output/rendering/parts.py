"""The pieces of a result as people read it. A terminal and a page each show them their own way."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from aggdis.output.wording.probabilities import probability_text
from aggdis.support.notes import is_warning

Role = Literal["title", "subtitle", "lead", "plain", "quiet", "note", "warning", "caption"]


@dataclass(frozen=True)
class Text:
    words: str
    role: Role = "plain"


class FleetRow(NamedTuple):
    """What a page needs to open, filter and sort a row that starts with an asset's name.

    `asset` and `part` are indices into the page's histories. `numbers` are the unrounded values of
    the columns that align to the right.
    """

    asset: int
    part: int
    risk: float
    numbers: Sequence[float]


@dataclass(frozen=True)
class Table:
    """Columns hold numbers and align to the right, except those in `left`.

    A `leading` table is the result itself, and opens a page. A terminal shows only so many rows.
    So does a page at first, if they are `fleet_rows`, and it prints the rest only if `in_full`.
    """

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[int] = (0,)
    quiet_rows: Sequence[int] = ()
    leading: bool = False
    in_a_terminal: int | None = None
    fleet_rows: Sequence[FleetRow] = ()
    in_full: bool = False


Part = Text | Table


class _Described(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def description(self) -> str: ...


def heading(subject: _Described, what: str) -> Iterator[Text]:
    yield Text(f"{subject.name}: {what}", "title")
    if subject.description:
        yield Text(subject.description, "subtitle")


def notes(texts: Iterable[str], routine: Role = "note") -> Iterator[Text]:
    """A result's notes as parts. Those that are no warnings get the role `routine`."""
    return (Text(str(text), "warning" if is_warning(text) else routine) for text in texts)


def with_warnings_first(parts: Iterable[Part]) -> list[Part]:
    """The same parts, with the warnings moved up to stand between the titles and the result."""
    titles: list[Part] = []
    warnings: list[Part] = []
    rest: list[Part] = []
    for part in parts:
        role = part.role if isinstance(part, Text) else "table"
        if role == "warning":
            warnings.append(part)
        elif role in ("title", "subtitle") and not rest:
            titles.append(part)
        else:
            rest.append(part)
    return [*titles, *warnings, *rest]


def optional(number: float | None, style: str) -> str:
    return "-" if number is None else format(number, style)


def p_value_text(p_value: float | None) -> str:
    return "<0.0001" if p_value is not None and p_value < 1e-4 else optional(p_value, ".4f")


def counted(count: float, noun: str) -> str:
    return f"{count:,.10g} {noun}{'s' * (count != 1)}"


def states_text(states: dict[str, float], most: int = 6) -> str:
    """In the model's order. Of very many, the likeliest."""
    shown = sorted(states, key=lambda state: -states[state])[:most]
    others = sum(chance for state, chance in states.items() if state not in shown)
    pairs = [(state, chance) for state, chance in states.items() if state in shown]
    pairs += [("others", others)] * (len(states) > len(shown))
    return ", ".join(f"{state} {probability_text(chance)}" for state, chance in pairs)

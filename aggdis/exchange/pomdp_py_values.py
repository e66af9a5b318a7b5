"""The states, actions, observations and beliefs of a pomdp-py problem, which is an extra."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import pomdp_py

_LONGEST_WORD = 200


class _Named:
    """Equal by `key`. `name` is for people, and `str` gives a word that a .pomdp file allows.

    The word starts with a letter for its kind and a `number`, which keeps it apart from others
    whatever the names lose.
    """

    def __init__(self, key: Any, name: str, number: int = 0) -> None:
        self.key, self.name, self.number = key, name, number

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Named) and type(other) is type(self) and other.key == self.key

    def __repr__(self) -> str:
        return self.name

    def __str__(self) -> str:
        tag = f"{type(self).__name__[0].lower()}{self.number}"
        return "-".join([tag, *re.findall(r"\w+", self.name, re.ASCII)])[:_LONGEST_WORD]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.key, self.name, self.number)


class State(_Named, pomdp_py.State):  # type: ignore[misc]
    """`key` is the periods that have passed, and the index of the joint state."""


class Action(_Named, pomdp_py.Action):  # type: ignore[misc]
    """`key` is an `aggdis.Action`."""


class Observation(_Named, pomdp_py.Observation):  # type: ignore[misc]
    """`key` holds a pair of a name and a value for each signal and inspection."""


class WholeHistogram(pomdp_py.Histogram):  # type: ignore[misc]
    """Lists every state, since pomdp-py's update gives no probability to one that is not listed.

    Only the `possible` ones are stored, so a long horizon slows neither making it nor sampling.
    """

    def __init__(self, possible: dict[State, float], states: Callable[[], list[State]]) -> None:
        super().__init__(possible)
        self._possible, self._states = possible, states

    def get_histogram(self) -> dict[State, float]:
        return dict.fromkeys(self._states(), 0.0) | self._possible

    @property
    def histogram(self) -> dict[State, float]:
        return self.get_histogram()

    def __iter__(self) -> Iterator[State]:
        return iter(self._states())

    def __len__(self) -> int:
        return len(self._states())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._possible, self._states)

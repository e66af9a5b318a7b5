"""The numbers that a rule is built on, besides the settings that are tuned for each model.

Settings mean what they meant only beside the same constants. So a rule remembers those it was built
with, and its file keeps any that differ from format 1's. New plans are then free to use others.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from aggdis.support.errors import check_choice, check_number

Constants = Mapping[str, float]
FOR_NEW_PLANS: Constants = MappingProxyType({})  # Each module's own present choice.


class _Constant(NamedTuple):
    format_1: float  # Users' files rely on these. Never change one.
    least: float
    most: float


_CONSTANTS = {
    "exact_states": _Constant(32, 1, 1024),
    "look_ahead": _Constant(30, 0, 1000),
    "fading": _Constant(0.8, 0, 1),
    "used": _Constant(0.1, 1e-6, 1),
    "harm_age": _Constant(0.25, 0, 1),
    "least_consequence": _Constant(0.02, 1e-6, 1),
    "most_consequence": _Constant(50, 1, 1e6),
}


def to_store(constants: Constants) -> dict[str, float]:
    return {name: value for name, value in constants.items() if value != _CONSTANTS[name].format_1}


def from_store(stored: Constants) -> dict[str, float]:
    for name, value in stored.items():
        check_choice("constant", name, list(_CONSTANTS))
        check_number(name, value, _CONSTANTS[name].least, _CONSTANTS[name].most)
    return {name: stored.get(name, constant.format_1) for name, constant in _CONSTANTS.items()}

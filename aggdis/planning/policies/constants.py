"""The numbers that a policy is built on, besides the settings that are tuned for each model.

Settings mean what they meant only beside the same constants. So a policy remembers those it was
built with, and its file keeps them. One that a file leaves out is as in format 1. New plans are
then free to use others.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from aggdis.dbn.horizon import MAX_HORIZON
from aggdis.model.model import Model, finite_horizon
from aggdis.planning.policies.format_1.periods import planned_periods
from aggdis.support.errors import check_choice, check_number

Constants = Mapping[str, float]
FOR_NEW_PLANS: Constants = MappingProxyType({})  # Each module's own present choice.


class _Constant(NamedTuple):
    format_1: float  # Users' files rely on these. Never change one.
    least: float
    most: float


_CONSTANTS = {
    # Of the rules that keep a belief.
    "exact_states": _Constant(32, least=1, most=1024),
    # Of the refined rule.
    "look_ahead": _Constant(30, least=0, most=1000),
    "fading": _Constant(0.8, least=0, most=1),
    "used": _Constant(0.1, least=1e-6, most=1),
    "harm_age": _Constant(0.25, least=0, most=1),
    "least_consequence": _Constant(0.02, least=1e-6, most=1),
    "most_consequence": _Constant(50, least=1, most=1e6),
    "least_cost_share": _Constant(0.01, least=1e-6, most=1),
    # Of a priced policy.
    "damping": _Constant(0.3, least=0, most=1000),
    "most_ratio": _Constant(1e6, least=1, most=1e12),
    "tie": _Constant(1e-11, least=0, most=1),
    "times_ahead": _Constant(6, least=1, most=100),
    "neighbours": _Constant(6, least=1, most=100),
    "locality": _Constant(1e-3, least=1e-9, most=1000),
    "ridge": _Constant(1e-12, least=1e-14, most=1),
    "slight_harm": _Constant(1e-4, least=1e-12, most=1),
}


def to_store(constants: Constants, model: Model) -> dict[str, float]:
    """Those that differ from format 1's. With no others, earlier releases can read the file."""
    known = _known(model)
    return {name: value for name, value in constants.items() if value != known[name].format_1}


def from_store(stored: Constants, model: Model) -> dict[str, float]:
    """Every constant of a file that has these. Raises InputError for one that is damaged."""
    known = _known(model)
    for name, value in stored.items():
        check_choice("constant", name, list(known))
        check_number(name, value, known[name].least, known[name].most)
    return {name: stored.get(name, constant.format_1) for name, constant in known.items()}


def _known(model: Model) -> dict[str, _Constant]:
    """With the `periods` that a rule looks over, which are a choice if the horizon is infinite."""
    horizon = finite_horizon(model)
    periods = _Constant(planned_periods(model), least=horizon or 1, most=horizon or MAX_HORIZON)
    return _CONSTANTS | {"periods": periods}

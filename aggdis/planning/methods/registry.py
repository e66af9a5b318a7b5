"""The planning methods by name, with the size of model that each can take."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from aggdis.dbn.horizon import MAX_HORIZON, MAX_PART_PERIODS, periods_that_count
from aggdis.dbn.surrogate import with_wear_stages
from aggdis.inference.spaces.joint import MAX_STATES, JointSpace, check_size, state_count
from aggdis.lifetimes.registry import STAGED_TITLES
from aggdis.model.component import Component, depends_on_age, is_evident
from aggdis.model.features import NOT_AGGREGATED, NOT_SOLVED_JOINTLY, first_use, refuse_keys
from aggdis.model.model import Model, finite_horizon, is_long_run
from aggdis.planning.methods import baselines
from aggdis.planning.methods.disaggregation import plan_equal, plan_weighted
from aggdis.planning.methods.full_model import plan_exact, plan_point_based
from aggdis.planning.methods.refinement import plan_refined
from aggdis.planning.plan import Plan, Settings
from aggdis.support.errors import InputError, check_whole_number
from aggdis.support.notes import note
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.pomdp import MAX_ENDLESS_DISCOUNT

_MAX_PARTS = 1000  # Beyond that, even one batch of runs takes minutes.
_MAX_STATE_PERIODS = 2**19  # Joint states times periods, for which point-based has the memory.


@dataclass(frozen=True)
class Method:
    """How one method plans, and what it can take.

    Attributes:
        plan: takes the model, or its `JointSpace` if the method has `max_states`.
        max_states: the most joint states, for a method that merges the parts.
        refused: the model keys that it cannot honour.
        wear_states: wear stages are added only up to so many joint states.
        worth_trying: whether `best` should, on a model whose keys it honours.
        heeds_a_time_limit: if not, `best` leaves it out when there is one.
    """

    plan: Callable[[Any, Settings], Plan]
    max_states: int | None = None
    refused: tuple[str, ...] = ()
    wear_states: int = 256
    is_baseline: bool = False
    worth_trying: Callable[[Model], bool] = lambda model: True
    heeds_a_time_limit: bool = True


def _up_to(states: int) -> Callable[[Model], bool]:
    return lambda model: state_count(model) <= states


def _if_any_part(*tests: Callable[[Component], bool]) -> Callable[[Model], bool]:
    return lambda model: any(test(part) for test in tests for part in model.components)


_baseline = partial(Method, is_baseline=True)

# In the order in which `best` tries them.
METHODS = {
    "do-nothing": _baseline(baselines.plan_nothing),
    "periodic": _baseline(baselines.plan_periodic),
    "on-alarm": _baseline(baselines.plan_on_alarm),
    "threshold": _baseline(baselines.plan_threshold),
    "run-to-failure": _baseline(
        baselines.plan_run_to_failure, worth_trying=_if_any_part(is_evident)
    ),
    "age-replacement": _baseline(
        baselines.plan_age_replacement, worth_trying=_if_any_part(is_evident, depends_on_age)
    ),
    "exact": Method(
        plan_exact,
        max_states=2**4,
        refused=NOT_SOLVED_JOINTLY,
        wear_states=5,
        worth_trying=_up_to(4),
    ),
    "point-based": Method(
        plan_point_based,
        max_states=2**10,
        refused=NOT_SOLVED_JOINTLY,
        worth_trying=_up_to(512),
    ),
    "refined": Method(plan_refined),
    "weighted": Method(
        plan_weighted,
        max_states=MAX_STATES,
        refused=NOT_AGGREGATED,
        worth_trying=_up_to(256),
        heeds_a_time_limit=False,
    ),
    "equal": Method(
        plan_equal,
        max_states=MAX_STATES,
        refused=NOT_AGGREGATED,
        worth_trying=lambda model: False,  # It is the first round of "weighted".
    ),
}
BASELINES = tuple(name for name, method in METHODS.items() if method.is_baseline)


def default_method(model: Model) -> str:
    """The model's own, or else the published method if that can honour all its keys."""
    return model.method or ("best" if first_use(model, NOT_AGGREGATED) else "weighted")


def check_fits(model: Model, method: str, remedy: str = "") -> None:
    """Refuse at once a model that is past the method's limits. A `remedy` is for its size."""
    refuse_keys(model, METHODS[method].refused, f"the method {method!r}", "use 'best' or 'refined'")
    most = METHODS[method].max_states
    try:
        if most:
            check_size(model, most, f"for the method {method!r}")
    except InputError as error:
        raise InputError(f"{error}{remedy}") from None
    if finite_horizon(model) is None and MAX_ENDLESS_DISCOUNT < model.discount < 1:
        raise InputError(
            f"an infinite horizon needs a discount of at most {MAX_ENDLESS_DISCOUNT}, or none"
        )
    if is_long_run(model) and any(regime.schedule for regime in model.regimes):
        raise InputError("the long run cannot honour a regime's schedule; give a --horizon")
    periods = periods_that_count(model)
    parts = len(model.components)
    check_whole_number("horizon", periods, 1, MAX_HORIZON)
    if parts > _MAX_PARTS or parts * periods > MAX_PART_PERIODS:
        raise InputError(
            f"too large to plan for: the limits are {_MAX_PARTS:,} components, and "
            f"{MAX_PART_PERIODS:,} when multiplied by the periods"
        )


def fits(model: Model, method: str) -> bool:
    """Whether the model is within the method's limits, and has no key that it refuses."""
    try:
        check_fits(model, method)
    except InputError:
        return False
    return True


def planning_space(model: Model, method: str) -> JointSpace:
    """The joint states for a method that merges the parts, with wear stages in place of ages."""
    check_fits(model, method)
    room = min(METHODS[method].wear_states, _MAX_STATE_PERIODS // (finite_horizon(model) or 1))
    return JointSpace(model, with_wear_stages(model, room))


def make_plan(model: Model, method: str, settings: Settings) -> Plan:
    """Plan by one of the `METHODS`. Raises InputError if it cannot take the model."""
    check_fits(model, method, remedy="; the method 'refined' takes larger models")
    if METHODS[method].max_states is None:
        return METHODS[method].plan(model, settings)
    space = planning_space(model, method)
    try:
        plan = METHODS[method].plan(space, settings)
    except TooLargeError as error:
        raise InputError(
            f"too large for the method {method!r}: {error}; shorten the horizon or choose another "
            "method"
        ) from None
    of_stages = list(space.surrogate.notes)
    if of_stages:
        of_stages.append(note("methods.values_of_stages", laws=STAGED_TITLES))
    return replace(plan, notes=(*of_stages, *space.bin_notes, *plan.notes))

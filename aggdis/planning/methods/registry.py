"""The planning methods by name, with the size of model that each can take."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from aggdis.dbn.horizon import MAX_HORIZON, MAX_PART_PERIODS, periods_that_count
from aggdis.dbn.surrogate import stand_in
from aggdis.inference.spaces.joint import MAX_STATES, JointSpace, check_size
from aggdis.model.features import NOT_AGGREGATED, NOT_SOLVED_JOINTLY, first_use, refuse_keys
from aggdis.model.model import Model, finite_horizon, is_long_run
from aggdis.planning.methods import baselines
from aggdis.planning.methods.disaggregation import plan_equal, plan_weighted
from aggdis.planning.methods.full_model import plan_exact, plan_point_based
from aggdis.planning.methods.refinement import plan_refined
from aggdis.planning.plan import Plan, Settings
from aggdis.support.errors import InputError, check_whole_number
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.pomdp import MAX_ENDLESS_DISCOUNT

_MAX_PARTS = 1000


@dataclass(frozen=True)
class _JointMethod:
    plan: Callable[[JointSpace, Settings], Plan]
    max_states: int
    refused: tuple[str, ...] = NOT_SOLVED_JOINTLY
    wear_states: int = 256  # Wear stages are added only up to so many joint states.


_JOINT = {
    "equal": _JointMethod(plan_equal, MAX_STATES, NOT_AGGREGATED),
    "weighted": _JointMethod(plan_weighted, MAX_STATES, NOT_AGGREGATED),
    "point-based": _JointMethod(plan_point_based, 2**10),
    "exact": _JointMethod(plan_exact, 2**4, wear_states=5),
}
BASELINES: dict[str, Callable[[Model, Settings], Plan]] = {
    "do-nothing": baselines.plan_nothing,
    "periodic": baselines.plan_periodic,
    "on-alarm": baselines.plan_on_alarm,
    "threshold": baselines.plan_threshold,
    "run-to-failure": baselines.plan_run_to_failure,
    "age-replacement": baselines.plan_age_replacement,
}
_FACTORED = {"refined": plan_refined, **BASELINES}
METHODS = (*_JOINT, *_FACTORED)


def default_method(model: Model) -> str:
    """The model's own, or else the published method if that can honour all its keys."""
    return model.method or ("best" if first_use(model, NOT_AGGREGATED) else "weighted")


def check_honours(model: Model, method: str) -> None:
    if method in _JOINT:
        refuse_keys(
            model, _JOINT[method].refused, f"the method {method!r}", "use 'best' or 'refined'"
        )


def check_fits(model: Model, method: str) -> None:
    """Refuse at once a model that is past the method's limits."""
    check_honours(model, method)
    if method in _JOINT:
        check_size(model, _JOINT[method].max_states, f"for the method {method!r}")
    if finite_horizon(model) is None and MAX_ENDLESS_DISCOUNT < model.discount < 1:
        raise InputError(
            f"an infinite horizon needs a discount of at most {MAX_ENDLESS_DISCOUNT}, or none"
        )
    if is_long_run(model) and any(regime.schedule for regime in model.regimes):
        raise InputError("the long run cannot honour a regime's schedule; give a --horizon")
    periods, parts = periods_that_count(model), len(model.components)
    check_whole_number("horizon", periods, 1, MAX_HORIZON)
    if parts > _MAX_PARTS or parts * periods > MAX_PART_PERIODS:
        raise InputError(
            f"too large to plan for: the limits are {_MAX_PARTS:,} components, and "
            f"{MAX_PART_PERIODS:,} when multiplied by the periods"
        )


def fits(model: Model, method: str) -> bool:
    try:
        check_fits(model, method)
    except InputError:
        return False
    return True


def planning_space(model: Model, method: str) -> JointSpace:
    check_fits(model, method)
    room = min(_JOINT[method].wear_states, 2**19 // (finite_horizon(model) or 1))
    return JointSpace(model, stand_in(model, room))


def make_plan(model: Model, method: str, settings: Settings) -> Plan:
    if method in _FACTORED:
        check_fits(model, method)
        return _FACTORED[method](model, settings)
    check_honours(model, method)
    try:
        check_size(model, _JOINT[method].max_states, f"for the method {method!r}")
    except InputError as error:
        raise InputError(f"{error}; the method 'refined' takes larger models") from None
    space = planning_space(model, method)
    try:
        plan = _JOINT[method].plan(space, settings)
    except TooLargeError as error:
        raise InputError(
            f"too large for the method {method!r}: {error}; shorten the horizon or choose another "
            "method"
        ) from None
    caveat = "Any value is that of the stages; the simulated cost follows the Weibull laws."
    return replace(
        plan, notes=(*(f"{note} {caveat}" for note in space.stand_in.notes), *plan.notes)
    )

"""How much simulation a budget affords.

The speeds are those measured on an ordinary core, not on this one, so that a seed fixes the result.
"""

from typing import Any

from aggdis.dbn.horizon import FEWEST_LIVES, periods_that_count, window
from aggdis.model.component import depends_on_age
from aggdis.model.model import Model, is_long_run
from aggdis.planning.policies.policy import Policy

_NUMBERS_A_SECOND = 2.5e7  # Each stands for one state, part or gate in one period of one run.
_STATES_A_SECOND = 15_000_000  # The same, counting only what a policy remembers.
_CASES_A_NUMBER = 50  # The cases of a circuit are that much cheaper.
_AGED_PART = 3  # The further numbers that a part takes whose law depends on its age.
_SECONDS_A_PERIOD, _SECONDS_A_PART = 3e-4, 3e-5  # What sets the periods of a trial.
_LEAST_A_PERIOD, _LEAST_A_PART, _LEAST_A_STATE = 9e-4, 1.5e-5, 2.5e-6  # With the fewest runs.
_FEWEST_PERIODS, _FEWEST_RUNS = 40, 30


def affordable_periods(model: Model, seconds: float) -> int:
    """How far one batch of runs gets in that time. A trial may stop short of the horizon."""
    if is_long_run(model):  # Any fewer would favour plans that put work off.
        return window(model, FEWEST_LIVES)
    return int(min(max(seconds / _overhead(model), _FEWEST_PERIODS), periods_that_count(model)))


def _overhead(model: Model) -> float:
    return _SECONDS_A_PERIOD + _SECONDS_A_PART * len(model.components)


def least_seconds(model: Model, periods: int) -> float:
    """What one batch of runs of a policy with a belief takes, however few they are."""
    of_parts = sum(_LEAST_A_PART + _LEAST_A_STATE * len(part.states) for part in model.components)
    return periods * (_LEAST_A_PERIOD + of_parts)


def runs_within(policy: Policy[Any], periods: int, seconds: float) -> int:
    """The runs that fit into that time, overhead included, but enough for an interval."""
    model = policy.model
    least = least_seconds(model, periods)
    seconds = max(seconds - least, least / 5)  # Which buys many runs where the parts are few.
    trials = affordable_trials(policy, periods, seconds)
    if any(gate.failure_cost for gate in model.gates):  # Its control variate has a belief too.
        states = sum(len(part.states) for part in model.components)
        seconds *= policy.memory_size / (policy.memory_size + 2 * states)
    seconds *= periods_that_count(model) / periods
    return max(min(trials, affordable_runs(policy, seconds)), _FEWEST_RUNS)


def affordable_trials(rule: Policy[Any], periods: int, seconds: float) -> int:
    """The runs of so many periods that tuning a rule gets through in that time."""
    model = rule.model
    size = 12 + rule.memory_size + 2 * len(model.components) + len(model.gates)
    size += _AGED_PART * sum(map(depends_on_age, model.components))
    size += rule.circuit_size // _CASES_A_NUMBER
    return int(seconds * _NUMBERS_A_SECOND / (size * periods))


def affordable_runs(policy: Policy[Any], seconds: float) -> int:
    """The whole runs of any policy that measuring its cost gets through in that time."""
    size = policy.memory_size * periods_that_count(policy.model)
    return int(seconds * _STATES_A_SECOND) // size

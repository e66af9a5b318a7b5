"""The one account of effort: what work costs on an ordinary core, and how much a budget affords.

Every search and simulation chooses its size from seconds of an *ordinary core*, which are worked
out here from counts of operations. The speeds were measured once, and never on the machine in hand,
so that a seed fixes the result on any machine. Changing one changes users' seeded figures.

The real clock is in `aggdis_solvers.budget.Budget`, which records whenever it ends or sizes any
work. `with_clock_note` turns that record into the note by which a result says so.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from math import sqrt
from typing import Protocol

from aggdis.dbn.horizon import FEWEST_LIVES, periods_that_count, window
from aggdis.model.component import depends_on_age
from aggdis.model.model import Model, is_long_run
from aggdis.support.notes import Note, note
from aggdis_solvers.budget import Budget

# The simulator. A "number" is one state, part or gate, in one period of one run.
_NUMBERS_A_SECOND = 2.5e7
_REMEMBERED_A_SECOND = 15_000_000  # The same speed, if only a policy's memory is counted.
_NUMBERS_OF_ANY_RUN = 12  # For its costs, its counts and its random draws.
_NUMBERS_OF_A_PART = 2  # Its true state, and the work on it.
_NUMBERS_OF_AN_AGE = 3  # Further, for a part whose law depends on its age.
_CASES_A_NUMBER = 50  # The cases of a circuit are summed in bulk, and so much more cheaply.
# One period of a batch costs this much in calls, however few its runs: under a rule,
_RULE_PERIOD_SECONDS = 3e-4
_RULE_PART_SECONDS = 3e-5
# and under a policy that keeps a belief.
_BELIEF_PERIOD_SECONDS = 9e-4
_BELIEF_PART_SECONDS = 1.5e-5
_BELIEF_STATE_SECONDS = 2.5e-6
_FEWEST_PERIODS = 40  # A shorter trial would show little but the start.
_FEWEST_RUNS = 30  # Fewer give no interval that can be trusted.
_LEAST_FOR_RUNS = 5  # Runs get at least one part in so many of what the calls cost anyway.

# A priced policy, which filters every subsystem and looks up its values in each period.
_PRICED_PERIOD_SECONDS = 6e-4
_PRICED_PART_SECONDS = 1e-4
_PRICED_NUMBER_SECONDS = 9e-8
_PRICED_NUMBERS_OF_A_PART = 4  # Its state, its work, its importance and its gain.

# Solving a subsystem. A "product" is one multiplication and addition.
_PRODUCT_SECONDS = 1.2e-9  # In a backup, which multiplies dense matrices.
BACKUP_SECONDS = 1e-4  # The calls of one backup, however small.
_POINTS_OF_OVERHEAD = 3  # A backup's other steps cost as much as so many more beliefs.
_MOST_BACKUPS = 300  # Beliefs are counted for so many backups, as a longer plan has settled.
_AGE_SECONDS = 2e-5  # The calls for each age, in one period of following a plan exactly.
JOINT_CHOICE_SECONDS = 4e-8  # One joint state and action, in one period of the joint values.
_BOUND_PRODUCTS_A_SECOND = 3e8  # Bounds work on sparse grids, which is slower than a backup.

# The compiled loop that tries simple rules.
_LOOP_PERIOD_SECONDS = 2e-8  # One period of one run,
_LOOP_VARIABLE_SECONDS = 1e-8  # each variable that it draws,
_LOOP_ROW_SECONDS = 7e-9  # and each row of the rule that it tests.
_INPUTS_A_VARIABLE = 4  # So many inputs of gates and signals cost as much as one variable.
LOOP_CALL_SECONDS = 6e-5  # One call from Python.

_search_scale = 1.0


class Simulated(Protocol):
    """What sets the speed of a policy's runs. Every `Policy` has it."""

    model: Model
    memory_size: int
    circuit_size: int


# Searches.


def search_effort(usual_seconds: float) -> float:
    """The seconds of an ordinary core for a search that usually takes so many."""
    return _search_scale * usual_seconds


@contextmanager
def scaled_searches(scale: float) -> Iterator[None]:
    """Within it, this process's searches take that share of their usual effort. It is for tests.

    Costs are still measured on the usual runs.
    """
    global _search_scale
    before = _search_scale
    _search_scale = scale
    try:
        yield
    finally:
        _search_scale = before


def with_clock_note(notes: Iterable[str], budget: Budget | None = None) -> tuple[str, ...]:
    """The `notes`, with one more at their end if the result depended on the clock.

    It did if the `budget` has recorded so, or if any of the notes says so already. A worker has a
    copy of the budget, so it calls this for its own result, and whoever gathers calls it again.
    """
    clock_note = note("effort.depended_on_the_clock")
    clock_mattered = budget is not None and budget.clock_mattered
    others = []
    for entry in notes:
        if isinstance(entry, Note) and entry.kind == clock_note.kind:
            clock_mattered = True
        else:
            others.append(entry)
    return (*others, clock_note) if clock_mattered else tuple(others)


# The simulator.


def affordable_periods(model: Model, seconds: float) -> int:
    """How far one batch of a rule's runs gets in that time. It may stop short of the horizon."""
    if is_long_run(model):  # Any fewer would favour plans that put work off.
        return window(model, FEWEST_LIVES)
    a_period = _RULE_PERIOD_SECONDS + _RULE_PART_SECONDS * len(model.components)
    periods = max(seconds / a_period, _FEWEST_PERIODS)
    return int(min(periods, periods_that_count(model)))


def least_seconds(model: Model, periods: int) -> float:
    """What one batch of runs of a policy with a belief takes, however few they are."""
    of_parts = sum(
        _BELIEF_PART_SECONDS + _BELIEF_STATE_SECONDS * len(part.states) for part in model.components
    )
    return periods * (_BELIEF_PERIOD_SECONDS + of_parts)


def affordable_trials(policy: Simulated, periods: int, seconds: float) -> int:
    """The runs of so many periods that fit into that time, if their calls cost nothing."""
    model = policy.model
    numbers = (
        _NUMBERS_OF_ANY_RUN
        + policy.memory_size
        + _NUMBERS_OF_A_PART * len(model.components)
        + _NUMBERS_OF_AN_AGE * sum(map(depends_on_age, model.components))
        + len(model.gates)
        + policy.circuit_size // _CASES_A_NUMBER
    )
    return int(seconds * _NUMBERS_A_SECOND / (numbers * periods))


def affordable_runs(policy: Simulated, seconds: float) -> int:
    """The whole runs that fit into that time, if updating the policy's memory is all the work."""
    numbers = policy.memory_size * periods_that_count(policy.model)
    return int(seconds * _REMEMBERED_A_SECOND) // numbers


def runs_within(policy: Simulated, periods: int, seconds: float) -> int:
    """The runs of so many periods that fit into that time by both counts, calls included.

    They are never too few for an interval.
    """
    model = policy.model
    for_calls = least_seconds(model, periods)
    seconds = max(seconds - for_calls, for_calls / _LEAST_FOR_RUNS)
    by_all_numbers = affordable_trials(policy, periods, seconds)
    if any(gate.failure_cost for gate in model.gates):
        # The control variate has a belief too, which it predicts and then conditions.
        states = sum(len(part.states) for part in model.components)
        seconds *= policy.memory_size / (policy.memory_size + 2 * states)
    seconds *= periods_that_count(model) / periods
    by_memory = affordable_runs(policy, seconds)
    return max(min(by_all_numbers, by_memory), _FEWEST_RUNS)


def priced_period_seconds(*, parts: int, states: int, circuit_cases: int, runs: int) -> float:
    """One period of so many runs of a priced policy, whose subsystems have `states` in all."""
    numbers = states + _PRICED_NUMBERS_OF_A_PART * parts + circuit_cases // _CASES_A_NUMBER
    for_calls = _PRICED_PERIOD_SECONDS + _PRICED_PART_SECONDS * parts
    return for_calls + _PRICED_NUMBER_SECONDS * numbers * runs


# Subsystems, and their bounds.


def backup_seconds(*, products_a_pair: int, points: int) -> float:
    """One backup, which compares each of so many beliefs with the vector of each other one."""
    pairs = (points + _POINTS_OF_OVERHEAD) ** 2
    return BACKUP_SECONDS + _PRODUCT_SECONDS * products_a_pair * pairs


def affordable_points(*, products_a_pair: int, backups: int, seconds: float) -> int:
    """The beliefs at which so many backups can be made in that time."""
    pairs = seconds / (_PRODUCT_SECONDS * min(backups, _MOST_BACKUPS) * products_a_pair)
    return int(sqrt(pairs))


def following_seconds(*, periods: int, ages: int, products_a_period: float) -> float:
    """Working out exactly which beliefs a subsystem's plan reaches, and with what probability."""
    for_calls = 2 * BACKUP_SECONDS + _AGE_SECONDS * ages
    return periods * (for_calls + _PRODUCT_SECONDS * products_a_period)


def bound_products(seconds: float) -> float:
    """The products that a lower bound gets through in that time."""
    return seconds * _BOUND_PRODUCTS_A_SECOND


def bound_seconds(products: float) -> float:
    """What so many products take in a lower bound."""
    return products / _BOUND_PRODUCTS_A_SECOND


# Simple rules.


def loop_run_seconds(*, periods: int, variables: int, inputs: int) -> float:
    """One run of the compiled loop, with no rule. `inputs` are those of all gates and signals."""
    size = variables + inputs / _INPUTS_A_VARIABLE
    return periods * (_LOOP_PERIOD_SECONDS + _LOOP_VARIABLE_SECONDS * size)


def loop_rule_seconds(*, periods: int, rows: int) -> float:
    """What a rule that was compiled to so many rows adds to each run."""
    return _LOOP_ROW_SECONDS * periods * rows

"""What every planning method takes and gives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from aggdis.model.model import Model
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.cost import Cost
from aggdis.support.errors import InputError
from aggdis.support.notes import Note, note
from aggdis_solvers.budget import Budget
from aggdis_solvers.exact.value_iteration import ExactSolution, solve_exact
from aggdis_solvers.point_based.solver import PointBasedSolution
from aggdis_solvers.pomdp import POMDP

OUT_OF_TIME = note("effort.out_of_time")
INTERRUPTED = note("effort.interrupted")


class OutOfTimeError(InputError):
    """The time limit passed before a method had anything to show."""


@dataclass(frozen=True)
class Settings:
    """What a method is given beside the model."""

    seed: int
    budget: Budget
    bounds: bool = True  # Whether a lower bound is worth any time.


@dataclass(frozen=True)
class Round:
    """One round of re-weighting. Its cost comes from the runs that chose among the rounds."""

    weights: dict[str, float]
    cost: Cost
    chosen: bool


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A policy, with what its method knows about it. The rest is None, or empty.

    Attributes:
        aggregate_value: the optimal cost of the aggregate model, which is not the real cost.
        value: the optimal expected cost of the model itself.
        error_bound: the most by which either value can exceed the true optimum.
        upper_bound: the policy's expected cost is no higher than this.
        lower_bound: no policy's expected cost is lower than this.
        parameters: what a baseline was tuned to.
        chosen, trials: for `best`, the method that won, and each one's cost in the trial runs.
        rounds: the rounds of re-weighting, the first with equal weights.
        notes: anything that limited the method on this model.
        bound_notes: why `lower_bound` may be loose. A solution has them among its notes.
        is_worked_out: whether `refined` solved the parts' own problems, with their real ages,
            rather than tuning a rule on trial runs.
    """

    policy: Policy[Any]
    aggregate_value: float | None = None
    value: float | None = None
    error_bound: float | None = None
    upper_bound: float | None = None
    lower_bound: float | None = None
    parameters: dict[str, float] | None = None
    chosen: str | None = None
    trials: dict[str, Cost] | None = None
    rivals: dict[str, Policy[Any]] = field(default_factory=dict, repr=False)
    rounds: tuple[Round, ...] = ()
    notes: tuple[str, ...] = ()
    bound_notes: tuple[str, ...] = field(default=(), repr=False)
    is_worked_out: bool = field(default=False, repr=False)


def says(notes: Iterable[str], wanted: Note) -> bool:
    """Whether any of the `notes` is of the same kind as that one."""
    return any(isinstance(entry, Note) and entry.kind == wanted.kind for entry in notes)


def stopping_notes(solved: PointBasedSolution) -> tuple[Note, ...]:
    """A note if Ctrl-C or the time limit stopped the solver early."""
    if solved.interrupted:
        return (INTERRUPTED,)
    return (OUT_OF_TIME,) if solved.rushed else ()


def no_inspection_notes(model: Model) -> tuple[Note, ...]:
    """For a method that never inspects: a note if the model has an inspection."""
    if any(part.inspection for part in model.components):
        return (note("methods.no_inspections"),)
    return ()


def exact_within(
    budget: Budget, pomdp: POMDP | Sequence[POMDP], horizon: int | None
) -> ExactSolution:
    """Solve exactly. Raises OutOfTimeError if the budget ends first, with nothing to show."""
    try:
        return solve_exact(pomdp, horizon, progress=budget.share().insist)
    except TimeoutError:
        raise OutOfTimeError(
            f"the exact solution needs more than the time limit of {budget.seconds:g} s"
        ) from None

"""Solve a POMDP that comes as a file in Cassandra's format."""

import os
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from aggdis.dbn.horizon import MAX_HORIZON
from aggdis.planning.effort import with_clock_note
from aggdis.planning.plan import Settings, exact_within, stopping_notes
from aggdis.planning.simulation.cost import Cost, estimate
from aggdis.support.errors import InputError, check_whole_number, located
from aggdis.support.files import read_text
from aggdis.support.notes import Note, note
from aggdis.support.results import Result
from aggdis.support.seeds import random_stream
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.formats.reading import PomdpFile, read_pomdp
from aggdis_solvers.formats.tokens import FormatError
from aggdis_solvers.point_based.solver import solve_point_based
from aggdis_solvers.policy import VectorPolicy
from aggdis_solvers.pomdp import MAX_ENDLESS_DISCOUNT, POMDP
from aggdis_solvers.simulation import total_costs

_MAX_MEGABYTES = 64  # The tables of a larger file would hardly fit in memory.
_RUNS = 1000  # By default. They only check the bounds, which are the result.
_SIMULATION_SHARE = 0.1  # Of a time limit, after which runs that nobody asked for stop,
_LEAST_SECONDS = 1.0  # though never sooner than this.
_TIMED_BATCH_RUNS = 100  # So many are made between two looks at the clock.


class _Solved(NamedTuple):
    """The bounds are on the optimal cost, also where the file speaks of rewards."""

    policy: VectorPolicy
    lower_bound: float
    upper_bound: float
    notes: tuple[Note, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class FileSolution(Result):
    """What `solve` gives for a .pomdp file: a `policy` of vectors, and its `first_action`.

    `value` and the bounds on the optimum are rewards or costs, as `sense` and the file say.

    `value` is the bound on the worse side, which the policy is sure to reach. For `exact` with no
    horizon, it may miss that by the bounds' distance divided by 1 - discount. The simulated `cost`
    is always a cost.
    """

    _output = "solution"
    _drawn_in_a_notebook = False  # Its plot is a single bar.
    _replacements = MappingProxyType[str, float]({})  # A file has no parts.
    _json = """model method horizon sense value lower_bound upper_bound first_action cost notes
        replacements=_replacements"""

    model: str
    method: str
    horizon: int | str
    sense: str
    value: float
    lower_bound: float
    upper_bound: float
    first_action: str
    cost: Cost
    policy: VectorPolicy
    notes: tuple[str, ...]


def is_pomdp_file(source: object) -> bool:
    """Whether it is a path that ends in .pomdp."""
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".pomdp"


def solve_file(
    path: str, method: str, runs: int | None, horizon: int | None, settings: Settings
) -> FileSolution:
    """Read, solve and simulate the file. A `horizon` of None is infinite."""
    with located(path):
        if method not in ("exact", "point-based"):
            raise InputError(
                "a .pomdp file has no components, so its methods are 'exact' and 'point-based', "
                f"not {method!r}"
            )
        if horizon is not None:
            check_whole_number("horizon", horizon, 1, MAX_HORIZON)
        try:
            file = read_pomdp(read_text(Path(path), _MAX_MEGABYTES, strict=False))
            if horizon is None and file.pomdp.discount > MAX_ENDLESS_DISCOUNT:
                raise InputError(
                    f"with a discount of {file.pomdp.discount:.15g}, it needs a --horizon"
                )
            solved = _solve(file, method, horizon, settings)
        except FormatError as error:
            raise InputError(str(error)) from None
        except TooLargeError as error:
            raise InputError(f"too large for the method {method!r}: {error}") from None
    if file.maximises:
        # Subtracting from 0, unlike a minus sign, never gives -0.0.
        lower_bound = 0 - solved.upper_bound
        upper_bound = 0 - solved.lower_bound
    else:
        lower_bound = solved.lower_bound
        upper_bound = solved.upper_bound
    cost = _simulate(file.pomdp, solved.policy, runs, settings)
    return FileSolution(
        model=Path(path).stem,
        method=method,
        horizon=horizon or "infinite",
        sense="reward" if file.maximises else "cost",
        value=lower_bound if file.maximises else upper_bound,
        lower_bound=lower_bound,
        upper_bound=upper_bound,
        first_action=file.actions[int(solved.policy.action(1, file.pomdp.start))],
        cost=cost,
        policy=solved.policy,
        notes=with_clock_note((*file.notes, *solved.notes), settings.budget),
    )


def _simulate(pomdp: POMDP, policy: VectorPolicy, runs: int | None, settings: Settings) -> Cost:
    """Under a time limit, runs that nobody asked for stop after a share of it."""
    rng = np.random.default_rng(random_stream(settings.seed, "report"))
    budget = settings.budget
    may_stop = runs is None and budget.is_limited
    deadline = budget.of(max(_SIMULATION_SHARE * budget.seconds, _LEAST_SECONDS))
    count = runs or _RUNS
    batch = _TIMED_BATCH_RUNS if may_stop else _RUNS
    totals = []
    for done in range(0, count, batch):
        if done and may_stop and deadline.is_over:
            break
        totals.append(total_costs(pomdp, policy, min(batch, count - done), rng))
    return estimate(np.concatenate(totals))


def _solve(file: PomdpFile, method: str, horizon: int | None, settings: Settings) -> _Solved:
    budget = settings.budget
    if method == "exact":
        exact = exact_within(budget, file.pomdp, horizon)
        notes = (note("methods.only_from_the_start"),) if exact.only_from_start else ()
        return _Solved(exact.policy, exact.value - exact.error_bound, exact.value, notes)
    found = solve_point_based(
        file.pomdp,
        horizon,
        time_limit=budget.share().left,  # Reading the file does not count.
        seed=random_stream(settings.seed, "beliefs"),
        progress=budget.progress,
    )
    return _Solved(found.policy, found.lower_bound, found.upper_bound, stopping_notes(found))

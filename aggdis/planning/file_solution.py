"""Solve a POMDP that comes as a file in Cassandra's format."""

import os
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

import numpy as np

from aggdis.dbn.horizon import MAX_HORIZON
from aggdis.planning.plan import Settings, exact_within, stopping_notes
from aggdis.planning.simulation.cost import Cost, estimate
from aggdis.support.errors import InputError, check_whole_number, located
from aggdis.support.files import read_text
from aggdis.support.results import Result
from aggdis.support.seeds import random_stream
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.formats.reading import PomdpFile, read_pomdp
from aggdis_solvers.formats.tokens import FormatError
from aggdis_solvers.point_based.solver import solve_point_based
from aggdis_solvers.policy import VectorPolicy
from aggdis_solvers.pomdp import MAX_ENDLESS_DISCOUNT, POMDP
from aggdis_solvers.simulation import total_costs

_MAX_MEGABYTES, _RUNS = 64, 1000
_HURRIED_RUNS, _SIMULATION_SHARE, _LEAST_SECONDS = 100, 0.1, 1.0  # After a time limit.
_ONLY_FROM_START = (
    "The first period had too many alpha vectors, so it keeps only the one for the file's start."
)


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
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".pomdp"


def solve_file(
    path: str, method: str, runs: int | None, horizon: int | None, settings: Settings
) -> FileSolution:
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
            policy, low, high, notes = _solve(file, method, horizon, settings)
        except FormatError as error:
            raise InputError(str(error)) from None
        except TooLargeError as error:
            raise InputError(f"too large for the method {method!r}: {error}") from None
    value, low, high = (0 - high, 0 - high, 0 - low) if file.maximises else (high, low, high)
    return FileSolution(
        model=Path(path).stem,
        method=method,
        horizon=horizon or "infinite",
        sense="reward" if file.maximises else "cost",
        value=value,
        lower_bound=low,
        upper_bound=high,
        first_action=file.actions[int(policy.action(1, file.pomdp.start))],
        cost=_simulate(file.pomdp, policy, runs, settings),
        policy=policy,
        notes=(*file.notes, *notes),
    )


def _simulate(pomdp: POMDP, policy: VectorPolicy, runs: int | None, settings: Settings) -> Cost:
    """Under a time limit, runs that nobody asked for stop after a share of it."""
    rng = np.random.default_rng(random_stream(settings.seed, "report"))
    hurried = runs is None and settings.budget.is_limited
    budget = settings.budget.of(max(_SIMULATION_SHARE * settings.budget.seconds, _LEAST_SECONDS))
    count, batch, totals = runs or _RUNS, _HURRIED_RUNS if hurried else _RUNS, []
    for done in range(0, count, batch):
        totals.append(total_costs(pomdp, policy, min(batch, count - done), rng))
        if hurried and budget.is_over:
            break
    return estimate(np.concatenate(totals))


def _solve(
    file: PomdpFile, method: str, horizon: int | None, settings: Settings
) -> tuple[VectorPolicy, float, float, tuple[str, ...]]:
    budget = settings.budget
    if method == "exact":
        exact = exact_within(budget, file.pomdp, horizon)
        notes = (_ONLY_FROM_START,) * exact.only_from_start
        return exact.policy, exact.value - exact.error_bound, exact.value, notes
    stream = random_stream(settings.seed, "beliefs")
    found = solve_point_based(
        file.pomdp, horizon, time_limit=budget.seconds, seed=stream, progress=budget.progress
    )
    return found.policy, found.lower_bound, found.upper_bound, stopping_notes(found)

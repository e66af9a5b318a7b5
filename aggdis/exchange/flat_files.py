"""The merged or the aggregate model, in the form that each of the field's solvers really solves."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from aggdis.exchange.registry import Request
from aggdis.exchange.solver_commands import solver_notes
from aggdis.model.features import NOT_AGGREGATED, NOT_SOLVED_JOINTLY, refuse_keys
from aggdis.planning.aggregation.aggregating import Aggregator
from aggdis.planning.aggregation.flat import FlatModel
from aggdis.planning.aggregation.merging import all_work, flatten, for_solver
from aggdis.planning.methods.registry import planning_space
from aggdis.support.errors import InputError, located
from aggdis.support.notes import note
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.exact.value_iteration import solve_exact
from aggdis_solvers.formats.writing import alpha_text, check_size, pomdp_text, timed_pomdp_text
from aggdis_solvers.pomdp import POMDP, each_period

_ALMOST_ONE = 0.999999  # SARSOP needs a discount below 1.


def pomdp_file(request: Request) -> tuple[str, list[str]]:
    """Where the solver has no horizon, or the periods differ, the period is part of the state."""
    model, solver = request.model, request.solver
    with _exporting(request):
        pomdps, horizon, flat = _flattened(request, ".pomdp", "point-based")
        periods = each_period(pomdps, horizon)
        timed = horizon and (solver != "pomdp-solve" or len(set(periods)) > 1)
        check_size(periods if timed else periods[:1])
        notes = [*flat.notes, note("exchange.negated_costs")]
        notes += solver_notes(solver, request.file, periods, horizon)
        if timed:
            notes.append(note("exchange.state_numbers", states=len(flat.states)))
        names = {"state": flat.states, "action": flat.actions, "observation": flat.observations}
        legend = (f"{key} {i}: {n}" for key, listed in names.items() for i, n in enumerate(listed))
        comments = [model.name, *notes, *legend]
        if not timed:
            return pomdp_text(periods[0], comments), notes
        discount = min(model.discount, _ALMOST_ONE) if solver == "sarsop" else model.discount
        return timed_pomdp_text(periods, discount, comments), notes


def alpha_file(request: Request) -> tuple[str, list[str]]:
    """The alpha vectors of the optimal policy in period 1."""
    with _exporting(request):
        pomdps, horizon, flat = _flattened(request, ".alpha", "exact")
        first_stage = solve_exact(pomdps, horizon).policy.stages[0]
        return alpha_text(first_stage), [*flat.notes, note("exchange.negated_costs")]


def _flattened(
    request: Request, suffix: str, method: str
) -> tuple[POMDP | Sequence[POMDP], int | None, FlatModel]:
    """What a solver takes, and period 1 with its names. The limits are those of `method`."""
    model, aggregate = request.model, request.aggregate
    refuse_keys(model, NOT_AGGREGATED if aggregate else NOT_SOLVED_JOINTLY, f"a {suffix} file")
    space = planning_space(model, "equal" if aggregate else method)
    if aggregate:
        build = partial(Aggregator(space).weighted, np.ones(len(model.components)))
    else:
        build = partial(flatten, space, all_work(space))
    return *for_solver(space, build), build(1)


@contextmanager
def _exporting(request: Request) -> Iterator[None]:
    with located(request.place):
        try:
            yield
        except TooLargeError as error:
            raise InputError(f"too large to export: {error}") from None

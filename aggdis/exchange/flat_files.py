"""The merged or the aggregate model, in the form that each of the field's solvers really solves."""

from functools import partial

import numpy as np

from aggdis.exchange.solver_commands import solver_notes
from aggdis.model.features import NOT_AGGREGATED, NOT_SOLVED_JOINTLY, refuse_keys
from aggdis.model.model import Model
from aggdis.planning.aggregation.aggregating import Aggregator
from aggdis.planning.aggregation.merging import all_work, flatten, for_solver
from aggdis.planning.methods.registry import planning_space
from aggdis.support.errors import InputError
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.exact.value_iteration import solve_exact
from aggdis_solvers.formats.writing import alpha_text, check_size, pomdp_text, timed_pomdp_text
from aggdis_solvers.pomdp import each_period

_ALMOST_ONE = 0.999999  # SARSOP needs a discount below 1.


def flat_text(
    model: Model, kind: str, aggregate: bool, solver: str, file: str
) -> tuple[str, tuple[str, ...]]:
    """A .pomdp or an .alpha file's text, and notes on using it."""
    refuse_keys(model, NOT_AGGREGATED if aggregate else NOT_SOLVED_JOINTLY, f"a .{kind} file")
    full_method = "exact" if kind == "alpha" else "point-based"
    space = planning_space(model, "equal" if aggregate else full_method)
    if aggregate:
        build = partial(Aggregator(space).weighted, np.ones(len(model.components)))
    else:
        build = partial(flatten, space, all_work(space))
    (pomdps, horizon), flat = for_solver(space, build), build(1)
    periods = each_period(pomdps, horizon)
    notes = [*flat.notes, "Its rewards are the negated costs."]
    try:
        if kind == "alpha":
            return alpha_text(solve_exact(pomdps, horizon).policy.stages[0]), tuple(notes)
        timed = horizon and (solver != "pomdp-solve" or len(set(periods)) > 1)
        check_size(periods if timed else periods[:1])
        notes += solver_notes(solver, file, periods, horizon)
        if timed:
            notes.append(f"State s in period t is number {len(flat.states)} (t - 1) + s.")
        names = {"state": flat.states, "action": flat.actions, "observation": flat.observations}
        comments = [
            model.name,
            *notes,
            *(f"{key} {i}: {n}" for key, listed in names.items() for i, n in enumerate(listed)),
        ]
        if not timed:
            return pomdp_text(periods[0], comments), tuple(notes)
        discount = min(model.discount, _ALMOST_ONE) if solver == "sarsop" else model.discount
        return timed_pomdp_text(periods, discount, comments), tuple(notes)
    except TooLargeError as error:
        raise InputError(f"too large to export: {error}") from None

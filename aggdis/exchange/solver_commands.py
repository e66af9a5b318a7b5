"""The command with which another solver finds an exported model's value, and what it may miss."""

import shlex
from collections.abc import Sequence

import numpy as np

from aggdis.support.notes import note, warning
from aggdis_solvers.pomdp import POMDP

SOLVERS = {"pomdp-solve": "pomdp-solve -pomdp", "sarsop": "pomdpsol", "zmdp": "zmdp solve"}
_HORIZON_OPTIONS = {"pomdp-solve": "-horizon", "zmdp": "--maxHorizon"}
_PRECISION_OPTIONS = {"sarsop": "--precision", "zmdp": "--terminateRegretBound"}
# With its masks, ZMDP can claim a reward above the optimum, as it does on d01's aggregate.
_NO_MASKS = "--useMaxPlanesMasking 0 --useMaxPlanesSupportList 0"
_TAKEN_FOR_ZERO = 1e-10
_ENDLESS_PERIODS = 200


def solver_notes(
    solver: str, file: str, periods: Sequence[POMDP], horizon: int | None
) -> list[str]:
    """`periods` has a model for each period, or one for an infinite horizon."""
    least = _observed_cost(periods if horizon else [periods[0]] * _ENDLESS_PERIODS)
    words = [SOLVERS[solver], shlex.quote(f"./{file}" if file.startswith("-") else file)]
    if horizon and solver in _HORIZON_OPTIONS:
        words.append(f"{_HORIZON_OPTIONS[solver]} {horizon}")
    # They stop at a gap of 0.001, which is too coarse for small costs and too fine for huge ones.
    if solver in _PRECISION_OPTIONS and least > 0 and not 1 <= least <= 1e6:
        words.append(f"{_PRECISION_OPTIONS[solver]} {max(least * 1e-6, _TAKEN_FOR_ZERO):.0e}")
    if solver == "zmdp":
        words.append(_NO_MASKS if file.endswith(".pomdp") else f"{_NO_MASKS} --modelType pomdp")
    notes: list[str] = [note("exchange.solver_command", command=" ".join(words))]
    if solver == "zmdp" and " " in file:
        notes.append(note("exchange.space_in_name"))
    if _cost_at_risk(periods, horizon) > 1e-4 * least:
        notes.append(warning("exchange.rare_events_dropped", least=_TAKEN_FOR_ZERO))
    return notes


def _observed_cost(periods: Sequence[POMDP]) -> float:
    """The cost if every state could be seen, which is a lower bound."""
    matrices = {pomdp: np.array([np.asarray(m) for m in pomdp.transition]) for pomdp in {*periods}}
    values = np.zeros(periods[0].state_count)
    for pomdp in reversed(periods):
        values = (pomdp.cost + pomdp.discount * (matrices[pomdp] @ values)).min(axis=0)
    return float(periods[0].start @ values)


def _cost_at_risk(periods: Sequence[POMDP], horizon: int | None) -> float:
    """About the most that the value can change if the rarest moves and readings are dropped."""
    steps = horizon or 1 / (1 - periods[0].discount)
    dropped = max(
        np.where(table < _TAKEN_FOR_ZERO, table, 0).sum(axis=-1).max()
        for pomdp in set(periods)
        for table in map(np.asarray, (*pomdp.transition, pomdp.observation, pomdp.start))
    )
    return float(dropped * steps**2 * max(pomdp.cost.max() for pomdp in set(periods)))

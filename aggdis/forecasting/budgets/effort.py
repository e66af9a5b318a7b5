"""How many runs a budget gets, and what is too large. None of it depends on the clock."""

from math import ceil
from typing import Any, NamedTuple

from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.effort import affordable_trials
from aggdis.support.errors import InputError

MAX_ASSETS, FEWEST_RUNS, MAX_RUNS = 100_000, 4, 100_000
_USUAL_LIVES, _FEWEST_LIVES = 20_000, 500  # Runs, times assets.
_USUAL_SECONDS, _MAX_SECONDS = 20, 1800
_SAMPLES, _MAX_NUMBERS, _MAX_FIGURES = 4000, 50_000_000, 100_000
_BATCH_COPIES, _BATCH_NUMBERS = 5000, 2**18


class Effort(NamedTuple):
    """Each asset has so many `runs`, which are summed within `blocks` of assets.

    So many `copies` of an asset are simulated at once.
    """

    runs: int
    blocks: int
    copies: int


def effort_for(
    policy: Policy[Any], assets: int, runs: int | None, periods: int, steps: int
) -> Effort:
    """Of the `periods`, so many `steps` are kept apart: the years, or each one for a lead time."""
    figures = steps * (len(policy.model.components) + 1)
    if figures > _MAX_FIGURES:
        raise InputError(
            f"too large: {steps:,} periods or years, times one more than the parts, are over "
            f"{_MAX_FIGURES:,}; give a shorter --horizon"
        )
    room = _MAX_NUMBERS // figures
    if runs is None:
        lives = min(affordable_trials(policy, periods, _USUAL_SECONDS), _USUAL_LIVES)
        runs = min(max(ceil(max(lives, _FEWEST_LIVES) / assets), FEWEST_RUNS), room)
    elif runs > room:
        raise InputError(f"too large: at most {room:,} runs of this budget fit in memory")
    if runs * assets > (most := affordable_trials(policy, periods, _MAX_SECONDS)):
        raise InputError(
            f"too large: over {periods:,} periods of this policy, the assets times their runs may "
            f"be {most:,}, not {assets:,} times {runs:,}; give a shorter --horizon"
        )
    blocks = min(assets, ceil(_SAMPLES / runs), room // runs)
    copies = min(_BATCH_COPIES, _BATCH_NUMBERS // policy.memory_size, room)
    return Effort(runs, blocks, max(copies, 1))

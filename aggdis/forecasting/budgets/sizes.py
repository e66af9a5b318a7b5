"""How many runs a fleet's budget gets, and what is too large. None of it depends on the clock."""

from math import ceil
from typing import Any, NamedTuple

from aggdis.model.model import Model
from aggdis.planning.effort import affordable_trials
from aggdis.planning.policies.policy import Policy
from aggdis.support.errors import InputError

MAX_ASSETS = 100_000  # Their names and states still fit in memory.
FEWEST_RUNS = 4  # For each asset. Fewer give no spread.
MAX_RUNS = 100_000  # More would narrow no interval visibly.
_USUAL_ASSET_RUNS = 20_000  # Runs times assets: enough for a total within about 1%.
_FEWEST_ASSET_RUNS = 500  # The same, however slow the policy.
_USUAL_SECONDS = 20  # Of an ordinary core: as long as a user readily waits.
_MAX_SECONDS = 1800  # Work of over half an hour is refused.
_SAMPLES = 4000  # Runs times blocks: enough for the quantiles of the total.
_MAX_NUMBERS = 50_000_000  # Of all samples together, which is 400 MB.
_MAX_FIGURES = 100_000  # Of one sample, so that at least 500 fit.
_BATCH_COPIES = 5000  # More at once are no quicker.
_BATCH_NUMBERS = 2**18  # A batch's beliefs should stay in the CPU's cache.


class Sizes(NamedTuple):
    """Each asset has so many `runs`, which are summed within `blocks` of assets.

    So many `copies` of an asset are simulated at once.
    """

    runs: int
    blocks: int
    copies: int


def sizes_for(
    policy: Policy[Any], model: Model, assets: int, runs: int | None, periods: int, steps: int
) -> Sizes:
    """The runs, blocks and copies for so many assets. Raises InputError if they are too many.

    Of the `periods`, so many `steps` are kept apart: the years, or each one for a lead time.
    """
    figures = steps * (len(model.components) + 1)
    if figures > _MAX_FIGURES:
        raise InputError(
            f"too large: {steps:,} periods or years, times one more than the parts, are over "
            f"{_MAX_FIGURES:,}; give a shorter --horizon"
        )
    room = _MAX_NUMBERS // figures
    if runs is None:
        asset_runs = min(affordable_trials(policy, periods, _USUAL_SECONDS), _USUAL_ASSET_RUNS)
        asset_runs = max(asset_runs, _FEWEST_ASSET_RUNS)
        runs = min(max(ceil(asset_runs / assets), FEWEST_RUNS), room)
    elif runs > room:
        raise InputError(f"too large: at most {room:,} runs of this budget fit in memory")
    most = affordable_trials(policy, periods, _MAX_SECONDS)
    if runs * assets > most:
        raise InputError(
            f"too large: over {periods:,} periods of this policy, the assets times their runs may "
            f"be {most:,}, not {assets:,} times {runs:,}; give a shorter --horizon"
        )
    blocks = min(assets, ceil(_SAMPLES / runs), room // runs)
    copies = min(_BATCH_COPIES, _BATCH_NUMBERS // policy.memory_size, room)
    return Sizes(runs, blocks, max(copies, 1))

"""What remaining lives and budgets share, since both start from a whole fleet's past."""

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.wear import parts_present
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.inference.following.fleet import is_exact
from aggdis.model.model import Model
from aggdis.support.errors import InputError
from aggdis.support.notes import note


def check_no_schedule(model: Model) -> None:
    """Raise InputError for a regime with a schedule, as the assets' futures share no period 1."""
    for regime in model.regimes:
        if regime.schedule:
            raise InputError(
                f"a forecast from a fleet's past cannot honour the schedule of the regime "
                f"{regime.name!r}; --asset gives one machine's reliability"
            )


def fleet_notes(network: Network, past: RecordedPast, assets: list[int]) -> list[str]:
    """What is guessed or approximate about these `assets`, and how many others are left out."""
    notes: list[str] = []
    is_undated = ~past.histories.has_age(network) & parts_present(network.model, past.histories)
    for index, part in enumerate(network.model.components):
        if part.unknown_age_mttf or (part.meter and part.meter.from_zero):  # These need no guess.
            is_undated[index] = False
    if undated := np.count_nonzero(is_undated[:, assets]):
        notes.append(note("forecast.unknown_ages", parts=int(undated)))
    if gone := len(past.assets) - len(assets):
        notes.append(note("forecast.out_of_service", assets=gone))
    if not is_exact(network, past.histories):
        notes.append(note("forecast.as_if_independent"))
    return notes

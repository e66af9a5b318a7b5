"""The assets that a budget is for: so many like ones, or those of a plant's records."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from aggdis.forecasting.budgets import caveats
from aggdis.forecasting.budgets.effort import MAX_ASSETS
from aggdis.forecasting.budgets.starts import Start, as_modelled, as_recorded
from aggdis.forecasting.remaining_life import fleet_notes
from aggdis.formats.events.keywords import RecordOptions
from aggdis.model.features import refuse_keys
from aggdis.model.model import Model
from aggdis.planning.policies.policy import Policy
from aggdis.support.calendar import Calendar
from aggdis.support.errors import check_whole_number, located
from aggdis_solvers.arrays import Ints


@dataclass(frozen=True)
class Assets:
    """`start_of` takes indices below `count`. Period 1 of the `calendar` is the budget's first."""

    count: int
    start_of: Callable[[Ints], Start]
    calendar: Calendar | None
    notes: list[str]


def like_assets(model: Model, policy: Policy[Any], count: int, periods: int) -> Assets:
    check_whole_number("assets", count, 1, MAX_ASSETS)
    notes = caveats.modelled_start(model, policy.model, count, periods)
    return Assets(int(count), lambda _: as_modelled(policy), None, list(notes))


def recorded_assets(model: Model, policy: Policy[Any], options: RecordOptions) -> Assets:
    """Those that are in service at the end of the records."""
    from aggdis.formats.logs.fleet import in_service, read_fleet  # Slow to import.

    refuse_keys(model, ("work", "replaceable"), "event records", "budget with --assets")
    timed, log, notes = read_fleet(model, options)
    records, aligned = timed.records, log.ending_together(timed.now)
    assets = in_service(records)
    check_whole_number(f"{records.name}: the assets in service", len(assets), 1, MAX_ASSETS)

    def start_of(some: Ints) -> Start:
        with located(records.name):
            return as_recorded(policy, aligned.of_assets(np.take(assets, some)))

    calendar = timed.calendar.from_moment(timed.calendar.start_of(log.periods + 1))
    own = [
        *caveats.recorded_start(model, policy.model, timed, log),
        *fleet_notes(timed, log, assets),
    ]
    return Assets(len(assets), start_of, calendar if records.clock.dated else None, [*own, *notes])

"""The assets that a budget is for: so many like ones, or those of a recorded past."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.forecasting.budgets import caveats
from aggdis.forecasting.budgets.sizes import MAX_ASSETS
from aggdis.forecasting.budgets.starts import Start, as_modelled, as_recorded
from aggdis.forecasting.fleet_past import check_no_schedule, fleet_notes
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.inference.following.fleet import follow
from aggdis.model.model import Model
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.q_values import PartStates
from aggdis.planning.simulation.remembered import network_of
from aggdis.support.calendar import Calendar
from aggdis.support.errors import check_whole_number, located
from aggdis_solvers.arrays import Ints


@dataclass(frozen=True)
class Assets:
    """So many assets, whose pasts are followed a batch at a time.

    Attributes:
        start_of: takes indices below `count`.
        calendar: its period 1 is the budget's first.
        notes: gives them, with warnings on the rows of all assets that have been started.
    """

    count: int
    start_of: Callable[[Ints], Start]
    calendar: Calendar | None
    notes: Callable[[], list[str]]


@dataclass(frozen=True)
class SiteAssets:
    """Those of a site's `model`, whose `parts` are as its records leave them. See `Assets`."""

    model: Model
    count: int
    parts: PartStates
    calendar: Calendar | None
    notes: Callable[[], list[str]]


def like_assets(model: Model, policy: Policy[Any], count: int, periods: int) -> Assets:
    """So many assets that all start as the model starts one, for a budget over those `periods`."""
    check_whole_number("assets", count, 1, MAX_ASSETS)
    notes = list(caveats.modelled_start(model, policy.model, count, periods))
    return Assets(int(count), lambda _: as_modelled(policy), None, lambda: notes)


def recorded_assets(
    model: Model, policy: Policy[Any], past: RecordedPast, assets: list[int]
) -> Assets:
    """These `assets` of a past, as they stand at its end."""
    check_no_schedule(model)
    check_whole_number(f"{past.name}: the assets in service", len(assets), 1, MAX_ASSETS)
    network, histories = network_of(policy.model), past.histories
    together = histories.ending_together()
    ruled_out: list[Entries] = []

    def start_of(some: Ints) -> Start:
        chosen = np.take(assets, some)
        with located(past.name):
            start = as_recorded(policy, together.of_assets(chosen))
        rows = start.ruled_out.renumbered(chosen)
        ruled_out.append(rows.moved(histories.last - together.last))
        return start

    def notes() -> list[str]:
        return [
            *past.warnings_on(Entries.joined(*ruled_out), network),
            *caveats.recorded_start(model, policy.model, histories),
            *fleet_notes(network, past, assets),
            *past.notes,
        ]

    return Assets(len(assets), start_of, _calendar_from_now(past, assets), notes)


def site_assets(
    model: Model, policy: Policy[Any], past: RecordedPast, assets: list[int]
) -> SiteAssets:
    """The same for a site, whose `policy` was made for its typical asset."""
    check_whole_number(f"{past.name}: the assets in service", len(assets), 1, MAX_ASSETS)
    parts, ruled_out, done = [], [], 0
    for batch in past.histories.batches(assets):
        fleet = follow(model, batch)
        parts.append(PartStates.of(fleet))
        ruled_out.append(fleet.ruled_out.renumbered(assets[done : done + batch.assets]))
        done += batch.assets
    network = network_of(model)
    notes = [
        *past.warnings_on(Entries.joined(*ruled_out), network),
        *caveats.at_a_site(model, policy),
        *caveats.seldom_read(model, past.histories),
        *fleet_notes(network, past, assets),
        *past.notes,
    ]
    calendar = _calendar_from_now(past, assets)
    return SiteAssets(model, len(assets), PartStates.side_by_side(parts), calendar, lambda: notes)


def _calendar_from_now(past: RecordedPast, assets: list[int]) -> Calendar | None:
    if not (past.calendar and past.has_dates):
        return None
    end = int(past.histories.last[assets].max())
    return past.calendar.from_moment(past.calendar.start_of(end + 1))

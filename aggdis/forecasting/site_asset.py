"""One asset of a site as a plain model that starts now, for a forecast of its reliability."""

from dataclasses import replace

import numpy as np

from aggdis.dbn.network import Network
from aggdis.formats.logs.from_history import past_of_history
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.formats.options import LogOptions
from aggdis.inference.following.fleet import FollowedFleet, follow
from aggdis.model.component import Component, depends_on_age
from aggdis.model.model import Model, horizon_rounding
from aggdis.model.site import plain_part, with_plain_parts
from aggdis.support.notes import note


def asset_as_it_stands(
    model: Model, past: RecordedPast, asset: int
) -> tuple[Network, RecordedPast]:
    """Its own parts at their present ages and states, and an empty past that begins now.

    Raises InputError if it has none of the parts.
    """
    past.with_parts(model, [asset])
    fleet = follow(model, past.histories.of_assets([asset]))
    assert fleet.standing is not None
    parts = [_as_it_stands(model, fleet, int(part)) for part in np.flatnonzero(fleet.standing.has)]
    network = Network(with_plain_parts(model, parts))
    calendar = past.calendar
    if calendar is not None:
        calendar = replace(calendar, origin=calendar.start_of(int(past.histories.last[asset]) + 1))
    is_frail = any(part.frailty for part in model.components)
    notes = (
        note("site.from_now", asset=past.assets[asset]),
        *([note("budget.frailty_taken_as_known")] if is_frail else []),
        *horizon_rounding(model),
        *past.notes,
        *past.warnings_on(fleet.ruled_out.renumbered([asset]), fleet.space.network),
    )
    fresh = past_of_history(None, network, LogOptions(None, None))
    return network, replace(fresh, calendar=calendar, notes=notes)


def _as_it_stands(model: Model, fleet: FollowedFleet, index: int) -> Component:
    part, standing = model.components[index], fleet.standing
    assert standing is not None
    variant = standing.ageless_where(standing.has).variant(index, 0)
    plain = plain_part(part, variant)
    age = standing.wear[index, 0] / variant.pace if depends_on_age(plain) else None
    return plain.replace(age=age, initial=fleet.states_of(index)[:, 0].clip(0, 1))

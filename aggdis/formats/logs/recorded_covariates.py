"""The attributes and meters of event records, as a site's model names them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from aggdis.dbn.covariates import Covariates
from aggdis.dbn.entries import Entries
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Records
from aggdis.model.component import Component
from aggdis.model.differences import CLASS, Case, Effect, MeterKeys
from aggdis.model.model import Model
from aggdis.model.site import attributes_of
from aggdis.model.traits import holds, is_unknown, life_factors
from aggdis.support.attributes import BLANK, Attribute, attribute_named
from aggdis.support.calendar import Calendar
from aggdis.support.errors import InputError, shown
from aggdis.support.meters import Meter
from aggdis.support.names import as_name, folded, label_key
from aggdis.support.notes import Note, note, warning
from aggdis_solvers.arrays import Bools, Floats

_FAR_OUTSIDE = 1.25  # The factor on a life that a number beyond an effect's range would have added.
_STALE = 1.5  # Times a meter's memory of a year, so that yearly readings pass.
_FAILURES_WHILE_STILL = 2  # One may be what stopped the asset, or be found while it stood.
_LATELY = 1 / 6  # Of that memory. Two months are longer than most turns of duty.
_CHANGED = 2.5  # A smaller factor on the use is within the scatter of a machine's usual work.


def covariates_of(
    model: Model, timed: PeriodRecords, orders: Entries, hindsight: float
) -> Covariates:
    """For a site's model, with the failures and jobs that real `orders` give.

    Raises InputError if the records lack a meter of it, or an attribute that decides parts.
    """
    records = timed.records
    attributes = [_attribute(model, records, name) for name in attributes_of(model)]
    meters = {part.meter.name: part.meter for part in model.components if part.meter}
    shown_in = np.full((len(model.components), len(records.assets)), np.inf)
    np.minimum.at(shown_in, (orders.subject, orders.asset), orders.period)
    return Covariates(
        attributes=tuple(attributes),
        meters=tuple(
            meter_in_periods(_meter(records, own), timed.calendar) for own in meters.values()
        ),
        installed=timed.installed,
        shown_in=shown_in,
        hindsight=np.full(len(records.assets), hindsight),
    )


def covariate_notes(model: Model, timed: PeriodRecords, covariates: Covariates) -> Iterator[Note]:
    """On the assets in service of which the model knows too little."""
    records = timed.records
    holders = {
        part.name: records.in_service
        & holds(part.only or {}, covariates.attributes, len(records.assets))
        for part in model.components
    }
    for attribute in covariates.attributes:
        if not attribute.values:
            yield warning("site.attribute_missing", attribute=attribute.name)
            continue
        yield from _on_conditions(model, records, attribute, holders)
        yield from _on_effects(model, records, attribute, holders)
    for meter in covariates.meters:
        metered = (p.name for p in model.components if p.meter and p.meter.name == meter.name)
        is_metered = np.any([holders[name] for name in metered], axis=0)
        yield from _on_a_meter(meter, timed, covariates.hindsight, is_metered)


def _on_conditions(
    model: Model, records: Records, attribute: Attribute, holders: Mapping[str, Bools]
) -> Iterator[Note]:
    name, is_blank = attribute.name, records.in_service & (attribute.codes == BLANK)
    if is_blank.any() and any(name in (part.only or ()) for part in model.components):
        yield warning("site.unknown_parts", attribute=name, assets=_names(records, is_blank))
    wanted: dict[str, None] = {}
    lacks_a_case = np.zeros(len(is_blank), dtype=bool)
    for part in model.components:
        for condition in (part.only or {}, *(case.where for case in part.cases)):
            wanted |= dict.fromkeys(condition.get(name, ()))
        cases = [case for case in part.cases if name in case.where]
        if cases:
            lacks_a_case |= holders[part.name] & is_blank
        if _has_mean_costs(part, cases):
            named = dict.fromkeys(value for case in cases for value in case.where[name])
            lacks_a_case |= holders[part.name] & (attribute.places_in(named) == BLANK)
    if lacks_a_case.any():
        yield warning("site.no_case", attribute=name, assets=_names(records, lacks_a_case))
    # Either alone is usual: an export of one class, or a class with no parts.
    places = attribute.places_in(wanted)
    unmet = [value for place, value in enumerate(wanted) if place not in places]
    others = _values(attribute, (places == BLANK) & (attribute.codes != BLANK))
    if unmet and others:
        yield warning("site.values_respelt", attribute=name, unmet=unmet, others=others)


def _has_mean_costs(part: Component, cases: Sequence[Case]) -> bool:
    """Whether its own costs lie among those of its cases, and so are no real group's."""
    for key in ("cost", "failure_cost"):
        costs = [getattr(case, key) for case in cases if getattr(case, key) is not None]
        if costs and min(costs) < getattr(part, key) < max(costs):
            return True
    return False


def _on_effects(
    model: Model, records: Records, attribute: Attribute, holders: Mapping[str, Bools]
) -> Iterator[Note]:
    name, is_blank = attribute.name, attribute.codes == BLANK
    unknown, outside = np.zeros((2, len(is_blank)), dtype=bool)
    for part in model.components:
        for effect in part.effects:
            if effect.attribute == name:
                unknown |= holders[part.name] & is_unknown(effect, attribute)
                outside |= holders[part.name] & _is_far_outside(effect, attribute)
    if (unknown & is_blank).any():
        yield note("site.blank", attribute=name, assets=_names(records, unknown & is_blank))
    unlisted = unknown & ~is_blank
    if unlisted.any():
        values, assets = _values(attribute, unlisted), _names(records, unlisted)
        yield warning("site.unknown_values", attribute=name, values=values, assets=assets)
    if outside.any():
        yield warning("site.beyond_the_data", attribute=name, assets=_names(records, outside))


def _on_a_meter(
    meter: Meter, timed: PeriodRecords, hindsight: Floats, is_metered: Bools
) -> Iterator[Note]:
    """An asset that is there when a replay begins needs its readings by then."""
    assets = np.arange(len(is_metered))
    known = np.where(timed.first + meter.memory <= hindsight, hindsight, np.inf)
    unread = is_metered & (meter.readings(assets, known) < 2)
    if unread.any():
        yield warning("site.meter_unread", meter=meter.name, assets=_names(timed.records, unread))
    long_ago = timed.now - _STALE * meter.memory
    stale = is_metered & ~unread & (meter.readings(assets) == meter.readings(assets, long_ago))
    if stale.any():
        yield warning("site.meter_stale", meter=meter.name, assets=_names(timed.records, stale))
    is_read = is_metered & ~unread & ~stale
    if not is_read.any():
        return
    failed = timed.failures
    count = meter.total[meter.asset.searchsorted(assets, side="right") - 1]  # The last reading.
    while_still = meter.totals(failed.asset, failed.time - 1, usual=0.0) >= count[failed.asset]
    stuck = is_read & (np.bincount(failed.asset, while_still, len(assets)) >= _FAILURES_WHILE_STILL)
    if stuck.any():
        yield warning("site.meter_stuck", meter=meter.name, assets=_names(timed.records, stuck))
    if np.isinf(hindsight).all():  # A replay is not about the present.
        yield from _on_changes_of_use(meter, timed.records, is_read & ~stuck)


def _on_changes_of_use(meter: Meter, records: Records, is_read: Bools) -> Iterator[Note]:
    """An asset that hardly runs does so in bursts, so its changes are left out."""
    assets = np.arange(len(is_read))
    usual = meter.rates(assets, usual=0.0)
    lately = replace(meter, memory=_LATELY * meter.memory).rates(assets, usual=0.0)
    matters = is_read & (np.maximum(usual, lately) * _CHANGED > usual.mean())
    for way, changed in (("less", lately * _CHANGED < usual), ("more", lately > usual * _CHANGED)):
        if (matters & changed).any():
            names = _names(records, matters & changed)
            yield warning("site.use_changed", meter=meter.name, way=way, assets=names)


def _names(records: Records, assets: Bools) -> list[str]:
    return [records.assets[asset] for asset in np.flatnonzero(assets).tolist()]


def _values(attribute: Attribute, assets: Bools) -> list[str]:
    return [attribute.values[code] for code in np.unique(attribute.codes[assets]).tolist()]


def _attribute(model: Model, records: Records, name: str) -> Attribute:
    """One that the records lack is all blank. That is refused if it decides the assets' parts."""
    found = _recorded(model, records, name)
    if found is not None:
        return replace(found, name=name)
    if any(name in (part.only or ()) for part in model.components):
        others = [attribute.name for attribute in records.attributes]
        raise InputError(
            f"{records.name}: the model tells assets apart by {name!r}, which these records lack"
            + (f" (they have {shown(others)})" if others else "")
            + "; give the --register that has this column, or fit with `init --pooled`"
        )
    return Attribute.of(name, [""] * len(records.assets))


def _recorded(model: Model, records: Records, name: str) -> Attribute | None:
    """The model's own classes come first. "class" also stands for the register's column of them."""
    if name == CLASS and model.classes:
        class_of = {label_key(asset): own for own, some in model.classes.items() for asset in some}
        cells = [class_of.get(label_key(as_name(asset)), "") for asset in records.assets]
        return Attribute.of(CLASS, cells)
    found = attribute_named(records.attributes, name)
    if found is None and name == CLASS:
        found = attribute_named(records.attributes, records.class_attribute)
    return found


def _meter(records: Records, keys: MeterKeys) -> Meter:
    found = [meter for meter in records.meters if folded(meter.name) == folded(keys.name)]
    if len(found) != 1:
        others = [meter.name for meter in records.meters]
        raise InputError(
            f"{records.name}: the model's parts age by the meter {keys.name!r}, which these "
            "records lack"
            + (f" (they have {shown(others)})" if others else "")
            + "; give its readings with --meters, or fit with `init --pooled`"
        )
    [meter] = found
    if keys.unit and meter.unit and folded(keys.unit) != folded(meter.unit):
        raise InputError(
            f"{records.name}: the meter {meter.name!r} counts {meter.unit}, but the model's lives "
            f"are in {keys.unit}"
        )
    return replace(meter, name=keys.name)


def meter_in_periods(meter: Meter, calendar: Calendar) -> Meter:
    """With its times in periods, so that the time 3 is the end of period 3."""
    period = calendar.period_of(meter.time)
    distinct, place = np.unique(period, return_inverse=True)
    starts = np.array([calendar.start_of(each) for each in distinct.tolist()])[place]
    ends = np.array([calendar.start_of(each + 1) for each in distinct.tolist()])[place]
    length = calendar.start_of(2) - calendar.start_of(1)
    time = period - 1 + (meter.time - starts) / (ends - starts)
    return replace(meter, time=time, memory=meter.memory / length)


def _is_far_outside(effect: Effect, attribute: Attribute) -> Bools:
    """[asset]: whether its number lies so far beyond the effect's range that it would matter."""
    left_out = life_factors(effect.replace(range=None), attribute) / life_factors(effect, attribute)
    return np.abs(np.log(left_out)) > np.log(_FAR_OUTSIDE)

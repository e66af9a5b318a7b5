"""The attributes and meters of event records, as a site's model names them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aggdis.dbn.covariates import Covariates
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Records
from aggdis.model.differences import CLASS, Effect, MeterKeys
from aggdis.model.model import Model
from aggdis.model.site import attributes_of
from aggdis.model.traits import holds, is_unknown, life_factors
from aggdis.support.attributes import BLANK, Attribute, attribute_named
from aggdis.support.calendar import Calendar
from aggdis.support.errors import InputError, shown
from aggdis.support.meters import Meter
from aggdis.support.names import as_name, folded, label_key
from aggdis.support.notes import Note, note, warning
from aggdis_solvers.arrays import Bools

_FAR_OUTSIDE = 1.25  # The factor on a life that a number beyond an effect's range would have added.


def covariates_of(model: Model, timed: PeriodRecords, hindsight: float) -> Covariates:
    """For a site's model. Raises InputError if the records lack an attribute or a meter of it."""
    records = timed.records
    attributes = [_attribute(model, records, name) for name in attributes_of(model)]
    meters = {part.meter.name: part.meter for part in model.components if part.meter}
    is_dated = np.isfinite(records.installed)
    installed = np.full(len(records.assets), np.nan)
    installed[is_dated] = timed.calendar.period_of(records.installed[is_dated])
    return Covariates(
        attributes=tuple(attributes),
        meters=tuple(
            meter_in_periods(_meter(records, own), timed.calendar) for own in meters.values()
        ),
        installed=installed,
        hindsight=np.full(len(records.assets), hindsight),
    )


def covariate_notes(model: Model, records: Records, covariates: Covariates) -> Iterator[Note]:
    """On the assets in service of which the model knows too little."""
    count, attributes = len(records.assets), covariates.attributes
    holders = {
        part.name: records.in_service & holds(part.only or {}, attributes, count)
        for part in model.components
    }

    def names(assets: Bools) -> list[str]:
        return [records.assets[asset] for asset in np.flatnonzero(assets).tolist()]

    for attribute in attributes:
        decides_parts = any(attribute.name in (part.only or ()) for part in model.components)
        is_blank = records.in_service & (attribute.codes == BLANK)
        if decides_parts and is_blank.any():
            yield warning("site.unknown_parts", attribute=attribute.name, assets=names(is_blank))
        unknown, outside, uncosted = np.zeros((3, count), dtype=bool)
        for part in model.components:
            has = holders[part.name]
            for effect in part.effects:
                if effect.attribute == attribute.name:
                    unknown |= has & is_unknown(effect, attribute)
                    outside |= has & _is_far_outside(effect, attribute)
            if any(attribute.name in case.where for case in part.cases):
                uncosted |= has & is_blank
        if (unknown & is_blank).any():
            yield note("site.blank", attribute=attribute.name, assets=names(unknown & is_blank))
        if (unknown & ~is_blank).any():
            codes = np.unique(attribute.codes[unknown & ~is_blank]).tolist()
            yield warning(
                "site.unknown_values",
                attribute=attribute.name,
                values=[attribute.values[code] for code in codes],
                assets=names(unknown & ~is_blank),
            )
        if outside.any():
            yield warning("site.beyond_the_data", attribute=attribute.name, assets=names(outside))
        if uncosted.any():
            yield warning("site.no_case", attribute=attribute.name, assets=names(uncosted))
    for meter in covariates.meters:
        metered = (p.name for p in model.components if p.meter and p.meter.name == meter.name)
        unread = np.any([holders[name] for name in metered], axis=0)
        unread &= meter.readings(np.arange(count)) < 2
        if unread.any():
            yield warning("site.meter_unread", meter=meter.name, assets=names(unread))


def _attribute(model: Model, records: Records, name: str) -> Attribute:
    """The model's own classes come first. "class" also stands for the register's column of them."""
    if name == CLASS and model.classes:
        class_of = {label_key(asset): own for own, some in model.classes.items() for asset in some}
        cells = [class_of.get(label_key(as_name(asset)), "") for asset in records.assets]
        return Attribute.of(CLASS, cells)
    found = attribute_named(records.attributes, name)
    if found is None and name == CLASS:
        found = attribute_named(records.attributes, records.class_attribute)
    if found is None:
        others = [attribute.name for attribute in records.attributes]
        raise InputError(
            f"{records.name}: the model tells assets apart by {name!r}, which these records lack"
            + (f" (they have {shown(others)})" if others else "")
            + "; give the --register that has this column"
        )
    return replace(found, name=name)


def _meter(records: Records, keys: MeterKeys) -> Meter:
    """The one of that name, or else the only one that counts the same."""
    found = [meter for meter in records.meters if folded(meter.name) == folded(keys.name)]
    if not found and keys.unit:
        found = [meter for meter in records.meters if folded(meter.unit) == folded(keys.unit)]
    if len(found) != 1:
        others = [meter.name for meter in records.meters]
        raise InputError(
            f"{records.name}: the model's parts age by the meter {keys.name!r}, which these "
            "records lack"
            + (f" (they have {shown(others)})" if others else "")
            + "; give its readings with --meters"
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

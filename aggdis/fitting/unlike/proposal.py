"""Propose, for `init`, the parts whose lives differ from asset to asset."""

from collections.abc import Mapping, Sequence

import numpy as np

from aggdis.fitting.from_records.laws import needs_a_table
from aggdis.fitting.from_records.proposal import ProposedPart
from aggdis.fitting.unlike.choosing import (
    Candidates,
    candidates_of,
    choose_for_each,
    findings,
    has_two_rates,
    is_plain,
    planned_renewals,
)
from aggdis.fitting.unlike.keys import UnlikeLife
from aggdis.fitting.unlike.stays import Clock, Stays, until_defects
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.logs.recorded_covariates import meter_in_periods
from aggdis.lifetimes.registry import MemorylessLaw, UsualLaw
from aggdis.lifetimes.regression.sample import Sample
from aggdis.lifetimes.regression.selection import Choice
from aggdis.lifetimes.regression.terms import Wish
from aggdis.model.model import Model
from aggdis.model.site import attributes_of
from aggdis.model.traits import holds
from aggdis.support.attributes import BLANK, Attribute, attribute_named
from aggdis.support.meters import Meter
from aggdis.support.names import as_name, once_for_all
from aggdis.support.notes import note
from aggdis_solvers.arrays import Floats

_NEAR = 3  # Periods either way, with which an age is compared.
# Times the gain of a table with favoured ages. Those say when to replace, and no effect does.
_OVER_A_REAL_TABLE = 2.0


def propose_lives(
    timed: PeriodRecords,
    parts: Mapping[str, tuple[int, ProposedPart]],
    attributes: Sequence[Attribute],
    wishes: Sequence[Wish],
    *,
    new_at_start: bool,
    pooled: bool,
) -> tuple[dict[str, UnlikeLife], list[str]]:
    """The lives that take the place of a part's one law, by name; and notes.

    Each part comes with its index in the records. If the assets are `pooled`, all that is asked
    is whether a repair renews.
    """
    records = timed.records
    meters = [meter_in_periods(meter, timed.calendar) for meter in records.meters if not pooled]
    # It was new at the end of the period before, and ages from its own.
    installed = timed.installed - 1
    candidates = {
        name: _candidates(timed, index, part, meters, installed, new_at_start=new_at_start)
        for name, (index, part) in parts.items()
        if part.spells.failures
    }
    if pooled:
        attributes = ()
        candidates = {
            name: own._replace(may_be_frail=False)
            for name, own in candidates.items()
            if Clock(is_patched=True) in own.samples
        }
    chosen, notes = choose_for_each(candidates, attributes, wishes)
    lives, remarks = {}, []
    for name, choice in chosen.items():
        if is_plain(choice) or (pooled and not choice.clock.is_patched):
            continue
        part = parts[name][1]
        is_wished = bool(wishes and choice.regression.form.terms)
        if is_wished or _is_better(choice, part, candidates[name].usual):
            assets, stays = candidates[name].assets, candidates[name].stays_by(choice.clock)
            lives[name] = UnlikeLife(choice.regression, choice.clock, assets, stays)
            remarks += [(name, each) for each in findings(choice, candidates[name])]
            if choice.clock.is_patched:
                remarks.append((name, note("unlike.patched")))
            if has_two_rates(choice):
                remarks.append((name, note("unlike.first_parts_differ")))
        elif choice.regression.form.terms or choice.clock.meter:
            meter = [choice.clock.meter.name] if choice.clock.meter else []
            causes = [*choice.regression.form.names, *meter]
            remarks.append((name, note("unlike.law_kept", law=part.values.law.name, causes=causes)))
    return lives, [*notes, *once_for_all(remarks)]


def typical_values(model: Model, attributes: Sequence[Attribute]) -> dict[str, str]:
    """The commonest class, and in it the commonest values and the median numbers."""
    size = len(attributes[0].codes) if attributes else 0
    like = np.zeros(size, dtype=bool)
    for part in model.components:
        like |= holds(part.only or {}, attributes, size)
    deciding = [name for part in model.components for name in part.only or ()]
    numeric = {e.attribute for part in model.components for e in part.effects if not e.factors}
    typical = {}
    for name in dict.fromkeys([*deciding, *attributes_of(model)]):
        attribute = attribute_named(attributes, name)
        assert attribute is not None
        assets = np.flatnonzero(like & (attribute.codes != BLANK))
        if not len(assets):
            continue
        if name in numeric and attribute.numbers is not None:
            if np.isfinite(attribute.numbers[assets]).any():
                typical[name] = f"{np.nanmedian(attribute.numbers[assets]):.4g}"
        else:
            code = np.bincount(attribute.codes[assets]).argmax()
            typical[name] = as_name(attribute.values[code])
            like &= attribute.codes == code
    return typical


def _is_better(choice: Choice[Clock], part: ProposedPart, usual: Sample) -> bool:
    """A regression is Weibull's, so it must gain more than another law or a table by age did."""
    law = part.values.law
    if isinstance(law, UsualLaw | MemorylessLaw):
        return True
    is_real = law.table and _has_favoured_ages(usual)
    return choice.gain > part.gain_over_usual * (_OVER_A_REAL_TABLE if is_real else 1)


def _has_favoured_ages(sample: Sample) -> bool:
    """Whether some ages stand out from those around them. Unlike assets give only smooth bends."""
    lives = sample.lives.only(sample.has_age)
    entry, end = lives.entry.astype(np.intp), lives.end.astype(np.intp)
    ages = end.max(initial=0) + 1
    at_risk = (np.bincount(entry, minlength=ages) - np.bincount(end, minlength=ages)).cumsum()
    onsets = np.bincount(end[lives.failed] - 1, minlength=ages).astype(float)
    around = [np.convolve(each, np.ones(2 * _NEAR + 1))[_NEAR:-_NEAR] for each in (onsets, at_risk)]
    return needs_a_table(onsets, at_risk * around[0] / np.maximum(around[1], 1))


def _candidates(
    timed: PeriodRecords,
    index: int,
    part: ProposedPart,
    meters: Sequence[Meter],
    installed: Floats,
    *,
    new_at_start: bool,
) -> Candidates:
    """A part with a delay has no frailty, and is always renewed."""
    records = timed.records
    if part.values.delay:
        stays, patched = until_defects(part.likelihood, part.values), None
    else:
        planned = planned_renewals(records, index)
        was_new = np.isnan(installed) & (new_at_start | np.isfinite(records.new_at))
        stays = Stays.of(part.spells)
        patched = stays.patched(
            planned.asset,
            timed.calendar.period_of(planned.time).astype(float),
            np.where(was_new, timed.first - 1, installed),
        )
    found = candidates_of(
        stays, patched, meters, records, installed=installed, new_at_start=new_at_start
    )
    return found._replace(may_be_frail=not part.values.delay)

"""What `init` and `lives` share: the clocks and the attributes to try for each part."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from aggdis.fitting.unlike.stays import Clock, Stays, usual_use
from aggdis.formats.events.records import Events, Records
from aggdis.lifetimes.regression.leaks import leak_of, tells_of_failures
from aggdis.lifetimes.regression.likelihood import has_first_lives
from aggdis.lifetimes.regression.sample import Sample
from aggdis.lifetimes.regression.selection import FEWEST_FAILURES, FEWEST_REPEATS, Choice, choose
from aggdis.lifetimes.regression.summary import summarise
from aggdis.lifetimes.regression.terms import Wish
from aggdis.support.attributes import Attribute
from aggdis.support.meters import Meter
from aggdis.support.notes import Note, note, warning
from aggdis_solvers.arrays import Floats, Ints

_MOSTLY = 0.5  # Of the assets or the failures, that must have a meter or an age for it to be tried.
# Of a meter's first reading. Traced back, one that runs from installation ends so near to 0.
_NEAR_ZERO = 0.3
_DUE = 3.0  # Failures. With so many expected, none has a chance of 1 in 20.
_FEW_UNREAD = 0.05  # Of the failures. So few at guessed ages hardly move a law.


class Candidates(NamedTuple):
    """One part's lives by each clock, the usual one first. They are of these `assets`."""

    samples: Mapping[Clock, Sample]
    assets: Ints
    stays: Stays | None = None  # The lives of a table have none.
    patched: Stays | None = None
    may_be_frail: bool = True
    is_presumed_patched: bool = False  # Unless the failures clearly speak for renewal.
    held_shape: float | None = None
    meters: Sequence[Meter] = ()  # Also those that too few of its assets have.

    @property
    def usual(self) -> Sample:
        return next(iter(self.samples.values()))

    def stays_by(self, clock: Clock) -> Stays | None:
        """Those that its sample by this clock was made from."""
        return self.patched if self.patched and clock.is_patched else self.stays


def candidates_of(
    stays: Stays,
    patched: Stays | None,
    meters: Sequence[Meter],
    records: Records,
    *,
    installed: Floats,
    new_at_start: bool,
) -> Candidates:
    """By the calendar and by each meter; and likewise as `patched`, if failures recur.

    `installed` is [asset], on the stays' clock, or NaN.
    """
    assets = np.unique(stays.asset)
    samples = {Clock(): stays.sample(Clock(), assets)}
    recurs = samples[Clock()].repeats >= FEWEST_REPEATS
    if patched is not None and recurs and _has_ages(patched):
        clock = Clock(is_patched=True)
        samples[clock] = patched.sample(clock, assets)
    for meter in meters:
        if (meter.readings(assets) > 1).mean() < _MOSTLY or not usual_use(meter, assets):
            continue
        clock = Clock(meter, from_zero=new_at_start)
        samples[clock] = stays.sample(clock, assets)
        from_zero = new_at_start or _runs_from_installation(meter, assets, installed)
        if patched is not None and recurs and (from_zero or _has_ages(patched)):
            clock = Clock(meter, from_zero, is_patched=True)
            samples[clock] = patched.sample(clock, assets)
    # The repair of a whole asset, which keeps its date of installation, seldom makes it new.
    is_whole = records.parts == ("",) and np.isfinite(installed).mean() > _MOSTLY
    return Candidates(
        samples, assets, stays, patched, is_presumed_patched=bool(is_whole), meters=meters
    )


def choose_for_each(
    parts: Mapping[str, Candidates], attributes: Sequence[Attribute], wishes: Sequence[Wish]
) -> tuple[dict[str, Choice[Clock]], list[Note]]:
    """The regression of each part that has enough failures, and notes."""
    fewest = 1 if wishes else FEWEST_FAILURES
    parts = {name: own for name, own in parts.items() if own.usual.lives.failures >= fewest}
    wanted = {wish.name for wish in wishes}
    attributes = [each for each in attributes if each.name in wanted or not wishes]
    suspects, notes = _suspects(attributes, parts, are_wanted=bool(wishes))
    attributes = [each for each in attributes if wishes or each.name not in suspects]
    chosen = {}
    for name, own in parts.items():
        of_part = [attribute.only(own.assets) for attribute in attributes]
        chosen[name] = _choice(own, of_part, wishes)
    used = {name for choice in chosen.values() for name in choice.regression.form.names}
    idle = [each.name for each in attributes if each.name not in used]
    if idle and wishes:
        notes.append(warning("unlike.covariates_unused", attributes=idle))
    elif idle and parts:
        notes.append(note("unlike.attributes_dropped", attributes=idle))
    elif idle:
        notes.append(note("unlike.too_few_to_try", attributes=idle, fewest=FEWEST_FAILURES))
    return chosen, notes


def findings(choice: Choice[Clock], part: Candidates) -> list[Note]:
    """On the meter, the effects and the frailty that were chosen for a part."""
    form, clock, found = choice.regression.form, choice.clock, []
    sample = choice.regression.sample
    if clock.meter:
        found.append(note("unlike.meter", meter=clock.meter.name))
        found += _on_unread_assets(choice, clock.meter, part)
    if form.terms:
        kinds = {term.name: term.kind for term in form.terms}
        coded = [t.name for t in form.terms if t.attribute.numbers is not None]
        found.append(note("unlike.effects", kinds=kinds, numeric=coded))
    if form.shape_by:
        found.append(note("unlike.shapes", attribute=form.shape_by.name))
    if form.frailty:
        found.append(note("unlike.frailty"))
        is_first = sample.failures_at_known_ages < _MOSTLY * sample.lives.failures
        if is_first and has_first_lives(sample, form):
            found.append(note("unlike.frailty_underrated"))
    if unproven := _maybe_only_young(choice):
        found.append(warning("unlike.maybe_only_young", values=unproven))
    if not choice.regression.converged:
        found.append(warning("unlike.not_converged"))
    return found


def is_plain(choice: Choice[Clock]) -> bool:
    """Whether it is one law for all lives, by the calendar, with repairs that renew."""
    return (
        choice.clock == Clock() and choice.regression.form.is_pooled and not has_two_rates(choice)
    )


def has_two_rates(choice: Choice[Clock]) -> bool:
    """Whether the life is exponential, and the parts of unknown age have another mean."""
    return choice.regression.layout.has_early and not choice.regression.form.wears


def planned_renewals(records: Records, part: int) -> Events:
    """Without the failures from before the records, which stand among their replacements."""
    own = records.replacements[records.replacements.label == part]
    return own[~own.among(records.earlier_failures)]


def _choice(
    part: Candidates, attributes: Sequence[Attribute], wishes: Sequence[Wish]
) -> Choice[Clock]:
    """With no wear it makes no difference whether a repair renews, so it is taken to."""
    samples = part.samples
    chooser = partial(choose, may_be_frail=part.may_be_frail, held_shape=part.held_shape)
    is_patched = part.is_presumed_patched and any(clock.is_patched for clock in samples)
    presumed = [clock for clock in samples if clock.is_patched == is_patched]
    choice = chooser(samples, attributes, wishes, presumed=presumed)
    if choice.clock.is_patched and not choice.regression.form.wears:
        samples = {clock: sample for clock, sample in samples.items() if not clock.is_patched}
        choice = chooser(samples, attributes, wishes)
    return choice


def _suspects(
    attributes: Sequence[Attribute], parts: Mapping[str, Candidates], *, are_wanted: bool
) -> tuple[set[str], list[Note]]:
    """The names of those that may give the future away, and what to say of them."""
    reasons, harmless = {}, []
    for attribute in attributes if parts else ():
        samples = [(own.usual, attribute.only(own.assets)) for own in parts.values()]
        leak = leak_of(attribute, samples)
        is_idle = leak == "heading" and not any(tells_of_failures(*each) for each in samples)
        if is_idle or (leak == "life" and not are_wanted):  # No one will miss these.
            harmless.append(attribute.name)
        elif leak:
            reasons[attribute.name] = leak
    notes = [warning("unlike.leaks", reasons=reasons, are_used=are_wanted)] if reasons else []
    if harmless and not are_wanted:
        notes.append(note("unlike.left_out", attributes=harmless))
    return {*reasons, *harmless}, notes


def _on_unread_assets(choice: Choice[Clock], meter: Meter, part: Candidates) -> list[Note]:
    """A warning if many failures came at guessed ages, unless a category sets those apart."""
    regression = choice.regression
    is_unread, failures = meter.readings(part.assets) < 2, regression.sample.failures
    if failures[is_unread].sum() <= _FEW_UNREAD * failures.sum():
        return []
    for term in regression.form.terms:
        codes = term.attribute.codes
        if term.kind == "category" and not np.isin(codes[is_unread], codes[~is_unread]).any():
            return []
    others = [
        (other.name, other.unit)
        for other in part.meters
        if (other.readings(part.assets[is_unread]) > 1).any()
        and (other.readings(part.assets[~is_unread]) > 1).mean() < _MOSTLY
    ]
    count = int(is_unread.sum())
    return [
        warning(
            "unlike.unread_assets", meter=meter.name, unit=meter.unit, assets=count, others=others
        )
    ]


def _maybe_only_young(choice: Choice[Clock]) -> dict[str, list[str]]:
    """The values that have a long life only since their parts of unknown age have not failed."""
    regression, sample = choice.regression, choice.regression.sample
    if not (regression.form.wears and regression.layout.has_early):
        return {}
    summary, lives = summarise(regression), sample.lives
    law = summary.law()
    # With the factor 1, and if those parts were new when they came into view.
    due = sample.by_asset(law.cumulative_hazard(lives.end) - law.cumulative_hazard(lives.entry))
    found: dict[str, list[str]] = {}
    for effect in summary.effects:
        term = effect.term
        if term.kind == "category":
            groups = zip(term.values, effect.coefficients, due @ term.columns, strict=True)
            for (value, factor, own), failures in zip(groups, effect.failures, strict=True):
                if not failures and factor.low > 0 and own < _DUE:
                    found.setdefault(term.name, []).append(value)
    return found


def _has_ages(stays: Stays) -> bool:
    """Whether most failures came at a known age."""
    return bool(np.isfinite(stays.born[stays.failed]).mean() > _MOSTLY)


def _runs_from_installation(meter: Meter, assets: Ints, installed: Floats) -> bool:
    """With no dates of installation, a meter is taken to."""
    assets = assets[(meter.readings(assets) > 1) & np.isfinite(installed[assets])]
    if not len(assets):
        return True
    then = meter.totals(assets, installed[assets], usual_use(meter, assets))
    first = meter.total[meter.asset.searchsorted(assets)]
    return bool(np.mean(np.abs(then) <= _NEAR_ZERO * first) > _MOSTLY)

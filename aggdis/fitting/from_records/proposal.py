"""Propose each part's form: the alarm codes that warn of it, and its life law.

Screening gives each part its candidate codes. The parts are then fitted in turn, and a code is
dropped if the fit does not need it. The values that come of this are where the one fit starts.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from math import log
from typing import NamedTuple

import numpy as np

from aggdis.fitting.from_records.laws import best_law, first_law, with_table
from aggdis.fitting.from_records.screening import Candidates, screen
from aggdis.fitting.kernels.delay_time.evidence import (
    FleetAlarms,
    PartEvidence,
    PartSpells,
    Renewals,
)
from aggdis.fitting.kernels.delay_time.in_turn import PartInTurn, given_the_others, settle
from aggdis.fitting.kernels.delay_time.part import FAILS_AT_ONCE, Counts, PartLikelihood
from aggdis.fitting.kernels.delay_time.values import AlarmChances, PartValues
from aggdis.fitting.kernels.interface import Settings
from aggdis.fitting.unlike.first_parts import FirstParts
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Events
from aggdis.lifetimes.law import LifeLaw
from aggdis_solvers.arrays import Bools, Ints

_FALSE_LINKS = 0.01  # About the chance that any code which tells nothing is kept.
_SCREENING_SLACK = 2.0  # In log likelihood. Windows see less than the fit, so they ask for less.
_LEAST_SHARE = 0.02  # Of a part's defects, that a code must warn of to be worth heeding.


@dataclass(frozen=True, eq=False)
class ProposedPart:
    """One part's evidence, with the codes that it kept, and values to start from.

    Attributes:
        smooth_law: the one that a table by age replaced, or else the law itself.
        candidates: what screening found.
        converged: whether the searches that chose its codes and its law did.
        sudden: the share of its defects that fail at once, if a recorded failure needs any to.
        likelihood: of its evidence, given what the other parts explain.
        gain_over_usual: in log likelihood, of its law or its table over the Weibull law.
    """

    evidence: PartEvidence
    values: PartValues
    smooth_law: LifeLaw
    candidates: Candidates
    converged: bool
    sudden: float | None
    likelihood: PartLikelihood
    gain_over_usual: float

    @property
    def spells(self) -> PartSpells:
        return self.evidence.spells

    @property
    def codes(self) -> tuple[int, ...]:
        return self.evidence.codes

    @property
    def answered(self) -> list[int]:
        """The codes that were dropped, although the part's replacements follow them."""
        return [code for code in self.candidates.answered if code not in self.codes]

    def start_age(self) -> int:
        """Typical of the parts that were in service when the records began."""
        if not self.smooth_law.uses_age:
            return 0
        first = FirstParts.of(self.spells, self.values.delay or 0)
        return int(first.likeliest_age(self.smooth_law, is_whole=True))

    def unknown_age_mttf(self) -> float | None:
        """The mean life of those parts, if they clearly outlive what that age foretells."""
        first = FirstParts.of(self.spells, self.values.delay or 0)
        law, others = self.values.law, self.spells.failures_at_known_ages
        if not law.uses_age or first.excess(law, self.start_age(), others) <= 0:
            return None
        return first.mean_life()


class Proposal(NamedTuple):
    """Each part of the records, and whether fitting them in turn `settled`."""

    parts: list[ProposedPart]
    settled: bool


def propose_parts(
    timed: PeriodRecords, settings: Settings, has: Bools, *, new_at_start: bool
) -> Proposal:
    """Find the codes and the law of each part, on the assets that `has` [part, asset] gives it.

    Where alarms start late or end early, codes are looked for only in the time that they cover.
    A part that gets none is judged on all the records.
    """
    propose = partial(_propose, timed, settings, has, new_at_start=new_at_start)
    codes = _codes_to_try(timed)
    warned = propose(_fleet(timed, codes))
    if not timed.records.alarm_spans or all(part.codes for part in warned.parts):
        return warned
    unwarned = propose(_fleet(timed, codes[:0]))
    pairs = zip(warned.parts, unwarned.parts, strict=True)
    return Proposal([own if own.codes else whole for own, whole in pairs], warned.settled)


def _codes_to_try(timed: PeriodRecords) -> Ints:
    """All but those of a file that covers half of the alarms' time or less.

    Such a file would leave too little time that all codes share, or none.
    """
    records, times = timed.records, timed.records.alarms.time
    codes = np.arange(len(records.codes))
    for span in records.alarm_spans:
        if span.codes is not None and span.assets is None:
            middle = (times.min() + times.max()) / 2
            if not span.since < middle < span.until:
                codes = np.setdiff1d(codes, span.codes)
    return codes


def _fleet(timed: PeriodRecords, codes: Ints) -> FleetAlarms:
    """The alarms of these codes, in the periods in which all of them were recorded."""
    first, last = timed.covered(codes) if len(codes) else (timed.first, timed.last)
    alarms = timed.alarms[np.isin(timed.alarms.label, codes)]
    alarms = alarms[(first[alarms.asset] <= alarms.time) & (alarms.time <= last[alarms.asset])]
    periods = alarms.time.astype(np.intp)
    return FleetAlarms(first, last, asset=alarms.asset, period=periods, code=alarms.label)


def _propose(
    timed: PeriodRecords, settings: Settings, has: Bools, fleet: FleetAlarms, *, new_at_start: bool
) -> Proposal:
    records = timed.records
    codes = len(records.codes)
    least_gain = log(max(len(records.parts) * codes, 1) / _FALSE_LINKS)
    drop_useless = partial(_drop_useless_codes, least_gain=least_gain)
    spells_of = partial(_spells, timed, has, fleet, new_at_start=new_at_start)

    parts, screened = [], []
    answered = timed.answers_an_alarm(np.ones(codes, dtype=bool))
    for index in range(len(records.parts)):
        spells = spells_of(index, answered)
        found = screen(fleet, spells, codes=codes, least_gain=least_gain - _SCREENING_SLACK)
        law = first_law(spells)
        has_early_life = law.uses_age and spells.has_unknown_ages
        early_life = spells.periods_per_failure if has_early_life else None
        values = PartValues(law, early_life, delay=found.delay, chances=found.chances)
        parts.append(PartInTurn(PartEvidence.of(fleet, spells, found.codes), values))
        screened.append(found)
    failing = [part for part in parts if part.spells.failures]
    settle(failing, settings, drop_useless)  # Only a start for the next, which must settle.

    # Only the codes that were kept can have been answered, as when the model is used.
    kept = np.isin(np.arange(codes), [code for part in parts for code in part.codes])
    answered = timed.answers_an_alarm(kept)
    converged, gains = dict.fromkeys(parts, True), dict.fromkeys(parts, 0.0)
    for index, part in enumerate(parts):
        settings.progress("Choosing the laws", index, len(parts))
        part.evidence = PartEvidence.of(fleet, spells_of(index, answered), part.codes)
        if part in failing:
            likelihood = given_the_others(part, failing)
            part.values, converged[part], gains[part] = best_law(likelihood, part.values, settings)
    settled = settle(failing, settings, drop_useless)

    proposed = []
    whole = _fleet(timed, np.empty(0, dtype=np.intp))
    for index, (part, found) in enumerate(zip(parts, screened, strict=True)):
        all_spells = _spells(timed, has, whole, index, answered, new_at_start=new_at_start)
        values, table_converged, table_gain = part.values, True, 0.0
        likelihood = given_the_others(part, failing)
        if part in failing:
            values, table_converged, table_gain = with_table(likelihood, values, settings)
        proposed.append(
            ProposedPart(
                evidence=part.evidence,
                values=values,
                smooth_law=part.values.law,
                candidates=found,
                converged=converged[part] and part.converged and table_converged,
                sudden=FAILS_AT_ONCE if values.delay and _any_fails_at_once(all_spells) else None,
                likelihood=likelihood,
                gain_over_usual=gains[part] + table_gain,
            )
        )
    return Proposal(proposed, settled)


def _spells(
    timed: PeriodRecords,
    has: Bools,
    fleet: FleetAlarms,
    part: int,
    answered: Bools,
    *,
    new_at_start: bool,
) -> PartSpells:
    """A replacement that `answered` an alarm came after that period's readings."""

    def is_of_the_part(events: Events) -> Bools:
        is_own: Bools = (events.label == part) & (events.time <= fleet.last[events.asset])
        return is_own

    failures = timed.failures[is_of_the_part(timed.failures)]
    is_own = is_of_the_part(timed.replacements)
    events = Events.joined(failures, timed.replacements[is_own])
    renewals = Renewals(
        asset=events.asset,
        period=events.time.astype(np.intp),
        failed=np.arange(len(events)) < len(failures),
        came_after=np.append(np.zeros(len(failures), dtype=bool), answered[is_own]),
    )
    was_new = new_at_start | ~np.isnan(timed.records.new_at)
    first_ages = fleet.first - timed.first
    spells = PartSpells.of(fleet, renewals, first_ages=first_ages, unknown_ages=~was_new)
    return spells.on_assets(has[part]) if has[part, spells.asset].any() else spells


def _any_fails_at_once(spells: PartSpells) -> bool:
    """Also on coming into view at an unknown age, since other commands may start it sound."""
    on_entry = spells.failed & ~spells.is_known & (spells.last_age == spells.first_age)
    return bool((spells.failed_at_once | on_entry).any())


def _drop_useless_codes(
    part: PartInTurn, likelihood: PartLikelihood, counts: Counts, *, least_gain: float
) -> bool:
    """Drop each code that gains too little, or warns of hardly any defect. Says if any went."""
    values = part.values
    if values.delay is None:
        return False
    codes = range(len(part.codes))
    gains = np.array([likelihood.gain_from(values, code, counts.log_likelihood) for code in codes])
    kept = (gains >= least_gain) & (values.chances.detect * values.delay >= _LEAST_SHARE)
    if kept.all():
        return False
    part.log_spared = part.log_spared[kept[part.evidence.code]]
    kept_codes = tuple(compress(part.codes, kept))
    part.evidence = PartEvidence.of(part.evidence.fleet, part.spells, kept_codes)
    part.values = replace(
        values,
        delay=values.delay if kept_codes else None,
        chances=AlarmChances(*(column[kept] for column in values.chances)),
    )
    return True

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

from aggdis.fitting.from_records.laws import best_law, first_law, typical_start_age, with_table
from aggdis.fitting.from_records.screening import Candidates, screen
from aggdis.fitting.kernels.delay_time.evidence import (
    FleetAlarms,
    PartEvidence,
    PartSpells,
    Renewals,
)
from aggdis.fitting.kernels.delay_time.in_turn import PartInTurn, given_the_others, settle
from aggdis.fitting.kernels.delay_time.part import Counts, PartLikelihood
from aggdis.fitting.kernels.delay_time.values import AlarmChances, PartValues
from aggdis.fitting.kernels.interface import Settings
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Events
from aggdis.lifetimes.law import LifeLaw
from aggdis_solvers.arrays import Bools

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
    """

    evidence: PartEvidence
    values: PartValues
    smooth_law: LifeLaw
    candidates: Candidates
    converged: bool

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
        return typical_start_age(self.spells, self.smooth_law, self.values.delay or 0)


class Proposal(NamedTuple):
    """Each part of the records, and whether fitting them in turn `settled`."""

    parts: list[ProposedPart]
    settled: bool


def propose_parts(timed: PeriodRecords, settings: Settings, *, new_at_start: bool) -> Proposal:
    """Find the codes and the law of each part of these records."""
    records, alarms = timed.records, timed.alarms
    codes = len(records.codes)
    fleet = FleetAlarms(
        first=timed.first,
        last=timed.last,
        asset=alarms.asset,
        period=alarms.time.astype(np.intp),
        code=alarms.label,
    )
    least_gain = log(max(len(records.parts) * codes, 1) / _FALSE_LINKS)
    drop_useless = partial(_drop_useless_codes, least_gain=least_gain)
    spells_of = partial(_spells, timed, fleet, new_at_start=new_at_start)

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
    converged = dict.fromkeys(parts, True)
    for index, part in enumerate(parts):
        settings.progress("Choosing the laws", index, len(parts))
        part.evidence = PartEvidence.of(fleet, spells_of(index, answered), part.codes)
        if part in failing:
            likelihood = given_the_others(part, failing)
            part.values, converged[part] = best_law(likelihood, part.values, settings)
    settled = settle(failing, settings, drop_useless)

    proposed = []
    for part, found in zip(parts, screened, strict=True):
        values, table_converged = part.values, True
        if part in failing:
            values, table_converged = with_table(given_the_others(part, failing), values, settings)
        proposed.append(
            ProposedPart(
                evidence=part.evidence,
                values=values,
                smooth_law=part.values.law,
                candidates=found,
                converged=converged[part] and part.converged and table_converged,
            )
        )
    return Proposal(proposed, settled)


def _spells(
    timed: PeriodRecords, fleet: FleetAlarms, part: int, answered: Bools, *, new_at_start: bool
) -> PartSpells:
    """A replacement that `answered` an alarm came after that period's readings."""
    failures = timed.failures[timed.failures.label == part]
    is_own = timed.replacements.label == part
    events = Events.joined(failures, timed.replacements[is_own])
    renewals = Renewals(
        asset=events.asset,
        period=events.time.astype(np.intp),
        failed=np.arange(len(events)) < len(failures),
        came_after=np.append(np.zeros(len(failures), dtype=bool), answered[is_own]),
    )
    was_new = new_at_start | ~np.isnan(timed.records.new_at)
    first_ages = np.zeros(len(was_new), dtype=np.intp)
    return PartSpells.of(fleet, renewals, first_ages=first_ages, unknown_ages=~was_new)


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

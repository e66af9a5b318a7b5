"""Fit every part, and find the alarm codes that warn of it.

Quiet periods say the same about each part whatever the others do, so the parts are tied together
only by the alarms of a code that they share. Each is fitted in turn, given the probability that
another set off each such alarm, until that settles (loopy belief propagation). Where no code is
shared, this is the exact likelihood. A code is dropped if the fit does not need it. Parts that
still share codes are then fitted together.

The sweeps stop when no logarithm or log odds moves by over 0.01 and no code is dropped, or after
12. See Murphy, Weiss and Jordan, "Loopy Belief Propagation for Approximate Inference".
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import compress
from math import log

import numpy as np

from aggdis.fitting.from_records.choice_of_law import (
    best_law,
    first_law,
    typical_start_age,
    with_table,
)
from aggdis.fitting.from_records.evidence import PartEvidence, PartSpells
from aggdis.fitting.from_records.joint import MAX_PARTS, JointLikelihood
from aggdis.fitting.from_records.likelihood import DETECT, PartLikelihood, PartValues
from aggdis.fitting.from_records.screening import screen
from aggdis.formats.events.periods import PeriodRecords
from aggdis.support.names import listed
from aggdis_solvers.arrays import Bools
from aggdis_solvers.progress import Progress

_FALSE_LINKS = 0.01  # About the chance that any code which tells nothing is kept.
_LEAST_SHARE = 0.02  # Of a part's defects, that a code must warn of.
_SWEEPS, _SETTLED = 12, 0.01


class FittedPart:
    """One part's evidence and values, which `fit_fleet` improves step by step.

    Attributes:
        errors: the standard errors of `values.free()`.
        smooth_law: the one that a table by age replaced, or else the law itself.
        passed_over: how many more codes came before its failures than could be fitted.
        spared: [alarm], the log of the probability that this part did not set it off.
    """

    def __init__(self, timed: PeriodRecords, spells: PartSpells, least_gain: float) -> None:
        found = screen(timed, spells, least_gain - 2)
        chances = np.array([found.detect, found.detect, found.false_alarm]).reshape(3, -1)
        self.evidence = PartEvidence.of(timed, spells, found.codes)
        self.values = PartValues(*first_law(spells), found.delay, chances)
        self.smooth_law, self._answered, self.errors = self.values.law, found.answered, np.empty(0)
        self.passed_over, self.has_failed = found.passed_over, bool(spells.failed.any())
        self.spared = np.zeros(len(self.evidence.alarms))

    @property
    def spells(self) -> PartSpells:
        return self.evidence.spells

    @property
    def codes(self) -> tuple[int, ...]:
        return self.evidence.codes

    @property
    def answered(self) -> list[int]:
        """The codes that were dropped, although the part's replacements follow them."""
        return [code for code in self._answered if code not in self.codes]

    @cached_property
    def start_age(self) -> int:
        """Once it is fitted: typical of the parts that were in service when the records began."""
        law, delay = self.smooth_law, self.values.delay * bool(self.codes)
        return typical_start_age(self.spells, law, delay) if law.uses_age else 0

    def keep(self, timed: PeriodRecords, kept: Bools) -> None:
        """Drop the codes that are not `kept`, as [code]."""
        self.spared = self.spared[kept[self.evidence.code]]
        self.evidence = PartEvidence.of(timed, self.spells, tuple(compress(self.codes, kept)))
        self.values = replace(self.values, chances=self.values.chances[:, kept])


def fit_fleet(
    timed: PeriodRecords, new_at_start: bool, progress: Progress
) -> tuple[list[FittedPart], list[str]]:
    """Each part of the records, and notes on any approximation."""
    records = timed.records
    least_gain = log(max(len(records.parts) * len(records.codes), 1) / _FALSE_LINKS)
    answered = timed.answers_an_alarm(np.ones(len(records.codes), dtype=bool))
    parts = [
        FittedPart(timed, PartSpells.of(timed, index, answered, new_at_start), least_gain)
        for index in range(len(records.parts))
    ]
    fleet = _Fleet(timed, parts, progress)
    fleet.settle(least_gain)
    # Only the codes that were kept can have been answered, as when the model is used.
    kept = np.isin(np.arange(len(records.codes)), [code for part in parts for code in part.codes])
    answered = timed.answers_an_alarm(kept)
    for index, part in enumerate(parts):
        progress("Choosing the laws", index, len(parts))
        spells = PartSpells.of(timed, index, answered, new_at_start)
        part.evidence = PartEvidence.of(timed, spells, part.codes)
        if part.has_failed:
            part.values = best_law(fleet.likelihood(part), part.values)
    fleet.settle(least_gain)
    for index, part in enumerate(parts):
        progress("Finding the intervals", index, len(parts))
        likelihood, part.smooth_law = fleet.likelihood(part), part.values.law
        part.values = (part.has_failed and with_table(likelihood, part.values)) or part.values
        part.errors = likelihood.standard_errors(part.values)
    return parts, list(fleet.fit_sharers_jointly())


class _Fleet:
    def __init__(self, timed: PeriodRecords, parts: list[FittedPart], progress: Progress) -> None:
        self._timed, self._parts, self._progress = timed, parts, progress

    def likelihood(self, part: FittedPart) -> PartLikelihood:
        spared = np.zeros(len(self._timed.alarms))
        for other in self._sharing(part):
            spared[other.evidence.alarms] += other.spared
        return PartLikelihood(part.evidence, -np.expm1(spared[part.evidence.alarms]), part.values)

    def settle(self, least_gain: float) -> None:
        """Fit the parts in turn until none changes, and drop the codes that they do not need."""
        waiting = [part for part in self._parts if part.has_failed]
        for sweep in range(_SWEEPS):
            self._progress("Fitting", sweep, _SWEEPS)
            moved = []
            for part in waiting:
                before, likelihood = part.values.free(), self.likelihood(part)
                part.values, counts = likelihood.maximum(part.values)
                part.spared = np.log1p(-likelihood.triggers(part.values, counts))
                # In the first sweep, the later parts have not yet claimed their alarms.
                useless = np.zeros(len(part.codes), dtype=bool)
                if sweep:
                    useless = _useless(part, likelihood, counts.log_likelihood, least_gain)
                change = np.abs(part.values.free() - before).max()
                if not sweep or useless.any() or change > _SETTLED:
                    moved += [part, *self._sharing(part)]
                if useless.any():
                    part.keep(self._timed, ~useless)
            if not (waiting := [part for part in self._parts if part in moved]):
                break

    def fit_sharers_jointly(self) -> Iterator[str]:
        records, waiting = self._timed.records, list(self._parts)
        while waiting:
            group = [waiting[0]]
            for part in group:
                group += [other for other in self._sharing(part) if other not in group]
            waiting = [part for part in waiting if part not in group]
            names = listed([records.parts[self._parts.index(part)] for part in group])
            if len(group) > MAX_PARTS:
                yield (
                    f"{names}: too many parts share codes to fit them together exactly. Short "
                    "delays may come out too long by a third, and the intervals too narrow."
                )
            elif len(group) > 1:
                self._progress("Fitting the parts that share codes", 0, 1)
                likelihoods = list(map(self.likelihood, group))
                joint = JointLikelihood(self._timed, likelihoods, [p.values for p in group])
                for part, found in zip(group, joint.fit([p.errors for p in group]), strict=True):
                    part.values, part.errors = found
                if joint.assets < len(records.assets):
                    yield (
                        f"{names}: these share codes, and were fitted together on the first "
                        f"{joint.assets:,} assets."
                    )

    def _sharing(self, part: FittedPart) -> list[FittedPart]:
        codes = set(part.codes)
        return [p for p in self._parts if p is not part and not codes.isdisjoint(p.codes)]


def _useless(part: FittedPart, likelihood: PartLikelihood, loglik: float, least: float) -> Bools:
    """[code]: it gains less than `least` in log likelihood, or warns of hardly any defect."""
    gains = np.array([likelihood.gain_from(part.values, i, loglik) for i in range(len(part.codes))])
    return (gains < least) | (part.values.chances[DETECT] * part.values.delay < _LEAST_SHARE)

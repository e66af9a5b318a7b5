"""The delay-time kernel as a `Likelihood`, for one part or for a few that share codes.

It gives the gradient in one pass, so it is maximised by a quasi-Newton search and not by EM.
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.fitting.kernels.delay_time.joint import JointLikelihood
from aggdis.fitting.kernels.delay_time.part import PartLikelihood
from aggdis.fitting.kernels.delay_time.values import PartReader
from aggdis.fitting.kernels.interface import ENTRY_CHANGE, Likelihood, Settings
from aggdis.lifetimes.registry import SHAPE_PARAMETERS
from aggdis.model.parameters import Parameters
from aggdis.support.likelihood import Maximum, maximise, numeric_gradient
from aggdis.support.notes import note
from aggdis_solvers.arrays import Bools, Floats

_NUDGE = 1e-4  # Of a free number, for a second difference.
_FAR_LIKELIER = 50.0  # In log likelihood. No start that anyone would want to keep loses so much.
_NO_ROWS = Entries.joined()


class KernelPart(NamedTuple):
    """A part's name, where its values are among the parameters, and its evidence."""

    name: str
    reader: PartReader
    likelihood: PartLikelihood
    ruled_out: Entries = _NO_ROWS  # The failures that were left out of that.


class DelayTimeLikelihood(Likelihood):
    """What the two forms share.

    Args:
        with_prior: give each probability, and each defect's probability of failing, half a case
            either way (Jeffreys' prior). That keeps it off 0 and 1.
    """

    def __init__(
        self, parameters: Parameters, parts: Sequence[KernelPart], *, with_prior: bool
    ) -> None:
        self.parameters = parameters
        self._parts = parts
        log_odds = [value for value in parameters.values if value.is_log_odds]
        self._has_prior = parameters.free_of(log_odds if with_prior else ())

    @abstractmethod
    def _height(self, free: Floats) -> float:
        """The log likelihood without the prior."""

    @abstractmethod
    def _height_and_gradient(self, free: Floats) -> tuple[float, Floats]:
        """Likewise, with its gradient."""

    def log_likelihood(self, free: Floats) -> float:
        return self._height(free) + self._log_prior(free)

    def surface(self, free: Floats) -> tuple[float, Floats]:
        height, gradient = self._height_and_gradient(free)
        return height + self._log_prior(free), gradient - self._has_prior * np.tanh(free / 2) / 2

    def maximum(self, start: Floats, fixed: Bools, settings: Settings) -> Maximum:
        """A law that leaves the lives almost no chance has no slope, so a plain one may start."""
        plain = start
        for part in self._parts:
            life = part.likelihood.evidence.spells.periods_per_failure
            for value in part.reader.of_life:
                is_shape = value.key in SHAPE_PARAMETERS
                plain = self.parameters.moved(plain, value, 1.0 if is_shape else life)
        plain = np.where(fixed, start, plain)
        at_start = self.log_likelihood(start)
        if settings.regularised or self.log_likelihood(plain) < at_start + _FAR_LIKELIER:
            return super().maximum(start, fixed, settings)
        found = super().maximum(plain, fixed, settings)
        return found._replace(log_likelihoods=[at_start, *found.log_likelihoods[1:]])

    def search(self, start: Floats, fixed: Bools, settings: Settings) -> Maximum:
        return maximise(
            self.surface,
            start,
            errors=self._rough_errors(start),
            iterations=settings.iterations,
            fixed=fixed,
        )

    def update_entry_beliefs(self, free: Floats) -> bool:
        change = 0.0
        for part in self._parts:
            before = part.likelihood.defects_on_entry
            part.likelihood.set_entry_beliefs(part.reader.values(free))
            change = max(change, np.abs(part.likelihood.defects_on_entry - before).max(initial=0))
        return change > ENTRY_CHANGE

    def failures(self, free: Floats) -> dict[str, float]:
        return {part.name: part.likelihood.evidence.spells.failures for part in self._parts}

    def ruled_out(self, free: Floats) -> Entries:
        return Entries.joined(*(part.ruled_out for part in self._parts))

    def _log_prior(self, free: Floats) -> float:
        log_odds = free[self._has_prior]
        return -float((np.logaddexp(0, log_odds) + np.logaddexp(0, -log_odds)).sum()) / 2

    def _rough_errors(self, free: Floats) -> Floats:
        """[free number]: the standard errors, as if the defects had been seen."""
        information = np.ones(len(free))
        for _, reader, likelihood, _ in self._parts:
            values = reader.values(free)
            counts = likelihood.counts(values)
            middle = likelihood.life_term(values, counts)
            for value in reader.of_life:
                nudge = _NUDGE * self.parameters.free_of([value])
                up = likelihood.life_term(reader.values(free + nudge), counts)
                down = likelihood.life_term(reader.values(free - nudge), counts)
                information[value.free] += max((2 * middle - up - down) / _NUDGE**2, 0)
            defective_periods = counts.smoothed.new_defects + counts.smoothed.old_defects
            if reader.delay and values.delay:
                information[reader.delay.free] += counts.smoothed.old_defects / values.delay
            evidence = likelihood.evidence
            trials = (defective_periods, evidence.spells.failures, evidence.periods)
            for own, chances, count in zip(reader.chances, values.chances, trials, strict=True):
                for value, chance in zip(own, chances, strict=True):
                    information[value.free] += count * value.slope(chance)
        return 1 / np.sqrt(information)


class LonePartLikelihood(DelayTimeLikelihood):
    """For one part."""

    def _height(self, free: Floats) -> float:
        [(_, reader, likelihood, _)] = self._parts
        return likelihood.counts(reader.values(free)).log_likelihood

    def _height_and_gradient(self, free: Floats) -> tuple[float, Floats]:
        [(_, reader, likelihood, _)] = self._parts
        values = reader.values(free)
        counts = likelihood.counts(values)
        gradient = numeric_gradient(
            lambda moved: likelihood.life_term(reader.with_life(values, moved), counts),
            free,
            self.parameters.free_of(reader.of_life),
        )
        if reader.delay and values.delay:
            slope = likelihood.delay_slope(values.delay, counts)
            gradient[reader.delay.free] = slope * reader.delay.slope(values.delay)
        by_chance = likelihood.chance_slopes(values.chances, counts)
        for own, chances, slopes in zip(reader.chances, values.chances, by_chance, strict=True):
            for value, chance, slope in zip(own, chances, slopes, strict=True):
                gradient[value.free.start] += slope * value.slope(chance)
        return counts.log_likelihood, gradient


class SharedCodesLikelihood(DelayTimeLikelihood):
    """For up to `joint.MAX_PARTS` parts that share codes."""

    def __init__(
        self, parameters: Parameters, parts: Sequence[KernelPart], *, with_prior: bool
    ) -> None:
        super().__init__(parameters, parts, with_prior=with_prior)
        self._joint = JointLikelihood([part.likelihood for part in parts])
        if self._joint.assets < len(parts[0].likelihood.evidence.fleet.first):
            names = tuple(part.name for part in parts)
            self.notes = [note("fit.first_assets", parts=names, assets=self._joint.assets)]

    def _height(self, free: Floats) -> float:
        return self._joint.slopes([part.reader.values(free) for part in self._parts]).log_likelihood

    def _height_and_gradient(self, free: Floats) -> tuple[float, Floats]:
        joint, readers = self._joint, [part.reader for part in self._parts]
        slopes = joint.slopes([reader.values(free) for reader in readers])

        def alarms_term(moved: Floats) -> float:
            log_odds, rest = joint.alarm_terms([reader.values(moved) for reader in readers])
            return float((slopes.log_odds * log_odds).sum()) + rest

        chances = [value for reader in readers for own in reader.chances for value in own]
        gradient = numeric_gradient(alarms_term, free, self.parameters.free_of(chances))
        for index, reader in enumerate(readers):

            def runs_term(moved: Floats, index: int = index) -> float:
                matrices = joint.matrices(index, readers[index].values(moved))
                return float((slopes.matrices[index] * matrices).sum())

            detects, _, _ = reader.chances
            own = [*reader.of_life, *filter(None, [reader.delay]), *detects]
            gradient += numeric_gradient(runs_term, free, self.parameters.free_of(own))
        return slopes.log_likelihood, gradient

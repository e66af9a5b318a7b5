"""Fit parts that share alarm codes one at a time, each given what the others explain.

Quiet periods say the same about each part whatever the others do, so the parts are tied together
only by the alarms of a code that they share. Each is fitted in turn, given the probability that
another set off each such alarm, until that settles. Where no code is shared, this is the exact
likelihood. See Murphy, Weiss and Jordan, "Loopy Belief Propagation for Approximate Inference".

`init` finds the codes of each part this way, and a group too large for `joint` is fitted so.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from aggdis.fitting.kernels.delay_time.evidence import PartEvidence, PartSpells
from aggdis.fitting.kernels.delay_time.kernel import KernelPart, LonePartLikelihood
from aggdis.fitting.kernels.delay_time.part import Counts, PartLikelihood
from aggdis.fitting.kernels.delay_time.values import PartReader, PartValues, model_of
from aggdis.fitting.kernels.interface import Settings
from aggdis.model.parameters import Parameters
from aggdis_solvers.arrays import Floats

_MAX_SWEEPS = 12  # Three or four are usual.
_SETTLED = 0.01  # The most that a logarithm or log odds may still move, which is 1%.


@dataclass(eq=False)
class PartInTurn:
    """One part's evidence, and its values so far.

    Attributes:
        log_spared: [alarm], the log of the probability that this part did not set it off.
        converged: whether its last search did.
    """

    evidence: PartEvidence
    values: PartValues
    log_spared: Floats = field(init=False)
    converged: bool = True

    def __post_init__(self) -> None:
        self.log_spared = np.zeros(len(self.evidence.alarms))

    @property
    def spells(self) -> PartSpells:
        return self.evidence.spells

    @property
    def codes(self) -> tuple[int, ...]:
        return self.evidence.codes


@dataclass(frozen=True, eq=False)
class PartMaximum:
    """The likeliest `values` and their counts, and the furthest that a free number `moved`."""

    values: PartValues
    counts: Counts
    log_posterior: float
    moved: float
    converged: bool


Revise = Callable[[PartInTurn, PartLikelihood, Counts], bool]
"""Called after a part's fit from the second sweep on. It returns whether it changed the part."""


def part_maximum(likelihood: PartLikelihood, start: PartValues, settings: Settings) -> PartMaximum:
    """Fit one part from these values, with Jeffreys' prior."""
    signals = [f"code {code}" for code in likelihood.evidence.codes]
    parameters = Parameters(
        model_of({"part": (start, signals)}),
        lasting_defects=True,
        early_lives={"part": start.early_life} if start.early_life else None,
    )
    reader = PartReader(parameters, "part", signals)
    kernel = LonePartLikelihood(
        parameters, [KernelPart("part", reader, likelihood)], with_prior=True
    )
    found = kernel.search(parameters.start, parameters.free_of([]), settings)
    values = reader.values(found.free)
    moved = float(np.abs(found.free - parameters.start).max(initial=0))
    return PartMaximum(
        values=values,
        counts=likelihood.counts(values),
        log_posterior=found.log_likelihoods[-1],
        moved=moved,
        converged=found.converged,
    )


def given_the_others(part: PartInTurn, parts: Sequence[PartInTurn]) -> PartLikelihood:
    """This part's likelihood, with the alarms that the other parts explain."""
    sharers = _sharers(part, parts)
    if not sharers:
        return PartLikelihood(part.evidence, part.values)
    log_spared = np.zeros(len(part.evidence.fleet.code))
    for other in sharers:
        log_spared[other.evidence.alarms] += other.log_spared
    return PartLikelihood(part.evidence, part.values, -np.expm1(log_spared[part.evidence.alarms]))


def settle(parts: Sequence[PartInTurn], settings: Settings, revise: Revise | None = None) -> bool:
    """Fit the parts in turn until none changes. Returns whether that happened in time."""
    waiting = list(parts)
    for sweep in range(_MAX_SWEEPS):
        settings.progress("Fitting", sweep, _MAX_SWEEPS)
        unsettled = []
        for part in waiting:
            likelihood = given_the_others(part, parts)
            found = part_maximum(likelihood, part.values, settings)
            part.values = found.values
            part.converged = found.converged
            part.log_spared = np.log1p(-likelihood.caused(found.values, found.counts))
            # In the first sweep, the later parts have not yet claimed their alarms.
            sharers = _sharers(part, parts)
            is_revised = sweep > 0 and revise is not None and revise(part, likelihood, found.counts)
            if sweep == 0 or is_revised or found.moved > _SETTLED:
                unsettled += [part, *sharers]
        waiting = [part for part in parts if part in unsettled]
        if not waiting:
            return True
    return False


def _sharers(part: PartInTurn, parts: Sequence[PartInTurn]) -> list[PartInTurn]:
    codes = set(part.codes)
    return [other for other in parts if other is not part and not codes.isdisjoint(other.codes)]

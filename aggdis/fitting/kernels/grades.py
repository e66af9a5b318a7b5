"""The grades kernel: one part with a `transition`, and nothing read of it but its grade.

It has the likelihood of the general kernel. All its values are rows of probabilities, so the M step
is only the expected counts over their sum, and the gradient is those counts less their shares.

Most falls by several grades are never seen, and maximum likelihood would rule them out. So each row
also gets half a move's worth of the model's own, as a Dirichlet prior. Only the chances to stay, to
fail and to be read rightly are reported, with Wald's intervals. The rest are too loosely known.
"""

from collections.abc import Iterator

import numpy as np

from aggdis.dbn.network import Network
from aggdis.fitting.estimate import WIDEST, Estimate
from aggdis.fitting.kernels.general.em import accelerated_em
from aggdis.fitting.kernels.general.kernel import GeneralLikelihood
from aggdis.fitting.kernels.interface import FitData, GroupFit, LinkedGroup, Settings
from aggdis.model.parameters import Value
from aggdis.support.likelihood import FREE_LIMIT, STANDARD_ERRORS, Maximum
from aggdis.support.notes import warning
from aggdis_solvers.arrays import Bools, Floats

_PRIOR_MOVES = 0.5  # As in Jeffreys' prior.
_MOST_PRIOR = 1000.0  # Periods, for a row that is hardly ever left.
_STEP = 1e-4  # In log odds, for the curvature.
_RIDGE = 1e-6  # Keeps that invertible where a move is never seen.
_DIGITS = 6


def is_graded(network: Network, group: LinkedGroup) -> bool:
    """Whether the group is one such part."""
    entered = [node for node in group.nodes if node < len(network.entered)]
    if len(group.chains) > 1 or len(entered) != 1 or entered[0] >= len(network.signals):
        return False
    if not network.model.signals[entered[0]].graded:
        return False
    part = network.model.components[group.chains[0]]
    return part.transition is not None and not (part.when or part.work or part.inspection)


class GradedLikelihood(GeneralLikelihood):
    """Its `search` and its `surface` include the prior."""

    def __init__(self, network: Network, group: LinkedGroup, data: FitData) -> None:
        super().__init__(network, group, data)
        values = self.parameters.values
        self._row = np.array([value.free.start for value in values], dtype=np.intp)
        self._is_last = np.array([value.place == len(value.free) for value in values], dtype=bool)
        chances = self.parameters.numbers(self.parameters.start)
        moving = self._row_sums(chances * [not _is_diagonal(value) for value in values])
        self._prior = chances * np.minimum(_PRIOR_MOVES / moving, _MOST_PRIOR)

    def surface(self, free: Floats) -> tuple[float, Floats]:
        height, counts = self._with_prior(free)
        expected = self._row_sums(counts) * self.parameters.numbers(free)
        return height, (counts - expected)[~self._is_last]

    def search(self, start: Floats, fixed: Bools, settings: Settings) -> Maximum:
        def step(free: Floats) -> tuple[Floats, float]:
            height, counts = self._with_prior(free)
            odds = (counts / self._row_sums(counts * self._is_last))[~self._is_last]
            return np.where(fixed, start, np.clip(np.log(odds), -FREE_LIMIT, FREE_LIMIT)), height

        return accelerated_em(step, start, settings)

    def _with_prior(self, free: Floats) -> tuple[float, Floats]:
        """The log posterior, and the expected count [value] of each move or reading."""
        found = self.counts(free)
        tables = {name: moves[:, 0].sum(axis=0) for name, moves in found.moves.items()}
        tables |= found.readings
        counts = [tables[v.owner][int(v.path[1]), int(v.path[2])] for v in self.parameters.values]
        of_prior = float(self._prior @ np.log(self.parameters.numbers(free)))
        return found.log_likelihood + of_prior, np.array(counts) + self._prior

    def _row_sums(self, by_value: Floats) -> Floats:
        return np.bincount(self._row, by_value)[self._row].astype(float)


def fit_grades(network: Network, group: LinkedGroup, data: FitData, settings: Settings) -> GroupFit:
    """Fit the part's moves, and how its grade is read. Raises TooLargeError."""
    likelihood = GradedLikelihood(network, group, data)
    parameters, chain = likelihood.parameters, network.chains[group.chains[0]]
    grades = len(network.readable[group.nodes[0]].values)
    # What is read in the period of a failure may be of the next part, and must tell nothing.
    values = [v for v in parameters.values if v.owner == chain.name or int(v.path[1]) < grades]
    held = parameters.free_of(value for value in values if value.name in settings.held)
    fixed = held | ~parameters.free_of(values)
    found = likelihood.maximum(parameters.start, fixed, settings)
    notes = list(likelihood.notes)
    if not found.converged:
        notes.append(
            warning("fit.not_converged", parts=(chain.name,), iterations=settings.iterations)
        )

    def is_reported(value: Value) -> bool:
        is_failing = value.owner == chain.name and len(value.free) > 1
        is_failing &= bool(chain.failed[int(value.path[2])])
        return _is_diagonal(value) or is_failing or value.name in settings.held

    height = likelihood.log_likelihood(found.free)
    return GroupFit(
        owners=list(parameters.owners),
        changes=parameters.changes(found.free, _DIGITS),
        estimates=list(_estimates(likelihood, found.free, fixed, [*filter(is_reported, values)])),
        log_likelihoods=[likelihood.log_likelihood(parameters.start), height],
        final_log_likelihood=height,
        notes=notes,
        ruled_out=likelihood.ruled_out(found.free),
    )


def _is_diagonal(value: Value) -> bool:
    return value.path[1] == value.path[2]


def _estimates(
    likelihood: GradedLikelihood, best: Floats, fixed: Bools, values: list[Value]
) -> Iterator[Estimate]:
    parameters = likelihood.parameters
    slope = likelihood.surface(best)[1]
    slopes = [likelihood.surface(best + nudge)[1] for nudge in _STEP * np.eye(len(best))[~fixed]]
    curvature = (slope - np.reshape(slopes, (-1, len(best))))[:, ~fixed] / _STEP
    sizes, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    along_axes = parameters.gradients(best)[:, ~fixed] @ axes
    errors = np.sqrt(np.square(along_axes) @ (1 / np.maximum(sizes, _RIDGE)))
    for value in values:
        reach = STANDARD_ERRORS * float(errors[parameters.values.index(value)])
        centre = value.unbounded(best)
        is_known = 0 < reach < WIDEST
        yield Estimate(
            name=value.name,
            value=value.number(best),
            start=value.number(parameters.start),
            interval=(value.bounded(centre - reach), value.bounded(centre + reach))
            if is_known
            else None,
            held=bool(fixed[value.free].all()),
            owner=value.owner,
            key=value.key,
        )

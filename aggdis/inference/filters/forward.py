"""The forward algorithm: one run's exact belief over a group's states, through many periods.

It is `Belief.update` in a tight loop. A belief is scaled to sum to 1 in each step (Rabiner, "A
Tutorial on Hidden Markov Models and Selected Applications in Speech Recognition"). If a state
becomes too unlikely for a float, the steps are taken again in logarithms.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline
from aggdis.inference.belief import ImpossibleReadingsError, bayes, bayes_in_logarithms
from aggdis.inference.spaces.group import Group
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.pomdp import Matrix

_BAND = 230.0  # A factor of 1e100, as a logarithm.
_FAINT = 1e-150


@dataclass(frozen=True)
class _InTurn:
    """The product of two matrices, for `beliefs @` it."""

    first: Matrix
    second: Matrix
    __array_ufunc__ = None  # So that numpy leaves that product to this class.

    def __rmatmul__(self, beliefs: Floats) -> Floats:
        return beliefs @ self.first @ self.second


_Transition = Matrix | _InTurn


def distinct_readings(readings: Ints) -> tuple[Ints, Ints]:
    """The distinct rows, and which of them each row is. Quicker than numpy's way for rows."""
    which = np.zeros(len(readings), dtype=np.intp)
    for column in readings.T:
        if column.min() < UNSEEN or column.max() > 2**30:  # The bits of numbers.
            column = np.unique(column, return_inverse=True)[1]
        which = np.unique(which * (column.max() + 2) + column, return_inverse=True)[1]
    return readings[np.unique(which, return_index=True)[1]], which


def follow(
    group: Group, log_belief: Floats, timeline: Timeline, likelihoods: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """Follow one run, with the likelihoods [step, joint state] of its readings if any are to come.

    Returns the beliefs [step, joint state], the logarithm of the last, and the logarithm of each
    step's readings' probability. Those are all from before a step's work after, so that of the last
    step is left to the caller.
    """
    belief = np.exp(log_belief)

    def matrices() -> Iterable[_Transition]:
        return _dense(group, timeline) if group.is_small else _factored(group, timeline)

    with np.errstate(divide="ignore", invalid="ignore"):
        if likelihoods is None and group.is_small:
            steps = _dense(group, timeline)
            only_decays = len(belief) == 2 and not steps[:, 1, 0].any()
            beliefs = _decay(belief, steps) if only_decays else _scan(belief, steps)
            return beliefs, np.log(beliefs[-1]), np.zeros(len(timeline))
        beliefs = np.empty((len(timeline), len(belief)))
        evidence = np.ones(len(timeline))
        total = np.ones(len(belief)).dot
        for step, matrix in enumerate(matrices()):
            belief = belief @ matrix
            if likelihoods is not None:
                belief, evidence[step] = bayes(belief, likelihoods[step], total)
            beliefs[step] = belief
        # A state that has all but vanished may be the only one that explains a later reading.
        faint = ((beliefs > 0) & (beliefs < _FAINT)).any()
        faint |= (np.isfinite(log_belief) & (log_belief < np.log(_FAINT))).any()
        if likelihoods is not None and (faint or not (evidence > 0).all()):
            return _follow_in_logarithms(log_belief, matrices(), np.log(likelihoods))
        return beliefs, np.log(belief), np.log(evidence)


def _dense(group: Group, timeline: Timeline) -> Floats:
    """[step, joint state, next joint state]. Each begins with the work after the step before."""
    matrices, after = group.dense_transitions(timeline), timeline.work_after
    if after is None or not after[:-1, group.components].any():
        return matrices
    return np.concatenate([matrices[:1], group.dense_effects(after[:-1]) @ matrices[1:]])


def _factored(group: Group, timeline: Timeline) -> Iterator[_Transition]:
    """The same one by one, for a large group."""
    after = timeline.work_after
    for step, matrix in enumerate(group.transitions(timeline)):
        if after is not None and step and after[step - 1, group.components].any():
            yield _InTurn(group.effect_of(after[step - 1]), matrix)
        else:
            yield matrix


def _decay(belief: Floats, matrices: Floats) -> Floats:
    """`_scan` for the commonest case: two states, and no way back from the second."""
    first = np.cumprod(np.concatenate([belief[:1], matrices[:, 0, 0]]))
    # What has left is added up, as 1 - first would round a rare failure away.
    second = belief[1] + np.cumsum(first[:-1] * matrices[:, 0, 1])
    return np.column_stack([first[1:], second])


def _scan(belief: Floats, matrices: Floats) -> Floats:
    """The beliefs after each matrix. Pairs of steps are taken as one, so that numpy loops."""
    beliefs = np.empty(matrices.shape[:2])
    beliefs[0] = belief @ matrices[0]
    if len(matrices) > 1:
        even, odd = matrices[0::2], matrices[1::2]
        same = matrices.strides[0] == 0
        pairs = np.broadcast_to(even[0] @ odd[0], odd.shape) if same else even[: len(odd)] @ odd
        beliefs[1::2] = _scan(belief, pairs)
        beliefs[2::2] = np.einsum("ts,tsn->tn", beliefs[1:-1:2], even[1:])
    return beliefs


def _follow_in_logarithms(
    log_belief: Floats, matrices: Iterable[_Transition], log_likelihoods: Floats
) -> tuple[Floats, Floats, Floats]:
    """States of like magnitude move together, each band at a scale of its own."""
    logs = np.empty_like(log_likelihoods)
    evidence = np.empty(len(log_likelihoods))
    for step, matrix in enumerate(matrices):
        band = np.ceil(log_belief / _BAND) * _BAND
        scales = np.unique(band[band > -np.inf])[:, None]
        moved = np.exp(np.where(band == scales, log_belief - scales, -np.inf)) @ matrix
        predicted = np.logaddexp.reduce(np.log(moved) + scales)
        log_belief, evidence[step] = bayes_in_logarithms(predicted, log_likelihoods[step])
        if evidence[step] == -np.inf:
            raise ImpossibleReadingsError(step=step)
        logs[step] = log_belief
    return np.exp(logs), log_belief, evidence

"""The inspections that the likelihood takes as given, since the past cannot explain them.

Nothing is known of a part before its first grade or test, and a grade that has improved shows work
that no order records. At such a *restart* the part's state is drawn afresh, from the states that
those readings show, so that no rate of ageing has to account for it. That is the usual likelihood
of panel data: see Kalbfleisch and Lawless, "The Analysis of Panel Data under a Markov Assumption".
"""

from typing import NamedTuple

import numpy as np

from aggdis.dbn.inspected import is_pass_or_fail, lives_of
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.fitting.kernels.general.steps import Steps
from aggdis.fitting.kernels.interface import FitData, LinkedGroup
from aggdis_solvers.arrays import Bools, Floats


class Restarts(NamedTuple):
    """Whether each [step] is one, and the probabilities [state] that are drawn from there."""

    steps: Bools
    states: Floats


def restarts(network: Network, group: LinkedGroup, data: FitData, steps: Steps) -> Restarts | None:
    """Those of a part that stands alone, and is graded or has a sure test. Otherwise None."""
    part, *others = group.chains
    if others or part >= len(network.components):
        return None
    for node in group.nodes:
        is_graded = node < len(network.signals) and network.model.signals[node].graded
        is_a_test = node >= len(network.signals) and is_pass_or_fail(network.model.components[part])
        if is_graded or is_a_test:
            break
    else:
        return None
    column = steps.readings(node)
    read = np.flatnonzero((column != UNSEEN) & ~steps.restored(part))
    values, places = column[read], steps.entries(read)
    lives = lives_of(network, data.histories, part, places)
    on_entry = places._replace(period=data.histories.first[places.asset] - 1)
    is_first_life = lives == lives_of(network, data.histories, part, on_entry)
    follows = np.diff(lives, prepend=-1) == 0
    is_restart = is_first_life & ~follows

    states = np.arange(len(network.chains[part].states))
    table = network.readable[node].law.distribution([states], len(states))
    if is_graded:
        before = np.roll(values, 1)
        may_be_misread = (before - values == 1) & (table[before, values] > 0)
        is_restart |= follows & (values < before) & ~may_be_misread
    else:
        is_restart &= data.unknown_ages[part, places.asset]
    if not is_restart.any():
        return None
    seen = np.bincount(values[is_restart], minlength=table.shape[1]) + 0.5
    weights = seen[table.argmax(axis=1)]
    chosen = np.zeros(len(steps), dtype=bool)
    chosen[read[is_restart]] = True
    return Restarts(chosen, weights / weights.sum())

"""The states of recorded parts when they come into view, for either filter."""

import numpy as np

from aggdis.dbn.chain import Chain
from aggdis.dbn.histories import Start
from aggdis.dbn.network import Network
from aggdis.dbn.wear import Wear
from aggdis.model.law_keys import life_law
from aggdis_solvers.arrays import Floats

MAX_AGE = 200_000  # Periods. No table by age is longer, which bounds its time and memory.
_LEAST = 1e-300  # For a part that its law says has surely failed, though it still works.
_DEFECTS_OVER = np.array([[1.0, 0, 0], [0, 0, 1], [0, 0, 1]])  # Those of the first leap are old.


def starting_states(network: Network, start: Start) -> list[Floats]:
    """For each chain, [asset, state]: the probabilities when the assets come into view.

    A dated part was new at its renewal, and has aged by its usual law since. If it is evident, it
    has not failed, or was repaired if it keeps its age. Any other starts as the model says.
    """
    tables = [np.tile(chain.initial, (start.ages.shape[1], 1)) for chain in network.chains]
    for index in np.flatnonzero(start.is_dated.any(axis=1)).tolist():
        dated = start.is_dated[index]
        ages = np.minimum(start.ages[index, dated], MAX_AGE).round().astype(np.intp)
        by_age = _states_by_age(network.chains[index], int(ages.max()), index in network.evident)
        tables[index][dated] = by_age[ages]
    return tables


def starting_states_at_a_site(wear: Wear) -> list[Floats]:
    """The same, with each asset's own law and age. A part that it lacks is in its first state."""
    network, standing = wear.pairs.network, wear.standing
    tables = starting_states(network, wear.pairs.histories.start)
    aged = {}
    for index, part in enumerate(network.model.components):
        is_hidden = bool(part.delay) or index not in network.evident
        if life_law(part) and is_hidden and standing.is_dated[index].any():
            aged[index] = np.eye(len(part.states))[np.zeros(len(tables[index]), dtype=np.intp)]
    for step, moves in enumerate(wear.before_the_records() if aged else ()):
        for index, assets, matrices in moves:
            if index in aged:
                moved = np.einsum("cs,csn->cn", aged[index][assets], matrices)
                if step == 0 and network.model.components[index].delay:
                    moved = moved @ _DEFECTS_OVER
                if index in network.evident:  # It has not failed.
                    moved = np.maximum(moved, _LEAST) * ~network.chains[index].failed
                aged[index][assets] = moved / moved.sum(axis=1, keepdims=True)
    for index, table in enumerate(tables):
        if index in aged:
            table[standing.is_dated[index]] = aged[index][standing.is_dated[index]]
        table[~standing.has[index]] = np.eye(table.shape[1])[0]
    return tables


def _states_by_age(chain: Chain, oldest: int, is_evident: bool) -> Floats:
    """[age, state]. Past an age that no part can reach, the probabilities stay as they were."""
    matrices = chain.laws[-1].matrices(np.arange(oldest + 1.0), 1)
    is_possible = ~(chain.failed & is_evident)
    table = np.zeros((oldest + 1, len(chain.states)))
    table[0, 0] = 1
    for age in range(oldest):
        row = table[age] @ matrices[min(age, len(matrices) - 1)]
        if chain.keeps_age:
            row[0] += row @ chain.failed
        row *= is_possible
        total = row.sum()
        table[age + 1] = row / total if total else table[age]
    return table

"""Minimal cut sets: the sets of parts whose failure brings the system down, and none to spare.

With "not" or "xor" gates, all other parts are taken to work. A set's probability is that all its
parts are failed. For independent parts that is the product of theirs, and the search for the
likeliest is exact. Otherwise the best by that product are ranked again by their true probability.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from aggdis.inference.asset_belief import AssetBelief
from aggdis.inference.filters.grouped import GroupedBelief
from aggdis.support.errors import TooEntangledError
from aggdis.support.notes import note
from aggdis_solvers.arrays import Floats

MAX_LISTED = 10_000
_CANDIDATES = 1000
_NEVER = -1e5  # In place of the logarithm of 0.
_PER_PART = 1e-9  # So that of two sets that are as likely, the smaller comes first.
_MAX_NODES = 2**19  # For a diagram that the probability did not need.


@dataclass(frozen=True)
class CutSet:
    """`probability` is that all these `components` are failed."""

    components: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class CutSets:
    """The `count` of minimal cut sets, and the `likeliest` of them in falling order."""

    count: int
    likeliest: tuple[CutSet, ...]


def minimal_cut_sets(
    belief: AssetBelief, failed: Floats, listed: int
) -> tuple[CutSets | None, list[str]]:
    """With any notes. None for a sample, or unless the parts that are failed decide the system.

    `failed` is each component's probability of being so, under this belief.
    """
    network = belief.network
    gates = network.gates_under([network.system])
    if not listed or not gates or any(gate.law.is_noisy for gate in gates):
        return None, []
    if not isinstance(belief, GroupedBelief):
        return None, [note("forecast.cut_sets_need_exact")]
    from aggdis.inference.diagrams.set_family import cut_set_family  # Many forecasts do without.

    tied = any(len(group.components) > 1 for group in belief.groups)
    try:
        is_by_part = all(len(group.members) == 1 for group in belief.groups)
        family = cut_set_family(network, belief.system if is_by_part else None, _MAX_NODES)
    except TooEntangledError:
        return None, [note("forecast.cut_sets_too_slow")]
    if family is None:
        return None, []
    scores = np.log(failed, out=np.full(len(failed), _NEVER), where=failed > 0) - _PER_PART
    found = list(islice(family.best_first(scores), max(listed, _CANDIDATES) if tied else listed))
    chances = _all_failed(belief, found) if tied else [float(failed[s].prod()) for s in found]
    ranked = sorted(
        zip(found, chances, strict=True), key=lambda pair: (-pair[1], len(pair[0]), pair[0])
    )
    likeliest = tuple(
        CutSet(tuple(network.components[index].name for index in members), chance)
        for members, chance in ranked[:listed]
    )
    count = family.count()
    notes: list[str] = []
    if tied and count > len(found):
        notes.append(note("forecast.cut_sets_preselected", candidates=len(found)))
    return CutSets(count, likeliest), notes


def _all_failed(belief: GroupedBelief, sets: Sequence[Sequence[int]]) -> list[float]:
    groups, beliefs = belief.groups, belief.beliefs
    places = {i: (at, own) for at, g in enumerate(groups) for own, i in enumerate(g.components)}
    chances = []
    for members in sets:
        columns: dict[int, list[int]] = {}
        for at, column in map(places.__getitem__, members):
            columns.setdefault(at, []).append(column)
        shares = [
            beliefs[at] @ groups[at].failed[:, own].all(axis=1) for at, own in columns.items()
        ]
        chances.append(float(np.prod(shares)))
    return chances

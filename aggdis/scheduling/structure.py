"""What the search may assume about a model."""

import numpy as np

from aggdis.dbn.chain import Chain
from aggdis.scheduling.problem import Problem
from aggdis_solvers.arrays import Bools, Floats


def newer_is_better(problem: Problem) -> Bools:
    """[component]: whether, the later it was last replaced, the likelier it is to work."""
    pairs = zip(problem.network.components, problem.space.alone, strict=True)
    return np.array([alone and _only_wears(chain) for chain, alone in pairs])


def waiting_is_safe(problem: Problem) -> bool:
    """Whether a replacement that is not yet needed can always wait: the paper's Proposition 1."""
    coherent = all(gate.table is None for gate in problem.model.gates)
    return (
        coherent and problem.most_actions == problem.count and bool(newer_is_better(problem).all())
    )


def series_effects(problem: Problem) -> Floats:
    """[component]: a probability e with which its failure alone stops the system.

    For independent parts, reliability is then at most the product of 1 - e P(failed). It is equal
    to that where all gates are in series.
    """
    model, effects = problem.model, np.zeros(problem.count)
    gates = {gate.name: gate for gate in model.gates}
    waiting = [(name, 1.0) for name in problem.network.system.inputs]
    while waiting:
        name, effect = waiting.pop()
        if (index := problem.network.index.get(name)) is not None:
            effects[index] = max(effects[index], effect)
        elif (
            effect == 1
            and (gate := gates.pop(name, None))
            and gate.table is None
            and gate.needs in (None, len(gate.inputs))
        ):
            waiting += [(source, (gate.effect or {}).get(source, 1.0)) for source in gate.inputs]
    return effects


def _only_wears(chain: Chain) -> bool:
    matrices = chain.matrices(np.zeros(1))[0]
    fails_for_good = not matrices[:-1, chain.failed][:, :, ~chain.failed].any()
    becomes_new = (chain.renewal[:, 0] == 1).all() and not chain.failed[0]
    # Under a schedule, a newer part can meet the harsh periods at a worse age or stage.
    steady = not chain.conditions or (len(chain.states) == 2 and not chain.uses_age)
    return bool(fails_for_good and becomes_new and steady)

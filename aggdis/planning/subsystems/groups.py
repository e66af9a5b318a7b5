"""The subsystem of one group of a `Decomposition`."""

from math import prod

import numpy as np

from aggdis.dbn.ageing import TabledAgeing
from aggdis.dbn.chain import Chain
from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import allowed_actions
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.observations import jointly
from aggdis.planning.subsystems.subsystem import (
    Ages,
    GateFailure,
    Subsystem,
    Surroundings,
    build_subsystem,
    evident_failures,
)
from aggdis_solvers.arrays import Floats

# In a subsystem's transitions at all its ages: 32 MB.
_MAX_NUMBERS = 2**22
# The time of a backup grows with the outcomes. Signals that would make more are left out.
_MAX_OUTCOMES = 64
# Ages end where a part is this unlikely to be sound still: in a bound, and in a plan.
_NEVER_REACHED = 1e-14
_SELDOM_REACHED = 1e-4


def group_subsystem(whole: Decomposition, at: int, *, for_bound: bool = False) -> Subsystem:
    """That of the group `at`. It takes a shared signal to come from others that are all new.

    One `for_bound` is never harder than the real one. If more is known of it than its own signals
    tell, it sees its state. If its ageing depends on other groups, it chooses its law too.
    """
    group, network = whole.space.groups[at], whole.space.network
    ages = Ages.up_to(1)
    if len(group.chains) == 1:
        chain = whole.real.chains[group.members[0]]
        ages = _ages(chain, periods_that_count(whole.model), for_bound)
    state_cost = np.zeros(len(group.start))
    for node in network.priced:
        if whole.groups_under(node) == [at]:
            state_cost += whole.given_each(node)[at] @ node.cost
    gate_failures = []
    for name, price in network.gate_failure_costs.items():
        gate = network.gates[name]
        if whole.groups_under(gate) == [at]:
            down = whole.given_each(gate)[at] @ network.failed[name]
            gate_failures.append(GateFailure(price, down))
    surroundings = Surroundings(_outcomes(whole, at, for_bound), state_cost, gate_failures)
    return build_subsystem(whole.real, group, ages, surroundings)


def _ages(chain: Chain, periods: int, for_bound: bool) -> Ages:
    """Those that a lone part can reach within so many periods."""
    if not any(law.uses_age for law in chain.laws):
        return Ages.up_to(1)
    if not for_bound:
        return _ages_from(0, chain, periods + int(chain.age), for_bound)
    of_new = _ages_from(0, chain, periods, for_bound)
    if not chain.age:
        return of_new
    # The first part's ages need not be whole, so they are listed apart.
    of_first = _ages_from(chain.age, chain, periods, for_bound)
    return Ages(
        ages=np.append(of_new.ages, chain.age + of_first.ages),
        following=np.append(of_new.following, len(of_new.ages) + of_first.following),
        overrun=of_new.overrun + of_first.overrun,
    )


def _ages_from(first: float, chain: Chain, periods: int, for_bound: bool) -> Ages:
    """Counted from the age `first`, until the laws stop changing or no part is likely sound."""
    aged_laws = [law for law in chain.laws if law.uses_age]
    tables = [law for law in aged_laws if isinstance(law, TabledAgeing)]
    if len(tables) == len(aged_laws):
        periods = min(periods, max(int(law.starts[-1]) for law in tables) + 1)
    most = _MAX_NUMBERS // (chain.move_count * chain.renewal.size)
    count = max(min(periods, most), 2)
    is_cut_short = count < periods
    matrices = np.array([law.matrices(first + np.arange(float(count)), 1) for law in aged_laws])
    changes = np.flatnonzero((matrices[:, 1:] != matrices[:, :-1]).any(axis=(0, 2, 3)))
    steady = int(changes.max(initial=0)) + 2
    # Only a sound part's ageing depends on its age, and only a repair makes an old one sound.
    if (
        tables
        or chain.keeps_age
        or (for_bound and (chain.repairs or len(aged_laws) < len(chain.laws)))
    ):
        return Ages.up_to(steady, overrun=float(is_cut_short))
    sound = matrices[:, :, 0, 0].max(axis=0).cumprod()
    rare = np.flatnonzero(sound[:steady] < (_NEVER_REACHED if for_bound else _SELDOM_REACHED))
    if len(rare):
        return Ages.up_to(max(int(rare[0]) + 1, 2), overrun=periods * float(sound[rare[0]]))
    return Ages.up_to(steady, overrun=periods * float(sound[-1]) if is_cut_short else 0.0)


def _outcomes(whole: Decomposition, at: int, for_bound: bool) -> Floats:
    """[outcome, state], in a period with no inspection."""
    group, network = whole.space.groups[at], whole.space.network
    signals = [node for node in network.signals if at in whole.groups_under(node)]
    table = evident_failures(network, group)
    if not for_bound:
        for node in signals:
            finer = jointly(table, whole.given_each(node)[at].T)
            if len(finer) <= _MAX_OUTCOMES:
                table = finer
        return table
    if at in whole.loses_readings or prod(len(node.values) for node in signals) > _MAX_OUTCOMES:
        return np.eye(len(group.start))
    if signals:  # Together, since they may share a noisy gate.
        table = jointly(table, whole.given([at], signals)[0].T)
    return table


def setup_prices(whole: Decomposition) -> tuple[Floats, Floats]:
    """[set-up]: what each costs, and the most subsystems that can share it in a period.

    The model's `setup_cost` is the first.
    """
    model, group_of = whole.model, whole.space.group_of
    setups = [(model.setup_cost, list(range(len(group_of)))), *whole.real.setups]
    sharers = [min(len(set(group_of[parts])), allowed_actions(model)) for _, parts in setups]
    return np.array([price for price, _ in setups]), np.array(sharers, dtype=float)

"""The subsystem of one part, in a model whose parts share nothing."""

from collections.abc import Mapping
from dataclasses import replace
from math import exp

import numpy as np

from aggdis.dbn.ageing import TabledAgeing
from aggdis.dbn.chain import FIRST_KIND, Chain
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.inference.spaces.group import Group
from aggdis.model.component import Component
from aggdis.model.model import Model
from aggdis.planning.subsystems.decomposition import parts_under
from aggdis.planning.subsystems.observations import PartSignal, jointly, outcomes_of
from aggdis.planning.subsystems.subsystem import (
    Ages,
    GateFailure,
    LonePart,
    Subsystem,
    Surroundings,
    build_subsystem,
    evident_failures,
)
from aggdis_solvers.arrays import Bools, Floats

# Over 130 years of daily periods. The q-values of so many ages take about 100 MB.
MAX_AGES = 50_000
# In the transitions at all ages: 32 MB.
_MAX_NUMBERS = 2**22
# Ages end at this cumulative hazard, which one part in 10^11 outlives.
_LAST_HAZARD = 25.0
# A part that is not renewed is slower to solve for. One in 20,000 outlives this.
_LAST_HAZARD_IF_NOT_RENEWED = 10.0
# A mended part keeps its age. With a Weibull shape of 1.2 or more, it is best replaced before
# its mendings have cost so many replacements.
_MENDINGS_WORTH = 5
# Nearly free mendings would need too many ages. The solver warns if these are too few.
_MOST_MENDINGS = 200
# By Barlow and Hunter, a part with minimal repair is best replaced once its failures have cost
# 1 / (shape - 1) replacements. So this many are enough from a Weibull shape of 1.05 on.
_REPAIRS_WORTH = 20
# Real parts are kept far past that age, and the saving on them still grows.
_FEWEST_REPAIRS = 100
# A defect that starts at that age is followed for so many of its mean delays.
_DELAYS = 10
# Once a law is steady, the age still matters to work that lowers it. So many times as many ages are
# told apart then, from which taking off a tenth needs over 20 jobs.
_PAST_STEADY = 10
# The combinations of noisy gates' values that are followed for one part. The rarest are dropped.
_MOST_CASES = 4096


def shares_nothing(model: Model) -> bool:
    """Whether each part can be filtered and planned for by itself, with costs that add up.

    The horizon, the set-ups and the limit on a period's jobs are left aside. Parts that are all
    put right on failure may share an alarm, or the costs of a series, since two of them seldom fail
    in the same period. A failure that lasts would hide the others'.
    """
    if any(part.when for part in model.components):
        return False
    network = Network(model)

    def is_of_one_part(node: Node) -> bool:
        return len(parts_under(network, node)) <= 1

    def all_restored(node: Node) -> bool:
        return all(network.components[index].restored for index in parts_under(network, node))

    for signal in network.signals:
        is_free_alarm = signal.sensor is None and not signal.cost.any()
        if not (is_of_one_part(signal) or (is_free_alarm and all_restored(signal))):
            return False
    priced_gates = [node for node in network.priced if node not in network.signals]
    for gate in (*priced_gates, *network.costly_failures):
        if not (is_of_one_part(gate) or (all_restored(gate) and _is_series(network, gate))):
            return False
    # Such a gate can fail again and again while its inputs stay as they are.
    costly = network.costly_failures
    return not any(gate.law.is_noisy for gate in (*costly, *network.gates_under(costly)))


def part_subsystem(
    network: Network, part: int, read: Mapping[int, float] | None = None
) -> Subsystem:
    """That of the component with this index, while all the others are new.

    `read` gives, by a signal's index, the share of the periods in which it has a reading. By
    default that is all of them. The model must be one that `shares_nothing`.
    """
    chain, component = network.components[part], network.model.components[part]
    group = Group(network, [part])
    restored = chain.failed & chain.restored
    signals = tuple(
        PartSignal(_given_one_part(network, node, part), node.sensor, (read or {}).get(index, 1.0))
        for index, node in enumerate(network.signals)
        if part in parts_under(network, node)
    )
    gate_failures = [
        GateFailure(
            price, _given_one_part(network, network.gates[name], part) @ network.failed[name]
        )
        for name, price in network.gate_failure_costs.items()
        if part in parts_under(network, network.gates[name])
    ]
    surroundings = Surroundings(
        outcomes=jointly(evident_failures(network, group), outcomes_of(signals, ~restored)),
        state_cost=_state_cost(network, part),
        gate_failures=gate_failures,
    )
    ages = _ages(chain, component, _loss(component, surroundings, chain.failed))
    subsystem = build_subsystem(network, group, ages, surroundings)
    age_factors = np.array([1.0] * FIRST_KIND + [repair.age_factor for repair in chain.repairs])
    lone = LonePart(
        name=chain.name,
        failed=chain.failed,
        restored=restored,
        keeps_age=chain.keeps_age and len(ages.ages) > 1,
        age_factors=age_factors,
        has_wear_stages=component.transition is not None,
        signals=signals,
        outlives=ages.overrun,
    )
    return replace(subsystem, lone=lone)


def lone_failure_costs(network: Network) -> Floats:
    """[component]: what its failure adds to that period's cost, while the others are new."""
    stops = [
        _state_cost(network, part)[chain.failed.argmax()]
        for part, chain in enumerate(network.components)
    ]
    return network.failure_costs + stops


def _is_series(network: Network, node: Node) -> bool:
    """Whether this gate, or the system, is down just when any part under it is."""
    names = {node.name, *network.inputs_under([node])}
    return not any(
        gate.table or gate.effect or (gate.needs or len(gate.inputs)) < len(gate.inputs)
        for gate in network.model.gates
        if gate.name in names
    )


def _state_cost(network: Network, part: int) -> Floats:
    """[state]: what gates, signals and downtime cost. Of a shared cost, just what the part adds."""
    total = np.zeros(len(network.components[part].states))
    for node in network.priced:
        parts = parts_under(network, node)
        if part in parts:
            cost = _given_one_part(network, node, part) @ node.cost
            total += cost if len(parts) == 1 else cost - cost[0]
    return total


def _given_one_part(network: Network, node: Node, part: int) -> Floats:
    """[state, value]: the node's distribution for each state of a part, with the others new."""
    chain = network.components[part]
    # A case is a state of the part with a value for each gate so far.
    state, weight = np.arange(len(chain.states)), np.ones(len(chain.states))
    known = dict.fromkeys(network.inputs_under([node]), np.zeros_like(state))
    known[chain.name] = state
    for gate in network.gates_under([node]):
        chances = weight[:, None] * gate.distribution(known, len(state))
        case, value = np.nonzero(chances)
        if len(case) > len(state):
            kept = np.argsort(-chances[case, value], kind="stable")[
                : _MOST_CASES + len(chain.states)
            ]
            case, value = case[kept], value[kept]
            known = {name: values[case] for name, values in known.items()}
        state, weight = state[case], chances[case, value]
        known[gate.name] = value
    table = np.zeros((len(chain.states), len(node.values)))
    np.add.at(table, state, weight[:, None] * node.distribution(known, len(state)))
    return table


def _loss(component: Component, surroundings: Surroundings, failed: Bools) -> float:
    """What one failure costs, with no replacement."""
    of_gates = sum(gate.cost * gate.down[failed].max() for gate in surroundings.gate_failures)
    return component.failure_cost + float(surroundings.state_cost[failed].max() + of_gates)


def _ages(chain: Chain, component: Component, loss: float) -> Ages:
    """From 0 until the part's law stops changing, or it is as good as sure to have failed.

    One with minimal repair, whose failures each cost `loss`, is followed until long after its
    replacement pays.
    """
    [law] = chain.laws
    if not law.uses_age:
        return Ages.up_to(1)
    most = max(min(MAX_AGES, _MAX_NUMBERS // (chain.move_count * chain.renewal.size)), 2)
    beyond = 1 if chain.age_factors is None else _PAST_STEADY
    if isinstance(law, TabledAgeing):
        steady = int(law.starts[-1]) + 2
        return Ages.up_to(min(beyond * steady, most), overrun=float(steady > most))
    hazards = law.matrices(np.arange(float(most)), 1)[:, 0, 1:].sum(axis=1)
    cumulative = hazards.cumsum()
    usual = np.searchsorted(
        cumulative, _LAST_HAZARD if chain.restored else _LAST_HAZARD_IF_NOT_RENEWED
    )
    # Once the hazard has stopped rising, the time to replace a mended part never comes.
    if_mended = min(
        np.searchsorted(cumulative, _hazard_if_mended(chain, component)), hazards.argmax()
    )
    if chain.keeps_age:
        if_mended = min(
            np.searchsorted(cumulative, _hazard_if_repaired(component, loss)), hazards.argmax()
        )
    needed = max(usual, if_mended) + 2
    count = int(min(needed + _DELAYS * (component.delay or 0) + chain.age, most))
    steady = int(np.flatnonzero(np.diff(hazards)).max(initial=0)) + 2
    if steady >= count:
        return Ages.up_to(count, overrun=exp(-hazards[:count].sum()))
    return Ages.up_to(min(beyond * steady, count))


def _hazard_if_repaired(component: Component, loss: float) -> float:
    """The failures that a part with minimal repair is followed through."""
    if not (component.replaceable and loss):
        return 0.0
    return max(_REPAIRS_WORTH * component.cost / loss, _FEWEST_REPAIRS)


def _hazard_if_mended(chain: Chain, component: Component) -> float:
    """The cumulative hazard past which a good plan hardly ever goes on mending the part."""
    last = 0.0
    # With no defect before it, each mending follows a failure.
    failure_cost = 0.0 if component.delay else component.failure_cost
    for kind, repair in zip(component.work, chain.repairs, strict=True):
        if repair.matrix[1:, 0].any():
            mendings = _MENDINGS_WORTH * component.cost / max(kind.cost + failure_cost, 1e-300)
            last = max(last, min(mendings, _MOST_MENDINGS))
    return last

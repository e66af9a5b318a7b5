"""The model file's meaning, written out case by case. It shares no code with the product."""

from collections import defaultdict
from functools import cache
from itertools import product
from math import exp, prod


def hidden_regimes(model):
    return [regime for regime in model.regimes if regime.schedule is None]


def chains(model):
    return [*model.components, *hidden_regimes(model)]


def states_of(entry):
    return getattr(entry, "states", None) or entry.values


def sizes(model):
    return {entry.name: len(states_of(entry)) for entry in (*chains(model), *model.gates)}


def is_failed(model, name, state):
    [entry] = [entry for entry in (*model.components, *model.gates) if entry.name == name]
    return entry.states[state] in (entry.failed or entry.states[-1:])


def initial_row(chain):
    return chain.initial or [1] + [0] * (len(states_of(chain)) - 1)


def scheduled(model, period):
    return {
        regime.name: [regime.values[0], *(c.value for c in regime.schedule if c.start <= period)][
            -1
        ]
        for regime in model.regimes
        if regime.schedule is not None
    }


def age_before(chain, period, history):
    """`history` starts each period's entry with the names that were replaced."""
    age = getattr(chain, "age", None) or 0
    for replaced, *_ in history[: period - 1]:
        age = 0 if chain.name in replaced else age + 1
    return age


def transition_row(chain, state, replaced, now=None, before=None, age=0):
    """`now` and `before` name the states of the regimes and the other components."""
    if not hasattr(chain, "when"):
        return chain.transition[state]
    if replaced:
        return chain.repair[state] if chain.repair else [1] + [0] * (len(chain.states) - 1)
    law, factor = chain, 1
    for when in chain.when:
        conditions = [(now, when.given), (before, when.before)]
        if all(seen[name] in wanted[name] for seen, wanted in conditions for name in wanted):
            law, factor = (when, 1) if when.factor is None else (chain, when.factor)
            break
    if law.weibull:
        start, end = ((a / law.weibull.scale) ** law.weibull.shape for a in (age, age + 1))
        survival = exp(-factor * (end - start))
    elif law.mttf:
        survival = exp(-factor / law.mttf)
    elif law.transition:
        row = [factor * p for p in law.transition[state]]
        return [p + (1 - factor) * (to == state) for to, p in enumerate(row)]
    else:
        survival = 1 - factor * (1 - law.survival)
    return [0, 1] if state else [survival, 1 - survival]


def inputs_of(model, node):
    if node in model.gates:
        return node.inputs
    return node.inputs or list(node.detect or (component.name for component in model.components))


def node_row(model, node, states):
    """A gate's or a signal's distribution, given the states of its inputs by name."""
    inputs = inputs_of(model, node)
    failed = [name for name in inputs if is_failed(model, name, states[name])]
    if node.table:
        combinations = list(product(*(range(sizes(model)[name]) for name in inputs)))
        entry = node.table[combinations.index(tuple(states[name] for name in inputs))]
        return entry if isinstance(entry, tuple) else [entry, 1 - entry]
    if node in model.signals and node.by_faults:
        return node.by_faults[len(failed)]
    if node in model.signals:
        first = (1 - (node.false_alarm or 0)) * prod(1 - node.detect.get(n, 0) for n in failed)
    elif node.needs:
        first = float(len(inputs) - len(failed) >= node.needs)
    else:
        first = prod(1 - (node.effect or {}).get(name, 1) for name in failed)
    return [first, 1 - first]


def joint_states(model):
    return list(product(*(range(len(states_of(chain))) for chain in chains(model))))


def start_probability(model, state):
    return prod(initial_row(c)[s] for c, s in zip(chains(model), state, strict=True))


def transition_table(model, replaced, period=1, history=()):
    """[joint state, next joint state]: the product of each chain's own probability."""
    states, entries = joint_states(model), chains(model)
    ages = [age_before(chain, period, history) for chain in entries]

    def named(state, when):
        pairs = zip(entries, state, strict=True)
        return scheduled(model, when) | {c.name: states_of(c)[s] for c, s in pairs}

    now = {state: named(state, period) for state in states}
    earlier = {state: named(state, period - 1) for state in states}
    is_alone = [not getattr(chain, "when", None) for chain in entries]

    @cache
    def row(index, old, before, after):
        chain, context = entries[index], (now.get(after), earlier.get(before))
        return transition_row(chain, old, chain.name in replaced, *context, ages[index])

    def chance(index, before, after):
        context = (None, None) if is_alone[index] else (before, after)
        return row(index, before[index], *context)[after[index]]

    each = range(len(entries))
    return [[prod(chance(i, before, after) for i in each) for after in states] for before in states]


def work_cost(model, replaced, inspected=()):
    parts = sum(component.cost for component in model.components if component.name in replaced)
    parts += sum(c.inspection.cost for c in model.components if c.name in inspected)
    return parts + model.setup_cost * bool(replaced or inspected)


def outcomes(model, state):
    """(probability, readings, whether the system is down) for each way the gates can turn out."""
    nodes = [*model.gates, *model.signals]
    names = [entry.name for entry in (*chains(model), *nodes)]
    whole = [model.system] if model.system else [part.name for part in model.components]
    for values in product(*(range(len(states_of(node))) for node in nodes)):
        states = dict(zip(names, (*state, *values), strict=True))
        chance = prod(node_row(model, node, states)[states[node.name]] for node in nodes)
        down = any(is_failed(model, name, states[name]) for name in whole)
        yield chance, values[len(model.gates) :], down


def period_outcomes(model, state):
    """({readings: probability}, expected signal and downtime cost) on arriving in `state`."""
    readings, cost = defaultdict(float), 0.0
    for chance, values, down in outcomes(model, state):
        shown = sum(s.cost[v] for s, v in zip(model.signals, values, strict=True) if s.cost)
        readings[values] += chance
        cost += chance * (shown + model.downtime_cost * down)
    return readings, cost

"""Costs and forecasts from every state and history of a small model, with no sampling."""

from copy import copy
from functools import cache
from itertools import combinations

import numpy as np

from aggdis import Action
from tests.support import definitions


def expected_cost(model, policy=None):
    """The cost of following `policy` by hand, or with none the optimal cost."""
    states = definitions.joint_states(model)
    outcomes = [definitions.period_outcomes(model, state) for state in states]
    arrival = np.array([cost for _, cost in outcomes])
    parts = {part.name: (index, part.inspection) for index, part in enumerate(model.components)}
    actions = [
        Action(replace=[n for n in names if n not in looked], inspect=looked)
        for size in range((model.max_actions or len(parts)) + 1)
        for names in combinations(parts, size)
        for count in range(size + 1)
        for looked in combinations([name for name in names if parts[name][1]], count)
    ]
    uses_age = any(law.weibull for part in model.components for law in (part, *part.when))

    @cache
    def transition(replaced, period, history):
        return transition_matrix(model, replaced, period, history)

    @cache
    def sights(inspected):
        """All that can be seen, each with its probability in each state."""
        found = [
            (
                {s.name: s.values[v] for s, v in zip(model.signals, readings, strict=True)},
                np.array([chances[readings] for chances, _ in outcomes]),
            )
            for readings in outcomes[0][0]
        ]
        for name in inspected:
            index, inspection = parts[name]
            table = np.array([inspection.table[state[index]] for state in states])
            found = [
                (seen | {name: value}, p * column)
                for seen, p in found
                for value, column in zip(inspection.values, table.T, strict=True)
            ]
        return found

    def cost_of(action, mass, history, controller):
        period = len(history) + 1
        after = mass @ transition(action.replace, period, history if uses_age else ())
        total = (
            mass.sum() * definitions.work_cost(model, action.replace, action.inspect)
            + after @ arrival
        )
        for seen, chances in sights(action.inspect) if period < model.horizon else ():
            if (joint := after * chances).sum() > 1e-14:
                if branch := copy(controller):
                    branch.record(action, **seen)
                total += model.discount * search(joint, (*history, (action.replace,)), branch)
        return total

    def search(mass, history, controller):
        choices = [controller.next_action()] if controller else actions
        return min(cost_of(action, mass, history, controller) for action in choices)

    start = np.array([definitions.start_probability(model, state) for state in states])
    return search(start, (), policy and policy.start())


def transition_matrix(model, replaced, period, history):
    return np.array(definitions.transition_table(model, replaced, period, history))


def filtered_curves(model, history):
    return filtered(model, history)[0]


def filtered(model, history, independent=False):
    """[period, the system and then each component]: P(failed), given the `history` up to then.

    It holds (replaced names, {signal: value}) for each period. Also returns the probability of each
    period's readings. With `independent`, each belief is replaced by the product of its marginals.
    """
    states = definitions.joint_states(model)
    outcomes = [list(definitions.outcomes(model, state)) for state in states]
    failed = [
        [
            definitions.is_failed(model, c.name, s)
            for c, s in zip(model.components, state, strict=False)
        ]
        for state in states
    ]
    belief, curves = np.array([definitions.start_probability(model, s) for s in states]), []
    evidence = []
    for period, (replaced, seen) in enumerate([((), {}), *history]):
        if period:
            belief = belief @ transition_matrix(model, replaced, period, history)
        joint = np.zeros((len(states), 2))
        for index, cases in enumerate(outcomes):
            for chance, values, down in cases:
                pairs = zip(model.signals, values, strict=True)
                if all(seen.get(s.name, s.values[v]) == s.values[v] for s, v in pairs):
                    joint[index, int(down)] += belief[index] * chance
        evidence.append(joint.sum())
        joint /= joint.sum()
        belief = joint.sum(axis=1)
        curves.append([joint[:, 1].sum(), *belief @ failed])
        if independent:
            marginals = [np.bincount(column, belief)[column] for column in np.array(states).T]
            belief = np.prod(marginals, axis=0)
    return np.array(curves), evidence

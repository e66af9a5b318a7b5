"""Small POMDPs whose costs span many orders of magnitude, and their optima in exact fractions."""

from fractions import Fraction
from functools import reduce
from itertools import product
from math import lcm

import numpy as np

from aggdis_solvers import POMDP
from tests.support.pomdps import random_rows


def exact_optimum(pomdp, horizon):
    """By searching the whole tree of histories, with every float taken as the fraction it is."""
    matrices = np.array([np.asarray(matrix) for matrix in pomdp.transition])
    (transition, a), (observation, b), (discount, c), (cost, d), (start, e) = map(
        _whole_numbers,
        (matrices, pomdp.observation, np.array([pomdp.discount]), pomdp.cost, pomdp.start),
    )

    def value(mass, left):  # Unnormalised, so it carries its own probability.
        totals = cost @ mass * (a * b * c) ** (left - 1)
        if left > 1 and mass.any():
            for action, predicted in enumerate(mass @ transition):
                later = (value(predicted * seen, left - 1) for seen in observation[action].T)
                totals[action] += discount[0] * sum(later)
        return min(totals)

    return Fraction(value(start, horizon), d * e * (a * b * c) ** (horizon - 1))


def _whole_numbers(array):
    """Python's integers over one denominator, which are far quicker than fractions."""
    fractions = [Fraction(number) for number in array.ravel().tolist()]
    denominator = lcm(*(fraction.denominator for fraction in fractions))
    numerators = [int(fraction * denominator) for fraction in fractions]
    return np.array(numerators, dtype=object).reshape(array.shape), denominator


def wide_pomdp(seed):
    """A model and its horizon. The seeds take turns among three kinds."""
    rng = np.random.default_rng(seed)
    kind = (_two_parts, _a_few_catastrophes, _all_sizes)[seed % 3]
    return kind(rng, huge=10.0 ** rng.integers(6, 13)), int(rng.integers(3, 5))


def _two_parts(rng, huge):
    """Redundant parts that wear, with a noisy gauge and a huge cost when both have failed."""
    sizes = rng.integers(2, 4, size=2)
    ageing = []
    for size in sizes:
        stay = np.append(rng.integers(12, 20, size - 1) / 20, 1)
        ageing.append(np.diag(stay) + np.diag(1 - stay[:-1], 1))
    gauge = random_rows(rng, (sizes.prod(), rng.integers(2, 4)))
    arrival = gauge @ rng.integers(0, 10, gauge.shape[1])
    arrival[-1] += huge
    prices, transition, cost = rng.integers(1, 11, 2), [], []
    for replaced in product((0, 1), repeat=2):
        each = [
            np.eye(len(m))[[0] * len(m)] if r else m for r, m in zip(replaced, ageing, strict=True)
        ]
        transition.append(reduce(np.kron, each))
        cost.append(transition[-1] @ arrival + prices @ replaced)
    return POMDP(
        transition=transition, observation=[gauge] * 4, cost=cost, start=np.eye(len(gauge))[0]
    )


def _a_few_catastrophes(rng, huge):
    cost = rng.integers(1, 11, (3, rng.integers(2, 9))).astype(float)
    cost.flat[rng.integers(cost.size, size=rng.integers(1, 4))] = huge
    return _with_random_dynamics(rng, cost)


def _all_sizes(rng, huge):
    """Some are rewards, and some are 0."""
    cost = huge ** rng.random((rng.integers(2, 4), rng.integers(2, 9)))
    signs = rng.choice([1, 0, -1], cost.shape, p=[0.8, 0.1, 0.1])
    return _with_random_dynamics(rng, cost * signs)


def _with_random_dynamics(rng, cost):
    actions, states = cost.shape
    zeros = rng.choice([0, 0.5, 0.8])
    # Raising the probabilities to a power makes some of them as rare as the costs are large.
    moves = random_rows(rng, (actions, states, states), zeros) ** rng.choice([1, 1, 8])
    return POMDP(
        transition=moves / moves.sum(axis=2, keepdims=True),
        observation=random_rows(rng, (actions, states, rng.integers(2, 4)), zeros / 2),
        cost=cost,
        start=random_rows(rng, (states,), zeros),
        discount=rng.choice([1, 0.95]),
    )


def seen_optimum(pomdp):
    """The same for an infinite horizon, where the start and every later state are seen."""
    exact = np.vectorize(Fraction, otypes=[object])
    transition, cost = exact(np.array(pomdp.transition)), exact(pomdp.cost)
    states = np.arange(pomdp.state_count)
    values = []
    for actions in map(list, product(range(pomdp.action_count), repeat=len(states))):
        flows = Fraction(pomdp.discount) * transition[actions, states]
        system = np.column_stack([np.eye(len(states), dtype=int) - flows, cost[actions, states]])
        for state in states:  # Gauss and Jordan.
            row = system[state] / system[state, state]
            system -= np.outer(system[:, state], row)
            system[state] = row
        values.append(exact(pomdp.start) @ system[:, -1])
    return min(values)

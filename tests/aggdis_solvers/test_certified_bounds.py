"""Every bound holds in exact arithmetic, with no tolerance, however far apart the costs are."""

from fractions import Fraction

import numpy as np
import pytest

from aggdis_solvers import POMDP, solve_exact, solve_point_based
from aggdis_solvers.exact.pruning import prune
from aggdis_solvers.exact.witness import WitnessProgram
from aggdis_solvers.point_based import lower_bound
from tests.support.fractions import exact_optimum, seen_optimum, wide_pomdp
from tests.support.pomdps import random_pomdp, random_rows


def assert_both_enclose(pomdp, horizon, optimum):
    exact, found = solve_exact(pomdp, horizon), solve_point_based(pomdp, horizon)
    assert Fraction(exact.value - exact.error_bound) <= optimum <= Fraction(exact.value)
    assert Fraction(found.lower_bound) <= optimum <= Fraction(found.upper_bound)
    if pomdp.cost.min() >= 0:  # The bounds are not merely wide.
        assert exact.error_bound <= 1e-5 * optimum + 1e-9


@pytest.mark.parametrize("seed", range(30))
def test_costs_that_span_twelve_orders_of_magnitude(seed):
    pomdp, horizon = wide_pomdp(seed)
    assert_both_enclose(pomdp, horizon, exact_optimum(pomdp, horizon))


@pytest.mark.parametrize("seed", range(10))
def test_the_same_for_ever(seed):
    rng = np.random.default_rng(seed)
    cost = rng.integers(1, 11, (3, 3)).astype(float)
    cost.flat[rng.integers(9, size=2)] = 10.0 ** rng.integers(8, 13)
    pomdp = POMDP(
        transition=random_rows(rng, (3, 3, 3), zeros=0.6),
        observation=[np.eye(3)] * 3,
        cost=cost,
        start=[1, 0, 0],
        discount=0.8,
    )
    assert_both_enclose(pomdp, None, seen_optimum(pomdp))


@pytest.mark.parametrize("answers", [0, 3])
def test_pruning_is_right_whatever_the_linear_programs_say(answers, monkeypatch):
    rng = np.random.default_rng(0)

    def nonsense(program, candidate):
        for _ in range(answers):
            yield random_rows(rng, (4,)), random_rows(rng, (len(program._kept),))

    vectors = rng.random((80, 4)) * [1, 1, 1, 1e9]
    fewest = len(prune(vectors, 0.01, 100)[0])
    monkeypatch.setattr(WitnessProgram, "suggestions", nonsense)
    kept, loss = prune(vectors, 0.01, 100)
    heights = random_rows(rng, (20_000, 4), zeros=0.4) @ vectors.T
    least = heights.min(axis=1)
    assert (heights[:, kept].min(axis=1) <= least + loss.absolute + loss.relative * least).all()
    assert loss.absolute <= 0.01
    assert len(kept) > fewest


@pytest.mark.parametrize("excess", [1e-7, 0.15])
def test_a_mix_that_is_over_its_target_is_not_believed(excess, monkeypatch):
    monkeypatch.setattr(lower_bound, "compiled", lambda function, *_, **__: function)
    simplex = lower_bound.interpolation._simplex

    def too_generous(tableau, *more):
        pivots = simplex(tableau, *more)
        tableau[0] *= 1 + excess
        return pivots

    monkeypatch.setattr(lower_bound.interpolation, "_simplex", too_generous)
    pomdp = random_pomdp(2, 3, 2, 2, stay=0.8)
    assert solve_point_based(pomdp, 3).lower_bound <= exact_optimum(pomdp, 3)


def test_a_first_period_with_too_many_vectors_keeps_that_of_the_start():
    pomdp = random_pomdp(1, 6, 3, 2, stay=0.9)
    sizes = [len(stage.vectors) for stage in solve_exact(pomdp, 3).policy.stages]
    solved = solve_exact(pomdp, 3, max_vectors=sizes[0] - 1)
    assert solved.only_from_start
    assert solved.value - solved.error_bound <= exact_optimum(pomdp, 3) <= solved.value
    assert solved.error_bound < 1e-5

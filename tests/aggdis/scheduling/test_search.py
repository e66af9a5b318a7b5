from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Component, Gate, InputError, Model
from aggdis.scheduling.problem import Problem
from aggdis.scheduling.relaxation import Relaxation
from aggdis.scheduling.structure import series_effects
from aggdis_solvers.budget import UNLIMITED
from tests.support import definitions
from tests.support.enumeration import transition_matrix
from tests.support.models import random_equipment, random_model
from tests.support.pomdps import seeds


def exhaustive(model, threshold, objective):
    """The least value of any calendar, or infinity, from the model's written-out meaning."""
    states, names = definitions.joint_states(model), [part.name for part in model.components]
    down = np.array(
        [sum(p for p, _, is_down in definitions.outcomes(model, s) if is_down) for s in states]
    )
    sets = [s for k in range((model.max_actions or len(names)) + 1) for s in combinations(names, k)]
    matrices, best = {}, np.inf

    def extend(belief, history, spent):
        nonlocal best
        period = len(history) + 1
        if period > model.horizon:
            best = min(best, spent)
            return
        ages = tuple(
            definitions.age_before(c, period, history) for c in model.components if c.weibull
        )
        for replaced in sets:
            price = definitions.work_cost(model, replaced) * model.discount ** (period - 1)
            total = spent + (price if objective == "cost" else len(replaced))
            if total < best:
                if (key := (replaced, period, ages)) not in matrices:
                    matrices[key] = transition_matrix(model, replaced, period, history)
                if 1 - (after := belief @ matrices[key]) @ down >= threshold:
                    extend(after, (*history, (replaced,)), total)

    extend(np.array([definitions.start_probability(model, s) for s in states]), (), 0)
    return best


def wearing_model(seed, horizon=6):
    """Two-state parts in a noisy series, where every short cut of the search applies."""
    rng = np.random.default_rng(seed)
    parts = [
        Component(name=n, survival=rng.uniform(0.7, 0.97), cost=rng.integers(1, 9)) for n in "abc"
    ]
    gate = Gate(name="all", inputs=["a", "b", "c"], effect={"a": rng.random(), "b": rng.random()})
    keys = {
        "setup_cost": rng.choice([0, 4]),
        "discount": rng.choice([1, 0.9]),
        "max_actions": rng.choice([1, 3, 3]),
    }
    return Model(horizon=horizon, components=parts, gates=[gate], system="all", **keys)


@settings(max_examples=25)
@pytest.mark.parametrize("make", [wearing_model, random_model, random_equipment])
@given(seed=seeds)
def test_equals_exhaustive_search_on_tiny_models(make, seed):
    model = make(seed, horizon=4 if make is random_equipment else 6).replace(signals=[])
    threshold, objective = 0.4 + seed % 47 / 100, ("cost", "count")[seed % 2]
    best = exhaustive(model, threshold, objective)
    if best == np.inf:
        with pytest.raises(InputError, match="no plan can hold"):
            aggdis.schedule(model, threshold, objective=objective)
        return
    result = aggdis.schedule(model, threshold, objective=objective)
    assert (result.total, result.lower_bound, result.optimal) == pytest.approx((best, best, True))
    assert aggdis.forecast(model, plan=result.plan).reliability[1:].min() >= threshold - 1e-12


@settings(max_examples=20)
@given(seeds)
def test_the_relaxation_never_exceeds_the_optimum(seed):
    model = wearing_model(seed).replace(max_actions=None)
    problem, best = Problem(model, 0.7, "cost"), exhaustive(model, 0.7, "cost")
    assert Relaxation(problem).tune(series_effects(problem), 2 * best, UNLIMITED).bound <= best


@settings(max_examples=20)
@given(seeds)
def test_the_bound_holds_for_costs_of_1_beside_costs_of_1e12(seed):
    model, rng = wearing_model(seed).replace(max_actions=None), np.random.default_rng(seed)
    costs = rng.permutation([1, rng.integers(1, 9), 10 ** rng.integers(8, 13)]).tolist()
    parts = [part.replace(cost=cost) for part, cost in zip(model.components, costs, strict=True)]
    model = model.replace(components=parts, discount=1.0)  # So that every total is a whole number.
    best, problem = exhaustive(model, 0.6, "cost"), Problem(model, 0.6, "cost")
    result = aggdis.schedule(model, 0.6)
    assert result.lower_bound <= best == result.total
    # Aiming far too high drives the prices up, and the bound's two sums with them.
    assert Relaxation(problem).tune(series_effects(problem), 1e15, UNLIMITED).bound <= best


@pytest.mark.parametrize(
    ("objective", "best_known", "bound"), [("count", 51, 40), ("cost", 291, 233)]
)
def test_matches_the_best_known_plans_on_auto(objective, best_known, bound):
    result = aggdis.schedule("auto", 0.5, objective=objective, time_limit=300)
    assert bound <= result.lower_bound <= result.total <= best_known


def test_with_no_time_it_is_still_as_good_as_the_best_rule():
    result = aggdis.schedule("auto", 0.7, time_limit=0)
    assert result.total_cost <= aggdis.schedule("auto", 0.7, "relc").total_cost
    assert "ran out of time" in result.notes[0]


def test_a_dear_set_up_groups_the_work():
    model = aggdis.load("auto").replace(setup_cost=50, horizon=25)
    found, rule = aggdis.schedule(model, 0.5), aggdis.schedule(model, 0.5, "relc")
    visits = {period for period, _ in found.plan}
    costs = {part.name: part.cost for part in model.components}
    assert found.total_cost == 50 * len(visits) + sum(costs[name] for _, name in found.plan)
    assert found.total_cost < 0.6 * rule.total_cost


@pytest.mark.parametrize("rule", ["search", "fem", "random"])
def test_a_threshold_out_of_reach_names_the_period_and_the_best(rule):
    parts = [Component(name=name, survival=0.9) for name in "abc"]
    with pytest.raises(InputError, match=r"no plan can hold .* period 2 the best .* is 0\.729"):
        aggdis.schedule(Model(horizon=5, max_actions=1, components=parts), 0.8, rule)

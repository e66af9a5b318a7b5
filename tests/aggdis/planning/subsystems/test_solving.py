"""One part with any keys: against dynamic programming, the simulator, and the other solvers."""

import pickle

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from aggdis import Component, Model, Signal
from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.dbn.network import Network
from aggdis.planning.subsystems import iteration
from aggdis.planning.subsystems.belief_grid import GridValues
from aggdis.planning.subsystems.belief_points import PointValues, solve_at_points
from aggdis.planning.subsystems.best_age import own_best_age
from aggdis.planning.subsystems.parts import lone_failure_costs, part_subsystem
from aggdis.planning.subsystems.solving import solve_subsystem
from aggdis.planning.subsystems.stopping import StageValues
from aggdis.planning.subsystems.values import Prices, PricesByPeriod
from tests.support.lone_parts import (
    FAILURES,
    exact_q_values,
    random_part,
    simulated_cost_rate,
    solved,
    some_cases,
    with_jobs,
)
from tests.support.pomdps import seeds
from tests.support.worn_fleets import staged_model

STAYS = (0.9, 0.8, 0.7, 0.6)
BELT = Component(
    name="belt", weibull={"scale": 12, "shape": 3}, failure_cost=4, on_failure="replace"
)


def savings(values, ages, beliefs):
    q_values = values.q_values(ages, beliefs)
    return q_values[0] - q_values


def enumerable_part(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 4)
    keys = {"delay": rng.uniform(1, 1.5)} if size == 3 else {}
    keys |= FAILURES[rng.integers(3)]
    mend = {"name": "mend", "cost": rng.uniform(0.3, 1), "transition": np.eye(size)[[0] * size]}
    # An overhaul that mends nothing would lead to ever new beliefs.
    overhaul = mend | {"name": "overhaul", "cost": rng.uniform(0.6, 1), "age_factor": 0}
    optional = {
        "inspection": {"cost": rng.uniform(0, 0.2), "values": ["a", "b", "c"][:size]},
        "work": [kind for kind in (mend, overhaul) if rng.random() < 0.7],
        "state_cost": np.sort(rng.uniform(0, 0.3, size)).tolist(),
    }
    optional["inspection"]["table"] = np.eye(size)
    if size == 3:
        optional["repair"] = [0.8, 0.2, 0]
    keys |= {key: value for key, value in optional.items() if rng.random() < 0.6}
    if "on_failure" not in keys and rng.random() < 0.2:
        keys["replaceable"] = False
    hazard = [*np.sort(rng.uniform(0.01, 0.3, 5)), 1]
    part = Component(name="part", hazard=hazard, cost=1.5, failure_cost=rng.uniform(0, 4), **keys)
    return Model(horizon="infinite", discount=0.9, downtime_cost=1, components=[part])


@settings(max_examples=30)
@given(seeds, st.sampled_from([1, 1, 3]))
def test_savings_against_dynamic_programming_over_all_beliefs(seed, every):
    model = enumerable_part(seed)
    exact, values = exact_q_values(model, every), solved(model, every=every)
    first = next(iter(exact.values()))
    assume(every > 1 or first.get(REPLACE, np.inf) > first[0])  # A new part is never replaced.
    ages = np.array([float(situation.age) for situation in exact])
    beliefs = np.array([situation.belief for situation in exact]).T
    found, margins = savings(values, ages, beliefs), values.margins(ages, beliefs)
    for case, by_job in enumerate(exact.values()):
        assert set(np.flatnonzero(np.isfinite(found[:, case]))) == set(by_job)
        for job, q_value in by_job.items():
            expected = pytest.approx(by_job[0] - q_value, abs=margins[case] + 0.01)
            assert found[job, case] == expected
    assert values.notes == ()


def test_a_proof_test_is_worth_what_a_programme_over_the_months_says():
    test = {"cost": 150, "values": ["pass", "fail"], "table": np.eye(2)}
    valve = Component(name="valve", mttf=96, cost=800, inspection=test)
    model = Model(horizon="infinite", downtime_cost=1000, components=[valve])
    # Relative value iteration over the months since it was known to work, and a known failure.
    failed = -np.expm1(-np.arange(82) / 96)
    value, once_found = np.zeros(81), 0.0
    for _ in range(3000):
        waiting = 1000 * failed[1:] + np.append(value[1:], value[-1])
        testing = 150 + failed[1:] * (1000 + once_found) + (1 - failed[1:]) * value[0]
        best = np.minimum(waiting, testing)
        rate = best[0] - value[0]
        value, once_found = (value + best - rate) / 2, (once_found + 800 + value[0] - rate) / 2
    months = np.array([3, 4, 5, 12, 24, 36])
    values = solved(model)
    found = savings(values, months * 1.0, np.array([1 - failed[months], failed[months]]))[INSPECT]
    assert found == pytest.approx((waiting - testing)[months], abs=min(values.margin, 0.1))
    assert (round(found[3]), round(found[5])) == (74, 264)
    assert values.cost_rate == pytest.approx(rate, rel=1e-3)


def test_a_failure_in_the_period_of_a_mending_is_charged():
    mend = {"name": "mend", "cost": 0, "transition": [[1, 0], [1, 0]]}
    pump = Component(name="pump", survival=0.8, cost=1000, failure_cost=100, work=[mend])
    values = solved(Model(horizon="infinite", downtime_cost=500, components=[pump]))
    assert values.cost_rate == pytest.approx(0.2 * (100 + 500))


@settings(max_examples=10)
@given(seeds, st.sampled_from([1, 3]))
def test_a_plan_costs_in_the_simulator_what_it_claims(seed, every):
    model = with_jobs(random_part(seed), inspection=0.05, mending=0.5, overhaul=0.2)
    values = solved(model, every=every)
    mean, error = simulated_cost_rate(model, values, every)
    assert values.cost_rate == pytest.approx(mean, abs=4 * error + 0.01 * mean)


@settings(max_examples=16)
@given(seeds, st.sampled_from([1, 4]), st.sampled_from([1e6, 3.0]))
def test_jobs_that_no_plan_would_use_change_no_saving(seed, every, cost):
    model = random_part(seed)
    cases, plain = some_cases(model), solved(model, every=every)
    values = solved(with_jobs(model, inspection=cost, mending=cost, overhaul=cost), every=every)
    found = savings(values, *cases)
    assert (found[INSPECT:] < found[:INSPECT].max(axis=0)).all()
    assert np.isfinite(found).all()
    expected = savings(plain, *cases)[REPLACE]
    assert found[REPLACE] == pytest.approx(expected, abs=max(values.margin, plain.margin) + 1e-4)


@pytest.mark.parametrize("model", [staged_model(STAYS), *map(random_part, range(4))])
def test_free_jobs_that_do_nothing_are_not_done(model):
    [part] = model.components
    blind = {"values": ["heads", "tails"], "table": [[0.5, 0.5]] * len(part.states)}
    idle = {"name": "polish", "cost": 0, "transition": np.eye(len(part.states))}
    cases, plain = some_cases(model), solved(model)
    values = solved(model.replace(components=[part.replace(inspection=blind, work=[idle])]))
    assert values.q_values(*cases).argmin(axis=0).max() <= REPLACE
    expected = savings(plain, *cases)[REPLACE]
    assert savings(values, *cases)[REPLACE] == pytest.approx(expected, abs=plain.margin + 1e-4)


def test_wear_stages_keep_their_savings_until_another_job_pays():
    model = staged_model(STAYS)
    cases, plain = some_cases(model), solved(model)
    assert isinstance(plain, StageValues)
    unused = solved(with_jobs(model, inspection=0.9, mending=1.5))
    assert savings(unused, *cases)[REPLACE] == pytest.approx(savings(plain, *cases)[REPLACE])
    assert np.isfinite(unused.q_values(*cases)).all()
    mended = with_jobs(model, mending=0.1)
    values = solved(mended)
    mean, error = simulated_cost_rate(mended, values)
    assert values.cost_rate == pytest.approx(mean, abs=4 * error + 0.02 * mean)
    assert mean < 0.9 * plain.cost_rate


@pytest.mark.parametrize("every", [1, 3])
def test_the_stopping_rule_comes_close_to_point_based_backups(every):
    model = staged_model(STAYS)
    subsystem = part_subsystem(Network(model), 0)
    backups = solve_at_points(subsystem, subsystem.cost, every=every, rough=False)
    mean, error = simulated_cost_rate(model, solved(model, every=every), every)
    assert mean == pytest.approx(backups.cost_rate, abs=4 * error + 0.03 * mean)


@settings(max_examples=12)
@given(seeds, st.sampled_from([1, 4]))
@example(272002, 4)
@example(30, 4)
def test_the_grid_agrees_with_point_based_backups(seed, every):
    model = with_jobs(random_part(seed), inspection=0.05, mending=0.5, overhaul=0.2)
    subsystem = part_subsystem(Network(model), 0)
    assume(np.count_nonzero(~subsystem.part.restored) == 2)
    grid = solve_subsystem(subsystem, every=every)
    points = solve_at_points(subsystem, subsystem.cost, every=every, rough=False)
    assert (type(grid), type(points)) == (GridValues, PointValues)
    assert grid.cost_rate == pytest.approx(points.cost_rate, rel=3e-3)
    cases = some_cases(model)
    assert savings(grid, *cases) == pytest.approx(savings(points, *cases), abs=0.02)


@settings(max_examples=4)
@given(seeds)
def test_a_long_horizon_agrees_with_no_end(seed):
    model = with_jobs(random_part(seed).replace(discount=0.9), inspection=0.05, mending=0.5)
    subsystem, (ages, beliefs) = part_subsystem(Network(model), 0), some_cases(model, 40)
    points = np.vstack([np.eye(len(beliefs)), beliefs.T])
    prices = PricesByPeriod(
        costs=lambda left: subsystem.cost[None],
        periods=100,
        points=np.tile(points, (len(subsystem.cost), 1, 1)),
        stride=50,
    )
    finite, endless = solve_subsystem(subsystem, prices), solve_subsystem(subsystem)
    assert finite.cost_rate == pytest.approx(endless.cost_rate, rel=0.01)
    expected = savings(endless, ages, beliefs)
    assert savings(finite, ages, beliefs) == pytest.approx(expected, abs=0.05)


@settings(max_examples=15)
@given(seeds)
def test_with_nothing_to_see_the_best_age_is_the_plan(seed):
    model = random_part(seed).replace(signals=[])
    network = Network(model)
    [consequence] = lone_failure_costs(network)
    best = own_best_age(network, 0, consequence=consequence, price=1)
    values = solved(model)
    in_a_period = values.margin / min(best.age, best.mean_life)  # The solver's own stated error.
    assert abs(values.cost_rate - best.cost_rate) <= 2e-3 * best.cost_rate + in_a_period


@settings(max_examples=10)
@given(seeds)
def test_prices_act_as_the_same_costs_in_the_model(seed):
    model = random_part(seed)
    priced = solved(with_jobs(model, inspection=0.05), Prices(loss_factor=3))
    [part] = model.components
    dearer = model.replace(
        downtime_cost=3 * model.downtime_cost,
        components=[part.replace(failure_cost=3 * part.failure_cost)],
    )
    assert priced.cost_rate == pytest.approx(solved(with_jobs(dearer, inspection=0.05)).cost_rate)
    # A replacement on failure needs no set-up.
    loss = part.failure_cost - (0.5 if part.on_failure else 0)
    dearer = model.replace(components=[part.replace(cost=1.5, failure_cost=loss)])
    priced = solved(with_jobs(model, inspection=0.05), Prices(setup=0.5))
    assert priced.cost_rate == pytest.approx(solved(with_jobs(dearer, inspection=0.55)).cost_rate)


def test_a_signal_that_is_seldom_read_is_worth_less():
    drip = Signal(name="drip", inputs=["belt"], mean=[0, 2, 2], std=1)
    model = Model(horizon="infinite", components=[BELT.replace(delay=3)], signals=[drip])
    rates = [solved(model, read={0: share}).cost_rate for share in (1, 0.3, 0)]
    assert rates[0] < rates[1] < rates[2]
    assert rates[2] == pytest.approx(solved(model.replace(signals=[])).cost_rate)


def test_a_table_by_age_gives_what_the_same_hazards_do():
    hazard = [0.01, 0.05, 0.1, 0.3]
    rows = [
        (age, "working", state, chance)
        for age, fails in enumerate(hazard)
        for state, chance in (("working", 1 - fails), ("failed", fails))
    ]
    keys = {"name": "part", "failure_cost": 5, "states": ["working", "failed"]}
    keys["work"] = [{"name": "overhaul", "cost": 0.2, "age_factor": 0}]  # Ages stay whole.
    listed, tabled = (
        solved(Model(horizon="infinite", downtime_cost=1, components=[Component(**keys, **law)]))
        for law in ({"hazard": hazard}, {"transition_by_age": rows})
    )
    assert tabled.cost_rate == pytest.approx(listed.cost_rate, rel=1e-4)


def test_a_job_that_the_part_lacks_is_infinitely_dear_and_values_travel():
    mend = {"name": "mend", "cost": 2, "transition": [[1, 0], [1, 0]]}
    part = Component(name="pipe", mttf=20, replaceable=False, work=[mend])
    values = solved(Model(horizon="infinite", downtime_cost=1, components=[part]))
    q_values = pickle.loads(pickle.dumps(values)).q_values(np.zeros(2), np.eye(2))
    assert np.isinf(q_values).all(axis=1).tolist() == [False, True, True, False]
    assert q_values.argmin(axis=0).tolist() == [0, FIRST_KIND]


def test_a_part_as_good_as_new_is_told_apart():
    fuse = Component(name="fuse", mttf=3, failure_cost=50, on_failure="replace")
    for part, is_better_new in ((fuse, False), (BELT, True)):
        values = solved(Model(horizon="infinite", components=[part]))
        assert values.is_better_new(np.array([5.0]), np.eye(2, 1)).tolist() == [is_better_new]


def test_an_iteration_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(iteration, "_MOST_PASSES", 2)
    values = solved(Model(horizon="infinite", components=[BELT]))
    assert [(note.kind, note.is_warning) for note in values.notes] == [
        ("subsystems.unconverged", True)
    ]
    assert values.margin > 0


def test_two_fates_with_no_way_back_have_no_one_cost_rate(monkeypatch):
    monkeypatch.setattr(iteration, "_MOST_REPEATED", 40)  # It only makes each pass shorter.
    rows = [[0.8, 0.1, 0.1], [0, 1, 0], [0, 0, 1]]
    states = ["new", "run in", "failed"]
    part = Component(name="part", states=states, transition=rows, replaceable=False, evident=True)
    values = solved(Model(horizon="infinite", downtime_cost=1, components=[part]), rough=True)
    assert [note.kind for note in values.notes] == ["subsystems.unconverged"]


def test_a_life_beyond_the_ages_gets_a_warning():
    slow = BELT.replace(weibull={"scale": 1e5, "shape": 3})
    [note] = solved(Model(horizon="infinite", components=[slow])).notes
    assert (note.kind, note.facts["periods"]) == ("subsystems.ages_cut_off", 50_000)


def test_minimal_repair_is_followed_through_many_failures():
    """Barlow and Hunter: replace at the age that makes (price + mending * H(age)) / age least."""
    mend = {"name": "mend", "cost": 1, "transition": [[1, 0], [1, 0]]}
    pipe = Component(
        name="pipe", weibull={"scale": 100, "shape": 2}, cost=30, evident=True, work=[mend]
    )
    values = solved(Model(horizon="infinite", downtime_cost=0.5, components=[pipe]), rough=True)
    assert values.cost_rate == pytest.approx(2 * np.sqrt(30 * 1.5) / 100, rel=0.05)
    assert values.notes == ()
    kept = Model(
        horizon="infinite", downtime_cost=0.5, components=[pipe.replace(replaceable=False)]
    )
    assert [note.kind for note in solved(kept, rough=True).notes] == ["subsystems.mended_for_ever"]


def test_the_days_to_a_list_after_a_failure_count_only_where_one_is_likely():
    model = Model(horizon="infinite", components=[BELT.replace(weibull={"scale": 80, "shape": 4})])
    ages, beliefs = np.array([5.0, 100.0]), np.array([[1.0, 1.0], [0, 0]])
    assert solved(model).margins(ages, beliefs).tolist() == [0, 0]
    young, old = solved(model, every=7).margins(ages, beliefs)
    assert 0 < young < old / 20

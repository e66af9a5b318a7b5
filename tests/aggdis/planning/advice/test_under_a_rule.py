"""Advice from a simple rule, whose choices are costed by simulation."""

import pytest

import aggdis
from aggdis import Component, Model
from aggdis.planning.policies.simple import SimpleRule

FAN = Component(name="fan", mttf=8, cost=10, failure_cost=2, on_failure="replace")
BELT = Component(
    name="belt", weibull={"scale": 30, "shape": 3}, cost=80, failure_cost=600, on_failure="replace"
)
LATE = "If belt is at least 40 periods old, replace belt."


def idle(periods, **asset):
    return [{"period": period + 1, **asset} for period in range(periods)]


def test_a_wait_that_the_rule_would_prolong_is_not_called_one_period():
    model = Model(horizon="infinite", components=[BELT])
    [best] = aggdis.advise(model, idle(20)).jobs
    [job] = aggdis.advise(model, idle(20), policy=SimpleRule(model, [LATE])).jobs
    assert job.waiting_cost > 10 * best.waiting_cost
    assert "waiting 1 period would cost" in best.reason
    assert "waiting 1 period and then following the policy would cost" in job.reason


def test_a_job_at_a_high_risk_does_not_take_the_saving_of_another():
    model = Model(horizon="infinite", components=[BELT, FAN.replace(cost=0)])
    rule = SimpleRule(model, [LATE.replace("40", "12"), "In every period, replace fan."])
    [asset] = aggdis.advise(model, idle(25), policy=rule, crew=1, jobs=1).assets
    [belt], [fan] = asset.jobs, asset.deferred
    assert asset.risk["fan"] > asset.risk["belt"]
    assert (belt.part, fan.part) == ("belt", "fan")
    assert fan.saving == pytest.approx(FAN.failure_cost * asset.risk["fan"], abs=0.15)


def test_a_list_says_that_quiet_assets_were_not_costed():
    model = Model(horizon="infinite", components=[BELT])
    logs = idle(20, asset="a") + idle(45, asset="b")
    work = aggdis.advise(model, logs, policy=SimpleRule(model, [LATE]), jobs=1)
    assert [bool(asset.jobs) for asset in work.assets] == [True, False]
    assert "no other choice is costed" in " ".join(work.notes)
    assert "the saving is that of the whole wait" in " ".join(work.notes)


def test_a_break_even_price_names_only_the_work_that_it_is_for():
    spare = Component(name="spare", mttf=1e9, cost=5)
    model = Model(horizon=5, components=[BELT.replace(age=45), spare.replace(state_cost=[0, 1])])
    model = model.replace(components=[model.components[0], spare.replace(mttf=8, failure_cost=20)])
    advice = aggdis.advise(model, idle(1), policy=SimpleRule(model, [LATE]))
    assert advice.sureness.against == "replace belt, spare"
    assert advice.sureness.break_even[-1].name == "the price to replace spare, this once"


def test_a_solution_with_a_rule_says_that_its_full_plan_is_followed():
    model = Model(horizon=10, components=[BELT])
    solution = aggdis.solve(model, "threshold", rule=[LATE], runs=2, better=False)
    for policy in (solution, solution.rule.policy):
        budget = aggdis.forecast(model, policy=policy, runs=4)
        for result in (budget, aggdis.advise(model, idle(2), policy=policy)):
            assert ("full plan" in " ".join(result.notes)) == (policy is solution)

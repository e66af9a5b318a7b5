"""A failure in the period of a mending is charged and counted, alike in all that does so."""

from collections import Counter, defaultdict
from itertools import product
from math import prod
from pathlib import Path

import numpy as np
import pytest

import aggdis
from aggdis.dbn.chain import FIRST_KIND
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.network import Network
from aggdis.planning.policies.simple import SimpleRule
from aggdis.planning.simple import trial_tables
from aggdis.planning.simple.trials import Trials
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.groups import group_subsystem
from tests.support.definitions import is_failed, node_row, transition_row

CASE = Path(__file__).parents[2] / "data" / "cases" / "failure-after-mending"
HORIZON = 12


def part(name, success=1.0, **keys):
    mend = {"name": "mend", "cost": 1, "transition": [[1, 0], [success, 1 - success]]}
    law = {} if {"weibull", "transition"} & keys.keys() else {"survival": 0.7}
    return {"name": name, "cost": 1000, "evident": True, "work": [mend], **law, **keys}


def model_of(*parts, **keys):
    return aggdis.Model(horizon=HORIZON, components=parts, **keys)


def gate(inputs, **keys):
    return [{"name": "line", "inputs": inputs, "failure_cost": 50, **keys}]


HALF_AS_OLD = {"name": "mend", "cost": 1, "transition": [[1, 0], [0.6, 0.4]], "age_factor": 0.5}
WORN = {
    "states": ["good", "worn", "failed"],
    "transition": [[0.6, 0.3, 0.1], [0, 0.5, 0.5], [0, 0, 1]],
    "work": [{"name": "mend", "cost": 1, "transition": [[1, 0, 0], [1, 0, 0], [0.2, 0.5, 0.3]]}],
}
STRAINED = [{"given": {"a": "failed"}, "factor": 2}, {"before": {"a": "failed"}, "factor": 3}]
# All the costs of these lie within one subsystem.
ALONE = {
    "sure": model_of(part("a", failure_cost=20)),
    "unsure": model_of(part("a", 0.6, failure_cost=20)),
    "worn": model_of(part("a", failure_cost=20, **WORN), gates=gate(["a"])),
    "aged": model_of(part("a", failure_cost=20, weibull={"scale": 4, "shape": 2})),
    "linked": model_of(
        part("a", 0.6, failure_cost=5),
        part("b", 0.8, failure_cost=20, when=STRAINED),
        gates=gate(["a", "b"]),
    ),
}
OTHERS = {
    "spares": model_of(part("a", 0.6), part("b"), gates=gate(["a", "b"], needs=1)),
    "noisy": model_of(part("a", 0.6), part("b"), gates=gate(["a", "b"], effect={"a": 0.5})),
    "younger": model_of(
        part("a", weibull={"scale": 3, "shape": 2}, work=[HALF_AS_OLD]), gates=gate(["a"])
    ),
}


def mending_rule(model):
    return SimpleRule(model, [f"If {p.name} has failed, mend {p.name}." for p in model.components])


def ways(rows):
    """Each combination of one outcome from every row, with its probability."""
    for outcomes in product(*(range(len(row)) for row in rows)):
        if chance := prod(row[at] for row, at in zip(rows, outcomes, strict=True)):
            yield outcomes, chance


def enumerated(model):
    """The cost and the failures of mending whatever has failed, by the model file's words."""
    parts, names = model.components, [part.name for part in model.components]

    def failed(states):
        return [is_failed(model, name, state) for name, state in zip(names, states, strict=True)]

    def named(states):
        return {part.name: part.states[state] for part, state in zip(parts, states, strict=True)}

    def chance_down(states):
        by_name = dict(zip(names, states, strict=True))
        return node_row(model, model.gates[0], by_name)[1] if model.gates else 0

    cases, cost, failures = {((0,) * len(parts), (0,) * len(parts), False): 1.0}, 0.0, Counter()
    for _ in range(HORIZON):
        following = defaultdict(float)
        for (start, ages, was_down), chance in cases.items():
            rows, ages = [], list(ages)
            for at, (own, is_mended) in enumerate(zip(parts, failed(start), strict=True)):
                matrix = own.work[0].transition if is_mended else np.eye(len(own.states))
                rows.append(matrix[start[at]])
                ages[at] *= (own.work[0].age_factor or 1) if is_mended else 1
                cost += chance * own.work[0].cost * is_mended
            older = tuple(age + 1 for age in ages)
            for middle, of_work in ways(rows):
                stays_down = was_down * (1 if middle == start else chance_down(middle))
                for end in product(*(range(len(own.states)) for own in parts)):
                    share = chance * of_work
                    for own, old, new, age in zip(parts, middle, end, ages, strict=True):
                        share *= transition_row(own, old, False, named(end), named(start), age)[new]
                    for name, before, after in zip(names, failed(middle), failed(end), strict=True):
                        failures[name] += share * (after and not before)
                    if model.gates:
                        failures["line"] += share * chance_down(end) * (1 - stays_down)
                    following[end, older, True] += share * chance_down(end)
                    following[end, older, False] += share * (1 - chance_down(end))
        cases = {case: chance for case, chance in following.items() if chance}
    cost += sum(entry.failure_cost * failures[entry.name] for entry in (*parts, *model.gates))
    return cost, failures


def test_a_pump_that_is_mended_at_once_can_fail_in_every_period():
    cost = aggdis.solve(CASE / "model.toml", "do-nothing", rule=CASE / "rule.txt").rule.cost
    assert cost.mean == pytest.approx(100 * 0.2 * 100, abs=4 * cost.stderr)


def test_the_enumeration_gives_the_closed_form_for_a_mending_that_may_not_work():
    down, failures = 0.0, 0.0
    for _ in range(HORIZON):
        fresh = (1 - 0.4 * down) * 0.3
        failures, down = failures + fresh, 0.4 * down + fresh
    assert enumerated(ALONE["unsure"])[1]["a"] == pytest.approx(failures)


@pytest.mark.parametrize("name", ALONE | OTHERS)
def test_the_simulator_and_the_trial_loop_agree_with_enumeration(name, monkeypatch):
    monkeypatch.setattr(trial_tables, "_AGES_A_PERIOD", 64)  # Or it rounds ages to quarters.
    model = (ALONE | OTHERS)[name]
    policy, (cost, failures) = mending_rule(model), enumerated(model)
    found = aggdis.simulate(policy, runs=10_000)
    assert found.cost.mean == pytest.approx(cost, abs=4 * found.cost.stderr)
    assert found.failures == pytest.approx(dict(failures), abs=0.07)
    totals = Trials(policy.view).totals(policy.rule, 0, 400_000)
    assert totals.mean() == pytest.approx(cost, abs=4 * totals.std() / len(totals) ** 0.5)


@pytest.mark.parametrize("name", ALONE)
def test_the_costs_of_a_subsystem_agree_with_enumeration(name):
    whole = Decomposition(ALONE[name])
    unit, [group] = group_subsystem(whole, 0), whole.space.groups
    jobs = FIRST_KIND * group.failed
    actions = [unit.work.tolist().index(row) for row in jobs.tolist()]
    states, chances, total = np.arange(len(unit.start)), unit.start, 0.0
    for age in range(HORIZON):
        at = min(age, len(unit.cost) - 1), actions, states
        total += chances @ unit.cost[at]
        chances = chances @ unit.transition[at]
    assert total == pytest.approx(enumerated(ALONE[name])[0], rel=1e-4)


def test_the_control_variate_cancels_a_failure_after_a_mending_too():
    model = model_of(part("a", work=[{"name": "mend", "cost": 0, "transition": [[1, 0], [1, 0]]}]))
    cost = aggdis.simulate(mending_rule(model.replace(gates=gate(["a"]))), runs=50).cost
    assert cost.mean == pytest.approx(HORIZON * 0.3 * 50)
    assert cost.stderr < 1e-9


def test_work_that_mends_no_failure_takes_no_random_number():
    grease = {"name": "grease", "transition": [[1, 0, 0], [0.9, 0.1, 0], [0, 0, 1]]}
    model = model_of(part("a", failure_cost=20, **WORN | {"work": [grease]}), gates=gate(["a"]))
    assert not Equipment(Network(model), 1, np.random.default_rng(0)).mending.parts


def test_methods_that_merge_refuse_a_failure_cost_by_name():
    with pytest.raises(aggdis.InputError, match="failure_cost"):
        aggdis.merge(model_of(part("a", failure_cost=20, evident=False)))


def test_a_budget_counts_the_failures_after_mendings():
    model = aggdis.load(CASE / "model.toml").replace(period="1 month")
    found = aggdis.forecast(model, policy=mending_rule(model), assets=50, runs=200)
    assert found.total.cost_of["failures"] == pytest.approx(50 * 100 * 0.2 * 100, rel=0.01)

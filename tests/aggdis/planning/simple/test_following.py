"""A rule does what its lines say, wherever a policy goes."""

import json
from collections import defaultdict
from itertools import product
from math import prod
from pathlib import Path

import numpy as np
import pytest

import aggdis
from aggdis import Action
from aggdis.planning.policies.simple import SimpleRule
from aggdis.planning.simple.graph import policy_graph
from aggdis.planning.simple.trials import Trials

SURVIVAL, COSTS, RED, HORIZON = (0.8, 0.9), (2, 6), (0.1, 0.6, 0.9), 20
PAIR = aggdis.Model(
    horizon=HORIZON,
    max_actions=1,
    component=[
        {"name": name, "survival": survival, "cost": cost}
        for name, survival, cost in zip(("seal", "bearing"), SURVIVAL, COSTS, strict=True)
    ],
    signal=[
        {
            "name": "light",
            "values": ["green", "red"],
            "cost": [0, 10],
            "by_faults": [[1 - red, red] for red in RED],
        }
    ],
)
SEAL_THEN_BEARING = [
    "If light shows red and the last job was to replace seal and seal is under 1 period old, "
    "replace bearing.",
    "If light showed red 2 times in a row, replace seal.",
]
WALL = [
    "If the time left is under 3 periods, do nothing more.",
    *SEAL_THEN_BEARING,
    "If light has shown red at least 3 times since bearing was new, replace bearing.",
    "For each of seal, bearing: if it is at least 6 periods old, replace it.",
]


def job_by_hand(period, ages, streak, reds):
    if HORIZON - period + 1 < 3:
        return None
    if streak and ages[0] == 0 and period > 1:
        return 1
    if streak >= 2:
        return 0
    if reds >= 3:
        return 1
    return int(ages[1] > ages[0]) if max(ages) >= 6 else None


def exact_cost():
    """Of `WALL`, by the Markov chain of the parts' states and of what a technician remembers."""
    chances, total = {((1, 1), (0, 0), 0, 0): 1.0}, 0.0
    for period in range(1, HORIZON + 1):
        after = defaultdict(float)
        for (works, ages, streak, reds), chance in chances.items():
            job = job_by_hand(period, ages, streak, reds)
            ups = [1 if job == at else works[at] * SURVIVAL[at] for at in (0, 1)]
            older = tuple(0 if job == at else ages[at] + 1 for at in (0, 1))
            for *now, red in product((0, 1), repeat=3):
                odds = zip((*now, red), (*ups, RED[2 - sum(now)]), strict=True)
                if share := chance * prod(p if is_so else 1 - p for is_so, p in odds):
                    total += share * (10 * red + (0 if job is None else COSTS[job]))
                    tally = min(reds * (job != 1) + red, 3)
                    after[tuple(now), older, min(streak + 1, 2) * red, tally] += share
        chances = after
    return total


def test_the_simulator_and_the_trial_loop_agree_with_the_markov_chain():
    policy, exact = SimpleRule(PAIR, WALL), exact_cost()
    cost = aggdis.simulate(policy, runs=40_000).cost
    assert cost.mean == pytest.approx(exact, abs=4 * cost.stderr)
    totals = Trials(policy.view).totals(policy.rule, 0, 100_000)
    assert totals.mean() == pytest.approx(exact, abs=4 * totals.std() / 100_000**0.5)


DEFECTS = aggdis.Model(
    horizon="infinite",
    component=[
        {
            "name": "belt",
            "weibull": {"scale": 12, "shape": 2},
            "delay": 3,
            "failure_cost": 9,
            "on_failure": "replace",
            "count": 2,
        }
    ],
    gate=[{"name": "drive", "inputs": ["belt"], "needs": 1, "failure_cost": 300}],
    signal=[{"name": "hum", "inputs": ["belt"], "mean": [0, 2, 2], "std": 1, "outliers": 0.05}],
)


@pytest.mark.parametrize(
    ("model", "lines"),
    [
        (
            "cooling-plant",
            """If temperature shows warm or hot and season is hot, replace strainer.
            If temperature showed hot in at least 2 of the last 4 readings, replace fan.
            For each of pump_a, pump_b: if vibration showed alarm 2 times in a row, replace it.
            If a line above gives a job, replace strainer.""",
        ),
        (
            "2-of-3",
            """For each of unit1 to unit3: if its inspection shows failed, replace it.
            If unit1 has gone at least 1 period without inspection, inspect unit1.
            In every period, inspect unit2.
            """,
        ),
        (
            Path(__file__).parents[4] / "examples" / "intake" / "intake.toml",
            """For each of pump-a to pump-c: if it has failed, replace it.
            For each of pump-a to pump-c: if a line above needs crane, overhaul it.
            If head_loss reads at least 30, replace screen.
            If the last 2 readings of head_loss average at least 14, flush screen.""",
        ),
        (DEFECTS, "For each of belt-1, belt-2: if its signal reads at least 1.8, replace it."),
    ],
    ids=["regimes", "inspections", "work", "defects"],
)
def test_the_trial_loop_agrees_with_the_simulator(model, lines):
    policy = SimpleRule(model if model is DEFECTS else aggdis.load(model), lines.splitlines())
    cost = aggdis.simulate(policy, runs=3000).cost
    totals = Trials(policy.view).totals(policy.rule, 0, 6000)
    error = np.hypot(cost.stderr, totals.std() / 6000**0.5)
    assert totals.mean() == pytest.approx(cost.mean, abs=4 * error)


def test_a_controller_follows_the_lines():
    controller, jobs = SimpleRule(PAIR, SEAL_THEN_BEARING).start(), []
    for light in ["red", "green", "red", None, "red", "red", "green", "green"]:
        jobs.append(controller.next_action().replace)
        controller.record(controller.next_action(), light=light)
    assert jobs == [(), (), (), (), (), ("seal",), ("bearing",), ()]


def test_a_reading_from_before_the_work_does_not_bring_the_job_again():
    controller = SimpleRule(PAIR, ["If light shows red, replace seal."]).start()
    controller.record(Action(), light="red")
    controller.record(Action())
    assert controller.next_action() == Action(replace="seal")
    controller.record(Action(replace="seal"))
    assert controller.next_action() == Action()


def test_a_saved_rule_can_be_edited_and_gives_advice(tmp_path):
    SimpleRule(PAIR, WALL).save(path := tmp_path / "rule.json")
    assert json.loads(path.read_text())["lines"] == WALL
    assert aggdis.load_policy(path).lines == tuple(WALL)
    (log := tmp_path / "log.csv").write_text("period,light\n1,green\n2,red\n3,red\n")
    assert aggdis.advise(PAIR, log, policy=path).action == Action(replace="seal")
    (fleet := tmp_path / "fleet.csv").write_text(
        "asset,period,light\nA,1,red\nA,2,red\nB,1,green\nB,2,green\n"
    )
    listed = aggdis.advise(PAIR, fleet, policy=path).assets
    assert {a.asset: a.action.replace for a in listed} == {"A": ("seal",), "B": ()}
    path.write_text(path.read_text().replace("red 2 times", "red 3 times"))
    assert (
        aggdis.load_policy(path).lines[2] == "If light showed red 3 times in a row, replace seal."
    )
    path.write_text(path.read_text().replace("red 3 times", "pink 3 times"))
    with pytest.raises(aggdis.InputError, match=r"rule\.json: line 3: 'light': unknown value"):
        aggdis.load_policy(path)


@pytest.mark.parametrize(
    "lines",
    [SEAL_THEN_BEARING, ["If light shows red and seal is at least 30 periods old, replace seal."]],
)
def test_a_walk_through_the_graph_does_what_the_controller_does(lines):
    policy = SimpleRule(PAIR.replace(horizon=200), lines)
    graph, controller, at, waited = policy_graph(policy), policy.start(), 0, 0
    assert len(graph) <= 5
    for light in np.random.default_rng(0).choice(["green", "red"], 200).tolist():
        action, node = controller.next_action(), graph[at]
        assert action == node.action
        controller.record(action, light=light)
        waited += 1
        if (seen := (("light", light),)) in node.edges or waited == node.periods:
            at, waited = node.edges.get(seen, node.then), 0


def test_a_rule_with_many_situations_has_no_graph():
    assert policy_graph(SimpleRule(PAIR, WALL)) is None

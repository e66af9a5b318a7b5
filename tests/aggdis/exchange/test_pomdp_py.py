import copy
import pickle
import random
import re
import shutil
import subprocess

import numpy as np
import pomdp_py
import pytest
from pomdp_py.utils.interfaces.conversion import parse_pomdp_solve_output

import aggdis
from aggdis import Component, Model, Signal
from tests.support.enumeration import expected_cost
from tests.support.models import random_equipment, with_inspections

PUMP = Model(
    horizon=3,
    downtime_cost=10,
    components=[Component(name="pump", survival=0.8, cost=3)],
    signals=[Signal(name="alarm", values=["quiet", "ringing"], detect={"pump": 0.9})],
)
FOR_EVER = PUMP.replace(horizon="infinite", discount=0.9)
ODD_NAMES = PUMP.replace(
    components=[Component(name=name, survival=0.8, cost=3) for name in ("türbin", "törbin")],
    signals=[Signal(name="start", values=["a: b", "a = b"], detect={"türbin": 0.9})],
    horizon=2,
)


def updated(agent, action, observation):
    return pomdp_py.update_histogram_belief(
        agent.belief, action, observation, agent.observation_model, agent.transition_model
    )


def by_name(belief):
    return {state.name: p for state, p in belief.get_histogram().items() if p}


@pytest.mark.parametrize(("model", "when"), [(PUMP, "period 1: "), (FOR_EVER, "")])
def test_a_histogram_follows_bayes_rule(model, when):
    agent = aggdis.to_pomdp_py(model).agent
    expected = pytest.approx({f"{when}pump=working": 40 / 41, f"{when}pump=failed": 1 / 41})
    for belief in (agent.belief, pomdp_py.Histogram(agent.belief.get_histogram())):
        agent.set_belief(belief)
        assert by_name(updated(agent, agent.all_actions[0], agent.all_observations[0])) == expected


@pytest.mark.parametrize("seed", range(8))
def test_a_histogram_and_our_controller_agree_throughout_a_run(seed):
    random.seed(seed)
    model = with_inspections(random_equipment(seed, 4, 2, weibull=False), seed)
    problem = aggdis.to_pomdp_py(model)
    agent, controller = problem.agent, aggdis.pouct_policy(model, simulations=1).start()
    for _ in range(model.horizon):
        action = random.choice(agent.all_actions)
        observation, _ = problem.env.execute(action, agent.observation_model)
        agent.set_belief(updated(agent, action, observation))
        controller.record(action.key, **dict(observation.key))
        for part in model.components:
            failed = [f"{part.name}={state}" for state in part.failed or part.states[-1:]]
            chance = sum(p for s, p in by_name(agent.belief).items() if any(f in s for f in failed))
            assert chance == pytest.approx(controller.failure_probabilities[part.name])


def test_particles_follow_bayes_rule():
    random.seed(0)
    agent = aggdis.to_pomdp_py(PUMP).agent
    particles = pomdp_py.update_particles_belief(
        pomdp_py.Particles.from_histogram(agent.belief, num_particles=5000),
        agent.all_actions[0],
        agent.all_observations[0],
        agent.observation_model,
        agent.transition_model,
    )
    assert by_name(particles)["period 1: pump=failed"] == pytest.approx(1 / 41, abs=0.01)


@pytest.mark.parametrize("kind", [pomdp_py.POMCP, pomdp_py.POUCT])
def test_an_online_planner_replaces_the_pump_after_an_alarm(kind):
    random.seed(0)
    agent = aggdis.to_pomdp_py(PUMP.replace(horizon=2)).agent
    if kind is pomdp_py.POMCP:
        particles = pomdp_py.Particles.from_histogram(agent.belief, num_particles=200)
        agent.set_belief(particles, prior=True)
    search = {"max_depth": 2, "num_sims": 3000, "discount_factor": 1, "exploration_const": 20}
    planner = kind(rollout_policy=agent.policy_model, **search)
    planner.plan(agent)
    nothing, ringing = agent.all_actions[0], agent.all_observations[1]
    agent.update_history(nothing, ringing)
    planner.update(agent, nothing, ringing)
    if kind is pomdp_py.POUCT:
        agent.set_belief(updated(agent, nothing, ringing))
    assert by_name(agent.belief) == {"period 1: pump=failed": 1}
    assert planner.plan(agent).key == aggdis.Action(replace="pump")


@pytest.mark.parametrize(
    "twin", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_everything_can_be_copied_and_pickled(twin):
    problem = aggdis.to_pomdp_py(PUMP)
    agent = problem.agent
    for one in (*agent.all_states, *agent.all_actions, *agent.all_observations):
        assert (twin(one), str(twin(one)), repr(twin(one))) == (one, str(one), repr(one))
    step = agent.all_actions[0], agent.all_observations[0]
    assert twin(agent.belief) == agent.belief
    assert twin(problem).env.state == problem.env.state
    assert updated(twin(problem).agent, *step) == updated(agent, *step)
    planner = aggdis.pomdp_py_planner(aggdis.solve(PUMP, "exact", runs=2).policy)
    planner.update(agent, agent.all_actions[0], agent.all_observations[1])
    assert str(twin(planner).plan(agent)) == "a1-replace-pump"
    assert twin(aggdis.pouct_policy(PUMP, simulations=9)).start().next_action() is not None


@pytest.mark.parametrize(
    "model",
    [PUMP, PUMP.replace(signals=[], discount=0.9), ODD_NAMES, with_inspections(ODD_NAMES, 1)],
    ids=["plain", "no signal", "odd names", "inspections"],
)
def test_pomdp_pys_own_file_has_the_models_value(model, tmp_path):
    agent, path = aggdis.to_pomdp_py(model).agent, tmp_path / "out.pomdp"
    for listed in pomdp_py.to_pomdp_file(agent, path, discount_factor=model.discount):
        assert len({str(one) for one in listed}) == len(listed) > 1
        assert all(re.fullmatch(r"[sao]\d+[A-Za-z0-9_-]*", str(one)) for one in listed)
    value = pytest.approx(-expected_cost(model), rel=1e-6)
    assert aggdis.solve(path, horizon=model.horizon, runs=2).value == value
    if shutil.which("pomdp-solve"):
        command = ["pomdp-solve", "-pomdp", path.name, "-horizon", str(model.horizon), "-o", "out"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        vectors = [v for v, _ in parse_pomdp_solve_output(tmp_path / "out.alpha")]
        assert np.dot(vectors, [agent.belief[s] for s in agent.all_states]).max() == value

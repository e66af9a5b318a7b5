"""The default shows a plan that costs less, and `best` tells how far it got."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import aggdis
from aggdis import Component, Model, Signal
from aggdis.cli.main import main
from aggdis.formats.models.writer import model_text
from aggdis.planning import solution
from aggdis.planning.methods import better, candidates
from aggdis.planning.plan import OUT_OF_TIME, Plan
from tests.support.effort import depended_on_the_clock, set_clock
from tests.support.models import REFERENCE

CASES = Path(__file__).parents[3] / "data" / "cases"
TEST = {"cost": 200, "values": ["pass", "fail"], "table": [[1, 0], [0, 1]]}
GENERATOR = Model(
    horizon=260,
    downtime_cost=500,
    components=[Component(name="genset", mttf=100, cost=2000, inspection=TEST)],
)
GENERATOR_OPTIMUM = 16_479.68


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(better, "SECONDS", 600)


def belt(shape):
    part = Component(name="belt", weibull={"scale": 50, "shape": shape}, cost=1)
    stopped = Signal(name="stopped", values=["no", "yes"], cost=[0, 4], detect={"belt": 1})
    return Model(horizon=1000, components=[part], signals=[stopped])


def belt_optimum(shape):
    """By dynamic programming over the age, since a failure is seen at once."""
    hazard = -np.expm1(-np.diff((np.arange(1002) / 50) ** shape))
    working, failed = np.zeros(1001), 0.0
    for _ in range(1000):
        replace, older = 1 + working[0], np.append(working[1:], working[-1])
        wait = hazard * (4 + failed) + (1 - hazard) * older
        working, failed = np.minimum(wait, replace), min(4 + failed, replace)
    return working[0]


def test_a_worn_belt_is_better_replaced_by_age():
    found = aggdis.solve(belt(2.5), runs=200)
    assert belt_optimum(2.5) == pytest.approx(65.35, abs=0.01)
    assert (found.method, found.better.method) == ("weighted", "refined")
    assert found.cost.mean > 100
    assert found.better.cost.mean == pytest.approx(65.35, rel=0.03)


@pytest.mark.parametrize("name", ["d01", "d14", "d28"])
def test_the_better_plan_is_near_the_best_known(name):
    found = aggdis.solve(name, "equal", runs=1000)
    assert found.better.cost.mean == pytest.approx(REFERENCE[name]["best_known"], rel=0.02)
    assert found.better.saving == pytest.approx(1 - found.better.cost.mean / found.cost.mean)


def test_the_command_under_the_cost_gets_the_better_plan(tmp_path):
    path = tmp_path / "standby generator.toml"
    path.write_text(model_text(GENERATOR.replace(horizon=10)))
    lines = CliRunner().invoke(main, ["solve", str(path), "--horizon", "260"]).output.splitlines()
    at = next(index for index, line in enumerate(lines) if line.startswith("Expected cost"))
    assert lines[at + 1].startswith("A better plan costs 16")
    _, *command = shlex.split(lines[at + 2])
    again = json.loads(CliRunner().invoke(main, [*command, "--json"]).output)
    assert again["upper_bound"] == pytest.approx(GENERATOR_OPTIMUM, rel=0.005)
    assert "better" not in again


def test_nothing_is_called_better_than_an_optimal_plan():
    model = Model(horizon=20, downtime_cost=9, components=[Component(name="a", mttf=9, cost=5)])
    found = aggdis.solve(model)
    assert found.aggregate_value == pytest.approx(aggdis.solve(model, "exact", runs=2).value)
    assert found.better is None
    assert "better" not in found.to_dict()


def test_it_can_be_turned_off_and_compare_does_not_pay(monkeypatch):
    with_it = aggdis.solve(GENERATOR, runs=100)
    assert with_it.to_dict()["better"]["cost"]["mean"] == with_it.better.cost.mean
    monkeypatch.setattr(solution, "find_better", None)
    assert aggdis.solve(GENERATOR, runs=100, better=False).cost == with_it.cost
    assert CliRunner().invoke(main, ["solve", "d01", "--runs", "9", "--no-better"]).exit_code == 0
    assert CliRunner().invoke(main, ["compare", "d01", "--runs", "9"]).exit_code == 0


def test_a_search_that_runs_out_of_time_says_so(monkeypatch):
    monkeypatch.setattr(better, "SECONDS", 0)
    found = aggdis.solve(GENERATOR, runs=100)
    assert found.better is None
    assert "No better plan could be tried in the 3 s allowed" in found.notes[-2]
    assert depended_on_the_clock(found)


@pytest.mark.usefixtures("small_effort")
def test_best_takes_its_bound_from_the_exact_solution(monkeypatch):
    only_some = lambda *_, **__: ["do-nothing", "exact", "point-based"]  # noqa: E731
    monkeypatch.setattr(candidates, "_worth_trying", only_some)
    found = aggdis.solve(GENERATOR, "best", runs=100)
    assert found.chosen == "exact"
    assert found.lower_bound == pytest.approx(GENERATOR_OPTIMUM, abs=0.01)
    assert "at most 0.00% can be saved" in found._repr_html_()


def test_best_gives_an_upper_bound_when_the_exact_plan_wins(monkeypatch):
    set_clock(monkeypatch, 1e-4)
    path = CASES / "upper-bound-lost.toml"
    words = ["solve", str(path), "--method", "best", "--time-limit", "3", "--json"]
    document = json.loads(CliRunner().invoke(main, words).output)
    optimum = lamp_optimum(periods=8, working=1.0)
    assert document["chosen"] == "exact"
    assert document["value"] == pytest.approx(optimum)
    assert document["lower_bound"] <= document["upper_bound"] == pytest.approx(optimum)


def lamp_optimum(periods, working):
    """Of that case, by recursion over the probability that the part works."""
    if periods == 0:
        return 0.0
    works = 0.8 * working
    waiting = 9 * (1 - works)
    for if_working, if_failed in ((0.9, 0.9 * 0.2), (0.1, 1 - 0.9 * 0.2)):
        chance = works * if_working + (1 - works) * if_failed
        waiting += chance * lamp_optimum(periods - 1, works * if_working / chance)
    return min(waiting, 3 + lamp_optimum(periods - 1, 1.0))


def test_best_gives_an_upper_bound_for_ever_but_none_for_stages_that_stand_in(monkeypatch):
    monkeypatch.setattr(candidates, "_worth_trying", lambda *_: ["exact"])
    endless = aggdis.load(CASES / "upper-bound-lost.toml").replace(horizon="infinite", discount=0.8)
    found = aggdis.solve(endless, "best")
    assert found.value <= found.upper_bound == pytest.approx(found.value, rel=1e-4)
    assert found.cost.mean == pytest.approx(found.upper_bound, abs=4 * found.cost.stderr)
    aged = aggdis.solve(belt(2.5), "best", horizon=5, runs=2)
    assert (aged.value is None, aged.upper_bound) == (False, None)


@pytest.mark.usefixtures("small_effort")
def test_best_names_a_loser_that_was_cut_short(monkeypatch):
    def hurried(model, method, settings):
        if method != "refined":
            return plan(model, method, settings)
        return Plan(policy=plan(model, "do-nothing", settings).policy, notes=(OUT_OF_TIME,))

    plan = candidates.make_plan
    monkeypatch.setattr(candidates, "make_plan", hurried)
    found = aggdis.solve("d01", "best", horizon=15, time_limit=2, runs=100)
    assert found.chosen != "refined"
    assert any("cut short" in note and "refined" in note for note in found.notes)


def test_a_loose_bound_is_called_loose():
    found = aggdis.solve(GENERATOR, "point-based", time_limit=0, runs=2)
    assert found.lower_bound <= GENERATOR_OPTIMUM <= found.upper_bound
    assert any("had not closed" in note for note in found.notes)

"""`solve --simple` and `--rule`, from the search to the page."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import aggdis
from aggdis.cli.main import main
from aggdis.formats.models.writer import model_text
from aggdis.output.simple_rule import rule_parts
from aggdis.planning.effort import scaled_searches

SCALE, SHAPE, COST, FAILURE_COST = 12, 3, 1, 9
BELT = aggdis.Model(
    period="1 week",
    horizon="infinite",
    component=[
        {
            "name": "belt",
            "weibull": {"scale": SCALE, "shape": SHAPE},
            "cost": COST,
            "failure_cost": FAILURE_COST,
            "on_failure": "replace",
        }
    ],
)


def cost_rate(age):
    """By the renewal reward theorem. A planned replacement takes a period of its own."""
    survival = np.exp(-((np.arange(age + 1) / SCALE) ** SHAPE))
    return (COST + FAILURE_COST * (1 - survival[-1])) / survival.sum()


@pytest.fixture(autouse=True)
def little_effort():
    with scaled_searches(0.04):
        yield


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "belt.toml").write_text(model_text(BELT))
    start = "solve belt.toml --method age-replacement --runs 200 "
    return lambda line: CliRunner().invoke(main, (start + line).split(), catch_exceptions=False)


def test_the_search_finds_the_best_age_and_the_seed_fixes_it(run):
    solution = aggdis.solve(BELT, "age-replacement", simple=True, runs=200)
    rule, age = solution.rule, min(range(1, 40), key=cost_rate)
    assert rule.lines == (f"If belt is at least {age} weeks old, replace belt.",)
    assert rule.cost.mean == pytest.approx(cost_rate(age), abs=4 * rule.cost.stderr)
    assert rule.is_close
    document = json.loads(run("--simple --json --out rule.json").stdout)
    assert document["rule"] == rule.to_dict()
    assert document["cost"] == aggdis.solve(BELT, "age-replacement", runs=200).cost.to_dict()
    assert aggdis.simulate(aggdis.load_policy("rule.json"), runs=200).cost == rule.cost
    assert aggdis.solve(BELT, "do-nothing", rule="rule.json", runs=200).rule.cost == rule.cost


def test_where_no_work_pays_the_rule_is_to_do_nothing():
    model = aggdis.Model(horizon=10, component=[{"name": "a", "survival": 0.9}])
    rule = aggdis.solve(model, "do-nothing", simple=True).rule
    assert (rule.lines, rule.is_close) == (("In every period, do nothing.",), True)


def test_with_no_time_the_rule_says_that_it_was_cut_short():
    solution = aggdis.solve("d01", "do-nothing", horizon=10, simple=True, time_limit=0)
    assert any("search for a rule was cut short" in note for note in solution.notes)


def test_a_poor_rule_is_called_so_and_is_drawn(run, tmp_path):
    (tmp_path / "wall.txt").write_text("1. If belt is at least 11 weeks old, replace belt.\r\n")
    output = run("--rule wall.txt --plot rule.svg").stdout
    assert "Every week, read from the top:\n  1. If belt is at least 11 weeks old" in output
    assert "This rule does not come within 5% of the full plan" in output
    picture = (tmp_path / "rule.svg").read_text()
    assert "for up to 11 weeks" in picture
    assert "The full plan: work on belt" in picture


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--rule wall.txt", "wall.txt: line 2: unknown component 'blet'"),
        ("--rule missing.txt", "missing.txt"),
        ("--rule wall.txt --out wall.txt", "overwrite an input"),
        ("--simple --out rule.alpha", "no vectors"),
    ],
)
def test_bad_input_is_refused(run, tmp_path, line, message):
    (tmp_path / "wall.txt").write_text("# Belts\nIn every period, replace blet.\n")
    result = run(line)
    assert result.exit_code == 2
    assert message in result.output


def test_a_rule_is_not_called_as_good_as_the_plan_when_the_runs_cannot_tell():
    line = "If belt is at least 5 weeks old, replace belt."
    rule = aggdis.solve(BELT, "age-replacement", horizon=20, runs=30, rule=[line]).rule
    for margin, words in ((0.3, "too few to compare"), (0.02, "the same as the full plan")):
        *_, last = rule_parts(replace(rule, excess=0.01, margin=margin), "")
        assert words in last.words

"""Columns that matter only together, and networks that hold combinations of them."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pgmpy.inference import VariableElimination
from sklearn.metrics import log_loss, roc_auc_score

import aggdis
from aggdis.fleets.learning.discretisation import Discretiser
from aggdis.output.learning import learning_figure
from aggdis.output.ranking import ranking_parts
from tests.support.models import DATA

STORED = DATA / "network-format-1-combinations.json"
RULES = {
    "exclusive or": lambda t: (t.a > 30) ^ (t.b > 30),
    "chequers": lambda t: (t.a // 10 + t.b // 10) % 2 == 0,
    "product": lambda t: abs(t.a * t.b - 800) < 100,
    "difference": lambda t: abs(t.a - t.b) < 3,
}


def readings(rule, rows=3000):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(10, 50, (rows, 4)).round(1), columns=["c", "a", "d", "b"])
    return table.assign(failed=rng.random(rows) < np.where(rule(table), 0.4, 0.02))


@pytest.mark.parametrize("name", RULES)
def test_readings_that_matter_only_together(name):
    table = readings(RULES[name])
    learning = aggdis.learn(table, "failed", bins=4)
    assert set(learning.features) == {"a", "b"}
    assert learning.auc == pytest.approx(roc_auc_score(table.failed, RULES[name](table)), abs=0.02)
    assert sum(learning.to_dict()["gains"]) == pytest.approx(learning.network.information_exploited)


def test_an_exclusive_or_of_categories():
    table = readings(RULES["exclusive or"])
    table[["a", "b"]] = np.where(table[["a", "b"]] > 30, "open", "shut")
    assert set(aggdis.learn(table, "failed", bins=4).features) == {"a", "b"}


def test_thresholds_are_the_best_of_all_partitions():
    rng = np.random.default_rng(0)
    values = rng.integers(7, size=900).astype(float)
    failed = rng.random(900) < rng.random(7)[values.astype(int)]

    def cost(edges):
        rates = pd.Series(failed).groupby(np.digitize(values, edges)).transform("mean")
        return log_loss(failed, rates, normalize=False) + len(edges) * (np.log(7) + 1)

    every = (edges for count in range(3) for edges in combinations(np.arange(6) + 0.5, count))
    assert Discretiser(values, failed).thresholds(3).edges == min(every, key=cost)


def test_a_combination_is_drawn_and_stored(tmp_path):
    table = readings(RULES["product"])
    learning = aggdis.learn(table, "failed", bins=4)
    assert set(learning.edges) == {("a", "a * b"), ("b", "a * b"), ("a * b", "failed")}
    assert len(learning_figure(learning).axes[-1].texts) == 4 + 3
    learning.network.save(tmp_path / "network.json")
    ranking = aggdis.rank(tmp_path / "network.json", table)
    assert ranking == aggdis.rank(learning.network, table)
    assert (ranking.outside, ranking.notes) == ({}, ())


def test_a_stored_combination_gives_its_risks_and_sums_out_as_pgmpy_does():
    network = aggdis.load_network(STORED)
    today = [
        {"unit": u, "a": a, "b": b} for u, a, b in (("in", 20, 40), ("out", 40, 40), ("?", 11, ""))
    ]
    risks = dict(aggdis.rank(network, today, unit="unit").units)
    assert (risks["in"], risks["out"]) == pytest.approx((0.4, 0.02), abs=0.03)
    evidence = {"a": network.codings["a"].states[0]}
    theirs = VariableElimination(network.to_pgmpy()).query(
        ["failed"], evidence, show_progress=False
    )
    assert risks["?"] == pytest.approx(theirs.values[1])


def test_rank_says_which_units_are_outside_what_was_learned():
    today = [{"unit": "usual", "a": 20, "b": 40}, {"unit": "odd", "a": 300, "b": 2}]
    ranking = aggdis.rank(STORED, today, unit="unit")
    assert ranking.to_dict()["outside"] == {"odd": ["a", "b"]}
    assert (
        "'a' is outside the range that was learned from, 10 to 50, for odd (300)"
        in ranking.notes[0]
    )
    assert next(ranking_parts(ranking)).rows[1][3] == "a, b"


def test_a_network_without_ranges_says_so_and_is_stored_as_it_was(tmp_path):
    network = aggdis.load_network(DATA / "network-format-1.json")
    assert "not checked" in aggdis.rank(network, [{"heat": 99, "site": "coast"}]).notes[-1]
    network.save(tmp_path / "again.json")
    then, now = (p.read_text() for p in (DATA / "network-format-1.json", tmp_path / "again.json"))
    assert json.loads(now) == json.loads(then)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda keys: keys["combinations"][0].update(operator="**"), "operator must be"),
        (lambda keys: keys["combinations"][0].update(parents=["a"]), "two parents"),
        (lambda keys: keys["features"][0].update(span=[2, 1]), "its span"),
        (lambda keys: keys.pop("combinations"), "parents must be the features"),
    ],
)
def test_a_damaged_combination(change, message, tmp_path):
    change(keys := json.loads(STORED.read_text()))
    (tmp_path / "network.json").write_text(json.dumps(keys))
    with pytest.raises(aggdis.InputError, match=message):
        aggdis.load_network(tmp_path / "network.json")

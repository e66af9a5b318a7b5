import json

import numpy as np
import pandas as pd
import pytest
from pgmpy.estimators import TreeSearch
from pgmpy.inference import VariableElimination

import aggdis
from aggdis import InputError
from aggdis.fleets.learning.baselines import baseline_risks, fit_baselines
from aggdis.fleets.learning.discretisation import Discretiser
from aggdis.fleets.learning.records import Records, records_from
from aggdis.fleets.learning.structure import Coded
from aggdis.fleets.learning.tuning import split
from aggdis.formats.tables.reader import read_table
from tests.support.models import DATA


def planted(seed, rows=8000):
    """Failure depends on heat and site alone. `echo` is a noisy copy of heat."""
    rng = np.random.default_rng(seed)
    site = rng.choice(["coast", "hills", "plain"], rows)
    heat = rng.normal(size=rows) + (site == "plain")
    risk = 0.01 + 0.2 * (heat > 1) + 0.12 * (site == "coast")
    frame = pd.DataFrame(
        {
            "unit": rng.integers(200, size=rows),
            "ticket": [f"T-{number}" for number in rng.permutation(rows)],
            "crew": [f"crew {number}" for number in rng.integers(60, size=rows)],
            "noise": rng.normal(size=rows),
            "echo": heat + rng.normal(size=rows),
            "heat": np.where(rng.random(rows) < 0.005, np.nan, heat),
            "site": site,
            "failed": np.where(rng.random(rows) < risk, "yes", "no"),
        }
    ).sort_values("failed")
    return frame.assign(line=np.arange(rows))  # In a sorted table, this gives the target away.


@pytest.fixture(scope="module")
def learned():
    return aggdis.learn(planted(0), "failed")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_finds_the_planted_parents_and_nothing_else(seed):
    assert set(aggdis.learn(planted(seed), "failed").features) == {"heat", "site"}


def test_reports_what_it_learned(learned):
    assert set(learned.edges) >= {("heat", "failed"), ("site", "failed")}
    assert learned.network.unit == "unit"
    assert "ticket, line" in learned.notes[0]
    assert 0.75 < learned.auc < 0.85
    assert learned.scores["targeted"].calibration_error < 0.02
    tables = learned.network.to_pgmpy().cpds
    assert learned.network.free_parameters == sum(
        (t.variable_card - 1) * np.prod(t.cardinality[1:]) for t in tables
    )


def test_pure_noise_gives_no_features_and_no_skill():
    result = aggdis.learn(planted(0)[["unit", "noise", "crew", "failed"]], "failed")
    assert result.features == ()
    assert result.auc == pytest.approx(0.5, abs=0.04)


def test_the_two_stopping_rules():
    assert len(aggdis.learn(planted(0), "failed", max_prie=1, bins=8).features) == 1
    assert aggdis.learn(planted(0), "failed", min_prig=50, bins=8).features == ()


def test_ranking_sums_out_unknown_values_as_pgmpy_does(learned, tmp_path):
    learned.network.save(tmp_path / "network.json")
    today = [
        {"unit": "a", "heat": 5, "site": "coast"},
        {"unit": "a", "heat": -3, "site": "Hills"},
        {"unit": "b", "heat": 3, "site": "moon"},
    ]
    ranking = aggdis.rank(tmp_path / "network.json", today)
    inference = VariableElimination(learned.network.to_pgmpy())
    states = learned.network.codings["heat"].states
    hottest = next(state for state in states if state.startswith(">="))
    given_states = {"b": {"heat": hottest}, "a": {"heat": states[0], "site": "hills"}}
    expected = [
        inference.query(["failed"], e, show_progress=False).values[1] for e in given_states.values()
    ]
    assert [unit for unit, _ in ranking.units] == ["b", "a"]
    assert [risk for _, risk in ranking.units] == pytest.approx(expected)
    assert "'site' is blank or new for 1" in ranking.notes[1]


def test_a_file_of_format_1_opens():
    ranking = aggdis.rank(
        DATA / "network-format-1.json", [{"heat": 2, "site": "coast"}, {"heat": 0, "site": "hills"}]
    )
    assert [risk for _, risk in ranking.units] == pytest.approx([0.33, 0.01], abs=0.06)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda keys: keys.update(format=2), "upgrade aggdis"),
        (lambda keys: keys["target"]["table"].pop(), "probabilities"),
        (lambda keys: keys["features"].pop(), "parents must be the features"),
        (lambda keys: keys["features"][0].update(parents=["nobody"]), "after its parents"),
    ],
)
def test_a_damaged_file(change, message, tmp_path):
    keys = json.loads((DATA / "network-format-1.json").read_text())
    change(keys)
    (tmp_path / "network.json").write_text(json.dumps(keys))
    with pytest.raises(InputError, match=message):
        aggdis.load_network(tmp_path / "network.json")


@pytest.mark.parametrize(
    ("values", "target", "message"),
    [
        ([0], "failed", "has no failures to learn from"),
        ([1], "failed", "has only one class"),
        (["green"], "failed", "has only one class"),
        ([0, 1, 2], "failed", "has 3 values"),
        ([0] * 58 + [1] * 2, "failed", "too little to learn from"),
        ([0, 1], "faild", "no column 'faild'; is it 'failed'"),
    ],
)
def test_tables_that_cannot_be_learned(values, target, message):
    rows = [{"heat": row % 7, "failed": values[row % len(values)]} for row in range(60)]
    with pytest.raises(InputError, match=message):
        aggdis.learn(rows, target)


def test_no_unit_is_in_two_folds():
    rng = np.random.default_rng(0)
    units = rng.integers(50, size=2000)
    records, folds = split(Records({}, "y", rng.random(2000) < 0.02, "unit", units), rng)
    assert len(set(zip(units, folds, strict=True))) == 50
    assert np.bincount(folds, records.target).min() > 0


def test_bins_find_a_step_and_number_at_most_twenty():
    rng = np.random.default_rng(0)
    values, uniforms = rng.random((2, 50_000))
    edges = Discretiser(values, uniforms < np.where(values > 0.62, 0.3, 0.02)).coding(20).edges
    assert np.abs(np.array(edges) - 0.62).min() < 0.006
    assert len(edges) < 6 < len(Discretiser(values, uniforms < values).coding(20)) <= 20


def test_the_baselines_are_pgmpys():
    rng = np.random.default_rng(0)
    failed, columns = rng.random(600) < 0.3, {}
    last = rng.integers(3, size=600)
    for name in "abcd":
        last = (last + (rng.random(600) < 0.2 + 0.3 * failed)) % 3
        columns[name] = Coded(last, 3)
    networks, names = fit_baselines(columns, failed)
    frame = pd.DataFrame({key: columns[name].states for key, name in names.items()})
    tan = TreeSearch(frame.assign(target=failed), "x0", n_jobs=1).estimate(
        "tan", "target", show_progress=False
    )
    assert set(networks[1].edges) == set(tan.edges)
    for network, risks in zip(networks, baseline_risks(columns, failed, columns, 600), strict=True):
        theirs = VariableElimination(network).query(
            ["target"], frame.iloc[0].to_dict(), show_progress=False
        )
        assert risks[0] == pytest.approx(theirs.values[1])


def test_a_blank_unit_is_the_one_above_and_a_version_is_no_date():
    rows = [
        {"unit": "" if row % 3 else f"u{row}", "firmware": f"1.2.{row % 2}", "failed": row % 2}
        for row in range(9)
    ]
    records = records_from(read_table(rows, ["failed"]), "failed", "unit", None, [])
    assert np.unique(records.units, return_counts=True)[1].tolist() == [3, 3, 3]
    assert list(records.features) == ["firmware"]

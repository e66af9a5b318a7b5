import pytest

import aggdis
from aggdis import InputError
from aggdis.output.comparison import comparison_figure
from aggdis.study.published import published_costs
from tests.support.models import REFERENCE, lamp_model

SAMPLE = list(REFERENCE)[::4]  # The benchmark of `compare` checks all 28.


@pytest.fixture(scope="module")
def rows():
    return {row.model: row for row in aggdis.compare(SAMPLE, paper=True, jobs=1).rows}


@pytest.mark.parametrize("name", SAMPLE)
def test_the_default_comparison_matches_the_reference(rows, name):
    row, reference = rows[name], REFERENCE[name]
    assert row.equal.mean == pytest.approx(reference["equal"], rel=0.015)
    if reference["weighted"] is None:
        assert row.weighted is None
    else:
        assert row.weighted.mean == pytest.approx(reference["weighted"], rel=0.015)
    assert row.approximate.mean <= 1.005 * reference["best_known"] + 3 * row.approximate.stderr
    for cost in filter(None, (row.equal, row.weighted, row.approximate)):
        assert cost.stderr < 0.005 * cost.mean


@pytest.mark.parametrize("name", ["d01", "d07", "d17"])
def test_the_approximate_policy_is_guaranteed_near_the_best_known_on_the_hardest_sets(name):
    found, best = aggdis.solve(name, "point-based", runs=2), REFERENCE[name]["best_known"]
    assert 0.9 * best <= found.lower_bound <= best <= 1.005 * found.upper_bound <= 1.01 * best


def test_the_papers_figures_give_the_papers_p_values_and_verdicts(rows):
    paper = {name: published_costs(aggdis.load(name)) for name in REFERENCE}
    assert all(row.paper == paper[name] for name, row in rows.items())
    printed = {"d02": 0.5046, "d06": 0.3901, "d09": 0.7021, "d19": 0.0085, "d23": 0.0661}
    assert {name: paper[name].p_value for name in printed} == pytest.approx(printed, abs=3e-4)
    verdicts = [costs.cheaper for costs in paper.values()]
    assert (verdicts.count("approximate"), verdicts.count("disaggregation")) == (11, 4)


def test_results_depend_on_neither_workers_nor_neighbours():
    models = [aggdis.load(name).replace(horizon=15) for name in ("d03", "d07", "d17")]
    serial = aggdis.compare(models, runs=50, jobs=1)
    assert aggdis.compare(models, runs=50, jobs=3) == serial
    assert aggdis.compare(models[2:], runs=50).rows == serial.rows[2:]
    assert aggdis.compare(models, runs=50, jobs=1, seed=1) != serial


def test_a_changed_set_is_not_shown_beside_the_paper():
    comparison = aggdis.compare([aggdis.load("d01").replace(horizon=5)], runs=10, paper=True)
    assert (comparison.rows[0].paper, comparison.paired_test) == (None, None)
    assert comparison.notes == ("There are published figures only for d01 to d28, unchanged.",)


def test_one_failed_model_does_not_lose_the_others():
    large = lamp_model([0.9] * 11, [1] * 11, name="large")
    result = aggdis.compare([large, "d09", "missing.toml"], runs=20)
    assert [row.model for row in result.rows] == ["d09"]
    assert [failure.model for failure in result.failures] == ["large", "missing.toml"]
    with pytest.raises(InputError, match="model 'large': too large"):
        aggdis.compare([large])


def test_further_methods_are_compared_on_a_model_too_large_for_the_papers(tmp_path):
    large = lamp_model([0.99] * 20, [1] * 20, name="large", horizon=5)
    result = aggdis.compare([large, "d09"], methods=["do-nothing"], runs=20, jobs=1)
    row = result.to_dict()["rows"][0]
    assert [row[key] for key in ("equal", "weighted", "approximate", "p_value")] == [None] * 4
    assert row["do-nothing"]["runs"] == 20
    assert "Cheapest on average: do-nothing" in result._repr_html_()
    assert len(comparison_figure(result).axes) == 2


def test_a_further_method_that_does_not_fit_loses_only_its_column():
    model = lamp_model([0.9] * 5, [1] * 5, horizon=3)
    result = aggdis.compare(model, methods=["exact", "do-nothing"], runs=20)
    assert [name for name, cost in result.rows[0].others.items() if cost] == ["do-nothing"]
    assert "too large for the method 'exact'" in " ".join(result.notes)

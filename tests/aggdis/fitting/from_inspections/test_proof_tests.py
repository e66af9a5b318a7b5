from pathlib import Path

import pandas as pd
import pytest

import aggdis
from tests.support.inspected_fleets import proof_tests

CASE = Path(__file__).parents[3] / "data" / "cases" / "proof-test-as-failure" / "tests.csv"
AS_ORDERS = {"column": ["kind=result"], "corrective": "FAIL", "preventive": "PASS"}


def warned(result):
    return [each.kind for each in result.warnings]


@pytest.mark.parametrize(
    "options", [{"events": CASE}, {"readings": CASE}, {"events": CASE} | AS_ORDERS]
)
def test_case_proof_test_as_failure(options):
    found = aggdis.lives(cost=150, failure_cost=6000, **options)
    [part] = found.parts
    assert (part.best, part.replacement.age) == ("exponential", None)
    assert part.laws[part.best].law.mean == pytest.approx(2922, rel=0.1)
    assert warned(found) == ["inspections.pass_renews_nothing"] * ("preventive" in options)


def test_unknown_verdicts_that_are_given_as_orders_are_doubted():
    tests = pd.read_csv(CASE).replace({"PASS": "held", "FAIL": "leaked"})
    found = aggdis.lives(events=tests, column="kind=result", corrective="leaked", preventive="held")
    assert "inspections.failures_at_the_interval" in warned(found)


def test_a_file_of_choices_reads_the_tests_again(tmp_path):
    aggdis.records(events=CASE, out=tmp_path / "records.toml")
    assert aggdis.lives(records=tmp_path / "records.toml").parts[0].best == "exponential"


def test_wear_shows_through_the_tests_with_or_without_the_repairs():
    tests = proof_tests(60, seed=0, scale=900, shape=3)
    alone = aggdis.lives(events=tests, since="2010-01-01", new_at_start=True).parts[0]
    repairs = tests[tests.result == "Fail"].assign(kind="Corrective", result="")
    orders = pd.concat([tests.assign(kind="Proof test"), repairs])
    mixed = aggdis.lives(events=orders, since="2010-01-01", new_at_start=True).parts[0]
    assert mixed.laws["weibull"].law.values == pytest.approx(alone.laws["weibull"].law.values)
    for key, truth in {"scale": 900, "shape": 3}.items():
        low, high = alone.laws["weibull"].intervals[key]
        assert low < truth < high


def test_init_writes_a_hidden_failure_with_an_inspection(tmp_path):
    made = aggdis.init(out=tmp_path / "m.toml", events=CASE, period="1mo", cost=150)
    [part] = made.model.components
    assert (part.inspection.values, part.on_failure, made.warnings) == (("pass", "fail"), None, ())
    assert part.mttf == pytest.approx(2922 / 30.44, rel=0.1)
    assets = aggdis.advise(made.model, events=CASE).assets
    assert {job.work for asset in assets for job in asset.jobs} == {"inspect"}


def test_only_the_assets_that_are_tested_have_the_tested_part(tmp_path):
    orders = pd.read_csv(CASE.parents[1] / "grades" / "orders.csv")
    tests = pd.read_csv(CASE).assign(part="valve").query("date >= '2018'")
    model = aggdis.init(out=tmp_path / "m.toml", events=[orders, tests], period="1mo").model
    assets = {part.name: model.classes[part.only["class"][0]] for part in model.components}
    assert {name: set(own) for name, own in assets.items()} == {
        "liner": set(orders.asset),
        "valve": set(tests.asset),
    }

import json

import pytest

import aggdis
from aggdis import InputError
from aggdis.output.fleet_study import fleet_study_figure, fleet_study_parts, records_csv
from aggdis.output.rendering.csv_file import write_csv
from aggdis.output.rendering.page import write_report


@pytest.fixture(scope="module")
def study():
    return aggdis.fleet("rail", runs=10, jobs=1)


def test_the_learned_policies_beat_five_years_beyond_sampling_error(study):
    profit = {outcome.name: outcome.profit for outcome in study.policies}
    for name in (study.chosen, "learned-threshold"):
        assert profit[name].interval[0] > profit["every-5-years"].interval[1]
    assert max(profit, key=lambda name: profit[name].mean) == "foresight"


def test_the_network_ranks_at_least_as_well_as_pgmpys(study):
    assert study.learning.auc == max(scores.auc for scores in study.learning.scores.values())
    assert study.features[0] == "years_since_overhaul"


def test_its_views_and_its_records(study, tmp_path):
    assert "Highest profit" in list(fleet_study_parts(study))[2].words
    write_report(
        tmp_path / "r.html", fleet_study_parts(study), fleet_study_figure(study), [study.fleet]
    )
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<img") == 2
    assert {"policies", "chosen", "features"} <= set(json.loads(json.dumps(study.to_dict())))
    write_csv(tmp_path / "records.csv", records_csv(study.records))
    assert len(aggdis.rank(study.learning.network, tmp_path / "records.csv").units) == 520


def test_fleets_and_models_are_not_mistaken_for_each_other():
    with pytest.raises(InputError, match="rail: this is a fleet"):
        aggdis.solve("rail")
    with pytest.raises(InputError, match="d01: this is a model of one piece of equipment"):
        aggdis.fleet("d01")

"""A stored rule acts as it did, whatever constants later plans use."""

import json
from pathlib import Path

import pytest

import aggdis
from aggdis.planning.policies.refined import Refined

STORED = Path(__file__).parents[3] / "data" / "policy-format-1-refined-worn.json"
RETUNED = {
    "planning.policies.consequences._FADING": 0.5,
    "planning.policies.consequences._LOOK_AHEAD": 2,
    "planning.policies.consequences._USED": 0.5,
    "planning.policies.consequences._HARM_AGE": 0.9,
    "planning.policies.refined._LEAST_CONSEQUENCE": 0.9,
    "planning.policies.refined._MOST_CONSEQUENCE": 1.1,
    "planning.policies.refined._LEAST_COST_SHARE": 0.5,
    "inference.filters.assumed_density._EXACT_STATES": 4,
}


def cost(policy):
    return aggdis.simulate(policy, runs=20_000).cost.mean


def retune(patch):
    for name, value in RETUNED.items():
        patch.setattr(f"aggdis.{name}", value)


def test_a_file_of_format_1_costs_what_it_did_in_its_release(monkeypatch):
    retune(monkeypatch)
    assert cost(aggdis.load_policy(STORED)) == pytest.approx(41.19265, abs=1e-9)


def test_a_plan_with_other_constants_takes_them_into_its_file(tmp_path):
    stored = aggdis.load_policy(STORED)
    with pytest.MonkeyPatch.context() as patch:
        retune(patch)
        later = Refined(stored.model, stored.settings)
    later.save(tmp_path / "later.json")
    assert len(json.loads((tmp_path / "later.json").read_text())["constants"]) == len(RETUNED)
    assert cost(aggdis.load_policy(tmp_path / "later.json")) == cost(later) != cost(stored)


def test_a_rule_for_the_long_run_keeps_the_periods_that_it_looks_over(tmp_path, monkeypatch):
    stored = aggdis.load_policy(STORED)
    model = stored.model.replace(horizon="infinite", discount=1)
    usual = Refined(model, stored.settings)
    usual.save(tmp_path / "usual.json")
    assert "constants" not in json.loads((tmp_path / "usual.json").read_text())
    with monkeypatch.context() as patch:
        patch.setattr("aggdis.dbn.horizon._FEWEST_PERIODS", 5000)
        Refined(model, stored.settings).save(tmp_path / "later.json")
        assert aggdis.load_policy(tmp_path / "usual.json").constants == usual.constants
    assert aggdis.load_policy(tmp_path / "later.json").constants["periods"] == 5000


@pytest.mark.parametrize("constants", [{"look_ahead": 1e12}, {"fadng": 0.5}])
def test_a_damaged_constant_is_refused(constants, tmp_path):
    document = json.loads(STORED.read_text()) | {"constants": constants}
    (tmp_path / "policy.json").write_text(json.dumps(document))
    with pytest.raises(aggdis.InputError, match=next(iter(constants))):
        aggdis.load_policy(tmp_path / "policy.json")

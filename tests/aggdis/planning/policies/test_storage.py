import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aggdis
from aggdis import InputError
from aggdis.dbn.network import Network
from aggdis.dbn.timeline import new_timeline
from tests.support.enumeration import expected_cost
from tests.support.models import DATA, lamp_model, random_models


@given(random_models, st.sampled_from(["weighted", "point-based"]))
def test_a_loaded_policy_acts_as_the_saved_one(tmp_path_factory, model, method):
    path = tmp_path_factory.getbasetemp() / "policy.json"
    solution = aggdis.solve(model, method, runs=200, seed=4)
    solution.policy.save(path)
    loaded = aggdis.load_policy(path)
    assert loaded.model == model
    again = aggdis.simulate(loaded, runs=200, seed=4)
    assert (again.cost, again.replacements) == (solution.cost, solution.replacements)


@pytest.mark.parametrize(("kind", "cost"), [("disaggregated", 17.0309697), ("belief", 12.0556400)])
def test_files_of_format_1_open_and_act_as_when_they_were_written(kind, cost):
    policy = aggdis.load_policy(DATA / f"policy-format-1-{kind}.json")
    assert policy.model == aggdis.load(DATA / "model-format-1.toml").replace(horizon=3)
    assert expected_cost(policy.model, policy) == pytest.approx(cost)


BY_AGE = {"belt": [4, 8, 13, 17, 21], "lamp": [4, 8, 12, 16, 20, 24]}


@pytest.mark.parametrize(
    ("kind", "periods"),
    [
        ("by-part", BY_AGE | {"seal": [15]}),
        ("age-replacement", BY_AGE | {"seal": [12]}),
        ("run-to-failure", {}),
    ],
)
def test_stored_policies_for_parts_that_are_replaced_on_failure_act_as_they_did(kind, periods):
    policy = aggdis.load_policy(DATA / f"policy-format-1-{kind}.json")
    assert policy.model == aggdis.load(DATA / "model-format-1-renewing.toml")
    controller, replaced = policy.start(), {}
    for period in range(1, 25):
        action = controller.next_action()
        for part in action.replace:
            replaced.setdefault(part, []).append(period)
        leak = "alarm" if period in (3, 14) else "quiet"
        controller.record(action, leak=leak, failed=["belt"] * (period == 9))
    assert replaced == periods


@pytest.mark.parametrize(
    ("kind", "damage", "message"),
    [
        ("by-part", lambda d: d["limits"].pop(), "limits is missing or damaged"),
        ("belief", lambda d: d.update(format=2, novelty=1), "format 2 is newer"),
        ("belief", lambda d: d.pop("content"), "not a policy file"),
        ("belief", lambda d: d.update(kind="other"), "kind"),
        ("belief", lambda d: d["stages"].pop(), "2 stages for a horizon of 3"),
        ("belief", lambda d: d["stages"][1].update(vectors="!"), "period 2: its vectors are dam"),
        ("belief", lambda d: d["stages"][0].update(vectors=""), "vectors of 12 finite numbers"),
        ("belief", lambda d: d["stages"][0].update(actions=[99]), "each an index below 7"),
        ("belief", lambda d: d["actions"].append(["fan"]), "unknown component 'fan'"),
        ("belief", lambda d: d["model"]["component"][0].update(survival=2), "'pump A': survival"),
        ("disaggregated", lambda d: d.pop("weights"), "weights is missing"),
        ("disaggregated", lambda d: d.update(weights={}), "needs a weight above 0"),
    ],
)
def test_a_damaged_file_gets_a_message(tmp_path, kind, damage, message):
    document = json.loads((DATA / f"policy-format-1-{kind}.json").read_text())
    damage(document)
    (tmp_path / "policy.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=f"policy.json: .*{message}"):
        aggdis.load_policy(tmp_path / "policy.json")


@pytest.mark.parametrize(
    "text", ["", '{"content": "aggdis pol', "[" * 100_000, "[]", "horizon = 1"], ids=len
)
def test_other_files_are_refused(tmp_path, text):
    (tmp_path / "other").write_text(text)
    with pytest.raises(InputError, match="not a policy file"):
        aggdis.load_policy(tmp_path / "other")


def test_a_reading_that_the_model_rules_out_leaves_a_memory_to_act_on():
    model = lamp_model([1, 1], [1, 2], horizon=4)
    policy = aggdis.solve(model, "equal", better=False, runs=10).policy
    timeline = replace(new_timeline(Network(model), 1), readings=np.array([[1]]))  # Red.
    assert policy.choose(2, policy.memory_after(timeline)).shape == (1, 2)

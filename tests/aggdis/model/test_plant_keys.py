"""`count`, tables by age, kinds of work, set-ups and numeric signals, as they are declared."""

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from scipy.stats import binom

import aggdis
from aggdis import InputError
from aggdis.cli.main import main
from aggdis.formats.models.writer import model_text
from tests.support.plants import random_plant
from tests.support.pomdps import seeds

PUMPS = {"name": "pump", "survival": 0.9, "count": 5}


def test_a_counted_name_stands_for_all_its_parts():
    model = aggdis.Model(
        horizon=4,
        system="station",
        components=[PUMPS, {"name": "valve", "survival": 1.0}],
        gates=[{"name": "station", "inputs": ["pump", "valve"], "needs": 4}],
        signals=[
            {"name": "alarm", "values": ["off", "on"], "detect": {"pump": 0.5}},
            {"name": "heat", "inputs": ["pump"], "mean": [0.0, 1.0], "std": 1.0},
        ],
        setups=[{"name": "crane", "cost": 5, "parts": ["pump"]}],
    )
    names = tuple(f"pump-{n}" for n in range(1, 6))
    assert model.setups[0].parts == tuple(model.signals[0].detect) == names
    assert [(s.name, *s.inputs) for s in model.signals[1:3]] == [
        ("heat-1", "pump-1"),
        ("heat-2", "pump-2"),
    ]
    assert model.replace() == model
    assert aggdis.forecast(model).reliability[-1] == pytest.approx(binom.sf(2, 5, 0.9**4))


@given(seeds)
def test_a_written_model_reads_back_the_same(tmp_path_factory, seed):
    path = tmp_path_factory.mktemp("plant") / "model.toml"
    path.write_text(model_text(model := random_plant(seed)))
    assert aggdis.load(path) == model


def with_table(folder, rows, keys=""):
    (folder / "wear.csv").write_text("age,from,to,probability\n" + "\n".join(rows.split()))
    text = f'horizon = 6\n[[component]]\nname = "weld"\ntransition_by_age = "wear.csv"\n{keys}'
    (folder / "model.toml").write_text(text)
    return folder / "model.toml"


@pytest.mark.parametrize("keys", ["", 'states = ["sound", "broken"]'])
def test_an_ages_rows_hold_until_the_next_and_numbers_are_places(tmp_path, keys):
    found = aggdis.forecast(with_table(tmp_path, "3,0,0,0.5 3,0,1,0.5 0,0,1,0.1 0,0,0,0.9", keys))
    assert found.reliability == pytest.approx(np.cumprod([1, 0.9, 0.9, 0.9, 0.5, 0.5, 0.5]))
    as_hazard = aggdis.Component(name="weld", hazard=[0.1, 0.1, 0.1, 0.5])
    same = aggdis.forecast(aggdis.Model(horizon=6, components=[as_hazard]))
    assert found.mttf == pytest.approx(same.mttf)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,a,a,0.9 0,a,b,0.2", "wear.csv: the rows from 'a' at age 0 sum to 1.1, not 1"),
        ("1,a,a,0.9 1,a,b,0.1", "needs rows for the age 0"),
        ("0,a,b,0.5 0,a,b,0.5", "age 0 has two rows from 'a' to 'b'"),
        ("0,a,b,1 0,b,c,1 2,a,b,1", "the rows from 'b' at age 2 sum to 0"),
        ("0.5,a,b,1", "row 2.*a whole number"),
        ("0,a,b,2", "row 2.*a probability"),
        ("0,a,,1", "row 2"),
        ("", "wear.csv"),
    ],
)
def test_a_bad_table_by_age(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"model.toml: component 'weld'.*{message}"):
        aggdis.load(with_table(tmp_path, rows))


@pytest.mark.parametrize(
    ("part", "keys", "message"),
    [
        ({"count": 10**9}, {}, "the counts may add up to 10,000"),
        ({}, {"system": "pump"}, "system names 'pump', which has a count"),
        ({}, {"gates": [{"name": "g", "inputs": ["pump"], "needs": 6}]}, "but has only 5"),
        ({}, {"setups": [{"name": "crane", "cost": 1, "parts": ["pmp-1"]}]}, "did you mean"),
        ({"state_cost": [1.0]}, {}, "state_cost needs a number for each of the 2 states"),
        ({"work": [{"name": "oil"}]}, {}, "needs a transition, an age_factor"),
        ({"work": [{"name": "oil", "age_factor": 0.5}]}, {}, "law that depends on age"),
        ({"work": [{"name": "oil", "transition": [[1, 0]]}]}, {}, "work 'oil': transition needs"),
        ({"replaceable": False, "on_failure": "replace"}, {}, "on_failure replaces it"),
        ({}, {"signals": [{"name": "s", "mean": [1.0, 2.0]}]}, "std needs one number"),
        ({}, {"signals": [{"name": "s", "mean": [1.0, 2.0], "std": 0}]}, "must be above 0"),
        ({}, {"signals": [{"name": "s", "mean": [1.0], "std": 1}]}, "the part that it tells of"),
        ({}, {"signals": [{"name": "s", "std": 1}]}, "std goes with mean"),
    ],
)
def test_keys_that_cannot_be(part, keys, message):
    with pytest.raises(InputError, match=message):
        aggdis.Model(horizon=4, components=[PUMPS | part], **keys)


def test_no_output_overwrites_a_file_that_the_model_takes_in(tmp_path):
    model = with_table(tmp_path, "0,a,b,1")
    result = CliRunner().invoke(main, ["forecast", str(model), "--csv", str(tmp_path / "wear.csv")])
    assert result.exit_code == 2
    assert "would overwrite an input" in result.output

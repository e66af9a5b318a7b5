# ruff: noqa: E501  # The table of bad models reads best with one on each line.
import numpy as np
import pytest

import aggdis
from aggdis import Component, Gate, InputError, Model

PLANT = """
horizon = 10
system = "line"

[[component]]
name = "pump"
survival = 0.9
cost = 3

[[component]]
name = "valve"
states = ["ok", "worn", "stuck"]
transition = [[0.8, 0.15, 0.05], [0, 0.7, 0.3], [0, 0, 1]]

[[gate]]
name = "line"
inputs = ["pump", "valve"]

[[signal]]
name = "lamp"
values = ["off", "on"]
cost = [0, 9]
by_faults = [[1, 0], [0.5, 0.5], [0, 1]]
"""
LAW = "by_faults = [[1, 0], [0.5, 0.5], [0, 1]]"
INPUTS = 'inputs = ["pump", "valve"]'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.9", "1.2", "component 'pump': survival must be a probability from 0 to 1, not 1.2"),
        ("0.9", "-0.1", "component 'pump': survival must be a probability from 0 to 1, not -0.1"),
        ("0.9", "nan", "component 'pump': survival must be a finite number, not nan"),
        ("0.9", '"0.9"', "component 'pump': survival must be a number, not '0.9'"),
        ("0.9", "true", "component 'pump': survival must be a number, not True"),
        ("0.9", "0,9", "not valid TOML: Expected newline or end of document after a statement (at line 7"),
        ("cost = 3", "cost = -3", "component 'pump': cost must be from 0 to 1e+15, not -3"),
        ("cost = 3", "cost = inf", "component 'pump': cost must be a finite number"),
        ("cost = 3", "mttf = 5", "component 'pump': has both survival and mttf"),
        ("survival = 0.9", "mttf = 0", "component 'pump': mttf must be above 0"),
        ("survival = 0.9", "", "component 'pump': needs an ageing law"),
        ("survival", "survivl", "component 'pump': unknown key 'survivl'; did you mean 'survival'?"),
        ("survival = 0.9", "weibull = { scale = 9 }", "weibull: shape is missing"),
        ('name = "pump"', "", "component number 1: name is missing"),
        ('name = "pump"', 'name = " "', "name must not be blank"),
        ('name = "pump"', 'name = "a\\u001b[2J"', "name must not hold control characters"),
        ('name = "pump"', 'name = "valve"', "duplicate name 'valve': both component number 1 and component number 2"),
        ('name = "lamp"', 'name = "line"', "duplicate name 'line': both gate number 1 and signal"),
        ("0.7, 0.3", "0.7, 0.2", "component 'valve': the transition row from 'worn' sums to 0.9, not 1"),
        ("0.7, 0.3", "0.7, nan", "component 'valve': transition row 2, entry 3 must be a finite"),
        ("[0, 0.7, 0.3]", "[0.7, 0.3]", "the transition row from 'worn' needs 3 probabilities"),
        ("[0, 0.7, 0.3], ", "", "transition needs a row for each of the 3 states, but has 2"),
        ('"worn"', '"ok"', "component 'valve': states has 'ok' twice"),
        ('"stuck"]', '"stuck"]\nfailed = ["stuk"]', "failed: unknown state 'stuk'; did you mean 'stuck'?"),
        ('"stuck"]', '"stuck"]\ninitial = [1, 1, 0]', "component 'valve': initial sums to 2, not 1"),
        (INPUTS, 'inputs = ["pmup"]', "gate 'line': inputs: unknown component or gate 'pmup'; did you mean 'pump'?"),
        (INPUTS, "inputs = []", "gate 'line': needs at least one input"),
        (INPUTS, 'inputs = "pump"', "gate 'line': inputs must be a list, not 'pump'"),
        (INPUTS, 'inputs = ["line"]', "cycle, each an input of the next: 'line' -> 'line'"),
        (INPUTS, 'inputs = ["b"]\n[[gate]]\nname = "b"\ninputs = ["line"]', "'line' -> 'b' -> 'line'"),
        (INPUTS, f"{INPUTS}\nneeds = 3", "gate 'line': needs 3 inputs to work, but has only 2"),
        (INPUTS, f"{INPUTS}\neffect = {{ fan = 0.5 }}", "gate 'line': effect: unknown input 'fan'"),
        (INPUTS, f"{INPUTS}\neffect = {{ pump = 2 }}", "effect of 'pump' must be a probability"),
        (INPUTS, f"{INPUTS}\ntable = [1, 0, 0, 0]", "one entry for each of the 6 combinations"),
        ("0.5, 0.5", "0.5, 0.49", "signal 'lamp': the by_faults row for 1 failed sums to 0.99"),
        ("[0.5, 0.5], ", "", "signal 'lamp': by_faults needs 3 rows, for 0 to 2 failed inputs"),
        ("[0, 9]", "[9]", "signal 'lamp': cost needs a number for each of the 2 values"),
        (LAW, "", "signal 'lamp': needs a law"),
        (LAW, "detect = { lime = 0.9 }", "signal 'lamp': detect: unknown component or gate 'lime'"),
        (LAW, f"{LAW}\nfalse_alarm = 0.1", "false_alarm goes with detect"),
        ("[[signal]]", "[signal]", "signal must be a list; in a file, put double brackets"),
        ("[[gate]]", "[[gaet]]", "unknown key 'gaet'; did you mean 'gate'?"),
        ('system = "line"', 'system = "lamp"', "system: unknown component or gate 'lamp'"),
        ("horizon = 10", "", "horizon is missing"),
        ("horizon = 10", "horizon = 0", "horizon must be a whole number above 0, or 'infinite', not 0"),
        ("horizon = 10", "horizon = 1.5", "or 'infinite', not 1.5"),
        ("horizon = 10", 'horizon = "2 years"', "needs the length of a period"),
        ("horizon = 10", "horizon = 10\ndiscount = 1.1", "discount must be at most 1"),
        ("horizon = 10", "format = 3\nnovelty = 1", "format 3 is newer than this release reads"),
    ],
)  # fmt: skip
def test_a_bad_model_names_the_file_the_place_and_the_cause(tmp_path, old, new, message):
    path = tmp_path / "plant.toml"
    path.write_text(PLANT.replace(old, new, 1))
    with pytest.raises(InputError) as caught:
        aggdis.load(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)


def test_rounded_rows_pass_and_are_scaled_to_one(tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(PLANT.replace("0.8, 0.15, 0.05", "0.333, 0.333, 0.333"))
    from_new = np.asarray(aggdis.merge(path).transition[0])[0]
    assert from_new[:3] == pytest.approx([0.3, 0.3, 0.3], abs=1e-15)


def test_python_builds_the_same_model_as_the_file(tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(PLANT)
    loaded = aggdis.load(path)
    built = Model(
        name="plant",
        horizon=np.int64(10),
        system="line",
        components=[
            Component(name="pump", survival=np.float64(0.9), cost=3),
            Component(
                name="valve",
                states=["ok", "worn", "stuck"],
                transition=np.array([[0.8, 0.15, 0.05], [0, 0.7, 0.3], [0, 0, 1]]),
            ),
        ],
        gates=[Gate(name="line", inputs=["pump", "valve"])],
        signals=loaded.signals,
    )
    assert built == loaded


def test_a_changed_copy_is_checked_too():
    model = aggdis.load("d01")
    assert (model.replace(horizon=5).horizon, model.horizon) == (5, 100)
    with pytest.raises(InputError, match="at least one component"):
        model.replace(components=[])

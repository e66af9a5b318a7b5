"""Lines are read back as they were written, and a wrong one is refused by its number."""

from random import Random

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import aggdis
from aggdis.dbn.network import Network
from aggdis.planning.policies.simple import SimpleRule
from aggdis.planning.simple.edits import Editor, without_dead_lines
from aggdis.planning.simple.program import Compiler
from aggdis.planning.simple.reading import LineReader
from aggdis.planning.simple.suggestions import Suggestions
from aggdis.planning.simple.view import View
from aggdis.planning.simple.writing import line_text

PLAIN = "pump seal fan light red heat season hot crane grease".split()  # noqa: SIM905
ODD = ["it", "and", "To", "a, b", "o'clock", "''", "its signal", "泵 1", "2", "x.", "a  b", "#1"]
ODD += ["inspection", "nothing", "under", "a or b", '"', "{part}", "ıt", "-1", "é", "for each of"]
NAME = st.sampled_from(ODD) | st.text(st.characters(exclude_categories=["Cc", "Cs"]), max_size=5)
NAMES = st.lists(NAME.filter(str.strip), min_size=10, max_size=10, unique=True)


def plant(names=PLAIN, period="3 days", horizon=400):
    """It has something for every kind of condition."""
    pump, seal, fan, light, red, heat, season, hot, crane, grease = names
    inspection = {"values": ["fine", red], "table": [[0.9, 0.1], [0.2, 0.8]]}
    work = [{"name": grease, "age_factor": 0.5}]
    weibull = {"scale": 900, "shape": 2}
    return aggdis.Model(
        period=period,
        horizon=horizon,
        component=[
            {"name": pump, "weibull": weibull, "evident": True, "work": work},
            {"name": seal, "mttf": 30, "inspection": inspection},
            {"name": fan, "mttf": 20, "on_failure": "replace"},
            {"name": "spare part", "mttf": 50, "count": 5},
        ],
        signal=[
            {"name": light, "values": ["all clear", red], "detect": {pump: 0.5, seal: 0.5}},
            {"name": heat, "inputs": [fan], "mean": [-0.001, 0.002], "std": 0.0004},
        ],
        regime=[
            {"name": season, "values": ["so-so", hot], "schedule": [{"from": 9, "value": hot}]}
        ],
        setup=[{"name": crane, "cost": 1, "parts": [pump, fan]}],
    )


@given(NAMES, st.sampled_from([None, "1 day", "3 months", "0.7 hours"]), st.integers(0, 999))
@example(ODD[:10], None, 0)
@example(ODD[10:20], "1 week", 1)
@example(ODD[:11:-1], "1 week", 2)
def test_a_written_line_is_read_back_to_the_same_program(names, period, seed):
    view = View(Network(plant(names, period)))
    compiler, random = Compiler(view), Random(seed)
    editor, rule, lines = Editor(Suggestions(view, 2000, random), random), (), {}
    while len(lines) < 60:
        try:
            compiler.program(edited := editor.edited(rule))
        except aggdis.InputError:
            continue
        rule, lines = edited, lines | dict.fromkeys(edited)
    texts = [line_text(line, view) for line in lines]
    policy = SimpleRule(view.model, texts)
    assert [line_text(line, view) for line in policy.rule] == texts
    for read, written in zip(policy.program, compiler.program(tuple(lines)), strict=True):
        np.testing.assert_array_equal(read, written)


@given(st.text(max_size=8), st.integers(0, 70), st.integers(0, 8))
def test_a_damaged_line_is_read_or_refused_by_its_number(noise, place, cut):
    line = "If light showed red 2 times in a row and pump is at least 9 days old, grease pump."
    try:
        policy = SimpleRule(plant(), [line, line[:place] + noise + line[place + cut :]])
    except aggdis.InputError as error:
        assert str(error).startswith("line 2: ")  # noqa: PT017
    else:
        assert policy.lines[0] == line


def test_case_spacing_numbers_and_units_are_free():
    typed = ["# Pump house", "", " 1.  if PUMP is  at least 3 weeks old ,Replace pump"]
    [line] = (policy := SimpleRule(plant(), typed)).rule
    assert line_text(line, policy.view) == "If pump is at least 21 days old, Replace pump."
    assert line.conditions[0].amount == 7


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Replace pump.", "expected 'If', 'In every period' or 'For each of' at 'Replace pump.'"),
        ("If pump is over 9 days old, replace pump", "nearest form is 'PART is .* TIME old'"),
        ("If fan is older than 12 weeks, replace fan", "nearest form is 'PART is .* TIME old'"),
        ("If pmup has failed, replace pump", "did you mean 'pump'"),
        ("If seal has failed, replace seal", "not evident"),
        ("If fan has failed, replace fan", "put right as it fails"),
        ("If light shows blue, replace pump", "'light': unknown value 'blue'"),
        ("If light reads at least 3, replace pump", "no number"),
        ("If heat shows red, replace pump", "is a number"),
        ("If light showed red 17 times in a row, replace pump", "at most 16"),
        ("If light showed red in at least 3 of the last 2 readings, replace pump", "more than"),
        ("If pump is at least 2 moons old, replace pump", "length of time"),
        ("If heat reads at least 1e999, replace fan", "too large"),
        ("If heat reads at least 1,250, replace fan", "cannot read the condition"),
        ("In every period, grease seal", "'seal': unknown job 'grease'"),
        ("In every period, inspect pump", "no inspection for 'pump'"),
        ("In every period, replace pump and seal", "the end of the line at ' and seal'"),
        ("If it is under 3 days old, do nothing more", "need a line with a job"),
        ("If its second signal shows red, replace seal", "no such signal"),
        ("For each of fan to pump: in every period, replace it", "not in the order"),
        ("For each of fan, fan: in every period, replace it", "second time"),
        ("If the time left is under 3 days, do nothing", "no end"),
    ],
)
def test_a_wrong_line_is_refused(line, message):
    with pytest.raises(aggdis.InputError, match=f"^line 3: .*{message}"):
        SimpleRule(plant(horizon="infinite"), ["In every period, inspect seal.", "", line])


def test_only_a_line_that_can_give_no_job_is_dropped():
    texts = [
        "If a line above gives a job, replace fan.",
        "If light shows red, replace seal.",
        "If light shows red and season is hot, inspect seal.",
        "If light shows red, replace pump.",
        "If season is hot, inspect seal.",
        "If a line above gives a job, replace fan.",
        "If light shows red, do nothing more.",
    ]
    rule = tuple(map(LineReader(View(Network(plant()))).line, texts))
    assert without_dead_lines(rule) == rule[:2] + rule[3:]

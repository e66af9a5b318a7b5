"""An exported tree has the model's unreliability, for our reader and for SCRAM if it is there."""

import shlex
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given

import aggdis
from aggdis import Component, Gate, InputError, Model
from tests.support.fault_trees import trees, write_tree

PARTS = [
    Component(name="pump 1", mttf="30 days"),
    Component(name="pump_1", weibull={"scale": 20, "shape": 2, "location": 2.5}),
    Component(name="2nd <valve> & co.", survival=0.97),
    Component(name="насос--ş", transition=[[0.99, 0.01], [0, 1]]),
    Component(name="system", survival=1.0, initial=[0.9, 0.1]),
]
A, B, C, D, E = (part.name for part in PARTS)
GATES = [
    Gate(name="vote", inputs=[A, B, C, D], needs=3),
    Gate(name="noisy", inputs=[A, E, C], effect={A: 0.4, C: 0.0}),
    Gate(name="table", inputs=[B, "noisy"], table=[0.99, 0.5, 1, 0]),
    Gate(name="not", inputs=[D], table=[0, 1]),
    Gate(name="xor", inputs=["not", C], table=[1, 0, 0, 1]),
    Gate(name="never", inputs=[E], table=[1, 1]),
    Gate(name="on", inputs=[], table=[0]),
    Gate(name="off", inputs=[], table=[1]),
    Gate(name="both", inputs=["xor", "on", "table"], needs=1),
    Gate(name="top", inputs=["vote", "both", "never", "off"]),
    Gate(name="aside", inputs=[A]),
]
PLANT = Model(
    name="9 odd.names",
    description="Two\nlines \x1b",
    period="1 day",
    horizon=10,
    components=PARTS,
    gates=GATES,
    system="top",
)
MODELS = [PLANT, *(PLANT.replace(system=name) for name in (None, B, "table"))]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.system)
def test_our_reader_and_scram_agree(model, tmp_path):
    notes = aggdis.export(model, path := tmp_path / "our tree.xml").notes
    expected = aggdis.forecast(model).unreliability
    assert aggdis.forecast(path, horizon=240).unreliability[::24] == pytest.approx(expected, 1e-12)
    assert "aside" in notes[1] or model.system != "top"
    if not shutil.which("scram"):
        pytest.skip("SCRAM is not installed")
    command = shlex.split(notes[-1].removeprefix("Analyse it with: "))
    report = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True).stdout
    [top] = ElementTree.fromstring(report).iter("sum-of-products")
    assert float(top.get("probability")) == pytest.approx(expected[-1], 1e-5)


@given(trees())
def test_a_tree_comes_back_the_same(tmp_path_factory, tree):
    folder = tmp_path_factory.getbasetemp()
    aggdis.export(first := write_tree(folder / "first.xml", *tree), second := folder / "second.xml")
    ours, back = aggdis.forecast(first), aggdis.forecast(second)
    assert back.unreliability == pytest.approx(ours.unreliability, rel=1e-12, abs=0)
    assert back.cut_sets.count == ours.cut_sets.count


@pytest.mark.parametrize(
    ("keys", "what"),
    [
        ({"gamma": {"scale": 3, "shape": 2}}, "`gamma`"),
        ({"weibull": {"scale": 3, "shape": 2}, "age": 2}, "`age`"),
        ({"mttf": 3, "delay": 2}, "`delay`"),
        ({"mttf": 3, "on_failure": "replace"}, "`on_failure`"),
        ({"mttf": 3, "initial": [0.9, 0.1]}, "`initial`"),
        ({"mttf": 3, "failed": ["working"]}, "states other than"),
        ({"transition": [[0.9, 0.1], [0.5, 0.5]]}, "`transition`"),
        ({"survival": 0.0}, "a part that is certain to fail"),
    ],
)
def test_what_the_format_cannot_hold_is_refused(keys, what, tmp_path):
    model = Model(horizon=3, components=[Component(name="a", **keys)])
    with pytest.raises(
        InputError, match=f"component 'a': an Open-PSA fault tree cannot hold {what}"
    ):
        aggdis.export(model, tmp_path / "tree.xml")
    assert not list(tmp_path.iterdir())

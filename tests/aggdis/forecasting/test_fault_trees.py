"""Probability, importance and cut sets, against enumeration and closed forms."""

import json
from math import comb, expm1, prod

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings

import aggdis
from aggdis import Component, Gate, Model
from aggdis.cli.main import main
from aggdis.inference import system_sums
from aggdis.inference.diagrams import building, minimal_solutions
from aggdis.output.forecast import forecast_figure
from aggdis.support.errors import TooEntangledError
from tests.support.fault_trees import (
    MISSION,
    failing_sets,
    number,
    top_probability,
    trees,
    write_tree,
)


def close(value):
    return pytest.approx(value, rel=1e-10, abs=0)


@pytest.mark.parametrize("few_shared", [-1, 99], ids=["diagram", "circuit"])
@settings(max_examples=60)
@given(tree=trees())
def test_random_trees(few_shared, tmp_path_factory, tree):
    gates, events = tree
    path = write_tree(tmp_path_factory.getbasetemp() / "random.xml", gates, events)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(system_sums, "_FEW_SHARED", few_shared)
        result = aggdis.forecast(path, cut_sets=300)
    sets = failing_sets(gates, events)
    down = top_probability(sets, events)
    assert list(result.unreliability) == [close(down)] * 2
    assert result.reliability[-1] == pytest.approx(1 - down)
    for name, found in result.importance.items():
        worst, best = (top_probability(sets, events | {name: forced}) for forced in (1, 0))
        assert found.birnbaum == pytest.approx(worst - best, abs=1e-10 * max(worst, best))
        if down:
            assert found.criticality == pytest.approx(1 - best / down, 1e-10, 1e-10)
            assert found.diagnostic == close(events[name] * worst / down)
            assert found.achievement_worth == close(worst / down)
            assert found.reduction_worth == (close(down / best) if best else None)
    minimal = {one for one in sets if not any(other < one for other in sets)}
    listed = result.cut_sets.likeliest
    assert result.cut_sets.count == len(listed) == len(minimal)
    assert {frozenset(one.components) for one in listed} == minimal
    chances = sorted((prod(events[name] for name in one) for one in minimal), reverse=True)
    assert [one.probability for one in listed] == close(chances)
    few = aggdis.forecast(result.model, cut_sets=2).cut_sets.likeliest
    assert [one.probability for one in few] == close(chances[:2])


def ring(path, size, event):
    """Down if two neighbours are failed, so that every event feeds two gates."""
    pairs = [("and", f"e{i}", f"e{(i + 1) % size}") for i in range(size)]
    return write_tree(path, {"top": ("or", *pairs)}, {f"e{i}": event for i in range(size)})


def ring_works(size, failed):
    return np.trace(np.linalg.matrix_power([[1 - failed, failed], [1 - failed, 0]], size))


def test_a_ring_of_ageing_events_and_its_mean_life(tmp_path):
    law = f"<exponential>{number(0.01)}{MISSION}</exponential>"
    result = aggdis.forecast(ring(tmp_path / "ring.xml", 12, law), horizon=30)
    curve = [ring_works(12, -expm1(-0.01 * hours)) for hours in range(600)]
    assert list(result.reliability) == close(curve[:31])
    assert result.mttf == pytest.approx(sum(curve), rel=1e-4)
    assert (result.cut_sets.count, result.particles) == (12, None)
    assert len(forecast_figure(result).axes) == 3


def test_long_trees_meet_no_limit_on_recursion(tmp_path):
    result = aggdis.forecast(ring(tmp_path / "ring.xml", 1100, 0.01))
    assert result.reliability[-1] == close(ring_works(1100, 0.01))
    assert result.cut_sets.count == 1100
    chain = {f"g{i}": ("not", f"g{i + 1}") for i in range(1501)} | {"g1501": ("or", "a", "b")}
    deep = write_tree(tmp_path / "deep.xml", chain, {"a": 0.5, "b": 0.2})
    assert aggdis.forecast(deep).unreliability[-1] == close(0.4)


def test_cut_sets_are_counted_without_being_listed(tmp_path):
    events = {f"e{i}": 0.001 * (i + 1) for i in range(80)}
    result = aggdis.forecast(write_tree(tmp_path / "vote.xml", {"top": (40, *events)}, events))
    assert result.cut_sets.count == comb(80, 40) > 2**64
    assert result.cut_sets.likeliest[0].components == tuple(events)[40:]


def test_a_rare_top_event_keeps_its_digits(tmp_path):
    assert aggdis.forecast(ring(tmp_path / "ring.xml", 9, 1e-20)).unreliability[-1] == close(9e-40)


def test_cut_sets_that_take_too_long_are_left_out_with_a_note(tmp_path, monkeypatch):
    monkeypatch.setattr(minimal_solutions, "_MAX_NODES", 16)
    result = aggdis.forecast(ring(tmp_path / "ring.xml", 20, 0.1))
    assert (result.cut_sets, result.reliability[-1]) == (None, close(ring_works(20, 0.1)))
    assert "would take too long" in result.notes[0]


def test_past_the_diagram_comes_the_circuit_and_then_a_sample(tmp_path, monkeypatch):
    def refuse(*_):
        raise TooEntangledError

    path = ring(tmp_path / "ring.xml", 8, 0.2)
    monkeypatch.setattr(building, "_ROUNDS", ((4, 6), (8, 2)))
    assert aggdis.forecast(path).reliability[-1] == close(ring_works(8, 0.2))
    monkeypatch.setattr(system_sums, "build_circuit", refuse)
    result = aggdis.forecast(path)
    assert result.reliability[-1] == pytest.approx(ring_works(8, 0.2), abs=0.01)
    assert "share too many inputs" in result.notes[0]
    assert "cut sets are left out" in result.notes[1]


def test_a_cut_set_of_dependent_parts_has_their_joint_probability():
    follower = {"survival": 1.0, "when": [{"given": {"a": "failed"}, "survival": 0.5}]}
    model = Model(
        horizon=1,
        components=[
            Component(name="a", survival=0.9),
            Component(name="b", **follower),
            Component(name="c", survival=0.99),
        ],
        gates=[Gate(name="ab", inputs=["a", "b"], needs=1), Gate(name="top", inputs=["ab", "c"])],
        system="top",
    )
    found = aggdis.forecast(model).to_dict()["cut_sets"]["likeliest"]
    assert found == [
        {"components": ["a", "b"], "probability": close(0.05)},
        {"components": ["c"], "probability": close(0.01)},
    ]
    assert aggdis.forecast(model, cut_sets=0).cut_sets is None


@pytest.mark.parametrize(
    ("table", "count"), [((1, 1, 0), 1), ((1, 0, 0), None), ((1, 1, 0.5), None)]
)
def test_cut_sets_need_gates_that_only_ask_what_is_failed(table, count):
    rows = [[0.8, 0.2, 0], [0, 0.7, 0.3], [0, 0, 1]]
    part = Component(name="a", states=["good", "worn", "failed"], transition=rows)
    gate = Gate(name="top", inputs=["a"], table=table)
    sets = aggdis.forecast(Model(horizon=3, components=[part], gates=[gate], system="top")).cut_sets
    assert (sets and sets.count) == count


def test_the_command(tmp_path):
    path, page = str(ring(tmp_path / "ring.xml", 5, 1e-6)), tmp_path / "ring.html"
    text = CliRunner().invoke(main, ["forecast", path, "--cut-sets", "3", "--report", page]).stdout
    assert "Unreliability: 4.999995e-12" in text
    assert "5 minimal cut sets; the 3 likeliest" in text
    assert "failed with the probability 1e-06" in page.read_text(encoding="utf-8")
    document = json.loads(CliRunner().invoke(main, ["forecast", path, "--json"]).stdout)
    assert (document["method"], document["mttf"], document["cut_sets"]["count"]) == (
        "exact",
        None,
        5,
    )

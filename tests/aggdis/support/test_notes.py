"""A note's kind names its wording, which no type checker can follow. These tests do."""

import ast
import inspect
import pickle
from importlib import import_module
from pathlib import Path

import pytest

from aggdis.output.rendering.parts import Table, Text, notes, with_warnings_first
from aggdis.output.wording.probabilities import probability_text
from aggdis.support.notes import Note

PACKAGE = Path(__file__).parents[3] / "aggdis"


def calls_for_wording():
    for path in PACKAGE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        imported = {
            alias.name
            for node in nodes
            if isinstance(node, ast.ImportFrom) and node.module == "aggdis.support.notes"
            for alias in node.names
        }
        for node in nodes:
            name = getattr(getattr(node, "func", None), "id", None)
            if name in imported & {"note", "warning", "worded"}:
                yield f"{path.relative_to(PACKAGE)}:{node.lineno}", node


def test_every_kind_has_its_wording_and_gives_it_the_facts_that_it_takes():
    wrong = {}
    for place, call in calls_for_wording():
        try:
            module, function = ast.literal_eval(call.args[0]).split(".")
            wording = getattr(import_module(f"aggdis.output.wording.{module}"), function)
            inspect.signature(wording).bind(**{keyword.arg: None for keyword in call.keywords})
        except (AttributeError, ImportError, TypeError, ValueError) as error:
            wrong[place] = str(error)
    assert wrong == {}


def test_no_wording_is_left_unused():
    asked_for = {ast.literal_eval(call.args[0]) for _, call in calls_for_wording()}
    modules = {path.stem: path.read_text("utf-8") for path in PACKAGE.glob("output/wording/*.py")}
    everything = "".join(path.read_text("utf-8") for path in PACKAGE.glob("output/**/*.py"))
    unused = [
        f"{module}.{node.name}"
        for module, source in modules.items()
        for node in ast.parse(source).body
        if isinstance(node, ast.FunctionDef)
        and f"{module}.{node.name}" not in asked_for
        and everything.count(node.name) == 1
    ]
    assert unused == []


def test_a_note_keeps_its_kind_on_the_way_from_a_worker():
    sent = Note("Warning: few failures", "fit.few", {"failures": 2}, is_warning=True)
    received = pickle.loads(pickle.dumps(sent))
    assert (received, vars(received)) == (sent, vars(sent))


def test_warnings_stand_above_the_result():
    doubt = Note("few failures", "fit.few", {}, is_warning=True)
    routine = Note("Warning lamp is the alarm", "fit.column", {}, is_warning=False)
    title, lead, table = Text("Pumps", "title"), Text("3 jobs", "lead"), Table(["Job"], [])
    shown = with_warnings_first([title, lead, table, *notes([routine, doubt])])
    assert shown == [title, Text(doubt, "warning"), lead, table, Text(routine, "note")]


@pytest.mark.parametrize(
    ("probability", "text"),
    [
        (0, "0%"),
        (1e-9, "under 0.01%"),
        (0.00012, "0.012%"),
        (0.0996, "10%"),
        (0.9876, "98.8%"),
        (1 - 1e-9, "over 99.9%"),
        (1, "100%"),
    ],
)
def test_a_probability_is_never_rounded_to_certainty(probability, text):
    assert probability_text(probability) == text

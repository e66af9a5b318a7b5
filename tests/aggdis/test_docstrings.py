"""A stranger can use each public name from its docstring alone."""

import doctest
import inspect
import re
import shutil
from pathlib import Path

import pytest

import aggdis
import aggdis_solvers

EXAMPLES = Path(__file__).parents[2] / "examples"
PUBLIC = {
    name: getattr(package, name) for package in (aggdis, aggdis_solvers) for name in package.__all__
}
FUNCTIONS = [name for name, entry in PUBLIC.items() if inspect.isfunction(entry)]


def section(entry, title):
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)*)", inspect.getdoc(entry) + "\n", re.M)
    return found[1] if found else ""


def described(text):
    """The names before a colon, at the start of an entry."""
    return set(re.findall(r"\w+", " ".join(re.findall(r"^    ([\w*, ]+):", text, re.M))))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_says_what_it_takes_gives_and_raises(name):
    function = PUBLIC[name]
    assert set(inspect.signature(function).parameters) <= described(section(function, "Args"))
    assert [s for s in ("Returns", "Raises", "Example") if not section(function, s)] == []


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - set(FUNCTIONS)))
def test_a_class_says_what_it_is_and_what_its_methods_do(name):
    members = vars(PUBLIC[name]).items()
    methods = [m for key, m in members if inspect.isfunction(m) and not key.startswith("_")]
    assert PUBLIC[name].__doc__
    for method in (m for m in methods if m.__module__.startswith("aggdis")):
        words = set(re.findall(r"\w+", inspect.getdoc(method) or ""))
        assert words, method
        assert set(inspect.signature(method).parameters) - {"self"} <= words, method


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in PUBLIC[name].__doc__])
def test_an_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    """Examples run in a copy of `examples`, with the two packages imported."""
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    known = {"aggdis": aggdis, "aggdis_solvers": aggdis_solvers}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, known, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted
    assert not outcome.failed

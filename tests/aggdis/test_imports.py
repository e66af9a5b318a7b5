"""Imports go one way, including those inside functions and under TYPE_CHECKING."""

import ast
from pathlib import Path

import networkx as nx
import pytest

import aggdis

ROOT = Path(__file__).parents[2]
LAYERS = """support lifetimes model dbn inference formats planning forecasting scheduling fitting
    study exchange fleets output cli __main__"""


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path}: a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def graph():
    """An edge from each module to those of ours that it imports. A public name is its module."""
    modules = {
        ".".join(path.relative_to(top).with_suffix("").parts).removesuffix(".__init__"): path
        for top, package in ((ROOT, "aggdis"), (ROOT / "solvers", "aggdis_solvers"))
        for path in (top / package).rglob("*.py")
    }
    homes = {f"aggdis.{name}": getattr(aggdis, name).__module__ for name in aggdis.__all__}
    return nx.DiGraph(
        (module, source)
        for module, path in modules.items()
        for name in imported(path)
        if (source := homes.get(name, name if name in modules else name.rpartition(".")[0]))
        in modules
    )


def test_no_imports_form_a_circle(graph):
    assert len(graph) > 200
    assert [group for group in nx.strongly_connected_components(graph) if len(group) > 1] == []


def test_a_package_imports_only_those_before_it(graph):
    ranks = {f"aggdis.{layer}": rank for rank, layer in enumerate(LAYERS.split())}
    # The package itself offers every public name, so it comes just before those that print.
    ranks["aggdis"] = ranks["aggdis.output"] - 0.5

    def rank(module):
        return -1 if module.startswith("aggdis_solvers") else ranks[".".join(module.split(".")[:2])]

    backwards = [edge for edge in graph.edges if rank(edge[0]) < rank(edge[1])]
    assert backwards == [("aggdis.support.workers.cluster", "aggdis")]  # Only for `__version__`.


def test_no_module_is_loose_and_no_package_hides_a_public_name():
    package = ROOT / "aggdis"
    assert {path.name for path in package.glob("*.py")} == {"__init__.py", "__main__.py"}
    assert not {path.parent.name for path in package.glob("*/__init__.py")} & set(aggdis.__all__)

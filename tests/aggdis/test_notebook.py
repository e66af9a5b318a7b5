"""The example notebook runs in a real kernel, and the everyday ways of Python work."""

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

import aggdis
from aggdis.support.files import bundled_folder, copy_folder


def test_the_notebook_is_stored_bare_and_runs(tmp_path):
    folder = tmp_path / "examples"
    copy_folder(bundled_folder("examples"), folder)
    notebook = nbformat.read(folder / "pumps.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    for cell in cells:
        [shown] = cell.outputs  # A warning would be a second.
        assert ("image/png" in shown.data) == cell.source.endswith(".plot()")
    [jobs] = [cell for cell in cells if "aggdis.advise" in cell.source]
    assert "P-104" in jobs.outputs[0].data["text/html"]


def test_solutions_and_frames_go_in_and_frames_come_out():
    seal = aggdis.Component(name="seal", mttf=30)
    model = aggdis.Model(horizon=20, downtime_cost=9, components=[seal])
    solution = aggdis.solve(model, "threshold", runs=100)
    log = pd.DataFrame({"period": [1], "replaced": ["seal"]})
    assert aggdis.simulate(solution, runs=100).cost == solution.cost
    assert aggdis.advise(model, log, policy=solution).period == 2
    assert aggdis.pomdp_py_planner(solution).plan(aggdis.to_pomdp_py(model).agent)
    outlook = aggdis.forecast(model, history=log.set_index("period"))
    assert outlook.replacements == ((1, "seal"),)
    assert outlook.to_frame("importance").loc["seal", "birnbaum"] == pytest.approx(1)
    with pytest.raises(aggdis.InputError, match="expected a policy"):
        aggdis.simulate(model)

"""Exports in our own reader, and by the printed command in each solver that is on PATH."""

import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest

import aggdis
from aggdis import Component, Model, Signal
from tests.support.enumeration import expected_cost
from tests.support.models import with_inspections

SOLVERS = ["pomdp-solve", "sarsop", "zmdp"]
PUMP = Component(name="pump", survival=0.8, cost=3)
BLIND = Model(horizon=3, downtime_cost=10, components=[PUMP])
WATCHED = BLIND.replace(
    signals=[Signal(name="alarm", values=["quiet", "ringing"], detect={"pump": 0.9})]
)
MODELS = {
    "no signal": BLIND,
    "one period": WATCHED.replace(horizon=1),
    "discounted": WATCHED.replace(discount=0.5),
    "inspected": with_inspections(WATCHED, 1),
    "never fails": WATCHED.replace(components=[PUMP.replace(survival=1)]),
    "rare and dear": WATCHED.replace(
        components=[PUMP.replace(survival=1 - 2**-27, cost=30)], downtime_cost=1e9
    ),
    "odd names": BLIND.replace(
        name="R: * # ü",
        components=[PUMP.replace(name="türbin")],
        signals=[Signal(name="start", values=["a: b\\", "T: 0"], detect={"türbin": 0.9})],
    ),
}


def command_of(export):
    [note] = [note for note in export.notes if note.startswith("Solve it with: ")]
    return shlex.split(note.removeprefix("Solve it with: "))


def check_peer(export, folder, value):
    """If the solver is here, it finds the value from the first state."""
    command = command_of(export)
    if not shutil.which(command[0]):
        return
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stdout + run.stderr
    if command[0] == "pomdp-solve":
        [path] = folder.glob("*.alpha")
        vectors = [line.split() for line in path.read_text().splitlines() if " " in line.strip()]
        assert max(float(vector[0]) for vector in vectors) == pytest.approx(value, rel=1e-6)
    elif command[0] == "pomdpsol":
        bounds = re.findall(r"^ *[\d.]+ +\d+ +\d+ +(\S+) +(\S+)", run.stdout, re.M)[-1]
        assert np.array(bounds, dtype=float) == pytest.approx(value, rel=2e-4)
    else:  # It prints four decimals.
        bounds = re.findall(r"bounds \[ *(\S+) \.\. +(\S+)\]", run.stdout)[-1]
        assert np.array(bounds, dtype=float) == pytest.approx(value, rel=2e-4, abs=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", MODELS)
def test_an_export_has_the_models_value(name, solver, tmp_path):
    model, path = MODELS[name], tmp_path / "model.pomdp"
    export, value = aggdis.export(model, path, solver=solver), -expected_cost(model)
    ours = aggdis.solve(path, "exact", horizon=model.horizon, runs=2)
    assert ours.value == pytest.approx(value, rel=1e-9)
    check_peer(export, tmp_path, value)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_model_without_signals_declares_two_observations(solver, tmp_path):
    assert expected_cost(BLIND) == pytest.approx(2 + 3 + 2)
    path = tmp_path / "model.pomdp"
    export = aggdis.export(BLIND.replace(horizon="infinite", discount=0.9), path, solver=solver)
    assert "\nobservations: 2\n" in path.read_text()
    value = -(2 + 0.9 * 3) / (1 - 0.9**2)  # Wait and replace in turn.
    assert aggdis.solve(path, "exact", runs=2).value == pytest.approx(value, rel=1e-5)
    check_peer(export, tmp_path, value)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("unit", [1e-4, 1e11])
def test_the_precision_suits_the_costs(unit, solver, tmp_path):
    model = BLIND.replace(
        horizon="infinite",
        discount=0.9,
        downtime_cost=10 * unit,
        components=[PUMP.replace(cost=3 * unit)],
    )
    export = aggdis.export(model, tmp_path / "model.pomdp", solver=solver)
    for option in {"--precision", "--terminateRegretBound"} & set(command := command_of(export)):
        assert 1e-6 < float(command[command.index(option) + 1]) / unit < 1e-4
    assert (len(command) == 3) == (solver == "pomdp-solve")
    check_peer(export, tmp_path, -(2 + 0.9 * 3) / (1 - 0.9**2) * unit)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_command_takes_any_file_name(solver, tmp_path):
    export = aggdis.export(BLIND, tmp_path / "-pump's.POMDP", solver=solver)
    assert "./-pump's.POMDP" in command_of(export)
    check_peer(export, tmp_path, -7)


@pytest.mark.parametrize(("downtime", "cost", "warned"), [(1e12, 100, True), (10, 3, False)])
def test_probabilities_that_the_solvers_drop_are_noted_if_they_matter(
    downtime, cost, warned, tmp_path
):
    parts = [PUMP.replace(survival=1 - 1e-11, cost=cost), PUMP.replace(name="fan")]
    model = BLIND.replace(components=parts, downtime_cost=downtime)
    notes = aggdis.export(model, tmp_path / "model.pomdp").notes
    assert any("under 1e-10 for 0" in note for note in notes) == warned

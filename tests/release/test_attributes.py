"""Results keep their attributes and data frames.

Real ones are made, since a class need not list its fields.
"""

import re
from collections.abc import Mapping

import pytest

import aggdis
import aggdis_solvers
from tests.release.pinned import DATA, entries, pinned

FIRST = DATA / "release-0.1.0"
SECOND = DATA / "release-0.2.0"


def objects_of_0_1_0(folder):
    inputs = FIRST / "inputs"
    model = aggdis.load(inputs / "pair.toml")
    plant = aggdis.load(FIRST / "model-every-key.toml")
    solution = aggdis.solve(model, runs=10)
    advice = aggdis.advise(model, policy=solution.policy)
    fleet = aggdis.fleet(inputs / "vans.toml", runs=2, jobs=1)
    flat = aggdis.merge(model)
    exact = aggdis_solvers.solve_exact(flat.to_pomdp(), 2)
    return {
        "Action": advice.action,
        "Advice": advice,
        "Comparison": aggdis.compare(["d09", model], runs=10, jobs=1),
        "Component": model.components[0],
        "Controller": solution.policy.start(),
        "Cost": solution.cost,
        "FileSolution": aggdis.solve(inputs / "machine.pomdp", "exact", horizon=2, runs=10),
        "Fit": aggdis.fit(FIRST / "model-from-init.toml", inputs / "log.csv", iterations=2),
        "FlatModel": flat,
        "Fleet": fleet.fleet,
        "FleetStudy": fleet,
        "Forecast": aggdis.forecast(model),
        "Gate": plant.gates[0],
        "Learning": fleet.learning,
        "Model": model,
        "Policy": solution.policy,
        "Regime": plant.regimes[0],
        "RiskNetwork": fleet.learning.network,
        "Schedule": aggdis.schedule(model, 0.5),
        "ScheduleStudy": aggdis.schedule_study(model, thresholds=[0.4, 0.5, 0.6], jobs=1),
        "Signal": model.signals[0],
        "Simulation": aggdis.simulate(solution.policy, runs=10),
        "Solution": solution,
        "export()": aggdis.export(model, folder / "pair.pomdp"),
        "fit_stages()": aggdis.fit_stages(10, 2),
        "init()": aggdis.init(out=folder / "model.toml"),
        "rank()": aggdis.rank(DATA / "network-format-1.json", [{"heat": 2, "site": "coast"}]),
        "ExactSolution": exact,
        "POMDP": flat.to_pomdp(),
        "PointBasedSolution": aggdis_solvers.solve_point_based(flat.to_pomdp(), 2),
        "VectorPolicy": exact.policy,
    }


def objects_of_0_2_0(folder):
    inputs = SECOND / "inputs"
    pumps = SECOND / "model-from-records.toml"
    records = {"events": inputs / "orders.csv", "alarms": inputs / "alarms.csv"}
    worked = SECOND / "policies" / "priced-work.json"
    worked_model = aggdis.load_policy(worked).model
    return {
        "Advice with jobs": aggdis.advise(worked_model, inputs / "noise.csv", policy=worked),
        "Backtest": aggdis.backtest(pumps, "2025-01-01", within=2, jobs=1, **records),
        "FleetBudget": aggdis.forecast(worked_model, policy=worked, runs=10, lead_time=2),
        "Forecast of a tree": aggdis.forecast(inputs / "tree.xml", horizon=3),
        "Lives": aggdis.lives(events=inputs / "orders.csv", cost=1, failure_cost=9),
        "Solution with a better plan": aggdis.solve("d07", "equal", horizon=20, runs=200),
        "Solution with a rule": aggdis.solve(
            inputs / "pair.toml", "periodic", runs=10, rule=inputs / "rule.txt"
        ),
        "WorkList": aggdis.advise(pumps, within=8, crew=1, jobs=1, **records),
        "forecast() from records": aggdis.forecast(pumps, **records),
        "init() from records": aggdis.init(
            inputs / "costs.csv", folder / "pumps.toml", period="1w", **records
        ),
    }


def make_objects(folder):
    return objects_of_0_1_0(folder) | objects_of_0_2_0(folder)


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    return make_objects(tmp_path_factory.mktemp("written"))


def follow(objects, path):
    """The first object that a path such as "WorkList.assets[].sureness" leads to, or None."""
    root, *steps = re.findall(r"\[\]|[^.\[]+", path)
    return next(_reached(objects[root], steps), None)


def _reached(value, steps):
    if value is None:
        return
    if not steps:
        yield value
    elif steps[0] == "[]":
        for entry in value.values() if isinstance(value, Mapping) else value:
            yield from _reached(entry, steps[1:])
    else:
        yield from _reached(getattr(value, steps[0]), steps[1:])


@pytest.mark.parametrize(("release", "path"), entries("attributes.toml"))
def test_attributes(objects, release, path):
    found = follow(objects, path)
    if path.isidentifier():
        assert isinstance(found, getattr(aggdis, path, None) or getattr(aggdis_solvers, path))
    for attribute in pinned(release, "attributes.toml")[path].split():
        value = getattr(found, attribute.removesuffix("()"))
        assert callable(value) == attribute.endswith("()"), attribute


@pytest.mark.parametrize(("release", "name"), entries("frames.toml"))
def test_data_frames_keep_their_names_and_columns(objects, release, name):
    then = pinned(release, "frames.toml")[name]
    today = objects[name].to_frames()
    assert next(iter(today)) == next(iter(then)), "the main one has changed"
    for frame, labels in then.items():
        assert [level or "" for level in today[frame].index.names] == labels["index"], frame
        assert [column for column in labels["columns"] if column not in today[frame]] == [], frame

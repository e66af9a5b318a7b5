"""Results keep their attributes. Real ones are made, since a class need not list its fields."""

import pytest

import aggdis
import aggdis_solvers
from tests.release.pinned import DATA, RELEASE, pinned

ATTRIBUTES = pinned(RELEASE, "attributes.toml")
INPUTS = RELEASE / "inputs"


def make_objects(folder):
    model = aggdis.load(INPUTS / "pair.toml")
    plant = aggdis.load(RELEASE / "model-every-key.toml")
    solution = aggdis.solve(model, runs=10)
    comparison = aggdis.compare(["d09", model], runs=10, jobs=1)
    fit = aggdis.fit(RELEASE / "model-from-init.toml", INPUTS / "log.csv", iterations=2)
    advice = aggdis.advise(model, policy=solution.policy)
    forecast = aggdis.forecast(model)
    schedule = aggdis.schedule(model, 0.5)
    study = aggdis.schedule_study(model, thresholds=[0.4, 0.5, 0.6], jobs=1)
    fleet = aggdis.fleet(INPUTS / "vans.toml", runs=2, jobs=1)
    flat = aggdis.merge(model)
    exact = aggdis_solvers.solve_exact(flat.to_pomdp(), 2)
    return {
        "Action": advice.action,
        "Advice": advice,
        "Advice.choices[]": advice.choices[0],
        "Comparison": comparison,
        "Comparison.paired_test": comparison.paired_test,
        "Comparison.rows[]": comparison.rows[0],
        "Component": model.components[0],
        "Controller": solution.policy.start(),
        "Cost": solution.cost,
        "FileSolution": aggdis.solve(INPUTS / "machine.pomdp", "exact", horizon=2, runs=10),
        "Fit": fit,
        "Fit.estimates[]": fit.estimates[0],
        "FlatModel": flat,
        "Fleet": fleet.fleet,
        "FleetStudy": fleet,
        "FleetStudy.policies[]": fleet.policies[0],
        "FleetStudy.sweep[]": fleet.sweep[0],
        "Forecast": forecast,
        "Forecast.importance[]": forecast.importance["pump"],
        "Gate": plant.gates[0],
        "Learning": fleet.learning,
        "Learning.scores[]": fleet.learning.scores["targeted"],
        "Model": model,
        "Policy": solution.policy,
        "Regime": plant.regimes[0],
        "RiskNetwork": fleet.learning.network,
        "Schedule": schedule,
        "Schedule.plan[]": schedule.plan[0],
        "ScheduleStudy": study,
        "ScheduleStudy.anova[]": study.anova[0],
        "ScheduleStudy.tukey[]": study.tukey[0],
        "Signal": model.signals[0],
        "Simulation": aggdis.simulate(solution.policy, runs=10),
        "Solution": solution,
        "Solution.rounds[]": solution.rounds[0],
        "export()": aggdis.export(model, folder / "pair.pomdp"),
        "fit_stages()": aggdis.fit_stages(10, 2),
        "init()": aggdis.init(out=folder / "model.toml"),
        "rank()": aggdis.rank(DATA / "network-format-1.json", [{"heat": 2, "site": "coast"}]),
        "ExactSolution": exact,
        "POMDP": flat.to_pomdp(),
        "PointBasedSolution": aggdis_solvers.solve_point_based(flat.to_pomdp(), 2),
        "VectorPolicy": exact.policy,
    }


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    return make_objects(tmp_path_factory.mktemp("written"))


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_attributes(objects, name):
    found = objects[name]
    if name.isidentifier():
        assert isinstance(found, getattr(aggdis, name, None) or getattr(aggdis_solvers, name))
    for attribute in ATTRIBUTES[name].split():
        value = getattr(found, attribute.removesuffix("()"))
        assert callable(value) == attribute.endswith("()"), attribute

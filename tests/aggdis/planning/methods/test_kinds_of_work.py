"""Plans with kinds of work, set-ups, hidden costs and numeric signals."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.stats import norm

import aggdis
from aggdis import Action, InputError
from aggdis.dbn.action import work_of
from aggdis.planning.effort import scaled_searches
from aggdis.planning.methods import refinement
from aggdis.planning.policies.rules import DoNothing
from tests.support.plants import Enumerated, as_action, random_log, random_plant
from tests.support.pomdps import seeds


class Calendar(DoNothing):
    def __init__(self, model, calendar):
        super().__init__(model, {})
        self.work = [work_of(model, as_action(model, chosen)) for chosen in calendar]

    def choose(self, period, memory):
        return np.tile(self.work[period - 1], (len(memory), 1))


@given(seeds)
def test_the_simulator_pays_what_enumeration_expects(seed):
    model = random_plant(seed)
    calendar = [chosen for chosen, _ in random_log(model, seed)]
    found = aggdis.simulate(Calendar(model, calendar), runs=20_000)
    expected = Enumerated(model).cost_of(calendar)
    assert found.cost.mean == pytest.approx(expected, abs=4 * found.cost.stderr + 1e-9)
    for at, part in enumerate(model.components):
        counts = {k.name: sum(chosen[at] == k.name for chosen in calendar) for k in part.work}
        assert found.work.get(part.name, {}) == counts


@settings(max_examples=8)
@given(seeds)
def test_exact_finds_the_optimum_over_all_kinds(seed):
    model = random_plant(seed, aged=False, numbers=False).replace(horizon=3)
    found = aggdis.solve(model, "exact", runs=4000)
    assert found.value == pytest.approx(Enumerated(model).optimum(3), abs=found.error_bound + 1e-9)
    assert found.cost.mean == pytest.approx(found.value, abs=4 * found.cost.stderr + 1e-9)


def bearing(**keys):
    """Grease is cheap, but does nothing for a failure."""
    part = {
        "name": "bearing",
        "cost": 20,
        "states": ["good", "dry", "failed"],
        "transition": [[0.85, 0.15, 0], [0, 0.8, 0.2], [0, 0, 1]],
        "work": [{"name": "grease", "cost": 2, "transition": [[1, 0, 0], [1, 0, 0], [0, 0, 1]]}],
    }
    lamp = {"name": "lamp", "values": ["off", "on"], "table": [[0.9, 0.1], [0.4, 0.6], [0, 1]]}
    usual = {"horizon": 30, "downtime_cost": 25, "components": [part], "signals": [lamp]}
    return aggdis.Model(**usual | keys)


@pytest.fixture(autouse=True, scope="module")
def quarter_effort():
    with scaled_searches(0.25):
        yield


def by_index_rule(model, *arguments, **options):
    """As `refined` plans where a signal is shared too widely for prices."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(refinement, "plan_priced", lambda *_: None)
        return aggdis.solve(model, *arguments, **options)


both_ways = pytest.mark.parametrize("solve", [aggdis.solve, by_index_rule], ids=["prices", "index"])


@pytest.fixture(scope="module", params=[aggdis.solve, by_index_rule], ids=["prices", "index"])
def greasing(request):
    return request.param(bearing(), "refined", runs=8000)


def test_refined_greases_and_comes_near_the_optimum(greasing):
    [part] = bearing().components
    without = aggdis.solve(bearing(components=[part.replace(work=[])]), "exact").value
    assert greasing.cost.mean < 1.1 * aggdis.solve(bearing(), "exact").value < 0.6 * without
    assert greasing.to_dict()["work"]["bearing"]["grease"] > 3


def test_advice_follows_a_log_of_work_and_names_the_job(greasing):
    log = [{"period": t, "lamp": "on" if t == 5 else "off", "work": ""} for t in range(1, 6)]
    log[0]["work"] = "Bearing: Grease"
    advice = aggdis.advise(bearing(), log, policy=greasing.policy)
    assert advice.to_dict()["action"] == {
        "replace": [],
        "inspect": [],
        "work": {"bearing": "grease"},
    }
    assert "costs 2 to grease" in advice.reasons[0]
    assert {str(c.action) for c in advice.choices} == {
        "grease bearing",
        "do nothing",
        "replace bearing",
    }
    fleet = aggdis.advise(bearing(), log, policy=greasing.policy, within=3)
    assert [job.work for job in fleet.assets[0].jobs] == ["grease"]


@pytest.mark.parametrize(
    ("solve", "method"),
    [(aggdis.solve, "refined"), (by_index_rule, "refined"), (aggdis.solve, "point-based")],
)
def test_a_stored_policy_keeps_its_work_and_its_bins(solve, method, tmp_path):
    policy = solve(random_plant(3, aged=False), method, time_limit=0.5, runs=2).policy
    policy.save(tmp_path / "policy.json")
    again = aggdis.load_policy(tmp_path / "policy.json")
    assert aggdis.simulate(again, runs=500) == aggdis.simulate(policy, runs=500)


@pytest.mark.parametrize("method", ["periodic", "on-alarm", "threshold", "age-replacement", "best"])
def test_no_method_replaces_what_cannot_be(method):
    model = bearing(components=[bearing().components[0].replace(replaceable=False, cost=0)])
    found = aggdis.solve(model, method, time_limit=1, runs=200)
    assert found.replacements == {"bearing": 0}
    with pytest.raises(InputError, match="'bearing' has replaceable = false"):
        found.policy.start().record(Action(replace="bearing"))


@both_ways
def test_parts_that_share_a_crane_are_replaced_together(solve):
    parts = [{"name": name, "mttf": life, "cost": 1} for name, life in (("a", 20), ("b", 45))]
    crane = {"name": "crane", "cost": 30, "parts": ["a", "b"]}
    model = aggdis.Model(horizon=40, downtime_cost=20, components=parts, setups=[crane])
    found = solve(model, "refined")
    assert found.replacements["a"] == found.replacements["b"] > 1
    assert found.cost.mean < 1.03 * aggdis.solve(model, "exact").value


def test_bins_lose_little_of_a_reading_and_the_bounds_hold_for_the_reading_itself():
    """With two periods, the best answer to the first reading is an integral."""
    part = {"name": "pump", "survival": 0.8, "cost": 6}
    signal = {"name": "heat", "mean": [0.0, 2.0], "std": 1.0}
    model = aggdis.Model(horizon=2, downtime_cost=12, components=[part], signals=[signal])
    x = np.linspace(-10, 12, 20_001)
    good, bad = 0.8 * norm.pdf(x), 0.2 * norm.pdf(x, 2)
    optimum = 2.4 + np.trapezoid(np.minimum(6 * (good + bad), 12 * (bad + 0.2 * good)), x)
    for method in ("exact", "point-based"):
        found = aggdis.solve(model, method, runs=40_000)
        assert found.value is None
        assert found.lower_bound <= optimum <= found.upper_bound < 1.003 * optimum
        assert found.cost.mean == pytest.approx(found.upper_bound, abs=4 * found.cost.stderr)
        assert "which of 8 bins" in found.notes[0]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (lambda m: aggdis.solve(m, "weighted"), r"'weighted' cannot honour work \(component"),
        (lambda m: aggdis.schedule(m, 0.5), "cannot honour work"),
        (aggdis.aggregate, "cannot honour work"),
        (aggdis.to_pomdp_py, "cannot honour work"),
    ],
)
def test_what_cannot_honour_work_refuses_it_by_name(command, message):
    with pytest.raises(InputError, match=message):
        command(bearing())


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"work": "grase bearing"}, "unknown job 'grase bearing'; did you mean 'grease bearing'"),
        ({"work": "grease", "replaced": "bearing"}, "only one job"),
    ],
)
def test_a_log_with_impossible_work(row, message):
    with pytest.raises(InputError, match=message):
        aggdis.forecast(bearing(), history=[{"period": 1, "lamp": "on"} | row])

"""Budgets against renewal theory, and stocks against fresh runs that are drawn here."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import aggdis
from aggdis.cli.main import main
from aggdis.dbn.entries import Entries
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.recording import histories_from
from aggdis.forecasting.budgets.starts import as_recorded
from aggdis.forecasting.budgets.totals import Totals
from aggdis.planning.policies.age_rules import AgeReplacement
from aggdis.planning.policies.rules import Threshold
from tests.release.pinned import DATA, RELEASE

SCALE, SHAPE, AGE, COST, FAILURE_COST = 9, 2.5, 7, 100, 400
BELT = {"name": "belt", "weibull": {"scale": SCALE, "shape": SHAPE}, "on_failure": "replace"}
BELT |= {"cost": COST, "failure_cost": FAILURE_COST}
MODEL = aggdis.Model(period="1 month", horizon="infinite", discount=0.9, components=[BELT])
TOML = """period = "1 month"
horizon = "infinite"
discount = 0.9
[[component]]
name = "belt"
weibull = { scale = 9, shape = 2.5 }
on_failure = "replace"
cost = 100
failure_cost = 400
"""
POLICY = AgeReplacement(MODEL, {"age": np.array([[AGE]], dtype=float)})
STORED = sorted([*DATA.glob("policy-*.json"), *RELEASE.glob("policies/*.json")])


def cycle(age=0, periods=60):
    """[failure or planned, t]: how the life of a belt of that age ends, t periods from now."""
    survival = np.exp(-((np.arange(age, max(AGE, age) + 1) / SCALE) ** SHAPE))
    ends = np.zeros((2, periods + 1))
    ends[0, 1 : len(survival)], ends[1, len(survival)] = -np.diff(survival), survival[-1]
    return ends / survival[0]


def renewal_density(age=0):
    """m(t) = first(t) + the sum over s of m(s) f(t - s), for each way to end."""
    new, density = cycle(), cycle(age)
    for t in range(density.shape[1]):
        density[:, t] += new[:, t:0:-1] @ density[:, :t].sum(axis=0)
    return density


def assert_agrees(result, density):
    for line in (*result.budget, result.total):
        failures, planned = density[:, line.first : line.last + 1].sum(axis=1)
        belts, cost = line.replacements["belt"], COST * (failures + planned)
        assert abs(belts.mean - failures - planned) < 4 * belts.stderr < 0.02 * belts.mean
        assert abs(line.cost.mean - cost - FAILURE_COST * failures) < 4 * line.cost.stderr
        assert line.cost_of["work"] == pytest.approx(COST * planned, rel=0.04)
        assert line.cost_of["running"] == 0


def fresh_replacements(assets, runs, periods, rng):
    """[run, period]: a fleet's, from the number of belts at each age."""
    survival = np.exp(-((np.arange(AGE + 1) / SCALE) ** SHAPE))
    hazards, counts = np.append(1 - survival[1:] / survival[:-1], 1), []
    belts = np.tile(assets * (np.arange(AGE + 1) == 0), (runs, 1))
    for _ in range(periods):
        ended = rng.binomial(belts, hazards)
        counts.append(ended.sum(axis=1))
        belts = np.column_stack([counts[-1], (belts - ended)[:, :-1]])
    return np.array(counts).T


def demands(replaced, lead_time):
    return np.lib.stride_tricks.sliding_window_view(replaced, lead_time, axis=1).sum(axis=2)


@pytest.mark.parametrize("assets", [1, 30, 10_000])
def test_age_replacement_agrees_with_the_renewal_equation_with_no_discount(assets):
    result = aggdis.forecast(MODEL, policy=POLICY, assets=assets, horizon="30 months")
    spans = [(line.first, line.last, line.partial) for line in result.budget]
    assert spans == [(1, 12, False), (13, 24, False), (25, 30, True)]
    assert_agrees(result, assets * renewal_density())


def test_a_fleet_as_it_stands_agrees_with_the_delayed_renewal_equation():
    ages = [0, 0, 1, 3, 3, 6, 7, 10]
    rows = [{"date": f"2025-{12 - age:02}-15", "asset": f"A{at}"} for at, age in enumerate(ages)]
    rows = [row | {"part": "belt"} for row in rows]
    span = {"since": "2025-05-01", "until": "2025-12-31"}
    result = aggdis.forecast(MODEL, policy=POLICY, replacements=rows, lead_time=1, **span)
    assert [line.date for line in result.budget] == ["2026-01-01", "2027-01-01", "2028-01-01"]
    assert_agrees(result, sum(map(renewal_density, ages)))
    assert result.spares["belt"].first == 3  # Two are due; at most one more fails in 97%.


@pytest.mark.parametrize(("assets", "level"), [(3, 0.95), (200, 0.95), (200, 0.8)])
def test_a_stock_suffices_as_often_as_promised_and_one_fewer_does_not(assets, level):
    result = aggdis.forecast(
        MODEL, policy=POLICY, assets=assets, lead_time="10 weeks", service_level=level
    )
    replaced = fresh_replacements(assets, 20_000, 36, np.random.default_rng(1))
    demand, spares = demands(replaced, result.lead_time), result.spares["belt"]
    assert result.lead_time == 3
    assert (demand <= spares.stock).mean(axis=0).min() > level - 0.015
    assert (demand < spares.stock).mean(axis=0).min() < level + 0.015
    assert (demand[:, 0] <= spares.first).mean() > level - 0.015
    assert (demand[:, 0] < spares.first).mean() < level + 0.015
    assert spares.mean_demand == pytest.approx(demand.mean(), rel=0.01)
    year, quantiles = (
        replaced[:, 12:24].sum(axis=1),
        result.budget[1].replacements["belt"].quantiles,
    )
    for chance, count in quantiles.items():
        assert abs(count - np.quantile(year, float(chance))) <= 1


def test_with_few_runs_of_a_large_fleet_a_quantile_allows_for_its_own_error():
    rng = np.random.default_rng(0)
    samples = rng.binomial(100, 0.3, (200, 4, 400))
    [stocks] = Totals(200, 4, rng).quantiles(samples, [0.95])
    assert binom.cdf(stocks, 200 * 100, 0.3).mean() == pytest.approx(0.95, abs=0.01)


@given(st.integers(1, 40), st.integers(1, 40), st.integers(4, 9))
def test_a_certain_cost_is_split_over_the_years_exactly(assets, periods, runs):
    part = {"name": "tank", "survival": 1, "state_cost": [2.5, 0]}
    model = aggdis.Model(period="3 months", horizon=periods, components=[part])
    policy = AgeReplacement(model, {"age": np.array([[99.0]])})
    result = aggdis.forecast(model, policy=policy, assets=assets, runs=runs)
    lengths = [4] * (periods // 4) + [periods % 4] * (periods % 4 > 0)
    for line, length in zip(result.budget, lengths, strict=True):
        figures = [line.cost.mean, line.cost_of["running"], *line.cost.quantiles.values()]
        assert figures == pytest.approx([2.5 * assets * length] * 7)
        assert (line.cost.stderr, line.partial) == (0, length < 4)


def test_an_alarm_in_the_records_reaches_both_the_truth_and_the_policy():
    part = {"name": "seal", "mttf": 1e7, "delay": 4, "cost": 1, "on_failure": "replace"}
    leak = {
        "name": "leak",
        "values": ["quiet", "alarm"],
        "detect": {"seal": 0.9},
        "false_alarm": 1e-12,
    }
    model = aggdis.Model(horizon="infinite", components=[part], signals=[leak])
    records = {
        "replacements": [{"time": 1, "asset": name, "part": "seal"} for name in "ABC"]
        + [{"time": 20, "asset": "C", "part": "seal"}],
        "alarms": [{"time": 20, "asset": name, "code": "leak"} for name in "BC"],
    }
    for level, replaced, planned in ((0.1, 1, 1), (2, 0.25, 0)):
        policy = Threshold(model, {"level": np.array([level])})
        result = aggdis.forecast(model, policy=policy, horizon=1, since=1, until=20, **records)
        assert result.total.replacements["seal"].mean == pytest.approx(replaced, abs=0.03)
        assert result.total.cost_of["work"] == planned


def rows_of(table, blank):
    """The entries of [period - 1, asset, subject] that are not blank."""
    table = np.array(table)
    steps, assets, subjects = np.nonzero(table != blank)
    return Entries.of(steps + 1, assets, subjects, table[steps, assets, subjects])


@pytest.mark.parametrize("file", STORED, ids=lambda file: file.stem)
def test_every_stored_policy_has_a_budget_and_goes_on_from_a_log_as_it_would_have(file):
    policy = aggdis.load_policy(file)
    result = aggdis.forecast(policy.model, policy=file, assets=2, horizon=6, runs=5, lead_time=2)
    assert result.total.cost.mean == pytest.approx(sum(line.cost.mean for line in result.budget))
    network, assets = Network(policy.model), 12
    if network.changes:  # A fleet's past is refused with a schedule.
        return
    # Each part is put in at the log's start, on a clock that is past the horizon.
    horizon, periods = policy.model.horizon, 15
    clock = max(horizon - periods, 1) if isinstance(horizon, int) else 1
    equipment, new = (
        Equipment(network, assets, np.random.default_rng(0)),
        np.ones((assets, len(network.components)), dtype=bool),
    )
    memory, done, seen, failed = policy.initial_memory(assets), [], [], []
    for period in range(clock, clock + periods + 1):
        work = policy.choose(period, memory) if done else new
        readings, _ = equipment.step(period, work)
        readings[:, : len(network.entered) * (not done)] = UNSEEN
        work = network.without_inspections(work)
        memory = policy.remember(period, memory, work, readings)
        done.append(work.astype(int))
        failed.append(network.seen_failed(readings).astype(int))
        seen.append(readings[:, : len(network.entered)])
    histories = histories_from(
        network,
        first=np.ones(assets, dtype=int),
        last=np.full(assets, periods),
        work_before=rows_of(done[1:], blank=0),
        failures=rows_of(failed[1:], blank=0),
        readings=rows_of(seen[1:], blank=UNSEEN),
        new_in=np.zeros(assets, dtype=int),
    )
    start = as_recorded(policy, histories)
    again = start.begin(Equipment(network, 2 * assets, np.random.default_rng(0)))
    assert start.period == period
    expected = policy.choose(period + 1, memory).repeat(2, axis=0)
    np.testing.assert_equal(policy.choose(period + 1, again), expected)


def test_a_solution_has_the_budget_that_its_own_simulation_gives():
    solution = aggdis.solve("d01", "equal", horizon=15, better=False)
    result = aggdis.forecast("d01", policy=solution, assets=5, runs=800)
    assert (result.by, len(result.budget)) == ("period", 15)
    error = np.hypot(result.total.cost.stderr / 5, solution.cost.stderr)
    assert abs(result.total.cost.mean / 5 - solution.cost.mean) < 4 * error
    assert any("retired after 15 periods" in note for note in result.notes)


def test_a_failure_too_rare_for_the_runs_is_named():
    part = {"name": "rotor", "mttf": 1e9, "cost": 1, "failure_cost": 1e9, "on_failure": "replace"}
    model = MODEL.replace(components=[BELT, part])
    policy = AgeReplacement(model, {"age": np.array([[AGE], [99.0]])})
    _, note = aggdis.forecast(model, policy=policy, runs=500).notes
    assert note.startswith("Warning: Failures of rotor are costly")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"policy": None, "assets": 3}, "--assets is for a budget"),
        ({"assets": 0}, "assets must be at least 1"),
        ({"assets": 10**5, "runs": 10**4}, "too large"),
        ({"horizon": 10**6}, "too large"),
        ({"horizon": "infinite"}, "needs an end"),
        ({"service_level": 0.9}, "goes with --lead-time"),
        ({"lead_time": 2, "service_level": 95}, "from 0.5 to 0.999"),
        ({"lead_time": "2 years", "horizon": 12}, "longer than the budget"),
        ({"lead_time": "soon"}, "the lead time: expected a length"),
        ({"plan": []}, "--plan does not go with --policy"),
        ({"assets": 2, "failures": [{"time": 1}]}, "--assets does not go with records"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(aggdis.InputError, match=message):
        aggdis.forecast(MODEL, **{"policy": POLICY} | arguments)


def test_the_command_gives_the_same_figures_in_every_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.toml").write_text(TOML, encoding="utf-8")
    POLICY.save("policy.json")
    command = "forecast model.toml --policy policy.json --assets 8 --horizon 18 --runs 50"
    command = [*command.split(), "--lead-time", "2 months", "--service-level", "90%"]
    shown = CliRunner().invoke(main, [*command, "--csv", "out.csv", "--report", "out.html"])
    document = json.loads(CliRunner().invoke(main, [*command, "--json"]).output)
    for words in ("only 6 months", "no discount", "doubt about the model", "sampling error"):
        assert words in " ".join(shown.output.split())
        assert words in Path("out.html").read_text(encoding="utf-8")
    rows = list(csv.DictReader(Path("out.csv").read_text(encoding="utf-8").splitlines()))
    assert float(rows[0]["95%"]) == document["budget"][0]["cost"]["quantiles"]["0.95"]
    assert int(rows[-1]["stock"]) == document["spares"]["belt"]["stock"]
    frames = aggdis.forecast(MODEL, policy=POLICY, assets=8, horizon=18, runs=50).to_frames()
    belts = document["budget"][1]["replacements"]["belt"]
    assert frames["replacements"].loc[(2, "belt"), "mean"] == belts["mean"]
    refused = CliRunner().invoke(main, [*command, "--csv", "policy.json"])
    assert refused.exit_code == 2
    assert "overwrite an input" in refused.output

"""Every result gives data frames of real numbers, and a figure."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import aggdis
from aggdis.support.results import Result
from tests.release.pinned import DATA, RELEASE

INPUTS = RELEASE / "inputs"
MANUAL = (DATA.parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
KINDS = {
    kind.__name__
    for name in aggdis.__all__
    if getattr(aggdis, name)  # Loads its module.
    for kind in Result.__subclasses__()
}
PAIR = aggdis.load(INPUTS / "pair.toml")
BELTS = aggdis.Model(
    period="1 day",
    horizon="infinite",
    components=[
        aggdis.Component(
            name="belt",
            weibull={"scale": 30, "shape": 4},
            cost=1,
            failure_cost=20,
            on_failure="replace",
        )
    ],
)
FAILURES = pd.DataFrame(
    [
        (pd.Timestamp("2024-01-01") + pd.Timedelta(days=day), asset, "belt")
        for asset, days in {"A": (0, 31, 55), "B": (2, 27, 62, 80), "C": (5, 41, 68)}.items()
        for day in days
    ],
    columns=["date", "asset", "part"],
)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    solution = aggdis.solve(PAIR, runs=10, better=False)
    fleet = aggdis.fleet(INPUTS / "vans.toml", runs=2, jobs=1)
    out = tmp_path_factory.mktemp("frames") / "model.toml"
    made = [
        solution,
        aggdis.solve(INPUTS / "machine.pomdp", "exact", horizon=2, runs=10),
        aggdis.simulate(solution.policy, runs=10),
        aggdis.compare([PAIR], runs=10, jobs=1),
        aggdis.fit(RELEASE / "model-from-init.toml", INPUTS / "log.csv", iterations=2),
        aggdis.init(INPUTS / "parts.csv", out),
        aggdis.records(failures=FAILURES),
        aggdis.lives(failures=FAILURES, cost=1, failure_cost=20),
        aggdis.advise(PAIR, [{"period": 2, "light": "red"}], policy=solution.policy),
        aggdis.forecast(PAIR, policy=solution, assets=2, runs=10, lead_time=2),
        aggdis.advise(BELTS, failures=FAILURES, within=7),
        aggdis.backtest(BELTS, "2024-02-20", failures=FAILURES, jobs=1),
        aggdis.forecast(PAIR),
        aggdis.forecast(BELTS, failures=FAILURES),
        aggdis.schedule(PAIR, 0.5),
        aggdis.schedule_study(PAIR, thresholds=[0.4, 0.5, 0.6], jobs=1),
        fleet,
        fleet.learning,
        aggdis.rank(DATA / "network-format-1.json", [{"heat": 2, "site": "coast"}]),
    ]
    return {type(result).__name__: result for result in made}


@pytest.mark.parametrize("kind", sorted(KINDS))
def test_a_result_gives_frames_of_numbers_and_a_figure(results, kind):
    result = results[kind]
    frames = result.to_frames()
    assert len(result.to_frame())
    pd.testing.assert_frame_equal(result.to_frame(), next(iter(frames.values())))
    for name, frame in frames.items():
        pd.testing.assert_frame_equal(result.to_frame(name), frame)
        assert f"`{name}`" in MANUAL
        assert frame.reset_index().columns.is_unique
        for cell in frame.select_dtypes(exclude=["number", "bool", "datetime"]).to_numpy().flat:
            assert not re.fullmatch(r"[-+\d.,e%± ]+", str(cell)), name
    assert not result.to_frame().reset_index().select_dtypes("number").empty
    assert isinstance(figure := result.plot(), Figure)
    assert any(axes.has_data() for axes in figure.axes)


def test_frames_hold_the_results_own_figures(results):
    forecast, work, test = results["Forecast"], results["WorkList"], results["Backtest"]
    both_work = (0.85 * np.exp(-1 / 9)) ** np.arange(9)
    assert forecast.to_frame()["reliability"].to_numpy() == pytest.approx(both_work)
    importance = forecast.to_frame("importance")
    assert importance.loc["valve", "birnbaum"] == forecast.importance["valve"].birnbaum
    assert work.to_frame()["saving"].sum() == pytest.approx(work.saving)
    assert work.to_frame("parts").loc[("A", "belt"), "age"] == 25
    risks = test.to_frame("risks")["belt"]
    assert (len(risks), risks["2024-02-20", "B"]) == (test.cases, test.risks[0, 0, 1])
    cost = results["Solution"].cost
    assert tuple(results["Solution"].to_frame().loc["weighted", ["low", "high"]]) == cost.interval


def test_an_empty_table_keeps_its_columns(results):
    waiting = results["WorkList"].to_frame("deferred")
    assert (len(waiting), waiting["saving"].sum()) == (0, 0)


def test_an_unknown_table_is_refused_with_those_that_there_are(results):
    with pytest.raises(aggdis.InputError, match="choose from reliability, importance"):
        results["Forecast"].to_frame("lives")


def test_a_notebook_shows_a_figure_without_pyplot(results):
    assert results["Ranking"].plot()._repr_png_().startswith(b"\x89PNG")

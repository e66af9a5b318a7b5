from math import log

import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis import InputError
from aggdis.lifetimes import censored
from aggdis.model.law_keys import life_law
from tests.support.models import DATA

LATE_ENTRY = DATA / "cases" / "lifetimes-with-late-entry.csv"


def test_late_entry_against_lifelines():
    [part] = aggdis.lives(LATE_ENTRY).parts
    assert (part.failures, part.censored, part.best) == (45, 105, "weibull")
    assert part.laws["weibull"].law.values == pytest.approx(
        {"scale": 51.40, "shape": 2.985}, rel=1e-3
    )


def test_spells_from_events_allow_for_entry_censoring_and_unknown_ages():
    failures = [
        {"date": d, "asset": a, "part": "seal"}
        for d, a in (("2024-01-11", "A"), ("2024-01-21", "B"))
    ]
    planned = [
        {"date": d, "asset": "A", "part": "seal"}
        for d in ("2023-12-22", "2024-01-11", "2024-01-16")
    ]
    options = {
        "failures": failures,
        "replacements": planned,
        "since": "2024-01-01",
        "until": "2024-01-31 00:00",
    }
    result = aggdis.lives(**options)
    spells = result.parts[0].lifetimes
    assert np.column_stack([spells.entry, spells.end, spells.failed]).tolist() == [
        [10, 20, 1],
        [0, 5, 0],
        [0, 15, 0],
        [0, 10, 0],
    ]
    assert result.unit == "days"
    assert "1 parts that were in service" in result.notes[1]
    assert aggdis.lives(**options, new_at_start=True).parts[0].failures == 2


def test_other_habits_of_the_same_table():
    frame = pd.read_csv(LATE_ENTRY)
    counted = (
        frame.value_counts()
        .reset_index()
        .set_axis(["Life (hours)", "Status", "Entry", "Quantity"], axis=1)
    )
    counted["Status"] = counted["Status"].map({1: "F", 0: "S"})
    inverted = frame.assign(censored=1 - frame.event).drop(columns="event")
    fits = [aggdis.lives(table) for table in (frame, counted, inverted)]
    heights = [result.parts[0].laws["gamma"].log_likelihood for result in fits]
    assert heights == pytest.approx([heights[0]] * 3)
    assert fits[1].unit == "hours"


def test_no_failure_gives_only_a_bound_and_one_no_shape():
    rows = [{"part": "seal", "time": 150, "event": 0}] * 2 + [
        {"part": "belt", "time": t, "event": t > 130} for t in (70, 85, 110, 128, 131)
    ]
    belt, seal = aggdis.lives(rows, cost=1, failure_cost=4).to_dict()["parts"]
    assert (seal["best"], seal["replacement"], seal["at_least"]) == (
        None,
        None,
        pytest.approx(300 / log(20)),
    )
    assert (belt["best"], belt["laws"]["weibull"], belt["replacement"]["age"]) == (
        "exponential",
        None,
        None,
    )
    held = aggdis.lives(rows, hold="belt shape=2").parts[0]
    assert (held.best, held.laws["weibull"].law.scale) == ("weibull", pytest.approx(240.4, abs=0.1))


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([{"time": 5, "event": 1, "entry": 6}], {}, "row 1: the age at entry is above"),
        ([{"time": -5, "event": 1}], {}, "row 1, column 'time': expected a number from 0"),
        ([{"time": 5, "event": "maybe"}], {}, "column 'event': expected 1 or 0"),
        ([{"date": "2024-01-01", "part": "seal"}], {}, "give such events as --failures"),
        ([{"time": 5}], {"cost": 1}, "needs both --cost and --failure-cost"),
        ([{"time": 5}], {"hold": {"beta": 2}}, "no value is called 'beta'"),
        (
            None,
            {"alarms": [{"date": "2024-01-01", "code": "x"}]},
            "no failures were given.*--failures",
        ),
    ],
)
def test_bad_input(rows, options, message):
    with pytest.raises(InputError, match=message):
        aggdis.lives(rows, **options)


def test_failure_modes_censor_each_other():
    rows = [(10, "F", "wear"), (20, "F", "crack"), (30, "S", ""), (40, "F", "wear")]
    crack, wear = aggdis.lives(
        pd.DataFrame(rows, columns=["Hours", "Status", "Failure mode"])
    ).parts
    assert [part.laws["exponential"].law.mttf for part in (crack, wear)] == pytest.approx([100, 50])


def test_lives_and_init_give_one_answer_for_one_file(tmp_path):
    case = DATA / "cases" / "lives-vs-advise"
    found = aggdis.lives(events=case / "orders.csv", cost=1400, failure_cost=6270)
    model = aggdis.init(
        case / "costs.csv",
        tmp_path / "m.toml",
        events=case / "orders.csv",
        period="1w",
        pooled=True,
    ).model
    laws = {part.name: life_law(part) for part in model.components}
    for part in found.parts:
        assert part.best == laws[part.name].name
        assert part.laws[part.best].law.mean == pytest.approx(7 * laws[part.name].mean, rel=0.03)
    [bearing] = [part for part in found.parts if part.name == "bearing"]
    assert bearing.replacement.age == pytest.approx(7 * 136, rel=0.1)  # Where `advise` starts.
    assert "bearing: by the lognormal law, no replacement age would pay" in " ".join(found.notes)


def test_a_clearly_likelier_law_is_chosen_over_the_usual_one():
    ends = np.random.default_rng(0).lognormal(3, 0.8, 200)
    assert aggdis.lives(pd.DataFrame({"time": ends})).parts[0].best == "lognormal"


def test_a_search_that_is_cut_short_gives_a_warning(monkeypatch):
    assert aggdis.lives(LATE_ENTRY).warnings == ()
    monkeypatch.setattr(censored, "_MAX_EVALUATIONS", 12)
    assert {each.kind for each in aggdis.lives(LATE_ENTRY).warnings} == {"lives.not_converged"}

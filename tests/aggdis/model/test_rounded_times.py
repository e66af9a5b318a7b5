"""Where whole periods miss a length of time by more than a trifle, the result says so."""

import pickle
from dataclasses import fields
from types import SimpleNamespace

import pytest

import aggdis
from tests.release.pinned import RELEASE

PART = aggdis.Component(name="pump", mttf="5 years")


def weekly(horizon):
    return aggdis.Model(period="1 week", horizon=horizon, downtime_cost=5, components=[PART])


def rounded(result):
    return [note for note in result.notes if getattr(note, "kind", "") == "times.rounded"]


@pytest.mark.parametrize(
    ("horizon", "periods", "are_warnings"),
    [(4, 4, []), ("1 year", 52, []), ("1 month", 4, [False]), ("24 hours", 1, [True])],
)
def test_a_horizon_in_the_model_or_in_an_argument(horizon, periods, are_warnings):
    for result in (aggdis.forecast(weekly(horizon)), aggdis.forecast(weekly(9), horizon=horizon)):
        assert result.model.horizon == periods
        assert [note.is_warning for note in rounded(result)] == are_warnings


def test_every_command_says_so_once(tmp_path):
    model = weekly("10 days")
    solution = aggdis.solve(model, "periodic", runs=10)
    results = [
        aggdis.schedule(model, 0.5),
        aggdis.schedule_study(model, thresholds=[0.4, 0.5], jobs=1),
        aggdis.compare([model], runs=10, jobs=1),
        aggdis.export(model, tmp_path / "pump.pomdp"),
        aggdis.forecast(model, policy=solution, runs=10),
    ]
    assert [len(rounded(result)) for result in results] == [1] * len(results)


def test_a_lead_time_is_rounded_up():
    policy = aggdis.solve(weekly(8), "periodic", runs=10).policy
    budget = aggdis.forecast(weekly(8), policy=policy, runs=10, lead_time="8 days")
    [note] = rounded(budget)
    assert (note.facts["name"], note.facts["periods"]) == ("lead time", 2)


def test_a_fleets_life_is_rounded_to_months():
    vans = aggdis.load_fleet(RELEASE / "inputs" / "vans.toml").replace(years=1.04)
    unused = dict.fromkeys(field.name for field in fields(aggdis.FleetStudy))
    study = aggdis.FleetStudy(**unused | {"fleet": vans, "learning": SimpleNamespace(notes=())})
    assert [note.facts["periods"] for note in rounded(study)] == [12]


def test_how_the_horizon_was_stated_is_no_part_of_the_model():
    stated, counted = weekly("10 days"), weekly(1)
    assert (stated, stated.model_dump()) == (counted, counted.model_dump())
    assert dict(stated) == dict(counted)
    assert rounded(aggdis.forecast(pickle.loads(pickle.dumps(stated))))
    assert not rounded(aggdis.forecast(stated, horizon=3))

"""Logs with dates, and logs of several machines."""

import pytest

import aggdis
from aggdis import InputError
from tests.support.models import SEAL

WEEKS = [
    ("03-04", "", "quiet"),
    ("03-11", "", "quiet"),
    ("03-18", "", "ringing"),
    ("03-25", "seal", "quiet"),
    ("04-08", "", "quiet"),
    ("04-15", "", "ringing"),
]
TWO = [
    (0, 10, "", "quiet"),
    (0, 19, "", "ringing"),
    (0, 20, "", "ringing"),
    (1, 11, "", "quiet"),
    (1, 21, "seal", "quiet"),
]


@pytest.fixture(scope="module")
def policy():
    return aggdis.solve(SEAL, "exact", runs=2).policy


def two_machines(heading, names):
    return [
        {heading: names[m], "period": t, "replaced": work, "alarm": seen}
        for m, t, work, seen in TWO
    ]


@pytest.mark.parametrize("heading", ["date", "period", "Datum"])
def test_dates_for_periods(heading):
    log = [{heading: f"2024-{day}", "replaced": work, "alarm": seen} for day, work, seen in WEEKS]
    with pytest.raises(InputError, match=r"it has dates.*--period"):
        aggdis.forecast(SEAL, history=log, horizon=20)
    plan = [{"date": "2024-05-01", "component": "seal"}]
    forecast = aggdis.forecast(SEAL, history=log, plan=plan, horizon="20 weeks", period="1w")
    assert forecast.reliability[7] == pytest.approx(0.320718, abs=1e-6)
    assert (forecast.dates[7], forecast.replacements[-1]) == ("2024-04-15", (9, "seal"))


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("Pump", ("P-101", "P-102")),
        ("Tag", ("north", "south")),
        ("turbine_num", (7, 8)),
        ("Xyz", ("K1", "K2")),
        ("Xyz", ("east", "west")),
    ],
)
def test_several_machines_in_one_log(policy, heading, names):
    log = two_machines(heading, names)
    first, second = aggdis.advise(SEAL, log, policy=policy, jobs=1).assets
    alone = aggdis.advise(SEAL, log, policy=policy, asset=names[0])
    assert (first.asset, first.action.replace, second.action.replace) == (
        str(names[0]),
        ("seal",),
        (),
    )
    assert first.failed == alone.failed == {"seal": pytest.approx(0.999, abs=1e-3)}
    assert first.saving == pytest.approx(alone.choices[1].extra_cost)
    with pytest.raises(InputError, match=f"column '{heading}' names several machines.*--asset"):
        aggdis.forecast(SEAL, history=log, horizon=30)
    assert aggdis.fit(SEAL, log, iterations=1, unlisted="unseen").periods == 20 + 21


def test_a_column_of_fitters_does_not_split_a_log(policy):
    log = [
        {"period": t, "Shift": "AB"[t % 2], "Xyz": ["early", "late"][t % 2], "alarm": "quiet"}
        for t in range(1, 9)
    ]
    advice = aggdis.advise(SEAL, log, policy=policy)
    assert advice.period == 9
    assert "--column asset=Xyz" in advice.notes[-1]
    assert (
        aggdis.advise(
            SEAL, two_machines("Pump", "AB"), policy=policy, column={"asset": None}
        ).period
        == 22
    )

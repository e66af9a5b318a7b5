import pickle

import pytest

import aggdis
from tests.aggdis.planning.advice.test_work_list import FAN, FANS, SPAN, hums

BRIEF = FANS.replace(components=[FAN.replace(mttf=30, delay=4)])  # Quick to plan for.
RECORDS = {
    "alarms": hums("A", 15, 16, 29, 30),
    "replacements": [{"date": "2024-01-03", "asset": "A", "part": "fan"}],
    "failures": [{"date": "2024-01-20", "asset": "A", "part": "fan"}],
}


@pytest.mark.parametrize("how", [{}, {"particles": 4000}])
def test_an_asset_offers_its_history_and_the_risks_that_earlier_lists_showed(how):
    [asset] = aggdis.advise(BRIEF, within=7, **SPAN | RECORDS, **how).assets
    assert [event[1:] for event in asset.past.events()] == [
        ("2024-01-03", "job", "replace fan"),
        ("2024-01-15", "alarm", "hum"),
        ("2024-01-16", "alarm", "hum"),
        ("2024-01-20", "failure", "fan"),
        ("2024-01-29", "alarm", "hum"),
        ("2024-01-30", "alarm", "hum"),
    ]
    course = pickle.loads(pickle.dumps(asset)).past.risk_course()
    assert course.dates[-3:] == ("2024-01-17", "2024-01-24", "2024-01-31")
    for date, [risk] in zip(course.dates[-3:], course.risks[-3:], strict=True):
        [then] = aggdis.advise(BRIEF, within=7, **SPAN | RECORDS | {"until": date}).assets
        assert risk == pytest.approx(then.risk["fan"], abs=0.02 if how else 1e-6)


def test_a_log_gives_its_history_too():
    log = [
        {"period": 1, "hum": "alarm"},
        {"period": 2, "failed": "fan"},
        {"period": 4, "replaced": "fan"},
    ]
    [asset] = aggdis.advise(BRIEF, log, within=1).assets
    assert [(e.period, e.kind) for e in asset.past.events()] == [
        (1, "alarm"),
        (2, "failure"),
        (4, "job"),
    ]
    assert asset.past.risk_course().risks[-1] == pytest.approx([asset.risk["fan"]])

"""Logs that cannot tell, or that are kept in another way than the model reads them."""

from math import exp, log

import numpy as np
import pytest

import aggdis
from aggdis import Component, InputError, Model, Signal
from tests.support import renewing
from tests.support.models import ALARM, DATA, SEAL

EXACT = SEAL.replace(signals=[ALARM.replace(detect={"seal": 1}, false_alarm=0)])
FAILURES = range(30, 990, 30)  # 32 of them, in 968 periods of work.
LIFE = -1 / log(1 - 32 / 968)


def belt(shape):
    stopped = Signal(name="stopped", values=["no", "yes"], cost=[0, 4], detect={"belt": 1})
    return Model(
        horizon=200,
        components=[Component(name="belt", weibull={"scale": 100, "shape": shape})],
        signals=[stopped],
    )


def belt_log(lives, failed):
    rows, period = [], 0
    for life in lives:
        period += life + 1
        rows += [{"period": period - 2, "stopped": "no"}, {"period": period, "replaced": "belt"}]
        rows.append({"period": period - 1, "stopped": "yes" if life in failed else "no"})
    return rows


def seal_log(repair_after, quiet="quiet", failures=FAILURES):
    return [
        {
            "period": t,
            "alarm": "ringing" if t in failures else quiet,
            "replaced": "seal" if t - repair_after in failures else "",
        }
        for t in range(1, 1001)
    ]


def by_name(fit):
    return {estimate.name.split(": ")[1]: estimate for estimate in fit.estimates}


def test_an_alarm_and_its_repair_in_one_row():
    misread = aggdis.fit(SEAL, seal_log(0))
    assert "32 of the 32 rows" in misread.notes[0]
    assert "--row-order readings-first" in misread.notes[0]
    assert misread.model.components == SEAL.components
    today = [{"period": t, "alarm": "ringing" if t > 2 else "quiet"} for t in range(1, 5)]
    assert aggdis.advise(misread.model, today, time_limit=1).action.replace == ("seal",)
    with pytest.raises(InputError, match=r"no chance.*--row-order readings-first"):
        aggdis.fit(EXACT, seal_log(0))
    # Work that answers a period's readings takes no time, so the seal works in all 1,000 periods.
    answered = by_name(aggdis.fit(EXACT, seal_log(0), row_order="readings-first"))
    assert answered["mttf"].value == pytest.approx(-1 / log(1 - 32 / 1000), rel=1e-3)
    assert not aggdis.fit(EXACT, seal_log(1)).notes
    assert "--row-order" not in " ".join(
        aggdis.fit(SEAL, seal_log(0), row_order="work-first").notes
    )


def test_alarms_that_were_all_answered_give_the_life_if_none_was_false():
    at_random = 2 * np.random.default_rng(0).choice(np.arange(1, 490), 32, replace=False)
    rows = seal_log(1, failures=at_random.tolist())
    notes = " ".join(aggdis.fit(SEAL, rows).notes)
    assert "after 32 of its 32 alarms" in notes
    assert "about 29.7 periods. To fit it so, give --hold false_alarm=0 --hold detect" in notes
    held = aggdis.fit(SEAL, rows, hold=["false_alarm=0", "detect"])
    assert by_name(held)["mttf"].value == pytest.approx(LIFE, rel=0.005)
    assert (held.model.signals[0].false_alarm, held.notes) == (0, ())


@pytest.mark.parametrize("model", [SEAL, EXACT])
def test_a_log_of_alarms_only_keeps_the_model_and_says_why(model):
    fit = aggdis.fit(model, seal_log(1, quiet=""))
    assert fit.model.replace(intervals=None) == model
    assert len(fit.undetermined) == len(fit.estimates)
    assert "--unlisted quiet" in fit.notes[0]
    assert "no less than 23.3 periods" in fit.notes[0]


def test_unlisted_periods_can_be_taken_as_quiet():
    life = by_name(aggdis.fit(EXACT, seal_log(1, quiet=""), unlisted="quiet"))["mttf"]
    assert life.value == pytest.approx(LIFE, rel=5e-3)

    def log_likelihood(mean):
        return 32 * log(1 - exp(-1 / mean)) - 936 / mean

    falls = [log_likelihood(LIFE) - log_likelihood(end) for end in life.interval]
    assert falls == pytest.approx([1.92, 1.92], abs=0.01)
    assert life.interval[0] < LIFE < life.interval[1]


def test_a_log_without_failures_gives_a_bound(tmp_path):
    fit = aggdis.fit(SEAL, [{"period": t, "alarm": "quiet"} for t in range(1, 301)])
    assert fit.model.replace(intervals=None) == SEAL
    assert by_name(fit)["mttf"].at_least == pytest.approx(300 / log(20), rel=0.01)
    assert "no failure of seal" in " ".join(fit.notes)
    fit.save(tmp_path / "fitted.toml")
    assert "seal: mttf: not determined; at least 100" in (tmp_path / "fitted.toml").read_text()


def test_one_failure_gives_a_scale_but_no_shape():
    fit = aggdis.fit(belt(2), belt_log([70, 85, 110, 128, 131], failed=[131]))
    assert (fit.undetermined, fit.model.components[0].weibull.shape) == (
        ("belt: weibull shape",),
        2,
    )
    scale = by_name(fit)["weibull scale"]
    assert scale.value == pytest.approx(240, abs=1)
    assert scale.interval[1] > 5 * scale.interval[0]
    assert "one failure of belt" in fit.notes[0]


@pytest.mark.parametrize(
    ("start", "hold"), [(2.5, "shape"), (1, {"belt: weibull shape": 2.5}), (1, ["shape=2.5"])]
)
def test_a_known_shape_is_held(start, hold):
    fit = aggdis.fit(
        belt(start), belt_log([62, 95, 40, 55, 80, 100, 100, 120], failed=[62, 95]), hold=hold
    )
    assert (fit.model.components[0].weibull.shape, fit.undetermined) == (2.5, ())
    assert fit.model.components[0].weibull.scale == pytest.approx(151.4, abs=0.1)


def test_lifetimes_with_late_entry_in_place_of_a_log():
    model = EXACT.replace(components=[Component(name="seal", weibull={"scale": 40, "shape": 2})])
    weibull = (
        aggdis.fit(model, DATA / "cases" / "lifetimes-with-late-entry.csv")
        .model.components[0]
        .weibull
    )
    assert (weibull.scale, weibull.shape) == pytest.approx((51.40, 2.985), rel=1e-3)


@pytest.mark.parametrize("delay", [6, 0.5])
def test_a_delay_and_a_gamma_life_are_fitted_from_evident_failures(delay):
    part = Component(name="a", gamma={"scale": 4, "shape": 3}, delay=3, on_failure="replace")
    alarm = Signal(name="alarm", values=["off", "on"], detect={"a": 0.7}, false_alarm=0.1)
    true = Model(horizon=9, components=[part], signals=[alarm])
    start = true.replace(components=[part.replace(gamma={"scale": 9, "shape": 1}, delay=delay)])
    found = by_name(aggdis.fit(start, renewing.random_log(true, 2500, seed=0)))
    ratios = np.array(
        [found[key].interval for key in ("gamma scale", "gamma shape", "delay")]
    ).T / [4, 3, 3]
    assert (ratios[0] < 1).all()
    assert (ratios[1] > 1).all()
    assert ratios[1, 2] < 2  # Or it would not have told the true delay from the start's.

"""Data that show only some of a model's values must not spoil the others."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import lognorm

import aggdis
from aggdis.fitting.kernels import estimation, interface
from aggdis.fitting.kernels.delay_time import building, kernel
from aggdis.lifetimes.censored import Lifetimes, fit_law
from aggdis.lifetimes.registry import PARAMETRIC_LAWS
from tests.support.fleet_records import Part, simulated_records, true_model
from tests.support.worn_fleets import staged_model, staged_runs

FAN = Part("fan", 60, 2.5, delay=5, detect={"hum": 0.5})
HUM = {"hum": 0.02}


@pytest.fixture(scope="module")
def without_alarms():
    records = simulated_records(60, 400, 3, [FAN], HUM)
    return {name: records[name] for name in ("failures", "replacements")} | {"since": "2022-01-01"}


def fan_model(shape, delay):
    return true_model([Part("fan", 60, shape, delay=delay)], {})


def kinds(notes):
    return [each.kind for each in notes]


def covers(estimate, truth):
    return estimate.interval[0] < truth < estimate.interval[1]


@pytest.mark.parametrize("shape", [2, 3.3])
def test_a_flat_delay_leaves_the_shape_determined(without_alarms, shape):
    fit = aggdis.fit(fan_model(shape, 4), new_at_start=True, **without_alarms)
    scale, shape, _ = fit.estimates
    assert covers(scale, 60)
    assert covers(shape, 2.5)
    assert (fit.undetermined, fit.warnings) == (("fan: delay",), ())


def test_a_refit_that_the_data_reject_is_not_taken_and_is_warned_of(without_alarms, monkeypatch):
    model = fan_model(1.5, 5)
    options = {"new_at_start": True, "hold": "delay", **without_alarms}
    best = aggdis.fit(model, **options).log_likelihoods[-1]
    real = estimation._Estimation._intervals

    def with_a_flat_shape(self, free, fixed):
        (scale, _, delay), _ = real(self, free, fixed)
        return [scale, None, delay], self._is_shape & ~fixed

    monkeypatch.setattr(estimation._Estimation, "_intervals", with_a_flat_shape)
    fit = aggdis.fit(model, **options)
    assert fit.log_likelihoods[-1] == best
    assert kinds(fit.warnings) == ["fit.starts_rejected"]


def test_the_upper_end_of_the_shortest_delay_is_that_of_its_profile():
    records = simulated_records(
        40, 400, 1, [Part("fan", 60, 2.5, delay=1, detect={"hum": 0.5})], HUM
    )
    options = {name: records[name] for name in ("failures", "replacements")}
    options |= {"since": "2022-01-01", "new_at_start": True}
    fit = aggdis.fit(fan_model(2.5, 4), **options)
    low, high = fit.estimates[-1].interval
    at_the_end = aggdis.fit(fan_model(2.5, high), hold="delay", **options)
    assert low == 1
    assert fit.log_likelihoods[-1] - at_the_end.log_likelihoods[-1] == pytest.approx(1.92, abs=0.15)


@pytest.mark.parametrize("is_general", [False, True], ids=["fast kernel", "general kernel"])
def test_parts_of_unknown_age_do_not_bend_an_unseen_delay(without_alarms, is_general, monkeypatch):
    if is_general:
        monkeypatch.setattr(building, "_has_plain_life", lambda part: False)
    fit = aggdis.fit(fan_model(2, 5), **without_alarms)
    scale, shape, delay = fit.estimates
    assert covers(scale, 60)
    assert covers(shape, 2.5)
    assert (delay.value, delay.interval) == (pytest.approx(5), None)
    assert "fit.delay_kept" in kinds(fit.notes)


def test_beliefs_at_entry_that_do_not_settle_give_a_warning(without_alarms, monkeypatch):
    monkeypatch.setattr(kernel, "ENTRY_CHANGE", -1)
    monkeypatch.setattr(interface, "_MAX_ENTRY_UPDATES", 2)
    fit = aggdis.fit(fan_model(2.5, 5), **without_alarms)
    assert kinds(fit.warnings) == ["fit.not_converged"]


@pytest.mark.parametrize("early_failures", [0, 7])
def test_young_units_leave_the_stages_that_they_have_not_reached(early_failures):
    stays, means = (0.7,) * 24, {"heat": np.linspace(0, 12, 24)}
    model = staged_model(stays, means, {"heat": 0.5})
    [part] = model.components
    may_fail_early = 0.9999 * np.array(part.transition) + 0.0001 * np.eye(25)[-1]
    model = model.replace(components=[part.replace(transition=may_fail_early)])
    runs = staged_runs(40, 1, stays, means, {"heat": 0.5}).drop(columns="left")
    asset = runs.columns[0]
    broken = runs[asset].unique()[:early_failures]
    options = {"readings": runs[runs.time <= 15], "new_at_start": True}
    if early_failures:
        options["failures"] = [{asset: each, "time": 16, "part": part.name} for each in broken]
    fit = aggdis.fit(model, **options)
    assert fit.model.components == model.components
    assert fit.model.signals[0].mean[12:] == model.signals[0].mean[12:]
    assert fit.model.signals[0].mean == pytest.approx(model.signals[0].mean, abs=0.3)
    if early_failures:
        assert kinds(fit.warnings) == ["fit.too_few_failures_for_stages"]
    else:
        assert "fit.no_failure_for_stages" in kinds(fit.notes)


def test_wild_readings_are_judged_by_the_fitted_model():
    stays, stds = (0.9, 0.8), {"heat": 1.0}
    runs = staged_runs(10, 0, stays, {"heat": (50.0, 55.0)}, stds)
    far = staged_model(stays, {"heat": (0.0, 5.0)}, stds)
    options = {"readings": runs, "run_to_failure": True}
    assert aggdis.fit(far, hold="transition", **options).warnings == ()
    held = aggdis.fit(far, hold="heat", **options)
    assert "past.wild_readings" in kinds(held.warnings)


def test_one_failure_is_not_said_to_give_a_scale_that_is_not_determined():
    log = [{"period": 40, "failed": "fan"}, {"period": 45}]
    fit = aggdis.fit(true_model([Part("fan", 60, 0.5)], {}), log)
    assert "fan: weibull scale" in fit.undetermined
    assert "not determined either" in next(n for n in fit.notes if n.kind == "fit.one_failure")


def test_late_entries_leave_an_interval_open_on_one_side_only():
    end = np.array([312.999, 13240.4, 273.513, 3076.12])
    entry = np.array([177.008, 9628.58, 248.178, 1356.37])
    lives = Lifetimes(end, np.ones(4, dtype=bool), entry, np.ones(4))
    laws = {kind.name: kind for kind in PARAMETRIC_LAWS}
    fit = fit_law(laws["lognormal"], lives, {})
    least_sigma, most_sigma = fit.intervals["sigma"]

    def loss(log_median):
        law = lognorm(least_sigma, scale=np.exp(log_median))
        return (law.logsf(entry) - law.logpdf(end)).sum()

    drop = fit.log_likelihood + minimize_scalar(loss, bounds=(0, 12)).fun
    assert drop == pytest.approx(1.92, abs=0.01)
    assert most_sigma == np.inf

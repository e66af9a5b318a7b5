"""`fit MODEL RECORDS`, for models that `init` wrote and models written by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import aggdis
from aggdis import Component, InputError, Model, Signal
from aggdis.cli.fit import fit as fit_command
from aggdis.fitting.kernels.delay_time import building, in_turn
from aggdis.fitting.kernels.general import kernel as general
from aggdis.support import likelihood
from aggdis.support.files import bundled_folder
from tests.support import pasts
from tests.support.fleet_records import START, Part, simulated_records, true_model
from tests.support.worn_fleets import staged_model, staged_runs, stopped_early

FLEET = bundled_folder("examples") / "fleet"
PUMPS = {"events": FLEET / "orders.csv", "alarms": FLEET / "alarms.csv"}
FAN = Part("fan", 60, 2.5, delay=5, detect={"hum": 0.5})
HUM = {"hum": 0.02}
STAYS = (0.9, 0.85, 0.8)
HEAT = {"means": {"heat": (-2.0, 0.5, 4.0)}, "stds": {"heat": 1.0}}


@pytest.fixture(scope="module")
def pumps(tmp_path_factory):
    """The README's model, and its file with the bearing's life and delay changed by hand."""
    path = tmp_path_factory.mktemp("pumps") / "model.toml"
    model = aggdis.init(FLEET / "costs.csv", path, period="1d", currency="EUR", **PUMPS).model
    bearing, text = part_named(model, "bearing"), path.read_text()
    for old, new in ((bearing.weibull.scale, 600), (bearing.delay, 30)):
        assert text.count(f'"{old:g} days"') == 1
        text = text.replace(f'"{old:g} days"', f'"{new} days"')
    path.write_text(text)
    return model, path


@pytest.fixture(scope="module")
def fans():
    return simulated_records(30, 400, 0, [FAN], HUM)


def part_named(model, name):
    return next(part for part in model.components if part.name == name)


def values_of(fit):
    return {estimate.name: estimate.value for estimate in fit.estimates}


def kinds(notes):
    return [each.kind for each in notes]


def test_the_readmes_model_with_a_life_and_a_delay_changed_is_fitted_back(pumps):
    model, edited = pumps
    fit = aggdis.fit(edited, **PUMPS)
    was, now = part_named(model, "bearing"), part_named(fit.model, "bearing")
    assert (now.weibull.scale, now.weibull.shape, now.delay) == pytest.approx(
        (was.weibull.scale, was.weibull.shape, was.delay), rel=0.01
    )
    assert fit.model.intervals.keys() == model.intervals.keys()
    for name, ends in model.intervals.items():
        assert fit.model.intervals[name] == pytest.approx(ends, rel=0.06)
    assert (now.cost, now.failure_cost, fit.model.currency) == (was.cost, was.failure_cost, "EUR")
    assert (fit.undetermined, fit.warnings, fit.model.fitted_until) == ((), (), model.fitted_until)
    assert np.diff(fit.log_likelihoods).min() >= 0


def test_a_law_that_leaves_the_lives_no_chance_is_fitted_all_the_same(fans):
    model = true_model([FAN], HUM)
    hopeless = model.components[0].replace(weibull=None, lognormal={"median": 8000, "sigma": 0.05})
    fit = aggdis.fit(model.replace(components=[hopeless]), **fans)
    assert fit.model.components[0].lognormal.median == pytest.approx(50, rel=0.1)


def test_the_command_takes_records_and_holds_values(pumps, tmp_path):
    files = [word for option, path in PUMPS.items() for word in (f"--{option}", str(path))]
    holds = ["--hold", "bearing delay", "--hold", "belt shape=2"]
    out = tmp_path / "fitted.toml"
    result = CliRunner().invoke(
        fit_command, [str(pumps[1]), *files, *holds, "--out", out, "--json"]
    )
    document = json.loads(result.stdout)
    keys = {"model", "estimates", "log_likelihoods", "periods", "notes", "undetermined", "warnings"}
    assert set(document) == keys
    held = {each["name"]: each["value"] for each in document["estimates"] if each["held"]}
    assert held == pytest.approx({"bearing: delay": 30, "belt: weibull shape": 2})
    fitted = aggdis.load(out)
    assert (part_named(fitted, "bearing").delay, part_named(fitted, "belt").weibull.shape) == (
        30,
        2,
    )
    assert "belt: weibull shape" not in fitted.intervals


@pytest.mark.parametrize(
    "means",
    [(0.0, 1.0, 2.0), (0.5, 4.0, 7.0), (10.0, 12.0, 14.0)],
    ids=["near", "a stage off", "far off"],
)
def test_a_numeric_signals_means_are_fitted_back(means):
    start = staged_model((0.7, 0.7, 0.7), {"heat": means}, {"heat": 0.7})
    fit = aggdis.fit(start, readings=staged_runs(60, 0, STAYS, **HEAT), run_to_failure=True)
    [heat] = fit.model.signals
    assert (*heat.mean[:3], *heat.std) == pytest.approx((-2, 0.5, 4, 1), abs=0.15)
    assert np.diag(fit.model.components[0].transition)[:3] == pytest.approx(STAYS, abs=0.05)
    low, high = next(each.interval for each in fit.estimates if each.name == "heat: mean s0")
    assert low < heat.mean[0] < high < low + 0.25
    assert fit.undetermined == ("heat: mean s3",)  # Nothing is read of a part that has failed.


def test_a_negative_mean_can_be_held():
    runs = staged_runs(20, 0, STAYS, **HEAT)
    start = staged_model(STAYS, **HEAT)
    fit = aggdis.fit(start, readings=runs, run_to_failure=True, hold=["mean s0=-2.5", "transition"])
    assert fit.model.signals[0].mean[0] == -2.5
    assert np.array(fit.model.components[0].transition) == pytest.approx(
        np.array(start.components[0].transition)
    )


def test_many_stages_are_fitted_as_a_table_and_say_so():
    stays, means = (0.7,) * 24, np.linspace(0, 12, 24)
    runs = staged_runs(40, 0, stays, {"heat": means}, {"heat": 0.5})
    start = staged_model((0.55,) * 24, {"heat": 1.2 * means}, {"heat": 0.5})
    [part] = start.components
    may_fail_early = 0.9999 * np.array(part.transition) + 0.0001 * np.eye(25)[-1]
    start = start.replace(components=[part.replace(transition=may_fail_early)])
    fit = aggdis.fit(start, readings=runs, run_to_failure=True, hold=["mean s0", "std"])
    [heat], [pace] = fit.model.signals, fit.estimates
    assert (heat.mean[0], heat.std) == (0, (0.5,))
    # Other stages can stand for the same wear, so it is the remaining lives that must be right.
    running = stopped_early(staged_runs(30, 1, stays, {"heat": means}, {"heat": 0.5}), 2)
    truth, before, after = (
        np.array([a.remaining_life.mean for a in aggdis.forecast(model, readings=running).assets])
        for model in (staged_model(stays, {"heat": means}, {"heat": 0.5}), start, fit.model)
    )
    assert np.abs(after - truth).mean() < 0.1 * truth.mean() < np.abs(before - truth).mean()
    assert pace.start == pytest.approx(0.45 / 0.3, rel=0.1)
    assert "fit.fitted_as_a_table" in kinds(fit.notes)
    assert fit.warnings == ()
    short = aggdis.fit(start, readings=runs, run_to_failure=True, iterations=2)
    assert kinds(short.warnings) == ["fit.not_converged"]


def test_the_wear_that_init_wrote_is_fitted_back_after_an_edit(tmp_path):
    records = {"readings": staged_runs(60, 0, STAYS, **HEAT), "run_to_failure": True}
    model = aggdis.init(out=tmp_path / "m.toml", **records).model
    [heat] = model.signals
    edited = model.replace(signals=[heat.replace(mean=[2 * mean + 3 for mean in heat.mean])])
    fit = aggdis.fit(edited, **records)
    assert "fit.fitted_as_a_table" in kinds(fit.notes)
    assert fit.model.signals[0].mean == pytest.approx(heat.mean, abs=0.02)
    assert fit.model.intervals == model.intervals


def test_one_past_gives_one_fit_as_a_history_or_as_records():
    past = pasts.random_past(0, assets=6, days=30)
    model = pasts.MODEL.replace(
        components=[part.replace(age=None, initial=None) for part in pasts.MODEL.components]
    )
    options = {"hold": ["inspection", "transition", "delay", "detect"], "iterations": 4}
    as_log = aggdis.fit(model, pasts.as_history(past), unlisted="quiet", **options)
    as_records = aggdis.fit(model, new_at_start=True, **pasts.as_records(past), **options)
    assert as_records.estimates == as_log.estimates
    assert as_records.log_likelihoods == as_log.log_likelihoods
    assert as_records.model == as_log.model
    assert "seal: work grease" in next(n for n in as_log.notes if n.kind == "fit.never_fitted")


def test_a_history_and_records_reach_the_fast_kernel_alike_and_the_general_agrees(monkeypatch):
    fans = simulated_records(30, 400, 0, [FAN], HUM, planned=0, answered=0.1)
    days = (START + np.arange(400)).astype(str)
    rows = pd.DataFrame([(day, asset) for asset in range(1, 31) for day in days])
    rows = rows.set_axis(["date", "asset"], axis=1)
    for column, kind in (("failed", "failures"), ("replaced", "replacements")):
        rows = rows.merge(fans[kind].rename(columns={"part": column}), how="left")
    rang = rows.merge(fans["alarms"], how="left").code.notna()
    rows["hum"] = np.where(rang, "alarm", "quiet")
    model = true_model([Part("fan", 100, 1.5, delay=2, detect={"hum": 0.3})], HUM)
    span = {"since": days[0], "until": days[-1], "new_at_start": True}
    as_records = aggdis.fit(model, **fans, **span)
    assert aggdis.fit(model, rows, row_order="readings-first").estimates == as_records.estimates

    monkeypatch.setattr(building, "_has_plain_life", lambda part: False)
    slowly = aggdis.fit(model, **fans, **span)
    assert values_of(slowly) == pytest.approx(values_of(as_records), rel=2e-3)
    for ours, theirs in zip(slowly.estimates, as_records.estimates, strict=True):
        assert ours.interval == pytest.approx(theirs.interval, rel=0.02)


@pytest.mark.parametrize("detect", [0.5, 1], ids=["fast kernel", "general kernel"])
def test_a_row_that_the_model_rules_out_is_named_and_the_rest_go_on(detect):
    fan = Part("fan", 60, 2.5, delay=5, detect={"hum": detect})
    model, records = true_model([fan], HUM), simulated_records(12, 300, 0, [fan], HUM)
    clean = aggdis.fit(model, **records)
    date, asset, _ = records["failures"].iloc[3]
    next_day = str(np.datetime64(date) + 1)
    again = [{"date": next_day, "asset": asset, "part": "fan"}]
    fit = aggdis.fit(model, **records | {"failures": [records["failures"], again]})
    assert clean.warnings == ()
    assert kinds(fit.warnings) == ["fit.rows_ruled_out"]
    assert f": {asset} on {next_day}." in fit.warnings[0]
    assert values_of(fit) == pytest.approx(values_of(clean), rel=0.03)


def test_parts_of_unknown_age_do_not_bend_the_law():
    belt = Part("belt", 150, 3.0)
    records = simulated_records(200, 300, 0, [belt], before=500)
    model = true_model([Part("belt", 400, 1.2)])
    fit = aggdis.fit(model, failures=records["failures"], replacements=records["replacements"])
    assert list(values_of(fit).values()) == pytest.approx([150, 3], rel=0.1)
    assert "fit.unknown_ages" in kinds(fit.notes)


def test_too_many_parts_that_share_a_code_are_fitted_in_turn_with_a_warning(monkeypatch):
    parts = [FAN, Part("pump", 90, 2.0, delay=6, detect={"hum": 0.3, "leak": 0.5})]
    rates = HUM | {"leak": 0.01}
    model, records = true_model(parts, rates), simulated_records(30, 400, 0, parts, rates)
    exact = aggdis.fit(model, **records)
    monkeypatch.setattr(building, "MAX_PARTS", 1)
    fit = aggdis.fit(model, **records)
    assert (kinds(exact.warnings), kinds(fit.warnings)) == ([], ["fit.fitted_in_turn"])
    assert values_of(fit) == pytest.approx(values_of(exact), rel=0.2)
    assert fit.model.signals[0].detect == pytest.approx(exact.model.signals[0].detect, rel=0.2)
    monkeypatch.setattr(in_turn, "_MAX_SWEEPS", 1)
    assert "fit.sweeps_not_settled" in kinds(aggdis.fit(model, **records).warnings)


@pytest.mark.parametrize("delay", [2, 0.5], ids=["quasi-Newton", "EM"])
def test_a_search_that_stops_unconverged_gives_a_warning(fans, delay):
    model = true_model([Part("fan", 300, 1, delay=delay, detect={"hum": 0.1})], HUM)
    fit = aggdis.fit(model, iterations=1, hold=["shape", "false_alarm"], **fans)
    assert "fit.not_converged" in kinds(fit.warnings)


def test_an_interval_whose_end_is_not_found_gives_a_warning(fans, monkeypatch):
    monkeypatch.setattr(likelihood, "_MAX_PROFILE_POINTS", 0)
    fit = aggdis.fit(true_model([FAN], HUM), **fans)
    assert kinds(fit.warnings) == ["fit.intervals_not_converged"]


def test_init_warns_if_its_searches_stop_unconverged(fans, monkeypatch, tmp_path):
    monkeypatch.setattr(in_turn, "_MAX_SWEEPS", 1)
    starter = aggdis.init(out=tmp_path / "m.toml", period="1d", **fans)
    assert kinds(starter.warnings) == ["fit.sweeps_not_settled"]


def test_what_no_kernel_can_take_is_held_and_named(fans, monkeypatch):
    lamp = Component(name="lamp", survival=0.9, on_failure="replace")
    table = Component(name="fan", hazard=[0.001] * 30 + [0.03], delay=2, on_failure="replace")
    model = true_model([FAN], HUM).replace(components=[table, lamp])
    monkeypatch.setattr(general, "MAX_STATES", 1)
    fit = aggdis.fit(model, **fans)
    fan = fit.model.components[0]
    assert (fan.hazard, fit.model.components[1]) == (table.hazard, lamp)
    assert fan.delay == pytest.approx(5, rel=0.15)
    [too_large] = fit.warnings
    assert (too_large.kind, too_large.facts["parts"]) == ("fit.too_large", ("lamp",))
    assert fit.notes[-1].facts["keys"] == ("fan: hazard",)
    with pytest.raises(InputError, match="too large to fit"):
        aggdis.fit(model.replace(components=[lamp.replace(name="fan")], signals=[]), **fans)


def test_a_large_fleet_is_cut_short_for_the_general_kernel_with_a_note(fans, monkeypatch):
    monkeypatch.setattr(general, "_MAX_STEPS", 4000)
    fan = Component(name="fan", survival=0.5, on_failure="replace")
    fit = aggdis.fit(Model(period="1 day", horizon=9, components=[fan]), **fans)
    assert next(n for n in fit.notes if n.kind == "fit.first_assets").facts["assets"] == 10
    assert fit.model.components[0].survival == pytest.approx(1 - 1 / 60, abs=0.004)


def test_recorded_failures_that_the_model_cannot_see_are_not_passed_over_in_silence(fans):
    hum = Signal(name="hum", values=["quiet", "alarm"], detect={"fan": 0.5}, false_alarm=0.02)
    model = Model(period="1 day", horizon=9, components=[Component(name="fan", mttf=50)])
    fit = aggdis.fit(model.replace(signals=[hum]), hold=["detect", "false_alarm"], **fans)
    assert "fit.failures_not_evident" in kinds(fit.warnings)
    with pytest.raises(InputError, match=r"no readings.*on_failure"):
        aggdis.fit(model, **fans)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give a --history, or records"),
        ({"history": [{"period": 1}], **PUMPS}, "do not go with --history"),
        ({"history": [{"period": 1}], "new_at_start": True}, "goes with records"),
        ({"hold": "beta", **PUMPS}, "no value is called 'beta'"),
        ({"hold": "detect=1.5", **PUMPS}, "must be below 1"),
        ({"event": "orders.csv"}, "unknown argument 'event'"),
    ],
)
def test_bad_arguments(pumps, arguments, message):
    with pytest.raises(InputError, match=message):
        aggdis.fit(pumps[0], **arguments)

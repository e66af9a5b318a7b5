"""`init` on fleets that were simulated from a known model."""

from math import log

import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis import InputError
from aggdis.fitting.from_records.evidence import PartEvidence, PartSpells
from aggdis.fitting.from_records.joint import JointLikelihood
from aggdis.fitting.from_records.likelihood import PartLikelihood, PartValues
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.reader import read_records
from aggdis.lifetimes.weibull import WeibullLaw
from aggdis.support.durations import parse_duration
from tests.support.fleet_records import (
    FALSE_ALARMS,
    PARTS,
    START,
    Part,
    simulated_records,
    true_model,
)

COSTS = {"period": "1d", "cost": 1, "failure_cost": 9}
ONE_ALARM = (
    Part("fan", 90, 2.0, delay=6, detect={"any": 0.5}),
    Part("pump", 140, 2.5, delay=3, detect={"any": 0.3, "leak": 0.4}),
)


def as_log(frames, days, codes):
    """One asset's records with a row for each day."""
    rows = {
        str(START + day): {"failed": [], "replaced": []} | dict.fromkeys(codes, "quiet")
        for day in range(days)
    }
    for kind, column in (("failures", "failed"), ("replacements", "replaced")):
        for date, _, part in frames[kind].itertuples(index=False):
            rows[date][column].append(part)
    for date, _, code in frames["alarms"].itertuples(index=False):
        rows[date][code] = "alarm"
    return [{"date": date, **row} for date, row in rows.items()]


def truth(parts, false_alarms):
    values = {f"{code}: false_alarm": rate for code, rate in false_alarms.items()}
    for part in parts:
        values |= {f"{part.name}: {key}": part.scale for key in ("weibull scale", "mttf")}
        values |= {f"{part.name}: weibull shape": part.shape, f"{part.name}: delay": part.delay}
        values |= {f"{code}: detect {part.name}": chance for code, chance in part.detect.items()}
    return values


@pytest.mark.parametrize(
    ("parts", "false_alarms", "habits"),
    [
        (PARTS, FALSE_ALARMS, {"before": 300}),
        (PARTS, FALSE_ALARMS, {"answered": 0.3}),
        (ONE_ALARM, {"any": 0.02, "leak": 0.01}, {"before": 100}),
    ],
    ids=["in service before", "alarms answered that day", "a shared code"],
)
def test_it_finds_the_codes_and_recovers_the_values_within_its_intervals(
    tmp_path, parts, false_alarms, habits
):
    true, inside = truth(parts, false_alarms), []
    links = {(code, part.name) for part in parts for code in part.detect}
    for seed in range(3):
        records = simulated_records(150, 730, seed, parts, false_alarms, **habits)
        starter = aggdis.init(out=tmp_path / f"{seed}.toml", **COSTS, **records)
        assert {(s.name, part) for s in starter.model.signals for part in s.detect} == links
        found = [estimate for estimate in starter.estimates if estimate.name in true]
        assert len(found) >= len(true) / 2
        inside += [e.interval[0] <= true[e.name] <= e.interval[1] for e in found]
        assert all(e.interval[1] < 1.6 * e.interval[0] for e in found)
    assert np.mean(inside) >= 0.85  # At 95%, less would happen once in 100 tries.
    assert (starter.model.method, starter.model.horizon) == ("best", "infinite")


def test_the_likelihood_is_that_of_the_exact_filter():
    """Two sets of values are compared, since the fit leaves out constants."""
    part, rates = Part("fan", 30, 2.0, delay=4, detect={"hum": 0.5}), {"hum": 0.05}
    frames = simulated_records(1, 400, 3, [part], rates, planned=0.01)
    records = read_records(frames | {"since": "2022-01-01"})
    timed = PeriodRecords.of(records, records.calendar(parse_duration("1d")))
    evidence = PartEvidence.of(
        timed, PartSpells.of(timed, 0, np.zeros(len(timed.replacements), dtype=bool), True), (0,)
    )
    rows = as_log(frames, timed.periods, rates)
    gaps = []
    for scale, shape, delay, detect, rate in ((30, 2, 4, 0.5, 0.05), (50, 1.2, 2, 0.3, 0.1)):
        model = true_model([Part("fan", scale, shape, delay, {"hum": detect})], {"hum": rate})
        values = PartValues(
            WeibullLaw(scale, shape), None, delay, np.array([[detect], [detect], [rate]])
        )
        ours = (
            PartLikelihood(evidence, np.zeros(len(evidence.alarms)), values)
            .counts(values)
            .log_likelihood
        )
        prior = sum(log(p * (1 - p)) / 2 for p in (detect, detect, rate, 1 / delay))
        gaps.append(ours - prior - aggdis.advise(model, rows).log_likelihood)
    assert gaps == pytest.approx([0, 0], abs=0.01)


def test_the_joint_likelihood_and_its_slopes_are_the_exact_filters():
    rates = {"any": 0.05, "leak": 0.03}
    frames = simulated_records(1, 600, 1, ONE_ALARM, rates, planned=0.01)
    timed = PeriodRecords.of(
        records := read_records(frames | {"since": "2022-01-01"}),
        records.calendar(parse_duration("1d")),
    )
    work_first, parts, starts = np.zeros(len(timed.replacements), dtype=bool), [], []
    for index, part in enumerate(ONE_ALARM):
        evidence = PartEvidence.of(
            timed, PartSpells.of(timed, index, work_first, True), (0, 1)[: len(part.detect)]
        )
        chances = np.array([[p, p, rates[code]] for code, p in part.detect.items()]).T
        starts.append(PartValues(WeibullLaw(part.scale, part.shape), None, part.delay, chances))
        parts.append(PartLikelihood(evidence, np.zeros(len(evidence.alarms)), starts[-1]))
    joint = JointLikelihood(timed, parts, starts)
    free = np.concatenate([starts[1].free()[-2:], starts[0].free()[:-1], starts[1].free()[:-2]])
    height, slopes = joint.surface(free)
    priors = [0.05, 0.03, 0.5, 0.5, 1 / 6, 0.3, 0.3, 0.4, 0.4, 1 / 3]
    exact = aggdis.advise(
        true_model(ONE_ALARM, rates), as_log(frames, timed.periods, rates)
    ).log_likelihood
    assert height - sum(log(p * (1 - p)) / 2 for p in priors) == pytest.approx(exact, abs=0.01)
    steps = 1e-5 * np.eye(len(free))
    assert slopes == pytest.approx(
        [(joint.surface(free + s)[0] - height) / 1e-5 for s in steps], abs=2e-3
    )


def test_codes_that_are_always_answered_are_kept_with_a_warning(tmp_path):
    frames = simulated_records(100, 730, 0, PARTS[:1], {"vibration": 0.002}, answered=1)
    starter = aggdis.init(out=tmp_path / "m.toml", **COSTS, **frames)
    assert [signal.name for signal in starter.model.signals] == ["vibration"]
    assert starter.model.components[0].weibull.scale == pytest.approx(200, rel=0.1)
    assert "nearly every alarm of bearing was answered" in " ".join(starter.notes)


def test_alarms_that_share_a_day_with_planned_work_by_chance_are_not_taken_as_answered(tmp_path):
    frames = simulated_records(200, 730, 0, PARTS[2:3], {"door": 0.1}, planned=0.02)
    starter = aggdis.init(out=tmp_path / "m.toml", **COSTS, **frames)
    assert starter.model.signals == ()
    assert "often replaced after" not in " ".join(starter.notes)


def test_failures_that_favour_certain_ages_get_a_table(tmp_path):
    lives = 20 * np.random.default_rng(0).integers(1, 6, (40, 12))
    dates = (START + lives.cumsum(axis=1)).astype(str)
    failures = pd.DataFrame(
        {"date": dates.ravel(), "asset": np.arange(40).repeat(12), "part": "lamp"}
    )
    [lamp] = aggdis.init(
        out=tmp_path / "m.toml", until="2022-12-31", failures=failures, **COSTS
    ).model.components
    assert lamp.hazard[19] == pytest.approx(0.2, abs=0.07)
    assert max(lamp.hazard[20:39]) < 0.002


def test_costs_from_a_table_and_a_part_that_never_failed(tmp_path):
    frames = simulated_records(20, 300, 0, PARTS[2:3], planned=0.01)
    frames["replacements"] = [
        frames["replacements"],
        [{"date": "2022-02-01", "asset": 1, "part": "frame"}],
    ]
    costs = [{"Part": "Belt", "Cost": 80, "Failure cost": 600}, {"Part": "frame", "Cost": 10}]
    starter = aggdis.init(
        costs,
        tmp_path / "m.toml",
        period="1 day",
        currency="EUR",
        since="2022-01-01",
        until="2022-10-27",
        **frames,
    )
    belt, frame = starter.model.components
    assert (belt.cost, belt.failure_cost, frame.failure_cost, starter.model.signals) == (
        80,
        600,
        90,
        (),
    )
    assert frame.mttf == pytest.approx(20 * 300 / log(20), rel=1e-3)
    text = (tmp_path / "m.toml").read_text()
    for words in (
        "# mttf: not determined; at least 2,0",
        "a failure of frame adds 9 times",
        "were dropped: door,",
    ):
        assert words in text


def test_what_the_records_lack_is_named_with_its_option(tmp_path):
    frames = simulated_records(5, 300, 0)
    for records, message in (
        (frames, "give --period 1d"),
        ({"alarms": frames["alarms"], "period": "1d"}, "no failures were given.*--failures"),
        (frames | {"period": "1 minute"}, "too large: 5 assets over 4.* periods"),
    ):
        with pytest.raises(InputError, match=message):
            aggdis.init(out=tmp_path / "m.toml", **records)
    assert not list(tmp_path.iterdir())

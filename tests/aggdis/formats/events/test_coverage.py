"""The time that a file of alarms does not cover is not seen, in every command."""

import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.fitting.kernels.general.kernel import GeneralLikelihood
from aggdis.fitting.model_fit import data_of_records, linked_groups
from aggdis.formats.logs.from_records import read_event_records
from tests.support.fleet_records import PARTS, START, simulated_records, true_model

OWN = (PARTS[0], PARTS[2], PARTS[3])  # Two with a code each, and a belt with none.
CODES = {"vibration": 0.01, "heat": 0.01}
MODEL = true_model(OWN, CODES)
FRAMES = simulated_records(60, 700, 0, OWN, CODES)
ALARMS = FRAMES["alarms"]
DAYS = (pd.to_datetime(ALARMS.iloc[:, 0]) - pd.Timestamp(START)).dt.days
IS_HEAT = ALARMS.iloc[:, 2] == "heat"
SHORT = FRAMES | {"alarms": ALARMS[DAYS.between(150, 550)]}


def histories_of(alarms):
    return read_event_records(MODEL, FRAMES | {"alarms": alarms}).histories


def unseen(histories, period):
    return histories.step(period).readings[:2] == UNSEEN


def test_periods_beyond_the_file_are_not_seen_in_any_view_of_the_past():
    histories, network = histories_of(SHORT["alarms"]), Network(MODEL)
    assert histories_of(ALARMS).coverage is None
    assert [unseen(histories, period).mean() for period in (100, 300, 600)] == [1, 0, 1]
    periods = range(histories.first[7], histories.last[7] + 1)
    steps = np.array([histories.step(period).readings[:, 7] for period in periods])
    assert (histories.of_assets([7]).periods_in_view(0, network)[0].readings == steps).all()
    recent = histories.recent(200, network)
    assert [unseen(recent, period).mean() for period in (20, 100)] == [0, 1]

    listed = Histories.joined([histories])
    assert listed.coverage is None
    [group, *_] = linked_groups(network, histories)
    heights = []
    for own in (histories, listed):
        likelihood = GeneralLikelihood(network, group, data_of_records(own, True))
        heights.append(likelihood.log_likelihood(likelihood.parameters.start))
    assert heights[0] == pytest.approx(heights[1])


def test_a_short_file_among_several_hides_only_its_own_codes_or_assets():
    by_code = histories_of([ALARMS[~IS_HEAT], ALARMS[IS_HEAT & DAYS.between(150, 550)]])
    for period in (100, 600):
        assert unseen(by_code, period).mean(axis=1).tolist() == [0, 1]
    is_north = ALARMS.iloc[:, 1].isin(ALARMS.iloc[:, 1].unique()[:30])
    by_site = histories_of([ALARMS[~is_north], ALARMS[is_north & (DAYS < 550)]])
    assert unseen(by_site, 600).sum(axis=1).tolist() == [30, 30]


def test_risks_long_after_the_alarms_end_are_those_without_alarms():
    def risks(frames):
        assets = aggdis.advise(MODEL, **frames).to_dict()["assets"]
        return {asset["asset"]: asset["risk"]["bearing"] for asset in assets}

    without = {key: rows for key, rows in FRAMES.items() if key != "alarms"}
    assert risks(SHORT) == pytest.approx(risks(without), rel=0.01)


def test_a_backtest_after_the_alarms_end_knows_only_the_ages():
    found = aggdis.backtest(MODEL, start=str(START + 660), **SHORT).scores
    assert found["model"].brier == pytest.approx(found["age-only"].brier, rel=1e-3)


def test_init_and_fit_do_not_take_unrecorded_alarms_for_missed_ones(tmp_path):
    starter = aggdis.init(out=tmp_path / "m.toml", period="1d", **SHORT)
    for result in (starter, aggdis.fit(MODEL, **SHORT)):
        detect = {signal.name: signal.detect for signal in result.model.signals}
        assert detect["vibration"]["bearing"] == pytest.approx(0.4, abs=0.06)
        assert any("only to the time that those alarms cover" in note for note in result.notes)
    assert starter.failures["belt"] == (FRAMES["failures"].iloc[:, 2] == "belt").sum()


def test_codes_that_share_no_time_still_give_a_model(tmp_path):
    files = [ALARMS[~IS_HEAT & (DAYS < 450)], ALARMS[IS_HEAT & (DAYS > 460)]]
    starter = aggdis.init(out=tmp_path / "m.toml", period="1d", **FRAMES | {"alarms": files})
    assert [signal.name for signal in starter.model.signals] == ["vibration"]

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from aggdis.dbn.ages import aged
from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.dbn.recording import histories_from
from aggdis.dbn.timeline import new_timeline
from aggdis.formats.logs.past import read_past
from aggdis.inference.following.fleet import follow
from tests.support.pasts import MODEL, as_history, as_records, random_past

NETWORK = Network(MODEL)
SEAL, FRAME, VALVE = range(3)
SEEDS = st.integers(0, 10**6)


def one_asset(first=1, last=8, **events):
    return histories_from(NETWORK, first=np.array([first]), last=np.array([last]), **events)


def test_an_age_is_scaled_by_the_work_and_then_grows():
    work = np.array([[0, REPLACE, INSPECT, FIRST_KIND]] * 3)
    ages = aged(np.full((3, 4), 10.0), work, NETWORK.age_factors)
    assert ages.tolist() == [[11, 0, 11, 8], [11, 0, 11, 7], [11, 0, 11, 11]]
    assert aged([10, 10], periods=0, renewed=[True, False]).tolist() == [0, 10]


@given(SEEDS)
def test_a_timelines_ages_are_those_of_one_step_after_another(seed):
    rng, timeline = np.random.default_rng(seed), new_timeline(NETWORK, 30)
    timeline.work[:] = rng.choice([0, 0, 0, REPLACE, FIRST_KIND, FIRST_KIND], timeline.work.shape)
    failed = timeline.readings[:, NETWORK.renewals[SEAL]] = rng.random(30) < 0.1
    ages = np.array([0, 2.5, 0])
    for step, work in enumerate(timeline.work):
        ages = np.where(work == FIRST_KIND, ages * [0.7, 0.6, 1], ages) + 1
        ages[(work == REPLACE) | [failed[step], False, False]] = 0
        np.testing.assert_allclose(timeline.ages[step + 1], ages)


def test_an_evident_part_stays_failed_until_it_is_mended():
    histories = one_asset(
        failures=Entries.of([2, 3, 5, 7], 0, FRAME, 1),
        work_before=Entries.of([4, 5], 0, FRAME, [FIRST_KIND, REPLACE]),
    )
    assert histories.events.failures.period.tolist() == [2, 5, 7]
    assert histories.events.seen_failed.period.tolist() == [2, 3, 5, 7, 8]
    assert histories.events.work_after.period.tolist() == [5]


def test_a_run_of_the_model_has_the_work_after_in_the_next_period_but_ends_with_the_past():
    histories = one_asset(work_after=Entries.of([3, 8], 0, VALVE, [FIRST_KIND, REPLACE]))
    work = histories.timeline(0, NETWORK).with_work_first(NETWORK).work[:, VALVE]
    assert work.tolist() == [0, 0, 0, FIRST_KIND, 0, 0, 0, REPLACE]


def test_a_run_from_an_earlier_renewal_leaves_the_other_parts_as_young_as_they_are():
    histories = one_asset(first=5, work_before=Entries.of(-10, 0, FRAME, REPLACE))
    assert histories.timeline(0, NETWORK).ages[-1, :2].tolist() == [4, 18]
    assert follow(MODEL, histories).ages[:2, 0].tolist() == [4, 18]


@given(SEEDS, st.integers(1, 16))
def test_the_recent_periods_keep_the_ages(seed, periods):
    histories = read_past(MODEL, records=as_records(random_past(seed))).histories
    recent = histories.recent(periods, NETWORK)
    assert recent.periods == min(periods, histories.periods)
    np.testing.assert_allclose(follow(MODEL, recent).ages, follow(MODEL, histories).ages)


def test_histories_can_be_taken_apart_and_joined():
    quiet = read_past(MODEL, as_history(random_past(1)), unlisted="quiet").histories
    unseen = replace(quiet, usual=np.full(3, -1))
    joined = Histories.joined([quiet.of_assets([2, 0]), unseen.of_assets([1])])
    expected = [follow(MODEL, quiet).risks(1)[:, [2, 0]], follow(MODEL, unseen).risks(1)[:, [1]]]
    np.testing.assert_allclose(follow(MODEL, joined).risks(1), np.hstack(expected))

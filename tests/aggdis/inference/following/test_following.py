import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aggdis
from aggdis.dbn.network import Network
from aggdis.formats.logs.past import read_past
from aggdis.formats.models.catalogue import resolve
from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis.inference.following.asset import SAMPLED, FollowedAsset, follow_asset
from aggdis.inference.following.fleet import follow, follow_by_period, is_exact
from tests.support.pasts import MODEL, as_records, enumerated, random_past, risks_of

NETWORK = Network(MODEL)
SEEDS = st.integers(0, 10**6)


def check_filters_agree(model, histories):
    network, fleet = Network(model), follow(model, histories)
    assert is_exact(network, histories)
    periods = list(follow_by_period(model, histories))[1:]
    evidence = np.array([each.log_evidence for each in periods])
    failed = np.array([each.failed_in_period for each in periods])
    for asset in range(histories.assets):
        alone = follow_asset(network, histories, asset)
        in_view = slice(histories.first[asset] - 1, histories.last[asset])
        pairs = [
            (alone.ages, fleet.ages[:, asset]),
            (np.concatenate(alone.states), np.vstack(fleet.states)[:, asset]),
            (alone.risks(4), fleet.risks(4)[:, asset]),
            (alone.curves.log_evidence[1:], evidence[in_view, asset]),
            (alone.curves.failed[1:], failed[in_view, :, asset]),
        ]
        for ours, theirs in pairs:
            np.testing.assert_allclose(ours, theirs, atol=1e-9)
        own = fleet.ruled_out.only(fleet.ruled_out.asset == asset)
        np.testing.assert_equal(tuple(alone.ruled_out), tuple(own))
    return fleet


@settings(max_examples=10)
@given(SEEDS)
def test_both_filters_agree_with_enumeration(seed):
    past = random_past(seed)
    histories = read_past(MODEL, records=as_records(past)).histories
    fleet = check_filters_agree(MODEL, histories)
    assert not fleet.ruled_out.size
    evidence = sum(each.log_evidence for each in follow_by_period(MODEL, histories))
    for asset, days in enumerate(past.values()):
        belief, ages, log_evidence = enumerated(days)
        np.testing.assert_allclose(fleet.ages[:, asset], ages)
        for part, states in enumerate(fleet.states):
            expected = np.moveaxis(belief, part, 0).sum(axis=(1, 2))
            np.testing.assert_allclose(states[:, asset], expected, atol=1e-12)
        np.testing.assert_allclose(fleet.risks(3)[:, asset], risks_of(belief, ages, 3), atol=1e-12)
        assert evidence[asset] == pytest.approx(sum(log_evidence))


@settings(max_examples=10)
@given(SEEDS, st.sampled_from(["2025-03-01", "2025-03-07"]))
def test_they_agree_after_earlier_renewals_and_rows_that_are_ruled_out(seed, since):
    records = as_records(random_past(seed, may_be_impossible=True)) | {"since": since}
    check_filters_agree(MODEL, read_past(MODEL, records=records).histories)


@pytest.mark.parametrize("seed", range(3))
def test_particles_take_the_past_in_the_same_way(seed):
    past = random_past(seed, may_be_impossible=True, assets=1)
    histories = read_past(MODEL, records=as_records(past) | {"since": "2025-03-04"}).histories
    exact, sampled = (follow_asset(NETWORK, histories, particles=n) for n in (None, 4000))
    assert (exact.inexact, sampled.inexact) == (None, "as asked")
    np.testing.assert_equal(sampled.ages, exact.ages)
    np.testing.assert_equal(tuple(sampled.ruled_out), tuple(exact.ruled_out))
    np.testing.assert_allclose(*(np.concatenate(f.states) for f in (sampled, exact)), atol=0.05)


def part(name="seal", **keys):
    return aggdis.Component(name=name, **({"weibull": {"scale": 9, "shape": 2}} | keys))


def test_numbers_hidden_regimes_and_parts_that_age_by_others():
    duty = aggdis.Regime(name="duty", values=["low", "high"], transition=[[0.9, 0.1], [0.3, 0.7]])
    parts = [
        part(delay=3, on_failure="replace", when=[{"given": {"duty": "high"}, "factor": 3}]),
        part("shaft", when=[{"before": {"seal": "defective"}, "factor": 2}]),
        part("fan", evident=True),
    ]
    signals = [
        aggdis.Signal(name=f"{n} heat", inputs=[n], mean=[0, 2], std=1) for n in ("shaft", "fan")
    ]
    model = aggdis.Model(horizon=30, components=parts, regimes=[duty], signals=signals)
    rng = np.random.default_rng(0)
    rows = [
        {"period": t, "asset": f"M{asset}", "shaft heat": rng.normal(), "fan heat": rng.normal()}
        | {
            "failed": {5: "seal", 7: "fan"}.get(t, ""),
            "replaced": {9: "fan", 6: "shaft"}.get(t, ""),
        }
        for asset in (1, 2)
        for t in range(1, 8 + 2 * asset)
    ]
    for order in ("work-first", "readings-first"):
        fleet = check_filters_agree(model, read_past(model, rows, row_order=order).histories)
        assert not fleet.ruled_out.size


def test_a_schedule_goes_by_each_machines_own_periods():
    plan = [{"from": 4, "value": "hard"}, {"from": 7, "value": "light"}]
    duty = aggdis.Regime(name="duty", values=["light", "hard"], schedule=plan)
    belt = aggdis.Component(
        name="belt", survival=0.9, when=[{"given": {"duty": "hard"}, "survival": 0.5}]
    )
    model = aggdis.Model(horizon=30, components=[belt], regimes=[duty])
    histories = read_past(
        model, [{"period": 2, "asset": "M1"}, {"period": 5, "asset": "M2"}]
    ).histories
    for own in (histories, histories.ending_together()):
        survive = 1 - check_filters_agree(model, own).risks(3)[0]
        np.testing.assert_allclose(survive, [0.9**3 * 0.5**2, 0.9**5 * 0.5**3])


def test_an_inspection_and_a_kind_of_work_that_are_never_used_change_no_number():
    parts = [part(name, delay=3, on_failure="replace") for name in ("seal", "belt", "fan", "gear")]
    alarm = aggdis.Signal(name="noise", values=["no", "yes"], detect={"seal": 0.7}, false_alarm=0.1)
    plain = aggdis.Model(period="1 day", horizon="infinite", components=parts, signals=[alarm])
    look = {"values": ["ok", "bad"], "table": [[1, 0], [0, 1], [0, 1]]}
    parts[0] = parts[0].replace(inspection=look, work=[{"name": "oil", "age_factor": 0.5}])
    records = as_records(random_past(1))
    records["events"] = [
        row | {"Type": "Inspection" if row["Result"] else row["Type"], "Work": "", "Result": ""}
        for row in records["events"]
    ]
    one, other = (
        follow(model, read_past(model, records=records).histories)
        for model in (plain, plain.replace(components=parts))
    )
    np.testing.assert_equal(one.ages, other.ages)
    np.testing.assert_allclose(one.risks(5), other.risks(5), rtol=1e-13)


def test_it_is_not_exact_where_a_signal_that_is_read_ties_many_parts():
    model, _ = resolve("d01")
    signals = [model.signals[0].replace(inputs=[c.name for c in model.components])]
    many = model.replace(components=[*model.components, part("a"), part("b")], signals=signals)
    read, unread = [{"period": 1, "light": "red"}], [{"period": 1}]
    exact = [
        is_exact(Network(own), read_past(own, rows).histories)
        for own, rows in ((model, read), (many, read), (many, unread))
    ]
    assert exact == [True, False, True]


LOOK = {"values": ["ok", "worn"], "table": [[1, 0], [0, 1], [0, 1]]}
STRICT = aggdis.Model(
    period="1 day",
    horizon="infinite",
    components=[part(delay=3, on_failure="replace", inspection=LOOK)],
)


def followed_strictly(*cells):
    blank = {"asset": "P-1", "replaced": "", "failed": "", "seal": ""}
    rows = [blank | {"date": f"2025-01-{n:02}"} | own for n, own in enumerate(cells, start=1)]
    past = read_past(STRICT, [*rows, blank | {"date": "2025-01-01", "asset": "P-2"}])
    fleet = check_filters_agree(STRICT, past.histories)
    return fleet, past.warnings_on(fleet.ruled_out, Network(STRICT))


def test_a_failure_that_is_ruled_out_is_believed_and_the_others_go_on():
    fleet, [warning] = followed_strictly({}, {"replaced": "seal"}, {"failed": "seal"})
    assert (warning.kind, warning.is_warning) == ("past.ruled_out", True)
    assert "a failure of seal, after what was done and seen: P-1 on 2025-01-03." in warning
    assert (fleet.ages.tolist(), fleet.states[0][:, 0].tolist()) == ([[0, 3]], [1, 0, 0])


def test_a_result_that_is_ruled_out_is_believed_unless_it_contradicts_a_failure():
    fleet, [warning] = followed_strictly({"seal": "worn"}, {"seal": "ok"})
    assert "seal = 'ok'" in warning
    np.testing.assert_allclose(fleet.states[0][:, 0], [1, 0, 0])
    fleet, [warning] = followed_strictly({}, {"seal": "ok", "failed": "seal"}, {})
    assert "seal = 'ok'" in warning
    assert fleet.ages[0, 0] == 1


def test_many_rows_that_are_ruled_out_make_few_lines():
    _, [warning] = followed_strictly(*[{"failed": "seal"}] * 30)
    assert "30 times, last P-1 on 2025-01-28, P-1 on 2025-01-29, P-1 on 2025-01-30." in warning


def test_a_policy_remembers_a_past_with_a_row_that_is_ruled_out():
    rows = [{"period": 1, "failed": "seal"}, {"period": 3}]
    timeline = read_past(STRICT, rows).histories.timeline(0, Network(STRICT))
    memory = AssumedDensityFilter(STRICT).after(timeline)
    assert memory.last.tolist() == [[1]]
    assert memory.now[:, 0] == pytest.approx(
        follow(STRICT, read_past(STRICT, rows).histories).states[0][:, 0]
    )


def test_an_asset_can_be_followed_in_steps_and_its_past_sent_to_a_worker():
    histories = read_past(MODEL, records=as_records(random_past(3))).histories
    stepped = FollowedAsset(NETWORK, pickle.loads(pickle.dumps(histories)))
    for fleet in follow_by_period(MODEL, histories):
        stepped.run_to(fleet.period)
        np.testing.assert_allclose(stepped.risks(2), fleet.risks(2)[:, 0], atol=1e-12)


def test_a_long_log_with_work_after_is_sampled_only_at_its_end(monkeypatch):
    monkeypatch.setattr("aggdis.inference.following.asset.LONG", 10)
    past = random_past(0, assets=1, days=SAMPLED + 20)
    histories = read_past(MODEL, records=as_records(past)).histories
    exact, sampled = (
        follow_asset(NETWORK, histories),
        FollowedAsset(NETWORK, histories, particles=2000),
    )
    sampled.shorten()
    assert (sampled.period, sampled.is_shortened) == (20, True)
    np.testing.assert_allclose(sampled.curves.log_evidence, exact.curves.log_evidence[:21])
    sampled.run_to(sampled.periods)
    np.testing.assert_allclose(sampled.ages, exact.ages)
    np.testing.assert_allclose(sampled.risks(1), exact.risks(1), atol=0.05)

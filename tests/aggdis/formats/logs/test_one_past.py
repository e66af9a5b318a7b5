import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aggdis
from aggdis.dbn.action import job_name
from aggdis.formats.logs.past import read_past
from aggdis.inference.following.fleet import follow
from aggdis.support.notes import warnings_among
from tests.support.pasts import MODEL, as_history, as_records, random_past

SEEDS = st.integers(0, 10**6)


def check_same(history, records):
    assert (history.assets, history.calendar) == (records.assets, records.calendar)
    one, other = history.histories, records.histories
    np.testing.assert_equal([one.first, one.last], [other.first, other.last])
    np.testing.assert_equal(tuple(one.start), tuple(other.start))
    np.testing.assert_equal(tuple(one.events), tuple(other.events))
    for period in range(1, one.periods + 1):
        np.testing.assert_equal(tuple(one.step(period)), tuple(other.step(period)))
    ours, theirs = follow(MODEL, one), follow(MODEL, other)
    np.testing.assert_equal([ours.ages, *ours.states], [theirs.ages, *theirs.states])


@given(SEEDS, st.booleans())
def test_one_past_with_times_of_day_is_the_same_in_either_layout(seed, work_column):
    past = random_past(seed, may_be_impossible=True)
    history = read_past(MODEL, as_history(past), unlisted="quiet")
    check_same(history, read_past(MODEL, records=as_records(past, work_column=work_column)))


@given(SEEDS, st.booleans())
def test_work_that_answers_a_reading_is_the_same_in_either_layout(seed, work_column):
    past = random_past(seed, only_answers=True)
    rows = as_history(past, has_hours=False)
    history = read_past(MODEL, rows, unlisted="quiet", row_order="readings-first")
    check_same(history, read_past(MODEL, records=as_records(past, False, work_column)))


def read(*orders, model=MODEL, **options):
    """From orders on the days 2, 3 and so on, between a failure of the seal and another."""
    headings = dict.fromkeys((heading for order in orders for heading in order), "")
    failure = {"Part": "seal", "Event" if "Event" in headings else "Type": "Corrective"}
    rows = [
        {"Date": f"2025-03-{day:02}", "Asset": "P-1", **headings, **cells}
        for day, cells in zip(
            [1, *range(2, 2 + len(orders)), 20], [failure, *orders, failure], strict=True
        )
    ]
    return read_past(model, records={"events": rows, "since": "2025-03-01", **options})


def jobs(past, model=MODEL):
    rows = zip(*past.histories.events.work, strict=True)
    parts = model.components
    return [f"{job_name(parts[part], code)} {parts[part].name}" for _, _, part, code in rows]


def kinds_of_warning(past):
    return [text.kind for text in warnings_among(past.notes)]


@pytest.mark.parametrize(
    "order",
    [
        {"Part": "seal", "Type": "grease"},
        {"Part": "Seal", "Type": "Greasing"},
        {"Part": "seal", "Event": "grease"},
        {"Part": "seal", "Type": "Preventive", "Work": "Greased"},
        {"Part": "seal", "Type": "Service", "Task": "grease"},
        {"Part": "seal", "Type": "", "Work": "grease"},
        {"Part": "", "Type": "Preventive", "Work": "grease seal"},
        {"Part": "", "Type": "grease"},
    ],
)
def test_a_row_can_name_a_kind_of_work(order):
    past = read(order)
    assert (jobs(past), kinds_of_warning(past)) == (["grease seal"], [])


@pytest.mark.parametrize(
    "order",
    [
        {"Part": "valve", "Type": "Inspection", "Result": "worn"},
        {"Part": "valve", "Type": "Visual check", "Finding": "Worn"},
        {"Part": "valve", "Type": "Inspection: worn"},
        {"Part": "valve", "Type": "Preventive", "Work": "inspect", "Result": "worn"},
        {"Part": "valve", "Type": "Inspection", "valve": "worn"},
    ],
)
def test_a_row_can_name_an_inspection_with_its_result(order):
    past = read(order)
    assert (jobs(past), kinds_of_warning(past)) == (["inspect valve"], [])
    assert past.histories.step(2).readings[:, 0].tolist() == [-1, -1, 1, 0, 0]
    assert follow(MODEL, past.histories).ages[2] == 20


def test_the_columns_can_be_chosen():
    order = {"Part": "valve", "Type": "Preventive", "Arbeit": "inspect", "Befund": "worn"}
    past = read(order, column={"work": "Arbeit", "result": "Befund"})
    assert (jobs(past), past.histories.events.readings.size) == (["inspect valve"], 1)
    assert jobs(read(order | {"Work": "flush"}, column={"work": ""})) == ["replace valve"]


def test_a_row_can_list_several_jobs_or_parts():
    past = read(
        {"Part": "valve", "Type": "Preventive", "Work": "inspect; replace", "Result": "worn"},
        {"Part": "seal; valve", "Type": "Inspection", "Result": "ok"},
    )
    assert jobs(past) == ["inspect valve", "replace valve", "inspect seal", "inspect valve"]
    assert past.histories.events.work_after.period.tolist() == [2]


def test_an_inspection_renews_no_part_even_if_the_model_has_none():
    plain = MODEL.replace(components=[c.replace(inspection=None) for c in MODEL.components])
    past = read({"Part": "seal", "Type": "Preventive", "Work": "Inspection"}, model=plain)
    assert (jobs(past), kinds_of_warning(past)) == ([], [])


@pytest.mark.parametrize(
    ("order", "done", "kind"),
    [
        ({"Part": "valve", "Type": "grease"}, [], "past.jobs_not_in_model"),
        (
            {"Part": "seal", "Type": "Test", "Result": "so-so"},
            ["inspect seal"],
            "past.unknown_result",
        ),
        ({"Part": "seal", "Type": "PM", "Work": "paint"}, ["replace seal"], "events.unknown_jobs"),
    ],
)
def test_a_job_or_result_that_the_model_lacks_is_a_warning(order, done, kind):
    past = read({"Part": "valve", "Type": "PM", "Work": "flush"}, order)
    assert (jobs(past)[1:], kinds_of_warning(past)) == (done, [kind])


def test_a_failure_is_put_right_by_the_work_that_its_row_names_or_else_as_the_part_allows():
    failure = {"Part": "frame", "Type": "Corrective"}
    assert jobs(read(failure | {"Work": "patch"}, failure)) == ["patch frame", "replace frame"]
    seal, frame, valve = MODEL.components
    patched = MODEL.replace(components=[seal, frame.replace(replaceable=False), valve])
    past = read(failure, {"Part": "frame", "Type": "Preventive"}, model=patched)
    assert (jobs(past), kinds_of_warning(past)) == (["patch frame"] * 2, [])
    assert follow(patched, past.histories).ages[1] == pytest.approx((2.5 + 2) * 0.6 * 0.6 + 18)


def test_rows_from_before_the_records_give_the_ages():
    orders = [
        {"Date": "2025-02-09", "Part": "frame", "Type": "Preventive", "Work": ""},
        {"Date": "2025-02-20", "Part": "frame", "Type": "Corrective", "Work": "patch"},
        {"Date": "2025-03-05", "Part": "seal", "Type": "Corrective", "Work": ""},
    ]
    histories = read_past(MODEL, records={"events": orders, "since": "2025-03-01"}).histories
    assert histories.start.ages[:, 0].tolist() == [0, 10 * 0.6 + 9, 0]
    assert histories.start.is_dated[:, 0].tolist() == [False, True, False]


def test_a_result_in_a_file_of_readings_comes_before_the_replacement_of_that_day():
    readings = [{"Date": "2025-03-02", "Asset": "P-1", "valve": "worn"}]
    past = read({"Part": "valve", "Type": "Preventive"}, readings=readings)
    assert past.histories.events.work_after.period.tolist() == [2]


def test_records_do_not_go_with_a_history():
    with pytest.raises(aggdis.InputError, match="do not go with --history"):
        read_past(MODEL, [{"period": 1}], {"failures": [{"period": 1}]})


@pytest.mark.parametrize("has_hours", [True, False])
def test_init_takes_the_same_replacements_to_answer_an_alarm(has_hours):
    records = as_records(random_past(2, days=40), has_hours)
    records["events"] = [row for row in records["events"] if not row["Work"]]
    past = read_past(MODEL, records=records)
    timed, events = past.timed, past.histories.events
    answers = timed.replacements[timed.answers_an_alarm(np.ones(1, dtype=bool))]
    after = events.work_after.only(~events.work_after.among(events.failures))
    assert after.size
    assert sorted(zip(answers.time, answers.asset, strict=True)) == sorted(
        zip(after.period, after.asset, strict=True)
    )

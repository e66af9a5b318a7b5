"""Orders whose texts, remarks or flags say more than their kind and status do."""

import re

import pytest

from aggdis.formats.events.reader import read_records
from aggdis.formats.events.texts import TextReader
from aggdis.support.notes import warnings_among
from tests.aggdis.formats.events.test_events import plant
from tests.aggdis.formats.events.test_other_columns import thirds
from tests.aggdis.formats.events.test_weak_evidence import outcome

NAMES = ["belt", "mechanical seal", "cylinder", "fan motor", "tyre"]
NAMES += ["drive end bearing", "non drive end bearing"]


@pytest.mark.parametrize(
    ("text", "work"),
    [
        ("Belt worn - new belt on order", None),
        ("Replaced belt on order 4711", "renewal"),
        ("Unable to replace belt, machine running", "inspection"),
        ("Duplicate of WO 1234 replace belt", None),
        ("Raised in error - belt replacement", None),
        ("Replace belt - not done, no spare", None),
        ("Replaced belt, alignment not done", "renewal"),
        ("Purchase new belt", None),
        ("Belt broken - spliced", "repair"),
        ("Belt broken - vulcanised", None),
        ("Belt will not track. Replaced belt, tested OK", "renewal"),
        ("Cambio preventivo de belt", "renewal"),
        ("Belt ausgeschlagen, neu eingebaut", "renewal"),
        ("Schwingungsmessung belt", "inspection"),
        ("Se tensa belt", "repair"),
    ],
)
def test_the_work(text, work):
    reading = TextReader({"belt": []}).read(text)
    assert (reading.work, reading.is_guessed) == (work, False)


@pytest.mark.parametrize(
    ("text", "parts", "is_guessed"),
    [
        ("Mech seal leaking - replace", ("mechanical seal",), False),
        ("Replace DE brg", ("drive end bearing",), False),
        ("Replace drive end brg", ("drive end bearing",), False),
        ("Replace NDE bearing", ("non drive end bearing",), False),
        ("Replace non-drive end bearing", ("non drive end bearing",), False),
        ("Fan motor grounded, replaced motor", ("fan motor",), False),
        ("Replace tires", ("tyre",), False),
        ("Seal blown, replaced", ("mechanical seal",), True),
        ("Replace cyl", ("cylinder",), True),
        ("Replace door seal", (), False),
        ("Replace bearing", (), False),
        ("Return old belt for exchange", ("belt",), True),
        ("Collect new belt", ("belt",), True),
        ("Belt snapped, adjusted tension on new belt", ("belt",), True),
    ],
)
def test_the_part(text, parts, is_guessed):
    reading = TextReader(dict.fromkeys(NAMES, ())).read(text)
    assert (reading.work, reading.parts, reading.is_guessed) == ("renewal", parts, is_guessed)


def remarked(remark, heading="Comments"):
    return plant(Description="Replace seal", Status="Closed", **{heading: thirds("ok", remark)})


@pytest.mark.parametrize("remark", ["Not done - no spare", "Job cancelled", "Nicht erledigt"])
def test_a_remark_that_says_not_done_leaves_the_order_out(remark):
    assert outcome(replacements=remarked(remark)) == (40, [])
    assert outcome(replacements=remarked(remark), column="status=") == (60, [])


def test_a_remark_on_other_work_does_not():
    assert outcome(replacements=remarked("Alignment not done")) == (60, [])
    assert outcome(replacements=remarked("Not done", heading="Alignment")) == (60, [])


@pytest.mark.parametrize(("meaning", "count"), [("done", 60), ("cancelled", 40)])
def test_an_unclear_remark_is_a_warning_that_a_meaning_settles(meaning, count):
    remark = "Not done, no spare. Done on Friday"
    assert outcome(replacements=remarked(remark)) == (60, ["orders.unclear_remarks"])
    meanings = {"status": {remark: meaning}}
    assert outcome(replacements=remarked(remark), meanings=meanings) == (count, [])


def test_failures_under_a_planned_kind_are_a_warning_whose_advice_works():
    texts = ["Seal failed, replaced", "Seal failed, replaced", "Replace seal before it fails"]
    frame = plant(Type=["PM01", "PM02", "PM03"] * 20, Description=texts * 20)
    [said] = warnings_among(read_records({"events": frame}).notes)
    assert said.facts["kinds"] == ["PM02"]
    for option, failures in (("corrective", 40), ("preventive", 20)):
        records = read_records({"events": frame, option: re.findall(rf"--{option} (\w+)", said)})
        counts = len(records.failures), len(records.replacements)
        assert (counts, warnings_among(records.notes)) == ((failures, 60 - failures), [])


@pytest.mark.parametrize(
    ("heading", "failures"), [("Breakdown?", 40), ("Breakdown (Y/N)", 40), ("Planned?", 20)]
)
def test_a_flag_tells_the_kinds(heading, failures):
    records = read_records({"events": plant(**{heading: thirds("Y", "N")})})
    assert (len(records.failures), len(records.replacements)) == (failures, 60 - failures)


def test_a_way_to_fail_is_a_corrective_kind():
    records = read_records({"events": plant(Reason=["Broken", "Seized", "Planned"] * 20)})
    assert (len(records.failures), len(records.replacements)) == (40, 20)

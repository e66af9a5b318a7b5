"""Survivors are found however a table marks them, or else a warning's advice finds them."""

import re

import pandas as pd
import pytest

from aggdis import InputError
from aggdis.fitting.from_lifetimes.sources import from_table

HOURS = [110, 220, 330, 440, 550, 660]


def read(columns, **options):
    """The ages of the failures, and the warnings."""
    found = from_table(pd.DataFrame(columns), options)
    ages = sorted(age for lives in found.parts.values() for age in lives.end[lives.failed])
    return ages, [each for each in found.notes if each.is_warning]


def marked(heading, failed, survived):
    """The first four lives failed."""
    return {"Hours": HOURS, heading: [*(failed * 4)[:4], *(survived * 2)[:2]]}


@pytest.mark.parametrize(
    "columns",
    [
        marked("Runout", ["no"], ["yes"]),
        marked("Runout", [""], ["x"]),
        marked("Durchläufer", ["nein"], ["ja"]),
        marked("Result", ["Fracture"], ["Runout"]),
        marked("Failure mode", ["wear", "crack"], ["End of test", "No failure"]),
        marked("Cause", ["Rear suspension", "Shaft runout"], ["Time expired", "Scheduled removal"]),
        {"Time to F or S (hr)": HOURS, "State F or S": [*"FFFFSS"]},
        {"Hours at failure": [*HOURS[:4], None, None], "Current hours": [None] * 4 + HOURS[4:]},
        {"Hours at failure": [*HOURS[:4], None, None], "Current hours": [900] * 4 + HOURS[4:]},
    ],
)
def test_survivors_need_no_option(columns):
    assert read(columns) == (HOURS[:4], [])


def test_a_measured_runout_is_no_outcome():
    assert read({"Hours": HOURS, "Runout": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]}) == (HOURS, [])


@pytest.mark.parametrize(
    ("columns", "role", "options"),
    [
        (marked("Przetrwal", ["no"], ["yes"]), "censored", {}),
        (marked("Removed for failure", ["Y"], ["N"]), "event", {}),
        (marked("Remarks", ["race spall", "cage broke", "pitting"], ["test stopped"]), "event", {}),
        (
            marked("Notes", [f"failed, no. {n}" for n in range(4)], ["removed unfailed"]),
            "event",
            {},
        ),
        (marked("Notes", ["crack", "wear", "leak"], ["sold"]), "mode", {"preventive": "sold"}),
        (marked("Stan", ["zly"], ["dobry"]), "event", {"corrective": "zly", "preventive": "dobry"}),
    ],
)
def test_the_advice_on_an_unused_column_works(columns, role, options):
    _, [said] = read(columns)
    choice = f"{role}={list(columns)[1]}"
    assert re.search(f'--column "?{choice}', said)
    assert all(f"--{option} VALUE" in said for option in options)
    assert read(columns, column=choice, **options) == (HOURS[:4], [])


def test_a_yes_for_survivors_that_is_given_as_the_event_is_a_warning():
    columns = marked("Runout", ["no"], ["yes"])
    _, [said] = read(columns, column="event=Runout")
    assert "--column censored=Runout" in said
    assert read(columns, column="event=Runout", corrective="yes") == (HOURS[4:], [])


def test_a_mode_that_names_no_damage_among_those_that_do_is_a_warning():
    columns = marked("Cause", ["Cable failure", "Broken shaft"], ["Upsize"])
    _, [said] = read(columns)
    assert '--preventive "Upsize"' in said
    assert read(columns, preventive="Upsize") == (HOURS[:4], [])
    assert read(columns, corrective="Upsize") == (HOURS, [])


def test_two_columns_of_unknown_ages_are_refused_with_headings_that_work():
    ages = [*HOURS[:4], None, None], [None] * 4 + HOURS[4:]
    with pytest.raises(InputError, match="either 'Hours' or 'Other'") as refusal:
        read(dict(zip(["Hours", "Other"], ages, strict=True)))
    headings = re.findall("'(.*?)'", str(refusal.value))[-2:]
    assert read(dict(zip(headings, ages, strict=True))) == (HOURS[:4], [])

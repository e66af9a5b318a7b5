"""The asset is told by its cells too, and a column that would split the fleet is named."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggdis.formats.events.reader import read_records
from aggdis.support.notes import warnings_among

PARTS = pd.DataFrame({"Part": ["seal", "belt"]})
ROW = np.arange(72)
MACHINE = ROW % 9
TAGS = [f"XA-{machine:03}" for machine in MACHINE]
NAMES = np.array(["Ada", "Bea", "Cleo", "Dora", "Edda", "Fay", "Gus", "Hal", "Ivo"])[MACHINE]
HALLS = [f"Hall {machine % 3}" for machine in MACHINE]
TEXTS = ["Seal failed, replaced", "Belt snapped, replaced"] * 36
DECOYS = {
    "System status": np.array(["TECO CNF", "CLSD"])[ROW // 5 % 2],
    "Equipment status": np.array(["Operating", "Standby"])[ROW // 7 % 2],
    "Location": HALLS,
    "Machine downtime": ROW % 13,
    "Equipment type": np.array(["Pump", "Fan", "Mixer"])[MACHINE % 3],
    "Engineer": np.array(["J Smith", "A Khan", "M Rossi", "L Chen"])[ROW // 3 % 4],
    "Work centre": [f"MECH{row // 2 % 4}" for row in ROW],
}


def orders(columns):
    """Nine machines, of which each has eight failures."""
    dates = (np.datetime64("2021-01-04") + 14 * ROW).astype(str)
    return pd.DataFrame({"Date": dates, "Type": "Corrective", "Description": TEXTS, **columns})


def read(frame, **options):
    """The number of assets, and the warnings."""
    records = read_records({"events": frame, "parts": PARTS, **options})
    assert len(records.failures) == len(ROW)
    return len(records.assets), warnings_among(records.notes)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    heading=st.sampled_from(["Functional Loc.", "Item No", "Configuration item", "KKS", "Qwz"]),
    decoys=st.lists(st.sampled_from(sorted(DECOYS)), unique=True),
    is_first=st.booleans(),
)
def test_tags_are_the_asset_under_any_heading(heading, decoys, is_first):
    others = {name: DECOYS[name] for name in decoys}
    columns = {heading: TAGS} | others if is_first else others | {heading: TAGS}
    assert read(orders(columns)) == (9, [])


def test_a_column_that_describes_the_machines_gives_way_to_their_tags():
    assert read(orders({"Equipment group": DECOYS["Equipment type"], "Rego": TAGS})) == (9, [])


def test_reports_are_the_text_whatever_their_heading():
    frame = orders({"Lift No": TAGS}).rename(columns={"Description": "Machine report"})
    assert read(frame) == (9, [])


def test_tags_are_no_parts_without_a_parts_table():
    assert len(read_records({"events": orders({"Item No": TAGS})}).assets) == 9


@pytest.mark.parametrize("others", [{"Location": HALLS}, {"Who": DECOYS["Engineer"]}])
def test_the_register_shows_which_names_are_assets(others):
    register = pd.DataFrame({"Called": NAMES[:9]})
    assert read(orders({"Called": NAMES, **others}), register=register) == (9, [])


@pytest.mark.parametrize(
    ("columns", "taken"),
    [
        ({"Location": HALLS, "Called": NAMES}, 3),
        ({"Equipment": DECOYS["Equipment type"], "Rego": TAGS}, 3),
        ({"Location": [f"Depot {row // 2 % 4}" for row in ROW], "Rego": TAGS}, 4),
        ({"Serial off": [f"SN{row}" for row in ROW], "Rego": TAGS}, 72),
        ({"Rego": TAGS, "Lead": [f"E{row // 2 % 11}" for row in ROW]}, 11),
    ],
)
def test_a_rival_is_named_and_the_advice_works(columns, taken):
    assets, warnings = read(orders(columns))
    [said] = [each for each in warnings if each.kind == "events.rival_asset"]
    assert assets == taken
    change, confirm = (shlex.split(own)[0] for own in re.findall(r"--column ('.*?')", said))
    assert read(orders(columns), column=confirm) == (taken, [w for w in warnings if w != said])
    assert read(orders(columns), column=change)[0] == 9


@pytest.mark.parametrize(
    "other",
    [
        {"Stock no": [f"SP-{row % 2}{row % 9}" for row in ROW]},  # Each goes with one part.
        {"Batch": [f"B{row // 4}" for row in ROW]},  # None comes back.
        {"Badge": [f"T{row // 2 % 4}" for row in ROW]},
        {"Old number": [f"N{machine}" for machine in MACHINE]},
    ],
)
@pytest.mark.parametrize("heading", ["Equipment", "Location"])
def test_other_codes_are_no_rivals(heading, other):
    assert read(orders({heading: TAGS, **other})) == (9, [])

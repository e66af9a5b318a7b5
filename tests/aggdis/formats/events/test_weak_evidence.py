"""A column that only looks like a status, a quantity or an installation leaves no row out."""

import pandas as pd
import pytest

from aggdis import InputError
from aggdis.formats.events.reader import read_records
from aggdis.formats.events.status_words import status_of_order
from aggdis.support.notes import warnings_among
from tests.aggdis.formats.events.test_events import plant


def outcome(**options):
    """The number of rows that count, and the kinds of the warnings."""
    records = read_records(options)
    kinds = [found.kind for found in warnings_among(records.notes)]
    return len(records.failures) + len(records.replacements), kinds


def register(columns):
    return pd.DataFrame({"Pump": ["P-1", "P-2", "P-3"], **columns})


@pytest.mark.parametrize("content", ["failures", "replacements"])
@pytest.mark.parametrize(
    "columns",
    [
        {"Production quantity lost": [0, 0, 50] * 20},
        {"Scrap qty": [0, 0, 5] * 20},
        {"Qty": 0},
        {"Qty": -1},
        {"Status": ["Closed", "Closed - no further action", "Completed without issues"] * 20},
        {"Status": "Closed", "Equipment status": ["Withdrawn", "Operating"] * 30},
        {"Status": "Closed", "Part status": ["Obsolete", "Active"] * 30},
        {"Invoice status": ["Closed", "Closed", "Open"] * 20},
        {"Claim status": ["Closed", "Closed", "Rejected"] * 20},
        {"State": ["OR", "CA", "WA"] * 20},
        {"State": ["New York", "Texas", "Ohio"] * 20},
    ],
)
def test_every_row_counts(content, columns):
    assert outcome(**{content: plant(**columns)}) == (60, [])


def test_the_quantity_can_be_named_or_set_aside():
    counts = [0, 1, 1] * 20
    assert outcome(replacements=plant(**{"Qty issued": counts})) == (40, [])
    assert outcome(replacements=plant(Qty=counts), column="quantity=") == (60, [])
    assert outcome(replacements=plant(Drawn=counts), column="quantity=Drawn") == (40, [])
    assert outcome(failures=plant(Qty=counts)) == (60, ["orders.failures_of_0"])


def test_the_parent_can_be_named_or_set_aside():
    earlier = [""] * 3 + ["100"] + [""] * 56
    orders = plant(Order=range(100, 160), Parent=earlier)
    assert outcome(failures=orders, column="parent=") == (60, [])
    orders = orders.rename(columns={"Parent": "After"})
    assert outcome(failures=orders, column="parent=After") == (59, [])


def test_a_file_with_no_row_left_is_refused_with_the_reason():
    with pytest.raises(InputError, match=r"all its rows were left out \(cancelled: 60\)"):
        outcome(failures=plant(Status="CAN"))
    with pytest.raises(InputError, match=r"all its rows were left out \(a spare that was returned"):
        outcome(replacements=plant(Qty=[1, 1, 1, -1, -1, -1] * 10))


@pytest.mark.parametrize(
    ("meaning", "statuses"),
    [
        ("done", "Completed, not closed|Closed, to be invoiced|Erledigt ohne Mängel"),
        ("open", "Not yet closed|Not fully done|Completed: no|Nicht erledigt|To be closed"),
        ("cancelled", "Closed - no work done|Closed without completion|Closed, not carried out"),
        (None, "Closed - not required|Closed - no fault found"),
    ],
)
def test_a_negation_belongs_to_the_next_word(meaning, statuses):
    assert {status_of_order(status) for status in statuses.split("|")} == {meaning}


def test_a_second_status_heeds_given_meanings():
    orders = plant(**{"Status": "Closed", "User status": ["Obsolete", "Z9", "Z9"] * 20})
    assert outcome(failures=orders) == (40, [])
    meanings = {"status": {"Obsolete": "done", "Z9": "cancelled"}}
    assert outcome(failures=orders, meanings=meanings) == (20, [])


def test_a_status_of_an_unknown_thing_is_a_warning():
    orders = plant(**{"Crew status": ["Closed", "Closed", "Cancelled"] * 20})
    assert outcome(failures=orders) == (60, ["orders.status_unheeded"])
    assert outcome(failures=orders, column="status=") == (60, [])
    assert outcome(failures=orders, column="status=Crew status") == (40, [])


@pytest.mark.parametrize(
    "columns",
    [
        {"Repaired": ["yes", "yes", "no"] * 20},
        {"Confirmed": ["yes", "yes", ""] * 20},
        {"State": ["New", "Repaired", "Repaired"] * 20},
        {"Status": ["Closed"] * 55 + ["Open"] * 5},
    ],
)
def test_a_failure_counts_while_its_order_is_open(columns):
    assert outcome(failures=plant(**columns)) == (60, [])


def test_orders_that_stay_open_for_years_are_a_warning():
    dates = pd.date_range("2018-01-01", periods=60, freq="30D").astype(str)
    orders = plant(Date=dates, Status=["Closed", "Closed", "Open"] * 20)
    assert outcome(replacements=orders) == (40, ["orders.long_open"])
    assert outcome(replacements=orders, done="Closed") == (40, [])
    assert outcome(replacements=orders.assign(Status=["Closed"] * 48 + ["Open"] * 12)) == (48, [])


@pytest.mark.parametrize(
    ("heading", "column", "is_retired"),
    [
        ("Equipment status", None, True),
        ("Equipment status", "status=", False),
        ("Warranty status", None, False),
        ("Condition", "status=Condition", True),
    ],
)
def test_only_the_assets_own_status_retires_it(heading, column, is_retired):
    assets = register({heading: ["Active", "Active", "Inactive"]})
    records = read_records({"failures": plant(), "register": assets, "column": column})
    assert any(f"By {heading!r}" in text for text in records.notes) == is_retired


@pytest.mark.parametrize(
    "columns",
    [{"Lease start": "2022-09-01"}, {"Starts per year": 2023}, {"End of contract": "2022-09-01"}],
)
def test_the_dates_of_other_things_are_not_the_assets(columns):
    assert outcome(failures=plant(), register=register(columns)) == (60, [])


def test_many_rows_before_the_installation_are_a_warning_until_it_is_named():
    assets = register({"Start date": ["2022-05-20", "2022-05-20", "2015-01-01"]})
    options = {"failures": plant(), "register": assets}
    assert outcome(**options) == (46, ["register.many_predecessors"])
    assert outcome(**options, column="installed=Start date") == (46, [])

"""Columns of a table of lifetimes whose headings have more than one meaning."""

import numpy as np
import pandas as pd
import pytest

import aggdis

TIMES = 100 + 37 * np.arange(24)


def read(column=None, **columns):
    """The failures, the survivors and the kinds of the warnings."""
    table = pd.DataFrame({"time": TIMES, "event": [1, 1, 0] * 8} | columns).dropna(
        axis=1, how="all"
    )
    result = aggdis.lives(table, column=column)
    [part] = result.to_dict()["parts"]
    kinds = {found.kind.removeprefix("lifetime_table.") for found in result.warnings}
    return part["failures"], part["censored"], kinds


@pytest.mark.parametrize("heading", ["Qty (EA)", "Anzahl (Stück)", "Count (bearings)", "Frequency"])
def test_counts(heading):
    assert read(**{heading: [1, 2, 10] * 8}) == (24, 80, set())


@pytest.mark.parametrize(
    ("columns", "kind"),
    [
        ({"Frequency": [50, 60] * 12}, "unused_counts"),
        ({"n (lot)": [1, 2] * 12}, "unused_counts"),
        ({"Last inspection": [5, 12] * 12}, "times_may_be_exact"),
        (
            {"Lower": TIMES - 50, "Upper": np.where([1, 1, 0] * 8, TIMES + 9, np.nan)},
            "times_may_be_exact",
        ),
        ({"Lower limit": 0, "Upper limit": 5000}, "unused_ages"),
        ({"Start (optional)": TIMES // 3}, "unused_ages"),
    ],
)
def test_a_doubtful_column_is_a_warning(columns, kind):
    assert read(**columns) == (16, 8, {kind})


def test_an_age_in_brackets_is_no_other_quantity():
    def laws(heading):
        table = pd.DataFrame({"time": TIMES, "event": 1, heading: TIMES // 3})
        return aggdis.lives(table).to_dict()["parts"][0]["laws"]

    assert laws("Start (age)") == laws("entry")


def test_blank_dates_may_be_survivors():
    pulled = {"event": None, "Pull date": ["2021-01-01", "2022-03-04", ""] * 8}
    assert read(**pulled) == (24, 0, {"unused_ends"})
    assert read("failed=Pull date", **pulled) == (16, 8, set())
    assert read("event=", **pulled) == (24, 0, set())


def test_failures_and_suspensions_side_by_side():
    assert read(event=None, Failures=[2, 0] * 12, Suspensions=[1, 3] * 12) == (24, 48, set())


def test_a_failure_after_the_removal_is_a_warning():
    dates = {"Failure date": ["2022-01-01", "2021-05-01"], "Removal date": ["2021-01-01", ""]}
    result = aggdis.lives(pd.DataFrame({"Install date": "2020-01-01", **dates}))
    assert [found.kind for found in result.warnings] == ["lifetime_table.failed_after_removal"]

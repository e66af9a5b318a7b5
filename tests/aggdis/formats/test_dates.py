from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aggdis import InputError
from aggdis.formats.dates import on_one_clock
from aggdis.formats.tables.table import build_table
from aggdis.formats.times import read_times
from aggdis.support.calendar import Calendar, moment_text
from aggdis.support.durations import parse_duration


def read(*cells, day_first=None, heading="date"):
    table = build_table([heading], enumerate([[cell] for cell in cells], start=2))
    dates = read_times(table, table.columns[0], day_first).dates
    [moments], notes = on_one_clock([dates])
    return list(map(moment_text, moments)), [*dates.notes, *notes]


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-14 15:30", "2024-03-14T15:30:00.250Z", "2024/3/14 3:30 PM", "20240314T153000"),
        *("14/03/2024 15:30", "3/14/24 3:30:00 pm", "14.03.2024, 15:30 Uhr", "14-Mar-24 15:30"),
        *("Thursday, March 14th, 2024 at 3:30 PM", "14. März 2024 15:30", "14 mars 2024 15h30"),
        *("14 de marzo de 2024 15:30", "Thu Mar 14 15:30:00 CET 2024", "2024年3月14日 15:30"),
        *("45365.645833333", "1710430200", "2024-03-14 15:30:00+05:30", "2024-W11-4 15:30"),
        *("14-Mar-24 03.30.00 PM", "2024-03-14-15.30.00", "14Mar2024:15:30:00", "202403141530"),
    ],
)
def test_one_moment_as_people_export_it(text):
    assert read(text)[0] == ["2024-03-14 15:30"]


@given(
    st.lists(st.datetimes(datetime(1970, 1, 1), datetime(2060, 1, 1)), min_size=1, max_size=5),
    st.sampled_from(
        ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M", "%b %d, %Y %H:%M", "%Y%m%dT%H%M"]
    ),
)
def test_what_strftime_writes_reads_back(moments, style):
    moments = [datetime(2024, 3, 14, 1, 1), *moments]  # The first shows which is the day.
    expected = [f"{moment:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for moment in moments]
    assert read(*(moment.strftime(style) for moment in moments))[0] == expected


def test_where_day_and_month_cannot_be_told_apart():
    with pytest.raises(
        InputError, match=r"row 3.*'03/04/2024' could have.*--day-first or --month-first"
    ):
        read("01/01/2024", "03/04/2024")
    assert read("03/04/2024", day_first=True)[0] == ["2024-04-03"]
    assert read("03/04/2024", day_first=False)[0] == ["2024-03-04"]
    dates, [note] = read("03.04.2024")
    assert (dates, "--month-first" in note) == (["2024-04-03"], True)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("13/01/2024", "14/01/2024", "01/15/2024"), "row 4.*is no date with the day first"),
        (("2024-01-31", "2024-02-30"), "row 3.*'2024-02-30' is no date"),
        (("2024-01-31", "2024-02-01", "soon"), "row 4.*expected a date"),
        (("2024-01-31", "9999-12-31"), "row 3.*from 1850 to 2200"),
    ],
)
def test_what_is_no_date_is_named(cells, message):
    with pytest.raises(InputError, match=message):
        read(*cells)


def test_zones_are_put_on_one_clock_but_plain_days_stay():
    dates, [note] = read("2024-03-14 23:30+01:00", "2024-03-14 23:30Z", "2024-03-15 08:00+01:00")
    assert (dates[1], "UTC+1" in note) == ("2024-03-15 00:30", True)
    assert (
        read("2024-01-05 00:00+01:00", "2024-01-06 00:00+01:00", "2024-07-01 00:00+02:00")[0][2]
        == "2024-07-01"
    )


@pytest.mark.parametrize("style", ["%y-%m-%d", "%y.%m.%d", "%y-%b-%d"])
def test_a_two_digit_year_may_come_first(style):
    dates, [note] = read(
        *(datetime(2024, *day).strftime(style) for day in ((1, 5), (2, 17), (3, 9)))
    )
    assert (dates[1], "two digits" in note) == ("2024-02-17", True)
    assert read("14/03/22", "14/03/23", "14/03/24")[0][0] == "2022-03-14"


def test_hours_on_a_meter_are_no_excel_dates():
    table = build_table(["Hours"], [(2, ["45365"])])
    times = read_times(table, table.columns[0], None)
    assert (times.dated, times.unit) == (False, "hour")


def test_months_follow_the_calendar():
    seconds = [
        (datetime(2024, month, 1) - datetime(1970, 1, 1)) / timedelta(seconds=1)
        for month in range(1, 13)
    ]
    calendar = Calendar(seconds[0], parse_duration("monthly"))
    assert calendar.period_of(seconds).tolist() == list(range(1, 13))
    assert calendar.text(15) == "2025-03-01"

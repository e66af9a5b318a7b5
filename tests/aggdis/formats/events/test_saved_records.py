"""Records as systems save them give what a plain file does."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis.formats.events.entry_errors import stray_dates
from aggdis.formats.events.reader import read_records
from aggdis.formats.tables.reader import read_table
from aggdis.support.durations import DAY
from aggdis.support.names import Names, as_name
from aggdis.support.notes import warnings_among

CASES = Path(__file__).parents[3] / "data" / "cases" / "saved-files"


def days_of(records):
    return sorted(records.clock.text(time)[:10] for time in records.failures.time)


@pytest.fixture(scope="module")
def plain():
    """The orders that all the saved files hold, read by pandas."""
    orders = pd.read_csv(CASES / "zero-date.txt", sep="|", skiprows=[0, 1, 2, 4])[:160]
    dates = pd.to_datetime(orders["Bas. start"], dayfirst=True).astype(str)
    return orders.assign(Date=dates, Part="bearing")[["Date", "Equipment ", "Part", "Type"]]


@pytest.mark.parametrize(
    "name", ["zero-date.txt", "mixed.xlsx", "numbers.xlsx", "html.xls", "mhtml.xls", "xml2003.xls"]
)
def test_each_form_gives_the_same_failures(plain, name):
    records = read_records({"events": CASES / name})
    assert days_of(records) == sorted(plain.query("Type == 'PM01'")["Date"])
    assert len(warnings_among(records.notes)) == (name == "zero-date.txt")


def test_hours_in_a_workbook():
    table = read_table(CASES / "hours.xlsx", ["Hours"])
    assert 594 in table.numbers(table.column("Hours"))


@pytest.mark.parametrize("date", ["1900-01-01", "1980-01-06", "2080-06-06"])
def test_many_rows_with_a_placeholder_are_left_out(plain, date):
    records = read_records({"events": pd.concat([plain, plain[-12:].assign(Date=date)])})
    assert days_of(records) == days_of(read_records({"events": plain}))
    assert warnings_among(records.notes)


def test_many_recent_alarms_do_not_outvote_the_failures():
    times = pd.date_range("2017-09-01", periods=2000, freq="h")
    alarms = pd.DataFrame({"asset": "T0", "date": times, "code": "hot"})
    assert len(read_records({"failures": CASES / "failures.csv", "alarms": alarms}).failures) == 8


@pytest.mark.parametrize("failures", [[610, 640, 680], [0, 40, 90, 130, 160, 610, 640, 680]])
def test_a_mistyped_year_in_a_short_file_is_still_found(failures):
    alarms = np.linspace(600, 700, 2000)
    first, last = stray_dates(np.array([-7000, *failures]) * DAY, alarms * DAY)
    assert (first, last) == (min(*failures, 600) * DAY, np.inf)


def test_a_word_that_two_columns_share_is_no_shift():
    records = read_records({"failures": CASES / "breaks.csv", "column": {"part": ""}})
    assert len(records.failures) == len(pd.read_csv(CASES / "breaks.csv"))


def test_midnight_in_summer_keeps_its_day():
    orders = pd.read_csv(CASES / "summer.csv").query("Type == 'CM'")
    records = read_records({"events": CASES / "summer.csv"})
    assert days_of(records) == sorted(orders["Time"].str[:10])


def test_unix_time_is_in_utc():
    failures = [{"time": f"2021-03-{day}T12:00:00-07:00"} for day in (16, 21)]
    alarms = [{"time": 1615910400}]  # 2021-03-16 at 16:00 UTC.
    records = read_records({"failures": failures, "alarms": alarms})
    assert records.failures.time.min() - records.alarms.time[0] == 3 * 3600


def test_init_takes_odd_names_and_words_among_readings(plain, tmp_path):
    part, code = "ball\u200cbearing", "Vibration high. " * 20
    failed = plain.query("Type == 'PM01'")
    before = (pd.to_datetime(failed["Date"]) - pd.Timedelta(days=30)).astype(str)
    readings = plain[["Date", "Equipment "]].assign(**{"Load\n(%)": ["Bad Input", *["5"] * 159]})
    result = aggdis.init(
        events=plain.assign(Part=part),
        alarms=failed[["Equipment "]].assign(Date=before, Code=code),
        readings=readings,
        period="4w",
        out=tmp_path / "model.toml",
    )
    model = aggdis.load(tmp_path / "model.toml")
    assert model.components[0].name == part
    assert Names("signal", [signal.name for signal in model.signals]).get(code) == 0
    assert any("'Load (%)', a cell such as 'Bad Input'" in note for note in result.notes)


def test_long_names_that_start_alike_stay_apart():
    assert as_name("a" * 300 + "1") != as_name("a" * 300 + "2")

"""Meters: their layouts, what is mended in their readings, and counters among the sensors."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import aggdis
from aggdis import InputError
from aggdis.cli.records import files
from aggdis.formats.events.reader import Expected, read_records
from aggdis.support.durations import DAY
from aggdis.support.meters import Meter
from aggdis.support.notes import warnings_among
from tests.support.pomdps import seeds

DAYS = [str(day.date()) for day in pd.date_range("2024-01-01", periods=12, freq="30D")]
TRUE = [9000 + 300 * step for step in range(12)]  # Ten hours a day.
FAILURES = pd.DataFrame(
    {"Date": [DAYS[0], *DAYS[2:]], "Equipment": ["P-1", "P-2"] * 5 + ["P-1"], "Part": "seal"}
)


def wide(own=TRUE, heading="Running hours"):
    """The readings of P-1, and sound ones of P-2."""
    names = ["P-1"] * 12 + ["P-2"] * 12
    return pd.DataFrame({"Date": DAYS * 2, "Equipment": names, heading: [*own, *TRUE]})


def read(**options):
    return read_records({"failures": FAILURES, **options})


def totals(records, asset=0):
    meter = records.meters[0]
    return meter.total[meter.asset == asset].tolist()


def kinds(notes):
    found = {getattr(text, "kind", "") for text in notes}
    return {kind[7:] for kind in found if kind.startswith("meters.")} - {"taken"}


def changed(**readings):
    return [readings.get(f"at{step}", value) for step, value in enumerate(TRUE)]


def but(*steps):
    return [value for step, value in enumerate(TRUE) if step not in steps]


def test_a_wide_table_has_a_meter_in_each_column_that_counts_up():
    table = wide().assign(Starts=np.tile(np.arange(12) * 7, 2), Pressure=np.tile([3, 5], 12))
    records = read(meters=table[::-1])
    assert [(m.name, m.unit) for m in records.meters] == [
        ("Running hours", "hours"),
        ("Starts", "starts"),
    ]
    assert totals(records) == TRUE
    assert records.meters[0].memory == 365.25 * DAY
    assert not warnings_among(records.notes)


def test_a_long_table_names_its_meters_by_their_units_whichever_it_has():
    hours = wide(heading="Counter reading").assign(Unit="H", Point=np.repeat([41, 42], 12))
    km = hours.assign(Unit="KM", Point=hours["Point"] + 10, **{"Counter reading": TRUE * 2})
    for table, names in ((hours, ["hours"]), (pd.concat([km, hours]), ["hours", "km"])):
        records = read(meters=table.assign(MeasDocument=range(900, 900 + len(table))))
        assert [meter.name for meter in records.meters] == names
        assert totals(records) == TRUE


def test_a_long_table_may_name_its_meters_and_have_gauges_among_them():
    rows = [
        {"ASSETNUM": "P-1", "METERNAME": name, "READINGDATE": day, "READING": value, "DELTA": 300}
        for step, day in enumerate(DAYS)
        for name, value in (("RUNHOURS", TRUE[step]), ("TEMP", 60 + step % 2))
    ]
    records = read(meters=pd.DataFrame(rows).assign(METERREADINGID=range(24)))
    assert totals(records) == TRUE
    assert kinds(records.notes) == {"not_counters"}
    assert [(m.name, m.unit) for m in records.meters] == [("RUNHOURS", "hours")]
    assert records.ledgers[1].rows_used == 12


def test_numbered_names_are_of_meters_if_assets_share_them_and_else_of_points():
    table = wide(heading="Value")
    shared = pd.concat([table.assign(Meter="Meter 1"), table.assign(Meter="Meter 2")])
    assert [meter.name for meter in read(meters=shared).meters] == ["Meter 1", "Meter 2"]
    own = table.assign(Meter="M" + table["Equipment"])
    assert [meter.name for meter in read(meters=own).meters] == ["Value"]


def test_a_sheet_may_have_a_column_for_each_asset():
    sheet = pd.DataFrame({"Date": DAYS, "P-1": changed(at5=None), "P-2": changed(at3=99_000)})
    records = read(meters=sheet, until=DAYS[10])
    assert [totals(records, asset) for asset in (0, 1)] == [but(5, 11), but(3, 11)]
    assert list(records.ledgers[1].left_out) == ["after --until"]


def test_a_reading_with_a_mistyped_year_is_left_out():
    assert totals(read(meters=wide().replace({DAYS[5]: "2014-05-30"}))) == but(5)


@pytest.mark.parametrize(
    ("typed", "expected", "said", "warns"),
    [
        (changed(at5=105000), but(5), "mistyped", False),
        (changed(at5=1050), but(5), "mistyped", False),
        (changed(at5=10900), but(5), "mistyped", False),  # It was possible, until the next.
        (changed(at0=90000), but(0), "mistyped", False),
        (changed(at0=900), but(0), "mistyped", False),
        (changed(at11=123000), but(11), "unconfirmed", True),
        (changed(at11=1230), but(11), "unconfirmed", True),
        (changed(at4=0, at5=0), but(4, 5), "zero", False),
        (changed(at0=0, at1=0), but(0, 1), "zero", False),
        ([value % 10_000 for value in TRUE], TRUE, "rolled_over", False),
        ([*TRUE[:7], *(value - TRUE[7] + 120 for value in TRUE[7:])], TRUE, "reset", False),
        (changed(at11=120), TRUE, "reset", False),
        ([*TRUE[:7], *(value - 5000 for value in TRUE[7:])], TRUE, "reset", False),
        ([*TRUE[:7], *(value + 5000 for value in TRUE[7:])], TRUE, "jumped", True),
    ],
)
def test_faults_are_mended_and_told(typed, expected, said, warns):
    records = read(meters=wide(typed))
    assert totals(records) == expected
    assert kinds(records.notes) == {said}
    assert bool(warnings_among(records.notes)) == warns
    assert records.ledgers[1].rows_left_out == len(TRUE) - len(expected)


@given(seeds)
def test_the_total_never_falls_and_stays_near_the_true_use(seed):
    random = np.random.default_rng(seed)
    true = np.round(20_000 + np.cumsum(random.uniform(240, 360, 12)))
    typed = true.copy()
    slip, reset = random.permutation([random.integers(2, 4), random.integers(7, 10)])
    typed[reset:] -= true[reset] - random.integers(1, 240)
    typed[slip] *= 10
    records = read(meters=wide(typed, random.choice(["Hours", "Odometer"])))
    found = records.meters[0].totals(np.zeros(12, dtype=int), records.meters[0].time[-12:], 0)
    assert (np.diff(found) >= 0).all()
    assert found[:2].tolist() == true[:2].tolist()
    assert np.abs(found - true).max() <= 240


def test_measuring_points_follow_one_another_or_are_a_warning():
    table = wide([*TRUE[:6], *(value + 200 for value in TRUE[6:])])
    table["Measuring point"] = [1] * 6 + [2] * 6 + [3] * 12
    assert totals(read(meters=table)) == TRUE
    loaded = table[12:20].assign(**{"Measuring point": 4, "Running hours": range(8)})
    records = read(meters=pd.concat([table, loaded]))
    assert totals(records, asset=1) == TRUE
    assert kinds(warnings_among(records.notes)) == {"several_points"}


def test_what_is_no_counter_is_refused_or_doubted():
    with pytest.raises(InputError, match=r"meters: 'Hours' often falls .* running total"):
        read(meters=wide(heading="Hours").assign(Hours=np.tile([300, 280], 12)))
    with pytest.raises(InputError, match="--meters goes with records"):
        read_records({"meters": wide()})
    minutes = wide().assign(**{"Running hours": 60 * np.array(TRUE * 2)})
    assert kinds(warnings_among(read(meters=minutes).notes)) == {"not_hours"}
    assert kinds(warnings_among(read(meters=wide().query("Date < '2024-03'")).notes)) == {"stale"}


def test_readings_count_from_the_installation_to_the_end_and_do_not_start_the_records():
    register = [{"Equipment": "P-1", "Installed": DAYS[2]}, {"Equipment": "P-2", "Installed": ""}]
    records = read(meters=wide(), register=register, until=DAYS[8])
    assert [totals(records, asset) for asset in (0, 1)] == [TRUE[2:9], TRUE[:9]]
    late = read_records({"failures": FAILURES[8:10], "meters": wide()})
    assert (late.clock.text(late.since), late.clock.text(late.until)) == (DAYS[9], DAYS[11])
    assert totals(late) == TRUE


def test_an_asset_that_only_the_meters_name_is_in_the_fleet():
    records = read(meters=pd.concat([wide(), wide()[:12].assign(Equipment="P-3")]))
    assert records.assets == ("P-1", "P-2", "P-3")
    assert records.in_service.all()
    assert kinds(warnings_among(records.notes)) == {"only_read"}


def test_any_order_that_was_done_may_hold_a_reading():
    table = wide(heading="odometer").assign(replacement=[0] * 5 + [1] + [0] * 18, Status="done")
    table.loc[3, "Status"] = "cancelled"
    column = {"kind": "replacement", "meter": "odometer"}
    records = read_records({"events": table, "corrective": "1", "column": column})
    assert totals(records) == but(3)
    assert len(records.failures) == 1


def test_a_jobs_hours_are_not_the_meter_with_the_same_heading():
    orders = FAILURES.assign(Hours=6)
    options = {"failures": orders, "meters": wide(heading="Hours"), "column": "meter=Hours"}
    assert totals(read_records(options)) == TRUE


def test_a_registers_reading_is_of_the_last_day():
    register = [
        {"Equipment": name, "Installed": "2020-01-01", "km": 5e4} for name in ("P-1", "P-2")
    ]
    records = read(register=register, column="meter=km")
    assert totals(records) == [0, 5e4]
    assert records.meters[0].time[1] == records.until
    assert not records.attributes


def test_a_counter_among_readings_is_a_meter_and_wear_is_not():
    since_renewal = [0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 2, 0]
    table = wide().assign(X17=TRUE * 2, Crack=TRUE * 2, Sag=since_renewal * 2)
    records = read(readings=table)
    assert [meter.name for meter in records.meters] == ["Running hours", "X17"]
    assert records.readings[0].sensors == ("Crack", "Sag")
    alone = read(readings=wide())
    assert not alone.readings
    assert alone.given == {"failures", "meters"}
    assert not read(readings=table, column="meter=").meters
    options = {"failures": FAILURES, "readings": wide()}
    assert not read_records(options, Expected(signals=["Running hours"])).meters
    unrenewed = read_records({"readings": table})
    assert unrenewed.readings[0].sensors == ("X17", "Crack", "Sag")


def test_the_records_file_keeps_the_meters_and_no_output_may_replace_them(tmp_path):
    orders, meters, saved = (tmp_path / name for name in ("orders.csv", "meters.csv", "r.toml"))
    FAILURES.to_csv(orders, index=False)
    wide().assign(A=TRUE * 2, B=TRUE * 2).to_csv(meters, index=False)
    first = aggdis.records(saved, failures=orders, meters=meters, column=["meter=A", "meter=B"])
    assert [(meter.name, meter.usual_use) for meter in first.meters] == [("A", 10), ("B", 10)]
    assert aggdis.records(records=saved).meters == first.meters
    assert str(meters) in files({"records": str(saved)})


@given(seeds)
def test_a_meters_totals_and_rates_agree_with_each_assets_own_interpolation(seed):
    random = np.random.default_rng(seed)
    counts = random.integers(0, 6, 4)
    times = [1.7e9 + np.sort(random.choice(20, count, replace=False)) for count in counts]
    values = [np.cumsum(random.uniform(0, 9, count)) for count in counts]
    assets = np.array([0, 1, 2, 150_000])
    meter = Meter("h", "hours", assets.repeat(counts), *map(np.concatenate, (times, values)), 5.0)
    known = np.nextafter(1.7e9 + random.integers(25), 0)  # A reading at that very time is later.
    at = 1.7e9 + random.uniform(-5, 30, 4)
    for index in range(4):
        time, value = (each[index][times[index] <= known] for each in (times, values))
        rate = 2.0
        expected = value[0] + rate * (at[index] - time[0]) if len(time) else rate * at[index]
        if len(time) > 1:
            start = max(np.searchsorted(time, time[-1] - 5, side="right") - 1, 0)
            end = max(np.searchsorted(time, time[0] + 5, side="right") - 1, 1)
            rate = (value[-1] - value[start]) / (time[-1] - time[start])
            early = (value[end] - value[0]) / (time[end] - time[0])
            expected = np.interp(at[index], time, value) + rate * max(at[index] - time[-1], 0)
            expected -= early * max(time[0] - at[index], 0)
        for own, asset in ((meter, assets[[index]]), (meter.of_assets(assets[::-1]), [3 - index])):
            asset = np.array(asset)
            assert own.readings(asset, known) == len(time)
            assert own.rates(asset, 2.0, known) == pytest.approx(rate)
            assert own.totals(asset, at[index], 2.0, known) == pytest.approx(expected, abs=1e-4)

import numpy as np
import openpyxl
import pandas as pd
import pytest

from aggdis import InputError
from aggdis.formats.events.reader import read_records
from tests.support.fleet_records import simulated_records

ORDERS = [
    ("2024-01-15", "P-9", "seal", "corrective"),
    ("2024-02-20", "P-10", "belt", "preventive"),
    ("2024-03-05", "P-9", "belt", "corrective"),
    ("2024-03-25", "P-10", "seal", "corrective"),
    ("2024-04-02", "P-11", "seal", "preventive"),
]


@pytest.fixture
def file(tmp_path):
    def write(text, name="orders.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def rows_of(records, kind):
    events, names = getattr(records, kind), records.codes if kind == "alarms" else records.parts
    columns = zip(events.time.tolist(), events.asset.tolist(), events.label.tolist(), strict=True)
    return sorted(
        (records.clock.text(t), records.assets[a], names[label]) for t, a, label in columns
    )


def check(records):
    for kind, wanted in (("failures", "corrective"), ("replacements", "preventive")):
        assert rows_of(records, kind) == [row[:3] for row in ORDERS if row[3] == wanted]
    assert records.assets == ("P-9", "P-10", "P-11")


@pytest.mark.parametrize(
    ("header", "row", "kinds"),
    [
        ("Date,Asset,Part,Type", "{0},{1},{2},{3}", ("Corrective", "Preventive")),
        (
            "WONUM,WORKTYPE,ASSETNUM,ACTFINISH,ACTSTART,Component,Cost",
            "7,{3},{1},2024-12-31,{0},{2},1.5",
            ("CM", "PM"),
        ),
        (
            "Bauteil;Auftragsart;Maschinennummer;Störungsdatum;Monteur",
            "{2};{3};{1};{0};Nord",
            ("PM01", "PM02"),
        ),
        (
            "Équipement\tDate d'arrêt\tPièce\tNature",
            "{1}\t{0}\t{2}\t{3}",
            ("Non planifié", "Planifié"),
        ),
        ("Plant export\n\nTarih|Makine|Parça|Tür", "{0}|{1}|{2}|{3}", ("Arıza", "Planlı")),
        ("k1,k2,k3,k4", "{2},{3},{0},{1}", ("Unplanned", "Planned")),
    ],
)
def test_other_plants_headings(file, header, row, kinds):
    lines = [row.format(*order[:3], kinds[order[3] == "preventive"]) for order in ORDERS]
    records = read_records({"events": file("\n".join([header, *reversed(lines)]))})
    check(records)
    assert "the asset is" in records.sources


def test_the_user_overrules_columns_and_kinds(file):
    lines = [f"{d},north,{a},{p},{'Z1' if k == 'corrective' else 'Z2'}" for d, a, p, k in ORDERS]
    path = file("\n".join(["Date,Unit,Position,Part,Type", *lines]))
    with pytest.raises(InputError, match=r"'Type' mean a failure.*--corrective VALUE.*'Z1', 'Z2'"):
        read_records({"events": path})
    options = {"events": path, "corrective": "z1", "preventive": ["Z2"]}
    check(read_records(options | {"column": {"asset": "position"}}))
    with pytest.raises(InputError, match="--column asset: unknown column 'Positon'; did you mean"):
        read_records(options | {"column": ["asset=Positon"]})


def test_files_settle_each_others_spellings_dates_and_events(file):
    failures = file(
        "Date,Machine,Part\n03/04/2024 14:10,007,Seal\n03/04/2024 14:10,007,Seal", "f.csv"
    )
    replacements = file("a,b,c\n03/04/2024,7,seal; belt\n25/04/2024,8,belt", "r.csv")
    records = read_records({"failures": failures, "replacements": replacements})
    assert rows_of(records, "failures") == [("2024-04-03 14:10", "007", "seal")]
    assert rows_of(records, "replacements") == [
        ("2024-04-03", "007", "belt"),
        ("2024-04-25", "8", "belt"),
    ]
    assert "counted once: 1." in " ".join(records.notes)


def test_sheets_and_encodings(file, tmp_path):
    book = openpyxl.Workbook()
    for title in ("Notes", "Failures", "Planned"):
        sheet = book.create_sheet(title)
        sheet.append(["When", "Pump", "Part"])
        for date, *names, kind in ORDERS:
            if title == {"corrective": "Failures", "preventive": "Planned"}[kind]:
                sheet.append([pd.Timestamp(date).to_pydatetime(), *names])
    book.save(path := tmp_path / "plant.xlsx")
    check(read_records({"failures": path, "replacements": f"{path}#planned"}))
    with pytest.raises(InputError, match="unknown sheet 'Planed'; did you mean 'Planned'"):
        read_records({"replacements": path, "sheet": "Planed"})
    russian = file("Дата;Деталь\n2024-01-15;ремень", encoding="cp1251")
    assert read_records({"failures": russian, "encoding": "cp1251"}).parts == ("ремень",)


def test_a_shifted_row_is_named_and_left_out(file):
    lines = [f"2024-01-{day:02},P-{day % 3},job {day},Corrective,{day}.5" for day in range(1, 29)]
    lines[6] = "2024-01-07,P-1,won,t start,Corrective"
    records = read_records({"events": file("\n".join(["Date,Asset,Text,Type,Cost", *lines]))})
    assert len(records.failures) == 27
    assert "stray separator: row 8." in records.notes[0]


def test_replacements_from_before_failures_were_recorded_only_give_ages():
    frames = simulated_records(30, 600, seed=1)
    frames["failures"] = frames["failures"].query("date >= '2022-09-01'")
    del frames["alarms"]
    records = read_records(frames)
    assert "2022-09-01" <= records.clock.text(records.since) <= "2022-09-04"
    assert "those only give ages" in records.notes[0]


def test_assets_that_join_late_or_leave_early():
    def in_service(frame):
        return frame.query(
            "~(asset == 3 & date < '2022-12-01') & ~(asset == 5 & date > '2022-09-01')"
        )

    frames = {kind: in_service(frame) for kind, frame in simulated_records(60, 700, seed=2).items()}
    records = read_records(frames)
    assert np.flatnonzero(records.joined > records.since).tolist() == [2]
    assert np.flatnonzero(~records.in_service).tolist() == [4]
    service = [{"Asset": 5}, {"Asset": 6, "To": "2023-01-01"}, {"Asset": 99, "From": "2023-06-01"}]
    told = read_records(frames | {"service": service})
    assert (np.flatnonzero(~told.in_service).tolist(), told.assets[-1]) == ([5], "99")


def test_until_includes_its_day_unless_it_has_a_time():
    rows = [{"date": f"2024-01-0{day} 18:00", "part": "seal"} for day in (1, 2, 3)]
    counts = [
        len(read_records({"failures": rows, "until": u}).failures)
        for u in ("2024-01-02", "2024-01-02 06:00")
    ]
    assert counts == [2, 1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "the file is empty"),
        ("Date,Part\n", {}, "it has no events"),
        ("2024-01-01,P-1,seal\n2024-01-02,P-1,seal", {}, "it has no header"),
        ("Pump,Part\nP-1,seal", {}, "has the dates. Say so with --column time=NAME"),
        (
            "Date,x,y,z\n2024-01-01,a,b,c\n2024-01-02,d,e,f",
            {},
            "is the asset. Say so with --column asset=NAME",
        ),
        ("Date,Part\n2024-01-01,seal", {"until": "2023-01-01"}, "no row is before --until"),
        ("Date,Part\n2024-01-01,seal", {"since": "last year"}, "--since: expected a date"),
        ("Date,Part\n2024-01-01,seal", {"encoding": "rot13"}, "unknown encoding"),
        ("Date,Part\n2024-01-01,seal", {"column": "machine=Part"}, "unknown column role 'machine'"),
    ],
)
def test_what_a_file_lacks_gets_one_message(file, text, options, message):
    with pytest.raises(InputError, match=message):
        read_records({"failures": file(text), **options})


def plant(**columns):
    """Sixty failures of three pumps, a week apart."""
    dates = (np.datetime64("2022-01-03") + 7 * np.arange(60)).astype(str)
    return pd.DataFrame({"Date": dates, "Pump": ["P-1", "P-2", "P-3"] * 20, "Part": "seal"}).assign(
        **columns
    )


def failures_in(frame, **options):
    records = read_records({"failures": frame, **options})
    return rows_of(records, "failures"), " ".join([records.sources, *records.notes])


@pytest.mark.parametrize(
    "decoy",
    [
        {"Unit": "EA"},
        {"Site": ["north", "north", "south"] * 20},
        {"Serial": [f"S{n}" for n in range(60)]},
        {"Parts": 45.5},
        {"Status date": "2024-01-01"},
        {"Install date": ["2015-01-01", "2016-01-01", "2017-01-01"] * 20},
    ],
    ids=lambda decoy: next(iter(decoy)),
)
def test_a_column_that_only_sounds_right_is_passed_over(decoy):
    frame = plant(**decoy)
    assert failures_in(frame[[*decoy, "Date", "Pump", "Part"]])[0] == failures_in(plant())[0]


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (
            {"Date": "2002-03-01"},
            "dated far from all the others, unless --since or --until takes them in: row 61",
        ),
        ({"Date": "2032-03-01"}, "dated far from all the others"),
        (
            {"Date": "2022-06-01", "Status": "Cancelled"},
            "not carried out, with 'Status' 'Cancelled': row 61",
        ),
        ({"Date": "2022-01-03 00:05"}, "taken to be about that failure: 1."),
    ],
)
def test_one_slip_is_named_and_changes_nothing(extra, words):
    frame = plant(Status="Closed")
    rows, notes = failures_in(pd.concat([frame, frame[:1].assign(**extra)]))
    assert (rows, words in notes) == (failures_in(frame)[0], True)


def test_assets_spelt_differently_in_two_files_are_refused():
    failures = plant(Pump=[f"P-{n % 6}" for n in range(60)])
    alarms = failures.assign(Pump=failures.Pump.str.replace("-", "")).rename(
        columns={"Part": "Code"}
    )
    with pytest.raises(InputError, match=r"'P-0'.*the other files have 'P0'.*Spell them alike"):
        read_records({"failures": failures, "alarms": alarms})


def test_assets_under_merged_cells_and_dates_in_three_columns():
    frame = plant().sort_values(["Pump", "Date"])
    frame[["Year", "Month", "Day"]] = frame.pop("Date").str.split("-", expand=True)
    assert (
        failures_in(frame.assign(Pump=frame.Pump.mask(frame.Pump.duplicated())))[0]
        == failures_in(plant())[0]
    )


@pytest.mark.parametrize(
    ("kind", "is_failure"),
    [
        ("Planned repair", False),
        ("Unexpected replacement", True),
        ("außerplanmäßige Wartung", True),
        ("Routine inspection", None),
        ("No failure", None),
    ],
)
def test_kinds_of_order_in_words(kind, is_failure):
    records = read_records({"events": plant(Type=["Breakdown", "Breakdown", kind] * 20)})
    assert (len(records.failures), len(records.replacements)) == (
        40 + 20 * (is_failure is True),
        20 * (is_failure is False),
    )
    with pytest.raises(InputError, match="unknown kind of order 'Brakedown'"):
        read_records({"events": plant(Type="Breakdown"), "corrective": "Brakedown"})

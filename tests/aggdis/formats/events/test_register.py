"""Which assets the records are about, and when each was in service."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import aggdis
from aggdis import InputError
from aggdis.fitting.spells import lifetimes_of
from aggdis.formats.events.reader import read_records
from aggdis.formats.logs.from_records import read_event_records
from aggdis.support.notes import warnings_among
from tests.support.pomdps import seeds

CASES = Path(__file__).parents[3] / "data" / "cases"
SPAN = {"since": "2024-01-01", "until": "2024-12-31"}
FAILURES = [
    {"Date": "2024-02-01", "Equipment": "P-1"},
    {"Date": "2024-02-15", "Equipment": "P-2"},  # Before P-2 was installed.
    {"Date": "2024-05-10", "Equipment": "P-2"},
    {"Date": "2024-06-01", "Equipment": "P-3"},
]
REGISTER = pd.DataFrame(
    [
        ("P-1", "HALL-A", "2010-05-01", ""),
        ("P-2", "HALL-B", "2024-04-30", ""),
        ("P-3", "HALL-C", "2010-05-01", "2024-08-31"),
        ("P-4", "HALL-D", "2024-12-01", ""),  # It never failed.
        ("P-5", "HALL-E", "2025-03-01", ""),
        ("P-6", "HALL-F", "2001-01-01", "2020-01-01"),
    ],
    columns=["Equipment", "Functional location", "Installed", "Removed"],
)


def kinds_of_warning(records):
    return [found.kind for found in warnings_among(records.notes)]


def facts(records, kind):
    [found] = [each for each in records.notes if getattr(each, "kind", "") == f"register.{kind}"]
    return found.facts


def in_service(records):
    return [records.assets[asset] for asset in np.flatnonzero(records.in_service)]


@pytest.mark.parametrize(
    "headings",
    [
        ("Installed", "Removed"),
        ("Start-up date", "Decommissioned"),
        ("Inbetriebnahme", "Außerbetriebnahme"),
        ("Mise en service", "Hors service"),
        ("IN_SERVICE_DATE", "OUT_OF_SERVICE_DATE"),
        ("from", "to"),
    ],
)
def test_the_register_says_which_assets_exist_and_when(headings):
    register = REGISTER.set_axis([*REGISTER.columns[:2], *headings], axis=1)
    register.insert(2, "Warranty start", "2030-01-01")
    records = read_records({"failures": FAILURES, "register": register, **SPAN})
    assert in_service(records) == ["P-1", "P-2", "P-4"]
    assert facts(records, "not_yet_in_service")["assets"] == ["P-5"]
    assert facts(records, "no_longer_in_service")["assets"] == ["P-3", "P-6"]
    assert kinds_of_warning(records) == []
    assert list(records.ledgers[0].left_out) == ["before its asset's installation"]
    assert records.ledgers[0].rows_used == len(records.failures) == 3

    known, _ = lifetimes_of(records, 0, new_at_start=False)
    lives = sorted(zip(np.round(known.end).tolist(), known.failed.tolist(), strict=True))
    assert lives == [(10, True), (31, False), (92, False), (236, False), (335, False)]


@given(seeds)
def test_the_time_in_service_and_the_failures_are_those_counted_by_hand(seed):
    random = np.random.default_rng(seed)
    installed = random.integers(-200, 400, size=8)
    removed = installed + random.integers(1, 600, size=8)
    installed[0], removed[0] = -1, 366
    asset, day = np.divmod(random.choice(8 * 120, size=40, replace=False), 120)
    day = 3 * day + 1

    def dates(days):
        return (np.datetime64("2024-01-01") + days).astype(str)

    register = pd.DataFrame({"Tag": [f"T{n}" for n in range(8)], "Installed": dates(installed)})
    register = register.assign(Removed=dates(removed)).sample(frac=1, random_state=0)
    failures = pd.DataFrame({"Date": dates(day), "Machine": [f"t{n}" for n in asset]})
    records = read_records({"failures": failures, "register": register, **SPAN})
    days = np.maximum(np.minimum(removed + 1, 366) - np.maximum(installed, 0), 0)
    assert (records.left - records.joined).sum() / 86400 == pytest.approx(days.sum(), abs=0.01)
    is_own = (installed[asset] <= day) & (day <= removed[asset])
    assert len(records.failures) == records.ledgers[0].rows_used == is_own.sum()
    assert records.in_service.sum() == ((installed < 366) & (removed >= 365)).sum()


def test_dates_under_unknown_headings_are_a_warning_until_they_are_named():
    options = {"failures": FAILURES, **SPAN}
    options["register"] = REGISTER.rename(columns={"Installed": "D1", "Removed": "D2"})
    assert kinds_of_warning(read_records(options)) == ["register.unknown_dates"] * 2
    records = read_records(options | {"column": ["installed=D1", "removed=D2"]})
    assert (in_service(records), kinds_of_warning(records)) == (["P-1", "P-2", "P-4"], [])


def test_years_and_a_status_in_place_of_dates():
    register = REGISTER[["Equipment"]].assign(
        Built=[2010, 2024, 2010, 2024, 2025, 2001],
        Status=["Active", "Active", "Scrapped", "Active", "Active", "Active"],
    )
    records = read_records({"failures": FAILURES, "register": register, **SPAN})
    assert in_service(records) == ["P-1", "P-2", "P-4", "P-6"]
    assert records.clock.text(records.left[2]) == "2024-06-01"


@pytest.mark.parametrize(
    "cells",
    [
        ["unknown", "2024-04-30", "2010"],
        [40299, 45412, 40299],  # As Excel counts days.
        [20100501, 20240430, 0],
    ],
)
def test_dates_of_installation_as_people_write_them(cells):
    register = REGISTER[["Equipment"]][:3].assign(**{"Installed power": 2030, "Installed": cells})
    register["Active"] = ["yes", "yes", "no"]
    records = read_records({"failures": FAILURES, "register": register, **SPAN})
    assert list(map(records.clock.text, records.joined)) == [
        "2024-01-01",
        "2024-04-30",
        "2024-01-01",
    ]
    assert in_service(records) == ["P-1", "P-2"]


def test_the_list_has_the_assets_in_service_with_their_ages():
    law = {"cost": 1, "failure_cost": 5, "weibull": {"scale": 9000, "shape": 2}}
    patch = {"name": "patch", "cost": 1, "transition": [[1, 0], [1, 0]]}
    casing = law | {"name": "casing", "replaceable": False, "work": [patch]}
    seal = law | {"name": "seal", "on_failure": "replace"}
    model = aggdis.Model(period="1 day", horizon="infinite", component=[seal, casing])
    failures = [row | {"Part": "seal"} for row in FAILURES]
    past = read_event_records(model, {"failures": failures, "register": REGISTER, **SPAN})
    assert [past.assets[asset] for asset in past.in_service()] == ["P-1", "P-2", "P-4"]
    start = past.histories.start
    assert start.is_dated.tolist() == [[False, True, False, True], [True] * 4]
    days = (pd.Timestamp("2024-01-01") - pd.Timestamp("2010-05-01")).days
    assert start.ages[1].tolist() == [days, 0, days, 0]


def test_files_may_name_the_assets_by_different_columns_of_the_register():
    alarms = [
        {"Date": "2024-01-30", "Location": "HALL-A", "Code": "heat"},
        {"Date": "2024-12-30", "Location": "HALL-D", "Code": "heat"},
    ]
    records = read_records({"failures": FAILURES, "alarms": alarms, "register": REGISTER, **SPAN})
    assert [records.assets[asset] for asset in records.alarms.asset] == ["P-1", "P-4"]


def test_a_file_is_read_by_its_column_that_the_register_has():
    places = dict(zip(REGISTER["Equipment"], REGISTER["Functional location"], strict=True))
    failures = [row | {"Functional location": places[row["Equipment"]]} for row in FAILURES]
    failures = [row | {"Part": "seal"} for row in failures]
    register = REGISTER.drop(columns="Equipment")
    records = read_records({"failures": failures, "register": register, **SPAN})
    assert (in_service(records), len(records.failures)) == (["HALL-A", "HALL-B", "HALL-D"], 3)


def test_assets_that_the_register_lacks_and_spellings_that_differ_in_a_hyphen():
    failures = [*FAILURES, {"Date": "2024-07-01", "Equipment": "P1"}]
    records = read_records({"failures": failures, "register": REGISTER, **SPAN})
    assert kinds_of_warning(records) == ["register.near_spellings", "register.lacks_assets"]
    assert facts(records, "near_spellings")["groups"] == [["P-1", "P1"]]
    assert facts(records, "lacks_assets") == {"assets": ["P1"], "rows": 1}
    apart = [{"Date": "2024-07-01", "Equipment": name} for name in ("P-1-11", "P-11-1")]
    assert kinds_of_warning(read_records({"failures": apart})) == []


def test_keep_chooses_among_the_registers_assets():
    register = REGISTER.assign(Class=["pump", "fan"] * 3)
    options = {"failures": FAILURES, "register": register, "keep": "Class=pump", **SPAN}
    records = read_records(options)
    assert (records.assets, kinds_of_warning(records)) == (("P-1", "P-3"), [])


def test_an_asset_that_is_listed_twice_is_the_later_one():
    register = pd.concat([REGISTER, REGISTER[1:2].assign(Installed="2000-01-01")])
    records = read_records({"failures": FAILURES, "register": register, **SPAN})
    assert (kinds_of_warning(records), len(records.failures)) == (["register.listed_twice"], 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"register": [{"Asset": "A"}, {"Asset": "B"}]}, "it has the assets .*Spell them alike"),
        ({"register": REGISTER, "keep": "Clas=pump"}, "--keep: there is no column 'Clas'"),
        ({"register": REGISTER, "service": REGISTER}, "give only one of them"),
        ({"register": REGISTER.assign(Removed="2005-01-01")}, "leaves service before it joins"),
        ({"register": REGISTER.assign(Installed="2030-01-01", Removed="")}, "none of its assets"),
    ],
)
def test_a_register_that_does_not_fit_gets_one_message(options, message):
    with pytest.raises(InputError, match=message):
        read_records({"failures": FAILURES, **options})


def test_the_same_tag_at_two_sites():
    options = {"events": CASES / "same-tag-at-two-sites" / "orders.csv"}
    [found] = warnings_among(read_records(options).notes)
    assert "--column 'asset=Site+Asset'" in found
    records = read_records(options | {"column": "asset=Site+Asset"})
    assert (len(records.assets), kinds_of_warning(records)) == (20, [])


def test_an_asset_that_was_moved_is_not_at_two_sites():
    sites = ["north", "north", "south", "south"]
    rows = [{"Date": f"2024-0{n + 1}-01", "Asset": "P-1", "Site": sites[n]} for n in range(4)]
    assert kinds_of_warning(read_records({"failures": rows, "column": "part="})) == []


def test_only_failed_assets():
    options = {"failures": CASES / "only-failed-assets" / "failures.csv"}
    assert kinds_of_warning(read_records(options)) == ["register.only_failed_assets"]
    register = [{"asset": f"P{number}"} for number in range(500)]
    span = {"since": "2015-01-01", "until": "2019-12-31"}
    records = read_records(options | span | {"register": register})
    lives, _ = lifetimes_of(records, 0, new_at_start=True)
    assert kinds_of_warning(records) == []
    assert (lives.failures, lives.end.sum()) == (47, pytest.approx(500 * 1826))

"""Which columns describe the assets."""

import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis import InputError
from aggdis.formats.events.reader import Expected, read_records

ASSETS = 30
NAMES = [f"P-{number}" for number in range(ASSETS)]
MAKES = ["Aquor", "Brenta", "Ciro"] * 10


def orders(assets=range(ASSETS)):
    """Three failures of each of these assets, the latest first."""
    return pd.DataFrame(
        {
            "Date": f"2024-{month:02}-{asset % 28 + 1:02}",
            "Equipment": NAMES[asset],
            "Part": "seal" if month > 3 else "bearing",
            "Make": MAKES[asset].upper() if month == 5 else MAKES[asset],
            "Object type": "pump" if asset < 20 else "fan",
            "Cost": 100 + month,
            "Site": "North",
            "Serial no": f"SN{asset * 37}",
        }
        for month in (9, 5, 2)
        for asset in assets
    )


def register():
    numbers = np.arange(ASSETS)
    return pd.DataFrame(
        {
            "OBJECTID": 7 * numbers + 500,
            "Line": numbers + 1,
            "Equipment": NAMES,
            "Location": [f"HALL-{number}" for number in numbers],
            "Installed": "2010-05-01",
            "Painted": "2012-01-01",
            "Status": "active",
            "Class": "pump",
            "Length": 10.5 + 3.25 * numbers,
            "Number of stages": ["unknown", *(numbers[1:] % 3 + 1)],
            "Model no": 400 + numbers % 2,
            "Remark": [
                f"Moved here from the old works in the year {1990 + n % 4}" for n in numbers
            ],
        }
    )[::-1]


def by_name(records):
    return {attribute.name: attribute for attribute in records.attributes}


def test_a_register_gives_what_describes_an_asset_and_not_what_names_it():
    records = read_records({"failures": orders(range(8)), "register": register()})
    found = by_name(records)
    assert list(found) == ["Class", "Length", "Number of stages", "Model no"]
    assert records.class_attribute == "Class"
    assert found["Length"].numbers.tolist() == (10.5 + 3.25 * np.arange(ASSETS)).tolist()
    assert np.isnan(found["Number of stages"].numbers).tolist() == [True] + [False] * 29
    assert [found["Model no"].text(asset) for asset in (0, 1)] == ["400", "401"]


def test_orders_give_the_columns_that_never_change_within_an_asset():
    records = read_records({"failures": orders()})
    found = by_name(records)
    assert list(found) == ["Make", "Object type"]
    assert records.class_attribute == "Object type"
    assert [found["Make"].text(asset).title() for asset in range(ASSETS)] == MAKES


def test_orders_give_nothing_that_only_the_failed_assets_would_have():
    options = {"failures": orders(range(20)), "register": register()}
    assert "Make" not in by_name(read_records(options))
    make = by_name(read_records(options, Expected(attributes=["make"])))["Make"]
    assert (make.codes < 0).tolist() == [False] * 20 + [True] * 10


def test_the_register_wins_and_translates_the_names():
    table = register().assign(Make="Dorn")
    rows = orders().replace({"Equipment": {name: f"HALL-{name[2:]}" for name in NAMES}})
    options = {"failures": rows, "replacements": orders()[["Date", "Equipment", "Part"]][:9]}
    records = read_records({**options, "register": table, "column": "asset=Equipment"})
    found = by_name(records)
    assert found["Make"].values == ("Dorn",)
    assert [found["Object type"].text(asset) for asset in (19, 20)] == ["pump", "fan"]


def test_the_class_can_be_named_in_the_orders():
    assert read_records({"failures": orders(), "column": "class=Make"}).class_attribute == "Make"
    assert read_records({"failures": orders(), "column": "class="}).class_attribute == ""
    with pytest.raises(InputError, match="'Cost' cannot be the class"):
        read_records({"failures": orders(), "column": "class=Cost"})


def test_the_account_shows_them():
    account = aggdis.records(failures=orders(), register=register())
    shown = {each["name"]: each for each in account.to_dict()["attributes"]}
    assert shown["Length"]["kind"] == "number"
    assert list(shown["Length"]["examples"]) == ["10.5", "104.75"]
    assert shown["Number of stages"]["blanks"] == 1
    assert "10.5 to 104.75" in account._repr_html_()

"""Units, codes and measurements: what is guessed, what is said, and how a user overrules it."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import aggdis
from aggdis.cli.main import main
from aggdis.fleets.learning.codes import with_codes
from aggdis.fleets.learning.records import Categories, records_from
from aggdis.formats.tables.reader import read_table

ROWS = 3000
ROW = np.arange(ROWS)
RNG = np.random.default_rng(0)
CODE, LOAD, DRAWS = RNG.integers(101, 161, ROWS), RNG.integers(40, 100, ROWS), RNG.random(ROWS)
RISK = np.where(np.isin(CODE, [103, 111, 118, 124, 137, 142, 150, 159]), 0.5, 0.02)
FAULTS = {"load": LOAD, "failed": 1 * (DRAWS < RISK)}


def texts(prefix, numbers):
    return [f"{prefix}{number}" for number in numbers]


@pytest.mark.parametrize(
    ("name", "values"),
    [("fault_code", texts("E", CODE)), ("fault_code", CODE), ("x", texts("E", CODE)), ("x", CODE)],
)
def test_codes_are_categories_whatever_they_look_like(name, values):
    learning = aggdis.learn(pd.DataFrame({name: values, **FAULTS}), "failed", bins=4)
    assert learning.columns == {name: "category", "load": "measurement"}
    assert learning.auc == pytest.approx(roc_auc_score(FAULTS["failed"], RISK), abs=0.025)
    assert ("'x'" in " ".join(learning.notes)) == (name == "x")  # A guess is owned up to.


def test_a_code_is_found_however_a_spreadsheet_writes_it():
    network = aggdis.learn(pd.DataFrame({"code": CODE, **FAULTS}), "failed", bins=4).network
    ranking = aggdis.rank(network, [{"code": code} for code in ("103", "103.0", "0103", "E9")])
    risks = [risk for _, risk in ranking.units]
    assert risks[0] == risks[1] == risks[2] == pytest.approx(0.5, abs=0.15)
    assert ranking.outside == {ranking.units[3].unit: ["code"]}
    assert "has not learned 'E9'" in ranking.notes[0]


@pytest.mark.parametrize(
    "risk", [expit((LOAD - 80) / 4), 0.02 + 0.6 * (abs(LOAD - 70) < 3), 0.02 + 0.7 * (LOAD == 50)]
)
def test_whole_numbers_with_a_trend_or_a_band_stay_measurements(risk):
    table = read_table(pd.DataFrame({"x": LOAD, "failed": risk > DRAWS}), ["failed"])
    records = with_codes(records_from(table, "failed", None, None, []))
    assert not isinstance(records.features["x"], Categories)


@pytest.mark.parametrize(
    ("columns", "unit"),
    [
        ({"turbineNum": CODE}, "turbineNum"),
        ({"engine": ROW % 30 + 1}, "engine"),
        ({"x": texts("WTG-", CODE)}, "x"),
        ({"x": texts("K", ROW // 100)}, "x"),
        ({"x": ROW // 100, "y": ROW % 100}, "x"),
        ({"x": ROW % 30 * 7, "day": ROW // 30}, "x"),
        ({"customer_id": CODE}, "customer_id"),
        ({"errorID": texts("error", CODE)}, None),
        ({"fault_code": texts("E", np.sort(CODE))}, None),
        ({"month": ROW // 100}, None),
        ({"pump": LOAD}, None),
        ({"speed": ROW // 100 * 50, "feed": ROW % 100}, None),
    ],
)
def test_which_column_names_the_units(columns, unit):
    table = read_table(pd.DataFrame(columns | FAULTS), ["failed"])
    assert records_from(table, "failed", None, None, []).unit_name == unit


def test_numbered_units_give_no_skill_and_the_user_can_overrule_it(tmp_path):
    turbine = ROW // 200 + 1
    failed = np.where(turbine % 4, 0.01, 0.3) > DRAWS
    table = pd.DataFrame({"turbine_num": turbine, "load": LOAD, "failed": failed})
    table.to_csv(path := tmp_path / "records.csv", index=False)

    def learned(*options):
        line = ["learn", str(path), "--target", "failed", "--bins", "4", "--json", *options]
        return json.loads(CliRunner().invoke(main, line).stdout)

    guessed = learned()
    assert (guessed["unit"], guessed["features"], guessed["auc"]) == ("turbine_num", [], 0.5)
    assert learned("--no-unit")["columns"] == {"turbine_num": "category", "load": "measurement"}
    swapped = learned("--measurements", "turbine_num", "--categories", "load")
    assert swapped["columns"] == {"turbine_num": "measurement", "load": "category"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"categories": "load", "measurements": "load"}, "both --categories and --measurements"),
        ({"categories": "failed"}, "both --target and --categories"),
        ({"measurements": "code"}, "column 'code'"),
        ({"categories": "cod"}, "is it 'code'"),
        ({"unit": True}, "or False for none"),
    ],
)
def test_kinds_that_cannot_be(options, message):
    with pytest.raises(aggdis.InputError, match=message):
        aggdis.learn(pd.DataFrame({"code": texts("E", CODE), **FAULTS}), "failed", **options)

import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import as_numbers
from aggdis.formats.logs.past import read_past
from aggdis.formats.models.writer import model_text
from tests.support.worn_fleets import staged_model

NAN = np.nan
INDEX = {"weights": {"a": 2, "b": -1}, "offset": 1, "zero_periods": 2, "zero_share": 0.5}
SIGNAL = aggdis.Signal(name="wear", inputs=["asset"], mean=[0, 2, 4, 8, 8], std=3, **INDEX)
MODEL = staged_model().replace(signals=[SIGNAL])
ROWS = pd.DataFrame(
    {"period": [1, 2, 4, 5, 6, 7, 8], "a": [1, 2, 5, 9, 3, 3, 4], "b": [1, NAN, 1, 1, NAN, 1, 3]}
)
# The sums are 2, 4, 10, and after the replacement in period 5, unread, 6 and 6.
EXPECTED = [1, 2.5, NAN, 8.5, NAN, NAN, 3, 3]


def from_records(rows):
    past = read_past(MODEL, records={"readings": rows, "replacements": [{"period": 5}]})
    numbers, readings = np.full(past.histories.periods, NAN), past.histories.events.readings
    numbers[readings.period - 1] = as_numbers(readings.value)
    return numbers, past.notes


def test_records_and_a_history_work_out_the_same_numbers():
    numbers, notes = from_records(ROWS)
    np.testing.assert_allclose(numbers, EXPECTED)
    assert any("'wear' went unread" in note for note in notes)
    log = ROWS.assign(replaced=np.where(ROWS.period == 5, "asset", ""))
    timeline = read_past(MODEL, log).histories.timeline(0, Network(MODEL))
    np.testing.assert_allclose(as_numbers(timeline.readings[:, 0]), EXPECTED)


def test_no_number_depends_on_a_later_row():
    for rows in range(1, len(ROWS)):
        numbers, _ = from_records(ROWS[:rows])
        known = ROWS.period[rows - 1]
        np.testing.assert_allclose(numbers[:known], EXPECTED[:known])


def test_a_period_with_several_readings_takes_their_median():
    extra = pd.DataFrame({"period": 4, "a": [999, 4], "b": 1})
    np.testing.assert_allclose(from_records(pd.concat([ROWS, extra]))[0], EXPECTED)


def test_a_missing_zero_is_noted_and_a_missing_column_refused():
    late = ROWS[2:].rename(columns={"period": "cycle"})
    assert any("fleet's zero" in note for note in aggdis.forecast(MODEL, readings=late).notes)
    for table in ("readings", "history"):
        with pytest.raises(aggdis.InputError, match=r"lack .*'b'"):
            aggdis.advise(MODEL, **{table: ROWS.drop(columns="b")})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"weights": None}, "offset goes with weights"),
        ({"weights": {}}, "at least one column"),
        ({"weights": {"wear": 1}}, "own name"),
        ({"zero_periods": None}, "zero_share goes with"),
    ],
)
def test_keys_that_do_not_fit_are_refused(keys, message):
    with pytest.raises(aggdis.InputError, match=message):
        SIGNAL.replace(**keys)


def test_a_large_transition_is_written_by_name_and_read_back(tmp_path):
    model = staged_model((0.75,) * 30, {"heat": range(30)}, {"heat": 1})
    weights = {f"sensor number {n}": n / 7 for n in range(9)}
    model = model.replace(name="m", signals=[model.signals[0].replace(weights=weights)])
    (path := tmp_path / "m.toml").write_text(text := model_text(model))
    assert "s3 = { s3 = 0.75, s4 = 0.25 }" in text
    assert aggdis.load(path) == model
    for old, new, message in [
        ("s4 = 0.25", "x = 0.25", "unknown state"),
        ("\ns3 =", "\n#", "'s3'"),
    ]:
        path.write_text(text.replace(old, new))
        with pytest.raises(aggdis.InputError, match=message):
            aggdis.load(path)


@pytest.mark.parametrize(("outliers", "is_warning"), [(None, True), (0.3, False)])
def test_wild_readings_are_a_warning_unless_the_model_expects_so_many(outliers, is_warning):
    signal = aggdis.Signal(name="wear", inputs=["asset"], mean=[0] * 5, std=1, outliers=outliers)
    rows = [{"period": 1, "wear": 0.5, "failed": ""}, {"period": 2, "wear": 99}]
    [note] = read_past(MODEL.replace(signals=[signal]), rows).notes
    assert note.is_warning == is_warning
    assert "1 of the 2 readings of 'wear'" in note

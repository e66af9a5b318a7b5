import pytest

import aggdis
from aggdis import Component, InputError, Model
from aggdis.formats.models.writer import model_text

TEXT = """
period = "1 week"
currency = "EUR"
horizon = "2 years"

[[component]]
name = "seal"
mttf = "18 months"
delay = "14d"

[[component]]
name = "bearing"
age = "1,680 hours"
lognormal = { median = "70 days", sigma = 0.5 }

[[component.when]]
given = { seal = "defective" }
gamma = { scale = "3 wk", shape = 2 }
"""


def loaded(tmp_path, text):
    (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    return aggdis.load(tmp_path / "plant.toml")


def test_lengths_with_units_become_periods_and_read_back(tmp_path):
    model = loaded(tmp_path, TEXT)
    seal, bearing = model.components
    assert (model.horizon, seal.delay, bearing.age) == (104, 2, 10)
    assert seal.mttf == pytest.approx(1.5 * 365.25 / 7)
    assert (bearing.lognormal.median, bearing.when[0].gamma.scale) == (10, 3)
    assert 'delay = "2 weeks"' in model_text(model)
    assert loaded(tmp_path, model_text(model)) == model


def test_in_python_a_part_waits_for_its_models_period():
    part = Component(name="seal", mttf="2 days").replace(cost=3)
    assert Model(period="8 hours", horizon=5, components=[part]).components[0].mttf == 6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            'period = "1 week"\ncurrency = "EUR"\nhorizon = "2 years"',
            "horizon = 9",
            "'seal': mttf: a length with a unit needs",
        ),
        ("18 months", "18 m", "'seal': mttf: expected a length of time"),
        ("1 week", "fortnight", "period: expected a length of time"),
        ('delay = "14d"', 'on_failure = "mend"', "be 'replace' or 'repair', not 'mend'"),
        (
            'delay = "14d"',
            'on_failure = "replace"\nevident = false',
            "needs its failure to be seen",
        ),
        ('delay = "14d"', 'on_failure = "replace"\ninitial = [0.5, 0.5]', "cannot start failed"),
        ('mttf = "18 months"', "transition = [[1, 0], [0, 1]]", "delay goes with a life law"),
        ('mttf = "18 months"', "hazard = []", "at least one probability"),
        ("sigma = 0.5", "mu = 2, sigma = 0.5", "either a median or mu"),
    ],
)
def test_a_bad_key_names_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, TEXT.replace(old, new))


def test_another_period_than_the_models_is_refused(tmp_path):
    with pytest.raises(InputError, match="for a period of 1 week, not of 1 day"):
        aggdis.forecast(loaded(tmp_path, TEXT), period="1d")


def test_a_fleet_file_takes_no_units():
    part = {"name": "axle", "weibull": {"scale": "5 years", "shape": 2}, "repair_time": 0.1}
    with pytest.raises(InputError, match="scale must be a number of years"):
        aggdis.Fleet(
            years=5, unit=[{"name": "u", "count": 2, "overhaul_time": 0.1}], component=[part]
        )

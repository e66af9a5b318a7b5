"""What every registered law must do, and that no other code asks which law a part has."""

import ast
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import aggdis
from aggdis.formats.models.writer import model_text
from aggdis.lifetimes.censored import Lifetimes, fit_law
from aggdis.lifetimes.law import CERTAIN
from aggdis.lifetimes.registry import LAWS, PARAMETRIC_LAWS, SHAPE_PARAMETERS, TIME_PARAMETERS
from aggdis.model.law_keys import life_law

# The keys of files, and the system's mean time to failure, which is no law.
MAY_NAME = {
    "formats/fault_trees/": {"weibull", "mttf", "exponential"},  # The laws of that format.
    "exchange/open_psa.py": {"weibull", "mttf", "exponential"},
    "model/features.py": {"weibull"},
    "model/law_keys.py": {"hazard"},
    "fitting/parts_table.py": {"mttf"},
    "fleets/": {"weibull", "mttf", "lognormal"},
    "forecasting/": {"mttf"},
    "output/forecast": {"mttf"},
}


@pytest.fixture(params=PARAMETRIC_LAWS, ids=lambda kind: kind.name)
def law(request):
    return request.param.near_weibull(scale=20.0, shape=2.5, mean=17.7)


def integral(function, end):
    return quad(lambda age: function(np.array([age]))[0], 0, end)[0]


def test_the_density_the_hazard_and_the_mean_agree_by_quadrature(law):
    ages = np.array([2.0, 15, 40])
    failed = [integral(lambda t: np.exp(law.log_density(t)), age) for age in ages]
    assert 1 - law.survival(ages) == pytest.approx(failed, rel=1e-6)
    assert law.mean == pytest.approx(integral(law.survival, np.inf), rel=1e-6)
    assert np.exp(-law.hazard_over(ages, 3)) == pytest.approx(
        law.survival(ages + 3) / law.survival(ages)
    )
    assert law.inverse_hazard(law.cumulative_hazard(ages)[1]) == pytest.approx(15, rel=0.011)
    assert law.uses_age == (np.ptp(law.hazard_over(ages, 1)) > 1e-12)


def test_the_hazard_starts_at_nothing_and_stays_a_number(law):
    hazards = law.cumulative_hazard(np.array([0, 1e-12, 1, 1e6, 1e18]))
    assert hazards[0] == 0
    assert (np.diff(hazards) >= 0).all()
    assert hazards[-1] <= CERTAIN


def test_a_fit_to_its_own_quantiles_gives_its_values(law):
    ends = np.array([law.age_at(-np.log(share)) for share in (np.arange(200) + 0.5) / 200])
    fit = fit_law(type(law), Lifetimes(ends, ends > 0, 0 * ends, np.ones(200)), {})
    assert fit.law.values == pytest.approx(law.values, rel=0.03)


def test_it_is_a_key_of_a_model_file(law, tmp_path):
    time = law.parameters()[0]
    with_unit = law.as_keys(law.values | {time: f"{24 * law.values[time]!r} hours"})
    other = {"name": "b", "survival": 0.9, "when": [{"given": {"a": "failed"}, **with_unit}]}
    model = aggdis.Model(period="1 day", horizon=10, components=[{"name": "a", **with_unit}, other])
    for keys in (model.components[0], model.components[1].when[0]):
        assert type(life_law(keys)) is type(law)
        assert life_law(keys).values == pytest.approx(law.values)
    (tmp_path / "model.toml").write_text(text := model_text(model))
    assert " days" in text
    assert aggdis.load(tmp_path / "model.toml") == model == pickle.loads(pickle.dumps(model))


def test_a_forecast_follows_it(law):
    model = aggdis.Model(horizon=30, components=[{"name": "a", **law.as_keys(law.values)}])
    assert aggdis.forecast(model).reliability[-1] == pytest.approx(
        law.survival(np.array([30.0]))[0]
    )


def test_no_name_has_two_meanings():
    assert len({law.key for law in LAWS}) == len({law.name for law in LAWS}) == len(LAWS)
    assert not set(TIME_PARAMETERS) & set(SHAPE_PARAMETERS)


def test_no_other_code_names_a_law():
    names = {word for law in LAWS for word in (law.name, law.key, law.__name__)}
    package, found = Path(aggdis.__file__).parent, []
    for path in package.rglob("*.py"):
        if (file := path.relative_to(package).as_posix()).startswith("lifetimes/"):
            continue
        allowed = {
            word for start, own in MAY_NAME.items() if file.startswith(start) for word in own
        }
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            field = {ast.Constant: "value", ast.Attribute: "attr", ast.alias: "name"}.get(
                type(node)
            )
            if field and getattr(node, field) in names - allowed:
                found.append(f"{file}:{node.lineno}")
    assert found == []

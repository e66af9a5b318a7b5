"""The keys of a site's model: what they mean for one asset, how they are stored, and refusals."""

from math import e
from pathlib import Path

import pytest

import aggdis
from aggdis.formats.models.writer import model_text
from aggdis.model.site import typical_asset
from aggdis.support.errors import InputError
from tests.support.sites import BELT, SEAL, site_model

STORED = Path(__file__).parents[2] / "data" / "model-format-2-site.toml"


def test_a_stored_site_gives_its_typical_asset():
    asset = typical_asset(aggdis.load(STORED))
    seal, pipe = asset.components
    assert seal.weibull.scale == pytest.approx(10000 * 0.6 / 80)
    assert (seal.cost, seal.failure_cost, seal.delay) == (900, 14000, 2)
    assert pipe.weibull.scale == pytest.approx(80 * (400 / 50) ** -1 * e)
    assert (pipe.cost, pipe.failure_cost, pipe.mttf) == (15000, 5000, None)
    assert (asset.signals[0].detect, asset.setups[0].parts) == ({"seal": 0.5}, ("seal",))


def test_a_site_is_written_as_it_was_read_and_a_plain_model_stays_format_1(tmp_path):
    model = aggdis.load(STORED)
    (tmp_path / "again.toml").write_text(model_text(model))
    assert aggdis.load(tmp_path / "again.toml") == model
    assert model.format == 2
    assert "format = 1\n" in model_text(typical_asset(site_model()))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"only": {}}, "only needs an attribute"),
        ({"only": {"Type": []}}, "at least one value of 'Type'"),
        ({"weibull": {"scale": "4000 hours", "shape": 3}}, "a plain number of what that meter"),
        ({"weibull": None, "hazard": [0.1]}, "an effect, a meter or a case with a law needs"),
        ({"frailty": 1.0, "delay": 3}, "needs on_failure and no delay"),
        ({"effect": [{"attribute": "Size"}]}, "needs factors, a power or a slope"),
        ({"effect": [{"attribute": "Size", "power": 1.0}]}, "a power needs a reference"),
        ({"effect": [{"attribute": "Size", "power": 1.0, "reference": 0.0}]}, "above 0"),
        ({"effect": SEAL["effect"] * 2}, "'Make'"),
        ({"case": [{"where": {"Rank": "A"}, "mttf": 5, "survival": 0.5}]}, "keep one ageing law"),
        ({"when": [{"given": {"belt": "failed"}, "factor": 2}]}, "does not go with a regime"),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        site_model(SEAL | changes, BELT)


def test_a_part_that_some_assets_lack_is_no_input_of_a_gate():
    with pytest.raises(InputError, match="only some assets have it"):
        site_model(gate=[{"name": "both", "inputs": ["seal", "belt"]}])


def test_a_typical_value_that_no_effect_knows_is_refused():
    with pytest.raises(InputError, match=r"typical: unknown value of 'Make' 'Brentaa'"):
        typical_asset(site_model(typical={"Type": "pump", "Make": "Brentaa"}))


def test_a_misspelt_attribute_of_the_typical_asset_is_refused():
    with pytest.raises(InputError, match=r"typical: unknown attribute 'Mkae'.*'Make'"):
        aggdis.forecast(site_model(typical={"Type": "pump", "Mkae": "Aquor"}), horizon=5)

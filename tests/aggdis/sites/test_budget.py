"""A site's budget, against Poisson counts and the renewal-reward theorem."""

import numpy as np
import pytest

import aggdis
from aggdis.model.site import typical_asset
from aggdis.planning.policies.age_rules import RunToFailure
from aggdis.planning.policies.by_part import BestByPart
from tests.support.sites import ASSETS, BELT, SEAL, site_model, site_records

FACTORS = SEAL["effect"][0]["factors"]
PUMPS = [asset for asset in ASSETS if asset[1] == "pump"]


def budget(model, policy, **arguments):
    return aggdis.forecast(model, policy=policy, **site_records(), **arguments)


def test_each_asset_uses_its_own_parts_at_its_own_rate_and_cost():
    model = site_model(SEAL | {"weibull": None, "mttf": 4000}, BELT | {"weibull": None, "mttf": 50})
    found = budget(model, RunToFailure(typical_asset(model), {}), horizon=365, runs=1000)
    seals = np.array([-365 * np.expm1(-own[4] / 4000 / FACTORS[own[2]]) for own in PUMPS])
    prices = np.array([900 + (14000 if own[3] == "A" else 300) for own in PUMPS])
    belts = -2 * 365 * np.expm1(-1 / 50)
    assert found.total.replacements["seal"].mean == pytest.approx(seals.sum(), rel=0.03)
    assert found.total.replacements["belt"].mean == pytest.approx(belts, rel=0.03)
    assert found.total.cost.mean == pytest.approx(seals @ prices + belts * 4250, rel=0.03)


def test_each_asset_follows_the_best_age_for_its_own_life_and_cost():
    def least_cost_a_day(scale, shape, cost, failure_cost):
        lasts = np.exp(-((np.arange(1, 20_000) / scale) ** shape))
        return ((cost + failure_cost * (1 - lasts)) / (1 + lasts.cumsum())).min()

    model = site_model()
    found = budget(model, BestByPart(typical_asset(model)), horizon="4y", runs=100)
    rate = 2 * least_cost_a_day(300, 2, 250, 4000)
    for _, _, make, rank, hours, _ in PUMPS:
        scale = 4000 * FACTORS[make] / hours
        rate += least_cost_a_day(scale, 3, 900, 14000 if rank == "A" else 300)
    later = found.budget[1:]  # The first year also has the work that is overdue now.
    days = later[-1].last - later[0].first + 1
    assert sum(line.cost.mean for line in later) / days == pytest.approx(rate, rel=0.06)
    assert not found.warnings

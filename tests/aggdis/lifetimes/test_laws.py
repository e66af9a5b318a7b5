import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from aggdis.lifetimes.age_replacement import best_replacement_age
from aggdis.lifetimes.censored import Lifetimes, fit_law
from aggdis.lifetimes.exponential import ExponentialLaw
from aggdis.lifetimes.gamma import GammaLaw
from aggdis.lifetimes.kaplan_meier import kaplan_meier
from aggdis.lifetimes.lognormal import LognormalLaw
from aggdis.lifetimes.tabled import TabledLaw
from aggdis.lifetimes.weibull import WeibullLaw

PEERS = {WeibullLaw: stats.weibull_min, LognormalLaw: stats.lognorm, GammaLaw: stats.gamma}


def lifetimes(end, failed, entry=0.0):
    end = np.asarray(end, dtype=float)
    return Lifetimes(end, np.asarray(failed, dtype=bool), end * 0 + entry, np.ones(len(end)))


@given(st.sampled_from(list(PEERS)), st.floats(0.1, 1e4), st.floats(0.3, 6))
def test_each_law_is_scipys(kind, scale, shape):
    law, peer = kind(scale, shape), PEERS[kind](shape, scale=scale)
    ages = peer.ppf([1e-9, 0.01, 0.5, 0.999])
    assert law.cumulative_hazard(ages) == pytest.approx(-np.log1p(-peer.cdf(ages)), rel=1e-8)
    assert law.log_density(ages) == pytest.approx(peer.logpdf(ages), rel=1e-8, abs=1e-9)
    assert law.mean == pytest.approx(peer.mean())


def test_the_gamma_hazard_settles_where_its_survival_underflows():
    assert GammaLaw(2, 3).hazard_over(np.array([1200.0, 1400, 1e5]), 1) == pytest.approx(
        0.5, rel=0.01
    )


def test_a_tables_last_entry_holds_on():
    law = TabledLaw((0.1, 0.5))
    assert law.survival(np.arange(4.0)) == pytest.approx([1, 0.9, 0.45, 0.225])
    assert law.mean == pytest.approx(1 + 0.9 / 0.5)


@pytest.mark.parametrize("kind", PEERS)
def test_a_censored_fit_is_scipys(kind):
    lives = PEERS[kind](1.7, scale=40).rvs(80, random_state=1)
    fit = fit_law(kind, lifetimes(np.minimum(lives, 55), lives < 55), {})
    shape, _, scale = PEERS[kind].fit(
        stats.CensoredData.right_censored(np.minimum(lives, 55), lives >= 55), floc=0
    )
    assert list(fit.law.values.values()) == pytest.approx([scale, shape], rel=1e-3)


@pytest.mark.parametrize("count", [60, 1500])
def test_late_entry_is_allowed_for_and_the_intervals_cover(count):
    inside = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        lives, entry = 50 * rng.weibull(2.5, count), rng.uniform(0, 40, count)
        lives, entry = lives[lives > entry], entry[lives > entry]
        fit = fit_law(
            WeibullLaw, lifetimes(np.minimum(lives, entry + 20), lives < entry + 20, entry), {}
        )
        inside += [
            low < true < high
            for true, (low, high) in zip((50, 2.5), fit.intervals.values(), strict=True)
        ]
    assert sum(inside) >= 34  # Of 40 at 95%, fewer would happen once in 300 tries.


def test_a_held_shape_gives_the_weibayes_scale():
    ends = np.array([62.0, 95, 40, 55, 80])
    fit = fit_law(WeibullLaw, lifetimes(ends, [1, 1, 0, 0, 0]), {"shape": 2.5})
    assert fit.law.scale == pytest.approx(((ends**2.5).sum() / 2) ** 0.4)
    assert list(fit.intervals) == ["scale"]


def test_kaplan_meier_is_scipys():
    ends, failed = np.array([3.0, 5, 5, 8, 9, 12]), np.array([1, 1, 0, 1, 0, 1], dtype=bool)
    curve = kaplan_meier(lifetimes(ends, failed))
    assert curve.survival == pytest.approx(
        stats.ecdf(stats.CensoredData.right_censored(ends, ~failed)).sf.evaluate(curve.ages)
    )


@pytest.mark.parametrize("kind", PEERS)
def test_the_best_age_against_direct_integration(kind):
    shape = 0.4 if kind is LognormalLaw else 3
    peer = PEERS[kind](shape, scale=80)
    found = optimize.minimize_scalar(
        lambda age: (1 + 4 * peer.cdf(age)) / integrate.quad(peer.sf, 0, age)[0], bounds=(5, 400)
    )
    plan = best_replacement_age(kind(80, shape), 1, 4)
    assert (plan.age, plan.cost_rate) == pytest.approx((found.x, found.fun), rel=1e-4)
    assert plan.run_to_failure == pytest.approx(5 / peer.mean())


@pytest.mark.parametrize(
    ("law", "failure_cost"),
    [(ExponentialLaw(9), 99), (WeibullLaw(9, 0.7), 99), (WeibullLaw(9, 3), 0)],
)
def test_never_is_an_answer(law, failure_cost):
    plan = best_replacement_age(law, 1, failure_cost)
    assert (plan.age, plan.saving) == (None, 0)

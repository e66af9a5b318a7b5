"""Left and interval censoring, against SciPy's distributions and direct maximisation."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

import aggdis
from aggdis.lifetimes.censored import Lifetimes, fit_law
from aggdis.lifetimes.kaplan_meier import kaplan_meier
from aggdis.lifetimes.registry import PARAMETRIC_LAWS
from aggdis.lifetimes.turnbull import turnbull

SCIPY = {
    "weibull": (stats.weibull_min, 2),
    "lognormal": (stats.lognorm, 2),
    "gamma": (stats.gamma, 2),
    "exponential": (stats.expon, 1),
}
# Entry, lower age, end, failed and count, with every kind of censoring.
MIXED = np.array(
    [
        [0, 0, 3, 1, 2],
        [0, 2, 5, 1, 4],
        [1, 4, 8, 1, 5],
        [0, 6, 6, 1, 1],
        [2, 7, 7, 1, 2],
        [3, 3, 9, 1, 3],
        [0, 4.5, 4.5, 0, 3],
        [5, 10, 10, 0, 4],
    ]
)


def lives_of(rows):
    entry, lower, end, failed, count = np.array(rows, dtype=float).T
    return Lifetimes(end, failed > 0, entry, count, lower)


@pytest.mark.parametrize("kind", PARAMETRIC_LAWS)
def test_each_law_against_direct_maximisation(kind):
    law, size = SCIPY[kind.name]
    entry, lower, end, failed, count = MIXED.T

    def loss(logs):
        scale, *shape = np.exp(logs)
        at_entry, at_lower, at_end = law.sf([entry, lower, end], *shape, scale=scale)
        chance = np.where(lower < end, at_lower - at_end, law.pdf(end, *shape, scale=scale))
        return -count @ np.log(np.where(failed, chance, at_end) / at_entry)

    direct = minimize(loss, [1.5, 0.3][:size])
    fit = fit_law(kind, lives_of(MIXED), {})
    assert list(fit.law.values.values()) == pytest.approx(np.exp(direct.x), rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-direct.fun)


def test_turnbull_against_direct_maximisation():
    entry, lower, end, failed, count = MIXED.T
    ages = np.arange(0.5, 11, 0.5)  # A probability on each of these covers every possible curve.
    possible = np.where(
        failed[:, None],
        (ages == end[:, None]) | ((ages > lower[:, None]) & (ages <= end[:, None])),
        ages > end[:, None],
    )

    def loss(roots):
        masses = roots**2
        return -count @ np.log(possible @ masses / ((ages > entry[:, None]) @ masses))

    masses = minimize(loss, np.ones(len(ages))).x ** 2
    curve = turnbull(lives_of(MIXED))
    direct = [masses[ages > age].sum() / masses.sum() for age in curve.ends]
    assert curve.converged
    assert curve.survival == pytest.approx(direct, abs=1e-3)


def test_turnbull_is_kaplan_meier_for_known_ages():
    random = np.random.default_rng(0)
    end = random.integers(3, 30, 80).astype(float)
    entry = random.integers(0, 3, 80).astype(float)
    lives = Lifetimes(end, random.random(80) < 0.6, entry, np.ones(80))
    ours, theirs = turnbull(lives), kaplan_meier(lives)
    assert ours.starts.tolist() == ours.ends.tolist() == theirs.ages.tolist()
    assert ours.survival == pytest.approx(theirs.survival, abs=1e-5)


def test_one_look_at_each_part_pools_the_shares_that_fall():
    looks = [(1, 1, 9), (2, 5, 5), (3, 3, 7), (4, 8, 2)]  # The age, and those failed and working.
    rows = [[0, 0, age, 1, failed] for age, failed, _ in looks]
    rows += [[0, age, age, 0, working] for age, _, working in looks]
    curve = turnbull(lives_of(rows))
    survival = [curve.survival[curve.ends <= age][-1] for age in (1, 2, 3, 4)]
    assert survival == pytest.approx([0.9, 0.6, 0.6, 0.2], abs=1e-4)


def test_parts_that_were_never_seen_working_set_no_law_but_are_drawn():
    result = aggdis.lives([{"lower": 0, "upper": age} for age in (3, 4, 5)])
    assert result.parts[0].laws == {}
    assert result.notes[-1].kind == "lives.intervals_set_no_law"
    [legend] = result.plot().legends
    assert [text.get_text() for text in legend.get_texts()] == ["Turnbull"]

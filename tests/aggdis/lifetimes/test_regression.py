"""The regression, against sums written out by hand and against known truths."""

from dataclasses import replace
from math import lgamma

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from aggdis.lifetimes.censored import Lifetimes, fit_law
from aggdis.lifetimes.regression.fit import regress
from aggdis.lifetimes.regression.leaks import leak_of
from aggdis.lifetimes.regression.likelihood import Layout, Likelihood
from aggdis.lifetimes.regression.sample import FOLDS, Sample
from aggdis.lifetimes.regression.selection import choose
from aggdis.lifetimes.regression.summary import summarise
from aggdis.lifetimes.regression.terms import Form, Term
from aggdis.lifetimes.weibull import WeibullLaw
from aggdis.support.attributes import Attribute


def attribute(name, values):
    values = np.asarray(values)
    numbers = values.astype(float) if values.dtype.kind in "if" else None
    return Attribute.of(name, list(map(str, values)), numbers)


def term(sample, name, values, kind="category"):
    return Term(attribute(name, values), kind, sample.units > 0, sample.failures)


def censored(rng, scales, shape=2.0, until=1.2):
    life = scales * rng.weibull(shape, len(scales))
    watch = rng.uniform(0.3, until, len(scales))
    lives = Lifetimes(np.minimum(life, watch), life < watch, 0 * life, np.ones(len(life)))
    return Sample.of_units(lives)[0]


def mixed(rng, *, intervals=True):
    """Late entry, exact and interval-censored failures and unknown ages, on six assets."""
    entry = rng.uniform(0, 1, 24) * (rng.random(24) < 0.6)
    lower, failed = entry + rng.uniform(0.1, 1, 24), rng.random(24) < 0.6
    end = lower + failed * intervals * (rng.random(24) < 0.5) * rng.uniform(0.1, 0.5, 24)
    lives = Lifetimes(end, failed, entry, np.ones(24), lower)
    return Sample(lives, np.arange(24) % 6, 6, np.arange(24) >= 4, np.zeros(24))


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_the_derivatives_are_those_of_the_log_likelihood(seed, frailty, is_patched):
    rng = np.random.default_rng(seed)
    sample = replace(mixed(rng), is_patched=is_patched)
    make, size = term(sample, "make", list("ababab")), term(sample, "size", rng.random(6), "log")
    layout = Layout(Form((make, size), shape_by=make, frailty=frailty), has_early=True)
    likelihood, point = Likelihood(sample, layout), rng.normal(0, 0.3, layout.size)
    gradient, curvature = likelihood.slopes(point)
    for index, step in enumerate(1e-5 * np.eye(layout.size)):
        rise = likelihood.by_asset(point + step).sum() - likelihood.by_asset(point - step).sum()
        bend = likelihood.slopes(point - step).gradient - likelihood.slopes(point + step).gradient
        assert gradient[index] == pytest.approx(rise / 2e-5, abs=1e-5, rel=1e-5)
        assert curvature[index] == pytest.approx(bend / 2e-5, abs=1e-4, rel=1e-4)


@pytest.mark.parametrize(("is_patched", "power"), [(True, 1), (False, 1 / 1.7)])
@pytest.mark.parametrize("variance", [0.01, 0.5, 4])
def test_a_frailty_is_the_integral_over_a_gamma_factor(is_patched, power, variance):
    sample = replace(mixed(np.random.default_rng(1), intervals=False), is_patched=is_patched)
    lives, law = sample.lives, stats.weibull_min(1.7, scale=1.3)
    layout = Layout(Form(frailty=True), has_early=True)
    heights = Likelihood(sample, layout).by_asset(np.log([1.3, 2.0, 1.7, variance]))
    by_law = law.logsf(lives.entry) - law.logsf(lives.end)
    built_up = np.where(sample.has_age, by_law, (lives.end - lives.entry) / 2)
    rates = np.where(sample.has_age, law.pdf(lives.end) / law.sf(lives.end), 1 / 2)
    for asset, height in enumerate(heights):
        own = sample.asset == asset

        def density(z, own=own):
            gamma, factors = 1 / variance, np.where(sample.has_age, z, z**power)
            prior = np.exp(gamma * np.log(gamma * z) - gamma * z - lgamma(gamma)) / z
            failures = np.prod((factors * rates)[own & lives.failed])
            return prior * failures * np.exp(-(factors * built_up)[own].sum())

        total = sum(integrate.quad(density, *ends)[0] for ends in ((0, 1), (1, 60)))
        assert height == pytest.approx(np.log(total), abs=1e-4)


def test_with_no_term_it_is_the_plain_fit_of_counts_and_intervals():
    lives = mixed(np.random.default_rng(2)).lives
    lives = Lifetimes(lives.end, lives.failed, lives.entry, np.arange(1.0, 25), lives.lower)
    plain, found = fit_law(WeibullLaw, lives, {}), regress(Sample.of_units(lives)[0], Form())
    assert summarise(found).law().values == pytest.approx(plain.law.values, rel=1e-3)
    assert found.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-3)


def test_one_step_holds_a_fold_out_as_a_new_fit_does():
    rng = np.random.default_rng(3)
    size = rng.lognormal(0, 0.5, 400)
    sample = censored(rng, size**-0.5)
    found = regress(sample, Form((term(sample, "size", size, "log"),)))
    exact = 0.0
    for fold in range(FOLDS):
        rest, point = Likelihood(sample, found.layout, sample.fold != fold), found.coefficients
        for _ in range(6):
            point = point + np.linalg.solve(*rest.slopes(point)[::-1])
        exact += Likelihood(sample, found.layout, sample.fold == fold).by_asset(point).sum()
    assert found.held_out.sum() == pytest.approx(exact, abs=0.3)
    assert exact < found.log_likelihood - 1


def test_the_true_attributes_are_chosen_in_their_true_forms():
    rng = np.random.default_rng(4)
    size, heat = rng.lognormal(0, 0.8, 1500), rng.normal(0, 10, 1500)
    cage, make = rng.integers(0, 4, 1500), rng.integers(0, 2, 1500)
    scales = size**-0.5 * np.exp(-0.03 * heat) * np.array([1, 0.6, 1.2, 0.7])[cage] / (1 + make)
    sample = censored(rng, scales, shape=np.where(make, 4.0, 1.5))
    columns = {"size": size, "heat": heat, "cage": cage, "make": make, "noise": rng.random(1500)}
    found = choose({"": sample}, [attribute(*each) for each in columns.items()]).regression
    kinds = {each.name: each.kind for each in found.form.terms}
    assert kinds == {"size": "log", "heat": "linear", "cage": "category", "make": "category"}
    summary = summarise(found, against_first=True)
    last = {effect.term.name: effect.coefficients[-1] for effect in summary.effects}
    truths = {"size": -0.5, "heat": -0.03, "cage": np.log(0.7), "make": np.log(0.5)}
    for name, truth in truths.items():
        assert abs(last[name].value - truth) < 0.8 * (last[name].high - last[name].low)
    assert [own.value for own in summary.shapes.values()] == pytest.approx([1.5, 4], rel=0.1)


def test_noise_is_seldom_admitted():
    admitted = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        columns = [rng.choice(list("abc"), 150), rng.random(150), rng.integers(1, 9, 150)]
        noise = [attribute(str(index), values) for index, values in enumerate(columns)]
        admitted += not choose({"": censored(rng, np.ones(150))}, noise).regression.form.is_pooled
    assert admitted <= 2


def test_small_groups_borrow_from_the_rest():
    rng = np.random.default_rng(5)
    truth, site = rng.normal(0, 0.2, 40), np.arange(320) % 40
    sample = censored(rng, np.exp(truth[site]), until=2)
    found = regress(sample, Form((term(sample, "site", site),)))
    ours = [own.value for own in summarise(found).effects[0].coefficients]
    wear = np.bincount(site, sample.lives.end**2)
    alone = np.log(wear / np.maximum(np.bincount(site, sample.failures), 0.5)) / 2
    assert np.std(ours - truth) < 0.8 * np.std(alone - truth)


def test_a_column_that_was_written_after_the_failures_is_suspect():
    rng = np.random.default_rng(6)
    make = rng.integers(0, 2, 600)
    sample = censored(rng, 1.5 / (1 + make))
    lives = sample.lives
    columns = {
        "errors": (lives.failed * rng.integers(0, 9, 600), "failed"),
        "out": (np.where(lives.failed | (rng.random(600) < 0.3), "TRUE", "FALSE"), "sound"),
        "days": (365 * lives.end, "life"),
        "ConditionScore": (rng.random(600), "heading"),
        "Operating condition": (rng.random(600), None),
        "make": (make, None),
    }
    for name, (values, leak) in columns.items():
        own = attribute(name, values)
        assert leak_of(own, [(sample, own)]) == leak, name

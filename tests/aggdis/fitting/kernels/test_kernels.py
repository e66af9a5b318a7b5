"""The general kernel against enumeration and the filter, and the fast kernels against it."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.stats import norm

import aggdis
from aggdis.dbn.network import Network
from aggdis.fitting.kernels.choice import likelihoods
from aggdis.fitting.kernels.delay_time.kernel import LonePartLikelihood, SharedCodesLikelihood
from aggdis.fitting.kernels.general.kernel import GeneralLikelihood
from aggdis.fitting.kernels.interface import Settings
from aggdis.fitting.kernels.stages import keys
from aggdis.fitting.kernels.stages.kernel import part_lives, staged_part
from aggdis.fitting.kernels.stages.part_lives import PartLives
from aggdis.fitting.kernels.stages.passes import expected_counts, filtered_means
from aggdis.fitting.kernels.stages.stages import Stages
from aggdis.fitting.model_fit import data_of_logs, data_of_records, linked_groups
from aggdis.formats.logs.past import read_past
from tests.support import pasts
from tests.support.fleet_records import Part, simulated_records, true_model
from tests.support.pomdps import seeds
from tests.support.worn_fleets import staged_model, staged_runs

FAN = Part("fan", 30, 2.0, delay=4, detect={"any": 0.5})
PUMP = Part("pump", 45, 2.5, delay=3, detect={"any": 0.3, "leak": 0.4})
BELT = Part("belt", 25, 3.0)
RATES = {"any": 0.05, "leak": 0.03}
TWO_PATHS = Stages(
    shares=np.array([0.3, 0.7]),
    advance=np.array([[0.2, 0], [0.6, 0]]),
    failing=np.array([[0.01, 0.3], [0.05, 0.5]]),
    mean=np.array([[0.0, 2]]),
    std=np.array([[1.0, 1.5]]),
    outliers=np.zeros(1),
    alarms=np.empty((0, 2)),
)


def general_likelihoods(model, data):
    network = Network(model)
    groups = linked_groups(network, data.histories)
    return [GeneralLikelihood(network, group, data) for group in groups]


def check_gradient(likelihood, free):
    height, gradient = likelihood.surface(free)
    assert height == pytest.approx(likelihood.log_likelihood(free))
    differences = [
        (likelihood.log_likelihood(free + nudge) - likelihood.log_likelihood(free - nudge)) / 2e-5
        for nudge in 1e-5 * np.eye(len(free))
    ]
    assert gradient == pytest.approx(differences, rel=1e-4, abs=1e-4)


@settings(max_examples=12)
@given(seeds)
def test_the_general_likelihood_is_that_of_enumeration_with_every_kind_of_key(seed):
    past = pasts.random_past(seed)
    read = read_past(pasts.MODEL, pasts.as_history(past), unlisted="quiet")
    found = general_likelihoods(pasts.MODEL, data_of_logs(read.histories))
    expected = sum(sum(pasts.enumerated(days)[2]) for days in past.values())
    assert sum(each.log_likelihood(each.parameters.start) for each in found) == pytest.approx(
        expected
    )


def test_the_general_gradient_is_the_slope_of_its_likelihood():
    read = read_past(pasts.MODEL, pasts.as_history(pasts.random_past(1)), unlisted="quiet")
    for likelihood in general_likelihoods(pasts.MODEL, data_of_logs(read.histories)):
        check_gradient(likelihood, likelihood.parameters.start)


def test_numbers_have_the_filters_likelihood_and_its_slopes():
    model = staged_model(stays=(0.9, 0.8), means={"heat": (-1.0, 2.0)}, stds={"heat": 1.2})
    model = model.replace(signals=[model.signals[0].replace(outliers=0.05, std=[1, 1.5, 2])])
    numbers = np.random.default_rng(0).normal(0, 2, 30).tolist()
    numbers[4] = 80.0
    log = [
        {"period": t, "heat": number, "failed": "asset" * (t % 11 == 0), "replaced": ""}
        for t, number in enumerate(numbers, start=1)
    ]
    [likelihood] = general_likelihoods(model, data_of_logs(read_past(model, log).histories))
    nothing = aggdis.solve(model.replace(horizon=40), "do-nothing", runs=2).policy
    by_filter = aggdis.advise(nothing.model, log, policy=nothing, time_limit=0).log_likelihood
    assert likelihood.log_likelihood(likelihood.parameters.start) == pytest.approx(by_filter)
    check_gradient(likelihood, likelihood.parameters.start + 0.05)


@pytest.mark.parametrize(
    ("parts", "kernel"),
    [
        ((BELT,), LonePartLikelihood),
        ((PUMP,), LonePartLikelihood),
        ((FAN, PUMP), SharedCodesLikelihood),
    ],
    ids=["no delay", "two codes", "a shared code"],
)
@pytest.mark.parametrize("before", [0, 60], ids=["from new", "in service before"])
def test_the_delay_time_kernel_is_the_general_one(parts, kernel, before):
    rates = {code: RATES[code] for part in parts for code in part.detect} or RATES
    frames = simulated_records(4, 150, 1, parts, rates, planned=0.01, answered=0.2, before=before)
    model = true_model(parts, rates)
    if len(parts) > 1:
        once_failed = model.signals[0].replace(detect_failed={"fan": 0.1})
        model = model.replace(signals=[once_failed, model.signals[1]])
    read = read_past(model, records=frames | {"since": "2022-01-08"})
    data = data_of_records(read.histories, new_at_start=not before)
    network = Network(model)
    [group] = linked_groups(network, data.histories)
    [fast] = likelihoods(network, group, data, Settings())
    [general] = general_likelihoods(model, data)
    assert type(fast) is kernel
    assert fast.parameters.names == general.parameters.names

    # Away from the truth, and with the same values however each kernel counts them.
    free = fast.parameters.start + np.random.default_rng(0).normal(
        0, 0.2, len(fast.parameters.start)
    )
    numbers = fast.parameters.numbers(free)
    theirs = np.array(
        [v.unbounded_of(n) for v, n in zip(general.parameters.values, numbers, strict=True)]
    )
    fast.update_entry_beliefs(free)
    general.update_entry_beliefs(theirs)
    # The fast kernel lets one defect in 10,000 fail at once.
    assert fast.log_likelihood(free) == pytest.approx(general.log_likelihood(theirs), abs=0.02)
    assert fast.failures(free) == pytest.approx(general.failures(theirs))
    check_gradient(fast, free)
    [with_prior] = likelihoods(network, group, data, Settings(regularised=True))
    check_gradient(with_prior, free)


@pytest.mark.parametrize("failed", [False, True])
def test_the_stages_likelihood_is_the_sum_over_all_sequences(failed):
    model, numbers, total = TWO_PATHS, np.array([0.3, np.nan, 1.9]), 0
    for path, stages in product(range(2), product(range(2), repeat=3)):
        advance, failing = model.advance[path], model.failing[path]
        moves = np.diag(1 - advance - failing) + np.diag(advance[:1], 1)
        chance = model.shares[path] * moves[[0, *stages[:-1]], stages].prod()
        chance *= np.nanprod(norm.pdf(numbers, model.mean[0, stages], model.std[0, stages]))
        total += chance * (failing[stages[-1]] if failed else 1)
    life = map(np.array, ([0], [3], [failed], [0]))
    lives = PartLives(*life, numbers[:, None], np.empty((3, 0), dtype=bool))
    assert expected_counts(lives, model).log_likelihoods == pytest.approx(np.log([total]))
    assert filtered_means(lives, model, np.ones((2, 5, 4)))[0] == pytest.approx(np.log([total]))


def test_the_stages_kernel_has_the_general_ones_likelihood_and_counts():
    part = aggdis.Component(
        name="asset",
        on_failure="replace",
        states=keys.state_names(TWO_PATHS),
        transition=keys.transition_of(TWO_PATHS),
    )
    heat = aggdis.Signal(
        name="heat", inputs=["asset"], **keys.sensor_keys(TWO_PATHS, TWO_PATHS.sensors[0])
    )
    model = aggdis.Model(horizon=9, components=[part], signals=[heat])
    runs = staged_runs(8, 0, stays=(0.8, 0.7), means={"heat": (0, 2)}, stds={"heat": 1})
    read = read_past(model, records={"readings": runs, "run_to_failure": True})
    data, network = data_of_records(read.histories, False), Network(model)
    staged = staged_part(network, *linked_groups(network, data.histories), data)
    ours = expected_counts(part_lives(staged, data)[0], staged.stages)
    [general] = general_likelihoods(model, data)
    theirs = general.counts(general.parameters.start)
    assert ours.log_likelihoods.sum() == pytest.approx(theirs.log_likelihood)
    moves = theirs.moves["asset"].sum(axis=(0, 1))
    assert ours.failures[:, 1] == pytest.approx(moves[[2, 4], -1])
    assert ours.stays[:, 1] == pytest.approx(moves[[2, 4], [2, 4]])
    assert ours.stages.sum(axis=0)[1] == pytest.approx(
        theirs.numbers["heat"].readings[[2, 4]].sum()
    )

import numpy as np
import pytest
from hypothesis import given
from scipy import stats
from sklearn.metrics import log_loss, roc_auc_score

from aggdis.support.scores import score, score_rare_events
from tests.support.pomdps import seeds


@given(seeds)
def test_auc_agrees_with_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    risks = rng.random(200).round(1)
    failed = rng.random(200) < risks
    assert score(risks, failed).auc == pytest.approx(roc_auc_score(failed, risks))


def test_weights_count_as_rows_and_ranks_stay_within_folds():
    rng = np.random.default_rng(0)
    risks, folds = rng.uniform(0.1, 0.9, 600).round(1), rng.integers(3, size=600)
    failed, weights = rng.random(600) < risks, rng.uniform(1, 9, 600)
    scores, parts = score(risks, failed, weights, folds), [folds == fold for fold in range(3)]
    aucs = [roc_auc_score(failed[p], risks[p], sample_weight=weights[p]) for p in parts]
    shares = [weights[p & failed].sum() for p in parts]
    assert scores.auc == pytest.approx(np.average(aucs, weights=shares))
    assert scores.log_loss == pytest.approx(log_loss(failed, risks, sample_weight=weights))
    assert np.trapezoid(*np.transpose(scores.roc)[::-1]) == pytest.approx(scores.auc, abs=0.002)
    assert score(0.1 + folds / 10, failed, folds=folds).auc == pytest.approx(0.5)


@given(seeds)
def test_the_scores_by_their_definitions(seed):
    rng = np.random.default_rng(seed)
    risks = rng.integers(0, 8, 60) / 8
    failed = np.append([True, False], rng.random(58) < risks[2:])
    scores = score_rare_events(risks, failed)
    pairs = stats.mannwhitneyu(risks[failed], risks[~failed]).statistic
    assert scores.auc == pytest.approx(pairs / failed.sum() / (~failed).sum())
    assert scores.average_precision == pytest.approx(
        np.mean([failed[risks >= risk].mean() for risk in risks[failed]])
    )
    assert sum(cases for *_, cases in scores.calibration) == 60

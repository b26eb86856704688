from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import kron, random_spd
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import contingency, kruskal
from sklearn.metrics import adjusted_rand_score, rand_score, roc_auc_score

from hecm_neuro import recovery_metrics, simulate_mixture
from hecm_neuro.analyses.columns._covariates import describe_association
from hecm_neuro.analyses.columns._tests import associate
from hecm_neuro.analyses.labels._agreement import agreement
from hecm_neuro.inference._partitions import adjusted_rand, confusion, misclassified, pair_error
from hecm_neuro.mixture._recovery import kronecker_error


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 3)), min_size=2, max_size=30))
def test_errors_equal_their_definitions(pairs):
    clusters, labels = np.array(pairs).T
    table = confusion(clusters, labels)
    assert misclassified(table) == min(np.sum(np.array(order)[clusters] != labels) for order in permutations(range(4)))
    assert pair_error(table) == pytest.approx(1 - rand_score(clusters, labels))
    assert adjusted_rand(table) == pytest.approx(adjusted_rand_score(clusters, labels))


def test_agreement_is_over_the_labelled():
    found = agreement(
        np.array([0, 0, 0, 1, 1, 2]), np.array([0, 0, 1, 1, -1, -1]), np.arange(6), np.random.default_rng(0)
    )
    assert (found.n_labelled, found.misclassified, found.majority_misclassified) == (4, 1, 2)
    assert found.confusion == [[2, 1], [0, 1], [0, 0]]


def test_shuffled_labels_are_significant_about_one_time_in_twenty():
    rng, labels = np.random.default_rng(0), (np.arange(67) < 24).astype(int)
    trials = [(np.arange(67) < rng.integers(10, 34)).astype(int) for _ in range(500)]
    p_values = [
        agreement(clusters, rng.permutation(labels), np.arange(67), rng, n_permutations=199).p_value
        for clusters in trials
    ]
    assert 0.02 <= np.mean(np.array(p_values) < 0.05) <= 0.07


def described(values, clusters):
    (test,) = associate({"x": values}, [], clusters, np.zeros((60, 0)), np.arange(60), np.random.default_rng(0))
    return describe_association("x", values, clusters, test)


def test_effect_sizes_equal_the_libraries():
    rng = np.random.default_rng(0)
    clusters = np.arange(60) % 2
    values = pd.Series((rng.normal(size=60) - 1.5 * clusters).round(1))
    of_numbers = described(values, clusters)
    assert of_numbers.auc == pytest.approx(1 - roc_auc_score(clusters, values))
    assert of_numbers.strength**2 == pytest.approx(kruskal(values[::2], values[1::2]).statistic / 59)
    assert of_numbers.strong
    categories = pd.Series(rng.choice(list("abc"), 60))
    of_categories = described(categories, clusters)
    assert of_categories.strength == pytest.approx(contingency.association(pd.crosstab(categories, clusters)))
    assert not of_categories.strong
    assert described(values.where(clusters == 0), clusters) is None


def test_the_covariance_error_equals_that_of_the_kronecker_products():
    rng = np.random.default_rng(0)
    first, second = ([random_spd(d, rng) for d in (3, 4, 2)] for _ in range(2))
    assert kronecker_error(first, second) == pytest.approx(
        np.linalg.norm(kron(first) - kron(second)) / np.linalg.norm(kron(second))
    )


def test_the_truth_renumbered_scores_perfectly():
    truth, order = simulate_mixture(40, random_state=0), np.array([2, 0, 3, 1])
    model = SimpleNamespace(
        labels_=np.argsort(order)[truth.labels], means_=truth.means[order], precisions_=truth.precisions
    )
    assert recovery_metrics(truth, model) == pytest.approx(
        {"CE": 0, "CME": 0, "COVME": 0, "TPR": 1, "FPR": 0}, abs=1e-7
    )
    assert recovery_metrics(truth, SimpleNamespace(labels_=np.zeros(40, dtype=int)))["CE"] == pytest.approx(600 / 780)


def test_the_simulator_draws_the_papers_mixture():
    truth = simulate_mixture(4000, signal=0.8, correlation=0.6, random_state=0)
    assert np.bincount(truth.labels).tolist() == [1000] * 4
    np.testing.assert_allclose(truth.means[:, 0, 0, 0], 0.512 * np.array([1, 1, -1, -1]))
    np.testing.assert_allclose(truth.means[:, 2, 2, 2], 1.024 * np.array([1, 0, -1, 0]), atol=1e-12)
    noise = truth.tensors - truth.means[truth.labels]
    np.testing.assert_allclose(np.cov(noise[:, 0, 0, [0, 4, 5]].T)[0], [1, 0.6, 0], atol=0.06)

"""The paper's simulated mixture, and the measures of its recovery."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import kron, random_spd

from hecm_neuro import recovery_metrics, simulate_mixture
from hecm_neuro.mixture._recovery import kronecker_error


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

import numpy as np
import pytest
from helpers import kron, mixture, random_spd

from hecm_neuro.tensor import _algebra as algebra
from hecm_neuro.tensor import thread_count
from hecm_neuro.tensor._averages import average_and_variance, weighted_averages
from hecm_neuro.tensor._components import principal_scores
from hecm_neuro.tensor._moments import pooled_whitening
from hecm_neuro.tensor._validation import as_subject_tensors

SHAPES = [(4, 3), (3, 4, 2), (50, 3, 1), (2, 3, 2, 3)]


@pytest.mark.parametrize("shape", SHAPES)
def test_mode_products_equal_the_kronecker_product(shape):
    rng = np.random.default_rng(0)
    block = rng.normal(size=(5, *shape))
    matrices = [rng.normal(size=(d, d)) for d in shape]
    expected = block.reshape(5, -1) @ kron(matrices).T
    np.testing.assert_allclose(algebra.mode_products(block, matrices).reshape(5, -1), expected, atol=1e-10)
    assert algebra.mode_products(block.astype(np.float32), matrices).dtype == np.float32


@pytest.mark.parametrize("shape", SHAPES)
def test_scatters_equal_those_of_the_unfolding(shape):
    block = np.random.default_rng(0).normal(size=(3, *shape))
    for mode, size in enumerate(shape):
        unfolded = np.moveaxis(block[1], mode, 0).reshape(size, -1)
        np.testing.assert_allclose(algebra.mode_scatters(block, mode)[1], unfolded @ unfolded.T / unfolded.shape[1])


def test_blocks_and_threads_do_not_change_a_pass(monkeypatch):
    monkeypatch.setattr("hecm_neuro.tensor._subjects._BLOCK_BYTES", 500)
    rng = np.random.default_rng(0)
    X = rng.normal(size=(23, 4, 5))
    weights = rng.random((23, 2))
    one, three = (weighted_averages(as_subject_tensors(X, jobs), weights) for jobs in (1, 3))
    np.testing.assert_array_equal(one, three)
    np.testing.assert_allclose(one[1], np.average(X, axis=0, weights=weights[:, 1]))
    np.testing.assert_array_equal(as_subject_tensors(X, 2).take(np.array([1, 2, 9, 20])).to_array(), X[[1, 2, 9, 20]])


def test_pooled_whitening_whitens():
    X, _ = mixture((6, 5, 4), [300], correlations=[0.7], scales=[40])
    subjects = as_subject_tensors(X, 1)
    white = pooled_whitening(subjects, *average_and_variance(subjects))(X)
    for mode, size in enumerate(X.shape[1:]):
        np.testing.assert_allclose(algebra.mode_scatters(white, mode).mean(axis=0), np.eye(size), atol=0.03)


def test_principal_scores_equal_those_of_an_svd():
    rng = np.random.default_rng(0)
    X, _ = mixture((6, 5, 4), [60, 60], means=[2, -2])
    metric = [random_spd(d, rng) for d in X.shape[1:]]
    scores = principal_scores(as_subject_tensors(X, 1), X.mean(axis=0), metric, 1, 3, rng)
    left, values, _ = np.linalg.svd((X - X.mean(axis=0)).reshape(120, -1) @ np.linalg.cholesky(kron(metric)))
    np.testing.assert_allclose(np.abs(scores[:, 0]), np.abs(left[:, 0] * values[0]), atol=0.05)


def test_negative_jobs_count_back_from_the_cores(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    assert [thread_count(n_jobs) for n_jobs in (None, -1, -2, -20, 3)] == [8, 8, 7, 1, 3]

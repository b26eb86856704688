"""Routines that stand in for slower ones of NumPy, SciPy or our own."""

from itertools import product

import numpy as np
import pytest
from helpers import scans
from scipy.linalg import expm
from scipy.optimize import linear_sum_assignment
from scipy.stats import ks_2samp

from hecm_neuro import CovariateAdjuster, SlidingWindowConnectivity
from hecm_neuro.inference._partitions import best_matching
from hecm_neuro.search._null_model import random_rotation
from hecm_neuro.tensor import (
    LocalTensors,
    from_triangles,
    matrix_exponential,
    pack_symmetric,
    shrunk_logarithm,
    weighted_sums,
)
from hecm_neuro.tensor._eigen import eigh


@pytest.mark.parametrize("shape", [(1, 1), (7, 7), (2, 3, 60, 60)])
def test_single_precision_eigenpairs(shape):
    noise = np.random.default_rng(0).normal(size=shape)
    matrices = (noise + noise.swapaxes(-1, -2)).astype(np.float32)
    before = matrices.copy()
    values, vectors = eigh(matrices)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(matrices), atol=1e-4)
    np.testing.assert_allclose(vectors * values[..., None, :] @ vectors.swapaxes(-1, -2), before, atol=1e-4)
    np.testing.assert_array_equal(matrices, before)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 1e-4), (np.float64, 1e-11)])
@pytest.mark.parametrize("spread", [0, 1e-3, 0.1, 1])
def test_the_matrix_exponential_is_scipys(spread, dtype, tolerance):
    noise = np.random.default_rng(0).normal(scale=spread, size=(40, 40))
    fast = matrix_exponential((noise + noise.T).astype(dtype))
    slow = expm(noise + noise.T)
    assert fast.dtype == dtype
    assert np.linalg.norm(fast - slow) < tolerance * np.linalg.norm(slow)


@pytest.mark.parametrize("n_given", [0, 2])
def test_random_rotations_are_distributed_as_those_of_qr(n_given):
    rng = np.random.default_rng(0)
    given_columns = rng.normal(size=(5, n_given)).astype(np.float32)

    def by_qr():
        rotation, triangular = np.linalg.qr(np.hstack([given_columns, rng.normal(size=(5, 5 - n_given))]))
        return rotation * np.sign(np.diag(triangular))

    fast = np.array([random_rotation(given_columns, rng) for _ in range(2000)])
    slow = np.array([by_qr() for _ in range(2000)])
    np.testing.assert_allclose(fast.swapaxes(1, 2) @ fast, [np.eye(5)] * 2000, atol=1e-5)
    np.testing.assert_allclose(fast[..., :n_given], slow[..., :n_given], atol=1e-5)
    for row, column in product(range(5), range(n_given, 5)):
        assert ks_2samp(fast[:, row, column], slow[:, row, column]).pvalue > 1e-3
    assert np.mean(np.linalg.det(fast) > 0) == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("shape", [(1, 3), (2, 2), (3, 2), (4, 5), (5, 5), (6, 3)])
def test_the_best_matching_is_scipys(shape):
    for table in np.random.default_rng(0).integers(4, size=(50, *shape)):
        rows, columns = best_matching(table)
        assert table[rows, columns].sum() == table[linear_sum_assignment(table, maximize=True)].sum()
        assert rows.tolist() == sorted(set(rows))
        assert len(set(columns)) == min(shape)


@pytest.mark.parametrize("n_columns", [1, 2])
def test_sums_of_triangles_equal_those_of_whole_tensors(n_columns):
    tensors = SlidingWindowConnectivity(9).fit_transform(scans(30, regions=41))
    weights = np.random.default_rng(0).normal(size=(30, n_columns))
    packed = from_triangles(LocalTensors.of(pack_symmetric(tensors), 2), tensors.shape[1:])
    np.testing.assert_array_equal(weighted_sums(packed, weights), weighted_sums(LocalTensors.of(tensors, 1), weights))


def test_an_adjustment_whitened_by_a_sample_is_near_the_exact_one(monkeypatch):
    tensors = SlidingWindowConnectivity(9).fit_transform(scans(20) + scans(20, network=True))
    covariates = np.repeat([[0.0], [1.0]], 20, axis=0)
    exact = CovariateAdjuster().fit_transform(tensors, covariates=covariates)
    monkeypatch.setattr("hecm_neuro.connectivity._adjustment._WHITENING_SUBJECTS", 20)
    monkeypatch.setattr("hecm_neuro.connectivity._adjustment._MIN_ENTRIES_TO_SAMPLE", 0)
    sampled = CovariateAdjuster().fit_transform(tensors, covariates=covariates)
    assert 0 < np.linalg.norm(sampled - exact) < 0.1 * np.linalg.norm(tensors - exact)


@pytest.mark.parametrize("size", [12, 48, 116])
def test_the_shrunk_logarithm_is_that_of_an_eigendecomposition(size):
    """The stack has matrices of full rank and of low rank, one with a dominant factor, and an indefinite one."""
    rng = np.random.default_rng(0)
    series = [rng.standard_normal((n_volumes, size)) for n_volumes in (4 * size, size // 3, 2, 4 * size, size)]
    series[3] += 5 * rng.standard_normal((4 * size, 1))
    matrices = np.stack([each.T @ each for each in series])
    matrices[4] -= size / 10 * np.eye(size)
    eigenvalues, vectors = np.linalg.eigh(matrices)
    kept = np.maximum(eigenvalues, 0)
    slow = vectors * np.log(0.7 * kept / kept.mean(axis=1, keepdims=True) + 0.3)[:, None] @ vectors.swapaxes(1, 2)
    np.testing.assert_allclose(shrunk_logarithm(matrices.astype(np.float32), 0.3), slow, atol=5e-5)
    assert np.isfinite(shrunk_logarithm(np.zeros((1, size, size), np.float32), 0.3)).all()

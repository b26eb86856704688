import numpy as np
from helpers import kron, mixture, random_spd, same
from scipy.optimize import minimize
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from hecm_neuro import DEEM, DTC, TensorKMeans, simulate_mixture
from hecm_neuro.baselines._fused_cp import fuse, truncate
from hecm_neuro.baselines._group_lasso import discriminants


def test_kmeans_is_as_good_as_scikit_learns():
    X = simulate_mixture(random_state=0).tensors
    labels = TensorKMeans(4, random_state=0).fit_predict(X)
    flat = X.reshape(400, -1)
    inertia = sum(np.sum((flat[labels == k] - flat[labels == k].mean(axis=0)) ** 2) for k in range(4))
    assert inertia <= 1.001 * KMeans(4, n_init=10, random_state=0).fit(flat).inertia_


def test_fusion_and_truncation():
    np.testing.assert_allclose(fuse(np.array([0.0, 0.1, 2.0, 2.1]), 0.4), [0.15, 0.15, 1.95, 1.95])
    np.testing.assert_array_equal(truncate(np.array([1.0, -3, 2, 0.5]), 2), [0, -3, 2, 0])


def test_dtc_recovers_sparse_tied_smooth_factors():
    rng = np.random.default_rng(0)
    truth = np.arange(60) % 3
    regions = np.repeat(np.eye(3)[:2], 3, axis=1)
    times = np.array([[1.0] * 4 + [0] * 4, [1.0] * 8])
    loadings = np.array([[2, 1], [-2, 1], [0, -1.5]])[truth]
    noise = rng.normal(size=(60, 9, 9, 8))
    model = DTC(3, random_state=0).fit(
        np.einsum("nr,ri,rj,rt->nijt", loadings, regions, regions, times) + noise + noise.swapaxes(1, 2)
    )
    assert same(model.labels_, truth)
    assert model.rank_ == 2
    np.testing.assert_array_equal(model.factors_[0], model.factors_[1])
    assert sorted((model.factors_[0] != 0).tolist()) == sorted((regions != 0).tolist())


def test_deems_discriminants_agree_with_a_generic_optimiser():
    rng = np.random.default_rng(0)
    differences = rng.normal(size=(2, 3, 2))
    covariances = [random_spd(3, rng), random_spd(2, rng)]

    def objective(x):
        b = x.reshape(2, 6)
        return np.sum(b @ kron(covariances) * b) - 2 * x @ differences.ravel() + 1.5 * np.linalg.norm(b, axis=0).sum()

    solution = discriminants(differences, covariances, 1.5, np.zeros_like(differences), steps=2000)
    assert objective(solution.ravel()) <= minimize(objective, np.ones(12)).fun + 1e-7
    assert 0 < np.count_nonzero(solution) < 12


def test_deem_beats_kmeans_on_a_sparse_discriminant():
    X, truth = mixture((6, 5, 4), [200, 200], correlations=[0.5, 0.5])
    sparse = np.zeros(120)
    sparse[[0, 47]] = 3
    covariance = kron([0.5 ** np.abs(np.subtract.outer(range(d), range(d))) for d in (6, 5, 4)])
    X[truth == 1] += (covariance @ sparse).reshape(6, 5, 4)
    model = DEEM(random_state=0).fit(X)
    kmeans = TensorKMeans(random_state=0).fit(X)
    assert adjusted_rand_score(truth, model.labels_) > max(0.9, adjusted_rand_score(truth, kmeans.labels_))
    assert np.flatnonzero(model.support_).tolist() == [0, 47]

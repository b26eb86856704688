"""Each conditional update against a generic optimiser or a slow, obvious version."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from helpers import kron, mixture, random_spd
from scipy.optimize import minimize, minimize_scalar
from scipy.special import logsumexp
from scipy.stats import multivariate_normal
from sklearn.covariance import graphical_lasso

from hecm_neuro import HECM
from hecm_neuro.mixture._expectation import expect
from hecm_neuro.mixture._kernels import lasso
from hecm_neuro.mixture._maximisation import maximise
from hecm_neuro.mixture._means import add_components, fit_mean
from hecm_neuro.mixture._model import LowRank
from hecm_neuro.mixture._objective import Penalties
from hecm_neuro.mixture._precisions import deviance, fit_precision, normalise_precisions, with_diagonal_load
from hecm_neuro.mixture._updates import FixedUpdates
from hecm_neuro.mixture.start._relocation import relocate
from hecm_neuro.tensor import mode_products
from hecm_neuro.tensor._validation import as_subject_tensors

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def l1_minimum(smooth, penalty):
    """The minimiser of smooth(x) + <penalty, |x|>, by L-BFGS on x's positive and negative parts."""
    size = len(penalty)
    result = minimize(
        lambda parts: smooth(parts[:size] - parts[size:]) + np.tile(penalty, 2) @ parts,
        np.zeros(2 * size),
        bounds=[(0, None)] * 2 * size,
        options={"ftol": 1e-15, "gtol": 1e-10, "maxfun": 10**6},
    )
    return result.x[:size] - result.x[size:]


@pytest.mark.parametrize("shape", [(4, 3), (3, 4, 2), (2, 3, 2, 2)])
def test_density_equals_scipys_on_the_kronecker_covariance(shape):
    X, _ = mixture(shape, [40, 30], means=[1, -1], scales=[3e4, 3e4])
    model = HECM(2, rank=2, center=True, random_state=0).fit(X)
    joint = [
        np.log(weight) + multivariate_normal(mean.ravel(), np.linalg.inv(kron(precisions))).logpdf(X.reshape(70, -1))
        for weight, mean, precisions in zip(model.weights_, model.means_, model.precisions_, strict=True)
    ]
    np.testing.assert_allclose(model.score_samples(X), logsumexp(joint, axis=0), rtol=1e-10)
    np.testing.assert_allclose(model.predict_proba(X).T, np.exp(joint - logsumexp(joint, axis=0)), atol=1e-9)
    assert model.log_likelihood_ == pytest.approx(logsumexp(joint, axis=0).sum())


@pytest.mark.parametrize("level", [0.0, 0.3, 50.0])
def test_lasso_agrees_with_a_generic_optimiser(level):
    rng = np.random.default_rng(1)
    precision = random_spd(5, rng)
    gram = random_spd(2, rng)
    target = rng.normal(size=(2, 5))
    factor = np.zeros((2, 5))
    lasso(factor, -target, precision, gram, np.full((2, 5), level), 2000, 1e-12)
    expected = l1_minimum(lambda x: x @ np.kron(gram, precision) @ x / 2 - x @ target.ravel(), np.full(10, level))
    np.testing.assert_allclose(factor.ravel(), expected, atol=1e-4)
    assert factor.any() == (level < 50)


@pytest.mark.parametrize("penalty", [0.0, 0.15])
def test_no_factor_of_the_fitted_mean_can_be_bettered(penalty):
    rng = np.random.default_rng(2)
    average = rng.normal(size=(4, 3, 3))
    precisions = [random_spd(d, rng) for d in (4, 3, 3)]
    whiteners = [np.linalg.cholesky(p).T for p in precisions]
    start = add_components(mode_products(average[None], whiteners)[0], whiteners, LowRank.empty(average.shape), 2)
    mean, gain = fit_mean(average, precisions, start, penalty=penalty, max_sweeps=5000, tolerance=0)

    def loss(tensor):
        return (average - tensor).ravel() @ kron(precisions) @ (average - tensor).ravel() / 2

    assert gain == pytest.approx(2 * (loss(0) - loss(mean.tensor)))
    for mode, factor in enumerate(mean.factors):
        others = np.prod([np.abs(f).sum(axis=1) for m, f in enumerate(mean.factors) if m != mode], axis=0)

        def smooth(x, mode=mode):
            factors = [x.reshape(2, -1) if m == mode else f for m, f in enumerate(mean.factors)]
            return loss(np.einsum("ri,rj,rk->ijk", *factors))

        expected = l1_minimum(smooth, np.repeat(penalty * others, factor.shape[1]))
        np.testing.assert_allclose((factor * mean.weights[:, None]).ravel(), expected, atol=2e-3)


@pytest.mark.parametrize("penalty", [0.02, 0.2, 10.0])
def test_graphical_lasso_agrees_with_scikit_learn(penalty):
    scatter = random_spd(12, np.random.default_rng(3))
    precision = fit_precision(scatter, np.eye(12), penalty=penalty, tolerance=1e-8)
    expected = graphical_lasso(scatter, penalty, tol=1e-9, enet_tol=1e-10, max_iter=1000)[1]
    np.testing.assert_allclose(precision, expected, atol=1e-5)
    np.testing.assert_array_equal(precision == 0, expected == 0)


def test_refit_matches_the_scatter_on_its_support():
    scatter = random_spd(12, np.random.default_rng(3))
    sparse = fit_precision(scatter, np.eye(12), penalty=0.15)
    refitted = fit_precision(scatter, sparse, keep_zeros=True, tolerance=1e-8)
    np.testing.assert_array_equal(refitted == 0, sparse == 0)
    np.testing.assert_allclose(np.linalg.inv(refitted)[sparse != 0], scatter[sparse != 0], atol=1e-6)


@pytest.mark.parametrize("penalty", [0.0, 1e-4, 0.1])
def test_a_singular_scatter_gives_a_positive_definite_precision(penalty):
    root = np.random.default_rng(4).normal(size=(20, 3)).astype(np.float32)
    scatter = with_diagonal_load((root @ root.T).astype(float), 1e-9)
    assert deviance(scatter, fit_precision(scatter, np.eye(20), penalty=penalty)) < deviance(scatter, np.eye(20))


@pytest.fixture
def step():
    """One M-step with soft responsibilities, and the penalised expected log-likelihood of any first cluster."""
    X, _ = mixture((3, 3, 2), [30, 30], means=[0.4, -0.4])
    subjects = as_subject_tensors(X, 1)
    penalties = Penalties(mean=0.02, precision=(0.004, 0.003, 0.002), variance=1.3)
    before = HECM(2, rank=1, max_iter=1, random_state=0).fit(X)._model.mixture
    statistics = expect(subjects, before)[1]
    after = maximise(subjects, before, statistics, FixedUpdates(penalties, keep_zeros=False))

    def objective(cluster):
        precision = kron(cluster.precisions)
        residuals = (X - cluster.deviation.tensor).reshape(60, -1)
        densities = np.linalg.slogdet(precision)[1] - np.sum(residuals @ precision * residuals, axis=1)
        return statistics.responsibilities[:, 0] @ densities / 120 - penalties.total(
            replace(after, clusters=(cluster,))
        )

    np.testing.assert_allclose(after.weights, statistics.responsibilities.mean(axis=0))
    return before.clusters[0], after.clusters[0], objective, penalties


def test_each_precision_update_maximises_the_stated_objective(step):
    before, after, objective, _ = step
    cluster = replace(after, precisions=before.precisions)
    for mode, size in enumerate((3, 3, 2)):

        def build(x, mode=mode, size=size, cluster=cluster):
            root = np.zeros((size, size))
            root[np.tril_indices(size)] = x
            return cluster.with_precision(mode, root @ root.T)

        start = np.eye(size)[np.tril_indices(size)]
        cluster = build(minimize(lambda x, b=build: -objective(b(x)), start, method="BFGS").x)
    np.testing.assert_allclose(kron(after.precisions), kron(cluster.precisions), atol=2e-3)


def test_the_scale_step_is_optimal_and_normalises(step):
    _, after, objective, _ = step
    best = minimize_scalar(
        lambda scale: -objective(after.with_precision(2, scale * after.precisions[2])), bounds=(0.2, 5)
    )
    assert best.x == pytest.approx(1, abs=1e-4)
    moved = replace(after, precisions=(7 * after.precisions[0], *after.precisions[1:]))
    np.testing.assert_allclose(
        [np.linalg.norm(p) for p in normalise_precisions(moved, scale=2.0).precisions[:2]], 3**0.5
    )


@pytest.mark.parametrize(("refit", "center", "shape"), list(product([False, True], [False, True], [(5, 4), (4, 3, 3)])))
def test_the_objective_never_falls(refit, center, shape):
    X, _ = mixture(shape, [40, 40], means=[0.5, -0.5])
    arguments = {"mean_penalty": 0.02, "precision_penalty": 0.002, "tol": 0, "max_iter": 50, "random_state": 0}
    history = HECM(3, rank=2, refit=refit, center=center, **arguments).fit(X).objective_history_
    assert len(history) > 20
    assert np.diff(history).min() > -1e-9
    assert history[-1] > history[0]


def test_relocation_ends_where_no_single_move_helps():
    rng = np.random.default_rng(5)
    points = rng.normal(size=(30, 3))
    labels = rng.permutation(30) % 3

    def spread(labels):
        return sum(np.sum((points[labels == k] - points[labels == k].mean(axis=0)) ** 2) for k in range(3))

    assert relocate(points, labels, 3, 2) == pytest.approx(spread(labels))
    moves = [np.where(np.arange(30) == i, k, labels) for i in range(30) for k in range(3)]
    assert min(spread(move) for move in moves if np.bincount(move, minlength=3).min() >= 2) >= spread(labels)

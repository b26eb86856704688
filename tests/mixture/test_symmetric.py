"""The fit to a fixed partition against the general one."""

import warnings

import numpy as np
import pytest
from helpers import random_spd, same, scan
from sklearn.exceptions import ConvergenceWarning

from hecm_neuro import HECM, SlidingWindowConnectivity
from hecm_neuro.mixture import ConnectivityStart, MixtureOptions, fit_to_partition, symmetric_posterior
from hecm_neuro.mixture._expectation import classify
from hecm_neuro.mixture._model import Cluster, LowRank
from hecm_neuro.mixture._symmetric_steps import _with_expected_diagonal
from hecm_neuro.mixture._updates import ClusterState
from hecm_neuro.tensor._algebra import matrix_function, mode_products, mode_scatters
from hecm_neuro.tensor._moments import Whitening, cluster_scatters
from hecm_neuro.tensor._packing import pack_symmetric, unpack_symmetric
from hecm_neuro.tensor._symmetric import symmetric_distances, symmetric_scatters
from hecm_neuro.tensor._validation import as_subject_tensors

X = SlidingWindowConnectivity(6).fit_transform([scan(i, regions=14, network=i % 2) for i in range(20)]).astype(float)
LABELS = np.arange(20) % 2


def test_the_passes_equal_the_general_ones(monkeypatch):
    rng = np.random.default_rng(1)
    monkeypatch.setattr("hecm_neuro.tensor._symmetric._BAND", 4)
    monkeypatch.setattr("hecm_neuro.tensor._symmetric._RUN", 50)
    monkeypatch.setattr("hecm_neuro.tensor._symmetric._LONG_RUN", 50)
    monkeypatch.setattr("hecm_neuro.tensor._algebra._CACHE_BYTES", 7000)  # Four windows.
    subjects = as_subject_tensors(X, 2)
    centres = np.stack([X[k::2].mean(axis=0) for k in (0, 1)])
    regions = np.stack([np.linalg.cholesky(random_spd(14, rng)).T for _ in range(2)])
    windows = np.stack([np.linalg.cholesky(random_spd(6, rng)).T for _ in range(2)])
    whiteners = [(regions[k], regions[k], windows[k]) for k in (0, 1)]
    *scatters, own_norms = symmetric_scatters(subjects, LABELS, centres, regions, windows)
    for mode, fast in zip((0, 2), scatters, strict=True):
        np.testing.assert_allclose(fast, cluster_scatters(subjects, np.eye(2)[LABELS] / 10, centres, whiteners, mode))
    misfits = rng.normal(size=centres.shape)
    slow = [np.sum(mode_products(X - centres[k] + misfits[k], whiteners[k]) ** 2, axis=(1, 2, 3)) for k in (0, 1)]
    for known in (np.full((20, 2), np.nan), np.where(np.eye(2)[LABELS], own_norms[:, None], np.nan)):
        np.testing.assert_allclose(symmetric_distances(subjects, centres, misfits, regions, windows, known).T, slow)
    np.testing.assert_array_equal(unpack_symmetric(pack_symmetric(X)), X)


def tensor_normal(n, n_regions, n_windows):
    """Symmetric tensors with a separable covariance, and the triangular whiteners of the regions and the windows."""
    rng = np.random.default_rng(2)
    regions, windows = (np.linalg.cholesky(random_spd(size, rng)).T for size in (n_regions, n_windows))
    noise = rng.normal(size=(n, n_regions, n_regions, n_windows))
    colours = [np.linalg.inv(whitener) for whitener in (regions, regions, windows)]
    return mode_products(noise + noise.swapaxes(1, 2), colours), regions, windows


def test_sketched_scatters_estimate_the_exact_ones():
    tensors, regions, windows = tensor_normal(400, 16, 6)
    arguments = as_subject_tensors(tensors, 1), np.zeros(400, int), 0 * tensors[:1], regions[None], windows[None]
    sketches = symmetric_scatters(*arguments, sketch=True)[:2]
    for sketched, exact in zip(sketches, symmetric_scatters(*arguments)[:2], strict=True):
        assert np.linalg.norm(sketched - exact) < 0.1 * np.linalg.norm(exact)
        assert sketched[0].trace() == pytest.approx(exact[0].trace(), rel=0.04)


def test_whitened_scatters_equal_those_of_the_whitened_tensors():
    tensors, regions, windows = tensor_normal(3, 70, 5)
    roots = [matrix_function(whitener.T @ whitener, np.sqrt) for whitener in (regions, regions, windows)]
    whitening = Whitening(tensors.mean(axis=0), tuple(roots), symmetric=True)
    assert whitening._is_well_conditioned
    for mode, fast in zip((0, 2), whitening.scatters(tensors.astype(np.float32)), strict=True):
        np.testing.assert_allclose(fast, mode_scatters(whitening(tensors), mode), atol=1e-4)


def test_a_warm_up_from_sketches_ends_near_the_exact_one(monkeypatch):
    exact = HECM(center=True, random_state=0).fit(X)
    monkeypatch.setattr("hecm_neuro.mixture._symmetric._MIN_OPERATIONS_TO_SKETCH", 0)
    sketched = HECM(center=True, random_state=0).fit(X)
    assert sketched.log_likelihood_ != exact.log_likelihood_
    assert sketched.log_likelihood_ == pytest.approx(exact.log_likelihood_, abs=0.01 * X.size)


@pytest.mark.parametrize("center", [True, False])
def test_the_fit_ends_where_the_general_one_does(center, monkeypatch):
    options = {"center": center, "rank": 2, "mean_penalty": 0, "precision_penalty": 0, "tol": 1e-6, "random_state": 0}
    # The general fit takes the diagonal for data, so here both do.
    monkeypatch.setattr("hecm_neuro.mixture._symmetric_steps._with_expected_diagonal", lambda state: state)
    fast = HECM(**options).fit(X)
    monkeypatch.setattr("hecm_neuro.mixture._fitting.symmetric_fit_applies", lambda *_: False)
    with warnings.catch_warnings():  # The general fit may not reach so tight a tolerance, but it gets close enough.
        warnings.simplefilter("ignore", ConvergenceWarning)
        slow = HECM(**options).fit(X)
    assert np.diff(fast.objective_history_).min() >= 0
    assert fast.log_likelihood_ == pytest.approx(slow.log_likelihood_, abs=0.002 * X.size)
    for ours, theirs in zip(fast.precisions_, slow.precisions_, strict=True):
        assert np.linalg.norm(ours[0] - theirs[0]) < 0.1 * np.linalg.norm(theirs[0])


@pytest.mark.parametrize("max_iter", [1, 3, 50])
@pytest.mark.parametrize("center", [True, False])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_distances_that_reuse_the_last_pass_equal_the_general_ones(center, max_iter, monkeypatch):
    rng = np.random.default_rng(1)
    monkeypatch.setattr("hecm_neuro.mixture._fitting._LARGE_TENSOR_ENTRIES", 100)
    subjects = as_subject_tensors(X, 1)
    start = ConnectivityStart(subjects, np.eye(14), 2, 1, rng).first_estimates(LABELS)
    options = MixtureOptions(n_clusters=2, center=center, max_iter=max_iter, tol=0)
    fit, averages = fit_to_partition(subjects, LABELS, start, options, rng)
    fast = symmetric_posterior(subjects, fit, averages)
    np.testing.assert_allclose(fast.distances, classify(subjects, fit.mixture).distances)


def test_the_expected_diagonal_makes_each_window_shortest():
    precision = random_spd(14, np.random.default_rng(1))
    cluster = Cluster(1.0, LowRank.empty(X.shape[1:]), (precision, precision, np.eye(6)))
    completed = _with_expected_diagonal(ClusterState(cluster, 1.0, X[0])).average
    whitener = np.linalg.cholesky(precision).T
    whitened_diagonal_entries = np.column_stack([np.outer(column, column).ravel() for column in whitener.T])
    for window in range(6):
        matrix = X[0, :, :, window]
        diagonal = np.linalg.lstsq(whitened_diagonal_entries, -(whitener @ matrix @ whitener.T).ravel(), rcond=None)[0]
        np.testing.assert_allclose(completed[:, :, window], matrix + np.diag(diagonal), atol=1e-9)


@pytest.mark.parametrize("network", [0, 1])
def test_very_large_tensors_are_started_from_a_sketch(network, monkeypatch):
    monkeypatch.setattr("hecm_neuro.mixture._fitting._LARGE_TENSOR_ENTRIES", 100)
    monkeypatch.setattr("hecm_neuro.mixture.start._connectivity._SKETCH_ENTRIES", 500)
    tensors = SlidingWindowConnectivity(6).fit_transform(
        [scan(i, regions=14, network=network * (i % 2)) for i in range(20)]
    )
    model = HECM(center=True, random_state=0).fit(tensors)
    log_joint = classify(as_subject_tensors(tensors, 1), model._model.mixture).log_joint
    assert model.log_likelihood_ == pytest.approx(log_joint[np.arange(20), model.labels_].sum(), abs=0.05)
    assert same(model.labels_, LABELS) == bool(network)
    assert model.converged_


def test_the_number_of_iterations_is_bounded():
    with pytest.warns(ConvergenceWarning, match="Raise max_iter or tol in Python"):
        assert HECM(center=True, max_iter=3, tol=0).fit(X).n_iter_ == 3

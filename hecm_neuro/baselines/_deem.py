"""The doubly enhanced EM algorithm (Mai, Zhang, Pan and Deng 2022)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClusterMixin

from hecm_neuro._errors import require_count
from hecm_neuro._types import Array, Seed
from hecm_neuro.baselines._kmeans import TensorKMeans, prepared
from hecm_neuro.mixture import renumber_by_size
from hecm_neuro.tensor import (
    BlockResult,
    SubjectTensors,
    TensorInputMixin,
    cluster_scatters,
    floor_eigenvalues,
    inner_products,
    log_determinant,
    matrix_function,
    mode_products,
    one_hot,
    scatter_sum,
    serial_blas,
    squared_norms,
    weighted_averages,
)

_GRID = np.geomspace(0.8, 0.05, 6)  # Shares of the penalty at which every discriminant is zero.
_SOLVER_STEPS = 60
_TOLERANCE = 1e-3


def discriminants(
    differences: Array, covariances: Sequence[Array], penalty: float, start: Array, steps: int = _SOLVER_STEPS
) -> Array:
    """Minimise ``sum_k <B_k, B_k x covariances> - 2 <B_k, differences_k> + penalty * sum of norms across k``.

    Accelerated proximal gradient with restarts. The step comes from the curvature met, since the largest eigenvalue of
    the covariance is far above what a sparse tensor sees.
    """
    curvature = prod(float(np.diag(covariance).mean()) for covariance in covariances)
    current, image = start, mode_products(start, covariances)
    ahead, ahead_image, momentum = current, image, 1.0
    for _ in range(steps):
        while True:
            moved = ahead - (ahead_image - differences) / curvature
            norms = np.maximum(np.linalg.norm(moved, axis=0), np.finfo(moved.dtype).tiny)
            new = moved * (np.maximum(norms - penalty / (2 * curvature), 0) / norms)
            new_image, step = mode_products(new, covariances), new - ahead
            length = float(np.vdot(step, step))
            if length <= 1e-10 * np.vdot(new, new):
                return new
            if np.vdot(step, new_image - ahead_image) <= 1.001 * curvature * length:
                break
            curvature *= 2
        momentum = 1.0 if np.vdot(step, new - current) < 0 else momentum
        following = (1 + (1 + 4 * momentum**2) ** 0.5) / 2
        push = (momentum - 1) / following
        ahead, ahead_image = new + push * (new - current), new_image + push * (new_image - image)
        current, image, momentum = new, new_image, following
    return current


def _distances(block: Array, means: Array, roots: list[Array]) -> BlockResult:
    return BlockResult(rows=(np.column_stack([squared_norms(mode_products(block - mean, roots)) for mean in means]),))


@dataclass(frozen=True)
class _Moments:
    weights: Array
    offsets: Array  # The clusters' means less the cohort's average.
    covariances: list[Array]


class _Problem:
    """The data, and the statistics that no iteration changes."""

    def __init__(self, subjects: SubjectTensors) -> None:
        self.subjects = subjects
        everyone = np.full((subjects.n, 1), 1 / subjects.n)
        self.average = weighted_averages(subjects, everyone)[0]
        plain = [[np.eye(size) for size in subjects.shape]]
        modes = range(len(subjects.shape))
        self.totals = [cluster_scatters(subjects, everyone, self.average[None], plain, mode)[0] for mode in modes]

    def moments(self, responsibilities: Array) -> _Moments:
        weights = responsibilities.mean(axis=0)
        offsets = (weighted_averages(self.subjects, responsibilities) - self.average).astype(self.subjects.dtype)
        within = [
            matrix_function(total - scatter_sum(offsets, m, weights), floor_eigenvalues)
            for m, total in enumerate(self.totals)
        ]
        variance = np.diag(within[0]).mean()
        return _Moments(weights, offsets, [within[0], *(scatter / variance for scatter in within[1:])])

    def run(self, responsibilities: Array, penalty: float, max_iter: int) -> tuple[float, Array, Array]:
        """EM at one penalty. Returns the BIC, the labels and the discriminants."""
        moments = self.moments(responsibilities)
        found = np.zeros_like(moments.offsets[1:])
        for _ in range(max_iter):
            found = discriminants(moments.offsets[1:] - moments.offsets[0], moments.covariances, penalty, found)
            middles = ((moments.offsets[1:] + moments.offsets[0]) / 2 * found).reshape(len(found), -1).sum(axis=1)
            odds = np.pad(inner_products(self.subjects, self.average, found) - middles, ((0, 0), (1, 0)))
            previous, responsibilities = responsibilities, softmax(odds + np.log(moments.weights), axis=1)
            if responsibilities.sum(axis=0).min() < 1e-6:
                break
            moments = self.moments(responsibilities)
            if np.abs(responsibilities - previous).mean() < _TOLERANCE:
                break
        bic = np.log(self.subjects.n) * np.count_nonzero(found) - 2 * self._log_likelihood(moments)
        return float(bic), responsibilities.argmax(axis=1), found

    def _log_likelihood(self, moments: _Moments) -> float:
        roots = [matrix_function(covariance, lambda values: values**-0.5) for covariance in moments.covariances]
        means = (self.average + moments.offsets).astype(self.subjects.dtype)
        (distances,) = self.subjects.map_reduce(partial(_distances, means=means, roots=roots)).rows
        volume = self.average.size * sum(log_determinant(c) / len(c) for c in moments.covariances)
        return float(np.logaddexp.reduce(np.log(moments.weights) - (distances + volume) / 2, axis=1).sum())


class DEEM(TensorInputMixin, ClusterMixin, BaseEstimator):
    """The doubly enhanced EM algorithm: a tensor normal mixture with one covariance and sparse discriminants.

    From a k-means start, the E-step uses group-lasso estimates of the discriminant tensors and the M-step uses moment
    estimates. BIC chooses the penalty (Mai, Zhang, Pan and Deng 2022). It can put every subject in one cluster.

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters, at least 2.
    max_iter : int, default=30
        The largest number of iterations at each penalty.
    n_jobs : int, optional
        Threads; by default one for each core.
    random_state : int, Generator or RandomState, optional
        Seeds the start.

    Attributes
    ----------
    labels_ : ndarray of shape (subjects,)
        Clusters, numbered from 0 by falling size.
    n_features_in_ : int
        The size of the tensors' first mode.
    support_ : ndarray of shape (d1, ..., dM)
        True at the entries that tell the clusters apart.
    """

    def __init__(
        self, n_clusters: int = 2, *, max_iter: int = 30, n_jobs: int | None = None, random_state: Seed = None
    ) -> None:
        self.n_clusters = n_clusters
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the subjects.

        Parameters
        ----------
        X : array-like of shape (subjects, d1, ..., dM)
            The tensors.
        y : ignored
            Present for scikit-learn's interface.

        Returns
        -------
        DEEM
            This estimator.
        """
        require_count("n_clusters", self.n_clusters, 2)
        require_count("max_iter", self.max_iter)
        subjects = prepared(X, self.n_clusters, self.n_jobs)
        self.n_features_in_ = subjects.shape[0]
        start = TensorKMeans(self.n_clusters, random_state=self.random_state).fit(subjects).labels_
        with serial_blas():
            problem, responsibilities = _Problem(subjects), one_hot(start, self.n_clusters)
            offsets = problem.moments(responsibilities).offsets
            highest = 2 * np.linalg.norm(offsets[1:] - offsets[0], axis=0).max()
            fits = (problem.run(responsibilities, float(share * highest), self.max_iter) for share in _GRID)
            _, labels, found = min(fits, key=lambda fit: fit[0])
        self.labels_, self.support_ = renumber_by_size(labels, self.n_clusters), found.any(axis=0)
        return self

"""The doubly enhanced EM algorithm (Mai, Zhang, Pan and Deng 2022)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClusterMixin

from hecm_neuro._errors import require_count
from hecm_neuro._types import Array, Seed
from hecm_neuro.baselines._group_lasso import discriminants
from hecm_neuro.baselines._kmeans import TensorKMeans, checked_tensors
from hecm_neuro.mixture import renumber_by_size
from hecm_neuro.tensor import (
    SubjectTensors,
    TensorInputMixin,
    cluster_scatters,
    content_keys,
    floor_eigenvalues,
    inner_products,
    log_determinant,
    matrix_function,
    one_hot,
    scatter_sum,
    serial_blas,
    weighted_averages,
    whitened_distances,
)

# The penalties that BIC compares, as shares of the one at which every discriminant is zero. They run from a few
# selected entries to many, and there are only six because each costs a whole run of EM.
_PENALTY_SHARES = np.geomspace(0.8, 0.05, 6)
# EM stops when the responsibilities change by less than this on average. With two clusters, that is as much as one
# subject in a thousand changing sides.
_RESPONSIBILITY_TOLERANCE = 1e-3
# A cluster with less than this much of a subject has emptied. It has no mean to estimate, so EM stops.
_EMPTY_CLUSTER_SIZE = 1e-6


@dataclass(frozen=True)
class _Parameters:
    """A tensor normal mixture whose clusters share one separable covariance."""

    weights: Array  # (K,)
    offsets: Array  # The clusters' means less the cohort's average: (K, d_1, ..., d_M).
    covariances: list[Array]  # For each mode, (d_m, d_m).

    @property
    def differences(self) -> Array:
        """Each later cluster's mean less the first one's: (K - 1, d_1, ..., d_M)."""
        return self.offsets[1:] - self.offsets[0]


@dataclass(frozen=True)
class _Fit:
    """The end of EM at one penalty."""

    bic: float
    labels: Array  # (n,)
    discriminants: Array  # (K - 1, d_1, ..., d_M)


class _EM:
    """DEEM's steps on one cohort, with the statistics that no iteration changes."""

    def __init__(self, subjects: SubjectTensors) -> None:
        self.subjects = subjects
        equal_weights = np.full((subjects.n, 1), 1 / subjects.n)
        self.average = weighted_averages(subjects, equal_weights)[0]
        identities = [np.eye(size) for size in subjects.shape]
        self.total_scatters = [
            cluster_scatters(subjects, equal_weights, self.average[None], [identities], mode)[0]
            for mode in range(len(subjects.shape))
        ]

    def m_step(self, responsibilities: Array) -> _Parameters:
        """The moment estimates for `responsibilities` of shape (n, K), in one pass.

        A mode's covariance is its scatter within clusters: the total scatter less that of the clusters' means. Each
        such scatter holds the whole variance of an entry, so all but the first are divided by it.
        """
        weights = responsibilities.mean(axis=0)
        offsets = (weighted_averages(self.subjects, responsibilities) - self.average).astype(self.subjects.dtype)
        within_scatters = [
            matrix_function(total - scatter_sum(offsets, mode, weights), floor_eigenvalues)
            for mode, total in enumerate(self.total_scatters)
        ]
        variance = np.diag(within_scatters[0]).mean()
        later_covariances = [scatter / variance for scatter in within_scatters[1:]]
        return _Parameters(weights, offsets, [within_scatters[0], *later_covariances])

    def e_step(self, parameters: _Parameters, coefficients: Array) -> Array:
        """The responsibilities, of shape (n, K), under the discriminant tensors B_k in `coefficients`, in one pass.

        As in linear discriminant analysis, the log odds of cluster k against the first are

            log(weight_k / weight_1) + <X_i - (mean_k + mean_1) / 2, B_k>.
        """
        offsets = parameters.offsets
        midpoint_scores = ((offsets[1:] + offsets[0]) / 2 * coefficients).reshape(len(coefficients), -1).sum(axis=1)
        scores = inner_products(self.subjects, self.average, coefficients) - midpoint_scores
        scores = np.pad(scores, ((0, 0), (1, 0)))  # The first cluster scores 0 against itself.
        return softmax(scores + np.log(parameters.weights), axis=1)

    def run(self, responsibilities: Array, penalty: float, max_iter: int) -> _Fit:
        """Iterate at one penalty. BIC = log(n) * (nonzero entries of the discriminants) - 2 * log likelihood."""
        parameters = self.m_step(responsibilities)
        coefficients = np.zeros_like(parameters.offsets[1:])
        for _ in range(max_iter):
            coefficients = discriminants(parameters.differences, parameters.covariances, penalty, start=coefficients)
            previous = responsibilities
            responsibilities = self.e_step(parameters, coefficients)
            if responsibilities.sum(axis=0).min() < _EMPTY_CLUSTER_SIZE:
                break
            parameters = self.m_step(responsibilities)
            if np.abs(responsibilities - previous).mean() < _RESPONSIBILITY_TOLERANCE:
                break
        bic = np.log(self.subjects.n) * np.count_nonzero(coefficients) - 2 * self._log_likelihood(parameters)
        return _Fit(bic=float(bic), labels=responsibilities.argmax(axis=1), discriminants=coefficients)

    def _log_likelihood(self, parameters: _Parameters) -> float:
        """sum_i log sum_k weight_k exp(-(D_ik + L) / 2), which lacks only the constant in 2 pi, in one pass.

        D_ik is subject i's squared Mahalanobis distance from mean k. L is the log determinant of the whole covariance,
        d sum_m log|covariance_m| / d_m.
        """
        covariances = parameters.covariances
        whiteners = [matrix_function(covariance, lambda values: values**-0.5) for covariance in covariances]
        means = self.average + parameters.offsets
        distances = whitened_distances(self.subjects, means, [whiteners] * len(means))
        log_volume = self.average.size * sum(log_determinant(matrix) / len(matrix) for matrix in covariances)
        log_joint = np.log(parameters.weights) - (distances + log_volume) / 2
        return float(np.logaddexp.reduce(log_joint, axis=1).sum())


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
        subjects = checked_tensors(self, X)
        start = TensorKMeans(self.n_clusters, random_state=self.random_state).fit(subjects).labels_
        with serial_blas():
            em = _EM(subjects)
            responsibilities = one_hot(start, self.n_clusters)
            # Zero discriminants are optimal once the penalty reaches the longest group of the gradient at zero.
            max_penalty = 2 * np.linalg.norm(em.m_step(responsibilities).differences, axis=0).max()
            fits = (em.run(responsibilities, float(share * max_penalty), self.max_iter) for share in _PENALTY_SHARES)
            best = min(fits, key=lambda fit: fit.bic)
        self.labels_ = renumber_by_size(best.labels, self.n_clusters, content_keys(subjects))
        self.support_ = best.discriminants.any(axis=0)
        return self

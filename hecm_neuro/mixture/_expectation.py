"""The E-step: the paper's equation 6, in log space.

Its one pass over the subjects also gathers what the M-step's first updates need, which saves them a pass each.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._model import Mixture
from hecm_neuro.tensor import (
    BlockResult,
    SubjectTensors,
    block_weighted_sums,
    cache_slices,
    coloured,
    members_of,
    mode_products,
    scatter_sum,
    squared_norms,
    whitened_distances,
)

# Odds below this against a subject's best cluster count as zero. They could not move an estimate, and a cluster's
# scatters then need only be computed for its members.
_NEGLIGIBLE_ODDS = 1e-12


@dataclass(frozen=True)
class Posterior:
    """What the mixture says of each subject. Pickles of release 1.0.0 name this class and its module."""

    log_joint: Array  # (n, K): log π_k + log f_k(X_i)
    distances: Array  # (n, K): squared Mahalanobis distances from the means

    @property
    def labels(self) -> Array:
        """(n,): each subject's likeliest cluster."""
        return self.log_joint.argmax(axis=1)

    @property
    def log_densities(self) -> Array:
        """(n,): log Σ_k π_k f_k(X_i)."""
        return np.logaddexp.reduce(self.log_joint, axis=1)

    @property
    def responsibilities(self) -> Array:
        """(n, K): τ_ik, the probability that subject i is of cluster k."""
        return _responsibilities(self.log_joint)

    def margins(self, labels: Array) -> Array:
        """(n,): the log odds of each subject's cluster in `labels` against the best other; NaN if there is none."""
        is_assigned = np.arange(self.log_joint.shape[1]) == labels[:, None]
        best_other = np.where(is_assigned, -np.inf, self.log_joint).max(axis=1)
        margins = self.log_joint[is_assigned] - best_other
        return np.where(np.isfinite(margins), margins, np.nan)

    def mean_log_likelihood(self, memberships: Array | None = None) -> float:
        """The mean over subjects under the mixture or, given one-hot `memberships` (n, K), under their clusters."""
        if memberships is None:
            return float(self.log_densities.mean())
        return float(self.log_joint[memberships > 0].mean())


@dataclass(frozen=True)
class Statistics:
    """What the M-step starts from. The averages and scatters are weighted by the responsibilities."""

    responsibilities: Array  # (n, K)
    averages: Array  # (K, d_1, ..., d_M)
    first_scatters: Array | None = None  # (K, d_1, d_1): about the E-step's means, with the other modes whitened.


def classify(subjects: SubjectTensors, mixture: Mixture) -> Posterior:
    """The E-step alone, in one pass."""
    whiteners = [cluster.whiteners for cluster in mixture.clusters]
    distances = whitened_distances(subjects, mixture.means(subjects.dtype), whiteners)
    return Posterior(log_joint=mixture.log_constants - distances / 2, distances=distances)


def expect(
    subjects: SubjectTensors, mixture: Mixture, memberships: Array | None = None
) -> tuple[Posterior, Statistics]:
    """The E-step and the statistics for the next M-step, in one pass.

    One-hot `memberships` (n, K) take the place of the responsibilities in the statistics, which holds a partition
    fixed.
    """
    visit = partial(
        _expect_block,
        means=mixture.means(subjects.dtype),
        whiteners=[[matrix.astype(subjects.dtype) for matrix in cluster.whiteners] for cluster in mixture.clusters],
        log_constants=mixture.log_constants,
    )
    result = subjects.map_reduce(visit) if memberships is None else subjects.map_reduce(visit, memberships)
    (distances,) = result.rows
    averages, first_scatters = result.sums
    posterior = Posterior(log_joint=mixture.log_constants - distances / 2, distances=distances)
    responsibilities = posterior.responsibilities if memberships is None else memberships
    counts = np.maximum(responsibilities.sum(axis=0), 1e-12)
    # The pass gives sums, and its scatters are of residuals that are white in the first mode too. Undo both in place.
    for k, cluster in enumerate(mixture.clusters):
        averages[k] /= counts[k]
        first_scatters[k] = coloured(first_scatters[k], cluster.whiteners[0]) / counts[k]
    return posterior, Statistics(responsibilities, averages, first_scatters)


def _responsibilities(log_joint: Array) -> Array:
    """The softmax of each row of `log_joint` (n, K), with negligible entries at exactly zero."""
    odds = np.exp(log_joint - log_joint.max(axis=1, keepdims=True))
    odds[odds < _NEGLIGIBLE_ODDS] = 0
    return odds / odds.sum(axis=1, keepdims=True)


def _expect_block(
    block: Array, memberships: Array | None = None, *, means: Array, whiteners: list[list[Array]], log_constants: Array
) -> BlockResult:
    """The E-step for a block (b, d_1, ..., d_M) of subjects.

    The rows (b, K) are the squared norms of the residuals X_i - U_k, with each mode m multiplied by `whiteners[k][m]`.
    The sums, weighted by the responsibilities or by `memberships` (b, K), are those of the tensors, (K, d_1, ..., d_M),
    and of the whitened residuals' scatters of the first mode, (K, d_1, d_1).
    """
    n_clusters = len(means)
    distances = np.empty((len(block), n_clusters))
    responsibilities = np.empty_like(distances)
    scatter_sums = np.zeros((n_clusters, block.shape[1], block.shape[1]))
    for rows in cache_slices(block):
        residuals = [mode_products(block[rows] - means[k], whiteners[k]) for k in range(n_clusters)]
        distances[rows] = np.column_stack([squared_norms(residual) for residual in residuals])
        if memberships is None:
            responsibilities[rows] = _responsibilities(log_constants - distances[rows] / 2)
        else:
            responsibilities[rows] = memberships[rows]
        for k, residual in enumerate(residuals):
            members, weights = members_of(residual, responsibilities[rows, k])
            if len(members):
                scatter_sums[k] += scatter_sum(members, 0, weights)
    return BlockResult(sums=(block_weighted_sums(block, responsibilities), scatter_sums), rows=(distances,))

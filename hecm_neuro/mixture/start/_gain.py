"""What a partition gains over a single cluster, by which the start ranks its candidates.

A gain is twice the rise in the classification log-likelihood, less the number of parameters that were fitted for it:
by Wilks's theorem, that is about what chance alone would gain. The means' and the covariances' gains are estimated
apart, which is far cheaper than a fit, and are added.
"""

from collections.abc import Sequence
from math import prod

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._means import add_components, fit_mean
from hecm_neuro.mixture._model import LowRank
from hecm_neuro.mixture._tuning import highest_rank
from hecm_neuro.mixture._updates import cluster_jobs
from hecm_neuro.mixture.start._scatters import SubjectScatters
from hecm_neuro.tensor import SubjectTensors, log_determinant, mode_products, one_hot, thread_map, weighted_averages

# The rank of the means that score a partition: the middle of those that tuning tries, as it has not chosen one yet.
_SCORING_RANK = 4
# Sweeps for such a mean. The gains only put the candidates in order, so a rough fit will do.
_SCORING_SWEEPS = 2
# The least shrinkage of a cluster's shape towards the identity, which keeps a singular one's determinant above zero.
_MIN_SHRINKAGE = 1e-4


def mean_gain(
    subjects: SubjectTensors,
    labels: Array,
    n_clusters: int,
    *,
    average: Array,
    whiteners: Sequence[Array],
    precisions: Sequence[Array],
) -> float:
    """The gain from giving each cluster of `labels` (n,) a low-rank mean, under the pooled precisions.

    It is Σ_k n_k (|D_k|² - |D_k - L_k|²) less the parameters, where D_k is the cluster's average less the cohort's
    `average` (d_1, ..., d_M), and L_k is its low-rank fit. `whiteners` and `precisions` are (d_m, d_m) for each mode.
    """
    memberships = one_hot(labels, n_clusters)
    rank = min(_SCORING_RANK, highest_rank(average.shape))
    deviations = (weighted_averages(subjects, memberships) - average).astype(subjects.dtype)

    def cluster_gain(k: int) -> float:
        white = mode_products(deviations[k][None], whiteners)[0]
        start = add_components(white, whiteners, LowRank.empty(average.shape), rank)
        mean, gain_per_subject = fit_mean(deviations[k], precisions, start, max_sweeps=_SCORING_SWEEPS)
        return float(memberships[:, k].sum() * gain_per_subject - mean.n_parameters)

    return sum(thread_map(cluster_gain, range(n_clusters), cluster_jobs(subjects)))


def covariance_gain(
    scatters: SubjectScatters, labels: Array, n_clusters: int, *, shape: tuple[int, ...], with_scale: bool
) -> float:
    """The gain from giving each cluster of `labels` (n,) a separable covariance, for tensors of this `shape`.

    Up to a constant, minus twice the log-likelihood of n_k subjects is about n_k d (log v + Σ_m logdet(S_m) / d_m),
    where v is their mean scale and S_m their mean shape. The term in v counts only `with_scale`. The gain is computed
    on the sampled subjects, and scaled up to the cohort.
    """
    n_entries = prod(shape)
    sample_labels = labels[scatters.sample_rows]
    sample_scales = scatters.sample_scales

    def deviance(is_member: Array) -> float:
        n_members = is_member.sum()
        per_entry = np.log(sample_scales[is_member].mean()) if with_scale else 0.0
        for mode_shapes, multiplicity in zip(scatters.shapes, scatters.multiplicities, strict=True):
            size = mode_shapes.shape[1]
            # With few fibres for its rows a scatter is nearly singular, and would seem to gain without bound.
            rows_per_fibre = size * size / (n_entries * n_members)
            shrinkage = _MIN_SHRINKAGE + min(1.0, rows_per_fibre**2)
            mean_shape = mode_shapes[is_member].mean(axis=0, dtype=np.float64)
            shrunk = (mean_shape + shrinkage * np.eye(size)) / (1 + shrinkage)
            per_entry += multiplicity * log_determinant(shrunk) / size
        return float(per_entry * n_members * n_entries)

    as_one_cluster = deviance(np.ones(len(sample_labels), dtype=bool))
    as_partitioned = sum(deviance(sample_labels == k) for k in np.unique(sample_labels))
    n_added_parameters = (n_clusters - 1) * sum(size * (size + 1) / 2 for size in shape)
    return (as_one_cluster - as_partitioned - n_added_parameters) * len(labels) / len(sample_labels)

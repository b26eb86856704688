"""The two ways to fit the mixture: from the likelihood's start, or to a partition that the caller has."""

from dataclasses import replace
from math import prod

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._cluster_count import choose_cluster_count
from hecm_neuro.mixture._driver import MixtureFit, fit_mixture
from hecm_neuro.mixture._expectation import classify
from hecm_neuro.mixture._options import MixtureOptions
from hecm_neuro.mixture._symmetric import fit_symmetric, symmetric_fit_applies
from hecm_neuro.mixture.start._connectivity import FirstEstimates
from hecm_neuro.mixture.start._likelihood import LikelihoodStart
from hecm_neuro.tensor import SubjectTensors, one_hot, pack_symmetric, unpack_symmetric, weighted_averages

# From about this many entries, a subject's share in its own cluster's estimates outweighs the differences between
# clusters. EM then moves nobody, and the other clusters' densities are negligible.
_LARGE_TENSOR_ENTRIES = 50_000


def start_settles_partition(shape: tuple[int, ...]) -> bool:
    """Whether tensors of this shape are so large that EM moves nobody from the partition that it starts with."""
    return prod(shape) >= _LARGE_TENSOR_ENTRIES


def fit_by_likelihood(subjects: SubjectTensors, options: MixtureOptions, rng: np.random.Generator) -> MixtureFit:
    """Find a starting partition, run EM from it, and choose the number of clusters if `options` leaves it open."""
    start = LikelihoodStart(subjects, options.start, options.cluster_limit(subjects.n), options.n_init, rng)
    if options.n_clusters:
        return fit_mixture(start, options.n_clusters, options)
    return choose_cluster_count(start, options)


def fit_to_partition(
    subjects: SubjectTensors, labels: Array, start: FirstEstimates, options: MixtureOptions, rng: np.random.Generator
) -> tuple[MixtureFit, Array]:
    """Estimate the mixture's parameters for `labels` (n,), which stay as they are and leave no cluster empty.

    Returns the fit, and the clusters' average tensors, of shape (K, d_1, ..., d_M).
    """
    n_clusters = int(labels.max()) + 1
    averages = weighted_averages(subjects, one_hot(labels, n_clusters)).astype(subjects.dtype)
    if not symmetric_fit_applies(options, averages):
        general_start = LikelihoodStart(subjects, options.start, n_clusters, options.n_init, rng)
        return fit_mixture(general_start, n_clusters, options, fixed_labels=labels), averages
    averages = unpack_symmetric(pack_symmetric(averages))  # Exactly symmetric, so that half of them can be stored.
    fit = fit_symmetric(subjects, labels, averages, start, options)
    if not start_settles_partition(subjects.shape):  # Another cluster's density can then count, and costs little.
        posterior = classify(subjects, fit.mixture)
        fit = replace(fit, posterior=posterior, log_likelihood=float(posterior.log_densities.sum()))
    return fit, averages

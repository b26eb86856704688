"""Weighted sums and averages of a cohort's tensors, and the distances and variance about them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import block_weighted_sums, cache_slices, mode_products, squared_norms
from hecm_neuro.tensor._packing import unpack_symmetric
from hecm_neuro.tensor._subjects import BlockResult, SubjectTensors

# Identical tensors differ from their computed average by a few rounding errors. A spread of at most this many machine
# epsilons, relative to the average, counts as none.
_ROUNDING_EPSILONS = 10


def _block_sums(block: Array, weights: Array) -> BlockResult:
    # For a single column BLAS takes another routine, which rounds an entry by its position. Whole tensors and their
    # triangles would then differ in the last bit.
    n_columns = weights.shape[1]
    padded = np.pad(weights, ((0, 0), (0, max(2 - n_columns, 0))))
    return BlockResult(sums=(block_weighted_sums(block, padded)[:n_columns],))


def weighted_sums(subjects: SubjectTensors, weights: Array) -> Array:
    """The tensors sum_i weights[i, k] X_i, in one pass.

    `weights` has shape (n, K). The result has shape (K, d_1, ..., d_M), in float64.
    """
    if subjects.triangles is None:
        return subjects.in_wide_blocks().map_reduce(_block_sums, weights).sums[0]
    # In the blocks of the whole tensors, so that the sums are rounded alike however the tensors are stored.
    triangles = subjects.triangles.in_wide_blocks(like=subjects)
    return unpack_symmetric(triangles.map_reduce(_block_sums, weights).sums[0])


def weighted_averages(subjects: SubjectTensors, weights: Array) -> Array:
    """Like `weighted_sums`, with each column of `weights` scaled to a sum of 1. A column of zeros gives zeros."""
    return weighted_sums(subjects, weights / np.maximum(weights.sum(axis=0), 1e-30))


def one_hot(labels: Array, n_clusters: int) -> Array:
    """Labels as responsibilities of 0 and 1, of shape (n, K)."""
    return np.eye(n_clusters)[labels]


def _block_distances(block: Array, means: Array, whiteners: list[list[Array]]) -> BlockResult:
    distances = np.empty((len(block), len(means)))
    for part in cache_slices(block):
        for k, mean in enumerate(means):
            distances[part, k] = squared_norms(mode_products(block[part] - mean, whiteners[k]))
    return BlockResult(rows=(distances,))


def whitened_distances(subjects: SubjectTensors, means: Array, whiteners: Sequence[Sequence[Array]]) -> Array:
    """The squared Mahalanobis distances |(X_i - means[k]) x whiteners[k]|^2, of shape (n, K), in one pass.

    `means` has shape (K, d_1, ..., d_M). Each has a (d_m, d_m) whitener for each mode, or none for the plain distance.
    """
    visit = partial(
        _block_distances,
        means=means.astype(subjects.dtype, copy=False),
        whiteners=[[matrix.astype(subjects.dtype) for matrix in matrices] for matrices in whiteners],
    )
    return subjects.map_reduce(visit).rows[0]


def mean_square(subjects: SubjectTensors, centre: Array) -> float:
    """The mean squared difference of an entry from the tensor `centre`, sum_i |X_i - centre|^2 / (n d), in one pass."""
    return float(whitened_distances(subjects, centre[None], whiteners=[()]).mean()) / centre.size


def average_and_variance(subjects: SubjectTensors) -> tuple[Array, float]:
    """The cohort's average tensor, and the mean variance of an entry about it, in two passes.

    If all subjects are the same, the variance is given as 1, so that callers can divide by it.
    """
    average = weighted_averages(subjects, np.ones((subjects.n, 1)))[0]
    variance = mean_square(subjects, average)
    relative_rounding = _ROUNDING_EPSILONS * np.finfo(subjects.dtype).eps
    rounding_variance = relative_rounding**2 * float(np.mean(average**2))
    if variance > rounding_variance:
        return average, variance
    return average, 1.0

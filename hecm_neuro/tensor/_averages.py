"""Weighted sums and averages of a cohort's tensors, and the variance about them."""

from functools import partial

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import block_weighted_sums, cache_slices, squared_norms
from hecm_neuro.tensor._subjects import BlockResult, SubjectTensors


def _sums(block: Array, weights: Array) -> BlockResult:
    return BlockResult(sums=(block_weighted_sums(block, weights),))


def weighted_sums(subjects: SubjectTensors, weights: Array) -> Array:
    """For each column of `weights`, the weighted sum of the tensors."""
    return subjects.in_wide_blocks().map_reduce(_sums, weights).sums[0]


def weighted_averages(subjects: SubjectTensors, weights: Array) -> Array:
    """For each column of `weights`, the weighted average of the tensors; zero for a column of zeros."""
    return weighted_sums(subjects, weights / np.maximum(weights.sum(axis=0), 1e-30))


def one_hot(labels: Array, n_clusters: int) -> Array:
    """Labels as responsibilities."""
    return np.eye(n_clusters)[labels]


def _spread(block: Array, average: Array) -> BlockResult:
    return BlockResult(rows=(np.concatenate([squared_norms(block[part] - average) for part in cache_slices(block)]),))


def mean_square(subjects: SubjectTensors, centre: Array) -> float:
    """The mean squared difference of an entry from `centre`."""
    return (
        float(subjects.map_reduce(partial(_spread, average=centre.astype(subjects.dtype))).rows[0].mean()) / centre.size
    )


def average_and_variance(subjects: SubjectTensors) -> tuple[Array, float]:
    """The cohort's average tensor, and the mean variance of an entry about it (1 if all subjects are the same)."""
    average = weighted_averages(subjects, np.ones((subjects.n, 1)))[0]
    variance = mean_square(subjects, average)
    rounding = (10 * np.finfo(subjects.dtype).eps) ** 2 * float(np.mean(average**2))
    return average, variance if variance > rounding else 1.0

"""Averages and separable covariances of a cohort."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import prod

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import (
    cache_slices,
    matrix_function,
    mode_products,
    mode_scatters,
    scatter_sum,
)
from hecm_neuro.tensor._subjects import BlockResult, SubjectTensors

_WHITENING_PASSES = 6
_WHITENING_TOLERANCE = 0.2
_FIBRES_PER_ROW = 300
_EIGENVALUE_FLOOR = 1e-5  # Relative to the mean eigenvalue. Float32 scatters hold nothing smaller.


def _weighted_scatters(
    block: Array, weights: Array, means: Array, whiteners: list[list[Array]], mode: int
) -> BlockResult:
    total = np.zeros((len(means), block.shape[mode + 1], block.shape[mode + 1]))
    for part in cache_slices(block):
        for k, own in enumerate(weights[part].T):
            members = np.flatnonzero(own)
            if len(members):
                tensors = block[part] if len(members) == len(own) else block[part][members]
                total[k] += scatter_sum(mode_products(tensors - means[k], whiteners[k], skip=mode), mode, own[members])
    return BlockResult(sums=(total,))


def cluster_scatters(
    subjects: SubjectTensors, weights: Array, means: Array, whiteners: Sequence[Sequence[Array]], mode: int
) -> Array:
    """Each cluster's weighted sum of scatters of `mode` about its mean, with the other modes whitened."""
    cast = [[matrix.astype(subjects.dtype) for matrix in own] for own in whiteners]
    visit = partial(_weighted_scatters, means=means.astype(subjects.dtype, copy=False), whiteners=cast, mode=mode)
    return subjects.map_reduce(visit, weights).sums[0]


@dataclass(frozen=True)
class Whitening:
    """The cohort's average, and the symmetric inverse square root of each mode's pooled covariance."""

    average: Array
    roots: tuple[Array, ...]
    symmetric: bool  # Whether the first two modes mirror each other. They then share one matrix.

    @property
    def modes(self) -> list[int]:
        """The modes that have a scatter of their own."""
        return [mode for mode in range(len(self.roots)) if not (self.symmetric and mode == 1)]

    def __call__(self, block: Array) -> Array:
        return mode_products(block - self.average.astype(block.dtype, copy=False), self.roots)


def _asymmetry(block: Array) -> BlockResult:
    return BlockResult(rows=(np.array([np.abs(x - x.swapaxes(0, 1)).max() > 1e-3 * np.abs(x).max() for x in block]),))


def is_symmetric(subjects: SubjectTensors) -> bool:
    """Whether the first two modes mirror each other, judged on a few subjects."""
    few = subjects.take(np.arange(min(subjects.n, 4)))
    return subjects.shape[0] == subjects.shape[1] > 1 and not few.map_reduce(_asymmetry).rows[0].any()


def _whitened_scatters(block: Array, whitening: Whitening) -> BlockResult:
    totals = [np.zeros((block.shape[mode + 1],) * 2) for mode in whitening.modes]
    for part in cache_slices(block):
        white = whitening(block[part])
        for total, mode in zip(totals, whitening.modes, strict=True):
            total += scatter_sum(white, mode, np.ones(len(white)))
    return BlockResult(sums=tuple(totals))


def floor_eigenvalues(values: Array) -> Array:
    """Eigenvalues, raised so that their matrix can be inverted."""
    return np.maximum(values, _EIGENVALUE_FLOOR * values.mean(axis=-1, keepdims=True) + 1e-30)


def pooled_whitening(subjects: SubjectTensors, average: Array, variance: float) -> Whitening:
    """Estimate the pooled separable covariance. A few subjects bring it close, and all of them finish it."""
    return refined_whitening(subjects, rough_whitening(subjects, average, variance))


def rough_whitening(subjects: SubjectTensors, average: Array, variance: float) -> Whitening:
    """The pooled separable covariance of a few subjects."""
    roots = tuple(np.eye(size) * variance ** (-0.5 / len(subjects.shape)) for size in subjects.shape)
    whitening = Whitening(average.astype(subjects.dtype), roots, is_symmetric(subjects))
    enough = max(12, _FIBRES_PER_ROW * max(subjects.shape) ** 2 // average.size)
    few = subjects.take(np.arange(0, subjects.n, max(1, subjects.n // enough)))
    for _ in range(_WHITENING_PASSES):
        whitening, error = _rewhitened(few, whitening)
        if error < _WHITENING_TOLERANCE:
            break
    return whitening


def refined_whitening(subjects: SubjectTensors, whitening: Whitening) -> Whitening:
    """One more round, on all subjects."""
    return _rewhitened(subjects, whitening)[0]


def _rewhitened(subjects: SubjectTensors, whitening: Whitening) -> tuple[Whitening, float]:
    """Update all modes at once, which takes one pass. Also returns how far from white the tensors were."""
    found = [total / subjects.n for total in subjects.map_reduce(partial(_whitened_scatters, whitening=whitening)).sums]
    scale = np.trace(found[0]) / len(found[0])
    if scale < 1e-12:
        return whitening, 0.0
    roots = []
    for mode, scatter in zip(whitening.modes, found, strict=True):
        # With few fibres for its rows the scatter is nearly singular, and full whitening would magnify noise.
        rows_per_fibre = len(scatter) ** 2 / (subjects.n * prod(subjects.shape))
        shrinkage = min(rows_per_fibre, 0.9) if rows_per_fibre > 0.1 else 0.0
        colour = np.linalg.inv(whitening.roots[mode])
        covariance = colour @ scatter @ colour * scale ** (1 / len(subjects.shape) - 1)
        covariance += shrinkage * (np.diag(np.diag(covariance)) - covariance)
        roots.append(matrix_function(covariance, lambda values: floor_eigenvalues(values) ** -0.5))
    if whitening.symmetric:
        roots.insert(1, roots[0])
    error = max(np.linalg.norm(scatter - np.eye(len(scatter))) / np.sqrt(len(scatter)) for scatter in found)
    return replace(whitening, roots=tuple(roots)), float(error)


def subject_scatters(block: Array, whitening: Whitening) -> tuple[Array, list[Array]]:
    """Each subject's whitened mean square, and its scatters divided by that."""
    each = [
        [mode_scatters(white, mode) for mode in whitening.modes]
        for white in (whitening(block[p]) for p in cache_slices(block))
    ]
    stacks = [np.concatenate(parts) for parts in zip(*each, strict=True)]
    scales = np.maximum(np.trace(stacks[0], axis1=1, axis2=2) / stacks[0].shape[1], 1e-12)
    return scales, [stack / scales[:, None, None] for stack in stacks]


def log_scatter(shapes: Array, entries: int) -> Array:
    """The matrix logarithm of scatters of unit scale, with a floor that is higher the fewer fibres they rest on."""
    floor = min(1.0, max(1e-3, (shapes.shape[-1] ** 2 / entries) ** 2))
    return matrix_function(shapes, lambda values: np.log(np.maximum(values, 0) + floor))

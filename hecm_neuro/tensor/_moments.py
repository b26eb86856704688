"""Second moments of a cohort: the scatters of each mode, and the pooled separable covariance that whitens them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, prod

import numpy as np

from hecm_neuro._caching import cached_property
from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import (
    cache_slices,
    matrix_function,
    members_of,
    mode_products,
    mode_scatters,
    scatter_sum,
)
from hecm_neuro.tensor._content import content_keys, spread_rows
from hecm_neuro.tensor._subjects import BlockResult, SubjectTensors
from hecm_neuro.tensor._symmetric import white_scatters

# Symmetry comes from how a cohort's tensors were built, so the first few subjects show it.
_SYMMETRY_SUBJECTS = 4
# Mirrored entries may differ by this share of the largest entry, so that matrices that were rounded still pass.
_SYMMETRY_TOLERANCE = 1e-3

# The rough whitening takes enough subjects to give the longest mode this many fibres for each row of its scatter.
# With independent fibres, the scatter's relative sampling error is then 300 ** -0.5, about 0.06.
_FIBRES_PER_ROW = 300
# One large tensor has that many fibres alone, but a covariance pooled over a cohort must not be one person's.
_MIN_ROUGH_SUBJECTS = 12
# The rough whitening stops at this distance from white. It need only come close: a pass over everyone finishes it.
_ROUGH_TOLERANCE = 0.2
# A shrunk or singular scatter never becomes white, so the passes need a limit as well.
_MAX_ROUGH_PASSES = 6

# A scatter with r rows for each fibre has eigenvalues spread from (1 - sqrt(r))^2 to (1 + sqrt(r))^2 by sampling alone
# (Marchenko-Pastur). Past this r the smallest is under half of the truth, and whitening by it would magnify noise.
_SHRINK_ABOVE_ROWS_PER_FIBRE = 0.1
# Shrinkage stops short of 1, so that the estimate always keeps some of the correlations.
_MAX_SHRINKAGE = 0.9
# The smallest eigenvalue that is inverted, relative to the mean one. Float32 scatters hold nothing smaller.
_EIGENVALUE_FLOOR = 1e-5
# Whitened tensors have a mean square near 1. One this small is rounding error: there is no variation to whiten.
_NEGLIGIBLE_MEAN_SQUARE = 1e-12
# From this many regions and windows, the shortcuts for symmetric tensors save more than their own overhead costs.
_MIN_REGIONS_FOR_SHORTCUTS = 64
_MIN_WINDOWS_FOR_SHORTCUTS = 4
# They whiten a scatter after it was summed, which magnifies its rounding by the square of the root's condition number.
# Up to this, float32 keeps three digits in the weakest direction.
_MAX_CONDITION_FOR_SHORTCUTS = 100

# The least that is added to eigenvalues of mean 1 before their logarithm. It keeps a direction with no variance at
# about -7, where it would otherwise rule all distances between subjects.
_MIN_LOG_OFFSET = 1e-3
# The most that is added: the mean eigenvalue itself. More would leave little of the scatter.
_MAX_LOG_OFFSET = 1.0


def _block_cluster_scatters(
    block: Array, weights: Array, means: Array, whiteners: list[list[Array]], mode: int
) -> BlockResult:
    size = block.shape[mode + 1]
    totals = np.zeros((len(means), size, size))
    for part in cache_slices(block):
        for k, cluster_weights in enumerate(weights[part].T):
            members, member_weights = members_of(block[part], cluster_weights)
            if len(members):
                residuals = mode_products(members - means[k], whiteners[k], skip=mode)
                totals[k] += scatter_sum(residuals, mode, member_weights)
    return BlockResult(sums=(totals,))


def cluster_scatters(
    subjects: SubjectTensors, weights: Array, means: Array, whiteners: Sequence[Sequence[Array]], mode: int
) -> Array:
    """Each cluster's weighted sum of scatters of `mode` about its mean, with the other modes whitened, in one pass.

    For cluster k that is sum_i weights[i, k] Y_(m) Y_(m)' / (d / d_m), where Y is X_i - means[k] with every other mode
    multiplied by its whitener. If each column of `weights` holds responsibilities divided by their sum, it is the
    matrix S_km that the paper gives to the graphical lasso (section "High-dimensional ECM estimation").

    `weights` has shape (n, K), `means` (K, d_1, ..., d_M) and `whiteners[k][m]` (d_m, d_m). The result has shape
    (K, d_m, d_m).
    """
    visit = partial(
        _block_cluster_scatters,
        means=means.astype(subjects.dtype, copy=False),
        whiteners=[[matrix.astype(subjects.dtype) for matrix in matrices] for matrices in whiteners],
        mode=mode,
    )
    return subjects.map_reduce(visit, weights).sums[0]


@dataclass(frozen=True)
class Whitening:
    """The map from a tensor X to (X - average) x roots, whose entries are about uncorrelated and of variance 1."""

    average: Array  # (d_1, ..., d_M)
    roots: tuple[Array, ...]  # For each mode, the symmetric inverse square root of its pooled covariance: (d_m, d_m).
    symmetric: bool  # Whether the first two modes mirror each other. They then share one matrix.

    @property
    def modes(self) -> list[int]:
        """The modes whose scatters differ: all but the second, if that mirrors the first."""
        return [mode for mode in range(len(self.roots)) if not (self.symmetric and mode == 1)]

    def __call__(self, block: Array) -> Array:
        return mode_products(block - self.average.astype(block.dtype, copy=False), self.roots)

    def scatters(self, block: Array) -> list[Array]:
        """For each of `modes`, the scatter of each subject's whitened tensor: (subjects, d_m, d_m)."""
        shape = block.shape[1:]
        is_large = len(shape) == 3 and shape[0] >= _MIN_REGIONS_FOR_SHORTCUTS and shape[2] >= _MIN_WINDOWS_FOR_SHORTCUTS
        if not (self.symmetric and is_large and self._is_well_conditioned):
            whitened_parts = (self(block[part]) for part in cache_slices(block))
            by_part = [[mode_scatters(white, mode) for mode in self.modes] for white in whitened_parts]
            return [np.concatenate(parts) for parts in zip(*by_part, strict=True)]
        triangular = self._triangular_root.astype(block.dtype)
        window_root = self.roots[2].astype(block.dtype)
        average = self.average.astype(block.dtype, copy=False)
        by_subject = [white_scatters(tensor, average, triangular, window_root) for tensor in block]
        of_regions, of_windows = (np.array(scatters, block.dtype) for scatters in zip(*by_subject, strict=True))
        root = self.roots[0].astype(block.dtype)
        return [root @ of_regions @ root, of_windows]

    @cached_property
    def _triangular_root(self) -> Array:
        """The triangular factor in the QR decomposition of the regions' root. It whitens as well, at less cost."""
        return np.linalg.qr(self.roots[0]).R

    @cached_property
    def _is_well_conditioned(self) -> bool:
        eigenvalues = np.linalg.eigvalsh(self.roots[0])
        return bool(eigenvalues[-1] < _MAX_CONDITION_FOR_SHORTCUTS * eigenvalues[0])


def _block_asymmetry(block: Array) -> BlockResult:
    asymmetric = [
        np.abs(tensor - tensor.swapaxes(0, 1)).max() > _SYMMETRY_TOLERANCE * np.abs(tensor).max() for tensor in block
    ]
    return BlockResult(rows=(np.array(asymmetric),))


def is_symmetric(subjects: SubjectTensors) -> bool:
    """Whether the first two modes mirror each other, judged on a few subjects."""
    if subjects.shape[0] != subjects.shape[1] or subjects.shape[0] == 1:
        return False
    sample = subjects.take(np.arange(min(subjects.n, _SYMMETRY_SUBJECTS)))
    (asymmetric,) = sample.map_reduce(_block_asymmetry).rows
    return not asymmetric.any()


def floor_eigenvalues(values: Array) -> Array:
    """Eigenvalues of shape (..., size), raised to a small share of their mean so that their matrix can be inverted."""
    return np.maximum(values, _EIGENVALUE_FLOOR * values.mean(axis=-1, keepdims=True) + 1e-30)


def pooled_whitening(subjects: SubjectTensors, average: Array, variance: float) -> Whitening:
    """Whiten by the cohort's pooled separable covariance. A few subjects bring it close, and all of them finish it.

    `average` and `variance` are those of `average_and_variance`. `_whitening_step` has the formula.
    """
    rough = rough_whitening(subjects, average, variance, content_keys(subjects, average))
    return refined_whitening(subjects, rough)


def rough_whitening(subjects: SubjectTensors, average: Array, variance: float, keys: Array) -> Whitening:
    """Whiten by the pooled separable covariance of a few subjects, who are spread evenly over their `keys` (n,).

    The steps start from uncorrelated entries of this `variance`, which is shared equally among the modes.
    """
    n_modes = len(subjects.shape)
    roots = tuple(np.eye(size) * variance ** (-0.5 / n_modes) for size in subjects.shape)
    whitening = Whitening(average.astype(subjects.dtype), roots, is_symmetric(subjects))
    # A subject has d / d_m fibres of mode m, which is d / d_m^2 for each row.
    n_needed = max(_MIN_ROUGH_SUBJECTS, _FIBRES_PER_ROW * max(subjects.shape) ** 2 // average.size)
    spacing = max(1, subjects.n // n_needed)
    sample = subjects.take(spread_rows(keys, ceil(subjects.n / spacing)))
    for _ in range(_MAX_ROUGH_PASSES):
        whitening, distance_from_white = _whitening_step(sample, whitening)
        if distance_from_white < _ROUGH_TOLERANCE:
            break
    return whitening


def refined_whitening(subjects: SubjectTensors, whitening: Whitening) -> Whitening:
    """Improve a whitening by one more step, on all subjects."""
    return _whitening_step(subjects, whitening)[0]


def _block_whitened_scatters(block: Array, whitening: Whitening) -> BlockResult:
    return BlockResult(sums=tuple(scatters.sum(axis=0, dtype=np.float64) for scatters in whitening.scatters(block)))


def _whitening_step(subjects: SubjectTensors, whitening: Whitening) -> tuple[Whitening, float]:
    """One step towards the maximum likelihood estimate of a separable covariance, in one pass.

    Let S_m be the mean scatter of mode m of the whitened tensors, W_m that mode's root, and s the mean square of a
    whitened entry. The mode's new covariance is

        W_m^-1 S_m W_m^-1 s^(1/M - 1),

    shrunk towards its diagonal if it rests on few fibres. This is the flip-flop algorithm (Dutilleul 1999), except that
    all modes are updated at once. Every S_m then holds the whole factor s, and the power leaves each mode its share.

    Returns the new whitening, and how far from white the old one left the tensors: the largest |S_m - I| / sqrt(d_m),
    in the Frobenius norm.
    """
    totals = subjects.map_reduce(partial(_block_whitened_scatters, whitening=whitening)).sums
    scatters = [total / subjects.n for total in totals]
    mean_square = np.trace(scatters[0]) / len(scatters[0])
    if mean_square < _NEGLIGIBLE_MEAN_SQUARE:
        return whitening, 0.0
    roots = []
    for mode, scatter in zip(whitening.modes, scatters, strict=True):
        colouring = np.linalg.inv(whitening.roots[mode])
        covariance = colouring @ scatter @ colouring * mean_square ** (1 / len(subjects.shape) - 1)
        covariance += _shrinkage(subjects, mode) * (np.diag(np.diag(covariance)) - covariance)
        roots.append(matrix_function(covariance, lambda values: floor_eigenvalues(values) ** -0.5))
    if whitening.symmetric:
        roots.insert(1, roots[0])
    distance = max(np.linalg.norm(scatter - np.eye(len(scatter))) / np.sqrt(len(scatter)) for scatter in scatters)
    return replace(whitening, roots=tuple(roots)), float(distance)


def _shrinkage(subjects: SubjectTensors, mode: int) -> float:
    """The share by which a mode's pooled covariance moves to its diagonal: its rows over its fibres, within limits."""
    rows_per_fibre = subjects.shape[mode] ** 2 / (subjects.n * prod(subjects.shape))
    if rows_per_fibre <= _SHRINK_ABOVE_ROWS_PER_FIBRE:
        return 0.0
    return min(rows_per_fibre, _MAX_SHRINKAGE)


def subject_scatters(block: Array, whitening: Whitening) -> tuple[Array, list[Array]]:
    """Each subject's whitened scatters, as an overall scale and a shape for each mode.

    The scale is the mean square of the subject's whitened entries, which is the mean eigenvalue of each of its
    scatters. A shape is a scatter divided by the scale.

    Returns the scales, of shape (subjects,), and an array (subjects, d_m, d_m) for each of `whitening.modes`.
    """
    scatters_by_mode = whitening.scatters(block)
    first_mode = scatters_by_mode[0]
    scales = np.maximum(np.trace(first_mode, axis1=1, axis2=2) / first_mode.shape[1], _NEGLIGIBLE_MEAN_SQUARE)
    return scales, [scatters / scales[:, None, None] for scatters in scatters_by_mode]


def log_scatters(shapes: Array, entries: int) -> Array:
    """The matrix logarithms log(S + cI) of scatters S of mean eigenvalue 1, of shape (..., d_m, d_m).

    `entries` is d, the size of the tensor that each scatter came from. The offset c (ours) is the square of the
    scatter's rows over its fibres, within limits: the fewer the fibres, the more its small eigenvalues are noise.
    """
    rows_per_fibre = shapes.shape[-1] ** 2 / entries
    offset = min(_MAX_LOG_OFFSET, max(_MIN_LOG_OFFSET, rows_per_fibre**2))
    return matrix_function(shapes, lambda values: np.log(np.maximum(values, 0) + offset))

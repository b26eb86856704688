"""Mode products and scatters of a block of tensors, shaped (subjects, d_1, ..., d_M).

Modes count from 0 and leave out the subject axis. Each function keeps the block's float type, and lays its product
out so that BLAS reads the block in place.
"""

from collections.abc import Callable, Iterator, Sequence
from math import prod

import numpy as np

from hecm_neuro._types import Array

_SLAB_BYTES = 2**20  # What stays in a core's cache from one mode product to the next.
_COLUMNS = 16384
_SYRK_FROM = 48  # Below this size BLAS's symmetric product is slower than a general one on a copy.


def cache_slices(block: Array) -> Iterator[slice]:
    """Split a block into runs of subjects that fit the cache."""
    step = max(1, _SLAB_BYTES // max(1, block[:1].nbytes))
    return (slice(start, start + step) for start in range(0, len(block), step))


def mode_product(block: Array, matrix: Array, mode: int) -> Array:
    """Multiply every fibre of `mode` by a square matrix, or by one matrix a subject."""
    size, after = block.shape[mode + 1], prod(block.shape[mode + 2 :])
    matrix = matrix.astype(block.dtype, copy=False)
    if size == 1:
        return block * matrix.reshape(-1, *[1] * (block.ndim - 1))
    if after == 1:
        transposed = np.ascontiguousarray(matrix.swapaxes(-1, -2))
        return (block.reshape(len(block), -1, size) @ transposed).reshape(block.shape)
    return (matrix[..., None, :, :] @ block.reshape(len(block), -1, size, after)).reshape(block.shape)


def mode_products(block: Array, matrices: Sequence[Array], skip: int | None = None) -> Array:
    """Multiply each mode but `skip` by its matrix."""
    for mode, matrix in enumerate(matrices):
        if mode != skip:
            block = mode_product(block, matrix, mode)
    return block


def mode_scatters(block: Array, mode: int) -> Array:
    """Each subject's mean outer product of the fibres of `mode`: (subjects, d_m, d_m)."""
    size, after = block.shape[mode + 1], prod(block.shape[mode + 2 :])
    if after == 1:
        fibres = block.reshape(len(block), -1, size).swapaxes(1, 2)
    else:
        fibres = block.reshape(len(block), -1, size, after).swapaxes(1, 2).reshape(len(block), size, -1)
    other = fibres if size >= _SYRK_FROM else fibres.copy(order="K")
    return fibres @ other.swapaxes(1, 2) / fibres.shape[2]


def scatter_sum(block: Array, mode: int, weights: Array) -> Array:
    """The weighted sum of the subjects' scatters, in float64."""
    each = mode_scatters(block, mode)
    return (weights @ each.reshape(len(block), -1).astype(np.float64)).reshape(each.shape[1:])


def squared_norms(block: Array) -> Array:
    """Each subject's sum of squares. Short runs are summed in the block's type, and the runs in float64."""
    entries = prod(block.shape[1:])
    run = block.shape[1] if entries > 4096 else entries
    runs = block.reshape(len(block), -1, run)
    return np.einsum("ijk,ijk->ij", runs, runs).sum(axis=1, dtype=np.float64)


def block_weighted_sums(block: Array, weights: Array) -> Array:
    """For each column of `weights` (subjects, K), the weighted sum of the tensors: (K, d_1, ..., d_M)."""
    flat, weights = block.reshape(len(block), -1), weights.T.astype(block.dtype)
    sums = np.empty((len(weights), flat.shape[1]), block.dtype)
    for start in range(0, flat.shape[1], _COLUMNS):  # One long, thin product would fall out of the cache.
        np.matmul(weights, flat[:, start : start + _COLUMNS], out=sums[:, start : start + _COLUMNS])
    return sums.reshape(-1, *block.shape[1:])


def matrix_function(matrices: Array, function: Callable[[Array], Array]) -> Array:
    """Apply a function to the eigenvalues of a symmetric matrix, or of each in a stack."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def log_determinant(matrix: Array) -> float:
    """Of a positive definite matrix."""
    return 2 * float(np.log(np.diag(np.linalg.cholesky(matrix))).sum())


def column_gram(rows: Array, centre: Array) -> Array:
    """The inner products of `rows` less `centre`. Runs of columns are multiplied in their type and added in float64."""
    total, step = np.zeros((len(rows), len(rows))), _COLUMNS // 4
    for start in range(0, rows.shape[1], step):
        run = rows[:, start : start + step] - centre[start : start + step].astype(rows.dtype)
        total += run @ run.T
    return total

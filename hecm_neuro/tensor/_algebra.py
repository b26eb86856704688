"""Mode products and scatters of a block of tensors, shaped (subjects, d_1, ..., d_M).

In the code, modes count from 0 and leave out the subject axis. Products are computed in the block's float type, and
laid out so that BLAS reads the block in place where it can.
"""

from collections.abc import Callable, Iterator, Sequence
from math import factorial, frexp, prod

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor._eigen import eigh
from hecm_neuro.tensor._threads import thread_map

# What stays in a core's cache from one mode product to the next.
_CACHE_BYTES = 2**20
# Weighted sums take this many entries of each tensor at a time: one long, thin product would fall out of the cache.
_SUM_COLUMNS = 16384
# A Gram matrix takes this many entries of each tensor at a time, which bounds both the centred copy and the number of
# terms that are added in float32.
GRAM_COLUMNS = 4096
# A sum of squares of more terms than this is taken in runs, since its float32 rounding error grows with its length.
_LONGEST_PLAIN_SUM = 4096
# NumPy gives A @ A' to BLAS's symmetric product (syrk), which saves half of the arithmetic. For a mode shorter than
# this there is little to save, and the general product on a copy is used. Which is faster there depends on the BLAS.
_SYRK_MIN_SIZE = 48


def cache_slices(block: Array) -> Iterator[slice]:
    """Split a block into runs of subjects that fit the cache, with at least one subject in each."""
    subject_bytes = max(1, block[:1].nbytes)
    step = max(1, _CACHE_BYTES // subject_bytes)
    return (slice(start, start + step) for start in range(0, len(block), step))


def mode_product(block: Array, matrix: Array, mode: int) -> Array:
    """The mode product of each tensor X with a square matrix A: the tensor whose unfolding is A X_(m).

    `matrix` has shape (d_m, d_m), or (subjects, d_m, d_m) for one matrix a subject. The result has the block's shape.
    """
    size = block.shape[mode + 1]
    later_entries = prod(block.shape[mode + 2 :])
    matrix = matrix.astype(block.dtype, copy=False)
    if size == 1:
        return block * matrix.reshape(-1, *[1] * (block.ndim - 1))
    if later_entries == 1:  # The fibres are the rows of one matrix a subject, which is multiplied from the right.
        transposed = np.ascontiguousarray(matrix.swapaxes(-1, -2))
        return (block.reshape(len(block), -1, size) @ transposed).reshape(block.shape)
    return (matrix[..., None, :, :] @ block.reshape(len(block), -1, size, later_entries)).reshape(block.shape)


def mode_products(block: Array, matrices: Sequence[Array], skip: int | None = None) -> Array:
    """X x {A_1, ..., A_M} for each tensor X, leaving mode `skip` as it is. The shapes are those of `mode_product`."""
    for mode, matrix in enumerate(matrices):
        if mode != skip:
            block = mode_product(block, matrix, mode)
    return block


def mode_scatters(block: Array, mode: int) -> Array:
    """Each subject's scatter X_(m) X_(m)' / (d / d_m), of shape (subjects, d_m, d_m). Nothing is centred."""
    size = block.shape[mode + 1]
    later_entries = prod(block.shape[mode + 2 :])
    if later_entries == 1:
        unfolded = block.reshape(len(block), -1, size).swapaxes(1, 2)
    else:
        unfolded = block.reshape(len(block), -1, size, later_entries).swapaxes(1, 2).reshape(len(block), size, -1)
    right_factor = unfolded if size >= _SYRK_MIN_SIZE else unfolded.copy(order="K")
    n_fibres = unfolded.shape[2]
    return unfolded @ right_factor.swapaxes(1, 2) / n_fibres


def scatter_sum(block: Array, mode: int, weights: Array) -> Array:
    """The sum of the subjects' scatters with `weights` (subjects,), of shape (d_m, d_m) and in float64."""
    scatters = mode_scatters(block, mode)
    return (weights @ scatters.reshape(len(block), -1).astype(np.float64)).reshape(scatters.shape[1:])


def members_of(block: Array, weights: Array) -> tuple[Array, Array]:
    """The tensors whose `weights` (subjects,) are not zero, and those weights. If that is all, nothing is copied."""
    rows = np.flatnonzero(weights)
    return block if len(rows) == len(block) else block[rows], weights[rows]


def coloured(scatters: Array, whiteners: Array) -> Array:
    """W^-1 S W^-T: the scatters S of a mode that W has whitened, as they would be without. Shapes: (..., d_m, d_m)."""
    colourings = np.linalg.inv(whiteners)
    return colourings @ scatters @ colourings.swapaxes(-1, -2)


def squared_norms(block: Array) -> Array:
    """Each subject's sum of squares, of shape (subjects,).

    Short runs of entries are summed in the block's type, and the runs in float64.
    """
    n_entries = prod(block.shape[1:])
    run_length = block.shape[1] if n_entries > _LONGEST_PLAIN_SUM else n_entries  # The first mode's size divides d.
    runs = block.reshape(len(block), -1, run_length)
    return np.einsum("ijk,ijk->ij", runs, runs).sum(axis=1, dtype=np.float64)


def block_weighted_sums(block: Array, weights: Array) -> Array:
    """The tensors sum_i weights[i, k] X_i, of shape (K, d_1, ..., d_M), for `weights` of shape (subjects, K)."""
    flat = block.reshape(len(block), -1)
    weight_rows = weights.T.astype(block.dtype)
    sums = np.empty((len(weight_rows), flat.shape[1]), block.dtype)
    for start in range(0, flat.shape[1], _SUM_COLUMNS):
        columns = slice(start, start + _SUM_COLUMNS)
        np.matmul(weight_rows, flat[:, columns], out=sums[:, columns])
    return sums.reshape(-1, *block.shape[1:])


def matrix_function(matrices: Array, function: Callable[[Array], Array]) -> Array:
    """V f(L) V' for each symmetric matrix V L V' in an array of shape (..., size, size).

    `function` receives the eigenvalues, of shape (..., size) and in rising order.
    """
    eigenvalues, eigenvectors = eigh(matrices)
    return (eigenvectors * function(eigenvalues)[..., None, :]) @ eigenvectors.swapaxes(-1, -2)


def matrix_exponential(matrices: Array) -> Array:
    """expm(A) of (..., size, size) matrices, in their type, by scaling and squaring: expm(A) = expm(A / 2^s)^(2^s).

    A is halved until A^7 / 7!, the first term of the Taylor series that is left out, is below the type's rounding. That
    takes a few matrix products, and a third of the time of an eigendecomposition. SciPy's `expm` holds the GIL.
    """
    largest_norm = (factorial(7) * np.finfo(matrices.dtype).eps) ** (1 / 7)
    _, exponent = frexp(np.sqrt(np.einsum("...ij,...ij", matrices, matrices).max()) / largest_norm)
    n_halvings = max(exponent, 0)
    small = matrices * 0.5**n_halvings
    square = small @ small
    cube = square @ small
    identity = np.eye(matrices.shape[-1], dtype=matrices.dtype)
    result = identity + small + square / 2 + cube @ (identity / 6 + small / 24 + square / 120 + cube / 720)
    return np.linalg.matrix_power(result, 2**n_halvings)


def log_determinant(matrix: Array) -> float:
    """The logarithm of a positive definite matrix's determinant, from the diagonal of its Cholesky factor."""
    return 2 * float(np.log(np.diag(np.linalg.cholesky(matrix))).sum())


def centred_gram(rows: Array, centre: Array, jobs: int = 1) -> Array:
    """The Gram matrix (rows - centre)(rows - centre)', for `rows` of shape (n, entries) and `centre` of (entries,).

    Runs of columns are multiplied in the rows' type, and added in float64. The result has shape (n, n).
    """

    def gram_of_run(start: int) -> Array:
        columns = slice(start, start + GRAM_COLUMNS)
        centred = rows[:, columns] - centre[columns].astype(rows.dtype)
        return centred @ centred.T

    gram = np.zeros((len(rows), len(rows)))
    for term in thread_map(gram_of_run, range(0, rows.shape[1], GRAM_COLUMNS), jobs):
        gram += term
    return gram

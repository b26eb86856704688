"""Passes over (regions, regions, windows) tensors that mirror each other in their first two modes.

Both region modes share one whitener U, and the windows have a whitener V. A whitened tensor X x {U, U, V} is then
symmetric too, and U is upper triangular, so much of the general arithmetic can be left out. The method is ours.
"""

from functools import cache, partial
from itertools import pairwise
from math import ceil

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import mode_products, squared_norms
from hecm_neuro.tensor._subjects import BlockResult, SubjectTensors

# The most rows of a triangular whitener that are multiplied at a time. Narrower bands skip more of its zeros, and wider
# ones make larger products, which BLAS does more efficiently.
_BAND = 64
# The share of a full update that the regions' shared precision takes. A full one overshoots (see `damped_scatter`),
# and a much smaller one would take more passes.
_DAMPED_STEP = 0.85


def _whiten_in_place(residual: Array, region_whitener: Array, window_whitener: Array) -> tuple[Array, Array]:
    """Whiten one symmetric tensor R, of shape (regions, regions, windows), and overwrite it on the way.

    Returns two arrays:

    - The first mode's unfolding of R x {I, U, V}, of shape (regions, regions * windows). It is a view of `residual`.
    - Z_(3) Z_(3)' for the white tensor Z = R x {U, U, V}, of shape (windows, windows). Its trace is |Z|^2.
    """
    n_regions, _, n_windows = residual.shape
    n_bands = ceil(n_regions / _BAND)
    bands = list(pairwise(np.linspace(0, n_regions, n_bands + 1).astype(int)))

    # Whiten the windows, and then the first mode. Storing that with the region modes swapped gives R x {I, U, V}.
    white_windows = (residual.reshape(-1, n_windows) @ window_whitener.T).reshape(n_regions, -1)
    for start, stop in bands:
        band = region_whitener[start:stop, start:]  # These rows are zero before column `start`.
        residual[:, start:stop] = (band @ white_windows[start:]).reshape(-1, n_regions, n_windows).swapaxes(0, 1)
    unfolded = residual.reshape(n_regions, -1)

    # Z is symmetric, so each band of its rows is formed only up to the diagonal, and counted twice.
    window_products = np.zeros((n_windows, n_windows))
    for start, stop in bands:
        band = region_whitener[start:stop, start:]
        white = (band @ unfolded[start:, : stop * n_windows]).reshape(stop - start, stop, n_windows)
        white[:, start:] *= 0.5**0.5  # The square on the diagonal holds both of its halves, and must count once.
        fibres = white.reshape(-1, n_windows)
        window_products += 2 * (fibres.T @ fibres)
    return unfolded, window_products


def _block_distances(
    block: Array, centres: Array, region_whiteners: Array, window_whiteners: Array, weighted_misfits: Array
) -> BlockResult:
    """The terms |R|^2 + 2 <R, F> of `symmetric_distances`."""
    n_regions = block.shape[1]
    distances = np.empty((len(block), len(centres)))
    for i, k in np.ndindex(distances.shape):
        residual = block[i] - centres[k]
        # The inner product comes first, since whitening overwrites the residual.
        row_products = np.vecdot(residual.reshape(n_regions, -1), weighted_misfits[k].reshape(n_regions, -1))
        window_products = _whiten_in_place(residual, region_whiteners[k], window_whiteners[k])[1]
        distances[i, k] = 2 * row_products.sum(dtype=float) + window_products.trace()
    return BlockResult(rows=(distances,))


def symmetric_distances(
    subjects: SubjectTensors, centres: Array, misfits: Array, region_whiteners: Array, window_whiteners: Array
) -> Array:
    """The squared Mahalanobis distance of each subject from each cluster's mean, of shape (n, K), in one pass.

    That is |(X_i - mean_k) x {U_k, U_k, V_k}|^2, as in the paper's tensor normal density. A low-rank mean need not be
    symmetric, so it is given as a symmetric centre less a misfit F of any kind. With R = X_i - centre, and the norm and
    inner product of the cluster's precision, the distance is |R|^2 + 2 <R, F> + |F|^2. Only R is whitened for each
    subject, and R is symmetric.

    `centres` and `misfits` have shape (K, regions, regions, windows), the upper triangular `region_whiteners`
    (K, regions, regions), and `window_whiteners` (K, windows, windows).
    """
    weighted_misfits = np.empty_like(centres)  # Each misfit times its cluster's precision.
    misfit_norms = np.empty(len(centres))
    for k, misfit in enumerate(misfits):
        whiteners = (region_whiteners[k], region_whiteners[k], window_whiteners[k])
        white = mode_products(misfit[None], whiteners)
        weighted_misfits[k] = mode_products(white, [whitener.T for whitener in whiteners])[0]
        misfit_norms[k] = squared_norms(white)[0]
    visit = partial(
        _block_distances,
        centres=centres,
        region_whiteners=region_whiteners.astype(subjects.dtype),
        window_whiteners=window_whiteners.astype(subjects.dtype),
        weighted_misfits=weighted_misfits,
    )
    return subjects.map_reduce(visit).rows[0] + misfit_norms


def _block_scatters(
    block: Array, labels: Array, centres: Array, region_whiteners: Array, window_whiteners: Array
) -> BlockResult:
    region_totals = np.zeros(region_whiteners.shape)
    window_totals = np.zeros(window_whiteners.shape)
    for tensor, k in zip(block, labels, strict=True):
        unfolded, window_products = _whiten_in_place(tensor - centres[k], region_whiteners[k], window_whiteners[k])
        region_totals[k] += unfolded @ unfolded.T
        window_totals[k] += window_products
    return BlockResult(sums=(region_totals, window_totals))


def symmetric_scatters(
    subjects: SubjectTensors, labels: Array, centres: Array, region_whiteners: Array, window_whiteners: Array
) -> tuple[Array, Array]:
    """Each cluster's mean scatters of the regions and of the windows about its centre, with the other modes whitened.

    These are the matrices of `cluster_scatters` for a fixed partition, but one pass gives both. `labels` has shape
    (n,) and must leave no cluster empty. The other arguments are as in `symmetric_distances`.

    Returns arrays of shape (K, regions, regions) and (K, windows, windows).
    """
    visit = partial(
        _block_scatters,
        centres=centres,
        region_whiteners=region_whiteners.astype(subjects.dtype),
        window_whiteners=window_whiteners.astype(subjects.dtype),
    )
    region_totals, white_window_totals = subjects.map_reduce(visit, labels).sums
    # The pass whitened the windows too, which their scatter must not be.
    colourings = np.linalg.inv(window_whiteners)
    window_totals = colourings @ white_window_totals @ colourings.swapaxes(1, 2)
    n_regions, _, n_windows = subjects.shape
    cluster_sizes = np.bincount(labels, minlength=len(centres))[:, None, None]
    region_scatters = region_totals / (cluster_sizes * n_regions * n_windows)
    window_scatters = window_totals / (cluster_sizes * n_regions * n_regions)
    return region_scatters, window_scatters


def damped_scatter(scatter: Array, precision: Array) -> Array:
    """The regions' scatter S, moved part of the way back to the covariance that their current precision P implies.

    The two region modes share P, so S was itself computed with P whitening its other side, and a full update to S
    overshoots. The result is a S + (1 - a) c P^-1, where a is the step and c = tr(S P) / regions brings P^-1 to the
    scale of S. All matrices have shape (regions, regions).
    """
    old_share = (1 - _DAMPED_STEP) * np.vdot(scatter, precision) / len(scatter)
    return _DAMPED_STEP * scatter + old_share * np.linalg.inv(precision)


def pack_symmetric(block: Array) -> Array:
    """The upper triangles, diagonal included and row by row, of symmetric tensors.

    The shape (subjects, size, size, ...) becomes (subjects, size (size + 1) / 2, ...).
    """
    size = block.shape[1]
    return block.reshape(len(block), size * size, *block.shape[3:]).take(upper_indices(size, 0), axis=1)


def unpack_symmetric(packed: Array) -> Array:
    """The inverse of `pack_symmetric`."""
    size = int((2 * packed.shape[1]) ** 0.5)  # The root of size (size + 1) lies between size and size + 1.
    return packed.take(_packed_positions(size), axis=1).reshape(len(packed), size, size, *packed.shape[2:])


@cache
def upper_indices(size: int, offset: int) -> Array:
    """The flat positions of a square matrix's upper triangle: with its diagonal at offset 0, and without it at 1."""
    return np.flatnonzero(np.triu(np.ones((size, size), bool), offset))


@cache
def _packed_positions(size: int) -> Array:
    """For each entry of a flattened symmetric matrix, its position in the packed triangle."""
    positions = np.zeros((size, size), np.intp)
    positions.flat[upper_indices(size, 0)] = np.arange(size * (size + 1) // 2)
    return np.maximum(positions, positions.T).ravel()

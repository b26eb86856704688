"""Passes over (regions, regions, windows) tensors that mirror each other in their first two modes.

Both region modes share one whitener U, and the windows have a whitener V. A whitened tensor X x {U, U, V} is then
symmetric too, and U is upper triangular, so much of the general arithmetic can be left out. The method is ours.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from math import ceil

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro.tensor._algebra import cache_slices, coloured, squared_norms
from hecm_neuro.tensor._subjects import BlockResult, SubjectTensors
from hecm_neuro.tensor._threads import serial_blas, thread_map

# The rows of a triangular whitener that are multiplied at a time. Narrower bands skip more of its zeros, and wider
# ones make larger products, which BLAS does more efficiently.
_BAND = 48
_MAX_BANDS = 4  # These skip three quarters of the zeros, and each further one costs BLAS more than it saves.
# Fibres that are centred and whitened at a time. They stay in the cache between the two.
_RUN = 2048
_LONG_RUN = 16384  # Entries of a window whose products are summed in the tensors' own type.
# A sketch has one mix for this many rows. Its error then costs a fitted precision about 2 in log-likelihood for each
# parameter, which is just below what an iteration must gain.
_ROWS_PER_MIX = 4
# The share of a full update that the regions' shared precision takes. A full one overshoots (see `damped_scatter`),
# and a much smaller one would take more passes.
_DAMPED_STEP = 0.85


def _bands(n_regions: int) -> list[tuple[int, int]]:
    return list(pairwise(np.linspace(0, n_regions, min(ceil(n_regions / _BAND), _MAX_BANDS) + 1).astype(int)))


def _white_windows(tensor: Array, centre: Array, window_whitener: Array) -> Array:
    """(X - centre) x {I, I, V} with the windows first: (windows, regions, regions).

    Each window is then a matrix that BLAS multiplies from either side without a copy.
    """
    n_regions, _, n_windows = tensor.shape
    fibres = tensor.reshape(-1, n_windows)
    centre_fibres = centre.reshape(-1, n_windows)
    windows = np.empty((n_windows, len(fibres)), tensor.dtype)
    for start in range(0, len(fibres), _RUN):
        run = slice(start, start + _RUN)
        np.matmul(window_whitener, (fibres[run] - centre_fibres[run]).T, out=windows[:, run])
    return windows.reshape(n_windows, n_regions, n_regions)


def _whiten_regions(windows: Array, whitener: Array, half_scatter: Array | None = None) -> Array:
    """The products <Z_s, Z_t>, of shape (windows, windows), for Z_t = U R_t U'. Their trace is the white |Z|^2.

    `windows` holds the symmetric R_t, and is overwritten. The sum of (U R_t)' (U R_t) is added to any `half_scatter`.
    Z_t is symmetric too, so each band of its columns is formed only down to the diagonal, and counted twice.
    """
    n_windows, n_regions, _ = windows.shape
    bands = _bands(n_regions)
    white_entries = windows.reshape(n_windows, -1)  # The entries of Z_t take the place of R_t.
    for part in cache_slices(windows):
        half_white = np.empty_like(windows[part])
        for start, stop in bands:  # A band of U's rows is zero before column `start`.
            np.matmul(whitener[start:stop, start:], windows[part, start:], out=half_white[:, start:stop])
        if half_scatter is not None:
            fibres = half_white.reshape(-1, n_regions)
            half_scatter += fibres.T @ fibres
        n_entries = 0
        for start, stop in bands:
            white = half_white[:, :stop, start:] @ whitener[start:stop, start:].T
            white[:, start:] *= 0.5**0.5  # The square on the diagonal holds both of its halves, and must count once.
            white_entries[part, n_entries : n_entries + white[0].size] = white.reshape(len(white), -1)
            n_entries += white[0].size
    # Runs of entries are added in float64, which keeps the rounding from growing with the atlas.
    runs = (white_entries[:, start : min(start + _LONG_RUN, n_entries)] for start in range(0, n_entries, _LONG_RUN))
    return 2 * np.array([run @ run.T for run in runs], np.float64).sum(axis=0)


def white_scatters(tensor: Array, centre: Array, region_whitener: Array, window_whitener: Array) -> tuple[Array, Array]:
    """The scatters of the regions and of the windows of (X - centre) x {U, U, V}, as `mode_scatters` gives them.

    But the regions' scatter S is not whitened in its own mode: the white one is U S U'.
    """
    n_regions, _, n_windows = tensor.shape
    half_scatter = np.zeros((n_regions, n_regions))
    window_products = _exact_products(tensor, centre, region_whitener, window_whitener, half_scatter)
    return half_scatter / (n_regions * n_windows), window_products / n_regions**2


def _block_distances(
    block: Array,
    known_norms: Array,
    centres: Array,
    region_whiteners: Array,
    window_whiteners: Array,
    weighted_misfits: Array,
) -> BlockResult:
    """The terms |R|^2 + 2 <R, F> of `symmetric_distances`."""
    distances = np.empty((len(block), len(centres)))
    for i, k in np.ndindex(distances.shape):
        windows = _white_windows(block[i], centres[k], window_whiteners[k])
        inner_product = np.vecdot(windows, weighted_misfits[k]).sum(dtype=float)
        squared_norm = known_norms[i, k]
        if np.isnan(squared_norm):
            squared_norm = _whiten_regions(windows, region_whiteners[k]).trace()
        distances[i, k] = squared_norm + 2 * inner_product
    return BlockResult(rows=(distances,))


def symmetric_distances(
    subjects: SubjectTensors,
    centres: Array,
    misfits: Array,
    region_whiteners: Array,
    window_whiteners: Array,
    known_norms: Array,
) -> Array:
    """The squared Mahalanobis distance of each subject from each cluster's mean, of shape (n, K), in one pass.

    That is |(X_i - mean_k) x {U_k, U_k, V_k}|^2, as in the paper's tensor normal density. A low-rank mean need not be
    symmetric, so it is given as a symmetric centre less a misfit F of any kind. With R = X_i - centre, and the norm and
    inner product of the cluster's precision, the distance is |R|^2 + 2 <R, F> + |F|^2. Only R is whitened for each
    subject, and R is symmetric.

    `centres` and `misfits` have shape (K, regions, regions, windows), the upper triangular `region_whiteners`
    (K, regions, regions), and `window_whiteners` (K, windows, windows). `known_norms` (n, K) holds each |R|^2 that an
    earlier pass has computed, which spares that whitening, and NaN elsewhere.
    """
    n_clusters, n_regions, _, n_windows = centres.shape
    # Each misfit times its cluster's precision of the regions and V, with the windows first.
    weighted_misfits = np.empty((n_clusters, n_windows, n_regions, n_regions), centres.dtype)

    def weigh_misfit(k: int) -> float:
        """Returns |F|^2."""
        windows = _white_windows(misfits[k], np.zeros_like(misfits[k]), window_whiteners[k].astype(centres.dtype))
        whitener = region_whiteners[k].astype(centres.dtype)
        white = whitener @ windows @ whitener.T
        np.matmul(whitener.T @ white, whitener, out=weighted_misfits[k])
        return float(squared_norms(white).sum())

    with serial_blas():
        misfit_norms = np.array(list(thread_map(weigh_misfit, range(n_clusters), subjects.jobs)))
    visit = partial(
        _block_distances,
        centres=centres,
        region_whiteners=region_whiteners.astype(subjects.dtype),
        window_whiteners=window_whiteners.astype(subjects.dtype),
        weighted_misfits=weighted_misfits,
    )
    return subjects.map_reduce(visit, known_norms).rows[0] + misfit_norms


def _exact_products(
    tensor: Array, centre: Array, whitener: Array, window_whitener: Array, half_scatter: Array
) -> Array:
    """The products of the white windows, (windows, windows). The regions' term is added to `half_scatter`."""
    return _whiten_regions(_white_windows(tensor, centre, window_whitener), whitener, half_scatter)


def _sketched_products(
    tensor: Array, centre: Array, mixes: Array, window_whitener: Array, half_scatter: Array
) -> Array:
    """The same with `mixes` (n_mixes, regions) of the whitener's rows in its place."""
    n_regions, _, n_windows = tensor.shape
    mixed = mixes @ (tensor - centre).reshape(n_regions, -1)
    by_window = window_whitener @ mixed.reshape(-1, n_windows).T
    fibres = by_window.reshape(-1, n_regions)  # (windows * mixes, regions)
    half_scatter += fibres.T @ fibres
    white = (fibres @ mixes.T).reshape(n_windows, -1)
    return white @ white.T


def _block_scatters(
    block: Array,
    labels: Array,
    products: Callable[..., Array],
    centres: Array,
    row_mixes: Array,
    window_whiteners: Array,
) -> BlockResult:
    region_totals = np.zeros(centres.shape[:3])
    window_totals = np.zeros(window_whiteners.shape)
    norms = []
    for tensor, k in zip(block, labels, strict=True):
        window_products = products(tensor, centres[k], row_mixes[k], window_whiteners[k], region_totals[k])
        window_totals[k] += window_products
        norms.append(window_products.trace())
    return BlockResult(sums=(region_totals, window_totals), rows=(np.array(norms),))


def symmetric_scatters(
    subjects: SubjectTensors,
    labels: Array,
    centres: Array,
    region_whiteners: Array,
    window_whiteners: Array,
    sketch: bool = False,
) -> tuple[Array, Array, Array]:
    """Each cluster's mean scatters of the regions and of the windows about its centre, with the other modes whitened.

    These are the matrices of `cluster_scatters` for a fixed partition, but one pass gives both. `labels` has shape
    (n,) and must leave no cluster empty. The other arguments are as in `symmetric_distances`.

    With `sketch` they are estimated from random orthonormal mixes of the whitened rows, which are the same for every
    seed. Every subject and every window takes part, so the error is only that of fewer fibres. The arithmetic falls
    about as the share of the rows does.

    Returns the scatters, of shape (K, regions, regions) and (K, windows, windows), and each subject's |R|^2 in their
    own cluster, of shape (n,). A sketch has only the mixes' part of that.
    """
    n_regions, _, n_windows = subjects.shape
    row_mixes = region_whiteners
    if sketch:
        directions = np.linalg.qr(fixed_rng().standard_normal((n_regions, ceil(n_regions / _ROWS_PER_MIX)))).Q
        row_mixes = directions.T @ region_whiteners
    visit = partial(
        _block_scatters,
        products=_sketched_products if sketch else _exact_products,
        centres=centres,
        row_mixes=row_mixes.astype(subjects.dtype),
        window_whiteners=window_whiteners.astype(subjects.dtype),
    )
    totals = subjects.map_reduce(visit, labels)
    region_totals, white_window_totals = totals.sums
    cluster_sizes = np.bincount(labels, minlength=len(centres))[:, None, None]
    n_mixes = row_mixes.shape[1]
    # A mix meets itself in one entry of n_mixes, where a row does in one of n_regions. By symmetry, such an entry has
    # twice the variance of the others. Without a sketch, this is n_regions^2.
    n_window_fibres = n_mixes * (n_mixes + 1) * n_regions / (n_regions + 1)
    region_scatters = region_totals / (cluster_sizes * n_mixes * n_windows)
    window_scatters = coloured(white_window_totals, window_whiteners) / (cluster_sizes * n_window_fibres)
    return region_scatters, window_scatters, totals.rows[0]


def damped_scatter(scatter: Array, precision: Array) -> Array:
    """The regions' scatter S, moved part of the way back to the covariance that their current precision P implies.

    The two region modes share P, so S was itself computed with P whitening its other side, and a full update to S
    overshoots. The result is a S + (1 - a) c P^-1, where a is the step and c = tr(S P) / regions brings P^-1 to the
    scale of S. All matrices have shape (regions, regions).
    """
    old_share = (1 - _DAMPED_STEP) * np.vdot(scatter, precision) / len(scatter)
    return _DAMPED_STEP * scatter + old_share * np.linalg.inv(precision)

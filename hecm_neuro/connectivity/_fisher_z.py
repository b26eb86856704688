"""The Fisher-z correlations of all pairs of regions, in each window."""

import numpy as np

from hecm_neuro._compiled import compiled
from hecm_neuro._types import Array
from hecm_neuro.cohort import MAX_CORRELATION
from hecm_neuro.tensor import upper_indices

# From this many windows the compiled loop, which runs along them, is faster than BLAS.
_MIN_WINDOWS_FOR_LOOP = 8


@compiled("void(f8[:, :, ::1], f4[:, ::1])")
def _fill_ratios(segments: Array, ratios: Array) -> None:
    """Write (1 + r) / (1 - r) for each correlation r into `ratios`, of shape (edges, windows), and 1 on the diagonal.

    `segments` has shape (regions, volumes, windows). The ratio is formed in float64, so that float32 loses nothing of
    a correlation near 1.
    """
    n_regions, n_volumes, n_windows = segments.shape
    correlations = np.empty(n_windows)
    edge = 0
    for first in range(n_regions):
        ratios[edge] = 1.0
        edge += 1
        for second in range(first + 1, n_regions):
            correlations[:] = 0.0
            for volume in range(n_volumes):
                for window in range(n_windows):
                    correlations[window] += segments[first, volume, window] * segments[second, volume, window]
            for window in range(n_windows):
                clipped = min(max(correlations[window], -MAX_CORRELATION), MAX_CORRELATION)
                ratios[edge, window] = (1 + clipped) / (1 - clipped)
            edge += 1


def fisher_z(segments: Array) -> Array:
    """Fisher's z = arctanh(r) = log((1 + r) / (1 - r)) / 2 of each correlation r, clipped to +-CLIP.

    `segments` has shape (windows, volumes, regions). Each region must be centred and of unit length in each window, so
    that a correlation is an inner product.

    Returns a float32 array of shape (edges, windows). The edges are the upper triangle in the order of
    `pack_symmetric`, and include the diagonal, which is 0.
    """
    n_windows, _, n_regions = segments.shape
    if n_windows < _MIN_WINDOWS_FOR_LOOP:
        correlations = (segments.swapaxes(1, 2) @ segments).reshape(n_windows, -1)
        correlations[:, :: n_regions + 1] = 0  # The diagonal of each flattened matrix.
        edges = upper_indices(n_regions, 0)
        return np.arctanh(np.clip(correlations[:, edges], -MAX_CORRELATION, MAX_CORRELATION)).T.astype(
            np.float32, order="C"
        )
    z = np.empty((n_regions * (n_regions + 1) // 2, n_windows), np.float32)
    _fill_ratios(np.ascontiguousarray(segments.T), z)
    np.log(z, out=z)
    z *= np.float32(0.5)
    return z

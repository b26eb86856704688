"""The Fisher-z correlations of all pairs of regions, in each window."""

import numpy as np

from hecm_neuro._compiled import compiled
from hecm_neuro._types import Array
from hecm_neuro.cohort import CLIP
from hecm_neuro.tensor import upper_indices

_MANY = 8  # From this many windows the compiled loop, which runs along them, is faster than BLAS.


@compiled("void(f8[:, :, ::1], f4[:, ::1])")
def _odds(pieces: Array, out: Array) -> None:
    """(1 + r) / (1 - r) for the upper triangle of unit (regions, volumes, windows) pieces; 1 on the diagonal.

    The ratio is formed in float64, so that float32 loses nothing of a correlation near 1.
    """
    size, length, count = pieces.shape
    r, edge = np.empty(count), 0
    for a in range(size):
        out[edge] = 1.0
        edge += 1
        for b in range(a + 1, size):
            r[:] = 0.0
            for volume in range(length):
                for window in range(count):
                    r[window] += pieces[a, volume, window] * pieces[b, volume, window]
            for window in range(count):
                own = min(max(r[window], -CLIP), CLIP)
                out[edge, window] = (1 + own) / (1 - own)
            edge += 1


def fisher_z(pieces: Array) -> Array:
    """From unit (windows, volumes, regions) pieces."""
    count, _, size = pieces.shape
    if count < _MANY:
        r = (pieces.swapaxes(1, 2) @ pieces).reshape(count, -1)
        r[:, :: size + 1] = 0
        return np.arctanh(np.clip(r[:, upper_indices(size, 0)], -CLIP, CLIP)).T.astype(np.float32, order="C")
    z = np.empty((size * (size + 1) // 2, count), np.float32)
    _odds(np.ascontiguousarray(pieces.T), z)
    return np.multiply(np.log(z, out=z), np.float32(0.5), out=z)

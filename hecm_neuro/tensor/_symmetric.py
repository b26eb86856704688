"""Passes over (regions, regions, windows) tensors that mirror each other in their first two modes."""

from functools import cache, partial
from itertools import pairwise

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import mode_products, squared_norms
from hecm_neuro.tensor._subjects import BlockResult, SubjectTensors

_STEP = 0.85
_BAND = 64  # Rows of a triangular factor that are multiplied at a time, so that its zeros cost little.


def _whitened(residual: Array, regions: Array, windows: Array) -> tuple[Array, Array]:
    """The residual's rows with the other modes white, and the sum of outer products of its white windows' fibres.

    `regions` is upper triangular. The tensor that is white in all modes is symmetric, so only half of it is formed.
    The residual is overwritten.
    """
    size, _, count = residual.shape
    bands = list(pairwise(np.linspace(0, size, -(-size // _BAND) + 1).astype(int)))
    half = (residual.reshape(-1, count) @ windows.T).reshape(size, -1)
    for low, high in bands:
        residual[:, low:high] = (regions[low:high, low:] @ half[low:]).reshape(-1, size, count).swapaxes(0, 1)
    rows, of_windows = residual.reshape(size, -1), np.zeros((count, count))
    for low, high in bands:
        white = (regions[low:high, low:] @ rows[low:, : high * count]).reshape(high - low, high, count)
        white[:, low:] *= 0.5**0.5  # The band's own square holds both halves.
        fibres = white.reshape(-1, count)
        of_windows += 2 * (fibres.T @ fibres)
    return rows, of_windows


def _distances(block: Array, centres: Array, regions: Array, windows: Array, pulls: Array) -> BlockResult:
    found = np.empty((len(block), len(centres)))
    for i, k in np.ndindex(found.shape):
        residual = block[i] - centres[k]
        found[i, k] = 2 * np.vecdot(residual.reshape(len(residual), -1), pulls[k].reshape(len(residual), -1)).sum(
            dtype=float
        )
        found[i, k] += _whitened(residual, regions[k], windows[k])[1].trace()
    return BlockResult(rows=(found,))


def symmetric_distances(
    subjects: SubjectTensors, centres: Array, misfits: Array, regions: Array, windows: Array
) -> Array:
    """(n, K) squared Mahalanobis distances from means that are symmetric `centres` less `misfits` of any kind."""
    pulls, constants = np.empty_like(centres), np.empty(len(centres))
    for k, (misfit, first, last) in enumerate(zip(misfits, regions, windows, strict=True)):
        white = mode_products(misfit[None], (first, first, last))
        pulls[k], constants[k] = mode_products(white, (first.T, first.T, last.T))[0], squared_norms(white)[0]
    cast = {"regions": regions.astype(subjects.dtype), "windows": windows.astype(subjects.dtype)}
    return subjects.map_reduce(partial(_distances, centres=centres, pulls=pulls, **cast)).rows[0] + constants


def _visit(block: Array, labels: Array, centres: Array, regions: Array, windows: Array) -> BlockResult:
    totals = np.zeros(regions.shape), np.zeros(windows.shape)
    for tensor, k in zip(block, labels, strict=True):
        rows, of_windows = _whitened(tensor - centres[k], regions[k], windows[k])
        totals[0][k] += rows @ rows.T
        totals[1][k] += of_windows
    return BlockResult(sums=totals)


def symmetric_scatters(
    subjects: SubjectTensors, labels: Array, centres: Array, regions: Array, windows: Array
) -> tuple[Array, Array]:
    """Each cluster's scatters of the regions and of the windows about its centre, the other modes whitened.

    `regions` and `windows` hold each cluster's upper triangular whitener.
    """
    cast = {"regions": regions.astype(subjects.dtype), "windows": windows.astype(subjects.dtype)}
    first, last = subjects.map_reduce(partial(_visit, centres=centres, **cast), labels).sums
    counts, (size, _, count) = np.bincount(labels, minlength=len(centres))[:, None, None], subjects.shape
    colours = np.linalg.inv(windows)
    return first / (counts * size * count), colours @ last @ colours.swapaxes(1, 2) / (counts * size * size)


def pack_symmetric(block: Array) -> Array:
    """The upper triangles, diagonal included, of (n, size, size, ...) symmetric tensors."""
    size = block.shape[1]
    return block.reshape(len(block), size * size, *block.shape[3:]).take(upper_indices(size, 0), axis=1)


def unpack_symmetric(packed: Array) -> Array:
    """The inverse of `pack_symmetric`."""
    size = int((2 * packed.shape[1]) ** 0.5)
    return packed.take(_mirror(size), axis=1).reshape(len(packed), size, size, *packed.shape[2:])


@cache
def upper_indices(size: int, offset: int) -> Array:
    """Flat positions of a square matrix's upper triangle, from this diagonal up."""
    return np.flatnonzero(np.triu(np.ones((size, size), bool), offset))


@cache
def _mirror(size: int) -> Array:
    places = np.zeros(size * size, np.intp)
    places[upper_indices(size, 0)] = np.arange(size * (size + 1) // 2)
    return np.maximum(places.reshape(size, size), places.reshape(size, size).T).ravel()


def damped_scatter(scatter: Array, precision: Array) -> Array:
    """A precision that two modes share whitens the other side of its own scatter, so a full step overshoots."""
    return _STEP * scatter + (1 - _STEP) * np.vdot(scatter, precision) / len(scatter) * np.linalg.inv(precision)

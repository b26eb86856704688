"""Symmetric tensors as their upper triangles, which take half the memory."""

from functools import cache

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor._subjects import SubjectTensors


def from_triangles(triangles: SubjectTensors, shape: tuple[int, ...]) -> SubjectTensors:
    """The tensors of this `shape` that the packed `triangles` stand for. They are unpacked on every pass."""
    whole = triangles.apply(unpack_symmetric, shape=shape)
    whole.triangles = triangles
    return whole


def pack_symmetric(block: Array) -> Array:
    """The upper triangles, diagonal included and row by row, of symmetric tensors.

    The shape (subjects, size, size, ...) becomes (subjects, size (size + 1) / 2, ...).
    """
    size = block.shape[1]
    return block.reshape(len(block), size * size, *block.shape[3:]).take(upper_indices(size, 0), axis=1)


def unpack_symmetric(packed: Array) -> Array:
    """The inverse of `pack_symmetric`."""
    return packed.take(_entry_positions(packed), axis=1)


def packed_diagonals(packed: Array) -> Array:
    """The diagonals (subjects, size, ...) of packed tensors."""
    return packed.take(_entry_positions(packed).diagonal(), axis=1)


def edges_of(matrices: Array) -> Array:
    """The entries above the diagonal, row by row: (..., size, size) becomes (..., size (size - 1) / 2)."""
    size = matrices.shape[-1]
    return matrices.reshape(*matrices.shape[:-2], size * size).take(upper_indices(size, 1), axis=-1)


def _entry_positions(packed: Array) -> Array:
    size = int((2 * packed.shape[1]) ** 0.5)  # The root of size (size + 1) lies between size and size + 1.
    return upper_positions(size, 0)


@cache
def upper_indices(size: int, offset: int) -> Array:
    """The flat positions of a square matrix's upper triangle: with its diagonal at offset 0, and without it at 1."""
    return np.flatnonzero(np.triu(np.ones((size, size), bool), offset))


@cache
def upper_positions(size: int, offset: int) -> Array:
    """(size, size): where each entry of a symmetric matrix is among `upper_indices`. A diagonal without one has -1."""
    indices = upper_indices(size, offset)
    positions = np.full((size, size), -1, np.intp)
    positions.flat[indices] = np.arange(len(indices))
    return np.maximum(positions, positions.T)


def packed_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The shape of a (regions, regions, ...) tensor as upper triangles, diagonal included."""
    n_regions, _, *other_sizes = shape
    return n_regions * (n_regions + 1) // 2, *other_sizes

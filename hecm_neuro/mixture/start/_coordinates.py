"""Low-dimensional coordinates of the subjects, in which the likelihood's partition is cheap to search for."""

from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture.start._relocation import relocate_with_restarts
from hecm_neuro.tensor import BlockResult, SubjectTensors, Whitening, log_scatter, subject_scatters

_SCATTER_COMPONENTS = 32
_DOMINANT_COORDINATES = 128


def pca_scores(points: Array, width: int) -> Array:
    """The first principal component scores of the rows."""
    left, values, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return left[:, :width] * values[:width]


@dataclass(frozen=True)
class Coordinates:
    """Coordinates of the subjects. `kind` is "mean", "dominant", "covariance", "scale", "joint" or "k-means"."""

    kind: str
    points: Array

    def search(
        self, n_clusters: int, restarts: int, rng: np.random.Generator, rows: Array | None = None
    ) -> list[Array]:
        """Partitions of all subjects or of `rows`, best first."""
        points = self.points if rows is None else self.points[rows]
        if self.kind in ("mean", "dominant"):  # K means span K - 1 directions; the others hold noise.
            points = pca_scores(points, max(1, n_clusters - 1))
        smallest = 1 if self.kind == "k-means" else min(max(2, len(points) // 20), len(points) // (2 * n_clusters))
        return relocate_with_restarts(points, n_clusters, max(1, smallest), restarts, rng)


def _compress(block: Array, average: Array, bases: list[Array]) -> BlockResult:
    core = block - average
    for basis in bases:  # Each product consumes the first mode and appends its coordinates as the last.
        core = core.reshape(len(block), len(basis), -1).swapaxes(1, 2) @ basis
    return BlockResult(rows=(core.reshape(len(block), -1),))


def dominant_coordinates(subjects: SubjectTensors, whitening: Whitening, width: int) -> Coordinates:
    """The tensors as they are, along each mode's directions of largest variance.

    Means that lie far apart pass for variance in the pooled covariance, and whitening hides them. They show here.
    """
    each = int(_DOMINANT_COORDINATES ** (1 / len(subjects.shape))) + 1
    bases = [np.linalg.eigh(root)[1][:, :each].astype(subjects.dtype) for root in whitening.roots]
    (cores,) = subjects.map_reduce(partial(_compress, average=whitening.average, bases=bases)).rows
    return Coordinates("dominant", pca_scores(cores.astype(np.float64), width))


@dataclass(frozen=True)
class Scatters:
    """Some subjects' whitened scatters, each divided by its own scale: for each mode, (subjects, d_m, d_m)."""

    index: Array
    shapes: tuple[Array, ...]
    multiplicities: tuple[int, ...]  # 2 for a mode that stands for its mirror too.
    scale: float  # The geometric mean of all subjects' scales.


def _multiplicities(whitening: Whitening) -> tuple[int, ...]:
    return tuple(2 if whitening.symmetric and mode == 0 else 1 for mode in whitening.modes)


def _describe(block: Array, whitening: Whitening) -> BlockResult:
    scales, shapes = subject_scatters(block, whitening)
    parts = []
    for stack, multiplicity in zip(shapes, _multiplicities(whitening), strict=True):
        size = stack.shape[1]
        rows, columns = np.triu_indices(size)
        weights = np.sqrt(np.where(rows == columns, 1, 2) * multiplicity / size).astype(block.dtype)
        parts.append(log_scatter(stack, prod(block.shape[1:]))[:, rows, columns] * weights)
    return BlockResult(rows=(np.log(scales), np.hstack(parts), *shapes))


def _project(block: Array, whitening: Whitening, centre: Array, axes: Array) -> BlockResult:
    log_scales, logarithms = _describe(block, whitening).rows[:2]
    return BlockResult(rows=(log_scales, (logarithms - centre) @ axes))


def scatter_coordinates(
    subjects: SubjectTensors, whitening: Whitening, index: Array
) -> tuple[Coordinates, Coordinates, Scatters]:
    """The covariance and scale views. Their axes come from the subjects at `index`; the rest are projected on them.

    Squared distance between the logarithms of scatters is the classification likelihood's cost to second order. Unlike
    that cost, it is not ruled by the few directions in which one subject is extreme.
    """
    sampled_scales, logarithms, *shapes = subjects.take(index).map_reduce(partial(_describe, whitening=whitening)).rows
    centre = logarithms.mean(axis=0)
    logarithms -= centre
    gram = (logarithms @ logarithms.T).astype(np.float64)
    np.fill_diagonal(gram, 0)  # A subject's likeness to itself is mostly its own noise.
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(gram)
    values, vectors = np.maximum(values[::-1][:_SCATTER_COMPONENTS], 0), vectors[:, ::-1][:, :_SCATTER_COMPONENTS]

    points, log_scales = np.empty((subjects.n, len(values))), np.empty(subjects.n)
    points[index], log_scales[index] = vectors * np.sqrt(values), sampled_scales
    rest = np.setdiff1d(np.arange(subjects.n), index)
    if len(rest):
        inverse_roots = np.where(values > 1e-3 * values[0], np.maximum(values, 1e-300) ** -0.5, 0)
        axes = logarithms.T @ (vectors * inverse_roots).astype(logarithms.dtype)
        visit = partial(_project, whitening=whitening, centre=centre, axes=axes)
        log_scales[rest], points[rest] = subjects.take(rest).map_reduce(visit).rows
        # Projection magnifies noise along the weak axes, so none may spread more than it does in the sample.
        sampled, projected = (np.sqrt(np.mean(points[rows] ** 2, axis=0)) for rows in (index, rest))
        points[rest] *= np.minimum(1, sampled / np.maximum(projected, 1e-300))
    kept = Scatters(index, tuple(shapes), _multiplicities(whitening), float(np.exp(log_scales.mean())))
    return Coordinates("covariance", points), Coordinates("scale", log_scales[:, None] - log_scales.mean()), kept

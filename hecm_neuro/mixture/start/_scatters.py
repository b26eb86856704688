"""Coordinates for clusters that differ in covariance, as connectomes do, or in scale.

A subject's tensor is whitened with the pooled covariance. Its *scale* is then its mean square, and its *shape* in a
mode is that mode's scatter divided by the scale. To second order, the classification likelihood's cost of a subject in
a cluster is the squared distance between the matrix logarithms of their shapes. Unlike the exact cost, that distance is
not ruled by the few directions in which one subject is extreme.
"""

from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture.start._coordinates import Coordinates
from hecm_neuro.tensor import BlockResult, SubjectTensors, Whitening, content_keys, log_scatters, subject_scatters

# Axes of the covariance coordinates: several times the 7 that `MAX_CLUSTERS` centres span, and few enough to cluster in
# cheaply.
_N_AXES = 32
# No subject is projected on an axis with less than this share of the first one's eigenvalue. Projection divides by the
# eigenvalue's root, and would give mostly noise there.
_MIN_EIGENVALUE_SHARE = 1e-3


@dataclass(frozen=True)
class SubjectScatters:
    """All subjects' covariance and scale coordinates, and the shapes of a sample of the subjects."""

    covariance: Coordinates
    scale: Coordinates  # (n, 1): the logarithm of each subject's scale over `typical_scale`.
    typical_scale: float  # The geometric mean of the scales.
    sample_rows: Array  # (n_sampled,)
    shapes: tuple[Array, ...]  # (n_sampled, d_m, d_m) for each mode in `Whitening.modes`.
    multiplicities: tuple[int, ...]  # For each of those modes: 2 if it stands for its mirror too, and otherwise 1.

    @property
    def sample_scales(self) -> Array:
        """(n_sampled,): the sampled subjects' scales over `typical_scale`."""
        return np.exp(self.scale.points[self.sample_rows, 0])


def scatter_coordinates(subjects: SubjectTensors, whitening: Whitening, sample_rows: Array) -> SubjectScatters:
    """Give every subject covariance and scale coordinates, in one pass.

    The covariance coordinates are principal components of the logarithms of the shapes. Their axes come from the
    subjects at `sample_rows`, and the others are projected on them.
    """
    sample = subjects.take(sample_rows)
    sample_log_scales, log_shapes, *shapes = sample.map_reduce(partial(_describe_block, whitening=whitening)).rows
    centre = log_shapes.mean(axis=0)
    log_shapes -= centre
    eigenvalues, eigenvectors = _leading_eigenpairs(log_shapes)

    points = np.empty((subjects.n, len(eigenvalues)))
    points[sample_rows] = eigenvectors * np.sqrt(eigenvalues)
    log_scales = np.empty(subjects.n)
    log_scales[sample_rows] = sample_log_scales

    other_rows = np.setdiff1d(np.arange(subjects.n), sample_rows)
    if len(other_rows):
        is_strong = eigenvalues > _MIN_EIGENVALUE_SHARE * eigenvalues[0]
        inverse_roots = np.where(is_strong, np.maximum(eigenvalues, 1e-300) ** -0.5, 0)
        axes = log_shapes.T @ (eigenvectors * inverse_roots).astype(log_shapes.dtype)
        project = partial(_project_block, whitening=whitening, centre=centre, axes=axes)
        log_scales[other_rows], points[other_rows] = subjects.take(other_rows).map_reduce(project).rows
        # Projection magnifies noise along the weak axes, so none may spread more than it does in the sample.
        sample_spread = np.sqrt(np.mean(points[sample_rows] ** 2, axis=0))
        projected_spread = np.sqrt(np.mean(points[other_rows] ** 2, axis=0))
        points[other_rows] *= np.minimum(1, sample_spread / np.maximum(projected_spread, 1e-300))

    keys = content_keys(subjects)
    return SubjectScatters(
        covariance=Coordinates("covariance", points, keys),
        scale=Coordinates("scale", log_scales[:, None] - log_scales.mean(), keys),
        typical_scale=float(np.exp(log_scales.mean())),
        sample_rows=sample_rows,
        shapes=tuple(shapes),
        multiplicities=_multiplicities(whitening),
    )


def _multiplicities(whitening: Whitening) -> tuple[int, ...]:
    return tuple(2 if whitening.symmetric and mode == 0 else 1 for mode in whitening.modes)


def _describe_block(block: Array, whitening: Whitening) -> BlockResult:
    """Rows for b subjects: log scales (b,), log shapes (b, n_features), and each mode's shapes (b, d_m, d_m).

    The log shapes are the upper triangles of all modes, weighted so that the squared distance between two rows is
    Σ_m |log A_m - log B_m|² / d_m, with the weights that the modes have in the log-likelihood.
    """
    scales, shapes = subject_scatters(block, whitening)
    n_entries = prod(block.shape[1:])
    triangles = []
    for mode_shapes, multiplicity in zip(shapes, _multiplicities(whitening), strict=True):
        size = mode_shapes.shape[1]
        rows, columns = np.triu_indices(size)
        occurrences = np.where(rows == columns, 1, 2)  # An entry above the diagonal stands for one below it too.
        weights = np.sqrt(occurrences * multiplicity / size).astype(block.dtype)
        triangles.append(log_scatters(mode_shapes, n_entries)[:, rows, columns] * weights)
    return BlockResult(rows=(np.log(scales), np.hstack(triangles), *shapes))


def _project_block(block: Array, whitening: Whitening, centre: Array, axes: Array) -> BlockResult:
    """Rows for a block: log scales (b,), and log shapes (b, n_axes) along `axes` (n_features, n_axes)."""
    log_scales, log_shapes = _describe_block(block, whitening).rows[:2]
    return BlockResult(rows=(log_scales, (log_shapes - centre) @ axes))


def _leading_eigenpairs(features: Array) -> tuple[Array, Array]:
    """The largest eigenvalues (n_axes,) and their vectors (n, n_axes) of the Gram matrix of `features` (n, n_features).

    The diagonal is left out, since a subject's likeness to itself is mostly its own noise. That can turn eigenvalues
    negative, and those count as zero.
    """
    gram = (features @ features.T).astype(np.float64)
    np.fill_diagonal(gram, 0)
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    eigenvalues, eigenvectors = np.linalg.eigh(gram)
    return np.maximum(eigenvalues[::-1][:_N_AXES], 0), eigenvectors[:, ::-1][:, :_N_AXES]

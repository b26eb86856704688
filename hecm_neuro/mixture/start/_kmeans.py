"""K-means on the vectorised tensors: the start of the paper's Supplement A, and the paper's first baseline.

Restarts on the whole tensors would each cost many passes over the subjects. So they run on the leading principal
components, and only the best of them is finished on the whole tensors.
"""

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._labels import renumber_by_size
from hecm_neuro.mixture.start._coordinates import SPARE_AXES, Coordinates
from hecm_neuro.tensor import (
    SubjectTensors,
    content_keys,
    inner_products,
    one_hot,
    principal_scores,
    serial_blas,
    weighted_averages,
)

# Principal components for each cluster. Unwhitened noise can take the first places, ahead of the means' K - 1.
_AXES_PER_CLUSTER = 4
# Lloyd's iterations end by themselves. This bounds their cost, which is two passes over the subjects each.
_MAX_ITERATIONS = 50


def kmeans(subjects: SubjectTensors, n_clusters: int, restarts: int, rng: np.random.Generator) -> Array:
    """(n,): the labels of k-means, with the clusters numbered by falling size."""
    with serial_blas():
        average = weighted_averages(subjects, np.ones((subjects.n, 1)))[0]
        coordinates = kmeans_coordinates(subjects, average, n_clusters, rng)
        labels = coordinates.best_partitions(n_clusters, restarts, rng)[0]
        labels = lloyd_iterations(subjects, average, labels, n_clusters)
        return renumber_by_size(labels, n_clusters, content_keys(subjects))


def kmeans_coordinates(
    subjects: SubjectTensors, average: Array, n_clusters: int, rng: np.random.Generator
) -> Coordinates:
    """The leading principal components of the tensors as they are."""
    n_axes = _AXES_PER_CLUSTER * n_clusters + SPARE_AXES
    no_whitening = ()
    scores = principal_scores(subjects, average, no_whitening, n_clusters, n_axes, rng)
    return Coordinates("k-means", scores, content_keys(subjects))


def lloyd_iterations(subjects: SubjectTensors, average: Array, labels: Array, n_clusters: int) -> Array:
    """From `labels` (n,), assign every tensor to its nearest centre until none moves or a cluster would empty."""
    for _ in range(_MAX_ITERATIONS):
        centres = weighted_averages(subjects, one_hot(labels, n_clusters))
        nearest = _nearest_centres(subjects, average, centres)
        if np.array_equal(nearest, labels) or len(np.unique(nearest)) < n_clusters:
            break
        labels = nearest
    return labels


def _nearest_centres(subjects: SubjectTensors, average: Array, centres: Array) -> Array:
    """(n,): the nearest of `centres` (K, d_1, ..., d_M) to each tensor x, which is the c with most <x, c> - |c|² / 2.

    Both are taken about the cohort's `average`, so that little is lost to rounding.
    """
    offsets = (centres - average).reshape(len(centres), -1)
    closeness = inner_products(subjects, average, offsets) - np.sum(offsets**2, axis=1) / 2
    return closeness.argmax(axis=1)

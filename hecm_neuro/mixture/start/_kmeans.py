"""K-means on the vectorised tensors, in passes: the paper's start, and its first baseline."""

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture.start._coordinates import Coordinates
from hecm_neuro.mixture.start._relocation import renumber_by_size
from hecm_neuro.tensor import SubjectTensors, inner_products, one_hot, principal_scores, serial_blas, weighted_averages

_MAX_ITERATIONS = 50


def kmeans_coordinates(
    subjects: SubjectTensors, average: Array, n_clusters: int, rng: np.random.Generator
) -> Coordinates:
    """The leading principal components of the tensors as they are."""
    return Coordinates("k-means", principal_scores(subjects, average, (), n_clusters, 4 * n_clusters + 8, rng))


def nearest_centre(subjects: SubjectTensors, average: Array, centres: Array) -> Array:
    """Each subject's nearest centre."""
    offsets = (centres - average).reshape(len(centres), -1)
    return (inner_products(subjects, average, offsets) - np.sum(offsets**2, axis=1) / 2).argmax(axis=1)


def lloyd_iterations(subjects: SubjectTensors, average: Array, labels: Array, n_clusters: int) -> Array:
    """Lloyd's iterations on the whole tensors. No cluster is emptied."""
    for _ in range(_MAX_ITERATIONS):
        centres = weighted_averages(subjects, one_hot(labels, n_clusters))
        nearest = nearest_centre(subjects, average, centres)
        if np.array_equal(nearest, labels) or len(np.unique(nearest)) < n_clusters:
            break
        labels = nearest
    return labels


def kmeans(subjects: SubjectTensors, n_clusters: int, restarts: int, rng: np.random.Generator) -> Array:
    """Restarts on the leading principal components, then Lloyd's iterations. Clusters are numbered by falling size."""
    with serial_blas():
        average = weighted_averages(subjects, np.ones((subjects.n, 1)))[0]
        start = kmeans_coordinates(subjects, average, n_clusters, rng).search(n_clusters, restarts, rng)[0]
        return renumber_by_size(lloyd_iterations(subjects, average, start, n_clusters), n_clusters)

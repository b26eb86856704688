"""Where clusters differ in dynamics: in which regions, and when or how much. This describes, and tests nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters._components import leading_regions
from hecm_neuro.clustering import ConnectivityClustering, Readout
from hecm_neuro.search import COURSE, FLUCTUATION, cosine_basis, edges_to_matrix
from hecm_neuro.tensor import BlockResult, SubjectTensors

_MAX_REGIONS = 20  # The page names them all in a sentence, and draws every edge among them.
_DECIMALS = 5  # As in the graphs' files. Float32 sums of Fisher z hold little more.


@dataclass(frozen=True)
class Dynamics:
    """The regions that carry the clusters' difference in dynamics, and the mean Fisher z among them.

    Attributes
    ----------
    view : {"course", "fluctuation"}
        Whether the clusters differ in their connectivity's course over the scan, or in how much it varies.
    regions : list of str
        The regions' names.
    courses : list of list of float
        For each cluster, the mean Fisher z among those regions in each window.
    spreads : list of float
        For each cluster, the mean over its scans of the standard deviation over windows.
    """

    view: str
    regions: list[str]
    courses: list[list[float]]
    spreads: list[float]


def describe_dynamics(
    tensors: SubjectTensors, clustering: ConnectivityClustering, averages: Array, region_names: Sequence[str]
) -> Iterator[Dynamics]:
    """Describe each view of dynamics that a split was made in. `averages` has shape (K, regions, regions, windows)."""
    for readout in clustering.discriminant.readouts:
        if readout.view == COURSE.name:
            pattern = _course_pattern(averages, np.bincount(clustering.labels))
        elif readout.view == FLUCTUATION.name:
            pattern = _fluctuation_pattern(readout)
        else:
            continue
        regions = _leading_network(pattern)
        (courses,) = tensors.map_reduce(partial(_mean_among, regions=regions)).rows
        by_cluster = [courses[clustering.labels == k].astype(float) for k in range(len(averages))]
        yield Dynamics(
            view=readout.view,
            regions=[region_names[region] for region in regions],
            courses=[members.mean(axis=0).round(_DECIMALS).tolist() for members in by_cluster],
            spreads=[round(float(members.std(axis=1).mean()), _DECIMALS) for members in by_cluster],
        )


def _double_centred(matrices: Array) -> Array:
    """(regions, regions, ...) less its row and column means, which the global signal and single regions cause."""
    matrices = matrices - matrices.mean(axis=0, keepdims=True)
    return matrices - matrices.mean(axis=1, keepdims=True)


def _course_pattern(averages: Array, sizes: Array) -> Array:
    """The (regions, regions) pattern in which the clusters' slow changes differ most.

    Each cluster and cosine gives a matrix of coefficients, less the cohort's. This is their first principal component.
    """
    n_regions = averages.shape[1]
    coefficients = averages @ cosine_basis(averages.shape[-1]).T  # (K, regions, regions, n_cosines)
    deviations = coefficients - np.average(coefficients, axis=0, weights=sizes)
    weighted = deviations * np.sqrt(sizes)[:, None, None, None]
    patterns = _double_centred(np.concatenate(list(weighted), axis=2)).reshape(n_regions**2, -1)
    _, rising_components = np.linalg.eigh(patterns.T @ patterns)
    return (patterns @ rising_components[:, -1]).reshape(n_regions, n_regions)


def _fluctuation_pattern(readout: Readout) -> Array:
    """The discriminant's weights on the edges' fluctuation, for the cluster with the largest: (regions, regions)."""
    strongest = np.linalg.norm(readout.weights, axis=1).argmax()
    return _double_centred(edges_to_matrix(readout.weights[strongest]))


def _leading_network(pattern: Array) -> Array:
    """The regions that load most on the leading eigenvector of a (regions, regions) pattern, the highest first."""
    eigenvalues, eigenvectors = np.linalg.eigh(pattern - np.diag(np.diag(pattern)))
    loadings = eigenvectors[:, np.abs(eigenvalues).argmax()]
    loadings = loadings * np.sign(np.sum(loadings**3))  # The network is the vector's longer tail.
    return leading_regions(loadings)[:_MAX_REGIONS]


def _mean_among(block: Array, regions: Array) -> BlockResult:
    """Each scan's mean Fisher z over the edges among these regions: (scans, windows)."""
    first, second = np.triu_indices(len(regions), 1)
    return BlockResult(rows=(block[:, regions[first], regions[second]].mean(axis=1),))

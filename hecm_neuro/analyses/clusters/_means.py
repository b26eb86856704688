"""How well the model's means match the clusters' averages."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture import Mixture
from hecm_neuro.tensor import upper_indices


@dataclass(frozen=True)
class MeanFit:
    """One cluster's mean in the model against its average in the data, over all edges and windows."""

    correlation: float
    relative_error: float  # |mean - average| / |average|
    deviation_correlation: float  # The correlation once the cohort's average is taken from both.


def _correlation(first: Array, second: Array) -> float:
    """Pearson's r over all entries, or 0 where either array is constant."""
    first = first - first.mean()
    second = second - second.mean()
    norms = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.vdot(first, second) / norms) if norms > 1e-9 else 0.0


def _edges(tensor: Array) -> Array:
    """The (edges, windows) entries above the diagonal of a (regions, regions, windows) tensor."""
    n_regions = len(tensor)
    upper = tensor.reshape(n_regions * n_regions, -1).take(upper_indices(n_regions, 1), axis=0)
    return upper.astype(np.float32, copy=False)


def mean_fits(mixture: Mixture, averages: Array) -> Iterator[MeanFit]:
    """Compare each of the model's means with its cluster's row of the (K, regions, regions, windows) averages."""
    offset = _edges(mixture.offset)
    cluster_averages = np.array([_edges(average) for average in averages])
    cohort_average = np.tensordot(mixture.weights.astype(np.float32), cluster_averages, 1)
    for cluster, average in zip(mixture.clusters, cluster_averages, strict=True):
        mean = offset + _edges(cluster.deviation.tensor_in(np.float32))
        yield MeanFit(
            correlation=_correlation(mean, average),
            relative_error=float(np.linalg.norm(mean - average) / (np.linalg.norm(average) or 1.0)),
            deviation_correlation=_correlation(mean - cohort_average, average - cohort_average),
        )

"""The clusters' average connectivity, and how well the model's means match it."""

from dataclasses import dataclass

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture import Mixture
from hecm_neuro.tensor import BlockResult, SubjectTensors, upper_indices


@dataclass(frozen=True)
class MeanFit:
    """One cluster's model mean against its average, over edges and windows."""

    correlation: float
    relative_error: float
    deviation_correlation: float  # The same once the cohort's average is taken from both.


def _correlation(first: Array, second: Array) -> float:
    first, second = first - first.mean(), second - second.mean()
    spread = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.vdot(first, second) / spread) if spread > 1e-9 else 0.0


def mean_fits(mixture: Mixture, averages: Array) -> list[MeanFit]:
    """Compare the model's means with (clusters, regions, regions, windows) averages, above the diagonal."""
    size = averages.shape[1]

    def edges(tensor: Array) -> Array:
        return tensor.reshape(size * size, -1).take(upper_indices(size, 1), axis=0).astype(np.float32, copy=False)

    offset, observed = edges(mixture.offset), np.array([edges(average) for average in averages])
    cohort, found = np.tensordot(mixture.weights.astype(np.float32), observed, 1), []
    for cluster, average in zip(mixture.clusters, observed, strict=True):
        mean = offset + edges(cluster.deviation.tensor_in(np.float32))
        error = float(np.linalg.norm(mean - average) / (np.linalg.norm(average) or 1.0))
        found.append(MeanFit(_correlation(mean, average), error, _correlation(mean - cohort, average - cohort)))
    return found


def _edge_means(block: Array) -> BlockResult:
    regions = block.shape[1]
    totals = block.sum(axis=1).sum(axis=(1, 2), dtype=np.float64) - np.trace(block, axis1=1, axis2=2).sum(axis=1)
    return BlockResult(rows=(totals / (regions * (regions - 1) * block.shape[3]),))


def mean_connectivity(tensors: SubjectTensors) -> Array:
    """Each subject's mean Fisher z over edges and windows."""
    return tensors.map_reduce(_edge_means).rows[0]

"""The clusters' average connectivity, and how well the model's means match it."""

from dataclasses import dataclass

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor import Subjects, Tally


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


def mean_fits(means: Array, averages: Array, weights: Array) -> list[MeanFit]:
    """Compare (clusters, regions, regions, windows) arrays off the diagonal."""
    rows, columns = np.triu_indices(means.shape[1], 1)
    means, averages = means[:, rows, columns], averages[:, rows, columns]
    cohort = np.tensordot(weights, averages, 1)
    return [
        MeanFit(
            _correlation(mean, average),
            float(np.linalg.norm(mean - average) / (np.linalg.norm(average) or 1.0)),
            _correlation(mean - cohort, average - cohort),
        )
        for mean, average in zip(means, averages, strict=True)
    ]


def _edge_means(block: Array) -> Tally:
    regions = block.shape[1]
    totals = block.sum(axis=(1, 2, 3), dtype=np.float64) - np.trace(block, axis1=1, axis2=2).sum(axis=1)
    return Tally(rows=(totals / (regions * (regions - 1) * block.shape[3]),))


def mean_connectivity(tensors: Subjects) -> Array:
    """Each subject's mean Fisher z over edges and windows."""
    return tensors.tally(_edge_means).rows[0]

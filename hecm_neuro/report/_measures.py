"""Measures of each cluster's average graph."""

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.results import ClusterConnectivity, threshold_for_count

_MOST_WINDOWS = 30
_DENSITY = 0.1
UNITS = {
    "density": "Share of all edges",
    "strength": "Sum of |z| a region",
    "efficiency": "Mean 1 / path length",
    "modularity": "Q, by network",
}


def measure_level(graphs: ClusterConnectivity) -> float:
    """The |z| that keeps about a tenth of the edges."""
    return threshold_for_count(graphs.edges[graphs.clusters], max(_DENSITY * len(graphs.first), 2))


def _efficiency(adjacency: Array) -> float:
    """Breadth first from all regions at once."""
    reached, frontier, total = np.eye(len(adjacency), dtype=bool), adjacency > 0, 0.0
    for steps in range(1, len(adjacency)):
        if not frontier.any():
            break
        total, reached = total + frontier.sum() / steps, reached | frontier
        frontier = (frontier.astype(np.float32) @ adjacency > 0) & ~reached
    return float(total / (adjacency.size - len(adjacency)))


def _measure(graphs: ClusterConnectivity, values: Array, level: float, members: Array) -> dict[str, float]:
    kept = np.abs(values) >= level
    adjacency = graphs.matrix(kept).astype(np.float32)
    shares = members.T @ adjacency @ members / max(2 * kept.sum(), 1)
    return {
        "density": float(kept.mean()),
        "strength": float(2 * np.abs(values[kept]).sum() / len(adjacency)),
        "efficiency": _efficiency(adjacency),
        "modularity": float(shares.trace() - np.sum(shares.sum(axis=0) ** 2)),
    }


def measures(graphs: ClusterConnectivity, level: float) -> pd.DataFrame:
    """A row for each cluster and window, of at most 30 evenly spread windows."""
    count, members = graphs.edges.shape[1], pd.get_dummies(graphs.regions["network"]).to_numpy(np.float32)
    windows = np.linspace(0, count - 1, min(count, _MOST_WINDOWS)).round().astype(int)
    return pd.DataFrame(
        [
            {"cluster": k, "window": w + 1, **_measure(graphs, graphs.edges[k, w], level, members)}
            for k in graphs.clusters
            for w in windows
        ]
    )

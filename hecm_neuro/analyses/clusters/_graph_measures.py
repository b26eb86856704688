"""Textbook measures of each cluster's average graph, in each window."""

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters._connectivity import ClusterConnectivity

_MOST_WINDOWS = 30  # The default number. Each window costs a search of all shortest paths, so more are thinned out.


def _global_efficiency(adjacency: Array) -> float:
    """The mean of 1 / d(i, j) over pairs of regions, with d the shortest path's length (Latora and Marchiori 2001).

    `adjacency` is (regions, regions), of zeros and ones. The search is breadth first, from all regions at once.
    """
    reached = np.eye(len(adjacency), dtype=bool)
    frontier = adjacency > 0
    total = 0.0
    for steps in range(1, len(adjacency)):
        if not frontier.any():
            break
        total += frontier.sum() / steps
        reached |= frontier
        frontier = (frontier.astype(np.float32) @ adjacency > 0) & ~reached
    return float(total / (adjacency.size - len(adjacency)))


def _modularity(adjacency: Array, membership: Array, n_edges: int) -> float:
    """Q = sum_a (e_aa - (sum_b e_ab)^2), with e_ab the share of edge ends that lead from network a to b.

    This is Newman and Girvan's (2004) modularity of the given networks. `membership` is (regions, networks), one-hot.
    """
    shares = membership.T @ adjacency @ membership / max(2 * n_edges, 1)
    return float(shares.trace() - np.sum(shares.sum(axis=0) ** 2))


def _measure(graphs: ClusterConnectivity, z: Array, level: float, membership: Array) -> dict[str, float]:
    kept = np.abs(z) >= level
    adjacency = graphs.networks.matrix(kept).astype(np.float32)
    return {
        "density": float(kept.mean()),
        "strength": float(2 * np.abs(z[kept]).sum() / len(adjacency)),
        "efficiency": _global_efficiency(adjacency),
        "modularity": _modularity(adjacency, membership, kept.sum()),
    }


def graph_measures(graphs: ClusterConnectivity, level: float) -> pd.DataFrame:
    """Measure the graphs of the edges with |z| >= `level`, in evenly spread windows.

    Returns a row for each cluster and window (from 1), with the density (the share of edges kept), the strength (a
    region's sum of |z| over its kept edges, averaged over regions), the global efficiency and the modularity.
    """
    n_windows = graphs.edges.shape[1]
    windows = np.linspace(0, n_windows - 1, min(n_windows, _MOST_WINDOWS)).round().astype(int)
    membership = pd.get_dummies(graphs.networks.regions["network"]).to_numpy(np.float32)
    rows = []
    for cluster in graphs.clusters:
        for window in windows:
            measures = _measure(graphs, graphs.edges[cluster, window], level, membership)
            rows.append({"cluster": cluster, "window": window + 1, **measures})
    return pd.DataFrame(rows)

"""Textbook measures of each cluster's average graph, in each window."""

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters._connectivity import ClusterConnectivity
from hecm_neuro.study import Networks

_MOST_WINDOWS = 30  # The default number. Each window costs a search of all shortest paths, so more are thinned out.


def _global_efficiency(adjacency: Array) -> float:
    """The mean of 1 / d(i, j) over pairs of regions, with d the shortest path's length (Latora and Marchiori 2001).

    `adjacency` is (regions, regions), of zeros and ones. The search is breadth first, from all regions at once.
    `networkx.global_efficiency` gives the same in 14 times as long, which alone is a tenth of a whole run at USM.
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


def _modularity(networks: Networks, kept: Array) -> float:
    """Newman and Girvan's (2004) Q of the `kept` (edges,), with the networks as communities. It is 0 without edges.

    Q depends only on the number of edges within and between communities, so each network is one node here.
    """
    import networkx as nx

    pairs = networks.pairs
    n_kept = np.rint(networks.means(kept) * networks.n_edges)
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(pairs["network_a"], pairs["network_b"], n_kept.tolist(), strict=True))
    modularity = nx.community.modularity(graph, [{network} for network in graph]) if kept.any() else 0.0
    return round(modularity, 12) + 0.0  # A chart would stretch its axis over the rounding of a zero.


def _measure(networks: Networks, z: Array, level: float) -> dict[str, float]:
    kept = np.abs(z) >= level
    return {
        "density": float(kept.mean()),
        "strength": float(2 * np.abs(z[kept]).sum() / len(networks.regions)),
        "efficiency": _global_efficiency(networks.matrix(kept).astype(np.float32)),
        "modularity": _modularity(networks, kept),
    }


def graph_measures(graphs: ClusterConnectivity, level: float) -> pd.DataFrame:
    """Measure the graphs of the edges with |z| >= `level`, in evenly spread windows.

    Returns a row for each cluster and window (from 1), with the density (the share of edges kept), the strength (a
    region's sum of |z| over its kept edges, averaged over regions), the global efficiency and the modularity.
    """
    n_windows = graphs.edges.shape[1]
    windows = np.linspace(0, n_windows - 1, min(n_windows, _MOST_WINDOWS)).round().astype(int)
    return pd.DataFrame(
        {"cluster": cluster, "window": window + 1, **_measure(graphs.networks, graphs.edges[cluster, window], level)}
        for cluster in graphs.clusters
        for window in windows
    )

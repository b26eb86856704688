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


def _modularity(networks: Networks, kept: Array, members: list[list[int]]) -> float:
    """Newman and Girvan's (2004) Q of the `kept` (edges,), for the networks with these `members`. 0 without edges."""
    import networkx as nx

    graph = nx.empty_graph(len(networks.regions))
    graph.add_edges_from(zip(networks.first[kept].tolist(), networks.second[kept].tolist(), strict=True))
    return nx.community.modularity(graph, members, weight=None) if kept.any() else 0.0


def _measure(networks: Networks, z: Array, level: float, members: list[list[int]]) -> dict[str, float]:
    kept = np.abs(z) >= level
    return {
        "density": float(kept.mean()),
        "strength": float(2 * np.abs(z[kept]).sum() / len(networks.regions)),
        "efficiency": _global_efficiency(networks.matrix(kept).astype(np.float32)),
        "modularity": _modularity(networks, kept, members),
    }


def graph_measures(graphs: ClusterConnectivity, level: float) -> pd.DataFrame:
    """Measure the graphs of the edges with |z| >= `level`, in evenly spread windows.

    Returns a row for each cluster and window (from 1), with the density (the share of edges kept), the strength (a
    region's sum of |z| over its kept edges, averaged over regions), the global efficiency and the modularity.
    """
    n_windows = graphs.edges.shape[1]
    windows = np.linspace(0, n_windows - 1, min(n_windows, _MOST_WINDOWS)).round().astype(int)
    members = [regions.tolist() for regions in graphs.networks.regions.groupby("network").indices.values()]
    rows = []
    for cluster in graphs.clusters:
        for window in windows:
            measures = _measure(graphs.networks, graphs.edges[cluster, window], level, members)
            rows.append({"cluster": cluster, "window": window + 1, **measures})
    return pd.DataFrame(rows)

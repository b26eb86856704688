"""The clusters' graphs on the page: which edges each shows. The levels here only limit what is drawn."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters._connectivity import ClusterConnectivity, Contrast, threshold_for_count
from hecm_neuro.output.drawing import DELTA_Z, INK, NEUTRAL, Brain, Chart, Graph, colour
from hecm_neuro.output.page import CohortFacts

# A graph's budget of edges: enough to show its structure, and few enough for the eye to follow each line.
_EDGES_PER_REGION = 1.8
_MOST_EDGES_ON_BRAIN = 220  # They are shared between two side views.
_MOST_EDGES_ON_CIRCLE = 110
_DENSEST_IN_BUDGETS = 2  # One threshold serves all graphs, and none may then exceed its budget by more than this.
# Graphs that show all regions in one view get a share of the budget.
_CONTRAST_SHARE = 0.5
_PARTIAL_SHARE = 0.6
_EXPLORER_SHARE = 0.5
_MOST_CONTRAST_EDGES = 50
_SHOWN_MOMENTS = (0.08, 0.46, 0.89)  # An early, a middle and a late window, as shares of the scan.
# These bound the page's size at any threshold.
_MOST_DRAWN = 12_000  # Edges over all panels of a figure.
_MOST_EXPLORER_EDGES = 4000
_MOST_EXPLORER_VALUES = 250_000  # Edges by clusters by windows.


class Panels:
    """Draws a run's graphs, at one threshold for all clusters."""

    def __init__(self, graphs: ClusterConnectivity, brain: Brain, threshold: float | None, caveat: str) -> None:
        self._caveat = caveat
        self.graphs = graphs
        self.brain = brain
        self.windows = sorted({int(share * graphs.edges.shape[1]) for share in _SHOWN_MOMENTS})
        most_edges = _MOST_EDGES_ON_BRAIN if brain.is_anatomical else _MOST_EDGES_ON_CIRCLE
        self._budget = min(_EDGES_PER_REGION * len(graphs.networks.regions), most_edges)
        self._given_threshold = threshold
        shown = graphs.edges[graphs.clusters][:, self.windows]
        self.threshold = self._choose_threshold(shown)
        self._largest_z = float(np.abs(shown).max())

    def _choose_threshold(self, shown: Array) -> float:
        """One for all the graphs of (clusters, windows, edges)."""
        if self._given_threshold:  # It is raised if it would draw too many edges.
            n_clusters, n_windows, _ = shown.shape
            affordable = threshold_for_count(shown, _MOST_DRAWN / n_clusters / n_windows)
            return self._given_threshold if shown.size <= _MOST_DRAWN else max(self._given_threshold, affordable)
        for_average = threshold_for_count(shown, self._budget)
        single_graphs = shown.reshape(-1, shown.shape[-1])
        for_densest = max(threshold_for_count(z, _DENSEST_IN_BUDGETS * self._budget) for z in single_graphs)
        return max(for_average, for_densest)

    @cached_property
    def overall_threshold(self) -> float:
        """The |z| from which the graphs over the whole scan show an edge."""
        return self._choose_threshold(self.graphs.static[self.graphs.clusters][:, None])

    def _chart(self, name: str, title: str, graph: Graph) -> Chart:
        return Chart(
            name,
            f"{title}, |{graph.unit}| \u2265 {graph.level:.{2 if graph.level >= 0.01 else 4}f}",
            graph,
            graph.table(),
            caveat=self._caveat,
        )

    def _graph(self, cluster: int, values: Array, level: float, largest: float, unit: str = "z") -> Graph:
        return Graph(self.graphs.networks, self.brain.views, values, level, largest, unit, (colour(cluster), NEUTRAL))

    def overall(self, cluster: int) -> Chart:
        """A cluster's graph averaged over windows."""
        largest = float(np.abs(self.graphs.static[self.graphs.clusters]).max())
        graph = self._graph(cluster, self.graphs.static[cluster], self.overall_threshold, largest)
        return self._chart(f"cluster-{cluster}", f"Cluster {cluster}", graph)

    def at_window(self, cluster: int, window: int, from_above: bool = False) -> Chart:
        """A cluster's graph in one window, from each side."""
        graph = self._graph(cluster, self.graphs.edges[cluster, window], self.threshold, self._largest_z)
        which = f"window {window + 1} of {self.graphs.edges.shape[1]}"  # The page counts them from 1.
        graph = graph if from_above else replace(graph, views=self.brain.sides)
        return self._chart(f"cluster-{cluster}-window-{window}", f"Cluster {cluster}, {which}", graph)

    def difference(self, contrast: Contrast) -> Chart:
        """The edges in which a contrast differs most."""
        values = contrast.difference
        level = threshold_for_count(values, min(_MOST_CONTRAST_EDGES, _CONTRAST_SHARE * self._budget))
        graph = self._graph(contrast.cluster, values, level, np.abs(values).max(), DELTA_Z)
        if contrast.other_cluster is not None:
            graph = replace(graph, colours=(colour(contrast.cluster), colour(contrast.other_cluster)))
        return self._chart(f"difference-{contrast.cluster}", contrast.title, graph)

    def among(self, view: str, names: Sequence[str]) -> Chart:
        """Every edge among the regions that carry a view's difference."""
        networks = self.graphs.networks
        named = networks.regions["name"].isin(names).to_numpy()
        inside = (named[networks.first] & named[networks.second]).astype(float)
        graph = Graph(networks, [self.brain.whole], inside, 1, 1, "", (INK, INK))
        caveat = "They were picked for that difference, so this does not test it."
        title = f"The regions whose {view} differs"
        return Chart(f"{view}-regions", title, graph, pd.DataFrame({"region": names}), caveat=caveat)

    @cached_property
    def partial_level(self) -> float:
        """The size from which a partial correlation is drawn."""
        values = self.graphs.partial_correlations[self.graphs.clusters]
        return threshold_for_count(values, _PARTIAL_SHARE * self._budget)

    def partial(self, cluster: int) -> Chart:
        """A cluster's graph of partial correlations, on a scale that all clusters share."""
        values = self.graphs.partial_correlations
        graph = self._graph(cluster, values[cluster], self.partial_level, np.abs(values).max(), "partial r")
        chart = self._chart(f"partial-{cluster}", f"Cluster {cluster}", replace(graph, views=[self.brain.whole]))
        return replace(chart, caveat=f"Of regions' connections, not their signals. {self._caveat}".strip())

    def explorer(self, cohort: CohortFacts) -> dict[str, Any]:
        """The interactive view's data, in hundredths of z. It has every edge above its `lowest` threshold."""
        graphs = self.graphs
        hundredths = np.rint(100 * graphs.edges[graphs.clusters]).astype(np.int16)
        n_clusters, n_windows, n_edges = hundredths.shape
        peaks = np.abs(hundredths).max(axis=(0, 1))
        ranked = np.argsort(-peaks, kind="stable")
        n_kept = max(1, min(_MOST_EXPLORER_EDGES, _MOST_EXPLORER_VALUES // (n_clusters * n_windows)))
        kept = ranked[:n_kept]
        lowest = int(peaks[ranked[n_kept]]) + 1 if n_kept < n_edges else 1
        opening_level = threshold_for_count(graphs.edges[graphs.clusters], _EXPLORER_SHARE * self._budget)
        return {
            "names": graphs.networks.regions["name"].tolist(),
            "ends": np.column_stack([graphs.networks.first[kept], graphs.networks.second[kept]]).tolist(),
            "paths": [
                self.brain.whole.path(graphs.networks.first[edge], graphs.networks.second[edge]) for edge in kept
            ],
            "z": hundredths[:, :, kept].tolist(),
            "starts": list(cohort.windows.starts),
            "length": cohort.windows.length,
            "lowest": lowest,
            "highest": max(int(peaks.max()), lowest + 1),
            "threshold": max(lowest, round(100 * opening_level)),
        }

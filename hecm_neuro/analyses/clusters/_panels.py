"""The clusters' graphs on the page: which edges each shows. The levels here only limit what is drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters._connectivity import ClusterConnectivity, Contrast, threshold_for_count
from hecm_neuro.output.drawing import INK, NEUTRAL, Brain, Chart, Panel, colour, edge_numbers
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
_LISTED_DIFFERENCES = 10  # Rows of the table under a contrast; graphs/ has every edge.
_SHOWN_MOMENTS = (0.08, 0.46, 0.89)  # An early, a middle and a late window, as shares of the scan.
# These bound the page's size at any threshold.
_MOST_DRAWN = 12_000  # Edges over all panels of a figure.
_MOST_EXPLORER_EDGES = 4000
_MOST_EXPLORER_VALUES = 250_000  # Edges by clusters by windows.


@dataclass(frozen=True)
class Difference:
    """A contrast's edges from `level` up, in each view, and the strongest as a table."""

    contrast: Contrast
    level: float
    panels: list[Panel]
    edges: pd.DataFrame


class Panels:
    """Draws a run's graphs, at one threshold for all clusters."""

    def __init__(self, graphs: ClusterConnectivity, brain: Brain, threshold: float | None) -> None:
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

    def overall(self, cluster: int) -> list[Panel]:
        """A cluster's graph averaged over windows, in each view."""
        largest = float(np.abs(self.graphs.static[self.graphs.clusters]).max())
        colours = (colour(cluster), NEUTRAL)
        return self.brain.in_views(self.graphs.static[cluster], self.overall_threshold, largest, colours)

    def at_window(self, cluster: int, window: int) -> list[Panel]:
        """A cluster's graph in one window, from each side."""
        z = self.graphs.edges[cluster, window]
        return [
            self.brain.panel(side, z, self.threshold, self._largest_z, (colour(cluster), NEUTRAL))
            for side in self.brain.sides
        ]

    def _difference(self, contrast: Contrast) -> Difference:
        values = contrast.difference
        level = threshold_for_count(values, min(_MOST_CONTRAST_EDGES, _CONTRAST_SHARE * self._budget))
        other = contrast.other_cluster
        colours = (colour(contrast.cluster), NEUTRAL if other is None else colour(other))
        panels = self.brain.in_views(values, level, np.abs(values).max(), colours)
        return Difference(contrast, level, panels, self.graphs.strongest(contrast, _LISTED_DIFFERENCES))

    @cached_property
    def differences(self) -> list[Difference]:
        return [self._difference(contrast) for contrast in self.graphs.contrasts]

    def among(self, names: Sequence[str]) -> Panel:
        """Every edge among some regions."""
        named = self.graphs.networks.regions["name"].isin(names).to_numpy()
        inside = named[self.graphs.networks.first] & named[self.graphs.networks.second]
        return self.brain.panel(self.brain.whole, inside.astype(float), level=1.0, largest=1.0, colours=(INK, INK))

    @cached_property
    def partial_level(self) -> float:
        """The size from which a partial correlation is drawn."""
        values = self.graphs.partial_correlations[self.graphs.clusters]
        return threshold_for_count(values, _PARTIAL_SHARE * self._budget)

    def partial(self, cluster: int) -> Panel:
        """A cluster's graph of partial correlations, on a scale that all clusters share."""
        values = self.graphs.partial_correlations
        colours = (colour(cluster), NEUTRAL)
        return self.brain.panel(self.brain.whole, values[cluster], self.partial_level, np.abs(values).max(), colours)

    def charts(self) -> Iterator[Chart]:
        """Each graph of the page in each of its views."""
        graphs = self.graphs
        for difference in self.differences:
            numbers = edge_numbers(graphs.networks, difference.contrast.difference, difference.level)
            for panel in difference.panels:
                yield panel.as_chart(f"difference-{difference.contrast.cluster}", numbers)
        for k in graphs.clusters:
            numbers = edge_numbers(graphs.networks, graphs.static[k], self.overall_threshold)
            for panel in self.overall(k):
                yield panel.as_chart(f"cluster-{k}", numbers)
            numbers = edge_numbers(graphs.networks, graphs.partial_correlations[k], self.partial_level)
            yield self.partial(k).as_chart(f"partial-{k}", numbers)
            for window in self.windows:
                numbers = edge_numbers(graphs.networks, graphs.edges[k, window], self.threshold)
                for panel in self.at_window(k, window):
                    yield panel.as_chart(f"cluster-{k}-window-{window + 1}", numbers)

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

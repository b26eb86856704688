"""The graph drawings of the page, as data for its SVG templates. The levels here only limit what is drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.findings import ClusterConnectivity, CohortFacts, Contrast, threshold_for_count
from hecm_neuro.report._canvas import INK, Canvas, Chart, Shape, Text, mark
from hecm_neuro.report._colours import NEUTRAL, colour
from hecm_neuro.report._layouts import Layout, layouts
from hecm_neuro.report._matrices import edge_numbers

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
_WIDEST_GRADE = 5  # Edges come in a few widths, so that those of one width can share a path.
# These bound the page's size at any threshold.
_MOST_DRAWN = 12_000  # Edges over all panels of a figure.
_MOST_EXPLORER_EDGES = 4000
_MOST_EXPLORER_VALUES = 250_000  # Edges by clusters by windows.


@dataclass(frozen=True)
class Stroke:
    """Edges that share a look."""

    path: str
    colour: str
    width: float
    dashed: bool


@dataclass(frozen=True)
class Panel:
    """One graph in one view."""

    layout: Layout
    strokes: list[Stroke]
    count: int

    def as_chart(self, name: str, numbers: pd.DataFrame) -> Chart:
        """The panel as a figure that stands alone. The page draws it from shared outlines, which keeps it small."""
        layout = self.layout
        left, top, width, height = map(float, layout.box.split())
        canvas = Canvas(width, height, origin=(left, top))
        canvas.add(Shape("".join(layout.outline), stroke="#c6cad0", width=0.55))
        for stroke in self.strokes:
            canvas.add(Shape(stroke.path, stroke=stroke.colour, width=stroke.width, dashed=stroke.dashed, opacity=0.72))
        canvas.add(Shape("".join(mark(x, y, radius=0.9) for x, y in layout.points[layout.shown]), fill="#3c424a"))
        for x, y, text in layout.labels:
            canvas.add(Text(x, y - 2.5, text, size=7))
        return Chart(f"{name}-{layout.key}", name, canvas, numbers)


@dataclass(frozen=True)
class Difference:
    """A contrast's edges from `level` up, in each view, and the strongest as a table."""

    contrast: Contrast
    level: float
    panels: list[Panel]
    edges: pd.DataFrame


class Panels:
    """Draws a run's graphs, at one threshold for all clusters."""

    def __init__(self, graphs: ClusterConnectivity, threshold: float | None) -> None:
        self.graphs = graphs
        self.sides, self.whole = layouts(graphs.networks.regions)
        self.on_brain = self.whole.key != "circle"
        self.views = [self.sides[0], self.whole, self.sides[1]] if self.on_brain else [self.whole]
        self.windows = sorted({int(share * graphs.edges.shape[1]) for share in _SHOWN_MOMENTS})
        most_edges = _MOST_EDGES_ON_BRAIN if self.on_brain else _MOST_EDGES_ON_CIRCLE
        self._budget = min(_EDGES_PER_REGION * len(graphs.networks.regions), most_edges)
        shown = graphs.edges[graphs.clusters][:, self.windows]  # (clusters, windows, edges)
        self.threshold = self._affordable(threshold, shown) if threshold else self._default_threshold(shown)
        self._largest_z = float(np.abs(shown).max())

    @staticmethod
    def _affordable(threshold: float, shown: Array) -> float:
        """The user's threshold, raised if it would draw too many edges."""
        if shown.size <= _MOST_DRAWN:
            return threshold
        n_clusters, n_windows, _ = shown.shape
        return max(threshold, threshold_for_count(shown, _MOST_DRAWN / n_clusters / n_windows))

    def _default_threshold(self, shown: Array) -> float:
        for_average = threshold_for_count(shown, self._budget)
        single_graphs = shown.reshape(-1, shown.shape[-1])
        for_densest = max(threshold_for_count(z, _DENSEST_IN_BUDGETS * self._budget) for z in single_graphs)
        return max(for_average, for_densest)

    def _panel(self, layout: Layout, values: Array, level: float, largest: float, colours: tuple[str, str]) -> Panel:
        """Edges widen from `level` to `largest`. `colours` are for positive and negative ones, which are dashed too."""
        first = self.graphs.networks.first
        second = self.graphs.networks.second
        drawn = np.flatnonzero((np.abs(values) >= max(level, 1e-9)) & layout.shown[first] & layout.shown[second])
        excess = np.abs(values[drawn]) - level
        grades = np.rint(_WIDEST_GRADE * excess / max(largest - level, 1e-9)).clip(0, _WIDEST_GRADE)
        is_negative = values[drawn] < 0
        strokes = []
        for grade, negative in sorted(set(zip(grades, is_negative, strict=True))):
            edges = drawn[(grades == grade) & (is_negative == negative)]
            path = "".join(layout.path(first[edge], second[edge]) for edge in edges)
            width = round(0.6 + 0.3 * grade, 2)
            strokes.append(Stroke(path, colours[int(negative)], width, dashed=bool(negative)))
        return Panel(layout, strokes, len(drawn))

    def at_window(self, cluster: int, window: int) -> list[Panel]:
        """A cluster's graph in one window, from each side."""
        z = self.graphs.edges[cluster, window]
        return [
            self._panel(side, z, self.threshold, self._largest_z, (colour(cluster), NEUTRAL)) for side in self.sides
        ]

    def _difference(self, contrast: Contrast) -> Difference:
        values = contrast.difference
        level = threshold_for_count(values, min(_MOST_CONTRAST_EDGES, _CONTRAST_SHARE * self._budget))
        other = contrast.other_cluster
        colours = (colour(contrast.cluster), NEUTRAL if other is None else colour(other))
        panels = [self._panel(view, values, level, np.abs(values).max(), colours) for view in self.views]
        return Difference(contrast, level, panels, self.graphs.strongest(contrast, _LISTED_DIFFERENCES))

    @cached_property
    def differences(self) -> list[Difference]:
        return [self._difference(contrast) for contrast in self.graphs.contrasts]

    def among(self, names: Sequence[str]) -> Panel:
        """Every edge among some regions."""
        named = self.graphs.networks.regions["name"].isin(names).to_numpy()
        inside = named[self.graphs.networks.first] & named[self.graphs.networks.second]
        return self._panel(self.whole, inside.astype(float), level=1.0, largest=1.0, colours=(INK, INK))

    @cached_property
    def partial_level(self) -> float:
        """The size from which a partial correlation is drawn."""
        values = self.graphs.partial_correlations[self.graphs.clusters]
        return threshold_for_count(values, _PARTIAL_SHARE * self._budget)

    def partial(self, cluster: int) -> Panel:
        """A cluster's graph of partial correlations, on a scale that all clusters share."""
        values = self.graphs.partial_correlations
        colours = (colour(cluster), NEUTRAL)
        return self._panel(self.whole, values[cluster], self.partial_level, np.abs(values).max(), colours)

    def charts(self) -> Iterator[Chart]:
        """Each graph of the page in each of its views."""
        graphs = self.graphs
        for difference in self.differences:
            numbers = edge_numbers(graphs.networks, difference.contrast.difference, difference.level)
            for panel in difference.panels:
                yield panel.as_chart(f"difference-{difference.contrast.cluster}", numbers)
        for k in graphs.clusters:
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
            "paths": [self.whole.path(graphs.networks.first[edge], graphs.networks.second[edge]) for edge in kept],
            "z": hundredths[:, :, kept].tolist(),
            "starts": list(cohort.windows.starts),
            "length": cohort.windows.length,
            "lowest": lowest,
            "highest": max(int(peaks.max()), lowest + 1),
            "threshold": max(lowest, round(100 * opening_level)),
        }

"""The graph drawings of the page, as data for its SVG templates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.report._canvas import INK, Canvas, Chart, Shape, Text, mark
from hecm_neuro.report._colours import NEUTRAL, colour
from hecm_neuro.report._layouts import Layout, layouts
from hecm_neuro.report._matrices import edge_numbers
from hecm_neuro.results import ClusterConnectivity, CohortRecord, Contrast, threshold_for_count

_EDGES_PER_REGION = 1.8
_MOST_EDGES = 220
_MOST_IN_ONE_VIEW = 110
_MOST_CONTRAST_EDGES = 50
_MOST_DRAWN = 12_000  # Edges over all panels of a figure, which bounds the page's size at any threshold.
_EXPLORER_EDGES = 4000
_EXPLORER_VALUES = 250_000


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
        self.sides, self.whole = layouts(graphs.regions)
        self.on_brain = self.whole.key != "circle"
        self.views = [self.sides[0], self.whole, self.sides[1]] if self.on_brain else [self.whole]
        self.windows = sorted({int(share * graphs.edges.shape[1]) for share in (0.08, 0.46, 0.89)})
        self._budget = min(_EDGES_PER_REGION * len(graphs.regions), _MOST_EDGES if self.on_brain else _MOST_IN_ONE_VIEW)
        shown = graphs.edges[graphs.clusters][:, self.windows]
        lowest = (
            threshold_for_count(shown, _MOST_DRAWN / len(graphs.clusters) / len(self.windows))
            if shown.size > _MOST_DRAWN
            else 0
        )
        densest = max(threshold_for_count(values, 2 * self._budget) for values in shown.reshape(-1, shown.shape[-1]))
        self.threshold = max(threshold, lowest) if threshold else max(threshold_for_count(shown, self._budget), densest)
        self._top = float(np.abs(shown).max())

    def _panel(self, layout: Layout, values: Array, level: float, top: float, colours: tuple[str, str]) -> Panel:
        """`colours` are for positive and negative values; a negative edge is dashed too."""
        first, second = self.graphs.first, self.graphs.second
        drawn = np.flatnonzero((np.abs(values) >= max(level, 1e-9)) & layout.shown[first] & layout.shown[second])
        grades = np.rint(5 * (np.abs(values[drawn]) - level) / max(top - level, 1e-9)).clip(0, 5)
        strokes = []
        for grade, negative in sorted(set(zip(grades, values[drawn] < 0, strict=True))):
            own = drawn[(grades == grade) & ((values[drawn] < 0) == negative)]
            path = "".join(layout.path(first[e], second[e]) for e in own)
            strokes.append(Stroke(path, colours[int(negative)], round(0.6 + 0.3 * grade, 2), bool(negative)))
        return Panel(layout, strokes, len(drawn))

    def at_window(self, cluster: int, window: int) -> list[Panel]:
        values, colours = self.graphs.edges[cluster, window], (colour(cluster), NEUTRAL)
        return [self._panel(view, values, self.threshold, self._top, colours) for view in self.sides]

    @cached_property
    def differences(self) -> list[Difference]:
        found = []
        for contrast in self.graphs.contrasts:
            values = contrast.difference
            level = threshold_for_count(values, min(_MOST_CONTRAST_EDGES, self._budget / 2))
            colours = (colour(contrast.cluster), NEUTRAL if contrast.other is None else colour(contrast.other))
            panels = [self._panel(view, values, level, np.abs(values).max(), colours) for view in self.views]
            found.append(Difference(contrast, level, panels, self.graphs.strongest(contrast, 10)))
        return found

    def among(self, names: Sequence[str]) -> Panel:
        """Every edge among some regions."""
        inside = self.graphs.regions["name"].isin(names).to_numpy()
        return self._panel(
            self.whole, (inside[self.graphs.first] & inside[self.graphs.second]) * 1.0, 1.0, 1.0, (INK, INK)
        )

    def as_chart(self, name: str, panel: Panel, numbers: pd.DataFrame) -> Chart:
        """A panel as a figure of its own. The page draws it from shared outlines, which keeps it small."""
        layout, (left, top, width, height) = panel.layout, map(float, panel.layout.box.split())
        canvas = Canvas(width, height, [Shape("".join(layout.outline), "#c6cad0", width=0.55)], (left, top))
        canvas.add(*(Shape(own.path, own.colour, None, own.width, own.dashed, 0.72) for own in panel.strokes))
        canvas.add(Shape("".join(mark(x, y, 0.9) for x, y in layout.points[layout.shown]), fill="#3c424a"))
        canvas.add(*(Text(x, y - 2.5, text, size=7) for x, y, text in layout.labels))
        return Chart(f"{name}-{layout.key}", name, canvas, numbers)

    def charts(self) -> Iterator[Chart]:
        """Each graph of the page in each of its views."""
        graphs, (level, partial) = self.graphs, self.partial()
        for own in self.differences:
            numbers = edge_numbers(graphs, own.contrast.difference, own.level)
            yield from (self.as_chart(f"difference-{own.contrast.cluster}", panel, numbers) for panel in own.panels)
        for k in graphs.clusters:
            yield self.as_chart(f"partial-{k}", partial[k], edge_numbers(graphs, graphs.partial_correlations[k], level))
            for window in self.windows:
                numbers = edge_numbers(graphs, graphs.edges[k, window], self.threshold)
                yield from (
                    self.as_chart(f"cluster-{k}-window-{window + 1}", panel, numbers)
                    for panel in self.at_window(k, window)
                )

    def partial(self) -> tuple[float, dict[int, Panel]]:
        """The threshold, and each cluster's graph of partial correlations."""
        values = self.graphs.partial_correlations
        level, top = threshold_for_count(values[self.graphs.clusters], 0.6 * self._budget), np.abs(values).max()
        return level, {
            k: self._panel(self.whole, values[k], level, top, (colour(k), NEUTRAL)) for k in self.graphs.clusters
        }

    def explorer(self, cohort: CohortRecord) -> dict[str, Any]:
        """The interactive view's data, in hundredths of z. It has every edge above its `lowest` threshold."""
        graphs = self.graphs
        edges = np.rint(100 * graphs.edges[graphs.clusters]).astype(np.int16)
        peaks = np.abs(edges).max(axis=(0, 1))
        ranked = np.argsort(-peaks, kind="stable")
        count = max(1, min(_EXPLORER_EDGES, _EXPLORER_VALUES // (edges.shape[0] * edges.shape[1])))
        kept, lowest = ranked[:count], int(peaks[ranked[count]]) + 1 if count < len(ranked) else 1
        return {
            "names": graphs.regions["name"].tolist(),
            "ends": np.column_stack([graphs.first[kept], graphs.second[kept]]).tolist(),
            "paths": [self.whole.path(graphs.first[e], graphs.second[e]) for e in kept],
            "z": edges[:, :, kept].tolist(),
            "starts": list(cohort.windows.starts),
            "length": cohort.windows.length,
            "lowest": lowest,
            "highest": max(int(peaks.max()), lowest + 1),
            "threshold": max(lowest, round(100 * threshold_for_count(graphs.edges[graphs.clusters], self._budget / 2))),
        }

"""The graph drawings of the page, as data for its SVG templates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.report._colours import NEUTRAL, colour
from hecm_neuro.report._graphs import Connectivity, level_for
from hecm_neuro.report._layouts import Layout, layouts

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


class Panels:
    """Draws a run's graphs, at one threshold for all clusters."""

    def __init__(self, graphs: Connectivity, threshold: float | None) -> None:
        self.graphs = graphs
        self.sides, self.whole = layouts(graphs.regions)
        self.on_brain = self.whole.key != "circle"
        self.views = [self.sides[0], self.whole, self.sides[1]] if self.on_brain else [self.whole]
        self.windows = sorted({int(share * graphs.edges.shape[1]) for share in (0.08, 0.46, 0.89)})
        self._budget = min(_EDGES_PER_REGION * len(graphs.regions), _MOST_EDGES if self.on_brain else _MOST_IN_ONE_VIEW)
        shown = graphs.edges[graphs.clusters][:, self.windows]
        lowest = (
            level_for(shown, _MOST_DRAWN / len(graphs.clusters) / len(self.windows)) if shown.size > _MOST_DRAWN else 0
        )
        densest = max(level_for(values, 2 * self._budget) for values in shown.reshape(-1, shown.shape[-1]))
        self.threshold = max(threshold, lowest) if threshold else max(level_for(shown, self._budget), densest)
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

    def differences(self) -> list[dict[str, Any]]:
        found = []
        for contrast in self.graphs.contrasts:
            values = contrast.difference
            level = level_for(values, min(_MOST_CONTRAST_EDGES, self._budget / 2))
            colours = (colour(contrast.cluster), NEUTRAL if contrast.other is None else colour(contrast.other))
            panels = [self._panel(view, values, level, np.abs(values).max(), colours) for view in self.views]
            found.append(
                {"contrast": contrast, "level": level, "panels": panels, "edges": self.graphs.strongest(contrast, 10)}
            )
        return found

    def partial(self) -> tuple[float, dict[int, Panel]]:
        """The threshold, and each cluster's graph of partial correlations."""
        values = self.graphs.partial_correlations
        level, top = level_for(values[self.graphs.clusters], 0.6 * self._budget), np.abs(values).max()
        return level, {
            k: self._panel(self.whole, values[k], level, top, (colour(k), NEUTRAL)) for k in self.graphs.clusters
        }

    def explorer(self) -> dict[str, Any]:
        """The interactive view's data, in hundredths of z. It has every edge above its `lowest` threshold."""
        graphs = self.graphs
        edges = np.rint(100 * graphs.edges[graphs.clusters]).astype(int)
        peaks = np.abs(edges).max(axis=(0, 1))
        ranked = np.argsort(-peaks, kind="stable")
        count = max(1, min(_EXPLORER_EDGES, _EXPLORER_VALUES // (edges.shape[0] * edges.shape[1])))
        kept, lowest = ranked[:count], int(peaks[ranked[count]]) + 1 if count < len(ranked) else 1
        return {
            "names": graphs.regions["name"].tolist(),
            "ends": np.column_stack([graphs.first[kept], graphs.second[kept]]).tolist(),
            "paths": [self.whole.path(graphs.first[e], graphs.second[e]) for e in kept],
            "z": edges[:, :, kept].tolist(),
            "starts": list(graphs.results.cohort.windows.starts),
            "length": graphs.results.cohort.windows.length,
            "lowest": lowest,
            "highest": max(int(peaks.max()), lowest + 1),
            "threshold": max(lowest, round(100 * level_for(graphs.edges[graphs.clusters], self._budget / 2))),
        }

"""Edges and regions on the brain, or on the circle that stands in for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.output.drawing._colours import HIGHER_AND_LOWER
from hecm_neuro.output.drawing._layouts import Layout, layouts
from hecm_neuro.study import Networks

_WIDEST_GRADE = 5  # Edges come in a few widths, so that those of one width can share a path.
# The largest dot's radius in millimetres, for up to `_FEW_DOTS` of them. More share the same area.
_LARGEST_DOT = 6.0
_FEW_DOTS = 20
_MOST_TESTED_EDGES = 150  # The eye cannot follow more lines in one view.
_DOT_ON_CIRCLE = 0.6  # Regions lie closer there, so dots shrink by this factor.


@dataclass(frozen=True)
class Dot:
    """A region that is picked out. Its radius is in millimetres."""

    region: int
    name: str
    radius: float
    hollow: bool


@dataclass(frozen=True, eq=False)
class Graph:
    """The edges whose `values` reach `level` in size, which widen up to `largest`, and any regions as dots."""

    networks: Networks
    views: Sequence[Layout]
    values: Array  # (edges,)
    level: float
    largest: float
    unit: str  # Of the values. Without one, they only say which edges are drawn.
    colours: tuple[str, str] = HIGHER_AND_LOWER  # On the page, of positive edges and dots, and of negative edges.
    dots: Sequence[Dot] = ()

    def edges(self, view: Layout | None = None) -> Array:
        """The positions of those that are drawn, in one view or in any, from the weakest."""
        drawn = np.abs(self.values) >= max(self.level, 1e-9)
        if view:
            drawn &= view.shown[self.networks.first] & view.shown[self.networks.second]
        return np.flatnonzero(drawn)[np.abs(self.values[drawn]).argsort(kind="stable")]

    def widths(self, edges: Array) -> Array:
        """In millimetres."""
        share = (np.abs(self.values[edges]) - self.level) / max(self.largest - self.level, 1e-9)
        return np.asarray((0.6 + 0.3 * np.rint(_WIDEST_GRADE * share.clip(0, 1).astype(float))).round(2))

    def table(self) -> pd.DataFrame:
        """The edges that are drawn, from the strongest, with their regions' names."""
        edges = self.edges()[::-1]
        return self.networks.edge_names(edges).assign(value=self.values[edges].astype(float).round(4))

    def strokes(self, view: Layout) -> dict[tuple[float, bool], str]:
        """One path for the edges of each look on the page: their width, and whether they are negative."""
        edges = self.edges(view)
        paths: dict[tuple[float, bool], str] = {}
        for edge, width in zip(edges, self.widths(edges), strict=True):
            look = (width, bool(self.values[edge] < 0))
            paths[look] = paths.get(look, "") + view.path(self.networks.first[edge], self.networks.second[edge])
        return paths


class Brain:
    """A cohort's regions in their views.

    Attributes
    ----------
    sides, whole, views
        The layouts of the two hemispheres, that of all regions, and all three from left to right.
    is_anatomical : bool
        False for regions without coordinates. Their one view is the circle.
    """

    def __init__(self, networks: Networks) -> None:
        self.networks = networks
        self.sides, self.whole = layouts(networks.regions)
        self.is_anatomical = self.whole.key != "circle"
        self.views = [self.sides[0], self.whole, self.sides[1]] if self.is_anatomical else [self.whole]

    def of_table(self, edges: pd.DataFrame, column: str, unit: str) -> tuple[Graph, pd.DataFrame]:
        """The graph of the first edges of a table that names some, and the rows that it draws."""
        drawn = edges.head(_MOST_TESTED_EDGES)
        sizes = drawn[column].abs()
        values = self.networks.values_by_name(drawn, column)
        return Graph(self.networks, self.views, values, sizes.min(), sizes.max(), unit), drawn

    def of_regions(self, regions: Array, loadings: Array, colour: str) -> Graph:
        """Some regions as dots. A dot's area is the size of its loading, and a negative one is hollow."""
        largest = _LARGEST_DOT * min(1.0, np.sqrt(_FEW_DOTS / len(regions)))
        if not self.is_anatomical:
            largest *= _DOT_ON_CIRCLE
        radii = largest * np.sqrt(np.abs(loadings) / np.abs(loadings).max())
        names = self.networks.regions["name"].to_numpy()[regions]
        dots = list(map(Dot, regions, names, radii, loadings < 0))
        return Graph(self.networks, self.views, np.zeros(len(self.networks.first)), 1, 1, "", (colour, colour), dots)

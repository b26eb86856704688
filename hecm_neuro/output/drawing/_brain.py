"""Edges and regions drawn on the brain, or on the circle that stands in for it, as data for the page's templates."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.output.drawing._canvas import Canvas, Chart, Shape, Text, mark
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
class Stroke:
    """Edges that share a look."""

    path: str
    colour: str
    width: float
    dashed: bool


@dataclass(frozen=True)
class Dot:
    """A region that is picked out."""

    name: str
    x: float
    y: float
    radius: float
    colour: str
    hollow: bool


@dataclass(frozen=True)
class Panel:
    """One graph, or one set of regions, in one view."""

    layout: Layout
    strokes: list[Stroke]
    count: int  # Of its edges.
    dots: list[Dot] = field(default_factory=list)

    def canvas(self) -> Canvas:
        """The panel as a drawing that stands alone. The page draws it from shared outlines, which keeps it small."""
        layout = self.layout
        left, top, width, height = map(float, layout.box.split())
        canvas = Canvas(width, height, origin=(left, top))
        canvas.add(Shape("".join(layout.outline), stroke="#c6cad0", width=0.55))
        for stroke in self.strokes:
            canvas.add(Shape(stroke.path, stroke=stroke.colour, width=stroke.width, dashed=stroke.dashed, opacity=0.72))
        canvas.add(Shape("".join(mark(x, y, radius=0.9) for x, y in layout.points[layout.shown]), fill="#3c424a"))
        for dot in self.dots:
            fill = "#fff" if dot.hollow else dot.colour
            canvas.add(Shape(mark(dot.x, dot.y, dot.radius), stroke=dot.colour, fill=fill, opacity=0.8))
        for x, y, text in layout.labels:
            canvas.add(Text(x, y - 2.5, text, size=7))
        return canvas

    def as_chart(self, name: str, numbers: pd.DataFrame) -> Chart:
        return Chart(f"{name}-{self.layout.key}", name, self.canvas(), numbers)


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

    def panel(self, layout: Layout, values: Array, level: float, largest: float, colours: tuple[str, str]) -> Panel:
        """Edges widen from `level` to `largest`. `colours` are for positive and negative ones, which are dashed too."""
        first = self.networks.first
        second = self.networks.second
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

    def in_views(self, values: Array, level: float, largest: float, colours: tuple[str, str]) -> list[Panel]:
        """The `panel` of (edges,) values in each view."""
        return [self.panel(view, values, level, largest, colours) for view in self.views]

    def of_table(self, edges: pd.DataFrame, column: str) -> tuple[list[Panel], pd.DataFrame]:
        """The first edges of a table that names them, in each view, and the rows that are drawn, if any are."""
        drawn = edges.head(_MOST_TESTED_EDGES)
        sizes = drawn[column].abs()
        values = self.networks.values_by_name(drawn, column)
        return self.in_views(values, sizes.min(), sizes.max(), HIGHER_AND_LOWER) if len(drawn) else [], drawn

    def regions_in_views(self, regions: Array, loadings: Array, colour: str) -> list[Panel]:
        """Some regions as dots in each view. A dot's area is the size of its loading, and a negative one is hollow."""
        largest = _LARGEST_DOT * min(1.0, np.sqrt(_FEW_DOTS / len(regions)))
        if not self.is_anatomical:
            largest *= _DOT_ON_CIRCLE
        radii = largest * np.sqrt(np.abs(loadings) / np.abs(loadings).max())
        names = self.networks.regions["name"].to_numpy()
        panels = []
        for view in self.views:
            dots = [
                Dot(names[region], view.points[region, 0], view.points[region, 1], radius, colour, hollow=loading < 0)
                for region, radius, loading in zip(regions, radii, loadings, strict=True)
                if view.shown[region]
            ]
            panels.append(Panel(view, strokes=[], count=0, dots=dots))
        return panels

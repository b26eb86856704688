"""A drawing as plain shapes. The page shows it as SVG, and matplotlib writes it to files, so both are one figure.

Coordinates are pixels from the top left. Matplotlib would take longer to draw the page than HECM takes to fit.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hecm_neuro._types import Array

INK = "#1c2128"  # Titles, and what a chart is about.
SOFT = "#555b63"  # Other text.
RULE = "#8a9099"  # Axes.
PALE = "#b9bfc7"  # What is only there to compare with.
MINUS = "\u2212"
FONT_SIZE = 12
_GAP = 12  # Between canvases that stand side by side.
_POINT = re.compile(r"(-?[\d.]+) (-?[\d.]+)")  # In a path.


@dataclass(frozen=True)
class Shape:
    """A path of absolute M, L, Q and Z commands. On the map, `subject` numbers a point and `person` a line."""

    path: str
    stroke: str | None = None
    fill: str | None = None
    width: float = 1.0
    dashed: bool = False
    opacity: float = 1.0
    subject: int | None = None
    person: int | None = None


@dataclass(frozen=True)
class Text:
    """`y` is the middle of the line. Upright text runs from the bottom to the top."""

    x: float
    y: float
    text: str
    anchor: str = "middle"
    size: float = FONT_SIZE
    colour: str = SOFT
    upright: bool = False


@dataclass(frozen=True)
class Raster:
    """(rows, columns, 3) bytes, stretched over a box."""

    x: float
    y: float
    width: float
    height: float
    pixels: Array


@dataclass
class Canvas:
    width: float
    height: float
    items: list[Shape | Text | Raster] = field(default_factory=list)
    origin: tuple[float, float] = (0, 0)

    def add(self, *items: Shape | Text | Raster) -> None:
        self.items += items


@dataclass(frozen=True)
class Chart:
    """A figure with its file name, what is written above and below it, and the numbers that it shows."""

    name: str
    title: str
    canvas: Canvas
    numbers: pd.DataFrame
    note: str = ""
    cluster: int | None = None


def polyline(x: Iterable[float], y: Iterable[float]) -> str:
    return "M" + "L".join(f"{a:.1f} {b:.1f}" for a, b in zip(x, y, strict=True))


def _moved(item: Shape | Text | Raster, scale: float, left: float, top: float) -> Shape | Text | Raster:
    """The item, magnified about the origin and then shifted."""
    if isinstance(item, Shape):
        path = _POINT.sub(lambda xy: f"{scale * float(xy[1]) + left:.2f} {scale * float(xy[2]) + top:.2f}", item.path)
        return replace(item, path=path, width=scale * item.width)
    item = replace(item, x=scale * item.x + left, y=scale * item.y + top)
    if isinstance(item, Text):
        return replace(item, size=scale * item.size)
    return replace(item, width=scale * item.width, height=scale * item.height)


def side_by_side(canvases: Sequence[Canvas], height: float) -> Canvas:
    """The canvases in a row, each scaled to this height."""
    row = Canvas(-_GAP, height)
    for canvas in canvases:
        scale = height / canvas.height
        left = row.width + _GAP
        row.add(
            *(_moved(item, scale, left - scale * canvas.origin[0], -scale * canvas.origin[1]) for item in canvas.items)
        )
        row.width = left + scale * canvas.width
    return row


def box(left: float, top: float, right: float, bottom: float) -> str:
    return polyline((left, right, right, left), (top, top, bottom, bottom)) + "Z"


@dataclass(frozen=True)
class _Polygon:
    """`turn` is the share of a side by which it is rotated, and `scale` makes all look about equally large."""

    corners: int
    turn: float
    scale: float


_MARKS = (
    _Polygon(corners=8, turn=0.5, scale=1.0),  # Rounded to a disc.
    _Polygon(corners=3, turn=0.0, scale=1.35),
    _Polygon(corners=4, turn=0.5, scale=1.2),  # A square.
    _Polygon(corners=4, turn=0.0, scale=1.3),  # A diamond.
    _Polygon(corners=3, turn=0.5, scale=1.35),  # A triangle on its tip.
    _Polygon(corners=5, turn=0.0, scale=1.15),
)
N_MARKS = len(_MARKS)
DISC = 0
SQUARE = 2


def _rounded(xs: Array, ys: Array) -> str:
    """A closed curve through the middles of a polygon's sides, with its corners as the control points."""
    middle_xs = (xs + np.roll(xs, 1)) / 2
    middle_ys = (ys + np.roll(ys, 1)) / 2
    arcs = zip(xs, ys, np.roll(middle_xs, -1), np.roll(middle_ys, -1), strict=True)
    curves = "".join(f"Q{x:.1f} {y:.1f} {end_x:.1f} {end_y:.1f}" for x, y, end_x, end_y in arcs)
    return f"M{middle_xs[0]:.1f} {middle_ys[0]:.1f}{curves}Z"


def mark(x: float, y: float, radius: float, kind: int = DISC) -> str:
    """The path of a point's mark. The kinds repeat beyond `N_MARKS`."""
    polygon = _MARKS[kind % N_MARKS]
    angles = 2 * np.pi * (np.arange(polygon.corners) + polygon.turn) / polygon.corners
    xs = x + polygon.scale * radius * np.sin(angles)
    ys = y - polygon.scale * radius * np.cos(angles)
    return _rounded(xs, ys) if kind % N_MARKS == DISC else polyline(xs, ys) + "Z"

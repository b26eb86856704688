"""A drawing as plain shapes. The page shows it as SVG, and matplotlib writes it to files, so both are one figure.

Coordinates are pixels from the top left. Matplotlib would take longer to draw the page than HECM takes to fit.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._types import Array

INK, SOFT, RULE, PALE = "#1c2128", "#555b63", "#8a9099", "#b9bfc7"
CHARACTER = 0.56  # About the width of one, as a share of the font's size.


@dataclass(frozen=True)
class Shape:
    """A path of absolute M, L, Q and Z commands. `subject` numbers a point of the map."""

    path: str
    stroke: str | None = None
    fill: str | None = None
    width: float = 1.0
    dashed: bool = False
    opacity: float = 1.0
    subject: int | None = None


@dataclass(frozen=True)
class Text:
    """`y` is the middle of the line. Upright text runs from the bottom to the top."""

    x: float
    y: float
    text: str
    anchor: str = "middle"
    size: float = 12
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


def box(left: float, top: float, right: float, bottom: float) -> str:
    return polyline((left, right, right, left), (top, top, bottom, bottom)) + "Z"


_CORNERS = ((8, 0.5, 1.0), (3, 0.0, 1.35), (4, 0.5, 1.2), (4, 0.0, 1.3), (3, 0.5, 1.35), (5, 0.0, 1.15))
N_MARKS = len(_CORNERS)


def mark(x: float, y: float, radius: float, kind: int = 0) -> str:
    """A disc, a triangle, a square, a diamond, a triangle on its tip, or a pentagon."""
    corners, turn, scale = _CORNERS[kind % N_MARKS]
    angles = 2 * np.pi * (np.arange(corners) + turn) / corners
    xs, ys = x + scale * radius * np.sin(angles), y - scale * radius * np.cos(angles)
    if corners < 8:
        return polyline(xs, ys) + "Z"
    mx, my = (xs + np.roll(xs, 1)) / 2, (ys + np.roll(ys, 1)) / 2
    curves = zip(xs, ys, np.roll(mx, -1), np.roll(my, -1), strict=True)
    return f"M{mx[0]:.1f} {my[0]:.1f}" + "".join(f"Q{a:.1f} {b:.1f} {c:.1f} {d:.1f}" for a, b, c, d in curves) + "Z"


def ticks(low: float, high: float, whole: bool = False) -> list[tuple[float, str]]:
    """A few round values in a range, with their text."""
    rough = max((high - low) / 4, 1.0 if whole else 1e-300)
    power = 10 ** math.floor(math.log10(rough))
    step = power * next(own for own in (1, 2, 5, 10) if own * power >= 0.75 * rough)
    values = [i * step + 0.0 for i in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    return [(own, (f"{own / 1000:g}k" if step >= 1000 else f"{own:.6g}").replace("-", "\u2212")) for own in values]


def padded(values: Iterable[float], share: float = 0.07) -> tuple[float, float]:
    """A range that holds the values with a margin."""
    finite = [own for own in values if np.isfinite(own)] or [0.0]
    margin = share * (max(finite) - min(finite)) or 0.1 * abs(finite[0]) or 1.0
    return min(finite) - margin, max(finite) + margin


class Plot:
    """Axes on a canvas. `x` and `y` take data to pixels."""

    def __init__(
        self,
        xs: tuple[float, float],
        ys: tuple[float, float],
        size: tuple[float, float] = (340, 220),
        left: float = 56,
        top: float = 10,
    ) -> None:
        self.canvas, self._xs, self._ys = Canvas(*size), xs, ys
        self.left, self.right, self.top, self.bottom = left, size[0] - 14, top, size[1] - 40

    def x(self, values: Any) -> Any:
        return self.left + (np.asarray(values) - self._xs[0]) / (self._xs[1] - self._xs[0]) * (self.right - self.left)

    def y(self, values: Any) -> Any:
        return self.bottom - (np.asarray(values) - self._ys[0]) / (self._ys[1] - self._ys[0]) * (self.bottom - self.top)

    def x_axis(self, title: str, marks: Sequence[tuple[float, str]] | None = None, whole: bool = False) -> None:
        self.canvas.add(Shape(polyline((self.left, self.right), [self.bottom] * 2), RULE))
        for value, text in ticks(*self._xs, whole) if marks is None else marks:
            at = self.x(value)
            self.canvas.add(
                Shape(polyline((at, at), (self.bottom, self.bottom + 3)), RULE), Text(at, self.bottom + 13, text)
            )
        self.canvas.add(Text((self.left + self.right) / 2, self.bottom + 30, title, colour=INK))

    def y_axis(self, title: str, marks: Sequence[tuple[float, str]] | None = None) -> None:
        self.canvas.add(Shape(polyline([self.left] * 2, (self.top, self.bottom)), RULE))
        for value, text in ticks(*self._ys) if marks is None else marks:
            at = self.y(value)
            self.canvas.add(
                Shape(polyline((self.left - 3, self.left), (at, at)), RULE), Text(self.left - 6, at, text, "end")
            )
        self.canvas.add(Text(9, (self.top + self.bottom) / 2, title, colour=INK, upright=True))

    def line(self, x: Any, y: Any, colour: str, width: float = 1.6, dashed: bool = False) -> None:
        self.canvas.add(Shape(polyline(self.x(x), self.y(y)), colour, width=width, dashed=dashed))

    def dots(self, x: Any, y: Any, colour: str, radius: float = 2.4, kind: int = 0, opacity: float = 1.0) -> None:
        path = "".join(mark(a, b, radius, kind) for a, b in zip(self.x(x), self.y(y), strict=True))
        self.canvas.add(Shape(path, fill=colour, opacity=opacity))

    def bar(
        self, xs: tuple[float, float], ys: tuple[float, float], fill: str | None, stroke: str | None = None
    ) -> None:
        (left, right), (bottom, top) = self.x(xs), self.y(ys)
        self.canvas.add(Shape(box(left, top, right, bottom), stroke, fill, 1.3))


def legend(canvas: Canvas, entries: Sequence[tuple[str, str, int]], left: float, top: float = 8) -> float:
    """Marks with their text, as (text, colour, kind), wrapped to the canvas. Returns where the next line would lie."""
    x = left
    for text, colour, kind in entries:
        width = 26 + CHARACTER * 12 * len(text)
        if x + width > canvas.width + 14 and x > left:
            x, top = left, top + 16
        canvas.add(Shape(mark(x + 4, top, 4.2, kind), fill=colour), Text(x + 13, top, text, "start"))
        x += width
    return top + 16

"""Axes, ticks and legends on a canvas."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hecm_neuro.output.drawing._canvas import (
    DISC,
    FONT_SIZE,
    INK,
    MINUS,
    RULE,
    Canvas,
    Shape,
    Text,
    box,
    mark,
    polyline,
)

SMALL = (340, 190)  # A chart's size, at which it fits a phone's screen.
_CHARACTER_WIDTH = 0.56  # About the width of one, as a share of the font's size.
_LEGEND_LINE = 16
_RIGHT_MARGIN = 14  # Half of the last tick's text.
_BOTTOM_MARGIN = 40  # The ticks' text and the title.
_TICK_INTERVALS = 4  # About as many as a small chart has room to label.
_LEAST_STEP_SHARE = 0.75  # A round step may be this much of the ideal one, so that a near miss does not double it.

Range = tuple[float, float]
Ticks = Sequence[tuple[float, str]]
HEADROOM = 1.1  # An axis from zero ends this far above the highest value.


@dataclass(frozen=True)
class LegendEntry:
    text: str
    colour: str
    kind: int = DISC


def _round_ticks(low: float, high: float, whole: bool = False) -> Ticks:
    """A few multiples of 1, 2 or 5 times a power of ten, with their text. `whole` allows no fractions."""
    ideal_step = max((high - low) / _TICK_INTERVALS, 1.0 if whole else 1e-300)
    power = 10 ** math.floor(math.log10(ideal_step))
    step = power * next(factor for factor in (1, 2, 5, 10) if factor * power >= _LEAST_STEP_SHARE * ideal_step)
    ticks = []
    for multiple in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1):
        value = multiple * step + 0.0
        text = f"{value / 1000:g}k" if step >= 1000 else f"{value:.6g}"
        ticks.append((value, text.replace("-", MINUS)))
    return ticks


def padded(values: Iterable[float], share: float = 0.07) -> Range:
    """A range that holds the values with a margin, even if they are all the same."""
    finite = [value for value in values if np.isfinite(value)] or [0.0]
    margin = share * (max(finite) - min(finite)) or 0.1 * abs(finite[0]) or 1.0
    return min(finite) - margin, max(finite) + margin


def row_range(n_rows: int) -> Range:
    """The range of a y axis that has row 0 at the top, and a margin at both ends."""
    return n_rows - 0.4, -0.6


class Plot:
    """Axes on a canvas. `x` and `y` take data to pixels; `left`, `right`, `top` and `bottom` are the axes' edges."""

    def __init__(
        self, x_range: Range, y_range: Range, size: tuple[float, float] = (340, 220), left: float = 56, top: float = 10
    ) -> None:
        width, height = size
        self.canvas = Canvas(width, height)
        self._x_range = x_range
        self._y_range = y_range
        self.left = left
        self.right = width - _RIGHT_MARGIN
        self.top = top
        self.bottom = height - _BOTTOM_MARGIN

    def x(self, values: Any) -> Any:
        low, high = self._x_range
        return self.left + (np.asarray(values) - low) / (high - low) * (self.right - self.left)

    def y(self, values: Any) -> Any:
        low, high = self._y_range
        return self.bottom - (np.asarray(values) - low) / (high - low) * (self.bottom - self.top)

    def legend(self, entries: Sequence[LegendEntry], top: float = 8) -> None:
        """Marks with their text, wrapped to the canvas. The axes then start below it, so draw it first."""
        x = self.left
        for entry in entries:
            width = 26 + _CHARACTER_WIDTH * FONT_SIZE * len(entry.text)
            if x + width > self.canvas.width + _RIGHT_MARGIN and x > self.left:
                x = self.left
                top += _LEGEND_LINE
            self.canvas.add(Shape(mark(x + 4, top, radius=4.2, kind=entry.kind), fill=entry.colour))
            self.canvas.add(Text(x + 13, top, entry.text, anchor="start"))
            x += width
        self.top = top + _LEGEND_LINE

    def x_axis(self, title: str, whole: bool = False) -> None:
        self.canvas.add(Shape(polyline((self.left, self.right), (self.bottom, self.bottom)), stroke=RULE))
        for value, text in _round_ticks(*self._x_range, whole):
            x = self.x(value)
            self.canvas.add(Shape(polyline((x, x), (self.bottom, self.bottom + 3)), stroke=RULE))
            self.canvas.add(Text(x, self.bottom + 13, text))
        self.canvas.add(Text((self.left + self.right) / 2, self.bottom + 30, title, colour=INK))

    def y_axis(self, title: str, ticks: Ticks | None = None) -> None:
        self.canvas.add(Shape(polyline((self.left, self.left), (self.top, self.bottom)), stroke=RULE))
        for value, text in _round_ticks(*self._y_range) if ticks is None else ticks:
            y = self.y(value)
            self.canvas.add(Shape(polyline((self.left - 3, self.left), (y, y)), stroke=RULE))
            self.canvas.add(Text(self.left - 6, y, text, anchor="end"))
        self.canvas.add(Text(9, (self.top + self.bottom) / 2, title, colour=INK, upright=True))

    def line(self, xs: Any, ys: Any, colour: str, width: float = 1.6, dashed: bool = False) -> None:
        self.canvas.add(Shape(polyline(self.x(xs), self.y(ys)), stroke=colour, width=width, dashed=dashed))

    def dots(self, xs: Any, ys: Any, colour: str, radius: float = 2.4, kind: int = DISC, opacity: float = 1.0) -> None:
        path = "".join(mark(x, y, radius, kind) for x, y in zip(self.x(xs), self.y(ys), strict=True))
        self.canvas.add(Shape(path, fill=colour, opacity=opacity))

    def bar(self, x_range: Range, y_range: Range, fill: str | None, stroke: str | None = None) -> None:
        left, right = self.x(x_range)
        bottom, top = self.y(y_range)
        self.canvas.add(Shape(box(left, top, right, bottom), stroke=stroke, fill=fill, width=1.3))

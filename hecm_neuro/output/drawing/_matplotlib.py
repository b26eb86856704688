"""A canvas on Matplotlib's axes. Matplotlib is slow to import, so that waits until something is drawn."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from hecm_neuro._errors import InputError
from hecm_neuro._verbatim import fit_for_markup
from hecm_neuro.output.drawing._canvas import Canvas, Raster, Shape, Text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_PER_INCH = 72
_PIXELS_PER_INCH = 96  # As in a browser, so that a new figure is as large as the page's.
_FONT_SCALE = 0.92  # Matplotlib's font is wider than the page's, for which the canvas was laid out.
_PATH_CODES = {"M": 1, "L": 2, "Q": 3, "Z": 79}  # Matplotlib's codes for SVG's commands.
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


def _matplotlib_path(svg_path: str) -> Any:
    from matplotlib.path import Path as MatplotlibPath

    vertices: list[list[float]] = []
    codes: list[int] = []
    for command, numbers in re.findall(r"([MLQZ])([^MLQZ]*)", svg_path):
        # Z has no point, but matplotlib wants one for each code.
        points = np.array(numbers.split(), dtype=float).reshape(-1, 2).tolist() or [[0.0, 0.0]]
        vertices += points
        codes += [_PATH_CODES[command]] * len(points)
    return MatplotlibPath(vertices, codes)


def _draw_shape(axes: Any, shape: Shape, points_per_pixel: float, order: int) -> None:
    from matplotlib.patches import PathPatch

    patch = PathPatch(
        _matplotlib_path(shape.path),
        linewidth=shape.width * points_per_pixel,
        alpha=shape.opacity,
        zorder=order,
        edgecolor=shape.stroke or "none",
        facecolor=shape.fill or "none",
        linestyle="--" if shape.dashed else "-",
    )
    axes.add_artist(patch)


def _draw_text(axes: Any, text: Text, points_per_pixel: float, order: int) -> None:
    axes.text(
        text.x,
        text.y,
        fit_for_markup(re.sub(r"[\t\r\n]", " ", text.text)),  # On one line, as the page shows it.
        size=_FONT_SCALE * text.size * points_per_pixel,
        color=text.colour,
        zorder=order,
        ha=_ALIGNMENTS[text.anchor],
        va="center_baseline",
        rotation=90 if text.upright else 0,
        rotation_mode="anchor",
        parse_math=False,  # A name with dollar signs is no formula.
    )


def _new_axes(canvas: Canvas) -> "Axes":
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(canvas.width / _PIXELS_PER_INCH, canvas.height / _PIXELS_PER_INCH))
    return figure.add_axes((0, 0, 1, 1))


def draw_on_axes(canvas: Canvas, axes: "Axes | None") -> "Axes":
    """Fill the axes with the canvas, in its proportions, with text and lines to scale. None makes a pyplot figure."""
    from matplotlib.axes import Axes

    if axes is None:
        axes = _new_axes(canvas)
    elif not isinstance(axes, Axes):
        raise InputError(f"ax must be one Matplotlib Axes; got {type(axes).__name__}.")
    room = axes.bbox
    inches_per_pixel = min(room.width / canvas.width, room.height / canvas.height) / axes.figure.dpi
    points_per_pixel = _POINTS_PER_INCH * inches_per_pixel
    for order, item in enumerate(canvas.items):
        if isinstance(item, Shape) and item.path:
            _draw_shape(axes, item, points_per_pixel, order)
        elif isinstance(item, Text):
            _draw_text(axes, item, points_per_pixel, order)
        elif isinstance(item, Raster):
            extent = (item.x, item.x + item.width, item.y + item.height, item.y)
            axes.imshow(item.pixels, extent=extent, origin="upper", interpolation="none", zorder=order)
    left, top = canvas.origin
    axes.set(xlim=(left, left + canvas.width), ylim=(top + canvas.height, top), aspect="equal")
    axes.set_axis_off()
    return axes

"""--figures: a figure as a file at a journal's column width."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hecm_neuro._verbatim import fit_for_markup
from hecm_neuro.report._canvas import Canvas, Chart, Raster, Shape, Text

_COLUMN_INCHES = 89 / 25.4  # A single column of 89 mm.
_DPI = 600  # What journals ask of line art.
_POINTS_PER_INCH = 72
_FONT_SCALE = 0.92  # Matplotlib's font is wider than the page's, for which the canvas was laid out.
_PATH_CODES = {"M": 1, "L": 2, "Q": 3, "Z": 79}  # Matplotlib's codes for SVG's commands.
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}
# Text stays text, and user's names are not taken for formulas.
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "text.parse_math": False,
    "svg.hashsalt": "hecm-neuro",
}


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
    )


def _draw(canvas: Canvas) -> Any:
    from matplotlib.figure import Figure

    points_per_pixel = _POINTS_PER_INCH * _COLUMN_INCHES / canvas.width
    figure = Figure((_COLUMN_INCHES, _COLUMN_INCHES * canvas.height / canvas.width))
    axes = figure.add_axes((0, 0, 1, 1))
    for order, item in enumerate(canvas.items):
        if isinstance(item, Shape) and item.path:
            _draw_shape(axes, item, points_per_pixel, order)
        elif isinstance(item, Text):
            _draw_text(axes, item, points_per_pixel, order)
        elif isinstance(item, Raster):
            extent = (item.x, item.x + item.width, item.y + item.height, item.y)
            axes.imshow(item.pixels, extent=extent, aspect="auto", interpolation="none", zorder=order)
    left, top = canvas.origin
    axes.set(xlim=(left, left + canvas.width), ylim=(top + canvas.height, top))
    axes.set_axis_off()
    return figure


def write_figure(chart: Chart, folder: Path, formats: Sequence[str]) -> None:
    """Write a file in each format, the same whatever the user's matplotlib settings are."""
    import matplotlib as mpl

    with mpl.rc_context({**mpl.rcParamsDefault, "backend": "svg", **_STYLE}), warnings.catch_warnings(action="ignore"):
        figure = _draw(chart.canvas)
        for suffix in dict.fromkeys(formats):
            figure.savefig(folder / f"{chart.name}.{suffix}", dpi=_DPI)

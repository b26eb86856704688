"""--figures: each figure as a file at a journal's column width, with its numbers beside it."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np

from hecm_neuro._errors import printable
from hecm_neuro.report._canvas import Canvas, Raster, Shape, Text
from hecm_neuro.report._page import Page
from hecm_neuro.results import write_tsv

_COLUMN_INCHES = 89 / 25.4
_DPI = 600
_CODES = {"M": 1, "L": 2, "Q": 3, "Z": 79}  # Matplotlib's.
_ANCHORS: dict[str, Any] = {"start": "left", "middle": "center", "end": "right"}
# Text stays text, and user's names are not taken for formulas.
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "text.parse_math": False,
    "svg.hashsalt": "hecm-neuro",
}


def _path(text: str) -> Any:
    from matplotlib.path import Path as Outline

    points: list[list[float]] = []
    codes: list[int] = []
    for command, numbers in re.findall(r"([MLQZ])([^MLQZ]*)", text):
        own = np.array(numbers.split(), dtype=float).reshape(-1, 2).tolist() or [[0.0, 0.0]]
        points += own
        codes += [_CODES[command]] * len(own)
    return Outline(points, codes)


def _draw(canvas: Canvas) -> Any:
    from matplotlib.figure import Figure
    from matplotlib.patches import PathPatch

    points, (left, top) = 72 * _COLUMN_INCHES / canvas.width, canvas.origin
    figure = Figure((_COLUMN_INCHES, _COLUMN_INCHES * canvas.height / canvas.width))
    axes = figure.add_axes((0, 0, 1, 1))
    for order, item in enumerate(canvas.items):
        if isinstance(item, Shape) and item.path:
            look = {
                "edgecolor": item.stroke or "none",
                "facecolor": item.fill or "none",
                "linestyle": "--" if item.dashed else "-",
            }
            axes.add_artist(
                PathPatch(
                    _path(item.path), linewidth=item.width * points, alpha=item.opacity, zorder=order, **cast(Any, look)
                )
            )
        elif isinstance(item, Text):
            place: dict[str, Any] = {
                "ha": _ANCHORS[item.anchor],
                "va": "center_baseline",
                "rotation": 90 * item.upright,
                "rotation_mode": "anchor",
            }
            axes.text(
                item.x,
                item.y,
                printable(item.text),
                size=0.92 * item.size * points,
                color=item.colour,
                zorder=order,
                **place,
            )
        elif isinstance(item, Raster):
            extent = (item.x, item.x + item.width, item.y + item.height, item.y)
            axes.imshow(item.pixels, extent=extent, aspect="auto", interpolation="none", zorder=order)
    axes.set(xlim=(left, left + canvas.width), ylim=(top + canvas.height, top))
    axes.set_axis_off()
    return figure


def write_figures(page: Page, folder: Path, formats: Sequence[str]) -> None:
    """Every figure of the page, whatever the user's own matplotlib settings are."""
    import matplotlib as mpl

    folder.mkdir()
    with mpl.rc_context({**mpl.rcParamsDefault, "backend": "svg", **_STYLE}), warnings.catch_warnings(action="ignore"):
        for chart in page.all_charts():
            figure = _draw(chart.canvas)
            for kind in dict.fromkeys(formats):
                figure.savefig(folder / f"{chart.name}.{kind}", dpi=_DPI)
            write_tsv(chart.numbers, folder / f"{chart.name}.tsv")

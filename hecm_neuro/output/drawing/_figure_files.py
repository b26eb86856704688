"""--figures: a figure as a file at a journal's column width."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hecm_neuro.output.drawing._canvas import Chart
from hecm_neuro.output.drawing._matplotlib import draw_on_axes

_COLUMN_INCHES = 89 / 25.4  # A single column of 89 mm.
_DPI = 600  # What journals ask of line art.
# Text stays text, and the same figure gives the same file.
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "hecm-neuro",
}


def write_figure(chart: Chart, folder: Path, formats: Sequence[str]) -> None:
    """Write a file in each format, the same whatever the user's matplotlib settings are."""
    import matplotlib as mpl
    from matplotlib.figure import Figure

    with mpl.rc_context({**mpl.rcParamsDefault, "backend": "svg", **_STYLE}), warnings.catch_warnings(action="ignore"):
        figure = Figure((_COLUMN_INCHES, _COLUMN_INCHES * chart.canvas.height / chart.canvas.width))
        draw_on_axes(chart.canvas, figure.add_axes((0, 0, 1, 1)))
        for suffix in dict.fromkeys(formats):
            figure.savefig(folder / f"{chart.name}.{suffix}", dpi=_DPI)

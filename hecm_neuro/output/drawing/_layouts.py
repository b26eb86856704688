"""Where regions are drawn: on nilearn's glass brain, or on a circle when they have no coordinates."""

import json
import math
import re
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.output.drawing._svg_elements import polyline

_RADIUS = 70  # Of the circle, which is then about as wide as a brain is in millimetres.
_MOST_REGION_LABELS = 20  # More names would overlap, so the networks are named instead.
_BRAIN_MM = 130  # No MNI coordinate is further from the origin.
_CURVE_POINTS = 5  # For each curve of an outline: smooth at the page's size, and still small.
_POINTS_OF_EDGE = 24  # A bowed edge is longer, and is only turned into points for print.


@dataclass(frozen=True)
class Layout:
    """A view in millimetres, with y downwards. `points` is (regions, 2), and `shown` masks those in the view."""

    key: str
    title: str
    box: tuple[float, ...]  # Left, top, width and height.
    points: Array
    shown: Array
    outline: list[Array]  # Lines of (points, 2).
    labels: list[tuple[float, float, str]]
    curved: bool = False

    @property
    def outline_path(self) -> str:
        return "".join(polyline(*line.T.tolist()) for line in self.outline)

    def _controls(self, first: int, second: int) -> Array:
        """An edge's ends. On the circle it bows inwards, to a third point between them, so that neighbours' show."""
        ends = self.points.take((first, second), axis=0)
        if not self.curved:
            return ends
        a, b = ends
        return np.array([a, (a + b) / 2 * max(0.0, 0.8 - math.dist(a, b) / (2 * _RADIUS)), b])

    def line(self, first: int, second: int) -> Array:
        return _bezier(self._controls(first, second), _POINTS_OF_EDGE)

    def path(self, first: int, second: int) -> str:
        start, *others = (f"{x:.1f} {y:.1f}" for x, y in self._controls(first, second).tolist())
        return f"M{start}{'Q' if self.curved else 'L'}{' '.join(others)}"


def network_label(name: str) -> str:
    """A network's name in a figure, where "module 3" is "M3"."""
    return re.sub(r"^module (\d+)$", r"M\1", name)


def axis_labels(regions: pd.DataFrame) -> list[tuple[float, str]]:
    """Positions in the order of `place` with their text: the regions if they are few, else their networks."""
    ordered = regions.sort_values("place").reset_index(drop=True)
    if len(ordered) > _MOST_REGION_LABELS:
        networks = ordered.groupby("network", sort=False)
        return [(float(np.mean(members.index)), network_label(str(name))) for name, members in networks]
    return [(float(i), name) for i, name in enumerate(ordered["name"])]


def short(text: str, limit: int = 12) -> str:
    """Text cut to fit a figure."""
    return text if len(text) <= limit else text[: limit - 4] + "\u2026" + text[-3:]


def _bezier(controls: Array, n_points: int = _CURVE_POINTS) -> Array:
    """A Bezier curve as a short polyline: sum_i C(n, i) t^i (1 - t)^(n - i) P_i, for (n + 1, 2) control points P."""
    degree = len(controls) - 1
    t = np.linspace(0, 1, 2 if degree == 1 else n_points)[:, None]
    terms = [math.comb(degree, i) * t**i * (1 - t) ** (degree - i) * point for i, point in enumerate(controls)]
    return np.asarray(sum(terms))


def _read_outline(name: str, scale: tuple[float, float], shift: tuple[float, float]) -> list[Array]:
    """One of nilearn's drawings, with the scale and the shift that take it to MNI millimetres."""
    package = Path(str(getattr(find_spec("nilearn"), "origin", ""))).parent
    file = package / "plotting" / "glass_brain_files" / f"brain_schematics_{name}.json"
    paths = json.loads(file.read_text())["paths"]
    curves = [_bezier(np.array(item["pts"])) for path in paths for item in path["items"]]
    return [curve * scale + shift for curve in curves]


@cache
def _outlines() -> dict[str, list[Array]]:
    """The glass brain's contours, by the axis that the view looks along.

    They are read from nilearn's files, since loading its plotting takes seconds.
    """
    try:
        return {
            "x": _read_outline("side", scale=(0.38, 0.38), shift=(-108, -70)),
            "z": _read_outline("top", scale=(0.36, 0.37), shift=(-71, -107)),
        }
    except (OSError, KeyError, TypeError, ValueError):  # Another version keeps them otherwise.
        return _drawn_outlines()


def _drawn_outlines() -> dict[str, list[Array]]:
    """The same contours, taken from a figure that nilearn draws, as polylines in MNI millimetres."""
    from matplotlib.figure import Figure
    from nilearn.plotting import plot_glass_brain

    display = plot_glass_brain(None, display_mode="xz", figure=Figure(), annotate=False)
    outlines: dict[str, list[Array]] = {}
    for name, view in display.axes.items():
        for patch in view.ax.patches:
            to_millimetres = patch.get_transform() - view.ax.transData
            lines = patch.get_path().to_polygons(closed_only=False)
            outlines.setdefault(name, []).extend(to_millimetres.transform(line) for line in lines)
    return outlines


def _brain(key: str, title: str, view: str, points: Array, shown: Array, mirrored: bool = False) -> Layout:
    signs = np.array([-1 if mirrored else 1, -1])  # SVG's y runs downwards.
    lines = [line * signs for line in _outlines()[view]]
    everything = np.vstack([*lines, points * signs])
    low = everything.min(axis=0) - 4
    high = everything.max(axis=0) + 4
    return Layout(
        key=key,
        title=title,
        box=tuple(map(round, (*low, *(high - low)))),
        points=points * signs,
        shown=shown,
        outline=lines,
        labels=[(low[0] + 8, low[1] + 12, "L"), (high[0] - 8, low[1] + 12, "R")] if view == "z" else [],
    )


def _circle(regions: pd.DataFrame) -> Layout:
    def on_circle(places: Array, radius: float) -> Array:
        angles = 2 * np.pi * places / len(regions)
        return radius * np.column_stack([np.sin(angles), -np.cos(angles)])

    labels = axis_labels(regions)
    places = np.array([place for place, _ in labels])
    texts = [short(text) for _, text in labels]
    # Labels are centred, so those at the sides move outwards by half of the longest one's width.
    half_text = 2.0 * max(map(len, texts))
    spots = on_circle(places, _RADIUS + 7) + on_circle(places, half_text) * [1, 0]
    half_width = _RADIUS + 12 + 2 * half_text
    half_height = _RADIUS + 16
    return Layout(
        key="circle",
        title="",
        box=(-round(half_width), -half_height, 2 * round(half_width), 2 * half_height),
        points=on_circle(regions["place"].to_numpy(), _RADIUS),
        shown=np.ones(len(regions), dtype=bool),
        outline=[],
        labels=[(x, y + 2.5, text) for (x, y), text in zip(spots, texts, strict=True)],
        curved=True,
    )


def layouts(regions: pd.DataFrame) -> tuple[list[Layout], Layout]:
    """The views of the two hemispheres, and the view of all regions. Without coordinates, both are the circle."""
    mni = regions[["x", "y", "z"]].to_numpy(dtype=float)
    if not (np.abs(mni) < _BRAIN_MM).all():
        circle = _circle(regions)
        return [circle], circle
    hemisphere = regions["hemisphere"].to_numpy(dtype=str)
    left = _brain("left", "Left", "x", mni[:, 1:], shown=hemisphere != "right", mirrored=True)
    right = _brain("right", "Right", "x", mni[:, 1:], shown=hemisphere != "left")
    top = _brain("top", "From above", "z", mni[:, :2], shown=np.ones(len(mni), dtype=bool))
    return [left, right], top

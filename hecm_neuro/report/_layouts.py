"""Where regions are drawn: on nilearn's glass brain, or on a circle when they have no coordinates."""

import json
import math
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.report._canvas import polyline

# Each drawing's name, and the scale and shift that take it to MNI millimetres.
_VIEWS = {"x": ("side", (0.38, 0.38), (-108, -70)), "z": ("top", (0.36, 0.37), (-71, -107))}
_RADIUS = 70
_MOST_CIRCLE_LABELS = 20
_BRAIN_MM = 130  # No MNI coordinate is further from the origin.


@dataclass(frozen=True)
class Layout:
    """A view in SVG coordinates. `shown` masks the regions that it includes."""

    key: str
    title: str
    box: str
    points: Array
    shown: Array
    outline: list[str]
    labels: list[tuple[float, float, str]]
    curved: bool = False

    def path(self, first: int, second: int) -> str:
        """An edge. On the circle it bows inwards, so that neighbours' edges show."""
        a, b = self.points[first], self.points[second]
        if not self.curved:
            return polyline(*zip(a.tolist(), b.tolist(), strict=True))
        bend = (a + b) / 2 * max(0.0, 0.8 - float(np.linalg.norm(a - b)) / (2 * _RADIUS))
        return f"M{a[0]:.1f} {a[1]:.1f}Q{bend[0]:.1f} {bend[1]:.1f} {b[0]:.1f} {b[1]:.1f}"


def axis_labels(regions: pd.DataFrame, most: int) -> list[tuple[float, str]]:
    """Positions in the order of `place` with their text: the regions if they are few, else their networks."""
    ordered = regions.sort_values("place").reset_index(drop=True)
    if len(ordered) > most:
        return [(float(np.mean(own.index)), str(name)) for name, own in ordered.groupby("network", sort=False)]
    return [(float(i), name) for i, name in enumerate(ordered["name"])]


def short(text: str, limit: int = 12) -> str:
    """Text cut to fit a figure."""
    return text if len(text) <= limit else text[: limit - 4] + "\u2026" + text[-3:]


def _curve(points: Array) -> Array:
    """A Bezier curve as a short polyline."""
    degree, steps = len(points) - 1, np.linspace(0, 1, 2 if len(points) == 2 else 5)[:, None]
    return np.asarray(
        sum(math.comb(degree, i) * steps**i * (1 - steps) ** (degree - i) * own for i, own in enumerate(points))
    )


@cache
def _outlines() -> dict[str, list[Array]]:
    """The glass brain's side and top contours, from nilearn's own files: loading its plotting takes seconds."""
    try:
        folder = Path(str(getattr(find_spec("nilearn"), "origin", ""))).parent / "plotting" / "glass_brain_files"
        drawings = {
            view: json.loads((folder / f"brain_schematics_{name}.json").read_text())
            for view, (name, *_) in _VIEWS.items()
        }
        return {
            view: [
                _curve(np.array(item["pts"])) * scale + shift
                for path in drawings[view]["paths"]
                for item in path["items"]
            ]
            for view, (_, scale, shift) in _VIEWS.items()
        }
    except (OSError, KeyError, TypeError, ValueError):  # Another version keeps them otherwise.
        return _drawn_outlines()


def _drawn_outlines() -> dict[str, list[Array]]:
    """As polylines in MNI millimetres."""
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


def _brain(key: str, title: str, view: str, points: Array, shown: Array, flip: int) -> Layout:
    signs = np.array([flip, -1])
    lines = [line * signs for line in _outlines()[view]]
    everything = np.vstack([*lines, points * signs])
    low, high = everything.min(axis=0) - 4, everything.max(axis=0) + 4
    outline = [polyline(*line.T.tolist()) for line in lines]
    sides = [(low[0] + 8, low[1] + 12, "L"), (high[0] - 8, low[1] + 12, "R")] if view == "z" else []
    box = " ".join(f"{value:.0f}" for value in (*low, *(high - low)))
    return Layout(key, title, box, points * signs, shown, outline, sides)


def _circle(regions: pd.DataFrame) -> Layout:
    def at(positions: Array, radius: float) -> Array:
        angles = 2 * np.pi * positions / len(regions)
        return radius * np.column_stack([np.sin(angles), -np.cos(angles)])

    positions, texts = zip(*axis_labels(regions, _MOST_CIRCLE_LABELS), strict=True)
    texts = tuple(map(short, texts))
    reach = 2.0 * max(map(len, texts))
    spots = at(np.array(positions), _RADIUS + 7) + at(np.array(positions), reach) * [1, 0]
    labels = [(x, y + 2.5, text) for (x, y), text in zip(spots, texts, strict=True)]
    half = _RADIUS + 12 + 2 * reach
    points, everyone = at(regions["place"].to_numpy(), _RADIUS), np.ones(len(regions), dtype=bool)
    return Layout("circle", "", f"{-half:.0f} -86 {2 * half:.0f} 172", points, everyone, [], labels, curved=True)


def layouts(regions: pd.DataFrame) -> tuple[list[Layout], Layout]:
    """The views of the two hemispheres, and the view of all regions. Without coordinates, both are the circle."""
    mni = regions[["x", "y", "z"]].to_numpy(dtype=float)
    if not (np.abs(mni) < _BRAIN_MM).all():
        circle = _circle(regions)
        return [circle], circle
    side = regions["hemisphere"].to_numpy(dtype=str)
    left = _brain("left", "Left", "x", mni[:, 1:], side != "right", flip=-1)
    right = _brain("right", "Right", "x", mni[:, 1:], side != "left", flip=1)
    return [left, right], _brain("top", "From above", "z", mni[:, :2], np.ones(len(mni), dtype=bool), flip=1)

"""Where regions are drawn: on nilearn's glass brain, or on a circle when they have no coordinates."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from hecm_neuro._types import Array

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
        bend = (a + b) / 2 * max(0.0, 0.8 - float(np.linalg.norm(a - b)) / (2 * _RADIUS))
        return f"M{a[0]:.1f} {a[1]:.1f}{f'Q{bend[0]:.1f} {bend[1]:.1f} ' if self.curved else 'L'}{b[0]:.1f} {b[1]:.1f}"


def axis_labels(regions: pd.DataFrame, most: int) -> list[tuple[float, str]]:
    """Positions in the order of `place` with their text: the lobes, or else some of the regions."""
    ordered = regions.sort_values("place").reset_index(drop=True)
    if 1 < ordered["lobe"].nunique() <= most:
        return [(float(np.mean(group.index)), short(str(lobe))) for lobe, group in ordered.groupby("lobe", sort=False)]
    spread = np.linspace(0, len(ordered), min(most, len(ordered)), endpoint=False).astype(int)
    return [(float(i), short(ordered["name"][i])) for i in spread]


def short(text: str, limit: int = 12) -> str:
    """Text cut to fit a figure."""
    return text if len(text) <= limit else text[: limit - 4] + "\u2026" + text[-3:]


@cache
def _outlines() -> dict[str, list[Array]]:
    """The glass brain's side and top contours as polylines in MNI millimetres."""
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
    outline = ["M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in lines]
    sides = [(low[0] + 8, low[1] + 12, "L"), (high[0] - 8, low[1] + 12, "R")] if view == "z" else []
    box = " ".join(f"{value:.0f}" for value in (*low, *(high - low)))
    return Layout(key, title, box, points * signs, shown, outline, sides)


def _circle(regions: pd.DataFrame) -> Layout:
    def at(positions: Array, radius: float) -> Array:
        angles = 2 * np.pi * positions / len(regions)
        return radius * np.column_stack([np.sin(angles), -np.cos(angles)])

    positions, texts = zip(
        *axis_labels(regions, _MOST_CIRCLE_LABELS if regions["name"].str.len().max() < 6 else 12), strict=True
    )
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

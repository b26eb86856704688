"""The map of subjects: the main axis of variation against the held-out score."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.analyses.map._findings import SubjectMap
from hecm_neuro.output.drawing import (
    DISC,
    N_MARKS,
    NEUTRAL,
    PALE,
    SOFT,
    Chart,
    LegendEntry,
    Plot,
    Shape,
    colour,
    mark,
    padded,
    polyline,
    short,
)
from hecm_neuro.output.page import Frame

_SIZE = (440, 380)
_LONGEST_NAME = 20  # Characters in the legend, so that two entries fit a line.
_UNLABELLED = N_MARKS - 1  # The last kind of mark is kept for subjects without a label.
# Points shrink with their number so that together they cover the same area, but stay legible and never look heavy.
_RADIUS_OF_ALL = 45
_RADIUS_LIMITS = (2.2, 4.6)
# Lines fade with the root of the number of persons: twenty can each be followed, and hundreds do not hide the points.
_OPACITY_OF_ALL = 2.5
_OPACITY_LIMITS = (0.12, 0.6)
_LINE_WIDTH = 0.7


@dataclass(frozen=True)
class MapFigure:
    """`script_data` lets the page name and recolour the points. It is None if the findings do not say who they are."""

    chart: Chart
    marked_by: str | None
    n_colours: int  # The legend's first entries, which the script hides when it recolours.
    script_data: dict[str, object] | None


def _mark_names(subject_map: SubjectMap, frame: Frame) -> tuple[str | None, pd.Series]:
    """What the points' shapes stand for, and each point's value of it."""
    points = subject_map.points
    if subject_map.predicted is not None:
        return "predicted cluster", subject_map.predicted.map("predicted {:.0f}".format, na_action="ignore")
    if 1 < subject_map.n_labels < N_MARKS:
        return frame.cohort.label_name or "label", points["label"]
    return None, pd.Series(None, points.index, dtype=object)


def _colour_key(subject_map: SubjectMap, frame: Frame) -> list[LegendEntry]:
    entries = [LegendEntry(f"Cluster {k}: {size}", colour(k)) for k, size in subject_map.sizes.items()]
    if subject_map.has_reference:
        reference = short(str(frame.scope.reference), _LONGEST_NAME)
        entries.append(LegendEntry(f"{reference}: {frame.cohort.n_reference}", PALE))
    return entries


def _shape_key(kinds: dict[str, int], some_unlabelled: bool) -> list[LegendEntry]:
    entries = [LegendEntry(short(name, _LONGEST_NAME), NEUTRAL, kind) for name, kind in kinds.items()]
    if some_unlabelled:
        entries.append(LegendEntry("no label", NEUTRAL, _UNLABELLED))
    return entries


def shortest_links(points: Array) -> list[tuple[int, int]]:
    """The n - 1 pairs of (n, 2) points that join them all with the least total length.

    Scans have no order that suits every study, and any order would cross the map many times. These links cross the gap
    between two groups of points once.
    """
    from scipy.sparse.csgraph import minimum_spanning_tree

    lengths = np.linalg.norm(points[:, None] - points, axis=-1) + 1  # A length of 0 would stand for no link.
    return list(zip(*minimum_spanning_tree(np.triu(lengths, 1)).nonzero(), strict=True))


def _draw_persons(plot: Plot, subject_map: SubjectMap, persons: pd.Series) -> None:
    """A thin line through the points of each person who has several."""
    points = subject_map.points
    pixels = np.column_stack([plot.x(points["axis_1"]), plot.y(points[subject_map.height])])
    repeated = {person: rows for person, rows in persons.groupby(persons).indices.items() if len(rows) > 1}
    opacity = round(float(np.clip(_OPACITY_OF_ALL / np.sqrt(len(repeated)), *_OPACITY_LIMITS)), 2)
    for person, rows in repeated.items():
        places = pixels[rows]
        path = "".join(polyline(*places[list(link)].T) for link in shortest_links(places))
        plot.canvas.add(Shape(path, stroke=SOFT, width=_LINE_WIDTH, opacity=opacity, person=int(person)))


def _draw_points(plot: Plot, subject_map: SubjectMap, mark_names: pd.Series, kinds: dict[str, int]) -> None:
    points = subject_map.points
    radius = float(np.clip(_RADIUS_OF_ALL / np.sqrt(len(points)), *_RADIUS_LIMITS))
    xs = plot.x(points["axis_1"])
    ys = plot.y(points[subject_map.height])
    for i, (x, y, cluster, name) in enumerate(zip(xs, ys, points["cluster"], mark_names, strict=True)):
        clustered = pd.notna(cluster)
        kind = kinds.get(name, _UNLABELLED) if kinds and clustered else DISC
        fill = colour(int(cluster)) if clustered else PALE
        plot.canvas.add(Shape(mark(x, y, radius, kind), stroke="#fff", fill=fill, width=0.5, opacity=0.88, subject=i))


def _pointer_text(point: dict[str, object]) -> str:
    """Such as "sub-01, cluster 0, patient"."""
    parts = [point.get("scan") or point[ID]]
    if pd.notna(point["cluster"]):
        parts.append(f"cluster {point['cluster']}")
    if pd.notna(point.get("label")):
        parts.append(point["label"])
    return ", ".join(str(part) for part in parts if part)


def draw_map(subject_map: SubjectMap, frame: Frame) -> MapFigure:
    points = subject_map.points
    heights = points[subject_map.height]
    by_score = subject_map.height == "score"
    x_range = padded(points["axis_1"])
    plot = Plot(x_range, padded(heights), _SIZE, left=50)

    colour_key = _colour_key(subject_map, frame)
    plot.legend(colour_key)
    marked_by, mark_names = _mark_names(subject_map, frame)
    of_clustered = mark_names[points["cluster"].notna()]
    kinds = {name: kind for kind, name in enumerate(sorted(of_clustered.dropna().unique()))}
    if kinds:
        plot.legend(_shape_key(kinds, of_clustered.hasnans), top=plot.top)

    if by_score and heights.min() < 0 < heights.max():
        plot.line(x_range, (0, 0), PALE, width=1, dashed=True)
    plot.x_axis("Main axis of variation (standard deviations)")
    plot.y_axis("Held-out score" if by_score else "Second axis of variation")
    if subject_map.persons is not None:
        _draw_persons(plot, subject_map, subject_map.persons)
    _draw_points(plot, subject_map, mark_names, kinds)

    numbers = points
    script_data: dict[str, object] | None = None
    if subject_map.identities:
        numbers = subject_map.identities.ids.join(points)
        names = [_pointer_text(point) for point in numbers.to_dict("records")]
        persons = [] if subject_map.persons is None else subject_map.persons.tolist()
        script_data = {"names": names, "persons": persons, "columns": subject_map.identities.columns}
    return MapFigure(Chart("map", "The map of subjects", plot.canvas, numbers), marked_by, len(colour_key), script_data)

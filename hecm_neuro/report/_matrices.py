"""Connectivity as coloured squares: by network, and by region."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.report._canvas import INK, Canvas, Chart, Raster, Shape, Text, polyline
from hecm_neuro.report._colours import diverging
from hecm_neuro.report._layouts import axis_labels, short
from hecm_neuro.results import ClusterConnectivity

_SIDE, _MARGIN = 250, 92
_MOST_WRITTEN = 9  # Networks up to which the squares carry their numbers.


def limit_for(values: Array, share: float = 0.995) -> float:
    """The end of a colour scale, as a round number."""
    return float(f"{np.quantile(np.abs(values), share):.2g}") or 1.0


def _frame(pixels: Array, labels: Sequence[tuple[float, str]], limit: float, unit: str) -> Canvas:
    """The squares with their labels, at positions from 0 to 1, and a colour bar."""
    canvas, right = Canvas(_MARGIN + _SIDE + 62, _SIDE + _MARGIN + 6), _MARGIN + _SIDE
    canvas.add(
        Raster(_MARGIN, 6, _SIDE, _SIDE, pixels),
        Raster(right + 10, 26, 9, _SIDE - 40, diverging(np.linspace(1, -1, 81)[:, None])),
    )
    canvas.add(Text(right + 8, 10, unit, "start"))
    canvas.add(
        *(
            Text(right + 23, 26 + at * (_SIDE - 40), f"{value:.2g}".replace("-", "\u2212"), "start", 11)
            for at, value in ((0, limit), (0.5, 0), (1, -limit))
        )
    )
    last = -np.inf
    for position, text in labels:
        last = max(position * _SIDE, last + 12)  # Small networks' names would overlap.
        canvas.add(
            Text(_MARGIN - 5, 6 + last, short(text, 14), "end", 11),
            Text(_MARGIN + last, _SIDE + 11, short(text, 14), "end", 11, upright=True),
        )
    return canvas


def by_network(name: str, title: str, table: pd.DataFrame, limit: float) -> Chart:
    """One contrast's rows of the networks table."""
    names = list(dict.fromkeys([*table["network_a"], *table["network_b"]]))
    values, (rows, columns) = (
        np.full((len(names),) * 2, np.nan),
        (pd.Index(names).get_indexer(table[f"network_{end}"]) for end in "ab"),
    )
    values[rows, columns] = values[columns, rows] = table["difference"]
    labels, step = [((i + 0.5) / len(names), own) for i, own in enumerate(names)], _SIDE / len(names)
    canvas = _frame(diverging(values / limit).repeat(24, axis=0).repeat(24, axis=1), labels, limit, "\u0394z")
    for i, j in np.argwhere(np.isfinite(values)) if len(names) <= _MOST_WRITTEN else ():
        text = f"{round(values[i, j], 2) + 0.0:.2f}".replace("0.", ".").replace("-", "\u2212")
        canvas.add(
            Text(
                _MARGIN + (j + 0.5) * step,
                6 + (i + 0.5) * step,
                text,
                size=10,
                colour="#fff" if abs(values[i, j]) > 0.6 * limit else INK,
            )
        )
    return Chart(name, title, canvas, table)


def by_region(
    name: str,
    title: str,
    graphs: ClusterConnectivity,
    edges: Array,
    limit: float,
    unit: str,
    pixels: int,
    cluster: int | None = None,
) -> Chart:
    """A matrix in the order of `place`, averaged down to at most `pixels` a side."""
    regions, order = graphs.regions, graphs.regions["place"].argsort().to_numpy()
    values = graphs.matrix(edges)[np.ix_(order, order)]
    if len(values) > pixels:
        starts = np.linspace(0, len(values), pixels, endpoint=False).astype(int)
        sizes = np.diff([*starts, len(values)])
        values = np.add.reduceat(np.add.reduceat(values, starts), starts, axis=1) / np.outer(sizes, sizes)
    labels = [((at + 0.5) / len(regions), text) for at, text in axis_labels(regions, 20)]
    canvas, networks = _frame(diverging(values / limit), labels, limit, unit), regions["network"].to_numpy()[order]
    for at in (np.flatnonzero(networks[1:] != networks[:-1]) + 1) * _SIDE / len(regions):
        lines = polyline([_MARGIN + at] * 2, (6, 6 + _SIDE)) + polyline((_MARGIN, _MARGIN + _SIDE), [6 + at] * 2)
        canvas.add(Shape(lines, "#333", width=0.4))
    return Chart(name, title, canvas, edge_numbers(graphs, edges), cluster=cluster)


def edge_numbers(graphs: ClusterConnectivity, values: Array, level: float = 0.0) -> pd.DataFrame:
    """The edges that reach a level, with their regions' names."""
    names, kept = graphs.regions["name"].to_numpy(), np.abs(values) >= level
    return pd.DataFrame(
        {
            "region_a": names[graphs.first[kept]],
            "region_b": names[graphs.second[kept]],
            "value": values[kept].astype(float).round(4),
        }
    )

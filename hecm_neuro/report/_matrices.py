"""Connectivity as coloured squares: by network, and by region."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.findings import ClusterConnectivity, Networks
from hecm_neuro.report._canvas import INK, MINUS, Canvas, Chart, Raster, Shape, Text, polyline
from hecm_neuro.report._colours import N_SHADES, diverging
from hecm_neuro.report._layouts import axis_labels, short

# Pixels: the square's side, the room for labels to its left and below it, and the gap above it.
_SIDE = 250
_MARGIN = 92
_TOP = 6
_LINE_HEIGHT = 12
_MOST_WRITTEN = 9  # With more networks, a square is too narrow for its number.
_DARK = 0.6  # From this share of the scale, a square needs white text.
_PIXELS_PER_NETWORK = 24  # A viewer that smooths an image would blur squares of one pixel.
_MOST_PIXELS = 300_000  # Over all matrices by region, which helps to keep the page under 5 MB.
_COVERED_EDGES = 0.995  # The share of edges within the colour scale, so that a few strong ones do not pale the rest.
_DELTA_Z = "\u0394z"


def _scale_limit(values: Array, covered: float) -> float:
    """The end of a colour scale that covers this share of the values, as a round number."""
    return float(f"{np.quantile(np.abs(values), covered):.2g}") or 1.0


def _add_colour_bar(canvas: Canvas, limit: float, unit: str) -> None:
    left = _MARGIN + _SIDE + 10
    top = 26
    height = _SIDE - 40
    canvas.add(Raster(left, top, 9, height, diverging(np.linspace(1, -1, N_SHADES)[:, None])))
    canvas.add(Text(left - 2, 10, unit, anchor="start"))
    for position, value in ((0, limit), (0.5, 0), (1, -limit)):
        text = f"{value:.2g}".replace("-", MINUS)
        canvas.add(Text(left + 13, top + position * height, text, anchor="start", size=11))


def _frame(pixels: Array, labels: Sequence[tuple[float, str]], limit: float, unit: str) -> Canvas:
    """The squares with their labels, at positions from 0 to 1, and a colour bar."""
    canvas = Canvas(_MARGIN + _SIDE + 62, _TOP + _SIDE + _MARGIN)
    canvas.add(Raster(_MARGIN, _TOP, _SIDE, _SIDE, pixels))
    _add_colour_bar(canvas, limit, unit)
    offset = -np.inf
    for position, name in labels:
        offset = max(position * _SIDE, offset + _LINE_HEIGHT)  # Small networks' names would overlap.
        text = short(name, 14)
        canvas.add(Text(_MARGIN - 5, _TOP + offset, text, anchor="end", size=11))
        canvas.add(Text(_MARGIN + offset, _TOP + _SIDE + 5, text, anchor="end", size=11, upright=True))
    return canvas


def _write_values(canvas: Canvas, values: Array, limit: float) -> None:
    step = _SIDE / len(values)
    for row, column in np.argwhere(np.isfinite(values)):
        value = values[row, column]
        text = f"{round(value, 2) + 0.0:.2f}".replace("0.", ".").replace("-", MINUS)
        pen = "#fff" if abs(value) > _DARK * limit else INK
        canvas.add(Text(_MARGIN + (column + 0.5) * step, _TOP + (row + 0.5) * step, text, size=10, colour=pen))


def _by_network(table: pd.DataFrame, limit: float) -> Canvas:
    """One contrast's rows of the networks table."""
    names = pd.Index(dict.fromkeys([*table["network_a"], *table["network_b"]]))
    rows = names.get_indexer(table["network_a"])
    columns = names.get_indexer(table["network_b"])
    values = np.full((len(names), len(names)), np.nan)
    values[rows, columns] = values[columns, rows] = table["difference"]
    pixels = diverging(values / limit).repeat(_PIXELS_PER_NETWORK, axis=0).repeat(_PIXELS_PER_NETWORK, axis=1)
    labels = [((i + 0.5) / len(names), name) for i, name in enumerate(names)]
    canvas = _frame(pixels, labels, limit, _DELTA_Z)
    if len(names) <= _MOST_WRITTEN:
        _write_values(canvas, values, limit)
    return canvas


def network_charts(graphs: ClusterConnectivity) -> list[Chart]:
    """Each contrast by network, on one scale."""
    if graphs.by_network.empty:
        return []
    limit = _scale_limit(graphs.by_network["difference"].to_numpy(), covered=1.0)
    return [
        Chart(f"networks-{k}", f"Cluster {k} less {table['against'].iloc[0]}", _by_network(table, limit), table)
        for k, table in graphs.by_network.groupby("cluster")
    ]


def _shrunk(matrix: Array, side: int) -> Array:
    """A square matrix as the means of (side, side) blocks."""
    starts = np.linspace(0, len(matrix), side, endpoint=False).astype(int)
    sizes = np.diff([*starts, len(matrix)])
    sums = np.add.reduceat(np.add.reduceat(matrix, starts), starts, axis=1)
    return np.asarray(sums / np.outer(sizes, sizes))


def _by_region(graphs: ClusterConnectivity, edges: Array, limit: float, unit: str, most_pixels: int) -> Canvas:
    """A matrix in the order of `place`, of at most `most_pixels` a side, with lines between the networks."""
    regions = graphs.networks.regions
    order = regions["place"].argsort().to_numpy()
    values = graphs.networks.matrix(edges)[np.ix_(order, order)]
    if len(values) > most_pixels:
        values = _shrunk(values, most_pixels)
    labels = [((place + 0.5) / len(regions), text) for place, text in axis_labels(regions)]
    canvas = _frame(diverging(values / limit), labels, limit, unit)
    networks = regions["network"].to_numpy()[order]
    borders = np.flatnonzero(networks[1:] != networks[:-1]) + 1
    for offset in borders * _SIDE / len(regions):
        vertical = polyline((_MARGIN + offset, _MARGIN + offset), (_TOP, _TOP + _SIDE))
        horizontal = polyline((_MARGIN, _MARGIN + _SIDE), (_TOP + offset, _TOP + offset))
        canvas.add(Shape(vertical + horizontal, stroke="#333", width=0.4))
    return canvas


def region_charts(graphs: ClusterConnectivity) -> list[Chart]:
    """Each cluster's matrix on one scale, then each contrast's on a scale that suits it."""
    most_pixels = int(np.sqrt(_MOST_PIXELS / (len(graphs.clusters) + len(graphs.contrasts))))
    shared_limit = _scale_limit(graphs.static[graphs.clusters], _COVERED_EDGES)
    charts = []
    for k in graphs.clusters:
        canvas = _by_region(graphs, graphs.static[k], shared_limit, "z", most_pixels)
        charts.append(
            Chart(f"matrix-{k}", f"Cluster {k}", canvas, edge_numbers(graphs.networks, graphs.static[k]), cluster=k)
        )
    for contrast in graphs.contrasts:
        difference = contrast.difference
        canvas = _by_region(graphs, difference, _scale_limit(difference, _COVERED_EDGES), _DELTA_Z, most_pixels)
        title = f"Cluster {contrast.cluster} less {contrast.against}"
        charts.append(
            Chart(f"matrix-difference-{contrast.cluster}", title, canvas, edge_numbers(graphs.networks, difference))
        )
    return charts


def edge_numbers(networks: Networks, values: Array, level: float = 0.0) -> pd.DataFrame:
    """The edges that reach a level, with their regions' names."""
    kept = np.abs(values) >= level
    return networks.edge_names(kept).assign(value=values[kept].astype(float).round(4))

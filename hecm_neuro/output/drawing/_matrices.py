"""Connectivity as coloured squares: by network, and by region."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.output.drawing._canvas import INK, MINUS, Canvas, Raster, Shape, Text, box, polyline
from hecm_neuro.output.drawing._colours import N_SHADES, diverging
from hecm_neuro.output.drawing._layouts import axis_labels, network_label, short
from hecm_neuro.study import Networks

# Pixels: the square's side, the room for labels to its left and below it, and the gap above it.
_SIDE = 250
_MARGIN = 92
_TOP = 6
_LINE_HEIGHT = 12
_MOST_WRITTEN = 9  # With more networks, a square is too narrow for its number.
_DARK = 0.6  # From this share of the scale, a square needs white text.
_PIXELS_PER_NETWORK = 24  # A viewer that smooths an image would blur squares of one pixel.
DELTA_Z = "\u0394z"


def scale_limit(values: Array, covered: float) -> float:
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
    canvas = Canvas(_MARGIN + _SIDE + 68, _TOP + _SIDE + _MARGIN)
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


def _pairs_as_matrix(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """A column of a table with a row for each pair of networks, as a symmetric matrix. A pair without edges is NaN."""
    names = pd.Index(dict.fromkeys([*table["network_a"], *table["network_b"]]))
    rows = names.get_indexer(table["network_a"])
    columns = names.get_indexer(table["network_b"])
    values = np.full((len(names), len(names)), np.nan)
    values[rows, columns] = values[columns, rows] = table[column]
    return pd.DataFrame(values, names, names)


def _marked_squares(table: pd.DataFrame, marked: pd.Series | bool) -> Array:
    """A mask of the squares of the marked rows. Each pair has one, on or below the diagonal."""
    return np.tril(_pairs_as_matrix(table.assign(marked=marked), "marked").to_numpy() == 1)


def matrix_by_network(
    table: pd.DataFrame,
    column: str,
    limit: float | None = None,
    *,
    written: pd.Series | bool = False,
    framed: pd.Series | bool = False,
) -> Canvas:
    """A column of a table with a row for each pair of networks. By default the scale covers its values.

    `written` says which rows get their number, if there is room, and `framed` which get a frame.
    """
    matrix = _pairs_as_matrix(table, column)
    values = matrix.to_numpy()
    limit = limit or scale_limit(table[column].to_numpy(), covered=1.0)
    pixels = diverging(values / limit).repeat(_PIXELS_PER_NETWORK, axis=0).repeat(_PIXELS_PER_NETWORK, axis=1)
    labels = [((i + 0.5) / len(matrix), network_label(name)) for i, name in enumerate(matrix.index)]
    canvas = _frame(pixels, labels, limit, DELTA_Z)
    if len(matrix) <= _MOST_WRITTEN:
        _write_values(canvas, np.where(_marked_squares(table, written), values, np.nan), limit)
    step = _SIDE / len(matrix)
    for top, left in np.argwhere(_marked_squares(table, framed)) * step + (_TOP, _MARGIN):
        canvas.add(Shape(box(left, top, left + step, top + step), stroke="#000", width=1.6))
    return canvas


def _shrunk(matrix: Array, side: int) -> Array:
    """A square matrix as the means of (side, side) blocks."""
    starts = np.linspace(0, len(matrix), side, endpoint=False).astype(int)
    sizes = np.diff([*starts, len(matrix)])
    sums = np.add.reduceat(np.add.reduceat(matrix, starts), starts, axis=1)
    return np.asarray(sums / np.outer(sizes, sizes))


def matrix_by_region(networks: Networks, edges: Array, limit: float, unit: str, most_pixels: int) -> Canvas:
    """A matrix in the order of `place`, of at most `most_pixels` a side, with lines between the networks."""
    regions = networks.regions
    order = regions["place"].argsort().to_numpy()
    values = networks.matrix(edges)[np.ix_(order, order)]
    if len(values) > most_pixels:
        values = _shrunk(values, most_pixels)
    labels = [((place + 0.5) / len(regions), text) for place, text in axis_labels(regions)]
    canvas = _frame(diverging(values / limit), labels, limit, unit)
    in_order = regions["network"].to_numpy()[order]
    borders = np.flatnonzero(in_order[1:] != in_order[:-1]) + 1
    for offset in borders * _SIDE / len(regions):
        vertical = polyline((_MARGIN + offset, _MARGIN + offset), (_TOP, _TOP + _SIDE))
        horizontal = polyline((_MARGIN, _MARGIN + _SIDE), (_TOP + offset, _TOP + offset))
        canvas.add(Shape(vertical + horizontal, stroke="#333", width=0.4))
    return canvas


def edge_numbers(networks: Networks, values: Array, level: float = 0.0) -> pd.DataFrame:
    """The edges that reach a level, with their regions' names."""
    kept = np.abs(values) >= level
    return networks.edge_names(kept).assign(value=values[kept].astype(float).round(4))

"""Charts on Matplotlib's axes, in data coordinates and in the user's style. Import this late, since that is slow."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, inf
from numbers import Real
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import FixedLocator, MaxNLocator
from matplotlib.transforms import Bbox

from hecm_neuro._errors import InputError
from hecm_neuro._verbatim import fit_for_markup
from hecm_neuro.output.drawing._brain import Graph
from hecm_neuro.output.drawing._chart import Chart
from hecm_neuro.output.drawing._colours import PALE, SOFT
from hecm_neuro.output.drawing._fonts import families_for
from hecm_neuro.output.drawing._layouts import short
from hecm_neuro.output.drawing._matrices import Matrix
from hecm_neuro.output.drawing._plot import MARKERS, Bar, Line, Plot

_LEAST_POINTS = 6  # The smallest text that journals take.
_CHARACTER = 0.54  # About the width of one, as a share of the font's size.
_LINE = 1.25  # The height of a line of text, likewise.
_POINTS_PER_PIXEL = 0.7  # For widths and radii, which are given for the page.
_POINTS_PER_MM = (0.4, 1.0)  # The least and the most for edges, whose widths are given on the brain.
_TITLE_OF_A_PART = 0.65  # Its size beside a whole figure's.
_FAINT = 0.75  # The opacity of text that is not the figure's subject.
_LONGEST_TICK = 24  # Characters. A longer name would leave a column's figure no room.
_AFTER_LAYOUT = 0.8  # The share of their size that axes may keep, once a layout has made room for their texts.
_MOST_LEGEND = 0.5  # The share of a plot's height that is kept free for its legend.


@dataclass(frozen=True)
class Look:
    """The keywords of the plot_ methods."""

    cmap: Any = None
    vmax: float | None = None
    title: str | None = None
    legend: bool = True

    def __post_init__(self) -> None:
        if self.vmax is not None and not (isinstance(self.vmax, Real) and 0 < self.vmax < inf):
            raise InputError(f"vmax must be a number above 0; got {self.vmax!r}.")
        if isinstance(self.cmap, str) and self.cmap not in mpl.colormaps:
            raise InputError(f'cmap must be one of Matplotlib\'s colour maps, such as "RdBu_r"; got {self.cmap!r}.')

    def colours(self, limit: float) -> dict[str, Any]:
        limit = self.vmax or limit
        return {"cmap": "RdBu_r" if self.cmap is None else self.cmap, "norm": mpl.colors.Normalize(-limit, limit)}


class _RoomyTicks(FixedLocator):
    """Leaves out a tick whose name would touch the one before, at whatever size the axes are finally drawn."""

    def __init__(self, positions: Sequence[float], font_size: float) -> None:
        super().__init__(positions)
        self._positions = positions
        self._font_size = font_size

    def __call__(self) -> list[float]:
        axis: Any = self.axis
        length = _room(axis.axes)["xy".index(axis.axis_name)]
        least_gap = 1.05 * self._font_size * np.ptp(axis.get_view_interval()) / length
        kept: list[float] = []
        for position in self._positions:
            if not kept or position - kept[-1] >= least_gap:
                kept.append(position)
        return kept


def _room(axes: Axes) -> Any:
    """The axes' width and height in points."""
    return np.asarray(axes.bbox.size) * 72 / axes.figure.dpi


def _size(setting: str, share: float = 1.0) -> float:
    """A share of one of the user's font sizes, in points, and never too small to print."""
    return max(share * FontProperties(size=mpl.rcParams[setting]).get_size_in_points(), _LEAST_POINTS)  # type: ignore[index]


def _plain(text: str) -> str:
    """On one line, as the page shows it. A name with dollar signs is no formula."""
    return fit_for_markup(re.sub(r"[\t\r\n]", " ", text)).replace("$", r"\$")


def _wrapped(text: str, points: float, font_size: float) -> str:
    return textwrap.fill(_plain(text), max(int(points / (_CHARACTER * font_size)), _LONGEST_TICK // 2))


def _name_ticks(axis: Any, labels: Sequence[tuple[float, str]], room: float) -> None:
    """`room` is in points for one unit of the axis. The names shrink to fit the two that lie closest."""
    names = {position: _plain(short(name, _LONGEST_TICK)) for position, name in labels}
    least_gap = min(np.diff(list(names)), default=1)
    size = float(np.clip(room * least_gap / _LINE, _LEAST_POINTS, _size(f"{axis.axis_name}tick.labelsize", 0.85)))
    axis.set_major_locator(_RoomyTicks(list(names), size))
    axis.set_major_formatter(lambda position, _: names.get(position, ""))
    axis.set_tick_params(labelsize=size, length=2, labelfontfamily=mpl.rcParams["font.family"])


def _legend(axes: Axes, plot: Plot) -> None:
    """It lies along the top, where the y axis is lengthened so that it hides no point."""
    entries = [entry for key in plot.keys for entry in key]
    width, height = _room(axes)
    size = _size("legend.fontsize", 0.8)
    entry_width = width * (0.4 if len(entries) > 4 else 0.8)  # Many entries need two columns.
    texts = [_wrapped(entry.text, entry_width, size) for entry in entries]
    column_width = size * (_CHARACTER * max(len(line) for text in texts for line in text.splitlines()) + 2)
    n_rows = ceil(len(entries) / max(int(width / column_width), 1))
    handles = [
        Line2D([], [], color=entry.colour, marker=MARKERS[entry.kind % len(MARKERS)], markersize=0.6 * size, ls="")
        for entry in entries
    ]
    spacing = {"handlelength": 1, "handletextpad": 0.3, "columnspacing": 1, "labelspacing": 0.25, "borderaxespad": 0.1}
    n_columns = ceil(len(entries) / n_rows)
    axes.legend(handles, texts, loc="upper center", ncols=n_columns, fontsize=size, frameon=False, **spacing)
    share = min((n_rows + "".join(texts).count("\n") + 1) * _LINE * size / (_AFTER_LAYOUT * height), _MOST_LEGEND)
    low, high = plot.y_range
    axes.set_ylim(low, low + (high - low) / (1 - share))


def _draw_plot(axes: Axes, plot: Plot, look: Look) -> None:
    width, height = _room(axes)
    for order, item in enumerate(plot.marks, 1):
        shared: dict[str, Any] = {
            "zorder": 0.6 + 0.3 * order / len(plot.marks)
        }  # Over a grid, and under what is added.
        if isinstance(item, Bar):
            axes.fill_between(
                item.xs, *item.ys, facecolor=item.fill or "none", edgecolor=item.stroke or "none", **shared
            )
            continue
        shared |= {"color": item.colour, "alpha": item.opacity}
        if isinstance(item, Line):
            axes.plot(item.xs, item.ys, "--" if item.dashed else "-", lw=_POINTS_PER_PIXEL * item.width, **shared)
        else:
            shared |= {"facecolors": "none"} if item.hollow else {"linewidths": 0}
            area = (2 * _POINTS_PER_PIXEL * item.radius) ** 2
            axes.scatter(item.xs, item.ys, area, marker=MARKERS[item.kind % len(MARKERS)], **shared)
    axes.set(xlim=plot.x_range, ylim=plot.y_range)
    size = _size("axes.labelsize")
    axes.set_xlabel(_wrapped(plot.x_title, width, size), size=size)
    axes.set_ylabel(_wrapped(plot.y_title, height, size), size=size)
    axes.tick_params(labelsize=_size("xtick.labelsize"))
    axes.xaxis.set_major_locator(
        MaxNLocator("auto", steps=[1, 2, 5, 10], integer=plot.whole, min_n_ticks=2 if np.ptp(plot.x_range) > 1 else 1)
    )
    if plot.rows is not None:
        _name_ticks(axes.yaxis, list(enumerate(plot.rows)), height / len(plot.rows))
    if look.legend and any(plot.keys):
        _legend(axes, plot)


def _draw_matrix(axes: Axes, matrix: Matrix, look: Look, is_alone: bool) -> Any:
    """Beside other drawings there is no room for the columns' names, which are those of the rows."""
    square = 0.6 * min(_room(axes)) / len(matrix.values)  # The names and the colour bar take the rest.
    image = axes.imshow(matrix.values, origin="upper", interpolation="none", **look.colours(matrix.limit))
    _name_ticks(axes.yaxis, matrix.labels, square)
    _name_ticks(axes.xaxis, matrix.labels if is_alone else [], square)
    axes.tick_params("x", labelrotation=90)
    axes.grid(False)
    for row, column in matrix.framed:
        axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, edgecolor="black", lw=1, clip_on=False))
    for border in matrix.borders:
        axes.axhline(border, color=SOFT, lw=0.3)
        axes.axvline(border, color=SOFT, lw=0.3)
    return image


def _pointing_outwards(x: float, y: float) -> dict[str, Any]:
    """How to set a text at this point of a circle about the origin. On the left it is turned, to stay upright."""
    angle = np.degrees(np.arctan2(y, x))
    alignment, rotation = ("left", angle) if x > 0 else ("right", angle + 180)
    return {"ha": alignment, "rotation": rotation, "rotation_mode": "anchor"}


def _draw_graph(axes: Axes, graph: Graph, look: Look) -> Any:
    """The middle view has MNI's x and y as its coordinates, and any others lie to its sides."""
    middle = len(graph.views) // 2
    starts = np.cumsum([0, *(view.box[2] for view in graph.views)])
    starts = starts - starts[middle] + graph.views[middle].box[0]
    heights = [view.box[1] + view.box[3] / 2 for view in graph.views]
    points_per_mm = np.clip(_room(axes)[0] / np.ptp(starts), *_POINTS_PER_MM)
    lines = None
    for view, start, height in zip(graph.views, starts[:-1], heights, strict=True):
        shift = np.array([start - view.box[0], heights[middle] - height])
        flip = np.array([1, -1])
        points = (view.points + shift) * flip
        axes.add_collection(LineCollection([(line + shift) * flip for line in view.outline], colors=PALE, lw=0.4))
        edges = graph.edges(view)
        ends = zip(graph.networks.first[edges], graph.networks.second[edges], strict=True)
        pen = {"array": graph.values[edges], **look.colours(graph.largest)} if graph.unit else {"colors": SOFT}
        segments = [(view.line(*pair) + shift) * flip for pair in ends]
        lines = LineCollection(segments, linewidths=points_per_mm * graph.widths(edges), **pen)
        axes.add_collection(lines)
        axes.scatter(points[view.shown, 0], points[view.shown, 1], s=1, color=SOFT, linewidths=0, zorder=2)
        for dot in (dot for dot in graph.dots if view.shown[dot.region]):
            fill = axes.get_facecolor() if dot.hollow else graph.colours[0]
            axes.add_patch(Circle(points[dot.region], dot.radius, fc=fill, ec=graph.colours[0], lw=0.6, zorder=2))
        for x, y, name in view.labels:
            x, y = (np.array([x, y - 2.5]) + shift) * flip
            place: dict[str, Any] = {"ha": "center"}
            if view.curved:  # Names point away from the circle, so that they cannot touch.
                x, y = np.array([x, y]) * 1.06 * np.linalg.norm(points[0]) / np.hypot(x, y)
                place = _pointing_outwards(x, y)
            axes.text(x, y, _plain(name), size=_size("font.size", 0.6), va="center", alpha=_FAINT, **place)
    half = max(view.box[3] for view in graph.views) / 2
    axes.set(xlim=starts[[0, -1]], ylim=(-heights[middle] - half, -heights[middle] + half), aspect="equal")
    if view.curved:
        name_points = _CHARACTER * _size("font.size", 0.6) * max(len(name) for *_, name in view.labels)
        share_of_names = min(2.4 * name_points / min(_room(axes)), 0.6)  # They stand at both ends of a diameter.
        half = 1.1 * np.linalg.norm(points[0]) / (1 - share_of_names)
        axes.set(xlim=(-half, half), ylim=(-half, half))
    axes.set_axis_off()
    return lines if graph.unit else None


def _cells(axes: Axes, charts: Sequence[Chart]) -> list[Axes]:
    """Axes for each chart, which share the place of those given. The given ones become the first."""
    if len(charts) == 1:
        return [axes]
    width, height = _room(axes)
    n_columns = int(np.clip(round(np.sqrt(len(charts) * width / height) - 0.25), 1, len(charts)))
    shape = (ceil(len(charts) / n_columns), n_columns)
    figure: Any = axes.figure
    left, bottom, right, top = axes.get_position().extents
    place = axes.get_subplotspec() or figure.add_gridspec(1, 1, left=left, bottom=bottom, right=right, top=top)[0]
    gaps: dict[str, Any] = {} if figure.figure.get_layout_engine() else {"wspace": 0.6, "hspace": 0.5}
    grid = place.subgridspec(*shape, **gaps)
    axes.set_subplotspec(grid[0])
    return [axes, *(figure.add_subplot(grid[cell]) for cell in range(1, len(charts)))]


def _colour_bar(colours: Any, beside: list[Axes], unit: str) -> None:
    """It is somewhat shorter than the drawing, which may be much flatter than its place."""
    width, height = np.multiply(beside[0].get_position(original=True).size, beside[0].figure.bbox.size)
    shrink = 0.7 if len(beside) > 1 else min(0.75, 0.8 * beside[0].get_data_ratio() * width / height)
    bar = beside[0].figure.colorbar(
        colours, ax=beside if len(beside) > 1 else beside[0], shrink=shrink, aspect=16, pad=0.03
    )
    bar.set_label(unit, size=_size("axes.labelsize", 0.8))
    bar.ax.tick_params(labelsize=_size("ytick.labelsize", 0.8))


def _write_below(axes: Axes, text: str, width: float) -> None:
    def all_above(renderer: Any) -> Bbox:
        below = axes.xaxis.get_tightbbox(renderer) if axes.axison else None
        return Bbox([[axes.bbox.x0, (below or axes.bbox).y0], axes.bbox.max])

    size = _size("font.size", 0.6)
    place: dict[str, Any] = {"xycoords": all_above, "textcoords": "offset points", "ha": "center", "va": "top"}
    if text:
        axes.annotate(_wrapped(text, width, size), (0.5, 0), (0, -3), size=size, alpha=_FAINT, gid="caveat", **place)


def _draw(axes: Axes, drawing: Plot | Matrix | Graph, look: Look, is_alone: bool) -> None:
    if isinstance(drawing, Plot):
        _draw_plot(axes, drawing, look)
        return
    colours = (
        _draw_matrix(axes, drawing, look, is_alone) if isinstance(drawing, Matrix) else _draw_graph(axes, drawing, look)
    )
    if colours and look.legend:
        _colour_bar(colours, [axes], drawing.unit)


def _draw_on_one_scale(cells: list[Axes], charts: Sequence[Chart], look: Look) -> None:
    """Matrices of the same regions, which are named once in each row. They share a colour bar and a caveat."""
    width = _room(cells[0])[0]
    size = _size("axes.titlesize", _TITLE_OF_A_PART)
    for cell, chart in zip(cells, charts, strict=True):
        matrix: Any = chart.drawing
        is_named = cell.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        colours = _draw_matrix(cell, matrix if is_named else replace(matrix, labels=()), look, is_alone=False)
        heading = f"{look.title}\n" if look.title and cell is cells[0] else ""
        cell.set_title(heading + _wrapped(chart.title, width, size), size=size)
    if look.legend:
        _colour_bar(colours, cells, matrix.unit)
    _write_below(cells[-1], charts[0].caveat, width)


def _draw_charts(charts: Sequence[Chart], axes: Axes, look: Look) -> None:
    cells = _cells(axes, charts)
    if len(charts) > 1 and all(isinstance(chart.drawing, Matrix) for chart in charts):
        _draw_on_one_scale(cells, charts, look)
        return
    for cell, chart in zip(cells, charts, strict=True):
        width = _room(cell)[0]
        _draw(cell, chart.drawing, look, is_alone=len(cells) == 1)
        _write_below(cell, f"{chart.note} {chart.caveat}".strip(), _AFTER_LAYOUT * width)
        if cell is axes:
            size = _size("axes.titlesize", 1 if len(cells) == 1 else _TITLE_OF_A_PART)
            axes.set_title(_wrapped(chart.title, width, size) if look.title is None else look.title, size=size)


def figure_size(charts: Sequence[Chart], width: float) -> tuple[float, float]:
    """Inches, for a figure of this width."""
    drawing = charts[0].drawing
    aspect = 0.95
    if isinstance(drawing, Plot):
        aspect = drawing.size[1] / drawing.size[0] + 0.15
    elif isinstance(drawing, Graph) and len(drawing.views) > 1:
        aspect = 0.5
    return width, width * (aspect + (0.4 if len(charts) == 2 else 0))


def draw_on_axes(charts: Sequence[Chart], axes: Axes | None, look: Look) -> Axes:
    """Draw charts that belong together, and return the first one's axes. None makes a pyplot figure."""
    if axes is None:
        import matplotlib.pyplot as plt

        _, axes = plt.subplots(
            figsize=figure_size(charts, 0.75 * mpl.rcParams["figure.figsize"][0]), layout="compressed"
        )
    elif not isinstance(axes, Axes):
        raise InputError(f"ax must be one Matplotlib Axes; got {type(axes).__name__}.")
    words = f"{look.title} {[(chart.title, chart.note, chart.caveat, chart.drawing) for chart in charts]}"
    with mpl.rc_context({"font.family": families_for(words)}):
        _draw_charts(charts, axes, look)
    return axes

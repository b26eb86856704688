"""The page's charts. Each is a small figure of its own, so that they can wrap on a narrow screen."""

from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import uniform_filter, zoom

from hecm_neuro._types import Array
from hecm_neuro.report._colours import NEUTRAL, colour
from hecm_neuro.report._layouts import axis_labels, short

_STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "svg.fonttype": "none",
    "svg.hashsalt": "hecm-neuro",
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a9099",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "legend.frameon": False,
}
_MOST_POINTS = 400
_MOST_CATEGORIES = 10


@contextmanager
def style() -> Iterator[None]:
    """The look of every chart, whatever the user's own matplotlib settings are."""
    with mpl.rc_context({**mpl.rcParamsDefault, "backend": "svg", **_STYLE}):
        yield


def _axes(x_label: str, y_label: str, width: float = 3.5, left: float = 0.75) -> Axes:
    # Fixed margins: automatic layout would draw every figure twice.
    axes = Figure((width, 2.5)).add_axes((left / width, 0.2, 1 - (left + 0.15) / width, 0.72))
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.yaxis.set_major_locator(MaxNLocator(4))
    return axes


def _address(axes: Axes) -> str:
    """The figure as a data URL. Inside an image, text from the user's files cannot act as markup."""
    stream = BytesIO()
    axes.figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})  # type: ignore[union-attr]
    return "data:image/svg+xml;base64," + b64encode(stream.getvalue()).decode()


def matrix(values: Array, regions: pd.DataFrame, limit: float, unit: str, pixels: int) -> str:
    """A connectivity matrix in the order of `place`, smoothed down to at most `pixels` a side."""
    order, figure = regions["place"].argsort().to_numpy(), Figure((3.9, 3.45))
    axes = figure.add_axes((0.235, 0.235, 0.63, 0.712))
    values, ends = values[np.ix_(order, order)], (-0.5, len(regions) - 0.5)
    if len(values) > pixels:
        values = zoom(uniform_filter(values, round(len(values) / pixels)), pixels / len(values), order=0)
    image = axes.imshow(values, "RdBu_r", vmin=-limit, vmax=limit, interpolation="none", extent=(*ends, *ends[::-1]))
    positions, texts = map(np.array, zip(*axis_labels(regions, 10), strict=True))
    for i in range(1, len(positions)):  # Small lobes' names would overlap.
        positions[i] = max(positions[i], positions[i - 1] + 0.05 * len(regions))
    axes.set_xticks(positions, texts, rotation=90, fontsize=8.5)
    axes.set_yticks(positions, texts, fontsize=8.5)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    lobes = regions["lobe"].to_numpy()[order]
    borders = np.flatnonzero(lobes[1:] != lobes[:-1]) + 0.5
    axes.hlines(borders, *ends, colors="#333", linewidths=0.4)
    axes.vlines(borders, *ends, colors="#333", linewidths=0.4)
    axes.set(xlim=ends, ylim=ends[::-1])
    bar = figure.colorbar(image, figure.add_axes((0.88, 0.235, 0.025, 0.64)), ticks=[-limit, 0, limit], format="%.2g")
    bar.ax.tick_params(labelsize=7.5, length=1, pad=1)
    bar.ax.set_title(unit, fontsize=8.5, loc="left")
    return _address(axes)


def over_windows(measures: pd.DataFrame, name: str, unit: str) -> str:
    """A line for each cluster."""
    axes = _axes("Window", unit)
    for i, (cluster, own) in enumerate(measures.groupby("cluster")):
        axes.plot(
            own["window"], own[name], color=colour(cluster), marker="osD^v<>p"[i % 8], markersize=3, linewidth=1.4
        )
    axes.set_ylim(0, 1.1 * measures[name].max() or 1)
    return _address(axes)


def chance(agreement: dict[str, Any]) -> str:
    """The error under shuffled labels, with the observed error and that of one group."""
    counts = np.array(agreement["chance_counts"])
    axes = _axes(f"Mislabelled subjects, of {agreement['n_labelled']}", "Shuffles (%)", width=4.4, left=0.6)
    axes.bar(
        np.flatnonzero(counts), 100 * counts[counts > 0] / counts.sum(), 0.9, color="#b9bfc7", label="Shuffled labels"
    )
    axes.vlines(
        agreement["misclassified"], 0, top := 110 * counts.max() / counts.sum(), "k", lw=2, label="These clusters"
    )
    axes.vlines(agreement["majority_misclassified"], 0, top, NEUTRAL, ls=":", lw=2, label="One group")
    axes.set(ylim=(0, 1.4 * top), xlim=(-1, max(len(counts), agreement["majority_misclassified"] + 1) + 1))
    axes.legend(loc="upper left", ncols=2, fontsize=8.5, borderaxespad=0.1, columnspacing=1)
    return _address(axes)


def by_cluster(values: pd.Series, clusters: Array, unit: str, points: bool) -> str:
    """A box for each cluster, with a point for each subject if `points`."""
    axes = _axes("Cluster", short(unit, 30))
    present = np.unique(clusters[values.notna()])
    for k in present:
        own = values[clusters == k].dropna().to_numpy()
        pen = {"color": colour(k), "linewidth": 1.3}
        pens: dict[str, Any] = dict.fromkeys(("boxprops", "whiskerprops", "medianprops"), pen)
        axes.boxplot(
            own, positions=[k], widths=0.55, whis=(5, 95), showfliers=False, showcaps=False, manage_ticks=False, **pens
        )
        if points and len(values) <= _MOST_POINTS:
            spread = np.random.default_rng(0).uniform(-0.2, 0.2, len(own))
            axes.plot(k + spread, own, "o", color=colour(k), markersize=3, alpha=0.55, markeredgewidth=0)
    axes.set(xticks=present, xlim=(present[0] - 0.6, present[-1] + 0.6))
    return _address(axes)


def by_category(values: pd.Series, clusters: Array) -> str:
    """A bar for each category, split by cluster."""
    common = values.value_counts().index[:_MOST_CATEGORIES]
    known = values.notna().to_numpy()
    table = pd.crosstab(values[known].where(values.isin(common), "(others)"), clusters[known])
    axes, left = _axes("Subjects", "", left=1.05), np.zeros(len(table))
    for k, counts in table.items():
        axes.barh(range(len(table)), counts, 0.65, left=left, color=colour(k), edgecolor="white")
        left = left + counts.to_numpy()
    axes.set_yticks(range(len(table)), [short(name) for name in table.index])
    axes.invert_yaxis()
    return _address(axes)


def selection(curve: dict[str, Any], x_label: str, y_label: str) -> str:
    """A criterion along its grid, with the choice ringed."""
    values, scores = np.array(curve["values"]), np.array(curve["scores"])
    power = int(np.floor(np.log10(values.max()))) if 0 < values.max() < 0.01 else 0
    thousands = 1000 if np.abs(scores).max() >= 5000 else 1
    axes = _axes(
        x_label + (f" (\u00d7 1e{power})" if power else ""), y_label + (" (thousands)" if thousands > 1 else "")
    )
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=bool((values % 1 == 0).all())))
    axes.plot(values / 10.0**power, scores / thousands, "o-", color=NEUTRAL, markersize=3.5, linewidth=1.2)
    refused = ~np.array(curve.get("distinct", [True] * len(values)))
    axes.plot(values[refused], scores[refused] / thousands, "kx", markersize=9)
    axes.plot(curve["chosen"] / 10.0**power, 0, "o", markersize=11, markerfacecolor="none", color="k")
    axes.margins(0.08)
    return _address(axes)


def convergence(history: list[float]) -> str:
    """The objective's rise since tuning."""
    axes = _axes("Iterations after tuning", "Gain (log-likelihood a subject)")
    axes.plot(np.array(history) - history[0], "o-", color=NEUTRAL, markersize=3.5, linewidth=1.2)
    return _address(axes)

"""The page's charts. Each is a small figure of its own, so that they can wrap on a narrow screen."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from hecm_neuro.report._canvas import INK, PALE, Canvas, Chart, Plot, Shape, Text, legend, mark, padded
from hecm_neuro.report._colours import NEUTRAL, colour
from hecm_neuro.report._layouts import short
from hecm_neuro.results import Agreement, Ceiling, Evidence, SelectionCurve

_MOST_POINTS = 400
_MOST_CATEGORIES = 10
_FEWEST_IF_ANONYMOUS = 5  # A smaller category could name somebody.


def _cluster_legend(plot: Plot, clusters: Iterable[int], marked: bool = True) -> None:
    plot.top = legend(plot.canvas, [(f"Cluster {k}", colour(k), k * marked) for k in clusters], plot.left)


def over_windows(name: str, title: str, table: pd.DataFrame, x_title: str, y_title: str, from_zero: bool) -> Chart:
    """A line for each cluster, from a table of cluster, x and y."""
    x, y = table.columns[1:3]
    plot = Plot(padded(table[x], 0.03), (0, 1.1 * table[y].max() or 1) if from_zero else padded(table[y]))
    _cluster_legend(plot, table["cluster"].unique())
    plot.x_axis(x_title, whole=True)
    plot.y_axis(y_title)
    for k, own in table.groupby("cluster"):
        plot.line(own[x], own[y], colour(k))
        plot.dots(own[x][:: len(own) // 40 + 1], own[y][:: len(own) // 40 + 1], colour(k), 2.2, k)
    return Chart(name, title, plot.canvas, table)


def standings(evidence: Evidence) -> Chart:
    """Each view's best split against its null."""
    table = pd.DataFrame([vars(own) for own in evidence.trials])
    plot = Plot(
        padded([-3, 4, *table["standing"]]), (len(table) - 0.4, -0.6), (340, 70 + 26 * len(table)), left=80, top=18
    )
    plot.bar((-2, 2), (len(table) - 0.4, -0.6), "#e6e9ed")
    plot.canvas.add(Text(plot.x(0), 8, "no groups"))
    plot.x_axis("Lead over chance (standard deviations)")
    plot.y_axis("", list(enumerate(table["view"])))
    plot.dots(table["standing"], range(len(table)), INK, 4.5)
    return Chart("test", "The best split in each view", plot.canvas, table)


def chance(agreement: Agreement, ceiling: Ceiling | None) -> Chart:
    """The error under shuffled labels, with the observed error, that of one group and the classifier's."""
    counts = np.array(agreement.chance_counts)
    shares, marks = (
        100 * counts / counts.sum(),
        {"These clusters": agreement.misclassified, "One group": agreement.majority_misclassified},
    )
    if ceiling and ceiling.n_labelled == agreement.n_labelled:
        marks["Given the labels"] = ceiling.misclassified
    top = 1.1 * shares.max()
    plot = Plot(padded([0, len(counts), *marks.values()], 0.04), (0, top), (380, 250), left=44)
    pens = dict(zip(marks, (INK, "#e69f00", "#009e73"), strict=False))
    plot.top = legend(
        plot.canvas,
        [("Shuffled labels", PALE, 2), *((name, pen, i) for i, (name, pen) in enumerate(pens.items()))],
        plot.left,
    )
    for count in np.flatnonzero(counts):
        plot.bar((count - 0.45, count + 0.45), (0, shares[count]), PALE)
    for i, (name, value) in enumerate(marks.items()):
        plot.line([value] * 2, (0, top * (1 - 0.08 * i)), pens[name], 2, dashed=i > 0)
        plot.dots([value], [top * (1 - 0.08 * i)], pens[name], 4, i)
    plot.x_axis(f"Mislabelled, of {agreement.n_labelled}", whole=True)
    plot.y_axis("Shuffles (%)")
    rows = [
        *(("Shuffled labels", count, counts[count]) for count in np.flatnonzero(counts)),
        *((name, value, None) for name, value in marks.items()),
    ]
    return Chart(
        "chance",
        "The error beside chance",
        plot.canvas,
        pd.DataFrame(rows, columns=["what", "mislabelled", "shuffles"]),
    )


def boxes(
    values: pd.Series, groups: pd.Series, titles: tuple[str, str], anonymous: bool, of_clusters: bool
) -> tuple[Canvas, pd.DataFrame]:
    """A box for each group, with a point for each subject if they are few and may be shown."""
    known = values.groupby(groups if of_clusters else _common(groups, anonymous)).apply(
        lambda own: own.dropna().to_numpy()
    )
    known = {name: own for name, own in known.items() if len(own)}
    table = pd.DataFrame(
        [(name, len(own), *np.quantile(own, (0.05, 0.25, 0.5, 0.75, 0.95))) for name, own in known.items()],
        columns=["group", "n", "q05", "q25", "median", "q75", "q95"],
    )
    points = not anonymous and len(values) <= _MOST_POINTS
    plot = Plot(
        padded(values if points else table.iloc[:, 2:].to_numpy().ravel()),
        (len(known) - 0.4, -0.6),
        (340, max(150, 56 + 20 * len(known))),
        left=56 if of_clusters else 96,
    )
    plot.x_axis(short(titles[0], 36))
    plot.y_axis(titles[1], [(i, short(str(name))) for i, name in enumerate(known)])
    for i, ((name, own), (low, first, middle, third, high)) in enumerate(
        zip(known.items(), table.iloc[:, 2:].to_numpy(), strict=True)
    ):
        pen = colour(int(name)) if of_clusters else NEUTRAL
        if points:
            plot.dots(own, i + np.random.default_rng(0).uniform(-0.22, 0.22, len(own)), pen, 2.2, opacity=0.45)
        plot.bar((first, third), (i - 0.3, i + 0.3), None, pen)
        for x, y in (((low, first), (i, i)), ((third, high), (i, i)), ((middle, middle), (i - 0.3, i + 0.3))):
            plot.line(x, y, pen, 1.3)
    return plot.canvas, table


def _common(values: pd.Series, anonymous: bool) -> pd.Series:
    counts = values.value_counts().sort_index().sort_values(ascending=False, kind="stable")[:_MOST_CATEGORIES]
    shown = counts.index[counts >= (_FEWEST_IF_ANONYMOUS if anonymous else 1)]
    return values.where(values.isin(shown) | values.isna(), "(others)")


def bars(values: pd.Series, clusters: pd.Series, anonymous: bool) -> tuple[Canvas, pd.DataFrame]:
    """A bar for each category, split by cluster."""
    table = pd.crosstab(_common(values, anonymous).rename("category"), clusters.rename(None))
    plot = Plot(
        (0, 1.03 * table.sum(axis=1).max()), (len(table) - 0.4, -0.6), (340, max(150, 72 + 20 * len(table))), left=96
    )
    _cluster_legend(plot, table.columns, marked=False)
    for i, counts in enumerate(table.to_numpy()):
        for k, stop, count in zip(table.columns, counts.cumsum(), counts, strict=True):
            plot.bar((stop - count, stop), (i - 0.33, i + 0.33), colour(k))
    plot.x_axis("Number", whole=True)
    plot.y_axis("", [(i, short(str(name))) for i, name in enumerate(table.index)])
    return plot.canvas, table.add_prefix("cluster_").reset_index()


def scatter(x: pd.Series, y: pd.Series, titles: tuple[str, str], anonymous: bool) -> tuple[Canvas, pd.DataFrame]:
    """A number along an axis of variation: as points, or as boxes for the axis's quarters."""
    if anonymous or len(x) > _MOST_POINTS:
        quarters = pd.qcut(x.rank(method="first"), 4, labels=False) + 1
        return boxes(
            y, quarters.map("quarter {}".format), (titles[1], titles[0]), anonymous=anonymous, of_clusters=False
        )
    table = pd.DataFrame({"axis": x, "value": y}).dropna()
    plot = Plot(padded(table["axis"]), padded(table["value"]), (340, 190))
    plot.x_axis(titles[0])
    plot.y_axis(short(titles[1], 22))
    plot.dots(table["axis"], table["value"], NEUTRAL, 2.6, opacity=0.6)
    return plot.canvas, table


def selection(name: str, title: str, curve: SelectionCurve, y_title: str) -> Chart:
    """A criterion along its grid, with the choice ringed."""
    table = pd.DataFrame({"value": curve.values, "criterion": curve.scores})
    plot = Plot(padded(curve.values), padded(curve.scores), (340, 190))
    plot.x_axis(title, whole=bool((table["value"] % 1 == 0).all()))
    plot.y_axis(y_title)
    plot.line(curve.values, curve.scores, NEUTRAL, 1.2)
    distinct = np.array(getattr(curve, "distinct", [True] * len(table)))
    plot.dots(table["value"][distinct], table["criterion"][distinct], NEUTRAL)
    plot.dots(table["value"][~distinct], table["criterion"][~distinct], PALE, 4.5, 2)
    plot.canvas.add(Shape(mark(plot.x(curve.chosen), plot.y(0), 7), INK))
    return Chart(
        name, title, plot.canvas, table, f"Chosen: {curve.chosen:.3g}{', at the edge of the grid' * curve.at_edge}"
    )


def convergence(history: Sequence[float]) -> Chart:
    """The objective's rise since tuning."""
    table = pd.DataFrame({"iteration": range(len(history)), "gain": np.array(history) - history[0]})
    plot = Plot(padded(table["iteration"]), padded(table["gain"]), (340, 190))
    plot.x_axis("Iterations after tuning", whole=True)
    plot.y_axis("Gain for each subject")
    plot.line(table["iteration"], table["gain"], NEUTRAL, 1.2)
    plot.dots(table["iteration"], table["gain"], NEUTRAL)
    return Chart("convergence", "Convergence", plot.canvas, table)

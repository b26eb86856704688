"""Charts of the test, the connectivity and the fit. Each is small, so that they can wrap on a narrow screen."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters._components import Component
from hecm_neuro.analyses.clusters._connectivity import ClusterConnectivity, partial_correlations
from hecm_neuro.analyses.clusters._dynamics import Dynamics
from hecm_neuro.analyses.clusters._groups import Groups
from hecm_neuro.analyses.clusters._sentences import share_of_difference
from hecm_neuro.mixture import ClusterCountCurve, SelectionCurve
from hecm_neuro.output.drawing import (
    DELTA_Z,
    HEADROOM,
    INK,
    NEUTRAL,
    PALE,
    RULE,
    SMALL,
    SQUARE,
    Bar,
    Brain,
    Chart,
    Dots,
    LegendEntry,
    Line,
    Plot,
    colour,
    matrix_by_network,
    matrix_by_region,
    padded,
    row_range,
    scale_limit,
)
from hecm_neuro.output.page import CohortFacts, Frame

_MOST_DOTS = 40  # On a line; more would merge.
_NULL_BAND = (-2, 2)  # In the null's standard deviations: shaded as a guide to the eye. The p-value decides.
_BAND = "#e6e9ed"
_MOST_LAGS = 30  # Windows that lie further apart hardly depend on one another.
_LEAST_Z_RANGE = (-3, 4)  # So that the band shows whole, with room for a lead.
_MEASURE_UNITS = {
    "density": "Share of all edges",
    "strength": "Sum of |z| per region",
    "efficiency": "Mean 1 / path length",
    "modularity": "Q, by network",
}
_SETTINGS = {
    "n_clusters": "Number of clusters",
    "rank": "Rank",
    "mean_penalty": "Mean penalty",
    "precision_penalty_1": "Region precision penalty",
    "precision_penalty_2": "Region precision penalty, columns",
    "precision_penalty_3": "Window precision penalty",
    "window_band": "Width of the window precision's band",
}
_MOST_PIXELS = 300_000  # Over all matrices by region, which helps to keep the page under 5 MB.
_COVERED_EDGES = 0.995  # The share of edges within the colour scale, so that a few strong ones do not pale the rest.


def _cluster_lines(name: str, title: str, table: pd.DataFrame, x_title: str, y_title: str, from_zero: bool) -> Chart:
    """A line for each cluster, from a table of cluster, x and y."""
    x, y = table.columns[1:3]
    y_range = (0, HEADROOM * table[y].max() or 1) if from_zero else padded(table[y])
    key = [LegendEntry(f"Cluster {k}", colour(k), kind=k) for k in table["cluster"].unique()]
    plot = Plot(padded(table[x], share=0.03), y_range, x_title, y_title, whole=True, keys=[key])
    for cluster, line in table.groupby("cluster"):
        dotted = line.iloc[:: len(line) // _MOST_DOTS + 1]
        plot.add(Line(line[x], line[y], colour(cluster)), Dots(dotted[x], dotted[y], colour(cluster), 2.2, cluster))
    return Chart(name, title, plot, table)


def window_dependence(precisions: dict[int, Array], cohort: CohortFacts) -> Chart:
    """Each cluster's mean partial correlation between windows that lie so far apart, from its precision of them."""
    rows = [
        (cluster, lag, np.diagonal(correlations, lag).mean())
        for cluster, correlations in zip(
            precisions, partial_correlations(np.stack([*precisions.values()])), strict=True
        )
        for lag in range(1, min(len(correlations), _MOST_LAGS + 1))
    ]
    table = pd.DataFrame(rows, columns=["cluster", "lag", "partial_correlation"])
    title = "How windows depend on one another"
    chart = _cluster_lines("precision-windows", title, table, "Windows apart", "Partial r", from_zero=False)
    overlap = np.diff(cohort.windows.starts).min() < cohort.windows.length
    return replace(chart, caveat="Windows that share volumes depend on one another for that alone." if overlap else "")


def _window_middles(cohort: CohortFacts) -> tuple[str, Array]:
    """The unit of time, and the middle of each window in it."""
    if cohort.matrices:
        return "window", 1 + np.arange(cohort.n_windows)
    middles = (np.array(cohort.windows.starts) + cohort.windows.length / 2) * (cohort.t_r or 1)
    return "seconds" if cohort.t_r else "volume", middles


def _component_course(name: str, component: Component, cohort: CohortFacts, centred: bool) -> Chart:
    """A component's course beside that of its cluster's average, both as means over the edges among its regions."""
    unit, middles = _window_middles(cohort)
    table = pd.DataFrame({unit: middles, "fitted": component.fitted, "observed": component.observed})
    x_range = padded(middles, share=0.03)
    pen = colour(component.cluster)
    plot = Plot(
        x_range,
        padded([0, *component.fitted, *component.observed]),
        f"Middle of the window ({unit})",
        "z less the cohort's" if centred else "Fisher z",
        left=64,
        whole=True,
        keys=[[LegendEntry("Component", pen), LegendEntry("Cluster's average", RULE, SQUARE)]],
    )
    plot.add(Line(x_range, (0, 0), PALE, width=1, dashed=True))
    plot.add(Line(middles, component.observed, RULE, width=1.2), Line(middles, component.fitted, pen, width=2.2))
    return Chart(name, "The component's course", plot, table)


def component_charts(component: Component, brain: Brain, frame: Frame, groups: Groups) -> Iterator[Chart]:
    """Its regions on the brain and, if there are several windows, its course."""
    name = f"component-{component.cluster}-{component.number}"
    share = share_of_difference(component)
    yield Chart(
        name,
        f"Cluster {component.cluster}, component {component.number}: {share} of the difference",
        brain.of_regions(component.regions, component.loadings, colour(component.cluster)),
        pd.DataFrame({"region": component.region_names, "loading": component.loadings}),
        caveat="It carries next to nothing, and is no finding." if component.negligible else groups.caveat_of_figures,
    )
    if frame.cohort.n_windows > 1:
        yield _component_course(f"{name}-course", component, frame.cohort, centred=not frame.scope.as_published)


def coupling_over_scan(coupling: Dynamics, cohort: CohortFacts) -> Chart:
    """Each cluster's mean Fisher z among the regions whose course differs."""
    unit, middles = _window_middles(cohort)
    table = pd.concat(
        [pd.DataFrame({"cluster": k, unit: middles, "z": course}) for k, course in enumerate(coupling.courses)]
    )
    title = "Coupling among them over the scan"
    return _cluster_lines(
        coupling.view, title, table, f"Middle of the window ({unit})", "Mean Fisher z", from_zero=False
    )


def measures_over_windows(measures: pd.DataFrame) -> list[Chart]:
    """A chart for each graph measure. Only modularity can be negative."""
    return [
        _cluster_lines(
            name, name.title(), measures[["cluster", "window", name]], "Window", unit, from_zero=name != "modularity"
        )
        for name, unit in _MEASURE_UNITS.items()
    ]


def views_against_null(groups: Groups) -> Chart:
    """Each view's best split against its null."""
    trials = groups.evidence.trials
    rows = [(trial.view, trial.distinctness, trial.null_mean, trial.z_score, trial.within_persons) for trial in trials]
    table = pd.DataFrame(rows, columns=["view", "distinctness", "null_mean", "standing", "within_persons"])
    names = [f"{trial.view}, within" if trial.within_persons else trial.view for trial in trials]
    margin = 118 if table["within_persons"].any() else 80
    z_scores = table["standing"]
    y_range = row_range(len(table))
    x_title = "Lead over chance (standard deviations)"
    plot = Plot(padded([*_LEAST_Z_RANGE, *z_scores]), y_range, x_title, "", (SMALL[0], 76 + 26 * len(table)), margin)
    plot.rows = names
    plot.keys = [[LegendEntry("no groups", _BAND, SQUARE)]]
    plot.add(Bar(_NULL_BAND, y_range, _BAND), Dots(z_scores, range(len(table)), INK, radius=4.5))
    return Chart("test", "The best split in each view", plot, table)


def tuning_curve(setting: str, tuning: SelectionCurve) -> Chart:
    """A criterion along its grid, with the choice ringed, and a pale square for a value that did not compete."""
    title = _SETTINGS[setting]
    table = pd.DataFrame({"value": tuning.values, "criterion": tuning.scores})
    criterion = "\u0394BIC" if setting == "n_clusters" else "\u0394eBIC"
    whole = all(value % 1 == 0 for value in tuning.values)
    plot = Plot(padded(tuning.values), padded(tuning.scores), title, criterion, SMALL, whole=whole)
    plot.add(Line(tuning.values, tuning.scores, NEUTRAL, width=1.2))
    # A number of clusters does not compete if two of them have no gap between them.
    competed = np.array(tuning.distinct if isinstance(tuning, ClusterCountCurve) else [True] * len(table))
    plot.add(Dots(table["value"][competed], table["criterion"][competed], NEUTRAL))
    plot.add(Dots(table["value"][~competed], table["criterion"][~competed], PALE, radius=4.5, kind=SQUARE))
    plot.add(Dots([tuning.chosen], [0], INK, radius=7, hollow=True))
    note = f"Chosen: {tuning.chosen:.3g}"
    if tuning.at_edge:
        note += ", at the edge of the grid"
    return Chart(setting.replace("_", "-"), title, plot, table, note)


def convergence(history: Sequence[float]) -> Chart:
    """The objective's rise since tuning."""
    table = pd.DataFrame({"iteration": range(len(history)), "gain": np.array(history) - history[0]})
    xs, ys = table["iteration"], table["gain"]
    plot = Plot(padded(xs), padded(ys), "Iterations after tuning", "Gain for each subject", SMALL, whole=True)
    return Chart("convergence", "Convergence", plot.add(Line(xs, ys, NEUTRAL, width=1.2), Dots(xs, ys, NEUTRAL)), table)


def region_charts(graphs: ClusterConnectivity) -> list[Chart]:
    """Each cluster's matrix on one scale, then each contrast's on a scale that suits it."""
    most_pixels = int(np.sqrt(_MOST_PIXELS / (len(graphs.clusters) + len(graphs.contrasts))))
    shared_limit = scale_limit(graphs.static[graphs.clusters], _COVERED_EDGES)

    def chart(name: str, title: str, edges: Array, unit: str, cluster: int | None = None) -> Chart:
        limit = scale_limit(edges, _COVERED_EDGES) if cluster is None else shared_limit
        matrix = matrix_by_region(graphs.networks, edges, limit, unit, most_pixels)
        return Chart(name, title, matrix, graphs.networks.edge_names().assign(value=edges), cluster=cluster)

    return [
        *(chart(f"matrix-{k}", f"Cluster {k}", graphs.static[k], "z", k) for k in graphs.clusters),
        *(
            chart(f"matrix-difference-{each.cluster}", each.title, each.difference, DELTA_Z)
            for each in graphs.contrasts
        ),
    ]


def precision_matrix(graphs: ClusterConnectivity, cluster: int, groups: Groups) -> Chart:
    """A cluster's partial correlations between regions, on a scale that all clusters share."""
    values = graphs.partial_correlations
    limit = scale_limit(values[graphs.clusters], _COVERED_EDGES)
    return Chart(
        f"precision-{cluster}",
        f"Precision of cluster {cluster}",
        matrix_by_region(graphs.networks, values[cluster], limit, "partial r"),
        graphs.networks.edge_names().assign(value=values[cluster]),
        caveat=f"Of regions' connections, not their signals. {groups.caveat_of_figures}".strip(),
    )


def network_charts(by_network: pd.DataFrame, groups: Groups) -> Iterator[Chart]:
    """Each contrast of networks.tsv, on one scale. A single one gets its numbers."""
    limit = scale_limit(by_network["difference"].to_numpy(), covered=1.0)
    caveat = f"A description, and no test. {groups.caveat_of_figures}".strip()
    for k, table in by_network.groupby("cluster"):
        matrix = matrix_by_network(table, "difference", limit, written=len(table) == len(by_network))
        yield Chart(f"networks-{k}", f"Cluster {k} less {table['against'].iloc[0]}", matrix, table, caveat=caveat)

"""One figure of the clusters at a time, as Python users ask for it."""

from numbers import Integral

from hecm_neuro._errors import InputError
from hecm_neuro.analyses.clusters._charts import component_charts, network_charts, precision_matrix
from hecm_neuro.analyses.clusters._panels import Panels
from hecm_neuro.analyses.clusters._section import ClusterSection
from hecm_neuro.output.drawing import Chart, no_such


def check_window(window: object, n_windows: int) -> None:
    if window is not None and not (isinstance(window, Integral) and 0 <= int(window) < n_windows):
        raise InputError(f"window must be a whole number from 0 to {n_windows - 1}; got {window!r}.")


def _panels_with(section: ClusterSection, cluster: int) -> Panels:
    if section.panels is None or cluster not in section.findings.described:
        raise no_such(f"cluster {cluster!r} with subjects", section.findings.described)
    return section.panels


def graph_figure(section: ClusterSection, cluster: int, window: int | None) -> Chart:
    panels = _panels_with(section, cluster)
    check_window(window, section.frame.cohort.n_windows)
    return panels.overall(int(cluster)) if window is None else panels.at_window(int(cluster), window, from_above=True)


def precision_figure(section: ClusterSection, cluster: int, of: str | None) -> list[Chart]:
    graphs = _panels_with(section, cluster).graphs
    charts = {"regions": precision_matrix(graphs, int(cluster), section.findings.groups)}
    if windows := section.window_chart([int(cluster)]):
        charts["windows"] = windows
    if of is not None and of not in charts:
        raise no_such(f"precision of {of!r}", charts)
    return [chart for name, chart in charts.items() if of in (None, name)]


def component_figure(section: ClusterSection, cluster: int | None, number: int | None) -> list[Chart]:
    """Of the components that match, the one with the largest share."""
    findings = section.findings
    if not findings.components:
        raise InputError("These results have no component to draw, since HECM's means do not differ in any edge.")
    for component in findings.components:
        if cluster in (None, component.cluster) and number in (None, component.number):
            return list(component_charts(component, section.brain, section.frame, findings.groups))
    choices = sorted((component.cluster, component.number) for component in findings.components)
    raise no_such("such component", [f"cluster={k} component={r}" for k, r in choices])


def cluster_networks_figure(section: ClusterSection, cluster: int | None) -> Chart:
    findings = section.findings
    table = findings.differences.by_network if findings.differences else None
    if table is None or table.empty:
        raise InputError(
            "These results have one cluster, so there is no difference between clusters to draw. Give axis=1, or a "
            "label."
        )
    if cluster is not None:
        _panels_with(section, cluster)
    if cluster is not None and cluster not in table["cluster"].to_numpy():  # Two clusters have only one contrast.
        table = table.assign(
            cluster=cluster, against=f"cluster {table['cluster'].iloc[0]}", difference=-table["difference"]
        )
    charts = network_charts(table, findings.groups)
    return next(chart for chart in charts if cluster in (None, chart.numbers["cluster"].iloc[0]))

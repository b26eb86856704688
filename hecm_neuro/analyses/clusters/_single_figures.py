"""One figure of the clusters at a time, as Python users ask for it."""

from hecm_neuro._errors import InputError
from hecm_neuro.analyses.clusters._charts import network_charts
from hecm_neuro.analyses.clusters._component_figure import draw_component
from hecm_neuro.analyses.clusters._section import ClusterSection
from hecm_neuro.analyses.clusters._sentences import share_of_difference
from hecm_neuro.output.drawing import Canvas, in_a_row, no_such, titled


def graph_figure(section: ClusterSection, cluster: int) -> Canvas:
    findings = section.findings
    panels = section.panels
    if panels is None or cluster not in findings.described:
        raise no_such(f"cluster {cluster!r} with subjects", findings.described)
    return titled(
        in_a_row(panels.overall(int(cluster))), f"Cluster {cluster}, |z| \u2265 {panels.overall_threshold:.2f}"
    )


def component_figure(section: ClusterSection, cluster: int | None, number: int | None) -> Canvas:
    """Of the components that match, the one with the largest share."""
    findings = section.findings
    if not findings.components:
        raise InputError("These results have no component to draw, since HECM's means do not differ in any edge.")
    for finding in findings.components:
        component = finding.component
        if cluster in (None, component.cluster) and number in (None, component.number):
            figure = draw_component(finding, section.brain, section.frame)
            name = f"Cluster {component.cluster}, component {component.number}"
            title = f"{name}: {share_of_difference(finding)} of the difference"
            return titled(in_a_row(figure.panels, figure.course), title)
    choices = sorted((finding.component.cluster, finding.component.number) for finding in findings.components)
    raise no_such("such component", [f"cluster={k} component={r}" for k, r in choices])


def cluster_networks_figure(section: ClusterSection, cluster: int | None) -> Canvas:
    findings = section.findings
    table = findings.differences.graphs.by_network if findings.differences else None
    if table is None or table.empty:
        raise InputError(
            "These results have one cluster, so there is no difference between clusters to draw. Give axis=1, or a "
            "label."
        )
    if cluster is not None and cluster not in findings.described:
        raise no_such(f"cluster {cluster!r} with subjects", findings.described)
    if cluster is not None and cluster not in table["cluster"].to_numpy():  # Two clusters have only one contrast.
        table = table.assign(
            cluster=cluster, against=f"cluster {table['cluster'].iloc[0]}", difference=-table["difference"]
        )
    chart = next(chart for chart in network_charts(table) if cluster in (None, chart.numbers["cluster"].iloc[0]))
    return titled(chart.canvas, chart.title)

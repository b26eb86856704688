"""One figure of the page at a time, as Python users ask for it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro.analyses.clusters._component_figure import draw_component
from hecm_neuro.analyses.clusters._sentences import share_of_difference
from hecm_neuro.analyses.labels._differences import ContrastFinding
from hecm_neuro.findings._findings import Findings
from hecm_neuro.output.drawing._brain import Panel
from hecm_neuro.output.drawing._canvas import INK, Canvas, Chart, Text, side_by_side
from hecm_neuro.output.drawing._matrices import label_chart, network_charts
from hecm_neuro.report._page import Page

_ROW_HEIGHT = 220  # Pixels: that of a course's chart, so that its text keeps its size beside the brain.
_TITLE_HEIGHT = 22


def _titled(canvas: Canvas, title: str) -> Canvas:
    """The page writes a title above a figure, and a figure that stands alone must hold its own."""
    left, top = canvas.origin
    heading = Text(left + canvas.width / 2, top - _TITLE_HEIGHT / 2, title, size=13, colour=INK)
    return Canvas(canvas.width, canvas.height + _TITLE_HEIGHT, [*canvas.items, heading], (left, top - _TITLE_HEIGHT))


def _row(panels: Sequence[Panel], chart: Chart | None = None) -> Canvas:
    canvases = [panel.canvas() for panel in panels]
    return side_by_side([*canvases, chart.canvas] if chart else canvases, _ROW_HEIGHT)


def _no_such(what: str, choices: Iterable[object]) -> InputError:
    return InputError(f"These results have no {what}. Give one of: {abbreviate(list(choices), 20)}.")


def _too_old(what: str) -> InputError:
    return InputError(f"These results are from a release that did not save {what}. Run the analysis again.")


def map_figure(findings: Findings) -> Canvas:
    figure = Page(findings).map
    if figure is None:
        raise _too_old("the subjects' positions")
    return figure.chart.canvas


def graph_figure(findings: Findings, cluster: int, threshold: float | None) -> Canvas:
    panels = Page(findings, threshold).panels
    if panels is None or cluster not in findings.described:
        raise _no_such(f"cluster {cluster!r} with subjects", findings.described)
    return _titled(_row(panels.overall(int(cluster))), f"Cluster {cluster}, |z| \u2265 {panels.overall_threshold:.2f}")


def component_figure(findings: Findings, cluster: int | None, number: int | None) -> Canvas:
    """Of the components that match, the one with the largest share."""
    if not findings.components:
        raise InputError("These results have no component to draw, since HECM's means do not differ in any edge.")
    for finding in findings.components:
        component = finding.component
        if cluster in (None, component.cluster) and number in (None, component.number):
            figure = draw_component(finding, Page(findings).brain, findings)
            name = f"Cluster {component.cluster}, component {component.number}"
            title = f"{name}: {share_of_difference(finding)} of the difference"
            return _titled(_row(figure.panels, figure.course), title)
    choices = sorted((finding.component.cluster, finding.component.number) for finding in findings.components)
    raise _no_such("such component", [f"cluster={k} component={r}" for k, r in choices])


def cluster_networks_figure(findings: Findings, cluster: int | None) -> Canvas:
    table = findings.differences.graphs.by_network if findings.differences else None
    if table is None or table.empty:
        raise InputError(
            "These results have one cluster, so there is no difference between clusters to draw. Give axis=1, or a "
            "label."
        )
    if cluster is not None and cluster not in findings.described:
        raise _no_such(f"cluster {cluster!r} with subjects", findings.described)
    if cluster is not None and cluster not in table["cluster"].to_numpy():  # Two clusters have only one contrast.
        table = table.assign(
            cluster=cluster, against=f"cluster {table['cluster'].iloc[0]}", difference=-table["difference"]
        )
    chart = next(chart for chart in network_charts(table) if cluster in (None, chart.numbers["cluster"].iloc[0]))
    return _titled(chart.canvas, chart.title)


def _reversed(finding: ContrastFinding) -> ContrastFinding:
    """The same comparison by network, the other way round."""
    contrast = replace(finding.contrast, label=finding.contrast.against, against=finding.contrast.label)
    networks = finding.networks.assign(difference=-finding.networks["difference"])
    return replace(finding, contrast=contrast, networks=networks)


def label_networks_figure(findings: Findings, label: str | None, against: str | None) -> Canvas:
    if not findings.conclusions.label_differences:
        if findings.conclusions.labels:
            raise _too_old("the labels' differences")
        raise InputError("These results have no labels. Run the analysis with a label that has two or more groups.")
    tested = [finding for finding in findings.label_contrasts if finding.contrast.status == "tested"]
    if not tested:
        raise InputError("No comparison of these labels could be tested. `label_test.contrasts` says why.")
    for finding in (*tested, *map(_reversed, tested)):
        if label in (None, finding.contrast.label) and against in (None, finding.contrast.against):
            chart = label_chart(finding)
            return _titled(chart.canvas, chart.title)
    choices = [f"label={finding.contrast.label!r} against={finding.contrast.against!r}" for finding in tested]
    raise _no_such("such comparison", choices)


def axis_figure(findings: Findings, number: int) -> Canvas:
    if not findings.axes:
        raise _too_old("the axes by network")
    for axis, chart in zip(findings.axes, Page(findings).axis_charts, strict=True):
        if axis.number == number:
            return _titled(chart.canvas, chart.title)
    raise _no_such(f"axis {number!r}", [axis.number for axis in findings.axes])

"""Two figures that set a chart beside the brain: a component with its course, and a difference between labels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hecm_neuro.analyses.clusters._component_findings import ComponentFinding
from hecm_neuro.analyses.labels._differences import ContrastFinding
from hecm_neuro.findings._findings import Findings
from hecm_neuro.output.drawing._brain import Brain, Panel
from hecm_neuro.output.drawing._canvas import Chart
from hecm_neuro.output.drawing._colours import HIGHER_AND_LOWER, colour
from hecm_neuro.output.drawing._matrices import label_chart
from hecm_neuro.report._charts import component_course

_MOST_LABEL_EDGES = 150  # The eye cannot follow more lines in one view.


@dataclass(frozen=True)
class ComponentFigure:
    finding: ComponentFinding
    name: str
    panels: list[Panel]
    course: Chart | None  # None for one window.

    def charts(self) -> Iterator[Chart]:
        numbers = pd.DataFrame({"region": self.finding.region_names, "loading": self.finding.component.loadings})
        for panel in self.panels:
            yield panel.as_chart(self.name, numbers)
        if self.course:
            yield self.course


def draw_component(finding: ComponentFinding, brain: Brain, findings: Findings) -> ComponentFigure:
    component = finding.component
    name = f"component-{component.cluster}-{component.number}"
    panels = brain.regions_in_views(component.regions, component.loadings, colour(component.cluster))
    course = None
    if findings.cohort.n_windows > 1:
        course = component_course(f"{name}-course", component, findings.cohort, centred=not findings.fit.as_published)
    return ComponentFigure(finding, name, panels, course)


@dataclass(frozen=True)
class ContrastFigure:
    """A contrast in which nothing survives has no chart, since colours would suggest a finding."""

    finding: ContrastFinding
    by_network: Chart | None
    panels: list[Panel]  # Empty if no edge survives.
    drawn_edges: pd.DataFrame

    def charts(self) -> Iterator[Chart]:
        if self.by_network:
            yield self.by_network
        for panel in self.panels:
            yield panel.as_chart(f"labels-{self.finding.number}-edges", self.drawn_edges)


def draw_contrast(finding: ContrastFinding, brain: Brain) -> ContrastFigure:
    edges = finding.edges.head(_MOST_LABEL_EDGES)
    panels = []
    if len(edges):
        values = brain.networks.values_by_name(edges, "difference")
        sizes = np.abs(edges["difference"])
        panels = brain.in_views(values, sizes.min(), sizes.max(), HIGHER_AND_LOWER)
    return ContrastFigure(finding, label_chart(finding) if finding.differs else None, panels, edges)

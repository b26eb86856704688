"""A component's regions on the brain, beside its course."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from hecm_neuro.analyses.clusters._charts import component_course
from hecm_neuro.analyses.clusters._component_findings import ComponentFinding
from hecm_neuro.findings._findings import Findings
from hecm_neuro.output.drawing._brain import Brain, Panel
from hecm_neuro.output.drawing._canvas import Chart
from hecm_neuro.output.drawing._colours import colour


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

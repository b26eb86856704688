"""A component's regions on the brain, beside its course."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from hecm_neuro.analyses.clusters._charts import component_course
from hecm_neuro.analyses.clusters._component_findings import ComponentFinding
from hecm_neuro.output.drawing import Brain, Chart, Panel, colour
from hecm_neuro.output.page import Frame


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


def draw_component(finding: ComponentFinding, brain: Brain, frame: Frame) -> ComponentFigure:
    component = finding.component
    name = f"component-{component.cluster}-{component.number}"
    panels = brain.regions_in_views(component.regions, component.loadings, colour(component.cluster))
    course = None
    if frame.cohort.n_windows > 1:
        course = component_course(f"{name}-course", component, frame.cohort, centred=not frame.scope.as_published)
    return ComponentFigure(finding, name, panels, course)

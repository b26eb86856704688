"""The page's figures, drawn from the findings."""

from collections.abc import Iterator
from functools import cached_property

import pandas as pd

from hecm_neuro.analyses.clusters._charts import (
    convergence,
    coupling_over_scan,
    measures_over_windows,
    tuning_curve,
    views_against_null,
)
from hecm_neuro.analyses.clusters._component_figure import ComponentFigure, draw_component
from hecm_neuro.analyses.clusters._panels import Panels
from hecm_neuro.analyses.columns._charts import covariate_chart, survivor_chart
from hecm_neuro.analyses.labels._figures import ContrastFigure, draw_contrast, error_beside_chance
from hecm_neuro.analyses.map._figure import MapFigure, draw_map
from hecm_neuro.findings._findings import Findings
from hecm_neuro.output.drawing._brain import Brain
from hecm_neuro.output.drawing._canvas import Chart
from hecm_neuro.output.drawing._matrices import axis_charts, network_charts, region_charts

_MOST_COMPONENTS = 24  # It bounds the page's size at any rank. components.tsv has all.


class Page:
    """The findings with their figures. A figure is drawn when it is first asked for.

    `edge_threshold` is the |z| from which the clusters' graphs show an edge. By default it follows from their number.
    """

    def __init__(self, findings: Findings, edge_threshold: float | None = None) -> None:
        self.findings = findings
        differences = findings.differences
        self.brain = Brain(findings.networks)
        self.panels = Panels(differences.graphs, self.brain, edge_threshold) if differences else None
        self._couplings = differences.couplings if differences else ()

    @cached_property
    def map(self) -> MapFigure | None:
        return draw_map(self.findings.map, self.findings) if self.findings.map else None

    @cached_property
    def test_chart(self) -> Chart | None:
        groups = self.findings.conclusions.groups
        return views_against_null(groups) if groups.tested else None

    @cached_property
    def chance_chart(self) -> Chart | None:
        labels = self.findings.conclusions.labels
        return error_beside_chance(labels) if labels and labels.match and not labels.clusters_outnumber_labels else None

    @cached_property
    def survivor_charts(self) -> list[Chart]:
        survivors = self.findings.associations.survivors
        return [survivor_chart(f"association-{i}", survivor) for i, survivor in enumerate(survivors, 1)]

    @cached_property
    def covariate_charts(self) -> list[Chart]:
        covariates = self.findings.associations.covariates
        return [covariate_chart(f"covariate-{i}", covariate) for i, covariate in enumerate(covariates, 1)]

    @cached_property
    def network_charts(self) -> list[Chart]:
        return network_charts(self.panels.graphs.by_network) if self.panels else []

    @cached_property
    def components(self) -> list[ComponentFigure]:
        largest_shares = self.findings.components[:_MOST_COMPONENTS]
        return [draw_component(finding, self.brain, self.findings) for finding in largest_shares]

    @cached_property
    def label_contrasts(self) -> list[ContrastFigure]:
        return [draw_contrast(finding, self.brain) for finding in self.findings.label_contrasts]

    @cached_property
    def axis_charts(self) -> list[Chart]:
        return axis_charts(self.findings.axes)

    @cached_property
    def course_charts(self) -> dict[str, Chart]:
        """By the view's name."""
        return {
            coupling.view: coupling_over_scan(coupling.view, coupling.courses, self.findings.cohort)
            for coupling in self._couplings
            if coupling.courses is not None
        }

    @cached_property
    def region_charts(self) -> list[Chart]:
        return region_charts(self.panels.graphs) if self.panels else []

    @cached_property
    def measure_charts(self) -> list[Chart]:
        """None for a single window, whose measures go in a table."""
        if self.findings.differences is None or self.findings.cohort.n_windows == 1:
            return []
        return measures_over_windows(self.findings.differences.measures)

    @cached_property
    def fit_charts(self) -> list[Chart]:
        history = self.findings.fit.record.objective_history
        tunings = [tuning_curve(tuning) for tuning in self.findings.fit.tunings]
        return [convergence(history), *tunings] if len(history) > 1 else tunings

    def all_charts(self) -> Iterator[Chart]:
        """Every figure, for files."""
        if self.map:
            yield self.map.chart
        if self.test_chart:
            yield self.test_chart
        if self.chance_chart:
            yield self.chance_chart
        yield from self.survivor_charts
        yield from self.covariate_charts
        yield from self.network_charts
        yield from self.course_charts.values()
        for component in self.components:
            yield from component.charts()
        for contrast in self.label_contrasts:
            yield from contrast.charts()
        yield from self.axis_charts
        if self.panels:
            for coupling in self._couplings:
                regions = pd.DataFrame({"region": coupling.regions})
                yield self.panels.among(coupling.regions).as_chart(f"{coupling.view}-regions", regions)
            yield from self.panels.charts()
        yield from self.region_charts
        yield from self.measure_charts
        yield from self.fit_charts

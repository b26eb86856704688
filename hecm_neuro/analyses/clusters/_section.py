"""The clusters in the summary and on the page."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import ClassVar

from hecm_neuro._vocabulary import BORDERLINE_LEVEL, SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.clusters._charts import (
    component_charts,
    convergence,
    coupling_over_scan,
    measures_over_windows,
    network_charts,
    region_charts,
    tuning_curve,
    views_against_null,
    window_dependence,
)
from hecm_neuro.analyses.clusters._components import Component
from hecm_neuro.analyses.clusters._findings import ClusterFindings
from hecm_neuro.analyses.clusters._flaws import flawed_regions_of
from hecm_neuro.analyses.clusters._methods import how_they_were_found, how_they_were_modelled
from hecm_neuro.analyses.clusters._panels import Panels
from hecm_neuro.analyses.clusters._sentences import (
    component_share,
    named_regions,
    persons_or_states,
    resting_on_flaws,
    size_sentences,
    start_in_words,
    verdict_sentence,
    what_borderline_means,
    what_could_be_seen,
)
from hecm_neuro.output.drawing import Brain, Chart
from hecm_neuro.output.page import Headline, Section
from hecm_neuro.search import SHALLOWEST_VALLEY, SMALLEST_GROUP, SMALLEST_GROUP_SHARE, SMALLEST_SIDE_SHARE

_LISTED_DIFFERENCES = 10  # Rows of the table under a contrast; graphs/ has every edge.
_MOST_COMPONENTS = 24  # It bounds the page's size at any rank. components.tsv has all.


class ClusterSection(Section[ClusterFindings]):
    """A figure is drawn when it is first asked for. The appendix offers the place `fit`, at its end."""

    FILTERS: ClassVar = {
        "component_charts": component_charts,
        "component_share": component_share,
        "coupling_over_scan": coupling_over_scan,
        "flawed_regions_of": flawed_regions_of,
        "measures_over_windows": measures_over_windows,
        "named_regions": named_regions,
        "network_charts": network_charts,
        "region_charts": region_charts,
        "start_in_words": start_in_words,
    }
    QUOTED: ClassVar = {
        "BORDERLINE_LEVEL": BORDERLINE_LEVEL,
        "LISTED_DIFFERENCES": _LISTED_DIFFERENCES,
        "SHALLOWEST_VALLEY": SHALLOWEST_VALLEY,
        "SMALLEST_GROUP": SMALLEST_GROUP,
        "SIGNIFICANCE_LEVEL": SIGNIFICANCE_LEVEL,
        "SMALLEST_GROUP_SHARE": SMALLEST_GROUP_SHARE,
        "SMALLEST_SIDE_SHARE": SMALLEST_SIDE_SHARE,
    }

    def headline(self) -> Headline:
        return Headline("Connectivity clusters", "Are there groups?", self.findings.groups.evidence.verdict)

    def on_the_verdict(self) -> Iterator[str]:
        return what_borderline_means(self.findings.groups)

    def lead(self) -> Iterator[list[str]]:
        yield what_could_be_seen(self.findings.groups)

    def summary(self) -> Iterator[Iterable[str]]:
        scope = self.frame.scope
        yield [verdict_sentence(self.findings.groups, scope)]
        yield size_sentences(self.findings.groups, scope)
        yield persons_or_states(self.findings.repeats, scope)
        yield resting_on_flaws(self.findings.flaws)

    def methods(self) -> Iterator[str]:
        yield from how_they_were_found(self.findings, self.frame.scope)
        yield from how_they_were_modelled(self.findings, self.frame)

    @cached_property
    def brain(self) -> Brain:
        return Brain(self.findings.networks)

    @cached_property
    def panels(self) -> Panels | None:
        differences = self.findings.differences
        caveat = self.findings.groups.caveat_of_figures
        return Panels(differences, self.brain, self.frame.edge_threshold, caveat) if differences else None

    @cached_property
    def test_chart(self) -> Chart | None:
        groups = self.findings.groups
        return views_against_null(groups) if groups.tested and groups.evidence.trials else None

    @cached_property
    def components(self) -> list[Component]:
        return [component for component in self.findings.components if not component.negligible][:_MOST_COMPONENTS]

    def window_chart(self, clusters: Iterable[int]) -> Chart | None:
        """None for one window, and where the model is not to be shown."""
        mixture = self.findings.differences and self.findings.differences.mixture
        if not mixture or self.frame.cohort.n_windows == 1:
            return None
        return window_dependence({k: mixture.clusters[k].precisions[2] for k in clusters}, self.frame.cohort)

    @cached_property
    def fit_charts(self) -> list[Chart]:
        """The curve of a penalty that stayed at zero only rises, and is left out."""
        history = self.findings.fit.objective_history
        tunings = [tuning_curve(setting, curve) for setting, curve in self.findings.tunings.items() if curve.chosen]
        return [convergence(history), *tunings] if len(history) > 2 else tunings

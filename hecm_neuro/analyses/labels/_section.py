"""The labels in the summary and on the page, and a contrast as Python users ask for it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

from hecm_neuro._errors import InputError
from hecm_neuro.analyses.columns import MOST_LISTED, effect_of, effect_size
from hecm_neuro.analyses.labels._contrasts import SHARE_OF_DYNAMICS
from hecm_neuro.analyses.labels._differences import ContrastFinding
from hecm_neuro.analyses.labels._figures import dynamics_charts, edge_chart, error_beside_chance, label_chart
from hecm_neuro.analyses.labels._findings import LabelFindings
from hecm_neuro.analyses.labels._sentences import (
    against_labels,
    compared,
    complete_confounds,
    confound_warning,
    contrast_outcome,
    labels_merged,
    partial_confounds,
    spread_of_labels,
    uncounted,
    untested_comparisons,
    where_dynamics_differ,
    where_labels_differ,
)
from hecm_neuro.inference import N_PERMUTATIONS
from hecm_neuro.output.drawing import Brain, Chart, no_such, too_old
from hecm_neuro.output.page import Page, Section, column_in_words, percent


class LabelSection(Section[LabelFindings]):
    FILTERS: ClassVar = {
        "column_in_words": column_in_words,
        "compared": compared,
        "confound_warning": confound_warning,
        "contrast_outcome": contrast_outcome,
        "dynamics_charts": dynamics_charts,
        "edge_chart": edge_chart,
        "effect_of": effect_of,
        "effect_size": effect_size,
        "label_chart": label_chart,
        "uncounted": uncounted,
    }
    QUOTED: ClassVar = {"MOST_LISTED": MOST_LISTED}

    def cautions(self) -> Iterator[str]:
        return complete_confounds(self.findings.confounding)

    def on_the_verdict(self) -> Iterator[str]:
        if self.findings.labels:
            yield from labels_merged(self.findings.labels)

    def summary(self) -> Iterator[list[str]]:
        confounding = self.findings.confounding
        yield [*partial_confounds(confounding, self.frame.scope), *spread_of_labels(self.findings.contrasts)]
        labels = self.findings.labels
        verdict = self.findings.verdict
        scope = self.frame.scope
        sentences = list(against_labels(labels, verdict, scope)) if labels else []
        if verdict:
            sentences += where_labels_differ(verdict, confounding, scope)
            sentences += where_dynamics_differ(verdict, confounding, scope)
            sentences += untested_comparisons(verdict)
        yield sentences

    def methods(self) -> Iterator[str]:
        scope = self.frame.scope
        labels = self.findings.labels
        verdict = self.findings.verdict
        if labels and labels.match and not labels.cannot_succeed:
            role = "served only to set the reference aside" if scope.reference else "did not shape the clusters"
            yield f"Agreement with the labels, which {role}, was tested by {N_PERMUTATIONS} permutations."
        if verdict and verdict.n_tested:
            covariates = " with those covariates" if scope.adjusted_for else ""
            comparisons = " and over the comparisons by Bonferroni's rule" if verdict.n_tested > 1 else ""
            draws = "sign flips (Hemerik et al. 2020)" if verdict.by_sign_flips else "permutations"
            paired = " (paired, for labels that vary within persons)" if verdict.n_within_persons else ""
            yield (
                "The labelled groups' mean Fisher z was compared by edge and by network, in a linear model over "
                f"persons{paired}{covariates}, by {verdict.n_permutations} {draws}, with family-wise correction by "
                f"the largest statistic (Nichols and Holmes 2002){comparisons}."
            )
        if verdict and verdict.dynamics and verdict.dynamics.edges_were_tested:
            yield (
                "Each edge's standard deviation over the windows and its three slowest cosines were tested likewise, "
                f"with {percent(SHARE_OF_DYNAMICS)} of the level, so that one correction covers the average and the "
                "dynamics. A difference in the standard deviation had to stand with the edge's mean, and with the "
                "number of censored volumes, held equal."
            )
        if verdict and verdict.dynamics and verdict.dynamics.states_were_tested:
            yield "The states' occupancy, dwell time and transitions were compared likewise, in a family of their own."

    @cached_property
    def brain(self) -> Brain:
        return Brain(self.findings.networks)

    @cached_property
    def chance_chart(self) -> Chart | None:
        labels = self.findings.labels
        if (
            not (labels and labels.match and labels.agreement)
            or labels.clusters_outnumber_labels
            or labels.cannot_succeed
        ):
            return None
        return error_beside_chance(labels.agreement, labels.ceiling)


def _reversed(finding: ContrastFinding) -> ContrastFinding:
    """The same comparison by network, the other way round."""
    contrast = replace(finding.contrast, label=finding.contrast.against, against=finding.contrast.label)
    networks = finding.networks.assign(difference=-finding.networks["difference"])
    return replace(finding, contrast=contrast, networks=networks)


def label_networks_figure(page: Page, label: str | None, against: str | None) -> Chart:
    section = page.find(LabelSection)
    if section is None:
        raise InputError("These results have no labels. Run the analysis with a label that has two or more groups.")
    if section.findings.verdict is None:
        raise too_old("the labels' differences")
    tested = [finding for finding in section.findings.contrasts if finding.contrast.status == "tested"]
    if not tested:
        raise InputError("No comparison of these labels could be tested. `label_test.contrasts` says why.")
    for finding in (*tested, *map(_reversed, tested)):
        if label in (None, finding.contrast.label) and against in (None, finding.contrast.against):
            return label_chart(finding)
    choices = [f"label={finding.contrast.label!r} against={finding.contrast.against!r}" for finding in tested]
    raise no_such("such comparison", choices)

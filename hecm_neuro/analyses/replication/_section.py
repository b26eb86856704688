"""A replication in the summary and on the page."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from hecm_neuro.analyses.axes import COMES_BACK_R
from hecm_neuro.analyses.clusters import persons_or_states, verdict_sentence
from hecm_neuro.analyses.outcomes import confounds_in_words, correlation_in_words, power_in_words
from hecm_neuro.analyses.replication._agreement import REPLICATION_RAND
from hecm_neuro.analyses.replication._continua import AxisReplication
from hecm_neuro.analyses.replication._findings import ReplicationFinding
from hecm_neuro.analyses.stability import graded_index
from hecm_neuro.output.page import (
    Headline,
    Scope,
    Section,
    counted_persons,
    fixed,
    listed,
    p_value,
    rounded_within_grade,
)


def replication_sentences(replication: ReplicationFinding, scope: Scope) -> Iterator[str]:
    comparison = replication.comparison
    index = graded_index(comparison.adjusted_rand, REPLICATION_RAND)
    figures = f" (adjusted Rand {index}, {p_value(comparison.p_value)})" if replication.shows_figures else ""
    verdicts = {
        "one_cluster": "The saved run has one cluster, so there are no clusters to replicate.",
        "same_scans": "This is no replication, nor even a retest, since the scans are not new.",
        "untestable": (
            "Whether the clusters replicate cannot be tested, since there are too few ways to shuffle them among "
            "persons."
        ),
        "one_sided": (
            f"Whether the clusters replicate cannot be tested, since the saved model puts all or nearly all of these "
            f"{scope.unit} in one cluster. This cohort may lack the other group, or differ as a whole, as another site "
            "does. A test needs a cohort with members of at least two clusters."
        ),
        "replicates": f"The clusters replicate{figures}, and both cohorts pass the test for groups.",
        "same_split": (
            f"The same split comes back{figures}, but not both cohorts pass the test for groups, so it may be one "
            "cut through a continuum."
        ),
        "above_chance_only": f"The clusters do not replicate{figures}, though they agree more than chance would.",
        "at_chance": f"The clusters do not replicate{figures}.",
    }
    yield verdicts[replication.verdict]
    if replication.absent_clusters and replication.verdict != "one_sided":
        yield (
            f"The saved model puts hardly anyone here in its cluster {listed(replication.absent_clusters)}, which was "
            "therefore not tested. The fresh clustering, which made as many clusters, may have had to cut a real one."
        )
    if replication.shows_figures and replication.verdict not in ("one_sided", "one_cluster"):
        yield (
            f"Clustered afresh, {comparison.misclassified} of {scope.n_clustered} {scope.unit} are not in the cluster "
            "that the saved model predicts."
        )
    if comparison.n_same_scans:
        yield (
            f"Of these {scope.n_clustered} scans, the saved run clustered {comparison.n_same_scans} too, as their "
            "contents show."
        )
    if comparison.n_shared > comparison.n_same_scans:
        shared = (
            "1 id is in both cohorts" if comparison.n_shared == 1 else f"{comparison.n_shared} ids are in both cohorts"
        )
        if comparison.retest is not None:
            shared += f"; their two clusterings have an adjusted Rand index of {fixed(comparison.retest)}"
        yield f"{shared}. If those are the same people, this is a retest and no independent replication."
    if comparison.n_unusual:
        verb = "is" if comparison.n_unusual == 1 else "are"
        yield f"{comparison.n_unusual} {verb} unlike all that the saved model was trained on."


def axes_sentence(axes: Sequence[AxisReplication]) -> Iterator[str]:
    def with_r(axis: AxisReplication) -> str:
        return f"axis {axis.axis} (r = {rounded_within_grade(axis.r, 2, lambda r: r >= axis.least_r)})"

    found = [with_r(axis) for axis in axes if axis.comes_back]
    others = [with_r(axis) for axis in axes if not axis.comes_back]
    if found:
        but = f", but not {' or '.join(others)}" if others else ""
        yield f"Of the saved run's main axes, this cohort's own have {listed(found)}{but}."
    elif others:
        yield f"None of the saved run's main axes is clearly one of this cohort's own: {listed(others)}."


def score_sentences(replication: ReplicationFinding, scope: Scope) -> Iterator[str]:
    for score, confounds in replication.scores:
        numbers = correlation_in_words(score.r, score.r_low, score.r_high, score.p_corrected, len(replication.scores))
        where = "within" if score.within_persons else "in"
        claim = f"{score.outcome} {where} {counted_persons(score.n, scope)} that it was not trained on ({numbers})."
        if score.holds:
            yield f"The saved model predicts {claim}"
            yield from confounds_in_words(score.outcome, confounds)
        else:
            yield f"The saved model does not clearly predict {claim} {power_in_words(score.detectable_r)}"
    if untested := replication.comparison.untested_outcomes:
        yield (
            f"The saved prediction of {listed(untested)} cannot be tested here: too few persons with that score are "
            "new to the model, or the covariates determine it."
        )


class ReplicationSection(Section[ReplicationFinding]):
    QUOTED: ClassVar = {"REPLICATION_RAND": REPLICATION_RAND, "COMES_BACK_R": COMES_BACK_R}

    def headline(self) -> Headline:
        return Headline("Replication", "Do the results come back?", verdict="untested", stands_alone=True)

    def summary(self) -> Iterator[list[str]]:
        scope = self.frame.scope
        for sentence in replication_sentences(self.findings, scope):
            yield [sentence]
        if self.findings.verdict != "same_scans":
            yield list(axes_sentence(self.findings.comparison.axes))
            yield list(score_sentences(self.findings, scope))
        yield [verdict_sentence(self.findings.groups, scope), *persons_or_states(self.findings.repeats, scope)]

    def methods(self) -> Iterator[str]:
        yield (
            "The clusters were compared with those that the saved model predicts, by the adjusted Rand index and a "
            "permutation test. The saved main axes were matched to the cohort's own by the scans' positions, and any "
            "saved predictions of scores were tested by sign flips."
        )

"""A replication in the summary and on the page."""

from collections.abc import Iterator
from typing import ClassVar

from hecm_neuro.analyses.clusters import persons_or_states, verdict_sentence
from hecm_neuro.analyses.replication._agreement import REPLICATION_RAND
from hecm_neuro.analyses.replication._findings import ReplicationFinding
from hecm_neuro.analyses.stability import graded_index
from hecm_neuro.output.page import Headline, Scope, Section, fixed, listed, p_value


def replication_sentences(replication: ReplicationFinding, scope: Scope) -> list[str]:
    comparison = replication.comparison
    index = graded_index(comparison.adjusted_rand, REPLICATION_RAND)
    figures = f" (adjusted Rand {index}, {p_value(comparison.p_value)})" if replication.shows_figures else ""
    verdicts = {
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
    sentences = [verdicts[replication.verdict]]
    if replication.absent_clusters and replication.verdict != "one_sided":
        sentences.append(
            f"The saved model puts hardly anyone here in its cluster {listed(replication.absent_clusters)}, which was "
            "therefore not tested. The fresh clustering, which made as many clusters, may have had to cut a real one."
        )
    if replication.shows_figures and replication.verdict != "one_sided":
        sentences.append(
            f"Clustered afresh, {comparison.misclassified} of {scope.n_clustered} {scope.unit} are not in the cluster "
            "that the saved model predicts."
        )
    if comparison.n_same_scans:
        sentences.append(
            f"Of these {scope.n_clustered} scans, the saved run clustered {comparison.n_same_scans} too, as their "
            "contents show."
        )
    if comparison.n_shared > comparison.n_same_scans:
        shared = (
            "1 id is in both cohorts" if comparison.n_shared == 1 else f"{comparison.n_shared} ids are in both cohorts"
        )
        if comparison.retest is not None:
            shared += f"; their two clusterings have an adjusted Rand index of {fixed(comparison.retest)}"
        sentences.append(f"{shared}. If those are the same people, this is a retest and no independent replication.")
    if comparison.n_unusual:
        verb = "is" if comparison.n_unusual == 1 else "are"
        sentences.append(f"{comparison.n_unusual} {verb} unlike all that the saved model was trained on.")
    return sentences


class ReplicationSection(Section[ReplicationFinding]):
    QUOTED: ClassVar = {"REPLICATION_RAND": REPLICATION_RAND}

    def headline(self) -> Headline:
        return Headline("Replication", "Do the clusters come back?", verdict="untested", stands_alone=True)

    def summary(self) -> Iterator[list[str]]:
        scope = self.frame.scope
        for sentence in replication_sentences(self.findings, scope):
            yield [sentence]
        yield [verdict_sentence(self.findings.groups, scope), *persons_or_states(self.findings.repeats, scope)]

    def methods(self) -> Iterator[str]:
        yield (
            "The clusters were compared with those that the saved model predicts, by the adjusted Rand index and a "
            "permutation test."
        )

"""A replication in the summary and on the page."""

from hecm_neuro.analyses.replication._findings import ReplicationFinding
from hecm_neuro.analyses.stability._section import graded_index
from hecm_neuro.output.page._scope import Scope
from hecm_neuro.output.page._words import fixed, p_value


def replication_sentences(replication: ReplicationFinding, scope: Scope) -> list[str]:
    comparison = replication.comparison
    figures = f"adjusted Rand {graded_index(comparison.adjusted_rand)}, {p_value(comparison.p_value)}"
    verdicts = {
        "same_scans": "This is no replication, nor even a retest, since the scans are not new.",
        "untestable": (
            f"Whether the clusters replicate (adjusted Rand {graded_index(comparison.adjusted_rand)}) cannot be "
            "tested, since there are too few ways to shuffle them among persons."
        ),
        "replicates": f"The clusters replicate ({figures}), and both cohorts pass the test for groups.",
        "same_split": (
            f"The same split comes back ({figures}), but not both cohorts pass the test for groups, so it may be one "
            "cut through a continuum."
        ),
        "above_chance_only": f"The clusters do not replicate ({figures}), though they agree more than chance would.",
        "at_chance": f"The clusters do not replicate ({figures}).",
    }
    sentences = [
        verdicts[replication.verdict],
        f"Clustered afresh, {comparison.misclassified} of {scope.n_clustered} {scope.unit} are not in the cluster that "
        "the saved model predicts.",
    ]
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

"""Whether the clusters replicate."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.clusters import ClusterFindings, Groups, Repeats
from hecm_neuro.analyses.columns import confounds_of
from hecm_neuro.analyses.replication._agreement import Replication
from hecm_neuro.analyses.replication._compute import ReplicationResult
from hecm_neuro.analyses.replication._continua import ScoreReplication
from hecm_neuro.output.page import Anonymity, Counts, counts_of
from hecm_neuro.search import MIN_GROUP_SIZE, SMALLEST_GROUP_SHARE
from hecm_neuro.study import ColumnName, StudyRecord, keys_of, shown_name

# "same_split" agrees as well as "replicates" does, but a cohort has no distinct groups, so it may be a mere cut.
# "above_chance_only" agrees more than shuffles do, and too little to replicate.
# "untestable" has too few persons to shuffle. In "one_sided" the saved model puts everyone, or all but too few to be a
# group, in one cluster. "same_scans" is no replication at all: most scans are the saved run's.
# With "one_cluster", the saved run did not divide its cohort.
ReplicationVerdict = Literal[
    "one_cluster", "untestable", "one_sided", "same_scans", "replicates", "same_split", "above_chance_only", "at_chance"
]
# Scans that the saved run clustered come back by construction. Beyond this share of them there is no
# verdict; below it they cannot carry a cohort of strangers over the mark for a replication.
MOST_SAME_SCANS_SHARE = 0.25


@dataclass(frozen=True)
class ReplicationFinding:
    """This cohort's clusters against those that a saved model predicts for it."""

    comparison: Replication
    verdict: ReplicationVerdict
    confusion: Counts | None  # Of the predicted clusters by the cohort's own.
    absent_clusters: tuple[int, ...]  # Those of the saved model that it gives too few scans to be a group.
    shows_figures: bool  # Not if they would give away a small cell of that table.
    scores: tuple[tuple[ScoreReplication, tuple[ColumnName, ...]], ...]  # Under their shown names, with confounds.
    groups: Groups
    repeats: Repeats | None


def _verdict(comparison: Replication, n_scans: int, groups: Groups) -> ReplicationVerdict:
    if comparison.n_same_scans > MOST_SAME_SCANS_SHARE * n_scans:
        return "same_scans"
    if len(comparison.confusion[0]) == 1:
        return "one_cluster"
    n_outside_largest = n_scans - max(map(sum, zip(*comparison.confusion, strict=True)))
    if n_outside_largest < max(MIN_GROUP_SIZE, SMALLEST_GROUP_SHARE * n_scans) and not comparison.agrees:
        return "one_sided"
    if not comparison.testable:
        return "untestable"
    if comparison.p_value > SIGNIFICANCE_LEVEL:
        return "at_chance"
    if not comparison.agrees:
        return "above_chance_only"
    return "replicates" if comparison.original_verdict == "distinct" and groups.distinct else "same_split"


def _with_confounds(record: StudyRecord, score: ScoreReplication) -> tuple[ScoreReplication, tuple[ColumnName, ...]]:
    confounds = confounds_of(record, keys_of(record, score.outcome)[-1], score.within_persons)
    return replace(score, outcome=shown_name(record, score.outcome)), confounds


def conclude(record: StudyRecord, result: ReplicationResult, clusters: ClusterFindings) -> ReplicationFinding | None:
    """None unless the results are those of `replicate`."""
    if result.replication is None:
        return None
    return ReplicationFinding(
        comparison=result.replication,
        verdict=_verdict(result.replication, record.n_subjects, clusters.groups),
        confusion=counts_of(record.assignments["predicted"], record.assignments["cluster"]),
        absent_clusters=tuple(np.flatnonzero(np.sum(result.replication.confusion, axis=0) < MIN_GROUP_SIZE).tolist()),
        shows_figures=True,
        scores=tuple(_with_confounds(record, score) for score in result.replication.outcomes),
        groups=clusters.groups,
        repeats=clusters.repeats,
    )


def anonymise(finding: ReplicationFinding, anonymity: Anonymity) -> ReplicationFinding:
    """`confusion` stands for the comparison's own table."""
    comparison = replace(finding.comparison, confusion=[])
    return replace(
        finding,
        comparison=comparison,
        confusion=anonymity.counts_by_cluster("predicted"),
        shows_figures=not anonymity.has_small_cell("predicted"),
    )

"""Whether the clusters replicate."""

from dataclasses import dataclass
from typing import Literal

from hecm_neuro._vocabulary import REPLICATION_RAND, SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.replication._agreement import Replication
from hecm_neuro.results._results import Results

# "same_split" agrees as well as "replicates" does, but a cohort has no distinct groups, so it may be a mere cut.
# "above_chance_only" agrees more than shuffles do, and too little to replicate.
# "untestable" agrees well, but has too few persons to shuffle. "same_scans" is no replication at all: most scans are
# the saved run's.
ReplicationVerdict = Literal["untestable", "same_scans", "replicates", "same_split", "above_chance_only", "at_chance"]
# Scans that the saved run clustered come back by construction. Beyond this share of them there is no
# verdict; below it they cannot carry a cohort of strangers over the mark for a replication.
MOST_SAME_SCANS_SHARE = 0.25


@dataclass(frozen=True)
class ReplicationFinding:
    """This cohort's clusters against those that a saved model predicts for it."""

    comparison: Replication
    verdict: ReplicationVerdict


def _replication_verdict(comparison: Replication, both_distinct: bool) -> ReplicationVerdict:
    if comparison.p_value > SIGNIFICANCE_LEVEL:
        return "at_chance"
    if not comparison.agrees:
        return "above_chance_only"
    return "replicates" if both_distinct else "same_split"


def judge_replication(results: Results) -> ReplicationFinding | None:
    """None unless the results are those of `replicate`."""
    comparison = results.replication
    if comparison is None:
        return None
    if comparison.n_same_scans > MOST_SAME_SCANS_SHARE * results.n_subjects:
        return ReplicationFinding(comparison, "same_scans")
    if not comparison.testable and comparison.adjusted_rand >= REPLICATION_RAND:
        return ReplicationFinding(comparison, "untestable")
    both_distinct = comparison.original_verdict == results.evidence.verdict == "distinct"
    return ReplicationFinding(comparison, _replication_verdict(comparison, both_distinct))

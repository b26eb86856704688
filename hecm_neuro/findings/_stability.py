"""Whether the clusters come back: in subsamples, in other windows, and in another cohort."""

from dataclasses import dataclass
from itertools import compress
from typing import Literal

from hecm_neuro._vocabulary import REPLICATION_RAND, SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.replication._agreement import Replication
from hecm_neuro.analyses.stability._resampling import Stability
from hecm_neuro.findings._thresholds import (
    MODERATELY_STABLE_JACCARD,
    MOST_SAME_SCANS_SHARE,
    PARTLY_SAME_CLUSTERS_RAND,
    SAME_CLUSTERS_RAND,
    STABLE_JACCARD,
)
from hecm_neuro.results._results import Results

# "same_split" agrees as well as "replicates" does, but a cohort has no distinct groups, so it may be a mere cut.
# "above_chance_only" agrees more than shuffles do, and too little to replicate.
# "untestable" agrees well, but has too few persons to shuffle. "same_scans" is no replication at all: most scans are
# the saved run's.
ReplicationVerdict = Literal["untestable", "same_scans", "replicates", "same_split", "above_chance_only", "at_chance"]


@dataclass(frozen=True)
class ClusterStability:
    """A cluster's mean Jaccard index with its match in subsamples."""

    jaccard: float
    grade: Literal["stable", "moderate", "unstable"]


@dataclass(frozen=True)
class Likeness:
    """The adjusted Rand index of two partitions."""

    rand: float
    grade: Literal["same", "partly_same", "different"]


@dataclass(frozen=True)
class StabilityFindings:
    """The checks within the cohort. One that was not run is None."""

    resampling: Stability
    clusters: tuple[ClusterStability, ...]
    weakest: ClusterStability  # Of those that have subjects.
    halves: Likeness | None
    one_window: Likeness | None
    one_window_is_average: bool
    shuffled_windows: Likeness | None

    @property
    def order_matters_little(self) -> bool:
        """Whether the same clusters come from windows in any order."""
        return self.shuffled_windows is not None and self.shuffled_windows.grade == "same"


@dataclass(frozen=True)
class ReplicationFinding:
    """This cohort's clusters against those that a saved model predicts for it."""

    comparison: Replication
    verdict: ReplicationVerdict


def _cluster_stability(jaccard: float) -> ClusterStability:
    if jaccard >= STABLE_JACCARD:
        return ClusterStability(jaccard, "stable")
    if jaccard >= MODERATELY_STABLE_JACCARD:
        return ClusterStability(jaccard, "moderate")
    return ClusterStability(jaccard, "unstable")


def _likeness(rand: float | None) -> Likeness | None:
    if rand is None:
        return None
    if rand >= SAME_CLUSTERS_RAND:
        return Likeness(rand, "same")
    if rand >= PARTLY_SAME_CLUSTERS_RAND:
        return Likeness(rand, "partly_same")
    return Likeness(rand, "different")


def judge_stability(results: Results) -> StabilityFindings | None:
    """None for one cluster."""
    resampling = results.stability
    if resampling is None:
        return None
    checks = results.window_checks
    return StabilityFindings(
        resampling=resampling,
        clusters=tuple(map(_cluster_stability, resampling.clusters)),
        weakest=_cluster_stability(min(compress(resampling.clusters, results.cluster_sizes))),
        halves=_likeness(results.halves),
        one_window=_likeness(checks.one_window) if checks else None,
        one_window_is_average=checks is not None and checks.one_window_is_average,
        shuffled_windows=_likeness(checks.shuffled) if checks else None,
    )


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

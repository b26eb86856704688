"""Whether there are groups, and how the clusters stand to them."""

from dataclasses import dataclass
from typing import Literal

from hecm_neuro.findings._thresholds import BETWEEN_GROUPS_SCORE, NO_GAP_SHARE
from hecm_neuro.results import Results
from hecm_neuro.search import Evidence

# Why several clusters should not be read as so many groups:
#   "cut"              the test found no groups;
#   "not_tested"       the clusters are not the split that the test was about;
#   "fewer_supported"  the test passed, but for fewer groups than there are clusters.
Caveat = Literal["cut", "not_tested", "fewer_supported"]


@dataclass(frozen=True)
class Groups:
    """The test's verdict, and the clusters beside it."""

    evidence: Evidence
    tested: bool
    searched_a_sample: bool
    sizes: tuple[int, ...]  # Of the clusters that have subjects.
    count_was_chosen: bool  # From the data, and not by the user.
    from_search: bool  # The search gave the clusters, and not the likelihood's start.
    caveat: Caveat | None
    n_in_gap: int | None  # How many lie between distinct groups, if they are so many that it may be a gradient.

    @property
    def several(self) -> bool:
        """Whether there is more than one cluster to compare with anything."""
        return len(self.sizes) > 1

    @property
    def distinct(self) -> bool:
        return self.evidence.verdict == "distinct"


def _caveat(evidence: Evidence, n_clusters: int, tested: bool, from_search: bool) -> Caveat | None:
    if n_clusters == 1:
        return None
    if evidence.verdict == "none":
        return "cut"
    if tested and not from_search:
        return "not_tested"
    if evidence.verdict == "distinct" and evidence.n_distinct < n_clusters:
        return "fewer_supported"
    return None


def _crowd_in_gap(results: Results) -> int | None:
    """The number of subjects whose held-out score is near zero, if they fill the gap between the groups."""
    if "score" not in results.assignments:
        return None
    in_gap = results.assignments["score"].abs() < BETWEEN_GROUPS_SCORE
    return int(in_gap.sum()) if in_gap.mean() >= NO_GAP_SHARE else None


def judge_groups(results: Results) -> Groups:
    evidence = results.evidence
    sizes = tuple(size for size in results.cluster_sizes if size)
    tested = evidence.p_value is not None
    from_search = bool(results.fit.views)
    return Groups(
        evidence=evidence,
        tested=tested,
        searched_a_sample=evidence.n_searched < results.n_subjects,
        sizes=sizes,
        count_was_chosen=results.settings.fitting.clusters == "auto",
        from_search=from_search,
        caveat=_caveat(evidence, len(sizes), tested, from_search),
        n_in_gap=_crowd_in_gap(results) if from_search and evidence.verdict == "distinct" else None,
    )

"""Whether there are groups, and how the clusters stand to them."""

from dataclasses import dataclass
from typing import Literal

from hecm_neuro.analyses.clusters._bound import Bound, bound_of
from hecm_neuro.analyses.clusters._result import ClustersResult
from hecm_neuro.search import AVERAGE, Evidence
from hecm_neuro.study import FitSettings, StudyRecord

# Why several clusters should not be read as so many groups:
#   "cut"              the test found no groups;
#   "tentative"        the verdict is borderline;
#   "not_tested"       the clusters are not the split that the test was about;
#   "fewer_supported"  the test passed, but for fewer groups than there are clusters.
Caveat = Literal["cut", "tentative", "not_tested", "fewer_supported"]
# What set the number of clusters. Under `auto` it is the test for groups, or else BIC, or a "fallback" where the test
# was to choose and could not be run. A replication takes the number of the "saved_model".
CountSource = Literal["user", "default", "saved_model", "test", "bic", "fallback"]
# The test's guard against gradients looks only at axes that far outweigh the rest (docs/method.md, "The test"),
# and releases up to 1.1.0 had none. A gradient leaves subjects in the middle, where groups leave a gap.
# Held-out scores are -1 and 1 at the centres of two clusters, so this band is the middle two fifths between them.
BETWEEN_GROUPS_SCORE = 0.4
# From this share of subjects in that band, the summary warns. Real groups have a few strays there, so a lower share
# would cast doubt on them, and a higher one would let more gradients by. It is a judgement: how many gradients it
# catches has not been measured.
NO_GAP_SHARE = 0.08


@dataclass(frozen=True)
class Groups:
    """The test's verdict, and the clusters beside it."""

    evidence: Evidence
    tested: bool
    searched_a_sample: bool
    sizes: tuple[int, ...]  # Of the clusters that have subjects.
    n_empty: int  # The model's other clusters.
    count_source: CountSource
    count_at_limit: bool  # `auto` stopped because it tries no more, and not because the data asked for no more.
    from_search: bool  # The search gave the clusters, and not the likelihood's start.
    caveat: Caveat | None
    bound: Bound | None
    n_in_gap: int | None  # How many lie between distinct groups, if they are so many that it may be a gradient.

    @property
    def several(self) -> bool:
        """Whether there is more than one cluster to compare with anything."""
        return len(self.sizes) > 1

    @property
    def cuts_a_gradient(self) -> bool:
        """Whether the best split of average connectivity follows a strong axis, along which it leaves no gap."""
        return any(trial.along_gradient and trial.view == AVERAGE.name for trial in self.evidence.trials)

    @property
    def distinct(self) -> bool:
        return self.evidence.verdict == "distinct"

    @property
    def are_a_cut(self) -> bool:
        """Whether there are clusters but no groups, so that what describes them is no finding."""
        return self.caveat == "cut"

    @property
    def caveat_of_figures(self) -> str:
        if self.are_a_cut:
            return "The clusters are a cut through the cohort, and no groups."
        are_groups = self.distinct and not self.caveat
        return "" if are_groups or not self.several else "The clusters are not established as groups."


def _caveat(evidence: Evidence, n_clusters: int, tested: bool, from_search: bool) -> Caveat | None:
    if n_clusters == 1:
        return None
    if evidence.verdict == "none":
        return "cut"
    if tested and not from_search:
        return "not_tested"
    if evidence.verdict == "distinct" and evidence.n_distinct < n_clusters:
        return "fewer_supported"
    return "tentative" if evidence.verdict == "borderline" else None


def _count_source(record: StudyRecord, result: ClustersResult, tested: bool, from_search: bool) -> CountSource:
    if record.is_replication:
        return "saved_model"
    if record.settings.fitting.clusters != "auto":
        return "default" if record.settings.fitting.clusters == FitSettings().clusters else "user"
    curve = result.fit.selection.get("n_clusters")
    if curve is None or (len(curve.values) == 1 and curve.chosen > 1):
        return "fallback"
    if not from_search:
        return "bic"
    return "test" if tested else "fallback"


def _count_at_limit(result: ClustersResult, source: CountSource) -> bool:
    if source not in ("test", "bic"):
        return False
    curve = result.fit.selection["n_clusters"]
    # A limit of one cluster leaves nothing to choose among, and is not marked as the edge of a grid.
    return curve.at_edge or len(curve.values) == 1


def _crowd_in_gap(record: StudyRecord, result: ClustersResult) -> int | None:
    """The number of subjects whose held-out score is near zero, if they fill the gap between the groups.

    States are found in the differences within each person, so a gap between persons is not expected of them. A large
    cohort's test is of the gap itself.
    """
    if "score" not in record.assignments or result.evidence.within_persons or result.evidence.n_confirming:
        return None
    in_gap = record.assignments["score"].abs() < BETWEEN_GROUPS_SCORE
    return int(in_gap.sum()) if in_gap.mean() >= NO_GAP_SHARE else None


def judge_groups(record: StudyRecord, result: ClustersResult) -> Groups:
    evidence = result.evidence
    sizes = tuple(size for size in result.cluster_sizes if size)
    tested = evidence.p_value is not None
    from_search = bool(result.fit.views)
    count_source = _count_source(record, result, tested, from_search)
    return Groups(
        evidence=evidence,
        tested=tested,
        searched_a_sample=evidence.n_searched < record.n_subjects,
        sizes=sizes,
        n_empty=result.n_clusters - len(sizes),
        count_source=count_source,
        count_at_limit=_count_at_limit(result, count_source),
        from_search=from_search,
        caveat=_caveat(evidence, len(sizes), tested, from_search),
        bound=bound_of(record, evidence),
        n_in_gap=_crowd_in_gap(record, result) if from_search and evidence.verdict == "distinct" else None,
    )

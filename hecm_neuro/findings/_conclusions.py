"""What a run concludes. It is cheap to compute, describes no single subject, and is all that the summary needs."""

from dataclasses import dataclass

from hecm_neuro.analyses.clusters._groups import Groups, judge_groups
from hecm_neuro.analyses.clusters._repeats import Repeats, judge_repeats
from hecm_neuro.analyses.columns._followed import Followed, judge_followed
from hecm_neuro.analyses.labels._differences import LabelVerdict, judge_label_differences
from hecm_neuro.analyses.labels._match import Labels, judge_labels
from hecm_neuro.analyses.replication._findings import ReplicationFinding, judge_replication
from hecm_neuro.analyses.stability._findings import StabilityFindings, judge_stability
from hecm_neuro.output.page._scope import Scope, scope_of
from hecm_neuro.results._results import Results


@dataclass(frozen=True)
class Conclusions:
    """An answer to each of the page's questions, or None where a question does not arise."""

    scope: Scope
    groups: Groups
    repeats: Repeats | None
    labels: Labels | None
    label_differences: LabelVerdict | None
    followed: Followed
    stability: StabilityFindings | None
    replication: ReplicationFinding | None


def conclude(results: Results) -> Conclusions:
    """Hold a run's statistics against their thresholds."""
    groups = judge_groups(results)
    return Conclusions(
        scope=scope_of(results),
        groups=groups,
        repeats=judge_repeats(results, groups),
        labels=judge_labels(results, groups),
        label_differences=judge_label_differences(results),
        followed=judge_followed(results, groups),
        stability=judge_stability(results),
        replication=judge_replication(results),
    )

"""What a run concludes. It is cheap to compute, describes no single subject, and is all that the summary needs."""

from dataclasses import dataclass
from typing import Literal

from hecm_neuro._vocabulary import ID
from hecm_neuro.findings._followed import Followed, judge_followed
from hecm_neuro.findings._groups import Groups, judge_groups
from hecm_neuro.findings._label_differences import LabelVerdict, judge_label_differences
from hecm_neuro.findings._labels import Labels, judge_labels
from hecm_neuro.findings._persons import Repeats, judge_repeats
from hecm_neuro.findings._stability import ReplicationFinding, StabilityFindings, judge_replication, judge_stability
from hecm_neuro.results._results import Results
from hecm_neuro.study._columns import ColumnName, column_name, persons_of


@dataclass(frozen=True)
class Scope:
    """Whom the conclusions are about, and what was removed from their data first."""

    n_clustered: int
    unit: Literal["subjects", "scans"]  # What was clustered: scans, if a person can have several.
    n_persons: int
    may_be_families: bool  # --person joined several ids, which may be of one person or of one family.
    simulated: bool
    reference: str | None  # The label of a group that was set aside.
    reference_is_named: bool  # If not, `reference` only stands in for the label of a few persons.
    adjusted_for: tuple[ColumnName, ...]

    @property
    def has_repeats(self) -> bool:
        return self.n_persons < self.n_clustered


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


def _scope(results: Results) -> Scope:
    fitting = results.settings.fitting
    persons = persons_of(results.assignments)
    return Scope(
        n_clustered=results.n_subjects,
        unit="scans" if "scan" in results.assignments else "subjects",
        n_persons=persons.nunique(),
        may_be_families=bool(results.assignments[ID].groupby(persons).nunique().max() > 1),
        simulated=results.cohort.kind == "simulated",
        reference=fitting.reference,
        reference_is_named=True,
        adjusted_for=tuple(column_name(results, key) for key in fitting.adjust),
    )


def conclude(results: Results) -> Conclusions:
    """Hold a run's statistics against their thresholds."""
    groups = judge_groups(results)
    return Conclusions(
        scope=_scope(results),
        groups=groups,
        repeats=judge_repeats(results, groups),
        labels=judge_labels(results, groups),
        label_differences=judge_label_differences(results),
        followed=judge_followed(results, groups),
        stability=judge_stability(results),
        replication=judge_replication(results),
    )

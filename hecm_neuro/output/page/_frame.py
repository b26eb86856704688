"""What a page says of the study itself, around the analyses' sections. Every section may read it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hecm_neuro.cohort import Exclusion
from hecm_neuro.output.page._anonymity import Anonymity
from hecm_neuro.output.page._cohort import CohortFacts, SubjectRecords, describe_cohort, subject_records
from hecm_neuro.output.page._scope import Scope, scope_of
from hecm_neuro.output.page._small_groups import FEWEST_DESCRIBED
from hecm_neuro.study import StudyRecord

_UNNAMED_REFERENCE = "reference"
_POOLED_REASON = "reasons that are not shown"
# The option with its value, as a shell's word and as a literal of Python.
_REFERENCE_FLAG = re.compile(r"""--reference[ =](?:'[^']*'|"'"|\S)+|'--reference=(?:[^']|'"'"')*'""")
_REFERENCE_ARGUMENT = re.compile(r"""reference=(?:'(?:\\.|[^'])*'|"(?:\\.|[^"])*"|[^,)]+)""")


@dataclass(frozen=True, kw_only=True, eq=False)
class Frame:
    """No field has a default. `anonymous_frame` names them all, so a new one must be given its anonymous form there."""

    scope: Scope
    cohort: CohortFacts
    subjects: SubjectRecords | None  # None on an anonymous page.
    command: str
    versions: dict[str, str]
    edge_threshold: float | None  # The |z| from which the user wants graphs to show an edge.

    @property
    def anonymous(self) -> bool:
        return self.subjects is None


def frame_of(record: StudyRecord, edge_threshold: float | None) -> Frame:
    """The frame in full. It names subjects."""
    return Frame(
        scope=scope_of(record),
        cohort=describe_cohort(record),
        subjects=subject_records(record),
        command=record.settings.command,
        versions=record.versions,
        edge_threshold=edge_threshold,
    )


def _common_reasons(exclusions: Sequence[Exclusion]) -> tuple[tuple[str, int], ...]:
    """The number left out for each reason, with the reasons that few persons share as one."""
    cases = {(exclusion.reason, exclusion.participant_id) for exclusion in exclusions}
    n_persons = Counter(reason for reason, _ in cases)
    reasons = [exclusion.reason for exclusion in exclusions]
    counts = Counter(reason if n_persons[reason] >= FEWEST_DESCRIBED else _POOLED_REASON for reason in reasons)
    return tuple(counts.most_common())


def _anonymous_cohort(cohort: CohortFacts, exclusions: Sequence[Exclusion]) -> CohortFacts:
    return replace(
        cohort,
        atlas="" if "." in cohort.atlas else cohort.atlas,  # A file's name may be a subject's.
        dropped_regions=tuple((name, None) for name, _ in cohort.dropped_regions),
        cropping=replace(cohort.cropping, lengths=None) if cohort.cropping else None,
        exclusions=_common_reasons(exclusions),
    )


def anonymous_frame(frame: Frame, record: StudyRecord, anonymity: Anonymity) -> Frame:
    """The frame without ids, rows, warnings, paths, and the label of a small reference group."""
    scope = frame.scope
    command = record.settings.anonymous_command
    if anonymity.hides_reference:
        scope = replace(scope, reference=_UNNAMED_REFERENCE, reference_is_named=False)
        command = _REFERENCE_ARGUMENT.sub("reference=...", _REFERENCE_FLAG.sub("--reference LABEL", command))
    return Frame(
        scope=scope,
        cohort=_anonymous_cohort(frame.cohort, record.cohort.exclusions),
        subjects=None,
        command=command,
        versions=frame.versions,
        edge_threshold=frame.edge_threshold,
    )

"""Which confounds of the labels the summary names, and which of them can be adjusted for."""

from dataclasses import dataclass, replace

from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.columns import ColumnFindings, Link, effect_of
from hecm_neuro.analyses.labels._result import LabelsResult
from hecm_neuro.study import ColumnName, StudyRecord, column_name, is_also_label, shown_name


@dataclass(frozen=True)
class Confounding:
    """What else tells the labelled groups apart. No column is in two of `complete`, `adjusted` and `unadjusted`."""

    label: str  # Its column, as it is shown.
    complete: tuple[ColumnName, ...]  # Each determines the label.
    adjusted: tuple[ColumnName, ...]
    unadjusted: tuple[Link, ...]  # The usual confounds first, so that symptoms do not bury them.
    to_adjust: tuple[ColumnName, ...]

    @property
    def suspects(self) -> list[ColumnName]:
        """What a difference between the labels may be due to."""
        return [*self.complete, *(link.column for link in self.unadjusted if link.column.is_usual_confound)]

    def anonymous(self) -> "Confounding":
        """An effect would give the counts of a table that may have small cells."""
        return replace(self, unadjusted=tuple(Link(link.column) for link in self.unadjusted))


def judge_confounding(record: StudyRecord, result: LabelsResult, columns: ColumnFindings) -> Confounding:
    """Motion and site count without correction, since they are the first things that a reviewer asks about."""
    screened = result.label_confounds or []
    always_tested = result.label_test.confounds if result.label_test else []
    associations = {confound.association.name: confound.association for confound in screened}
    for association in always_tested:
        if association.p_value <= SIGNIFICANCE_LEVEL and not is_also_label(record, association.name):
            associations.setdefault(association.name, association)
    complete = [confound.association.name for confound in screened if confound.is_complete]
    partial = [key for key in associations if key not in complete]
    adjusted = record.settings.fitting.adjust
    links = [Link(column_name(record, key), effect_of(associations[key])) for key in partial if key not in adjusted]
    return Confounding(
        label=shown_name(record, str(record.cohort.label_name)),
        complete=tuple(column_name(record, key) for key in complete),
        adjusted=tuple(column_name(record, key) for key in partial if key in adjusted),
        unadjusted=tuple(sorted(links, key=lambda link: not link.column.is_usual_confound)),
        to_adjust=tuple(column_name(record, key) for key in partial if key in columns.advisable),
    )

"""Which confounds of the labels the summary names, and which of them can be adjusted for."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.columns import (
    Association,
    ColumnFindings,
    Link,
    Pattern,
    effect_of,
    hidden_patterns,
    unevenness,
)
from hecm_neuro.analyses.labels._confounds import Extent
from hecm_neuro.analyses.labels._result import LabelsResult
from hecm_neuro.search import MIN_GROUP_SIZE
from hecm_neuro.study import (
    ColumnName,
    StudyRecord,
    column_name,
    is_also_label,
    persons_of,
    restates_abide_diagnosis,
    scans_with_columns,
    shown_name,
)

_LEAST_Z_OF_LOSSES = 2.3  # Equal rates of exclusion pass it in one cohort of a hundred. No p-value is printed.
_FEWEST_FAMILIES = 6  # Categories that each have one label may be families, if they are so many and are no sites.
_LARGEST_FAMILY = 5  # On average. Larger categories are scanners or batches.


@dataclass(frozen=True)
class Losses:
    """The label that the quality rules cost the largest share of its persons."""

    label: str
    counts: tuple[int, int, int, int] | None  # Its persons lost and read, and the others'. None on an anonymous page.


@dataclass(frozen=True)
class Confounding:
    """What else tells the labelled groups apart. No column is in two of `complete`, `adjusted` and `unadjusted`."""

    label: str  # Its column, as it is shown.
    complete: dict[ColumnName, Extent]  # Each determines the label, or one of its groups.
    maybe_families: ColumnName | None  # One of those.
    adjusted: tuple[ColumnName, ...]
    unadjusted: tuple[Link, ...]  # The usual confounds first, so that symptoms do not bury them.
    patterns: tuple[Pattern, ...]
    to_adjust: tuple[ColumnName, ...]
    suspects: tuple[ColumnName, ...]  # What a difference between the labels may be due to.
    losses: Losses | None  # If they are uneven.

    def anonymous(self) -> "Confounding":
        """An effect would give the counts of a table that may have small cells."""
        losses = self.losses and replace(self.losses, counts=None)
        return replace(self, unadjusted=tuple(Link(link.column) for link in self.unadjusted), losses=losses)


def _uneven_losses(record: StudyRecord) -> Losses | None:
    scans = scans_with_columns(record, with_reference=True).dropna(subset="label")
    kept = [str(label) for _, label in dict.fromkeys(zip(persons_of(scans), scans["label"], strict=True))]
    lost = [label for label, count in record.cohort.lost_by_label.items() for _ in range(count)]
    labels = pd.Series([*kept, *lost])
    is_lost = pd.Series(labels.index >= len(kept))
    if unevenness(pd.factorize(labels)[0], is_lost.to_numpy(int), np.arange(len(labels))) < _LEAST_Z_OF_LOSSES:
        return None
    label = is_lost.groupby(labels).mean().idxmax()
    own, others = is_lost[labels == label], is_lost[labels != label]
    if own.sum() < MIN_GROUP_SIZE:  # The test's approximation fails for so few.
        return None
    return Losses(str(label), (int(own.sum()), len(own), int(others.sum()), len(others)))


def _maybe_families(record: StudyRecord, complete: list[str]) -> ColumnName | None:
    categories = (
        record.participants.filter(complete).drop(columns="site", errors="ignore").select_dtypes(exclude="number")
    )
    fewest = max(_FEWEST_FAMILIES, len(categories) / _LARGEST_FAMILY)
    keys = (key for key, values in categories.items() if values.nunique() >= fewest)
    return None if "person" in record.assignments else next((column_name(record, str(key)) for key in keys), None)


def _associations(record: StudyRecord, result: LabelsResult, outcomes: Collection[str]) -> dict[str, Association]:
    """What goes with the labels, by its key. An outcome is meant to, and so is no confound.

    Motion and site count without correction, since they are the first things that a reviewer asks about.
    """
    associations = {confound.association.name: confound.association for confound in result.label_confounds or []}
    for association in result.label_test.confounds if result.label_test else []:
        if association.p_value <= SIGNIFICANCE_LEVEL and not is_also_label(record, association.name):
            associations.setdefault(association.name, association)
    return {key: association for key, association in associations.items() if key not in outcomes}


def _patterns(record: StudyRecord, known: Collection[str]) -> tuple[Pattern, ...]:
    label_name = column_name(record, "label").name
    of_diagnosis = [column.key for column in record.cohort.columns if restates_abide_diagnosis(column.name, label_name)]
    return hidden_patterns(record, "label", [*known, *of_diagnosis])


def _followed_in_one_group(columns: ColumnFindings) -> list[ColumnName]:
    """What the clusters follow and only one group has, such as a drug."""
    of_one_group = [
        each for gap, lacking in columns.gaps.items() if gap.by and gap.by.role == "label" for each in lacking
    ]
    return [link.column for link in columns.followed.by_clusters.named if link.column in of_one_group]


def judge_confounding(record: StudyRecord, result: LabelsResult, columns: ColumnFindings) -> Confounding:
    associations = _associations(record, result, columns.outcomes)
    extents = {confound.association.name: confound.determines for confound in result.label_confounds or []}
    complete = {key: extents[key] for key in associations if extents.get(key, "none") != "none"}
    partial = [key for key in associations if key not in complete]
    adjusted = record.settings.fitting.adjust
    links = [Link(column_name(record, key), effect_of(associations[key])) for key in partial if key not in adjusted]
    links.sort(key=lambda link: not link.column.is_usual_confound)
    patterns = _patterns(record, [*associations, *columns.outcomes])
    suspects = [
        *(column_name(record, key) for key in complete),
        *(link.column for link in links),
        *(column for pattern in patterns for column in pattern),
        *_followed_in_one_group(columns),
    ]
    return Confounding(
        label=shown_name(record, str(record.cohort.label_name)),
        complete={column_name(record, key): extent for key, extent in complete.items()},
        maybe_families=_maybe_families(record, list(complete)),
        adjusted=tuple(column_name(record, key) for key in partial if key in adjusted),
        unadjusted=tuple(links),
        patterns=patterns,
        to_adjust=tuple(column_name(record, key) for key in partial if key in columns.advisable),
        suspects=tuple(dict.fromkeys(suspects)),
        losses=_uneven_losses(record),
    )

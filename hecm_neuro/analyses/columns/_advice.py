"""Which column to adjust for. The advised command must run, and must not remove what the user set out to study."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hecm_neuro.analyses.columns._alike import outcome_keys, restates
from hecm_neuro.analyses.columns._result import ColumnsResult
from hecm_neuro.connectivity import most_covariates
from hecm_neuro.study import (
    ColumnName,
    StudyRecord,
    column_name,
    column_values,
    is_also_label,
    persons_of,
    restates_abide_diagnosis,
)

_MOST_MISSING_SHARE = 0.1  # Nothing is removed from a scan without a value, and the labels' test leaves it out.


def _degrees_of_freedom(values: pd.Series) -> int:
    return 1 if pd.api.types.is_numeric_dtype(values) else values.nunique() - 1


def studied_keys(record: StudyRecord, result: ColumnsResult) -> list[str]:
    """Those of the label and the outcomes."""
    return [*record.participants.filter(["label"]), *outcome_keys(record, result)]


def can_be_advised(record: StudyRecord, result: ColumnsResult, key: str) -> bool:
    adjusted = record.settings.fitting.adjust
    studied = studied_keys(record, result)
    if (
        key in (*adjusted, *studied)
        or is_also_label(record, key)
        or restates_abide_diagnosis(column_name(record, key).name, column_name(record, "label").name)
        or key not in {*record.participants, *record.assignments}
    ):
        return False
    values = column_values(record, key)
    is_refused = (
        any(column.problem for column in record.cohort.columns if column.key == key)
        or "," in column_name(record, key).as_option  # It would part the option's list.
        or (key == "motion" and values.min() < 0)
        or sum(_degrees_of_freedom(column_values(record, each)) for each in (*adjusted, key))
        > most_covariates(record.n_subjects)
    )
    if is_refused or values.nunique() < 2 or values.isna().mean() > _MOST_MISSING_SHARE:
        return False
    persons = persons_of(record.assignments)
    return not any(restates(values, column_values(record, other), persons) for other in studied)


def _explained(record: StudyRecord, result: ColumnsResult, key: str) -> float:
    """A column's effect on the clusters, as a share of the most that its kind can have.

    Ranks without ties cannot follow clusters of the shares p more closely than a correlation ratio of sqrt(1 - Σ p³).
    """
    table = result.associations
    tests = table[(table["target"] == "cluster") & (table["column"] == column_name(record, key).name)]
    effect = float(tests["effect"].iloc[0])
    values = column_values(record, key)
    shares = record.assignments["cluster"].value_counts(normalize=True)
    if pd.api.types.is_numeric_dtype(values) and values.nunique() > len(shares):
        return min(effect / np.sqrt(1 - np.sum(shares**3)), 1.0)
    return effect


def column_to_adjust(record: StudyRecord, result: ColumnsResult, followed: Sequence[str]) -> ColumnName | None:
    """Of the columns with these keys, the one that explains the clusters best and can be advised.

    A column that is no usual confound must explain them better than the label and the outcomes do. If not, it may well
    be a symptom of those.
    """
    studied = studied_keys(record, result)
    is_behind_studied = False
    for key in sorted(followed, key=lambda key: (-round(_explained(record, result, key), 2), key not in studied)):
        is_behind_studied |= key in studied
        column = column_name(record, key)
        if (column.is_usual_confound or not is_behind_studied) and can_be_advised(record, result, key):
            return column
    return None

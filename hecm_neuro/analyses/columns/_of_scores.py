"""Which other columns go with a score, and so could account for its link with connectivity."""

from typing import cast

import numpy as np
import pandas as pd

from hecm_neuro.analyses.columns._tests import normal_equivalent
from hecm_neuro.inference import Design, column_space
from hecm_neuro.study import (
    ColumnName,
    StudyRecord,
    column_name,
    keys_of,
    numbers_of,
    persons_of,
    scans_with_columns,
    tested_keys,
)

_LEAST_Z = 2.0  # Each confound passes it by chance once in forty. No p-value is printed.


def _linear_link(score: pd.Series, other: pd.Series, persons: pd.Series, within_persons: bool) -> float:
    """The z-score of n R^2, as chi-square, for the score's ranks on a number's ranks or a category's indicators."""
    is_known = score.notna() & other.notna()
    other = other[is_known]
    if other.nunique() < 2:
        return 0.0
    coded = other.rank() if pd.api.types.is_numeric_dtype(other) else pd.get_dummies(other)
    design = Design(np.zeros((len(other), 0)), pd.factorize(persons[is_known])[0], within_persons)
    ranks = design.residuals(score[is_known].rank().to_numpy())
    basis = column_space(design.residuals(np.column_stack([coded]).astype(float)))
    if not basis.size:
        return 0.0
    explained = np.sum((ranks @ basis) ** 2) / (ranks @ ranks + 1e-12)
    return float(normal_equivalent(design.n_persons * explained, np.array(basis.shape[1])))


def confounds_of(record: StudyRecord, key: str, within_persons: bool) -> tuple[ColumnName, ...]:
    """What goes with the score under this key and was not adjusted for, the strongest first.

    Between persons, the label and the usual confounds count. Within them any column does, such as the session.
    """
    table = scans_with_columns(record, with_reference=True)
    score = cast(pd.Series, numbers_of(table, key))
    passed_over = (*keys_of(record, column_name(record, key).name), *record.settings.fitting.adjust)
    z_scores = {}
    for other in tested_keys(record):
        column = column_name(record, other)
        if other not in passed_over and (within_persons or other == "label" or column.is_usual_confound):
            z_scores[column] = _linear_link(score, table[other], persons_of(table), within_persons)
    return tuple(
        column for column in sorted(z_scores, key=lambda each: -z_scores[each]) if z_scores[column] >= _LEAST_Z
    )

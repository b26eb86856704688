"""Which of the usual confounds go with a score, and so could account for its link with connectivity."""

import numpy as np
import pandas as pd

from hecm_neuro.analyses.columns._tests import normal_equivalent
from hecm_neuro.inference import Design, column_space
from hecm_neuro.study import ColumnName, StudyRecord, column_name, persons_of, scans_with_columns, tested_keys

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
    """The usual confounds that go with the score under this key, between persons or within them, and are still in."""
    table = scans_with_columns(record, with_reference=True)
    keys = [other for other in tested_keys(record) if other not in (key, *record.settings.fitting.adjust)]
    names = {other: column_name(record, other) for other in keys}
    usual = [other for other in keys if names[other].is_usual_confound]
    z_scores = {other: _linear_link(table[key], table[other], persons_of(table), within_persons) for other in usual}
    return tuple(names[other] for other in usual if z_scores[other] >= _LEAST_Z)

"""Columns that say the same thing, such as three measures of head motion. A sentence names only one of them."""

from collections.abc import Sequence

import pandas as pd

from hecm_neuro.analyses.columns._result import ColumnsResult
from hecm_neuro.inference import adjusted_rand, confusion
from hecm_neuro.output.page import FEWEST_DESCRIBED
from hecm_neuro.study import StudyRecord, column_values, role_of

_LEAST_OVERLAP = 0.5  # Of the scans that have the sparser of two columns, the share that must have the other too.
# Two columns say the same thing from this Spearman correlation of numbers, or adjusted Rand index of categories. They
# then share about two thirds of their variance. ABIDE's three measures of head motion correlate at 0.9 or more.
SAME_COLUMN_AGREEMENT = 0.8


def _say_the_same(first: pd.Series, second: pd.Series) -> bool:
    both = first.notna() & second.notna()
    if both.sum() < max(FEWEST_DESCRIBED, _LEAST_OVERLAP * min(first.count(), second.count())):
        return False
    first = first[both]
    second = second[both]
    are_numbers = [pd.api.types.is_numeric_dtype(values) for values in (first, second)]
    if first.nunique() < 2 or second.nunique() < 2 or are_numbers[0] != are_numbers[1]:
        return False
    if all(are_numbers):
        return bool(abs(first.rank().corr(second.rank())) >= SAME_COLUMN_AGREEMENT)
    return adjusted_rand(confusion(pd.factorize(first)[0], pd.factorize(second)[0])) >= SAME_COLUMN_AGREEMENT


def without_repeats(record: StudyRecord, result: ColumnsResult, keys: Sequence[str]) -> list[str]:
    """The columns with these keys, which come strongest first, less those that repeat another.

    The label, the usual covariates and the outcomes always stay, since a reader looks for them by name. Each takes the
    place of the strongest column that repeats it.
    """
    outcomes = set(result.associations.loc[result.associations["family"] == "outcome", "column"])
    outcome_keys = {column.key for column in record.cohort.columns if column.name in outcomes}
    kept = [key for key in keys if role_of(key) or key in outcome_keys]
    stand_ins = []
    for key in keys:
        values = column_values(record, key)
        alike = (other for other in kept if _say_the_same(values, column_values(record, other)))
        stand_in = key if key in kept else next(alike, key)
        if stand_in not in kept:
            kept.append(stand_in)
        stand_ins.append(stand_in)
    return list(dict.fromkeys(stand_ins))

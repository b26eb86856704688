"""Columns that say the same thing, such as three measures of head motion. A sentence names only one of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.columns._result import ColumnsResult
from hecm_neuro.inference import adjusted_rand, confusion
from hecm_neuro.output.page import FEWEST_DESCRIBED
from hecm_neuro.study import StudyRecord, column_name, column_values, keys_of

_LEAST_OVERLAP = 0.5  # Of the scans that have the sparser of two columns, the share that must have the other too.
# Two columns say the same thing from this Spearman correlation of numbers, or adjusted Rand index of categories. They
# then share about two thirds of their variance. ABIDE's three measures of head motion correlate at 0.9 or more.
SAME_COLUMN_AGREEMENT = 0.8

# A column determines another only if it is known for this share of those who have the other. One that only patients
# have would otherwise determine the diagnosis.
_LEAST_KNOWN_SHARE = 0.9


def determines(values: pd.Series, categories: pd.Series, persons: Array | pd.Series) -> bool:
    """Whether each scan's category can be read off its value.

    That holds if a value is always of one category, where most values are shared by several persons. It also holds for
    numbers whose ranges do not overlap between the categories.
    """
    known = (values.notna() & categories.notna()).to_numpy()
    if known.sum() < _LEAST_KNOWN_SHARE * categories.count():
        return False
    codes = np.column_stack([pd.factorize(each[known], sort=True)[0] for each in (values, categories, persons)])
    pairs = np.unique(codes[:, :2], axis=0)  # By rising value.
    n_categories = len(set(pairs[:, 1]))
    if n_categories < 2 or len(set(pairs[:, 0])) < len(pairs):
        return False
    are_shared = len(pairs) < len(np.unique(codes, axis=0)) / 2
    are_in_ranges = np.count_nonzero(np.diff(pairs[:, 1])) < n_categories
    return bool(are_shared or (are_in_ranges and pd.api.types.is_numeric_dtype(values)))


def restates(first: pd.Series, second: pd.Series, persons: Array | pd.Series) -> bool:
    """Whether to adjust for one of two columns would remove the other, or most of it."""
    pairs = ((first, second), (second, first))
    onto_categories = (pair for pair in pairs if not pd.api.types.is_numeric_dtype(pair[1]) or pair[1].nunique() == 2)
    return _say_the_same(first, second) or any(determines(*pair, persons) for pair in onto_categories)


def outcome_keys(record: StudyRecord, result: ColumnsResult) -> list[str]:
    names = result.associations.loc[result.associations["family"] == "outcome", "column"].unique()
    return [keys_of(record, name)[-1] for name in names]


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

    The usual confounds and the outcomes always stay, since a reader looks for them by name. Each takes the place of the
    strongest column that repeats it. The label stays and takes nobody's place, since what repeats it may be a confound.
    """
    outcomes = outcome_keys(record, result)
    kept = [key for key in keys if column_name(record, key).is_usual_confound or key in outcomes]
    stand_ins = []
    for key in keys:
        values = column_values(record, key)
        alike = (other for other in kept if _say_the_same(values, column_values(record, other)))
        stand_in = key if key in (*kept, "label") else next(alike, key)
        if stand_in not in (*kept, "label"):
            kept.append(stand_in)
        stand_ins.append(stand_in)
    return list(dict.fromkeys(stand_ins))

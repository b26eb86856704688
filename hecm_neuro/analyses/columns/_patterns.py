"""Links that a test of ranks cannot see: a number whose middle differs from both ends, or two categories together."""

from collections.abc import Collection
from itertools import combinations
from statistics import NormalDist
from typing import Literal

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.columns._tests import normal_equivalent
from hecm_neuro.inference import confusion
from hecm_neuro.study import (
    ColumnName,
    StudyRecord,
    column_name,
    is_also_label,
    persons_of,
    scans_with_columns,
    tested_keys,
)

_FALSE_REMARK_RATE = 0.01  # Over all candidates of a kind, by Bonferroni's rule. No p-value is printed.
_N_BANDS = 5  # A number with more values is cut into so many bands of equal size.
_MOST_PAIRED_COLUMNS = 12  # They have 66 pairs.
_LEAST_KNOWN_SHARE = 0.5  # What few scans have cannot explain the whole cohort.

Pattern = tuple[ColumnName, ...]  # One number, or two categories.


def unevenness(first: Array, second: Array, persons: Array) -> float:
    """The z-score of Pearson's chi-square for two codings (n_scans,), where -1 is unknown and a person counts once."""
    rows = np.unique(np.column_stack([first, second, persons])[(first >= 0) & (second >= 0)], axis=0)
    if not len(rows):
        return 0.0
    table = confusion(pd.factorize(rows[:, 0])[0], pd.factorize(rows[:, 1])[0])
    if min(table.shape) < 2:
        return 0.0
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / len(rows)
    dof = (table.shape[0] - 1) * (table.shape[1] - 1)
    return float(normal_equivalent(np.sum((table - expected) ** 2 / expected), np.array(dof)))


def _least_z(n_candidates: int) -> float:
    return -NormalDist().inv_cdf(_FALSE_REMARK_RATE / n_candidates)


def _bands(values: pd.Series) -> Array:
    return pd.factorize(values if values.nunique() <= _N_BANDS else np.ceil(_N_BANDS * values.rank(pct=True)))[0]


def hidden_patterns(
    record: StudyRecord, target: Literal["cluster", "label"], known: Collection[str]
) -> tuple[Pattern, ...]:
    """What goes with the clusters or the labels, apart from the columns whose keys are `known` to, or are meant to."""
    table = scans_with_columns(record, with_reference=target == "label")
    persons = pd.factorize(persons_of(table))[0]
    codes = pd.factorize(table[target])[0]
    columns = {key: table[key] for key in tested_keys(record) if not (key in known or is_also_label(record, key))}
    columns = {key: values for key, values in columns.items() if values.notna().mean() >= _LEAST_KNOWN_SHARE}
    numbers = [key for key, values in columns.items() if pd.api.types.is_numeric_dtype(values) and values.nunique() > 2]
    curved = [key for key in numbers if unevenness(_bands(columns[key]), codes, persons) >= _least_z(len(numbers))]
    if curved:
        return tuple((column_name(record, key),) for key in curved)
    categories = [key for key, values in columns.items() if key not in numbers and 1 < values.nunique() <= _N_BANDS]
    pairs = list(combinations(categories[:_MOST_PAIRED_COLUMNS], 2))
    for pair in pairs:
        first, second = (_bands(columns[key]) for key in pair)
        both = np.where(np.minimum(first, second) < 0, -1, first * _N_BANDS + second)
        if unevenness(both, codes, persons) >= _least_z(len(pairs)):
            return (tuple(column_name(record, key) for key in pair),)
    return ()

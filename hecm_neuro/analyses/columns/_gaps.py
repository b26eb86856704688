"""Whom a test leaves out for lack of a value, where they are no random part of the cohort."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from hecm_neuro.analyses.columns._patterns import unevenness
from hecm_neuro.search import MIN_GROUP_SIZE
from hecm_neuro.study import ColumnName, StudyRecord, column_name, persons_of, scans_with_columns

# The z-score from which missing values go with another column. It is passed once in 2,000 by chance, which keeps false
# remarks to a twentieth with a hundred columns. No p-value is printed.
_LEAST_Z = 3.3
_MOST_LEVELS_OF_A_NUMBER = 5  # A number with more values is cut at its median.
_GROUPINGS = ("label", "site", "cluster")  # If a whole one lacks a value that is said, however small the cohort is.


@dataclass(frozen=True)
class Lacking:
    """The levels of a column that lack a value more often than the cohort does. The counts are of scans."""

    levels: tuple[str, ...]
    n_in_levels: int
    n_missing_in_levels: int
    n_missing: int


@dataclass(frozen=True)
class Gap:
    """Missing values that go with the column `by`, which is None for the clusters."""

    by: ColumnName | None
    lacking: Lacking | None  # None on an anonymous page.


def _as_levels(values: pd.Series) -> pd.Series:
    if not pd.api.types.is_numeric_dtype(values):
        return values
    if values.nunique() <= _MOST_LEVELS_OF_A_NUMBER:
        return values.map("{:g}".format, na_action="ignore")
    return (values > values.median()).map({True: "above the median", False: "up to the median"}).where(values.notna())


def _z_score(is_missing: pd.Series, levels: pd.Series, persons: pd.Series, is_grouping: bool) -> float:
    z_score = unevenness(is_missing.to_numpy(int), pd.factorize(levels)[0], pd.factorize(persons)[0])
    if not (is_grouping and z_score):
        return z_score
    sizes = persons.groupby(levels, observed=True).nunique()
    lacks_wholly = is_missing.groupby(levels, observed=True).all() & (sizes >= MIN_GROUP_SIZE)
    return max(z_score, _LEAST_Z) if lacks_wholly.any() else z_score


def _gap(record: StudyRecord, table: pd.DataFrame, key: str) -> Gap | None:
    is_missing = table[key].isna()
    if is_missing.sum() < MIN_GROUP_SIZE:
        return None
    others = dict.fromkeys([*_GROUPINGS, *(column.key for column in record.cohort.columns)])
    levels_of = {other: _as_levels(table[other]) for other in others if other in table and other != key}
    persons = persons_of(table)
    z_scores = {
        other: _z_score(is_missing, levels, persons, other in _GROUPINGS) for other, levels in levels_of.items()
    }
    strongest = max(z_scores, key=lambda other: z_scores[other])
    if z_scores[strongest] < _LEAST_Z:
        return None
    levels = levels_of[strongest]
    shares = is_missing.groupby(levels, observed=True).mean()
    lacking = shares.index[shares > is_missing[levels.notna()].mean()]
    in_levels = levels.isin(lacking)
    counts = Lacking(
        levels=tuple(map(str, lacking)),
        n_in_levels=int(in_levels.sum()),
        n_missing_in_levels=int(is_missing[in_levels].sum()),
        n_missing=int(is_missing.sum()),
    )
    return Gap(None if strongest == "cluster" else column_name(record, strongest), counts)


def find_gaps(record: StudyRecord, keys: Sequence[str]) -> Iterator[tuple[ColumnName, Gap]]:
    """For each of these columns that has one. A covariate's gap may lie in the reference group."""
    for key in dict.fromkeys(keys):
        is_covariate = key in record.settings.fitting.adjust
        table = scans_with_columns(record, is_covariate and record.reference is not None and key in record.reference)
        if key in table and (gap := _gap(record, table, key)):
            yield column_name(record, key), gap

"""The size of a column's link with the clusters, in the measure that a reader knows."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from hecm_neuro.analyses.columns._covariates import Association
from hecm_neuro.study import StudyRecord, persons_of


@dataclass(frozen=True)
class Effect:
    """How strongly the clusters go with a column: an AUC for a number, and Cramer's V for a category."""

    measure: Literal["auc", "cramers_v"]
    value: float


def effect_of(association: Association) -> Effect:
    if association.auc is None:
        return Effect("cramers_v", association.strength)
    return Effect("auc", association.auc)


def fewest_persons_known(record: StudyRecord, values: pd.Series) -> int:
    """The fewest persons with one of these values in any cluster that has some. A column's effect can hang on them."""
    known = record.assignments[values.notna()]
    return int(min(persons_of(known).groupby(known["cluster"]).nunique(), default=0))


def fewest_persons_given_away(record: StudyRecord, values: pd.Series) -> int:
    """The fewest persons whom a column's effect on the clusters describes.

    With the sizes of the clusters and of the categories, an effect gives the counts of a small table.
    """
    if pd.api.types.is_numeric_dtype(values) and values.nunique() > 2:
        return fewest_persons_known(record, values)
    cells = persons_of(record.assignments).groupby([record.assignments["cluster"], values], observed=True)
    return int(min(cells.nunique(), default=0))

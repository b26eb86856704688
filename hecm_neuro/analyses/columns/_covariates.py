"""A covariate's test against the clusters, with the figures that a reader knows: AUC, medians, adjusted Rand index."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.columns._tests import ColumnTest
from hecm_neuro.inference import adjusted_rand, confusion

_LARGE_EFFECT = 0.37  # The root of 0.14, Cohen's mark of a large share of variance.
_STRONG_LEVEL = 0.01  # Stricter than 0.05, since about five covariates are tested at once.


@dataclass(frozen=True)
class Association:
    """How one column goes with the clusters, or with the labels.

    Attributes
    ----------
    name : str
        The column's name in the results' tables.
    n : int
        The number of scans that have a value.
    strength : float
        The correlation ratio of the ranks for a number, and Cramer's V for a category.
    p_value : float
        The permutation p-value, not corrected for other tests.
    large, strong : bool
        Whether the effect is large, and whether it is both large and beyond chance.
    auc : float or None
        For a number, the largest area under the ROC curve between two clusters. It is at least 0.5.
    medians : list of float or None
        For a number, its median in each cluster.
    adjusted_rand : float or None
        For a category, its adjusted Rand index with the clusters.
    """

    name: str
    n: int
    strength: float
    p_value: float
    large: bool
    strong: bool
    auc: float | None = None
    medians: list[float | None] | None = None
    adjusted_rand: float | None = None


def _two_sided_auc(first: Array, second: Array) -> float:
    """The chance that a value of one group exceeds a value of the other, for whichever group that is larger."""
    values = np.concatenate([first, second])
    auc = area_under_curve(values, np.arange(len(values)) < len(first))
    return max(auc, 1 - auc)


def describe_association(key: str, values: pd.Series, clusters: Array, test: ColumnTest) -> Association | None:
    """Describe a column that `associate` has tested against the clusters. None if only one cluster has values of it."""
    n_clusters = clusters.max() + 1
    clusters = clusters[values.notna().to_numpy()]
    values = values.dropna()
    if len(np.unique(clusters)) < 2:
        return None
    large = test.effect >= _LARGE_EFFECT
    association = Association(
        name=key,
        n=test.n,
        strength=round(test.effect, 12),  # So that rounding does not order covariates whose effects are equal.
        p_value=test.p_value,
        large=large,
        strong=large and test.p_value < _STRONG_LEVEL,
    )
    if not pd.api.types.is_numeric_dtype(values):
        categories, _ = pd.factorize(values)
        return replace(association, adjusted_rand=adjusted_rand(confusion(clusters, categories)))
    by_cluster = [values.to_numpy()[clusters == k] for k in range(n_clusters)]
    aucs = [
        _two_sided_auc(first, second) for first, second in combinations(by_cluster, 2) if len(first) and len(second)
    ]
    medians = [float(np.median(members)) if len(members) else None for members in by_cluster]
    return replace(association, auc=max(aucs), medians=medians)


def area_under_curve(values: Array, is_positive: Array) -> float:
    """The chance that a positive scan has a higher value than another, a tie counting half. Both have shape (n,).

    It is Mann and Whitney's U / (n1 n0), from the ranks.
    """
    n_positive = int(is_positive.sum())
    mean_rank = pd.Series(values).rank().to_numpy()[is_positive].mean()
    return float((mean_rank - (n_positive + 1) / 2) / (len(values) - n_positive))

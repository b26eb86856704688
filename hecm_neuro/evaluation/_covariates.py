"""A covariate's test against the clusters, with the figures that a reader knows: AUC, medians, adjusted Rand index."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.evaluation._agreement import adjusted_rand, area_under_curve, confusion
from hecm_neuro.evaluation._associations import ColumnTest

_LARGE_EFFECT = 0.37  # The root of 0.14, Cohen's mark of a large share of variance.
_STRONG_LEVEL = 0.01  # Stricter than 0.05, since about five covariates are tested at once.


@dataclass(frozen=True)
class Association:
    """One covariate against the clusters. `n`, `strength` and `p_value` are those of its `ColumnTest`."""

    name: str  # The column's key.
    n: int
    strength: float  # The correlation ratio of the ranks for a number, and Cramer's V for a category.
    p_value: float  # Not corrected for other tests.
    large: bool
    strong: bool  # Large, and beyond chance.
    auc: float | None = None  # For a number: the largest between two clusters, and at least 0.5.
    medians: list[float | None] | None = None  # For a number: each cluster's.
    adjusted_rand: float | None = None  # For a category.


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

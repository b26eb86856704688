"""How strongly the clusters go with a covariate."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.evaluation._agreement import adjusted_rand, confusion
from hecm_neuro.evaluation._associations import orthonormal
from hecm_neuro.inference import N_PERMUTATIONS, permutations_of_persons
from hecm_neuro.tensor import one_hot

_LARGE = 0.37  # The root of 0.14, the usual mark of a large share of variance.
_LEVEL = 0.01  # Several covariates are tested at once.


@dataclass(frozen=True)
class Association:
    """`strength` runs from 0 to 1: the correlation ratio of the ranks for a number, Cramer's V for a category."""

    name: str
    n: int
    strength: float
    p_value: float
    large: bool
    strong: bool  # Large, and beyond chance.
    auc: float | None = None  # For a number: the largest between two clusters, and at least 0.5.
    medians: list[float | None] | None = None
    adjusted_rand: float | None = None  # For a category.


def _correlation_ratio(clusters: Array, ranks: Array) -> float:
    sizes, centred = np.bincount(clusters), ranks - ranks.mean()
    return float(np.sqrt(np.sum(np.bincount(clusters, centred) ** 2 / np.maximum(sizes, 1)) / (centred @ centred)))


def _cramers_v(clusters: Array, codes: Array) -> float:
    table = confusion(clusters, codes)
    table = table[table.any(axis=1)]
    explained = np.sum(table**2 / np.outer(table.sum(axis=1), table.sum(axis=0))) - 1
    return float(np.sqrt(max(explained, 0) / (min(table.shape) - 1)))


def _shuffled(numeric: bool, clusters: Array, data: Array, orders: Iterable[Array]) -> Array:
    """Either measure under each order. Both are the share of some columns' variance that lies between clusters."""
    members = one_hot(clusters, clusters.max() + 1)
    members = members[:, members.any(axis=0)]
    members /= np.sqrt(members.sum(axis=0))
    columns = orthonormal(data[:, None] if numeric else one_hot(data, data.max() + 1))
    shares = np.array([np.sum((members.T @ columns[order]) ** 2) for order in orders])
    return np.sqrt(shares / min(columns.shape[1], members.shape[1] - 1))


def auc(first: Array, second: Array) -> float:
    """The chance that a value of one group exceeds one of the other, whichever way round is larger."""
    ranks = pd.Series(np.concatenate([first, second])).rank().to_numpy()
    share = (ranks[: len(first)].mean() - (len(first) + 1) / 2) / len(second)
    return float(max(share, 1 - share))


def association(
    name: str, values: pd.Series, clusters: Array, persons: Array, rng: np.random.Generator
) -> Association | None:
    """Over the subjects with a value. None if those have one value or one cluster between them."""
    n_clusters = clusters.max() + 1
    orders = permutations_of_persons(persons[values.notna().to_numpy()], N_PERMUTATIONS, rng)
    clusters, values = clusters[values.notna().to_numpy()], values.dropna()
    if values.nunique() < 2 or len(np.unique(clusters)) < 2:
        return None
    numeric = pd.api.types.is_numeric_dtype(values)
    measure, data = (_correlation_ratio, values.rank().to_numpy()) if numeric else (_cramers_v, pd.factorize(values)[0])
    strength = measure(clusters, data)
    as_strong = sum(own >= strength - 1e-12 for own in _shuffled(numeric, clusters, data, orders))
    p_value = (1 + as_strong) / (1 + N_PERMUTATIONS)
    common = (name, len(values), strength, p_value, strength >= _LARGE, strength >= _LARGE and p_value < _LEVEL)
    if not numeric:
        return Association(*common, adjusted_rand=adjusted_rand(confusion(clusters, data)))
    groups = [values.to_numpy()[clusters == k] for k in range(n_clusters)]
    largest = max(auc(a, b) for a, b in combinations(groups, 2) if len(a) and len(b))
    return Association(*common, auc=largest, medians=[float(np.median(g)) if len(g) else None for g in groups])

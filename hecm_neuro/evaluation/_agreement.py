"""How far two partitions agree, and how far they would by chance."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from hecm_neuro._types import Array
from hecm_neuro.inference import Design, permute_persons

PERMUTATIONS = 1999
_BATCH = 200


def shuffled_orders(known: Array, persons: Array | None, count: int, rng: np.random.Generator) -> Iterator[Array]:
    """Random orders of the `known` rows, in which a person's scans move together."""
    design = Design(np.zeros((known.sum(), 0)), (np.arange(len(known)) if persons is None else persons)[known])
    for start in range(0, count, _BATCH):
        yield from permute_persons(design.persons, min(_BATCH, count - start), rng)


def confusion(first: Array, second: Array) -> Array:
    """Counts of each pair of labels, which are whole numbers from 0."""
    rows, columns = first.max() + 1, second.max() + 1
    return np.bincount(first * columns + second, minlength=rows * columns).reshape(rows, columns)


def misclassified(table: Array) -> int:
    """The subjects left over by the best one-to-one matching of clusters to labels."""
    return int(table.sum() - table[linear_sum_assignment(table, maximize=True)].sum())


def _pairs(table: Array) -> tuple[float, float, float, float]:
    """Pairs together in both partitions, in the first, in the second, and all pairs."""
    both, first, second, every = (
        float(np.sum(x * (x - 1.0)) / 2) for x in (table, table.sum(axis=1), table.sum(axis=0), table.sum())
    )
    return both, first, second, max(every, 1.0)


def pair_error(table: Array) -> float:
    """The share of pairs of subjects that one partition joins and the other separates."""
    both, first, second, every = _pairs(table)
    return (first + second - 2 * both) / every


def adjusted_rand(table: Array) -> float:
    """The adjusted Rand index, from the table: scikit-learn's takes labels, too slowly for thousands of shuffles."""
    both, first, second, every = _pairs(table)
    expected = first * second / every
    room = (first + second) / 2 - expected
    return (both - expected) / room if room else 1.0


@dataclass(frozen=True)
class Agreement:
    """Clusters against labels, over the labelled subjects."""

    n_labelled: int
    confusion: list[list[int]]  # Clusters by labels.
    misclassified: int
    majority_misclassified: int
    pair_error: float
    majority_pair_error: float
    adjusted_rand: float
    p_value: float  # Of `misclassified`.
    pair_p_value: float
    chance_misclassified: float  # Means over the shuffles.
    chance_pair_error: float
    chance_counts: list[int]  # How many shuffles misclassified 0, 1, 2, ... subjects.


def agreement(
    clusters: Array,
    labels: Array,
    rng: np.random.Generator,
    persons: Array | None = None,
    permutations: int = PERMUTATIONS,
) -> Agreement:
    """Compare clusters with labels, -1 standing for no label. Chance keeps the sizes and shuffles the labels."""
    n_clusters = clusters.max() + 1
    orders = shuffled_orders(labels >= 0, persons, permutations, rng)
    clusters, labels = clusters[labels >= 0], labels[labels >= 0]
    table = confusion(clusters, labels)
    shuffled = np.array([confusion(clusters, labels[order]) for order in orders])
    tables, places = np.unique(shuffled, axis=0, return_inverse=True)
    counts = np.array([misclassified(other) for other in tables])[places.ravel()]
    pairs = np.array([pair_error(other) for other in tables])[places.ravel()]
    one_group = table.sum(axis=0, keepdims=True)
    return Agreement(
        n_labelled=len(labels),
        confusion=np.pad(table, ((0, n_clusters - len(table)), (0, 0))).tolist(),
        misclassified=misclassified(table),
        majority_misclassified=misclassified(one_group),
        pair_error=pair_error(table),
        majority_pair_error=pair_error(one_group),
        adjusted_rand=adjusted_rand(table),
        p_value=float(1 + np.sum(counts <= misclassified(table))) / (1 + permutations),
        pair_p_value=float(1 + np.sum(pairs <= pair_error(table) + 1e-12)) / (1 + permutations),
        chance_misclassified=float(counts.mean()),
        chance_pair_error=float(pairs.mean()),
        chance_counts=np.bincount(counts).tolist(),
    )

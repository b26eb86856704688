"""How far two partitions agree, and how far they would by chance.

Each measure takes the contingency table of the two partitions, since a permutation test needs it thousands of times.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from hecm_neuro._notebook import ShownAsTable
from hecm_neuro._types import Array
from hecm_neuro.inference import N_PERMUTATIONS, ShuffledTables


def confusion(first: Array, second: Array, shape: tuple[int, int] | None = None) -> Array:
    """The contingency table of two labellings (n,) that count from 0: rows for the first, columns for the second.

    With a `shape`, it also has room for labels that do not occur.
    """
    n_rows, n_columns = shape or (first.max() + 1, second.max() + 1)
    return np.bincount(first * n_columns + second, minlength=n_rows * n_columns).reshape(n_rows, n_columns)


def area_under_curve(values: Array, is_positive: Array) -> float:
    """The chance that a positive scan has a higher value than another, a tie counting half. Both have shape (n,).

    It is Mann and Whitney's U / (n1 n0), from the ranks.
    """
    n_positive = int(is_positive.sum())
    mean_rank = pd.Series(values).rank().to_numpy()[is_positive].mean()
    return float((mean_rank - (n_positive + 1) / 2) / (len(values) - n_positive))


def misclassified(table: Array) -> int:
    """The scans left over by the best one-to-one matching of the table's rows to its columns."""
    return int(_unmatched(table))


def best_matching(table: Array) -> tuple[Array, Array]:
    """The rows and columns of the cells of a table that have the largest sum, with at most one in each row and column.

    Two clusters and two labels leave few choices, which spares most runs the slow import of SciPy's solver.
    """
    if len(table) == 1:
        return np.zeros(1, int), table.argmax(axis=1)
    if table.shape == (2, 2):
        is_crossed = table[0, 1] + table[1, 0] > table.trace()
        return np.arange(2), np.array([1, 0] if is_crossed else [0, 1])
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(table, maximize=True)
    return rows, columns


def _unmatched(table: Array) -> float:
    """The same for a table of weights."""
    return float(table.sum() - table[best_matching(table)].sum())


class _PairCounts(NamedTuple):
    """Numbers of pairs of scans, by which partitions put the two together."""

    in_both: float
    in_first: float
    in_second: float
    total: float


def _count_pairs(table: Array) -> _PairCounts:
    def n_pairs(sizes: Array) -> float:
        return float(np.sum(sizes * (sizes - 1.0)) / 2)

    return _PairCounts(
        in_both=n_pairs(table),
        in_first=n_pairs(table.sum(axis=1)),
        in_second=n_pairs(table.sum(axis=0)),
        total=max(n_pairs(table.sum()), 1.0),
    )


def pair_error(table: Array) -> float:
    """The share of pairs of scans that one partition joins and the other separates: 1 less the Rand index."""
    pairs = _count_pairs(table)
    return (pairs.in_first + pairs.in_second - 2 * pairs.in_both) / pairs.total


def adjusted_rand(table: Array) -> float:
    """The adjusted Rand index (Hubert and Arabie 1985): 1 for the same partition, and 0 on average by chance.

    It is (observed - expected) / (maximum - expected), for the number of pairs that both partitions join.
    """
    pairs = _count_pairs(table)
    expected = pairs.in_first * pairs.in_second / pairs.total
    maximum = (pairs.in_first + pairs.in_second) / 2
    return (pairs.in_both - expected) / (maximum - expected) if maximum != expected else 1.0


@dataclass(frozen=True)
class Agreement(ShownAsTable):
    """Clusters against labels, over the labelled scans. "Majority" is putting everyone in one group.

    The counts and errors are of scans. In the p-values each person counts once, however many scans they have.
    """

    n_labelled: int
    confusion: list[list[int]]  # Clusters by labels.
    misclassified: int
    majority_misclassified: int
    pair_error: float
    majority_pair_error: float
    adjusted_rand: float
    p_value: float  # Of `misclassified`.
    pair_p_value: float
    chance_misclassified: float  # The mean over the permutations.
    chance_pair_error: float
    chance_counts: list[int]  # How many permutations misclassified 0, 1, 2, ... scans.
    testable: bool = True  # False if so few permutations differ that none of them would be significant.

    @property
    def outside_commonest(self) -> int:
        """The scans whose label is not the commonest of their cluster. Clusters may share their commonest."""
        return self.n_labelled - sum(max(counts) for counts in self.confusion)


def agreement(
    clusters: Array, labels: Array, persons: Array, rng: np.random.Generator, n_permutations: int = N_PERMUTATIONS
) -> Agreement:
    """Compare clusters with labels, and with labels permuted among the labelled persons.

    All three arrays have shape (n_scans,). A label of -1 stands for none.
    """
    n_clusters = clusters.max() + 1
    labelled = labels >= 0
    clusters = clusters[labelled]
    labels = labels[labelled]
    table = confusion(clusters, labels)
    one_group_table = table.sum(axis=0, keepdims=True)

    shuffles = ShuffledTables(clusters, labels, persons[labelled], n_permutations, rng)
    test = shuffles.test(_unmatched)
    chance_counts = shuffles.errors_in_scans(misclassified)

    return Agreement(
        n_labelled=len(labels),
        confusion=np.pad(table, ((0, n_clusters - len(table)), (0, 0))).tolist(),
        misclassified=misclassified(table),
        majority_misclassified=misclassified(one_group_table),
        pair_error=pair_error(table),
        majority_pair_error=pair_error(one_group_table),
        adjusted_rand=adjusted_rand(table),
        p_value=test.p_value,
        pair_p_value=shuffles.test(pair_error).p_value,
        chance_misclassified=float(chance_counts.mean()),
        chance_pair_error=float(shuffles.errors_in_scans(pair_error).mean()),
        chance_counts=np.bincount(chance_counts).tolist(),
        testable=test.testable,
    )

"""How far two partitions agree.

Each measure takes the contingency table of the two partitions, since a permutation test needs it thousands of times.
"""

from typing import NamedTuple

import numpy as np

from hecm_neuro._types import Array


def confusion(first: Array, second: Array, shape: tuple[int, int] | None = None) -> Array:
    """The contingency table of two labellings (n,) that count from 0: rows for the first, columns for the second.

    With a `shape`, it also has room for labels that do not occur.
    """
    n_rows, n_columns = shape or (first.max() + 1, second.max() + 1)
    return np.bincount(first * n_columns + second, minlength=n_rows * n_columns).reshape(n_rows, n_columns)


def misclassified(table: Array) -> int:
    """The scans left over by the best one-to-one matching of the table's rows to its columns."""
    return int(unmatched(table))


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


def unmatched(table: Array) -> float:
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

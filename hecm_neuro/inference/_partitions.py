"""How far two partitions agree.

Each measure takes the contingency table of the two partitions, since a permutation test needs it thousands of times.
"""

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


def _n_pairs(sizes: Array) -> float:
    """The pairs of scans that share a set, for sets of these sizes."""
    return float(np.sum(sizes * (sizes - 1.0)) / 2)


def pair_error(table: Array) -> float:
    """The share of pairs of scans that one partition joins and the other separates: 1 less the Rand index."""
    in_only_one = _n_pairs(table.sum(axis=1)) + _n_pairs(table.sum(axis=0)) - 2 * _n_pairs(table)
    return in_only_one / max(_n_pairs(table.sum()), 1.0)


def adjusted_rand(table: Array) -> float:
    """The adjusted Rand index (Hubert and Arabie 1985): 1 for the same partition, and 0 on average by chance.

    It is (observed - expected) / (maximum - expected), for the number of pairs that both partitions join.
    """
    in_first = _n_pairs(table.sum(axis=1))
    in_second = _n_pairs(table.sum(axis=0))
    expected = in_first * in_second / max(_n_pairs(table.sum()), 1.0)
    maximum = (in_first + in_second) / 2
    return (_n_pairs(table) - expected) / (maximum - expected) if maximum != expected else 1.0

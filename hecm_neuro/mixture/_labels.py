"""Comparing and numbering partitions, each given as an array (n,) of labels."""

import numpy as np

from hecm_neuro._types import Array


def same_partition(first: Array, second: Array) -> bool:
    """Whether two labellings differ only in the numbering, so that their labels pair off one to one."""
    label_pairs = set(zip(first.tolist(), second.tolist(), strict=True))
    return len(label_pairs) == len(set(first.tolist())) == len(set(second.tolist()))


def size_order(labels: Array, n_clusters: int, keys: Array) -> Array:
    """(K,): the clusters by falling size. Of two that are equally large, that with the lowest of `keys` (n,) leads."""
    sizes = np.bincount(labels, minlength=n_clusters)
    lowest_keys = np.full(n_clusters, np.inf)
    np.minimum.at(lowest_keys, labels, keys)
    return np.lexsort((lowest_keys, -sizes))


def renumber_by_size(labels: Array, n_clusters: int, keys: Array) -> Array:
    """The same partition, with its clusters numbered as `size_order` lists them."""
    return np.argsort(size_order(labels, n_clusters, keys))[labels]

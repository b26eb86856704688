"""An order of the subjects that comes from their tensors, so that no result depends on their names or positions.

Wherever random numbers meet subjects, the first goes to the subject with the lowest key. The tensors stay where they
are.
"""

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import cache_slices
from hecm_neuro.tensor._averages import weighted_averages
from hecm_neuro.tensor._subjects import BlockResult, SubjectTensors

# Many steps of a run need the keys of the same tensors, which never change, so the passes are paid for once.
_known_keys: WeakKeyDictionary[SubjectTensors, Array] = WeakKeyDictionary()


def _block_keys(block: Array, average: Array) -> BlockResult:
    keys = []
    for part in cache_slices(block):
        excess = (block[part] - average).reshape(-1, average.size)
        np.maximum(excess, 0, out=excess)
        np.square(excess, out=excess)
        keys.append(excess.sum(axis=1, dtype=np.float64))  # In float32, close keys of a large cohort would be equal.
    return BlockResult(rows=(np.concatenate(keys),))


def content_keys(subjects: SubjectTensors, average: Array | None = None) -> Array:
    """(n,): a number for each subject to sort by, which is |max(X_i - average, 0)|², the squared excess over the mean.

    It is continuous, so rounding hardly ever reorders it. Nor does the order change with the data's scale or offset, or
    with the order of the regions. Only the excess counts because a whole distance would tie two subjects who lie
    opposite each other, as the only two of a site do once it is adjusted for.

    The first call for these tensors takes two passes, or one if it is given the cohort's `average`. Others are free.
    """
    if subjects not in _known_keys:
        if average is None:
            average = weighted_averages(subjects, np.ones((subjects.n, 1)))[0]
        (keys,) = subjects.map_reduce(partial(_block_keys, average=average.astype(subjects.dtype))).rows
        keys.flags.writeable = False
        _known_keys[subjects] = keys
    return _known_keys[subjects]


def share_content_keys(source: SubjectTensors, stand_in: SubjectTensors) -> None:
    """Give other tensors of the same subjects the keys of `source`, so that random numbers meet both alike."""
    _known_keys[stand_in] = content_keys(source)


def key_order(keys: Array) -> Array:
    """(n,): the subjects' positions, by rising key."""
    return np.argsort(keys, kind="stable")


def key_ranks(keys: Array) -> Array:
    """(n,): each subject's place in `key_order`. Indexing n draws with it gives each subject their own."""
    return np.argsort(key_order(keys))


def random_rows(keys: Array, size: int, rng: np.random.Generator) -> Array:
    """The rising positions of at most `size` random subjects."""
    if len(keys) <= size:
        return np.arange(len(keys))
    return np.sort(key_order(keys)[rng.choice(len(keys), size, replace=False)])


def spread_rows(keys: Array, size: int) -> Array:
    """The rising positions of at most `size` subjects: the middle one of each of that many equal runs of the keys.

    A small sample so leaves out the extremes, where the outliers are.
    """
    size = min(size, len(keys))
    middles = (2 * np.arange(size) + 1) * len(keys) // (2 * size)
    return np.sort(key_order(keys)[middles])

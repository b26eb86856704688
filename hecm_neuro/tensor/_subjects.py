"""A cohort's tensors, reached one block of subjects at a time.

Every pass over subjects is a function of one block that returns a `BlockResult`. Blocks depend on the data's shape
and type alone and are summed in order, so the result does not depend on the number of threads. It does depend, in its
last bits, on the constants below: sums within a block are rounded in the block's type.
"""

import mmap
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any

import numpy as np

from hecm_neuro._progress import with_progress
from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import centred_gram
from hecm_neuro.tensor._threads import serial_blas, thread_map

# The size of a block. Larger blocks spread Python's overhead over more subjects, but each thread holds a block and
# its temporary copies. This is 6 float32 tensors of 116 regions and 30 windows.
_BLOCK_BYTES = 10 * 2**20
# From this many entries, a subject is enough work that even a small cohort is worth sharing among threads.
_LARGE_TENSOR_ENTRIES = 10_000
# Such tensors come at most this many to a block, so that a cohort of a few dozen still makes several blocks.
_MAX_LARGE_TENSORS_PER_BLOCK = 12
_ENOUGH_BLOCKS = 100  # A cohort that would make more than these gets longer ones.
# The least number of subjects in a wide block. Adding a block's tensor-sized sums in float64 costs the same for any
# number of subjects, so with one subject a block it would be most of the pass.
_MIN_WIDE_BLOCK_LENGTH = 4


@dataclass(frozen=True)
class BlockResult:
    """What a pass computes from one block, or from all of them once they are combined."""

    sums: tuple[Array, ...] = ()  # Each has the same shape in every block. They are added over blocks, in float64.
    rows: tuple[Array, ...] = ()  # Each has a row for each subject of the block. They are stacked in order.


def combine(results: Iterable[BlockResult]) -> BlockResult:
    """Add the sums and stack the rows of consecutive blocks."""
    totals: list[Array] = []
    rows_by_block = []
    for result in results:
        if totals:
            for total, block_sum in zip(totals, result.sums, strict=True):
                total += block_sum
        else:
            totals = [np.array(block_sum, dtype=np.float64) for block_sum in result.sums]
        rows_by_block.append(result.rows)
    rows = [np.concatenate(parts) for parts in zip(*rows_by_block, strict=True)]
    return BlockResult(sums=tuple(totals), rows=tuple(rows))


def block_length(shape: tuple[int, ...], dtype: Any, n_subjects: int) -> int:
    """The number of subjects in a block of tensors of this shape and type."""
    n_entries = prod(shape)
    length = max(1, _BLOCK_BYTES // (n_entries * np.dtype(dtype).itemsize))
    if n_entries >= _LARGE_TENSOR_ENTRIES:
        return min(length, max(_MAX_LARGE_TENSORS_PER_BLOCK, n_subjects // _ENOUGH_BLOCKS))
    return length


class SubjectTensors(ABC):
    """One tensor for each of `n` subjects, wherever they are stored or however they are computed.

    Methods that take a `function` call `function(block, *rows)`. Each of `rows` is an array with a row for each
    subject, such as labels or weights, and the function receives the rows of its block's subjects. The function must
    not write to the block, which may be a view of the user's array. It may run on several threads at once, or be
    pickled for a Dask worker.
    """

    n: int
    shape: tuple[int, ...]  # Of one subject's tensor.
    dtype: np.dtype[Any]
    jobs: int  # The number of threads that this process may use.
    # The upper triangles that these tensors are unpacked from, if they are. A pass that needs no more can read those.
    triangles: "SubjectTensors | None" = None

    @abstractmethod
    def map_reduce(self, function: Callable[..., BlockResult], *rows: Array) -> BlockResult:
        """Make one pass: call the function on every block, and combine the results."""

    @abstractmethod
    def take(self, index: Array) -> "SubjectTensors":
        """The subjects at these positions, which must rise."""

    @abstractmethod
    def apply(
        self, function: Callable[..., Array], *rows: Array, shape: tuple[int, ...] | None = None, dtype: Any = None
    ) -> "SubjectTensors":
        """The tensors that the function makes of each block. They are not stored, but computed on every pass.

        Give `shape` and `dtype` if the function changes them.
        """

    @abstractmethod
    def persist(self) -> "SubjectTensors":
        """The same tensors, computed once and held in memory."""

    @abstractmethod
    def to_array(self) -> Any:
        """All tensors as one array of shape (n, d_1, ..., d_M): a Dask array if they are on workers."""

    @abstractmethod
    def gram(self, centre: Array, entries: slice = slice(None)) -> Array:
        """The (n, n) inner products <X_i - centre, X_j - centre>, over a slice of the flattened tensors' entries.

        This needs all subjects at once, so call it only on tensors that `persist` returned.
        """

    def in_wide_blocks(self, like: "SubjectTensors | None" = None) -> "SubjectTensors":
        """The same tensors with several subjects in every block, for a pass whose sums are as large as a tensor.

        With `like`, the blocks are as long as the wide blocks of those tensors.
        """
        return self


class LocalTensors(SubjectTensors):
    """Tensors that this process loads or computes, on threads.

    `load` takes the positions of some subjects, and returns their block.
    """

    def __init__(self, load: Callable[[Array], Array], n: int, shape: tuple[int, ...], dtype: Any, jobs: int) -> None:
        self._load = load
        self.n = n
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self.jobs = jobs
        self.block_length = block_length(shape, dtype, n)

    @classmethod
    def of(cls, array: Any, jobs: int, dtype: Any = None) -> "LocalTensors":
        """Wrap an array, a memory map, or anything else that has a shape and can be sliced."""
        dtype = dtype or array.dtype
        return cls(partial(_read_block, array, dtype), array.shape[0], tuple(array.shape[1:]), dtype, jobs)

    def _derived(self, load: Callable[[Array], Array], n: int, shape: tuple[int, ...], dtype: Any) -> "LocalTensors":
        """Tensors that are made from these. Loading a block of them loads one of these, so it may be no longer."""
        derived = LocalTensors(load, n, shape, dtype, self.jobs)
        derived.block_length = min(derived.block_length, self.block_length)
        return derived

    def in_wide_blocks(self, like: SubjectTensors | None = None) -> "LocalTensors":
        wide = self._derived(self._load, self.n, self.shape, self.dtype)
        wide.block_length = max((like if isinstance(like, LocalTensors) else self).block_length, _MIN_WIDE_BLOCK_LENGTH)
        return wide

    def gram(self, centre: Array, entries: slice = slice(None)) -> Array:
        flat = self._load(np.arange(self.n)).reshape(self.n, -1)
        with serial_blas():
            return centred_gram(flat[:, entries], centre.ravel()[entries], self.jobs)

    def _call_on_block(self, function: Callable[..., Any], rows: tuple[Array, ...], index: Array) -> Any:
        block_rows = [array[index] for array in rows]
        return function(self._load(index), *block_rows)

    @contextmanager
    def _each_block(self, visit: Callable[[Array], Any]) -> Iterator[Iterator[Any]]:
        """What `visit` makes of each block's positions, in order. However the pass ends, BLAS gets its threads back."""
        starts = range(0, self.n, self.block_length)
        indices = [np.arange(start, min(start + self.block_length, self.n)) for start in starts]
        results = with_progress(thread_map(visit, indices, self.jobs), len(indices), "A pass over blocks of scans")
        with serial_blas(), closing(results):
            yield results

    def map_reduce(self, function: Callable[..., BlockResult], *rows: Array) -> BlockResult:
        visit = partial(self._call_on_block, function, rows)
        with self._each_block(visit) as results:
            return combine(results)

    def take(self, index: Array) -> "LocalTensors":
        return self._derived(lambda positions: self._load(index[positions]), len(index), self.shape, self.dtype)

    def apply(
        self, function: Callable[..., Array], *rows: Array, shape: tuple[int, ...] | None = None, dtype: Any = None
    ) -> "LocalTensors":
        load = partial(self._call_on_block, function, rows)
        return self._derived(load, self.n, shape or self.shape, dtype or self.dtype)

    def persist(self) -> "LocalTensors":
        return LocalTensors.of(self.to_array(), self.jobs)

    def blocks(self) -> Iterable[Array]:
        """Every block in order."""
        with self._each_block(self._load) as blocks:
            yield from blocks

    def to_array(self) -> Array:
        tensors = np.empty((self.n, *self.shape), self.dtype)

        def store(index: Array) -> None:
            tensors[index[0] : index[-1] + 1] = self._load(index)

        with self._each_block(store) as stored:
            list(stored)
        return tensors


def _read_block(array: Any, dtype: Any, index: Array) -> Array:
    """The subjects at these rising positions as a C-ordered array, which is a view of `array` where that can be."""
    first = int(index[0])
    last = int(index[-1])
    is_consecutive = last - first == len(index) - 1
    block = array[first : last + 1] if is_consecutive else np.array([array[int(i)] for i in index])
    memory_map = getattr(array, "_mmap", None)
    if memory_map is None or array.mode == "c" or not hasattr(mmap, "MADV_DONTNEED"):
        return np.ascontiguousarray(block, dtype=dtype)
    # Pages that have been read count as this process's memory until they are handed back. That would undo the changes
    # to a copy-on-write map (mode "c"), so those keep their pages.
    block = np.array(block, dtype=dtype, order="C")
    memory_map.madvise(mmap.MADV_DONTNEED)
    return block

"""A cohort's tensors, reached one block of subjects at a time.

Every pass over subjects is a function of one block that returns a `BlockResult`. Blocks depend on the data's shape
alone and are summed in order, so the result does not depend on the number of threads.
"""

import mmap
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import column_gram
from hecm_neuro.tensor._threads import serial_blas, thread_map

_BLOCK_BYTES = 10 * 2**20
_WIDE = 4
_HEAVY, _MOST_IF_HEAVY = 10_000, 12  # Entries from which a small cohort's subjects are worth sharing among threads.


@dataclass(frozen=True)
class BlockResult:
    """What a block gives: `sums` are added over blocks in float64, `rows` (one a subject) are stacked."""

    sums: tuple[Array, ...] = ()
    rows: tuple[Array, ...] = ()


def combine(tallies: Iterable[BlockResult]) -> BlockResult:
    """Add and stack the tallies of consecutive blocks."""
    sums: list[Array] = []
    rows = []
    for tally in tallies:
        if sums:
            for total, part in zip(sums, tally.sums, strict=True):
                total += part
        else:
            sums = [np.array(part, dtype=np.float64) for part in tally.sums]
        rows.append(tally.rows)
    return BlockResult(tuple(sums), tuple(np.concatenate(parts) for parts in zip(*rows, strict=True)))


def block_length(shape: tuple[int, ...], dtype: Any) -> int:
    """The number of subjects in a block."""
    length = max(1, _BLOCK_BYTES // (prod(shape) * np.dtype(dtype).itemsize))
    return min(length, _MOST_IF_HEAVY) if prod(shape) >= _HEAVY else length


class SubjectTensors(ABC):
    """`n` tensors of one `shape`. In each method, `rows` are arrays with a row a subject, cut to match the block."""

    n: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    jobs: int

    @abstractmethod
    def map_reduce(self, function: Callable[..., BlockResult], *rows: Array) -> BlockResult:
        """One pass: call `function(block, *rows)` on every block, and combine. It must not write to the block."""

    @abstractmethod
    def take(self, index: Array) -> "SubjectTensors":
        """The subjects at these rising positions."""

    @abstractmethod
    def apply(
        self, function: Callable[..., Array], *rows: Array, shape: tuple[int, ...] | None = None, dtype: Any = None
    ) -> "SubjectTensors":
        """The tensors `function(block, *rows)`, computed again on every pass."""

    @abstractmethod
    def persist(self) -> "SubjectTensors":
        """The same tensors, computed once and held in memory."""

    @abstractmethod
    def to_array(self) -> Any:
        """All tensors as one array: a Dask array where they are on workers."""

    @abstractmethod
    def gram(self, centre: Array, entries: slice = slice(None)) -> Array:
        """(n, n): inner products over some entries of the flattened tensors less `centre`. Call it on kept tensors."""

    def in_wide_blocks(self) -> "SubjectTensors":
        """The same tensors, for a pass whose sums are as large as a tensor and would cost more than its work."""
        return self

    def sample(self, size: int, rng: np.random.Generator) -> tuple[Array, "SubjectTensors"]:
        """At most `size` random subjects, with their positions."""
        if self.n <= size:
            return np.arange(self.n), self
        index = np.sort(rng.choice(self.n, size, replace=False))
        return index, self.take(index)


class LocalTensors(SubjectTensors):
    """Tensors that this process loads or computes, on threads."""

    def __init__(self, load: Callable[[Array], Array], n: int, shape: tuple[int, ...], dtype: Any, jobs: int) -> None:
        self._load, self.n, self.shape, self.dtype, self.jobs = load, n, shape, np.dtype(dtype), jobs
        self.step = block_length(shape, dtype)  # Set by the largest tensors that a block is on its way.

    @classmethod
    def of(cls, array: Any, jobs: int, dtype: Any = None) -> "LocalTensors":
        """Wrap an array, a memory map, or anything else that has a shape and can be sliced."""
        dtype = dtype or array.dtype
        return cls(partial(_read, array, dtype), array.shape[0], tuple(array.shape[1:]), dtype, jobs)

    def _blocks(self) -> list[Array]:
        return [np.arange(start, min(start + self.step, self.n)) for start in range(0, self.n, self.step)]

    def _derived(self, load: Callable[[Array], Array], n: int, shape: tuple[int, ...], dtype: Any) -> "LocalTensors":
        derived = LocalTensors(load, n, shape, dtype, self.jobs)
        derived.step = min(derived.step, self.step)
        return derived

    def in_wide_blocks(self) -> "LocalTensors":
        wide = self._derived(self._load, self.n, self.shape, self.dtype)
        wide.step = max(self.step, _WIDE)
        return wide

    def gram(self, centre: Array, entries: slice = slice(None)) -> Array:
        flat = self._load(np.arange(self.n)).reshape(self.n, -1)
        with serial_blas():
            return column_gram(flat[:, entries], centre.ravel()[entries])

    def map_reduce(self, function: Callable[..., BlockResult], *rows: Array) -> BlockResult:
        def visit(index: Array) -> BlockResult:
            return function(self._load(index), *(row[index] for row in rows))

        with serial_blas():
            return combine(thread_map(visit, self._blocks(), self.jobs))

    def take(self, index: Array) -> "LocalTensors":
        return self._derived(lambda inner: self._load(index[inner]), len(index), self.shape, self.dtype)

    def apply(
        self, function: Callable[..., Array], *rows: Array, shape: tuple[int, ...] | None = None, dtype: Any = None
    ) -> "LocalTensors":
        def load(index: Array) -> Array:
            return function(self._load(index), *(row[index] for row in rows))

        return self._derived(load, self.n, shape or self.shape, dtype or self.dtype)

    def persist(self) -> "LocalTensors":
        return LocalTensors.of(self.to_array(), self.jobs)

    def blocks(self) -> Iterable[Array]:
        """Every block in order."""
        with serial_blas():
            yield from thread_map(self._load, self._blocks(), self.jobs)

    def to_array(self) -> Array:
        out = np.empty((self.n, *self.shape), self.dtype)
        for index, block in zip(self._blocks(), self.blocks(), strict=True):
            out[index[0] : index[-1] + 1] = block
        return out


def _read(array: Any, dtype: Any, index: Array) -> Array:
    consecutive = index[-1] - index[0] == len(index) - 1
    block = array[int(index[0]) : int(index[-1]) + 1] if consecutive else np.stack([array[int(i)] for i in index])
    mapping = getattr(array, "_mmap", None)
    if mapping is None or array.mode == "c" or not hasattr(mmap, "MADV_DONTNEED"):
        return np.ascontiguousarray(block, dtype=dtype)
    # Pages that have been read count as this process's memory until they are handed back. That would undo the changes
    # to a copy-on-write map, so those keep their pages.
    block = np.array(block, dtype=dtype, order="C")
    mapping.madvise(mmap.MADV_DONTNEED)
    return block

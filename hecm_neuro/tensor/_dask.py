"""Tensors that stay on Dask workers. A worker treats its chunk of subjects as `LocalTensors`, block by block."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import dask
import dask.array as da
import numpy as np

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import GRAM_COLUMNS, centred_gram
from hecm_neuro.tensor._subjects import BlockResult, LocalTensors, SubjectTensors, combine

# The chunks' results are combined in a tree, this many to a task. A worker then never holds every chunk's sums at
# once, and the tree is still shallow.
_FAN_IN = 8
# About how many tasks share a large Gram matrix. More would use more workers, but each returns an (n, n) matrix.
_GRAM_TASKS = 8


@contextmanager
def _large_graphs() -> Iterator[None]:
    """Sources and parameters travel inside the graph on purpose: the scheduler can then redo a lost worker's share."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Sending large graph")
        yield


def _map_reduce_chunk(chunk: Array, function: Callable[..., BlockResult], *rows: Array) -> BlockResult:
    return LocalTensors.of(chunk, jobs=1).map_reduce(function, *rows)


def _apply_chunk(
    chunk: Array, function: Callable[..., Array], shape: tuple[int, ...], dtype: Any, *rows: Array
) -> Array:
    return LocalTensors.of(chunk, jobs=1).apply(function, *rows, shape=shape, dtype=dtype).to_array()


def require_workers(client: Any) -> None:
    """Refuse a cluster on which no worker takes a task, since a pass would wait for ever."""
    if not client.nthreads():
        seconds = dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
        try:
            client.submit(int, pure=False).result(timeout=seconds)  # A task, so that an adaptive cluster grows.
        except TimeoutError as error:
            raise InputError(
                f"The Dask cluster has had no worker for {seconds:g} s. Start some, or wait longer by setting "
                "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT=600s."
            ) from error


class _Opaque:
    """A callable that Dask sends once and does not look into."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


class DaskTensors(SubjectTensors):
    """A Dask array, chunked over subjects only."""

    def __init__(self, array: da.Array, jobs: int) -> None:
        self.array = array.rechunk(dict.fromkeys(range(1, array.ndim), -1))
        self.n = array.shape[0]
        self.shape = array.shape[1:]
        self.dtype = array.dtype
        self.jobs = jobs

    def _chunks(self, rows: tuple[Array, ...]) -> Iterator[tuple[Any, int, list[Array]]]:
        """For each chunk that is not empty: its delayed array, its number of subjects, and their part of `rows`."""
        chunks = self.array.to_delayed(optimize_graph=False).flat
        start = 0
        for chunk, length in zip(chunks, self.array.chunks[0], strict=True):
            if length:
                yield chunk, length, [array[start : start + length] for array in rows]
            start += length

    def map_reduce(self, function: Callable[..., BlockResult], *rows: Array) -> BlockResult:
        shared_function = dask.delayed(_Opaque(function), traverse=False)
        results = [
            dask.delayed(_map_reduce_chunk)(chunk, shared_function, *chunk_rows)
            for chunk, _, chunk_rows in self._chunks(rows)
        ]
        while len(results) > 1:
            starts = range(0, len(results), _FAN_IN)
            results = [dask.delayed(combine)(results[start : start + _FAN_IN]) for start in starts]
        with _large_graphs():
            return results[0].compute()

    def take(self, index: Array) -> "DaskTensors":
        # Chunk by chunk, since slicing the whole array would shuffle tensors between workers.
        is_taken = np.isin(np.arange(self.n), index)
        parts = [
            da.from_delayed(chunk[mask], (int(mask.sum()), *self.shape), self.dtype)
            for chunk, _, (mask,) in self._chunks((is_taken,))
            if mask.any()
        ]
        return DaskTensors(da.concatenate(parts), self.jobs)

    def apply(
        self, function: Callable[..., Array], *rows: Array, shape: tuple[int, ...] | None = None, dtype: Any = None
    ) -> "DaskTensors":
        shape = shape or self.shape
        dtype = np.dtype(dtype or self.dtype)
        shared_function = dask.delayed(_Opaque(function), traverse=False)
        parts = []
        for chunk, length, chunk_rows in self._chunks(rows):
            new_chunk = dask.delayed(_apply_chunk)(chunk, shared_function, shape, dtype, *chunk_rows)
            parts.append(da.from_delayed(new_chunk, (length, *shape), dtype))
        return DaskTensors(da.concatenate(parts), self.jobs)

    def gram(self, centre: Array, entries: slice = slice(None)) -> Array:
        # The workers trade rows for runs of columns, so that each can give a whole term of the sum. A run is a multiple
        # of GRAM_COLUMNS, so that the float32 products are the same as those of local tensors.
        centre = centre.ravel()[entries]
        run_length = GRAM_COLUMNS * max(1, len(centre) // GRAM_COLUMNS // _GRAM_TASKS)
        flat = self.array.reshape(self.n, -1)[:, entries]
        runs = flat.rechunk((-1, run_length), method="tasks").to_delayed().flat
        terms = [
            dask.delayed(centred_gram)(run, centre[j * run_length : (j + 1) * run_length]) for j, run in enumerate(runs)
        ]
        with _large_graphs():
            return dask.delayed(sum)(terms).compute()

    def to_array(self) -> da.Array:
        return self.array

    def persist(self) -> "DaskTensors":
        """Hold the tensors on the cluster's workers. With no cluster, chunks are computed on each pass."""
        try:
            from distributed import get_client

            client = get_client()
        except (ImportError, ValueError):
            return self
        require_workers(client)
        with _large_graphs():
            # Passes submit these same tasks unoptimised, and the scheduler must not get two versions of one task.
            return DaskTensors(self.array.persist(optimize_graph=False), self.jobs)


def _read_rows(path: str, start: int, stop: int) -> Array:
    return np.array(np.load(path, mmap_mode="r")[start:stop])


def on_workers(array: Any, chunk: int, jobs: int) -> DaskTensors:
    """Put an array's rows on the workers, `chunk` at a time.

    The rows of a memory map are not sent: the workers read them on each pass, from the shared file system.
    """
    from distributed import get_client

    require_workers(get_client())
    if not isinstance(array, np.memmap):
        return DaskTensors(da.from_array(array[:], chunks=(chunk, *array.shape[1:])), jobs).persist()
    parts = []
    for start in range(0, len(array), chunk):
        stop = start + chunk
        rows = dask.delayed(_read_rows)(str(array.filename), start, stop)
        parts.append(da.from_delayed(rows, array[start:stop].shape, array.dtype))
    return DaskTensors(da.concatenate(parts), jobs)

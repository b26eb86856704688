"""Tensors that stay on Dask workers. A chunk is tallied by the same code as a local array."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import dask
import dask.array as da
import numpy as np

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import column_gram
from hecm_neuro.tensor._subjects import BlockResult, LocalTensors, SubjectTensors, combine

_FAN_IN = 8
_GRAM_COLUMNS, _GRAM_TERMS = 4096, 8


@contextmanager
def _large_graphs() -> Iterator[None]:
    """Sources and parameters travel inside the graph on purpose: the scheduler can then redo a lost worker's share."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Sending large graph")
        yield


def _tally_chunk(chunk: Array, function: Callable[..., BlockResult], *rows: Array) -> BlockResult:
    return LocalTensors.of(chunk, jobs=1).map_reduce(function, *rows)


def _apply_chunk(chunk: Array, function: Callable[..., Array], like: tuple[Any, Any], *rows: Array) -> Array:
    return LocalTensors.of(chunk, jobs=1).apply(function, *rows, shape=like[0], dtype=like[1]).to_array()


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
        self.n, self.shape, self.dtype, self.jobs = array.shape[0], array.shape[1:], array.dtype, jobs

    def _chunks(self, rows: tuple[Array, ...]) -> Iterator[tuple[Any, int, list[Array]]]:
        stop = 0
        for chunk, length in zip(self.array.to_delayed(optimize_graph=False).flat, self.array.chunks[0], strict=True):
            stop += length
            if length:
                yield chunk, length, [row[stop - length : stop] for row in rows]

    def map_reduce(self, function: Callable[..., BlockResult], *rows: Array) -> BlockResult:
        shared = dask.delayed(_Opaque(function), traverse=False)
        parts = [dask.delayed(_tally_chunk)(chunk, shared, *own) for chunk, _, own in self._chunks(rows)]
        while len(parts) > 1:
            parts = [dask.delayed(combine)(parts[at : at + _FAN_IN]) for at in range(0, len(parts), _FAN_IN)]
        with _large_graphs():
            return parts[0].compute()

    def take(self, index: Array) -> "DaskTensors":
        # Chunk by chunk, since slicing the whole array would shuffle tensors between workers.
        wanted = np.isin(np.arange(self.n), index)
        parts = [
            da.from_delayed(chunk[mask], (int(mask.sum()), *self.shape), self.dtype)
            for chunk, _, (mask,) in self._chunks((wanted,))
            if mask.any()
        ]
        return DaskTensors(da.concatenate(parts), self.jobs)

    def apply(
        self, function: Callable[..., Array], *rows: Array, shape: tuple[int, ...] | None = None, dtype: Any = None
    ) -> "DaskTensors":
        like = (shape or self.shape, np.dtype(dtype or self.dtype))
        shared = dask.delayed(_Opaque(function), traverse=False)
        parts = [
            da.from_delayed(dask.delayed(_apply_chunk)(chunk, shared, like, *own), (length, *like[0]), like[1])
            for chunk, length, own in self._chunks(rows)
        ]
        return DaskTensors(da.concatenate(parts), self.jobs)

    def gram(self, centre: Array, entries: slice = slice(None)) -> Array:
        # The workers trade rows for runs of columns, so that each can give a whole term of the sum.
        centre = centre.ravel()[entries]
        step = _GRAM_COLUMNS * max(1, len(centre) // _GRAM_COLUMNS // _GRAM_TERMS)
        runs = self.array.reshape(self.n, -1)[:, entries].rechunk((-1, step), method="tasks").to_delayed().flat
        terms = [dask.delayed(column_gram)(run, centre[j * step : (j + 1) * step]) for j, run in enumerate(runs)]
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
            return DaskTensors(self.array.persist(), self.jobs)


def _mapped_rows(path: str, start: int, stop: int) -> Array:
    return np.array(np.load(path, mmap_mode="r")[start:stop])


def on_workers(array: Any, chunk: int, jobs: int) -> DaskTensors:
    """Send an array's rows to the workers. Those of a memory map they read themselves, from the shared file system."""
    from distributed import get_client

    require_workers(get_client())
    if not isinstance(array, np.memmap):
        return DaskTensors(da.from_array(array[:], chunks=(chunk, *array.shape[1:])), jobs).persist()
    parts = [
        da.from_delayed(
            dask.delayed(_mapped_rows)(str(array.filename), at, at + chunk), array[at : at + chunk].shape, array.dtype
        )
        for at in range(0, len(array), chunk)
    ]
    return DaskTensors(da.concatenate(parts), jobs)

"""Where the tensors live: in memory, rebuilt on every pass, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from hecm_neuro._errors import InputError
from hecm_neuro.mixture import WHITENING_SAMPLE
from hecm_neuro.results import Resources
from hecm_neuro.search import searched_count
from hecm_neuro.tensor import (
    LocalTensors,
    SubjectTensors,
    block_length,
    distribute,
    matrix_function,
    pack_symmetric,
    thread_count,
    unpack_symmetric,
    weighted_averages,
)

_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_LIBRARY_BYTES = 50e6
_THREAD_BYTES = 60e6
_MOST_FOR_GRAM = 256
_WHOLE_BYTES = 200e6
_MODEST_BYTES = 1.1e9
_CONNECT_SECONDS = 10
_CHUNK_BYTES = 256e6
_CHUNKS_PER_THREAD = 2


def _spare_memory(stated: float | None) -> float:
    """The bytes that this process may still take, under every limit that it is subject to."""
    process = psutil.Process()
    used = process.memory_info()
    limits = [psutil.virtual_memory().available] + ([stated * 1e9 - used.rss] if stated else [])
    for path in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (soft := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                limits.append(soft - taken)
    return float(min(limits))


def working_bytes(n: int, shape: tuple[int, ...], n_clusters: int, jobs: int) -> float:
    """What a run needs besides the tensors: features and scatters, parameters and sums, and each thread's blocks."""
    tensor, searched = 4 * prod(shape), searched_count(n, shape[0])
    per_subject = 10 * shape[0] ** 2 * (searched + min(n, WHITENING_SAMPLE)) + 120 * searched**2
    return (
        _LIBRARY_BYTES
        + per_subject
        + tensor * (8 + 6 * n_clusters)
        + jobs * (_THREAD_BYTES + tensor * (2 * n_clusters + 7))
    )


@dataclass
class Workspace:
    """Hands out `SubjectTensors` for a run."""

    resources: Resources
    client: Any = None
    in_memory: bool = False
    _held: tuple[SubjectTensors, SubjectTensors] | None = (
        None  # The last tensors that were kept, and the form they are in.
    )

    @property
    def jobs(self) -> int:
        return thread_count(self.resources.jobs)

    @property
    def mode(self) -> str:
        return "dask" if self.client else "in memory" if self.in_memory else "out of core"

    def plan(self, n: int, shape: tuple[int, ...], n_clusters: int, adjusted: bool = False) -> float:
        """Decide whether to hold the tensors, refuse a job that does not fit even without, and return its bytes.

        Building them again costs a fraction of a pass, so large ones are held only if they are adjusted, which costs
        several, or if the user has said how much memory is theirs.
        """
        spare, needed = _spare_memory(self.resources.memory), working_bytes(n, shape, n_clusters, self.jobs)
        if needed > spare:
            raise InputError(
                f"Tensors of {' by '.join(map(str, shape))} need {needed / 1e9:.1f} GB of working memory, and "
                f"{max(spare, 0) / 1e9:.1f} GB is free. Use fewer --windows or --jobs, a coarser atlas, or more memory."
            )
        whole = 4 * n * prod(shape)
        held = (whole if whole <= _WHOLE_BYTES else 0.52 * whole) * (1 + adjusted)
        modest = held + psutil.Process().memory_info().rss <= _MODEST_BYTES
        self.in_memory = needed + held < 0.8 * spare and bool(modest or adjusted or self.resources.memory)
        return needed + held * self.in_memory + psutil.Process().memory_info().rss

    def subjects(self, array: Any, shape: tuple[int, ...]) -> SubjectTensors:
        """An array over subjects, chunked for the tensors of `shape` that will be made of it."""
        if self.client is None:
            return LocalTensors.of(array, self.jobs)
        block, threads = block_length(shape, np.float32), max(1, sum(self.client.nthreads().values()))
        wanted = min(_CHUNK_BYTES / (4 * prod(shape)), len(array) / (_CHUNKS_PER_THREAD * threads))
        return distribute(array, block * max(1, round(wanted / block)), self.jobs)

    def hold(self, tensors: SubjectTensors) -> SubjectTensors:
        """The same symmetric tensors, kept if there is room: large ones as their upper triangles."""
        if not (self.client or self.in_memory):
            return tensors
        if 4 * tensors.n * prod(tensors.shape) <= _WHOLE_BYTES:
            self._held = (tensors.persist(),) * 2
        else:
            kept = tensors.apply(
                pack_symmetric, shape=(tensors.shape[0] * (tensors.shape[0] + 1) // 2, tensors.shape[2])
            ).persist()
            self._held = kept.apply(unpack_symmetric, shape=tensors.shape), kept
        return self._held[0]

    def as_points(self, tensors: SubjectTensors) -> SubjectTensors:
        """Something as good as the tensors for k-means: for a few that are held, coordinates from one pass."""
        if self.client or self._held is None or self._held[0] is not tensors or tensors.n > _MOST_FOR_GRAM:
            return tensors
        kept = self._held[1]
        gram = kept.gram(weighted_averages(kept, np.ones((kept.n, 1)))[0])
        return LocalTensors.of(matrix_function(gram, lambda values: np.sqrt(np.maximum(values, 0)))[..., None], 1)


@contextmanager
def workspace(resources: Resources) -> Iterator[Workspace]:
    """Connect to the cluster, if one is named."""
    if resources.scheduler is None:
        yield Workspace(resources)
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'hecm-neuro[dask]'") from error
    try:
        client = Client(resources.scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {resources.scheduler}. Start one, or drop --scheduler."
        ) from error
    with client:
        yield Workspace(resources, client)

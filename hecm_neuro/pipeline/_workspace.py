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
from hecm_neuro._types import Array
from hecm_neuro.mixture import SAMPLE
from hecm_neuro.pipeline._settings import Resources
from hecm_neuro.tensor import LocalSubjects, Subjects, block_length, spread, thread_count

_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_LIBRARY_BYTES = 50e6  # The plotting libraries load last, mostly into memory that the fit has freed.
_THREAD_BYTES = 60e6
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
    """What a run needs besides the tensors: the sampled scatters, parameters and sums, and each thread's blocks."""
    tensor = 4 * prod(shape)
    scatters = 10 * min(n, SAMPLE) * shape[0] ** 2
    return (
        _LIBRARY_BYTES
        + scatters
        + tensor * (20 + 14 * n_clusters)
        + jobs * (_THREAD_BYTES + tensor * 3 * (n_clusters + 3))
    )


@dataclass
class Workspace:
    """Hands out `Subjects` for a run."""

    resources: Resources
    client: Any = None
    in_memory: bool = False

    @property
    def jobs(self) -> int:
        return thread_count(self.resources.jobs)

    @property
    def mode(self) -> str:
        return "dask" if self.client else "in memory" if self.in_memory else "out of core"

    def plan(self, n: int, shape: tuple[int, ...], n_clusters: int) -> None:
        """Hold the tensors if two copies fit, and refuse a job that does not fit even without them."""
        spare, needed = _spare_memory(self.resources.memory), working_bytes(n, shape, n_clusters, self.jobs)
        if needed > spare:
            raise InputError(
                f"Tensors of {' by '.join(map(str, shape))} need {needed / 1e9:.1f} GB of working memory, and "
                f"{max(spare, 0) / 1e9:.1f} GB is free. Use fewer --windows or --jobs, a coarser atlas, or more memory."
            )
        self.in_memory = needed + 2 * 4 * n * prod(shape) < 0.8 * spare

    def subjects(self, array: Array, shape: tuple[int, ...]) -> Subjects:
        """An array over subjects, chunked for the tensors of `shape` that will be made of it."""
        if self.client is None:
            return LocalSubjects.of(array, self.jobs)
        block, threads = block_length(shape, np.float32), max(1, sum(self.client.nthreads().values()))
        wanted = min(_CHUNK_BYTES / (4 * prod(shape)), len(array) / (_CHUNKS_PER_THREAD * threads))
        return spread(array, block * max(1, round(wanted / block)), self.jobs)

    def hold(self, tensors: Subjects) -> Subjects:
        """The same tensors, kept if there is room."""
        return tensors.keep() if self.client or self.in_memory else tensors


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

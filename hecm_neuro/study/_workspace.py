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
from hecm_neuro.mixture import MAX_WHITENING_SUBJECTS
from hecm_neuro.search import n_searched_scans
from hecm_neuro.study._settings import Resources
from hecm_neuro.tensor import (
    LocalTensors,
    SubjectTensors,
    block_length,
    distribute,
    from_triangles,
    matrix_function,
    pack_symmetric,
    packed_diagonals,
    packed_shape,
    share_content_keys,
    thread_count,
    weighted_averages,
)

GIGABYTE = 1e9
_BYTES_PER_ENTRY = 4  # Tensors are float32.
# Where Linux states a container's memory limit, in versions 2 and 1 of its control groups.
_CONTAINER_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

# The terms of `working_bytes` are allowances. Too low, a run is killed midway; too high, one that fits is refused.
_LIBRARY_BYTES = 50e6  # For what the libraries load and allocate as the run goes on.
_BYTES_PER_REGION_PAIR = 10  # For the features of one searched subject, or the scatters of one whitened subject.
_BYTES_PER_SUBJECT_PAIR = 120  # For the search's matrices over subjects: as much as 15 of float64.
_SHARED_TENSORS = 8  # Tensor-sized parameters and sums, whatever the number of clusters.
_SHARED_TENSORS_PER_CLUSTER = 6  # Those that each cluster adds.
_THREAD_BYTES = 60e6  # For the block of subjects that a thread works on.
_THREAD_TENSORS = 7  # A thread's tensor-sized temporaries.
_THREAD_TENSORS_PER_CLUSTER = 2  # Those that each cluster adds.

# Larger tensors are held as upper triangles, which halves their memory at the price of unpacking them in every pass.
_MAX_UNPACKED_BYTES = 200e6
# A triangle has (regions + 1) / (2 regions) of a matrix's entries, which is at most this from 25 regions on.
_PACKED_SHARE = 0.52
# Unless it is told how much memory is its own, a run stays within about 1 GB, as docs/performance.md promises.
_MODEST_BYTES = 1.1e9
# Holding the tensors only saves time, so it leaves a margin for the error of `working_bytes`.
_USABLE_SHARE = 0.8
# A Gram matrix costs subjects squared, and a pass of k-means only subjects, so it pays up to about this many.
_MAX_SUBJECTS_FOR_GRAM = 1000

_CONNECT_SECONDS = 10  # A mistyped address should fail soon, and a busy scheduler should still have time to answer.
_MAX_CHUNK_BYTES = 256e6  # Larger chunks mean fewer tasks, but each of a worker's threads holds a whole one.
_CHUNKS_PER_THREAD = 2  # So that a thread which finishes early finds more work.


def tensor_bytes(n_subjects: int, shape: tuple[int, ...]) -> int:
    """The size of a cohort's tensors, where `shape` is that of one subject's."""
    return _BYTES_PER_ENTRY * n_subjects * prod(shape)


def _resident_bytes() -> int:
    return psutil.Process().memory_info().rss


def _spare_memory(limit_gb: float | None) -> float:
    """The bytes that this process may still take, under every limit that it is subject to."""
    process = psutil.Process()
    usage = process.memory_info()
    margins = [psutil.virtual_memory().available]
    if limit_gb:
        margins.append(limit_gb * GIGABYTE - usage.rss)
    for path in _CONTAINER_LIMIT_FILES:
        with suppress(OSError, ValueError):
            margins.append(int(Path(path).read_text()) - usage.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        for resource, used in ((psutil.RLIMIT_AS, usage.vms), (psutil.RLIMIT_DATA, usage.data)):
            soft_limit, _ = process.rlimit(resource)
            if soft_limit != psutil.RLIM_INFINITY:
                margins.append(soft_limit - used)
    return float(min(margins))


def working_bytes(n_subjects: int, shape: tuple[int, ...], n_clusters: int, jobs: int) -> float:
    """Estimate the memory that a run needs besides the tensors, whose `shape` is (regions, regions, windows)."""
    n_regions = shape[0]
    n_searched = n_searched_scans(n_subjects, n_regions)
    n_whitened = min(n_subjects, MAX_WHITENING_SUBJECTS)
    one_tensor = tensor_bytes(1, shape)

    features_and_scatters = _BYTES_PER_REGION_PAIR * n_regions**2 * (n_searched + n_whitened)
    search_matrices = _BYTES_PER_SUBJECT_PAIR * n_searched**2
    parameters_and_sums = one_tensor * (_SHARED_TENSORS + _SHARED_TENSORS_PER_CLUSTER * n_clusters)
    per_thread = _THREAD_BYTES + one_tensor * (_THREAD_TENSORS + _THREAD_TENSORS_PER_CLUSTER * n_clusters)
    return _LIBRARY_BYTES + features_and_scatters + search_matrices + parameters_and_sums + jobs * per_thread


@dataclass
class Workspace:
    """Hands out a run's `SubjectTensors`, on this machine's threads or on the cluster of a Dask `client`."""

    resources: Resources
    client: Any = None
    in_memory: bool = False  # Set by `plan`.
    _last_held: SubjectTensors | None = None

    @property
    def jobs(self) -> int:
        return thread_count(self.resources.jobs)

    @property
    def mode(self) -> str:
        """Where the tensors live, in the words of the progress messages and of results.json."""
        if self.client:
            return "dask"
        return "in memory" if self.in_memory else "out of core"

    def plan(
        self, n_subjects: int, shape: tuple[int, ...], n_clusters: int, adjusted: bool = False, paired: bool = False
    ) -> float:
        """Decide whether to hold the tensors in memory, and return the bytes that the run is expected to take.

        Building the tensors again costs a fraction of a pass. Large ones are therefore held only if they are adjusted,
        which costs several passes, or if the user has said how much memory is theirs. A run that does not fit even
        without them is refused.
        """
        spare = _spare_memory(self.resources.memory)
        needed = working_bytes(n_subjects, shape, n_clusters, self.jobs)
        if needed > spare:
            raise InputError(
                f"Tensors of {' by '.join(map(str, shape))} need {needed / GIGABYTE:.1f} GB of working memory, and "
                f"{max(spare, 0) / GIGABYTE:.1f} GB is free. Use fewer --windows or --jobs, a coarser atlas, or more "
                "memory."
            )
        to_hold: float = tensor_bytes(n_subjects, shape)
        if to_hold > _MAX_UNPACKED_BYTES:
            to_hold *= _PACKED_SHARE
        if paired:
            to_hold *= 3  # Both sessions, and their difference.
        elif adjusted:
            to_hold *= 2  # The tensors before and after the adjustment.

        fits = needed + to_hold < _USABLE_SHARE * spare
        is_modest = to_hold + _resident_bytes() <= _MODEST_BYTES
        self.in_memory = fits and (is_modest or adjusted or bool(self.resources.memory))
        return needed + (to_hold if self.in_memory else 0) + _resident_bytes()

    def subjects(self, array: Any, shape: tuple[int, ...]) -> SubjectTensors:
        """Wrap an array whose first axis is subjects, in chunks that suit the tensors of `shape` made from it."""
        if self.client is None:
            return LocalTensors.of(array, self.jobs)
        n_threads = max(1, sum(self.client.nthreads().values()))
        length_by_memory = _MAX_CHUNK_BYTES / tensor_bytes(1, shape)
        length_by_threads = len(array) / (_CHUNKS_PER_THREAD * n_threads)
        subjects_per_block = block_length(shape, np.float32, len(array))
        blocks_per_chunk = max(1, round(min(length_by_memory, length_by_threads) / subjects_per_block))
        return distribute(array, subjects_per_block * blocks_per_chunk, self.jobs)

    def hold(self, tensors: SubjectTensors, only_if_small: bool = False) -> SubjectTensors:
        """Return the same symmetric tensors, kept in memory if `plan` found room or the run is on a cluster."""
        if not (self.client or self.in_memory) or (only_if_small and _is_worth_packing(tensors)):
            return tensors
        if _is_worth_packing(tensors):
            self._last_held = from_triangles(_triangles(tensors).persist(), tensors.shape)
        else:
            self._last_held = tensors.persist()
        return self._last_held

    def hold_adjusted(self, tensors: SubjectTensors) -> SubjectTensors:
        """As `hold`, for tensors that are symmetric only up to rounding.

        Packing drops that asymmetry. It is therefore done even if they are not held, so that the result does not depend
        on the memory.
        """
        if _is_worth_packing(tensors):
            tensors = from_triangles(_triangles(tensors), tensors.shape)
        return self.hold(tensors)

    def as_points(self, tensors: SubjectTensors) -> SubjectTensors:
        """Return what k-means can cluster in place of the tensors, at less cost.

        With G the Gram matrix of the centred tensors, the rows of its square root lie at the same
        distances from each other as they do (classical scaling). The result then has shape (subjects, subjects, 1).
        Tensors that are many, or not held on this machine, come back as they are.
        """
        if self.client or tensors is not self._last_held or tensors.n > _MAX_SUBJECTS_FOR_GRAM:
            return tensors
        stored = tensors.triangles or tensors
        mean = weighted_averages(stored, np.ones((stored.n, 1)))[0]
        gram = stored.gram(mean)
        if tensors.triangles:  # A triangle has each edge once, where the whole tensor has it twice.
            diagonals = stored.apply(packed_diagonals, shape=tensors.shape[1:]).persist()
            gram = 2 * gram - diagonals.gram(packed_diagonals(mean[None])[0])
        points = matrix_function(gram, lambda eigenvalues: np.sqrt(np.maximum(eigenvalues, 0)))
        stand_in = LocalTensors.of(points[..., None], 1)
        share_content_keys(tensors, stand_in)
        return stand_in


def _is_worth_packing(tensors: SubjectTensors) -> bool:
    return tensor_bytes(tensors.n, tensors.shape) > _MAX_UNPACKED_BYTES


def _triangles(tensors: SubjectTensors) -> SubjectTensors:
    return tensors.triangles or tensors.apply(pack_symmetric, shape=packed_shape(tensors.shape))


@contextmanager
def open_workspace(resources: Resources) -> Iterator[Workspace]:
    """Open a workspace, connected to the Dask cluster if one is named."""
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

"""A thread a core, with BLAS held to one thread so that the two do not compete."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from numbers import Integral
from operator import length_hint
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

from hecm_neuro._errors import require_count

T = TypeVar("T")
R = TypeVar("R")

# Items submitted ahead for each thread: one that it works on, and one that it can start at once. More would only hold
# more finished results in memory.
_PENDING_PER_THREAD = 2


def thread_count(n_jobs: int | None) -> int:
    """The number of threads for `n_jobs`. None and -1 mean every core, and as in joblib -2 means all but one."""
    if n_jobs is None:
        n_jobs = -1
    if isinstance(n_jobs, Integral) and n_jobs < 0:
        n_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return max(n_cores + 1 + int(n_jobs), 1)
    require_count("n_jobs", n_jobs, alternative="None, negative, or ")
    return n_jobs


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def serial_blas() -> AbstractContextManager[Any]:
    """Hold BLAS to one thread. This also keeps results the same for any number of jobs."""
    return _controller().limit(limits=1, user_api="blas")


def _serial_mkl() -> None:
    """MKL keeps its limit for each thread apart, so a pool's threads do not inherit that of `serial_blas`."""
    _controller().select(internal_api="mkl").limit(limits=1)


def thread_map(function: Callable[[T], R], items: Iterable[T], jobs: int) -> Iterator[R]:
    """Map on threads, in order. Few results wait at a time, so memory does not grow with the number of items."""
    if jobs == 1 or length_hint(items, 2) < 2:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(jobs, initializer=_serial_mkl)
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > _PENDING_PER_THREAD * jobs:
                yield pending[0].result()
                pending.popleft()
        while pending:
            yield pending[0].result()
            pending.popleft()
    finally:
        # A future leaves `pending` only once its result has been used, so any that remain mean an error or an
        # interrupt. That must not wait for a stalled download.
        pool.shutdown(wait=not pending, cancel_futures=True)

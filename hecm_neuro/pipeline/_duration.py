"""How long a command will take on this machine. The estimate is rough, and only --check shows it."""

import timeit
from functools import cache
from math import prod

import numpy as np

from hecm_neuro.search import n_searched_scans
from hecm_neuro.study import FitSettings
from hecm_neuro.tensor import serial_blas

# These come from reports/benchmark.md and reports/biobank.md.
_START_SECONDS = 2.2  # What does not grow with the cohort, such as the imports and the page.
_SECONDS_PER_SUBJECT = 0.003  # What grows with the subjects alone, such as reading their files.
_SECONDS_FOR_A_THOUSAND = 15  # The search, its test and its repeats, on that many scans.
_SEARCH_EXPONENT = 1.3  # Of the searched scans. Their algebra is cubic, but more of them need fewer repeats.
_PASSES = 10  # The rest of a run, counted in passes over the tensors.

# A pass costs this for each entry of the tensors, and one more for each window.
_OPERATIONS_PER_REGION = 4  # A multiplication and an addition, along each of the two modes of regions.
_OTHER_OPERATIONS = 400  # An allowance for the work that is no such product.
_OPERATIONS_PER_CUBED_WINDOW = 600  # For the inverses and eigenvectors of the windows' covariance, in a whole run.

# What an option adds, in plain runs. See "Time" in docs/performance.md.
_COST_OF_ADJUSTING = 0.3  # The benchmark's four sites, beside what the other constants give for them.
_COST_OF_PAPER_RECIPE = 8  # Several times as much. --compare runs that recipe too.
_SHARE_OF_TENSORS = 0.25  # The `tensors` command starts, reads and makes one pass, and fits nothing.

_PROBE_SIZE = 600  # Rows of a square matrix: enough for BLAS to reach its pace, in a product of milliseconds.
_PROBE_REPEATS = 3  # The fastest counts, since the first may have to wake BLAS up.


def run_seconds(n_subjects: int, shape: tuple[int, ...], jobs: int, fitting: FitSettings) -> float:
    """The time of a whole run on tensors whose `shape` is (regions, regions, windows)."""
    plain_runs = 1.0
    if fitting.adjust:
        plain_runs += _COST_OF_ADJUSTING
    if fitting.compare or fitting.recipe == "paper":
        plain_runs += _COST_OF_PAPER_RECIPE
    n_regions, _, n_windows = shape
    search = _SECONDS_FOR_A_THOUSAND * (n_searched_scans(n_subjects, n_regions) / 1000) ** _SEARCH_EXPONENT
    of_windows = _OPERATIONS_PER_CUBED_WINDOW * n_windows**3 / _operations_per_second()
    return (_plain_run_seconds(n_subjects, shape, jobs) + of_windows) * plain_runs + search


def tensors_seconds(n_subjects: int, shape: tuple[int, ...], jobs: int) -> float:
    """The time to build and write the tensors alone."""
    return _plain_run_seconds(n_subjects, shape, jobs) * _SHARE_OF_TENSORS


def _plain_run_seconds(n_subjects: int, shape: tuple[int, ...], jobs: int) -> float:
    """A fixed time, a time for each subject, and the arithmetic of the passes at this machine's speed."""
    operations_per_entry = _OPERATIONS_PER_REGION * shape[0] + shape[2] + _OTHER_OPERATIONS
    operations = _PASSES * n_subjects * prod(shape) * operations_per_entry
    return _START_SECONDS + _SECONDS_PER_SUBJECT * n_subjects + operations / (jobs * _operations_per_second())


@cache
def _operations_per_second() -> float:
    """One thread's speed at float32 matrix products, where one of size n takes 2 n³ operations."""
    matrix = np.ones((_PROBE_SIZE, _PROBE_SIZE), np.float32)
    with serial_blas():
        durations = timeit.repeat(lambda: matrix @ matrix, repeat=_PROBE_REPEATS, number=1)
    return 2 * _PROBE_SIZE**3 / min(durations)

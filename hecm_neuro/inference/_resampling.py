"""Permuting, subsampling and folding the scans. Every function keeps a person's scans together.

`persons` has shape (n_scans,) throughout, and holds a whole number that is equal for one person's scans.
"""

from collections.abc import Iterator

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.inference._design import strata_by_scan_count

# With the observed order that makes 2,000, so the smallest p-value is 0.0005, and one near 0.05 has a standard error
# of 0.005.
N_PERMUTATIONS = 1999
# Permutations that are drawn at a time: enough to keep NumPy busy, and only a few megabytes for the largest cohorts.
_BATCH_SIZE = 200


def permute_persons(persons: Array, n_permutations: int, rng: np.random.Generator) -> Array:
    """Random orders of the scans, of shape (n_permutations, n_scans), under which persons change places whole.

    Only persons with equal numbers of scans can change places. A person's scans are also shuffled among themselves.
    """
    orders = np.empty((n_permutations, len(persons)), np.int64)
    for stratum in strata_by_scan_count(persons):
        n_persons, scans_per_person = stratum.shape
        person_orders = rng.permuted(np.tile(np.arange(n_persons), (n_permutations, 1)), axis=1)
        moved = stratum[person_orders]
        if scans_per_person > 1:
            moved = rng.permuted(moved, axis=2)
        orders[:, stratum] = moved
    return orders


def permutation_batches(
    persons: Array, n_permutations: int, rng: np.random.Generator, batch_size: int = _BATCH_SIZE
) -> Iterator[Array]:
    """The orders of `permute_persons`, at most `batch_size` at a time."""
    for start in range(0, n_permutations, batch_size):
        yield permute_persons(persons, min(batch_size, n_permutations - start), rng)


def permutations_of_persons(persons: Array, n_permutations: int, rng: np.random.Generator) -> Iterator[Array]:
    """The orders of `permute_persons`, one at a time."""
    for batch in permutation_batches(persons, n_permutations, rng):
        yield from batch


def monte_carlo_p_value(n_as_extreme: int, n_draws: int) -> float:
    """(1 + n_as_extreme) / (1 + n_draws). Counting the observed data as a draw makes it valid for any n_draws."""
    return float((1 + n_as_extreme) / (1 + n_draws))


def subsample_persons(persons: Array, max_scans: int, rng: np.random.Generator) -> Array:
    """The rising positions of the scans of random persons: as many persons as fit in `max_scans`, and at least one."""
    _, person_of_scan, scan_counts = np.unique(persons, return_inverse=True, return_counts=True)
    order = rng.permutation(len(scan_counts))
    n_chosen = max(1, np.sum(np.cumsum(scan_counts[order]) <= max_scans))
    return np.flatnonzero(np.isin(person_of_scan, order[:n_chosen]))


def fold_persons(persons: Array, n_folds: int, rng: np.random.Generator) -> Array:
    """Each scan's fold for cross-validation, of shape (n_scans,). The folds have about equal numbers of persons."""
    _, person_of_scan = np.unique(persons, return_inverse=True)
    return rng.permutation(person_of_scan.max() + 1)[person_of_scan] % n_folds

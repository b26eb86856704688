"""Counting each person once, and telling whether a variable varies between persons or within them.

`persons` has shape (n_scans,) throughout, and holds a whole number that is equal for one person's scans.
"""

import numpy as np

from hecm_neuro._types import Array

# A variable describes persons if at most this share of its variance lies within them. It is not zero, so that age
# counts although it grows from one session to the next.
_MAX_WITHIN_SHARE = 0.1


def scans_of_person(persons: Array) -> Array:
    """(n_scans,): how many scans each scan's person has. With its inverse as weights, every person counts once."""
    _, person_of_scan, scan_counts = np.unique(persons, return_inverse=True, return_counts=True)
    return scan_counts[person_of_scan]


def within_share(values: Array, persons: Array) -> float:
    """The share of the variance of `values` (n_scans, q) that lies within persons, each of whom counts once.

    It is Σ w_i |x_i - the mean of i's person|² / Σ w_i |x_i - the mean of the persons' means|², where w_i is 1 over the
    person's number of scans. A category is given as its indicators. A constant has a share of 0.
    """
    _, person_of_scan, scan_counts = np.unique(persons, return_inverse=True, return_counts=True)
    weights = 1 / scan_counts[person_of_scan]
    person_means = np.zeros((len(scan_counts), values.shape[1]))
    np.add.at(person_means, person_of_scan, weights[:, None] * values)
    within = np.sum(weights @ (values - person_means[person_of_scan]) ** 2)
    total = np.sum(weights @ (values - person_means.mean(axis=0)) ** 2)
    return float(within / total) if np.ptp(values, axis=0).any() else 0.0


def describes_persons(values: Array, persons: Array) -> bool:
    """Whether `values` (n_scans, q) are constant within persons, or nearly so."""
    return within_share(values, persons) <= _MAX_WITHIN_SHARE

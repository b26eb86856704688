"""Which of one set of axes is which of another, by the scans' positions along them."""

from itertools import permutations

import numpy as np

from hecm_neuro._types import Array

COMES_BACK_R = 0.7  # Two sets of positions then share half of their variance.


def correlations(first: Array, second: Array) -> Array:
    """(a, b): those of the columns of centred positions (n_scans, a) and (n_scans, b). A missing axis gives 0."""
    return first.T @ second / (np.outer(np.linalg.norm(first, axis=0), np.linalg.norm(second, axis=0)) + 1e-12)


def matching_axes(positions: Array, others: Array) -> list[int]:
    """A different column of `others` for each of `positions`, for the largest sum of squared correlations."""
    squares = correlations(positions, others) ** 2
    return list(max(permutations(range(len(squares))), key=lambda order: squares[:, order].trace()))

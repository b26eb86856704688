"""The mixture of the paper's simulation study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from hecm_neuro._errors import InputError, require_count
from hecm_neuro._types import Array, Seed, as_generator
from hecm_neuro.tensor import mode_products

_SIGNS = ((1, 1, 1, 1), (1, -1, 1, -1), (-1, -1, -1, -1), (-1, 1, -1, 1))
_SUPPORT_STARTS = (0, 2, 4, 6)
_BLOCK = 5


@dataclass(frozen=True)
class SimulatedMixture:
    """Simulated tensors and the truth behind them.

    Attributes
    ----------
    tensors : ndarray of shape (subjects, d1, ..., dM)
        The data.
    labels : ndarray of shape (subjects,)
        The true clusters.
    means : ndarray of shape (4, d1, ..., dM)
        The true means.
    precisions : list of list of ndarray
        The true precision of each cluster and mode.
    """

    tensors: Array
    labels: Array
    means: Array
    precisions: list[list[Array]]


def simulate_mixture(
    n_subjects: int = 400,
    *,
    signal: float = 0.85,
    correlation: float = 0.3,
    shape: Sequence[int] = (10, 10, 10),
    random_state: Seed = None,
) -> SimulatedMixture:
    """Draw from the paper's mixture: four equal clusters whose means are signed sums of four rank-one tensors.

    Parameters
    ----------
    n_subjects : int, default=400
        The number of tensors.
    signal : float, default=0.85
        The paper's mu: the value of the three non-zero entries of each factor vector.
    correlation : float, default=0.3
        The paper's nu: the correlation within each mode's blocks of five.
    shape : sequence of int, default=(10, 10, 10)
        The shape of a tensor: two or more modes of at least 9.
    random_state : int, Generator or RandomState, optional
        The seed.

    Returns
    -------
    SimulatedMixture
        The tensors in random order, with their labels and the true parameters.
    """
    from tensorly import cp_to_tensor

    require_count("n_subjects", n_subjects)
    if len(shape) < 2 or min(shape) < 9:
        raise InputError(f"shape needs two or more modes of at least 9; got {tuple(shape)}.")
    if not 0 <= correlation < 1:
        raise InputError(f"correlation must be at least 0 and below 1; got {correlation}.")
    rng = as_generator(random_state)
    offsets = [np.arange(size)[:, None] - _SUPPORT_STARTS for size in shape]
    factors = [signal * ((offset >= 0) & (offset < 3)).astype(float) for offset in offsets]
    means = np.stack([cp_to_tensor((np.array(signs, dtype=float), factors)) for signs in _SIGNS])
    blocks = [[min(_BLOCK, size - start) for start in range(0, size, _BLOCK)] for size in shape]
    parts = [[correlation + (1 - correlation) * np.eye(size) for size in sizes] for sizes in blocks]
    precisions = [block_diag(*map(np.linalg.inv, own)) for own in parts]
    roots = [np.linalg.cholesky(block_diag(*own)) for own in parts]
    labels = rng.permutation(n_subjects) % len(means)
    tensors = mode_products(rng.standard_normal((n_subjects, *shape)), roots) + means[labels]
    return SimulatedMixture(tensors, labels, means, [list(precisions) for _ in means])

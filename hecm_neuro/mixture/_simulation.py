"""The mixture of the paper's simulation study (its section "Numerical Experiments"), for tensors of any order.

Pickles of release 1.0.0 name `SimulatedMixture` and this module.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from hecm_neuro._errors import InputError, require_count
from hecm_neuro._types import Array, Seed, as_generator

# These constants are the paper's design. The sign of each of the four components (columns) in each cluster's mean
# (rows):
_SIGNS = ((1, 1, 1, 1), (1, -1, 1, -1), (-1, -1, -1, -1), (-1, 1, -1, 1))
_SUPPORT_STARTS = (0, 2, 4, 6)  # Where each component's run of non-zero entries begins, in every mode.
_SUPPORT_LENGTH = 3  # The length of that run, so that neighbouring components share one entry.
_MIN_SIZE = _SUPPORT_STARTS[-1] + _SUPPORT_LENGTH  # A mode must hold the last run.
_BLOCK_SIZE = 5  # Each mode's covariance is block diagonal, with blocks of this size.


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
    from tensorly.tenalg import multi_mode_dot

    require_count("n_subjects", n_subjects)
    if len(shape) < 2 or min(shape) < _MIN_SIZE:
        raise InputError(f"shape needs two or more modes of at least {_MIN_SIZE}; got {tuple(shape)}.")
    if not 0 <= correlation < 1:
        raise InputError(f"correlation must be at least 0 and below 1; got {correlation}.")
    rng = as_generator(random_state)
    factors = [_factor(size, signal) for size in shape]
    means = np.stack([cp_to_tensor((np.array(signs, dtype=float), factors)) for signs in _SIGNS])
    precisions = []
    covariance_roots = []
    for size in shape:
        blocks = _covariance_blocks(size, correlation)
        # Inverting block by block leaves exact zeros between the blocks.
        precisions.append(block_diag(*[np.linalg.inv(block) for block in blocks]))
        covariance_roots.append(np.linalg.cholesky(block_diag(*blocks)))
    labels = rng.permutation(n_subjects) % len(means)
    noise = rng.standard_normal((n_subjects, *shape))
    tensors = multi_mode_dot(noise, covariance_roots, modes=range(1, noise.ndim)) + means[labels]
    return SimulatedMixture(tensors, labels, means, precisions=[list(precisions) for _ in means])


def _factor(size: int, signal: float) -> Array:
    """One mode's factor (size, 4), with a component in each column as TensorLy has it."""
    position_in_run = np.arange(size)[:, None] - _SUPPORT_STARTS
    in_support = (position_in_run >= 0) & (position_in_run < _SUPPORT_LENGTH)
    return signal * in_support.astype(float)


def _covariance_blocks(size: int, correlation: float) -> list[Array]:
    """The diagonal blocks of one mode's covariance: ones on the diagonal and `correlation` off it."""
    block_sizes = [min(_BLOCK_SIZE, size - start) for start in range(0, size, _BLOCK_SIZE)]
    return [correlation + (1 - correlation) * np.eye(block_size) for block_size in block_sizes]

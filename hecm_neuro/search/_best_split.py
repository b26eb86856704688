"""The split in two that a ridge regression predicts best for held-out persons.

A split is a vector y of signs, +1 or -1 for each scan. The held-out error is a quadratic form in y, so the effect of
flipping one sign is known without refitting, and a hill climb from many starts is cheap. The method is ours.
"""

from dataclasses import dataclass

import numpy as np

from hecm_neuro._compiled import compiled
from hecm_neuro._types import Array
from hecm_neuro.inference import KernelRidge

# The climb is repeated with the kernel's eigenvalues capped at each of these, counted from 0 for the largest. So the
# first leaves the kernel as it is, and the last lets a group compete that four stronger traits outweigh.
_EIGENVALUE_CAPS = (0, 1, 2, 4)
# Random starts are cuts along mixes of this many leading eigenvectors. A group that is strong enough to pass the test
# shows among the first few, and each further one dilutes the mix.
_N_MIXED_EIGENVECTORS = 12
# The chance that an eigenvector has a part in a mix. Sparse mixes often leave a dominant trait out altogether.
_MIX_DENSITY = 0.5
# Each of this many leading eigenvectors is also cut alone, from both ends, so that no plain split is left to chance.
_N_SINGLE_EIGENVECTORS = 8
# Scans on a side. With one of them held out, two are left to show what the group shares.
MIN_GROUP_SIZE = 3
# A side has at least one scan in this many. Without that, the most distinct split is a handful of similar outliers.
_SCANS_PER_MEMBER = 10
SMALLEST_GROUP_SHARE = 1 / _SCANS_PER_MEMBER  # The page quotes it.
# A flip must raise the climb's objective, which is about 1 for a perfect split, by more than float32's rounding.
_MIN_IMPROVEMENT = 1e-5


@dataclass(frozen=True)
class Split:
    """Two groups, and their `distinctness`."""

    sides: Array  # (n_scans,): 0 for the first scan's side, and 1 for the other
    distinctness: float


def best_split(ridge: KernelRidge, n_restarts: int, rng: np.random.Generator) -> Split:
    """The most distinct split that any climb ends at.

    For each cap, the climbs start from cuts along 16 fixed directions and `n_restarts` random ones.
    """
    n_scans = ridge.design.n_scans
    min_size = min(max(MIN_GROUP_SIZE, n_scans // _SCANS_PER_MEMBER), n_scans // 2)
    signs = _starting_signs(ridge, n_restarts, min_size, rng)
    for gain_matrix, signs_for_cap in zip(held_out_gains(ridge), signs, strict=True):
        climb(gain_matrix, signs_for_cap, signs_for_cap @ gain_matrix, min_size)
    signs = signs.reshape(-1, n_scans)
    scores = distinctness(ridge, signs)
    best = int(scores.argmax())
    sides = (signs[best] != signs[best, 0]).astype(np.int64)
    return Split(sides, float(scores[best]))


def _starting_signs(ridge: KernelRidge, n_restarts: int, min_size: int, rng: np.random.Generator) -> Array:
    """Splits to climb from, of shape (n_caps, n_starts, n_scans).

    Each orders the scans along a direction among the leading eigenvectors, and cuts off a random number at one end.
    """
    n_scans = ridge.design.n_scans
    n_caps = len(_EIGENVALUE_CAPS)
    n_leading = min(_N_MIXED_EIGENVECTORS, len(ridge.eigenvalues))
    single = np.eye(n_leading)[:_N_SINGLE_EIGENVECTORS]
    fixed_directions = np.tile(np.vstack([single, -single]), (n_caps, 1, 1))
    mixes = rng.standard_normal((n_caps, n_restarts, n_leading))
    mixes *= rng.random(mixes.shape) < _MIX_DENSITY
    directions = np.concatenate([fixed_directions, mixes], axis=1).astype(np.float32)

    orders = (directions @ ridge.eigenvectors[:, :n_leading].T).argsort(axis=2)
    cut_sizes = rng.integers(min_size, n_scans // 2 + 1, (*orders.shape[:2], 1))
    signs_in_order = np.where(np.arange(n_scans) < cut_sizes, 1, -1)
    signs = np.empty(orders.shape, np.float32)
    np.put_along_axis(signs, orders, signs_in_order, axis=2)
    return signs


def held_out_gains(ridge: KernelRidge) -> Array:
    """Matrices A such that y'Ay is how much the features lower the leave-person-out squared error of labels y.

    A = M0'M0 - M'M, where M0 and M are the held-out residual operators without the features and with them. There is
    one A for each of `_EIGENVALUE_CAPS`. Capping the largest eigenvalues takes away the advantage of a strong
    continuous trait, such as head motion, over a group that lies along a weaker direction.

    The result has shape (n_caps, n_scans, n_scans).
    """
    leading_values = ridge.eigenvalues[: max(_EIGENVALUE_CAPS) + 1]
    leading_vectors = ridge.eigenvectors[:, : len(leading_values)]
    caps = leading_values[np.minimum(_EIGENVALUE_CAPS, len(leading_values) - 1)]
    capped_values = np.minimum(leading_values, caps[:, None])
    # A cap changes only the leading eigenvalues, so each inverse kernel is a low-rank update of the uncapped one.
    changes = 1 / (capped_values + ridge.penalty) - 1 / (leading_values + ridge.penalty)
    updates = (leading_vectors * changes[:, None].astype(np.float32)) @ leading_vectors.T
    residual_operators = ridge.design.held_out_residual_operator(ridge.inverse_kernel + updates)
    return ridge.design.baseline_error_form - residual_operators.swapaxes(1, 2) @ residual_operators


@compiled("void(f4[:, ::1], f4[:, ::1], f4[:, ::1], i8)")
def climb(gain_matrix: Array, signs: Array, products: Array, min_size: int) -> None:
    """Raise y'Ay / (n var y) for each row y of `signs`, in place, by the best single flip until none helps.

    Flipping y_i adds 4 (A_ii - y_i (Ay)_i) to y'Ay, and n var y = n - (sum y)^2 / n. So a step costs O(n), given Ay.

    `gain_matrix` is the symmetric A, of shape (n, n). `signs` has shape (n_starts, n). `products` enters as
    ``signs @ gain_matrix``, and is kept up to date. No flip leaves a side with fewer than `min_size` scans.
    """
    n = len(gain_matrix)
    diagonal = np.diag(gain_matrix).copy()
    objectives_after_flip = np.empty(n, np.float32)
    for start in range(len(signs)):
        y = signs[start]
        product = products[start]
        gain = 0.0
        sign_sum = 0.0
        for i in range(n):
            gain += y[i] * product[i]
            sign_sum += y[i]
        for _ in range(2 * n):  # No climb needs this many flips. The bound is a guard against rounding.
            # 1 / (n var y) after a flip from +1 and from -1, or 0 where that would leave a side too small.
            sum_down = sign_sum - 2
            sum_up = sign_sum + 2
            factor_down = np.float32(1 / (n - sum_down**2 / n) if n - abs(sum_down) >= 2 * min_size else 0)
            factor_up = np.float32(1 / (n - sum_up**2 / n) if n - abs(sum_up) >= 2 * min_size else 0)
            # Scoring and choosing are two loops, so that the compiler can vectorise the first.
            for i in range(n):
                factor = factor_down if y[i] > 0 else factor_up
                objective = (np.float32(gain) + np.float32(4) * (diagonal[i] - y[i] * product[i])) * factor
                objectives_after_flip[i] = objective if factor > 0 else np.float32(-1e30)
            best_objective = np.float32(gain / (n - sign_sum * sign_sum / n) + _MIN_IMPROVEMENT)
            flipped = -1
            for i in range(n):
                if objectives_after_flip[i] > best_objective:
                    best_objective = objectives_after_flip[i]
                    flipped = i
            if flipped < 0:
                break
            step = np.float32(2) * y[flipped]
            gain += 4 * (diagonal[flipped] - y[flipped] * product[flipped])
            sign_sum -= step
            y[flipped] = -y[flipped]
            for i in range(n):
                product[i] -= step * gain_matrix[flipped, i]


def distinctness(ridge: KernelRidge, signs: Array) -> Array:
    """The share of each split's variance that its held-out scores explain beyond the covariates, from 0 to 1.

    It is a product of two factors. The first is the squared correlation of the held-out scores with M0 y, the labels'
    held-out residuals on the covariates; a negative correlation counts as 0. The second is the share of the labels'
    variance that the covariates leave, so that a split along a covariate gets no credit.

    `signs` has shape (n_splits, n_scans), and the result (n_splits,).
    """
    residuals = signs @ ridge.design.baseline_residual_operator.T
    scores = signs @ ridge.held_out_score_operator.T
    scores -= scores.mean(axis=1, keepdims=True)
    squared_correlation = np.maximum(_row_products(residuals, scores), 0) ** 2
    squared_correlation /= _row_products(residuals, residuals) * _row_products(scores, scores) + 1e-20

    beyond_covariates = signs @ ridge.eigenvectors
    total_squares = signs.shape[1] * signs.var(axis=1)
    return squared_correlation * _row_products(beyond_covariates, beyond_covariates) / (total_squares + 1e-20)


def _row_products(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->i", first, second)

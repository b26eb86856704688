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
# The covariates may explain this share of a split, beyond what they would by chance, at no cost to its distinctness.
# Real groups overlap with age or motion, and must not pay for that. A split that is mostly a covariate must.
_TOLERATED_OVERLAP = 0.4

# For comparing floats by their bits, in `_climb`.
_LOWEST_RANK = np.int32(np.iinfo(np.int32).min)
_ALL_BUT_SIGN = np.int32(np.iinfo(np.int32).max)


@dataclass(frozen=True)
class Split:
    """Two groups, and their `distinctness`."""

    sides: Array  # (n_scans,): 0 for the first scan's side, and 1 for the other
    distinctness: float
    # Within persons: how much the sides vary there, as a share of what cutting every person's scans in half gives.
    evenness: float = 1.0


def best_split(ridge: KernelRidge, n_restarts: int, rng: np.random.Generator) -> Split:
    """The most distinct split that any climb ends at.

    For each cap, the climbs start from cuts along 16 fixed directions and `n_restarts` random ones.
    """
    n_scans = ridge.design.n_scans
    min_size = min(max(MIN_GROUP_SIZE, n_scans // _SCANS_PER_MEMBER), n_scans // 2)
    n_caps = len(_EIGENVALUE_CAPS)
    signs = starting_signs(ridge, n_caps, n_restarts, min_size, rng)
    baseline = ridge.design.baseline_error_form
    for gain_matrix, signs_for_cap in zip(held_out_gains(ridge, n_caps), signs, strict=True):
        climb(gain_matrix, baseline, signs_for_cap, min_size)
    signs = signs.reshape(-1, n_scans)
    scores = distinctness(ridge, signs)
    best = int(scores.argmax())
    sides = (signs[best] != signs[best, 0]).astype(np.int64)
    return Split(sides, float(scores[best]))


def starting_signs(ridge: KernelRidge, n_caps: int, n_restarts: int, min_size: int, rng: np.random.Generator) -> Array:
    """Splits to climb from, of shape (n_caps, n_starts, n_scans).

    Each orders the scans along a direction among the leading eigenvectors, and cuts off a random number at one end.
    """
    n_scans = ridge.design.n_scans
    n_leading = min(_N_MIXED_EIGENVECTORS, len(ridge.eigenvalues))
    single = np.eye(n_leading)[:_N_SINGLE_EIGENVECTORS]
    fixed_directions = np.tile(np.vstack([single, -single]), (n_caps, 1, 1))
    mixes = rng.standard_normal((n_caps, n_restarts, n_leading))
    mixes *= rng.random(mixes.shape) < _MIX_DENSITY
    directions = np.concatenate([fixed_directions, mixes], axis=1).astype(np.float32)

    orders = (directions @ ridge.eigenvectors[:, :n_leading].T).argsort(axis=2)
    cut_sizes = rng.integers(min_size, n_scans // 2 + 1, (*orders.shape[:2], 1))
    signs_in_order = np.where(np.arange(n_scans) < cut_sizes, np.float32(1), np.float32(-1))
    signs = np.empty(orders.shape, np.float32)
    np.put_along_axis(signs, orders, signs_in_order, axis=2)
    return signs


def held_out_gains(ridge: KernelRidge, n_caps: int) -> Array:
    """Matrices A such that y'Ay is how much the features lower the leave-person-out squared error of labels y.

    A = M0'M0 - M'M, where M0 and M are the held-out residual operators without the features and with them. There is
    one A for each of the first `n_caps` of `_EIGENVALUE_CAPS`. Capping the largest eigenvalues takes away the advantage
    of a strong continuous trait, such as head motion, over a group that lies along a weaker direction.

    The result has shape (n_caps, n_scans, n_scans).
    """
    leading_values = ridge.eigenvalues[: max(_EIGENVALUE_CAPS) + 1]
    leading_vectors = ridge.eigenvectors[:, : len(leading_values)]
    caps = leading_values[np.minimum(_EIGENVALUE_CAPS[:n_caps], len(leading_values) - 1)]
    capped_values = np.minimum(leading_values, caps[:, None])
    # A cap changes only the leading eigenvalues, so each inverse kernel is a low-rank update of the uncapped one.
    changes = 1 / (capped_values + ridge.penalty) - 1 / (leading_values + ridge.penalty)
    updates = (leading_vectors * changes[:, None].astype(np.float32)) @ leading_vectors.T
    residual_operators = ridge.design.held_out_residual_operator(ridge.inverse_kernel + updates)
    return ridge.design.baseline_error_form - residual_operators.swapaxes(1, 2) @ residual_operators


def climb(gain_matrix: Array, baseline_matrix: Array, signs: Array, min_size: int) -> None:
    """Raise y'Ay / y'By for each row y of `signs`, in place, by the best single flip until none helps.

    A is the `gain_matrix` and B the `baseline_matrix`, both symmetric and of shape (n, n). With B = M0'M0 the ratio is
    the share of the held-out error that the features save. `signs` has shape (n_starts, n). No flip leaves a side with
    fewer than `min_size` scans.
    """
    _climb(gain_matrix, baseline_matrix, signs, signs @ gain_matrix, signs @ baseline_matrix, min_size)


@compiled("void(f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[:, ::1], f4[:, ::1], i8)", error_model="numpy")
def _climb(
    gain_matrix: Array,
    baseline_matrix: Array,
    signs: Array,
    gain_products: Array,
    baseline_products: Array,
    min_size: int,
) -> None:
    """Flipping y_i adds 4 (A_ii - y_i (Ay)_i) to y'Ay, and likewise to y'By. So a step costs O(n), given Ay and By.

    The denominator is held at no less than (1 - tolerated overlap) n var y, where n var y = n - (sum y)^2 / n.
    Otherwise a climb could win by turning its split into a covariate, which leaves nothing to predict.
    """
    n = len(gain_matrix)
    gain_diagonal = np.diag(gain_matrix).copy()
    baseline_diagonal = np.diag(baseline_matrix).copy()
    objectives_after_flip = np.empty(n, np.float32)
    # The compiler vectorises a maximum of integers, and not one of floats. The bits of positive floats, read as
    # integers, are in the floats' order, and those of negative ones are once all but the sign are inverted.
    objective_bits = objectives_after_flip.view(np.int32)
    ranks = np.empty(n, np.int32)
    last = np.int32(n - 1)
    four = np.float32(4)
    for start in range(len(signs)):
        y = signs[start]
        gain_product = gain_products[start]
        baseline_product = baseline_products[start]
        gain = np.sum(y * gain_product)
        baseline = np.sum(y * baseline_product)
        sign_sum = np.sum(y)
        for _ in range(2 * n):  # No climb needs this many flips. The bound is a guard against rounding.
            floor_now = np.float32((1 - _TOLERATED_OVERLAP) * (n - sign_sum**2 / n))
            floor_down = np.float32((1 - _TOLERATED_OVERLAP) * (n - (sign_sum - 2) ** 2 / n))
            floor_up = np.float32((1 - _TOLERATED_OVERLAP) * (n - (sign_sum + 2) ** 2 / n))
            may_flip_down = n - abs(sign_sum - 2) >= 2 * min_size
            may_flip_up = n - abs(sign_sum + 2) >= 2 * min_size
            # Scoring and choosing are separate loops, so that the compiler can vectorise each.
            for i in range(n):
                new_gain = gain + four * (gain_diagonal[i] - y[i] * gain_product[i])
                new_baseline = baseline + four * (baseline_diagonal[i] - y[i] * baseline_product[i])
                objective = new_gain / max(new_baseline, floor_down if y[i] > 0 else floor_up)
                may_flip = may_flip_down if y[i] > 0 else may_flip_up
                objectives_after_flip[i] = objective if may_flip else np.float32(-1e30)
            best_rank = _LOWEST_RANK
            for i in range(n):
                bits = objective_bits[i]
                ranks[i] = bits if bits >= 0 else np.int32(bits ^ _ALL_BUT_SIGN)
                best_rank = max(best_rank, ranks[i])
            flipped = last
            for i in range(n):
                flipped = min(flipped, np.int32(i) if ranks[i] == best_rank else last)
            if not objectives_after_flip[flipped] > np.float32(gain / max(baseline, floor_now) + _MIN_IMPROVEMENT):
                break
            step = np.float32(2) * y[flipped]
            gain += four * (gain_diagonal[flipped] - y[flipped] * gain_product[flipped])
            baseline += four * (baseline_diagonal[flipped] - y[flipped] * baseline_product[flipped])
            sign_sum -= step
            y[flipped] = -y[flipped]
            gain_row = gain_matrix[flipped]
            baseline_row = baseline_matrix[flipped]
            for i in range(n):
                gain_product[i] -= step * gain_row[i]
                baseline_product[i] -= step * baseline_row[i]


def distinctness(ridge: KernelRidge, signs: Array) -> Array:
    """How well each split's held-out scores follow its labels beyond the covariates, from 0 to 1.

    It is the squared correlation of the held-out scores with M0 y, the labels' held-out residuals on the covariates. A
    negative correlation counts as 0. Where the covariates explain over 40% of the labels' variance (adjusted R^2), it
    is multiplied by (1 - R^2) / 0.6, so that a split along a covariate gets no credit.

    `signs` has shape (n_splits, n_scans), and the result (n_splits,).
    """
    residuals = signs @ ridge.design.baseline_residual_operator.T
    scores = signs @ ridge.held_out_score_operator.T
    scores -= scores.mean(axis=1, keepdims=True)
    squared_correlation = np.maximum(_row_products(residuals, scores), 0) ** 2
    squared_correlation /= _row_products(residuals, residuals) * _row_products(scores, scores) + 1e-20

    beyond_covariates = signs @ ridge.eigenvectors
    residual_variance = _row_products(beyond_covariates, beyond_covariates) / beyond_covariates.shape[1]
    unexplained_share = residual_variance / (signs.var(axis=1, ddof=1) + 1e-20)
    return squared_correlation * np.minimum(unexplained_share / (1 - _TOLERATED_OVERLAP), 1)


def _row_products(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->i", first, second)

"""The conditional update of a cluster's low-rank mean: step 2.2 of the paper's Algorithm 1.

The expected log-likelihood depends on the mean only through its distance from the cluster's weighted average. So this
step needs that one tensor, and no pass over the subjects.
"""

from collections.abc import Sequence
from functools import reduce
from math import prod

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._kernels import lasso
from hecm_neuro.mixture._model import LowRank, khatri_rao
from hecm_neuro.tensor import mode_scatters

# The usual limit on the sweeps of one update. Alternating updates can creep on for long, and the next M-step resumes.
MAX_SWEEPS = 30
# The gain that a sweep must make, where the caller sets none. It is in units of log-likelihood, where a thousandth can
# decide nothing.
_DEFAULT_TOLERANCE = 1e-3
# Sweeps also end when one gains less than this share of the total gain, times the fourth root of the tolerance. A
# strong mean is then not polished to the absolute accuracy of a weak one, and a tolerance of zero still turns both
# rules off.
_RELATIVE_TOLERANCE = 1e-5
# The most passes of one mode's lasso. The next sweep changes its problem, so solving it exactly would be wasted.
_LASSO_MAX_SWEEPS = 20
# The lasso ends sooner once its steps are this small beside its largest entry, far below the fit's default `tol`.
_LASSO_TOLERANCE = 1e-5
# Times its trace, what is added to the diagonal of a Gram matrix. That matrix is singular when components coincide or
# vanish; otherwise this is too small to matter.
_DAMPING = 1e-10
# A penalty that no gradient reaches, and so holds an entry at zero.
_PROHIBITIVE_PENALTY = 1e300
# Rounds of power iteration for a rank-one pattern. Few suffice, since the pattern is only where a fit starts.
_POWER_ITERATIONS = 2


def contract_other_modes(tensor: Array, factors: Sequence[Array], mode: int) -> Array:
    """Contract every mode of a tensor but one with each component's vectors.

    Row r of the result is the tensor multiplied by row r of `factors[m]` along every m but `mode`. This is the
    "matricised tensor times Khatri-Rao product" of alternating least squares for CP decompositions. `tensor` has shape
    (d_1, ..., d_M) and each factor (rank, d_m). The result has shape (rank, d_mode), in float64.
    """
    rank, size = factors[mode].shape
    before = khatri_rao(factors[:mode], rank).astype(tensor.dtype, copy=False)
    after = khatri_rao(factors[mode + 1 :], rank).astype(tensor.dtype, copy=False)
    # The longer side goes first, which leaves the smaller array in between.
    if after.shape[1] >= before.shape[1]:
        half_contracted = (after @ tensor.reshape(-1, after.shape[1]).T).reshape(rank, -1, size)
        return (before[:, None, :] @ half_contracted)[:, 0].astype(np.float64)
    half_contracted = (before @ tensor.reshape(before.shape[1], -1)).reshape(rank, size, -1)
    return (half_contracted @ after[:, :, None])[:, :, 0].astype(np.float64)


def fit_mean(
    average: Array,
    precisions: Sequence[Array],
    start: LowRank,
    *,
    penalty: float = 0.0,
    keep_zeros: bool = False,
    max_sweeps: int = MAX_SWEEPS,
    tolerance: float = _DEFAULT_TOLERANCE,
) -> tuple[LowRank, float]:
    """Lower |average - mean|² / 2 + penalty * mean.l1_norm, where |.| is the Mahalanobis norm of the precisions.

    This is the problem of the paper's equations 9 to 11, solved for all components of one mode at a time. Let A, of
    shape (rank, d_m), be that mode's factor with the weights multiplied in. Up to a constant the first term is

        tr(A Ω_m A' H) / 2 - <A, T Ω_m>,

    where H (rank, rank) is the entrywise product of the other modes' β Ω β', and T (rank, d_m) is the average
    contracted with the other modes' β Ω. Once A is solved for, the lengths of its rows are the new weights.

    `average` has shape (d_1, ..., d_M) and each precision (d_m, d_m). The mean has the rank of `start` and, with
    `keep_zeros`, its zeros too. Sweeps over the modes end when one gains no more than `tolerance`.

    Returns the mean and its gain, which is |average|² - |average - mean|².
    """
    weights = start.weights
    factors = list(start.factors)
    duals = [factor @ precision for factor, precision in zip(factors, precisions, strict=True)]  # Each mode's β Ω
    grams = [dual @ factor.T for dual, factor in zip(duals, factors, strict=True)]  # Each mode's β Ω β'
    barriers = [np.where((factor == 0) & keep_zeros, _PROHIBITIVE_PENALTY, 0.0) for factor in factors]
    is_least_squares = [not penalty and not barrier.any() for barrier in barriers]
    relative_tolerance = _RELATIVE_TOLERANCE * tolerance**0.25

    gain = 0.0
    previous_objective = -np.inf
    for _ in range(max_sweeps):
        for mode, precision in enumerate(precisions):
            gram: Array = reduce(np.multiply, grams[:mode] + grams[mode + 1 :])  # H
            target = contract_other_modes(average, duals, mode)  # T
            scaled = factors[mode] * weights[:, None]  # A
            if is_least_squares[mode]:
                scaled += _newton_step(scaled, gram, target)
            else:
                entry_penalties = barriers[mode]
                if penalty:
                    entry_penalties = entry_penalties + penalty * _other_l1_norms(factors, mode)[:, None]
                gradient = (gram @ scaled - target) @ precision
                lasso(scaled, gradient, precision, gram, entry_penalties, _LASSO_MAX_SWEEPS, _LASSO_TOLERANCE)
            weights = np.sqrt(np.einsum("rj,rj->r", scaled, scaled))
            factors[mode] = scaled / np.maximum(weights, 1e-300)[:, None]
            duals[mode] = factors[mode] @ precision
            grams[mode] = duals[mode] @ factors[mode].T

        # The last mode's H and T give <average, mean> and |mean|² without another contraction.
        overlap = np.vdot(target, duals[-1] * weights[:, None])
        squared_norm = weights @ (gram * grams[-1]) @ weights
        gain = float(2 * overlap - squared_norm)
        objective = gain
        if penalty:
            objective = gain - 2 * penalty * LowRank(weights, tuple(factors)).l1_norm
        if objective - previous_objective <= max(tolerance, relative_tolerance * abs(objective)):
            break
        previous_objective = objective

    has_weight = (weights > 0)[:, None]
    return LowRank(weights, tuple(factor * has_weight for factor in factors)), gain


def _newton_step(scaled: Array, gram: Array, target: Array) -> Array:
    """The step (rank, d_m) from A towards the solution of H A = T. Damping keeps it a descent when H is singular."""
    damping = (_DAMPING * gram.trace() + 1e-300) * np.eye(len(gram))
    return np.linalg.solve(gram + damping, target - gram @ scaled)


def _other_l1_norms(factors: Sequence[Array], mode: int) -> Array:
    """(rank,): the product of each component's |β|_1 over the other modes, which multiplies this mode's penalty."""
    return np.asarray(prod(np.abs(factor).sum(axis=1) for other, factor in enumerate(factors) if other != mode))


def add_components(white_average: Array, whiteners: Sequence[Array], mean: LowRank, n_new: int) -> LowRank:
    """`mean` with `n_new` more components, each of weight zero, for `fit_mean` to start from.

    Each lies along the strongest rank-one pattern in the whitened residual, once the earlier ones are subtracted.
    `white_average` (d_1, ..., d_M) has been multiplied by `whiteners`, a (d_m, d_m) matrix for each mode. This greedy
    deflation is ours; the paper starts from a CP decomposition of the average.
    """
    white_factors = tuple(factor @ whitener.T for factor, whitener in zip(mean.factors, whiteners, strict=True))
    residual = white_average - LowRank(mean.weights, white_factors).tensor_in(white_average.dtype)
    factors = list(mean.factors)
    for _ in range(n_new):
        vectors, strength = leading_pattern(residual)
        if n_new > 1:
            pattern = LowRank(np.array([strength]), tuple(vectors))
            residual = residual - pattern.tensor_in(residual.dtype)
        for mode, (vector, whitener) in enumerate(zip(vectors, whiteners, strict=True)):
            unwhitened = np.linalg.solve(whitener, vector[0])
            factors[mode] = np.vstack([factors[mode], unwhitened / np.linalg.norm(unwhitened)])
    return LowRank(np.concatenate([mean.weights, np.zeros(n_new)]), tuple(factors))


def leading_pattern(tensor: Array) -> tuple[list[Array], float]:
    """A rank-one approximation of a tensor (d_1, ..., d_M), by the higher-order power method.

    It starts from the last mode's leading singular vector, contracts the tensor with that, and repeats on what is left.
    Returns a unit vector of shape (1, d_m) for each mode, and the tensor's inner product with their outer product.
    """
    vectors: list[Array] = []
    contracted = tensor
    for mode in reversed(range(tensor.ndim)):
        scatter = mode_scatters(contracted[None], mode)[0].astype(np.float64)
        vector = np.linalg.eigh(scatter).eigenvectors[:, -1]
        vectors.insert(0, vector[None].copy())
        contracted = contracted @ vector.astype(contracted.dtype)
    strength = float(contracted)
    for _ in range(_POWER_ITERATIONS):
        for mode in range(tensor.ndim):
            direction = contract_other_modes(tensor, vectors, mode)
            strength = float(np.linalg.norm(direction))
            if strength > 0:
                vectors[mode] = direction / strength
    return vectors, strength

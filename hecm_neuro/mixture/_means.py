"""The conditional update of a cluster's low-rank mean. It needs the cluster's average tensor, and no pass."""

from collections.abc import Sequence
from functools import reduce
from math import prod

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._kernels import lasso
from hecm_neuro.mixture._model import LowRank, khatri_rao
from hecm_neuro.tensor import mode_products, mode_scatters

_FORBIDDEN = 1e300  # A penalty that holds an entry at zero.


def contract(tensor: Array, factors: Sequence[Array], mode: int) -> Array:
    """Contract every mode but one with each component's vectors: (rank, d_mode)."""
    rank, size = factors[mode].shape
    before = khatri_rao(factors[:mode], rank).astype(tensor.dtype, copy=False)
    after = khatri_rao(factors[mode + 1 :], rank).astype(tensor.dtype, copy=False)
    if after.shape[1] >= before.shape[1]:
        partial = (after @ tensor.reshape(-1, after.shape[1]).T).reshape(rank, -1, size)
        return (before[:, None, :] @ partial)[:, 0].astype(np.float64)
    partial = (before @ tensor.reshape(before.shape[1], -1)).reshape(rank, size, -1)
    return (partial @ after[:, :, None])[:, :, 0].astype(np.float64)


def fit_mean(
    average: Array,
    precisions: Sequence[Array],
    start: LowRank,
    *,
    penalty: float = 0.0,
    keep_zeros: bool = False,
    sweeps: int = 30,
    tolerance: float = 1e-3,
) -> tuple[LowRank, float]:
    """Lower ``|average - mean|^2 / 2 + penalty * mean.l1_norm``, the norm being that of the precisions.

    Each sweep solves one mode's lasso problems at a time, with the weights folded into that mode, and then moves the
    vectors' lengths back into the weights. `keep_zeros` refits on the support of `start`. Sweeps end when one gains
    less than `tolerance`. Returns the mean, and by how much it lowers the squared norm of the residual.
    """
    weights, factors = start.weights, list(start.factors)
    weighted = [factor @ precision for factor, precision in zip(factors, precisions, strict=True)]
    grams = [w @ factor.T for w, factor in zip(weighted, factors, strict=True)]
    barriers = [np.where((factor == 0) & keep_zeros, _FORBIDDEN, 0.0) for factor in factors]
    free = [not penalty and not barrier.any() for barrier in barriers]
    gain, best = 0.0, -np.inf
    for _ in range(sweeps):
        for mode, precision in enumerate(precisions):
            gram: Array = reduce(np.multiply, grams[:mode] + grams[mode + 1 :])
            target = contract(average, weighted, mode)
            scaled = factors[mode] * weights[:, None]
            if free[mode]:
                # A damped Newton step: exact to rounding, and still a descent when components coincide or vanish.
                damping = (1e-10 * gram.trace() + 1e-300) * np.eye(len(gram))
                scaled += np.linalg.solve(gram + damping, target - gram @ scaled)
            else:
                bounds = barriers[mode]
                if penalty:
                    norms = prod(np.abs(f).sum(axis=1) for m, f in enumerate(factors) if m != mode)
                    bounds = bounds + penalty * np.asarray(norms)[:, None]
                lasso(scaled, (gram @ scaled - target) @ precision, precision, gram, bounds, 20, 1e-5)
            weights = np.sqrt(np.einsum("rj,rj->r", scaled, scaled))
            factors[mode] = scaled / np.maximum(weights, 1e-300)[:, None]
            weighted[mode] = factors[mode] @ precision
            grams[mode] = weighted[mode] @ factors[mode].T
        gain = float(2 * np.vdot(target, weighted[-1] * weights[:, None]) - weights @ (gram * grams[-1]) @ weights)
        value = gain - (2 * penalty * LowRank(weights, tuple(factors)).l1_norm if penalty else 0.0)
        if value - best <= max(tolerance, 1e-5 * tolerance**0.25 * abs(value)):
            break
        best = value
    return LowRank(weights, tuple(factor * (weights > 0)[:, None] for factor in factors)), gain


def add_components(average: Array, whiteners: Sequence[Array], mean: LowRank, extra: int = 1) -> LowRank:
    """Add components with no weight yet, each along the strongest rank-one pattern left in the whitened residual."""
    residual = mode_products((average - mean.tensor_in(average.dtype))[None], whiteners)[0]
    factors = list(mean.factors)
    for _ in range(extra):
        vectors, strength = leading_pattern(residual)
        if extra > 1:
            residual = residual - LowRank(np.array([strength]), tuple(vectors)).tensor_in(residual.dtype)
        for mode, (vector, whitener) in enumerate(zip(vectors, whiteners, strict=True)):
            row = np.linalg.solve(whitener, vector[0])
            factors[mode] = np.vstack([factors[mode], row / np.linalg.norm(row)])
    return LowRank(np.concatenate([mean.weights, np.zeros(extra)]), tuple(factors))


def leading_pattern(tensor: Array) -> tuple[list[Array], float]:
    """Peel off the leading singular vector mode by mode, last mode first, then refine by power iteration."""
    vectors: list[Array] = []
    rest = tensor
    for mode in reversed(range(tensor.ndim)):
        vector = np.linalg.eigh(mode_scatters(rest[None], mode)[0].astype(np.float64))[1][:, -1]
        vectors.insert(0, vector[None].copy())
        rest = rest @ vector.astype(rest.dtype)
    strength = float(rest)
    for mode in list(range(tensor.ndim)) * 2:
        image = contract(tensor, vectors, mode)
        strength = float(np.linalg.norm(image))
        if strength > 0:
            vectors[mode] = image / strength
    return vectors, strength

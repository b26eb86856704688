"""The conditional update of one mode's precision, and the normalisation that follows all modes."""

from dataclasses import replace

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._kernels import graphical_lasso
from hecm_neuro.mixture._model import Cluster
from hecm_neuro.mixture._objective import Penalties
from hecm_neuro.tensor import log_determinant

_FORBIDDEN = 1e30  # A penalty that holds an entry at zero.


def with_diagonal_load(scatter: Array, load: float) -> Array:
    """Add `load` to the diagonal, and more if rounding has left the scatter indefinite."""
    scatter = (scatter + scatter.T) / 2
    identity = np.eye(len(scatter))
    try:
        np.linalg.cholesky(scatter + load / 2 * identity)
    except np.linalg.LinAlgError:
        load += 2 * abs(np.linalg.eigvalsh(scatter)[0]) + 1e-12 * abs(np.trace(scatter))
    return scatter + load * identity


def deviance(scatter: Array, precision: Array) -> float:
    """Minus twice the log-likelihood of a fibre, without its constant. Infinite unless positive definite."""
    try:
        value = float(np.vdot(scatter, precision)) - log_determinant(precision)
    except np.linalg.LinAlgError:
        return np.inf
    return value if np.isfinite(value) else np.inf


def fit_precision(
    scatter: Array, start: Array, *, penalty: float = 0.0, keep_zeros: bool = False, tolerance: float = 1e-4
) -> Array:
    """Minimise ``tr(scatter P) - logdet P + penalty * |P|_off``; with `keep_zeros`, on the support of `start`.

    The result is positive definite and never worse than `start`, however ill-conditioned the scatter.
    """
    bounds = np.where((start == 0) & keep_zeros, _FORBIDDEN, penalty)
    np.fill_diagonal(bounds, 0.0)
    if not bounds.any():
        inverse = np.linalg.inv(scatter)
        return (inverse + inverse.T) / 2

    def cost(precision: Array) -> float:
        return deviance(scatter, precision) + penalty * (np.abs(precision).sum() - np.trace(precision))

    deviations = np.sqrt(np.diag(scatter))
    units = np.outer(deviations, deviations)
    correlation, bounds = scatter / units, bounds / units
    resized = start * len(start) / (np.vdot(scatter, start) + penalty * (np.abs(start).sum() - np.trace(start)))
    best, lowest = resized, cost(resized)
    for origin, accuracy in ((resized * units, tolerance), (np.eye(len(start)), tolerance / 100)):
        slack = np.clip(np.linalg.inv(origin) - correlation, -bounds, bounds)
        graphical_lasso(origin, slack, correlation, bounds, 200, accuracy)
        value = cost(origin / units)
        if value <= lowest:
            return origin / units
        if value <= lowest + 100 * tolerance**2 * len(start):  # The start was the solution already.
            break
    diagonal = np.diag(1 / np.diag(scatter))
    return best if lowest <= cost(diagonal) else diagonal


def normalise_precisions(cluster: Cluster, last_scatter: Array, penalties: Penalties) -> Cluster:
    """Give every precision but the last a Frobenius norm of sqrt(d_m), and the last the best overall scale."""
    *others, last = cluster.precisions
    norms = [np.linalg.norm(precision) / np.sqrt(len(precision)) for precision in others]
    mean_square = np.vdot(last_scatter, last) / len(last)
    scale = 1 / (max(mean_square, 0.0) + penalties.on_precisions(cluster) / cluster.weight)
    unit = (precision / norm for precision, norm in zip(others, norms, strict=True))
    return replace(cluster, precisions=(*unit, last * scale * np.prod(norms)))

"""The conditional update of one mode's precision, and the normalisation that follows all modes.

This is step 2.3 of the paper's Algorithm 1. Every scatter S and precision Ω here has shape (d_m, d_m).
"""

from dataclasses import replace

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._kernels import graphical_lasso
from hecm_neuro.mixture._model import Cluster
from hecm_neuro.mixture._objective import Penalties, off_diagonal_norm
from hecm_neuro.tensor import log_determinant

# A penalty that holds an entry at zero. It is divided by the scatter's units, and so leaves room before overflow.
_PROHIBITIVE_PENALTY = 1e30
# Times its trace, the least eigenvalue that an indefinite scatter is raised to: well above the rounding of float64.
_DEFINITE_MARGIN = 1e-12
# The relative change of an entry at which the graphical lasso stops by default, well below the fit's default `tol`.
_TOLERANCE = 1e-4
# The most sweeps of the graphical lasso. It bounds the time spent on an ill-conditioned scatter.
_MAX_SWEEPS = 200
# How many times tighter the tolerance of a second attempt is. Loosely solved columns can leave Ω indefinite.
_RETRY_TIGHTENING = 100
# Near the minimum, an error of `tolerance` in the entries costs of the order of tolerance² for each row. A result that
# is worse than its start by less than this many times that shows that the start was the solution already.
_COST_SLACK = 100
WIDEST_BAND = 96  # Diagonals on each side. Windows further apart than this seldom share a volume.


def with_diagonal_load(scatter: Array, load: float) -> Array:
    """S + load * I, made exactly symmetric. The load is raised if rounding has left S indefinite."""
    scatter = (scatter + scatter.T) / 2
    identity = np.eye(len(scatter))
    try:
        np.linalg.cholesky(scatter + load / 2 * identity)  # If half the load suffices, the whole leaves a margin.
    except np.linalg.LinAlgError:
        lowest_eigenvalue = np.linalg.eigvalsh(scatter)[0]
        load += 2 * abs(lowest_eigenvalue) + _DEFINITE_MARGIN * abs(np.trace(scatter))
    return scatter + load * identity


def deviance(scatter: Array, precision: Array) -> float:
    """tr(S Ω) - logdet Ω: minus twice the mean log-likelihood of a fibre, without its constant.

    It is infinite unless Ω is positive definite.
    """
    try:
        value = float(np.vdot(scatter, precision)) - log_determinant(precision)
    except np.linalg.LinAlgError:
        return np.inf
    return value if np.isfinite(value) else np.inf


def banded_precision(scatter: Array, width: int) -> Array:
    """Minimise tr(S Ω) - logdet Ω over the Ω that are zero beyond `width` diagonals on each side.

    The solution has a closed form: Ω = A'A, where row t of A takes from entry t its regression
    on the `width` before it, and divides by the residual's standard deviation.
    """
    size = len(scatter)
    padded = np.eye(width + size)  # The first entries have too few before them, and are given unrelated ones.
    padded[width:, width:] = scatter
    spans = np.arange(size)[:, None] + np.arange(width + 1)
    last_columns = np.linalg.solve(padded[spans[:, :, None], spans[:, None]], np.eye(width + 1)[-1])
    factor = np.zeros((size, width + size))
    np.put_along_axis(factor, spans, last_columns / np.sqrt(last_columns[:, -1:]), axis=1)
    return factor[:, width:].T @ factor[:, width:]


def fit_precision(
    scatter: Array, start: Array, *, penalty: float = 0.0, keep_zeros: bool = False, tolerance: float = _TOLERANCE
) -> Array:
    """Minimise tr(S Ω) - logdet Ω + penalty * |Ω|_off, the graphical lasso of the paper's equation 12.

    With `keep_zeros`, Ω is zero wherever `start` is. The result is positive definite and never worse than `start`,
    however ill-conditioned the scatter: the solver runs from `start` and, if that fails, from the identity. If neither
    helps, the result is the better of the best multiple of `start` and the best diagonal matrix.
    """
    entry_penalties = np.where((start == 0) & keep_zeros, _PROHIBITIVE_PENALTY, penalty)
    np.fill_diagonal(entry_penalties, 0.0)
    if not entry_penalties.any():
        inverse = np.linalg.inv(scatter)
        return (inverse + inverse.T) / 2
    width = int(np.count_nonzero(start[0])) - 1
    below_band = np.tri(len(start), k=-width - 1, dtype=bool)
    if not penalty and width <= WIDEST_BAND and np.array_equal(start == 0, below_band | below_band.T):
        return banded_precision(scatter, width)

    def cost(precision: Array) -> float:
        return deviance(scatter, precision) + penalty * off_diagonal_norm(precision)

    size = len(start)
    # The cost of t * start is t (tr(S start) + penalty |start|_off) - size * log t + constant, which this t minimises.
    rescaled_start = start * size / (np.vdot(scatter, start) + penalty * off_diagonal_norm(start))
    start_cost = cost(rescaled_start)

    # The solver works on the scale of correlations, where one tolerance suits every entry.
    standard_deviations = np.sqrt(np.diag(scatter))
    units = np.outer(standard_deviations, standard_deviations)
    correlation = scatter / units
    entry_penalties = entry_penalties / units
    attempts = [(rescaled_start * units, tolerance), (np.eye(size), tolerance / _RETRY_TIGHTENING)]
    for standardised, attempt_tolerance in attempts:
        slack = np.clip(np.linalg.inv(standardised) - correlation, -entry_penalties, entry_penalties)
        graphical_lasso(standardised, slack, correlation, entry_penalties, _MAX_SWEEPS, attempt_tolerance)
        solution = standardised / units
        solution_cost = cost(solution)
        if solution_cost <= start_cost:
            return solution
        if solution_cost <= start_cost + _COST_SLACK * tolerance**2 * size:
            break
    diagonal = np.diag(1 / np.diag(scatter))
    return rescaled_start if start_cost <= cost(diagonal) else diagonal


def white_mean_square(scatter: Array, precision: Array) -> float:
    """tr(S Ω) / d_m: the mean square of the residuals once `precision` has whitened the scatter's mode too."""
    return max(float(np.vdot(scatter, precision)) / len(precision), 1e-30)


def normalise_precisions(cluster: Cluster, scale: float) -> Cluster:
    """Give every precision but the last a Frobenius norm of sqrt(d_m), and multiply their whole product by `scale`.

    With the `best_scale`, this is the paper's equation 13.
    """
    *earlier, last = cluster.precisions
    norms = [np.linalg.norm(precision) / np.sqrt(len(precision)) for precision in earlier]
    normalised = [precision / norm for precision, norm in zip(earlier, norms, strict=True)]
    return replace(cluster, precisions=(*normalised, last * scale * np.prod(norms)))


def best_scale(cluster: Cluster, mean_square: float, penalties: Penalties) -> float:
    """The best factor on a cluster's whole precision, given the mean square of its whitened residuals.

    Without penalties it is 1 / mean_square, as for η in the paper's Supplement A. The penalties on the precisions are
    proportional to the factor too, and so add to the mean square.
    """
    return 1 / (mean_square + penalties.on_precisions(cluster) / cluster.weight)

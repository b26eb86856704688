"""The two coordinate descents of the M-step, which NumPy cannot vectorise and Numba compiles.

They work in place on C-contiguous float64 arrays, and release the GIL.
"""

import numpy as np

from hecm_neuro._compiled import compiled
from hecm_neuro._types import Array

# The most passes over one column of the graphical lasso. A column left unfinished is taken up in the next sweep.
_MAX_COLUMN_PASSES = 50


@compiled("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8, f8)")
def lasso(
    factor: Array, gradient: Array, precision: Array, gram: Array, penalty: Array, max_sweeps: int, tolerance: float
) -> None:
    """Minimise tr(A Ω A' H) / 2 - <A, C> + <penalty, |A|> over A, by cyclic coordinate descent.

    Each entry in turn is set to its exact minimiser, which is a soft threshold. This is the textbook lasso solver, and
    stands in for the closed form of the paper's equation 10.

    factor : (rank, d_m)
        A. It holds the start, and is overwritten with the solution.
    gradient : (rank, d_m)
        H A Ω - C at the start, which is how C enters. It is kept up to date.
    precision : (d_m, d_m)
        Ω.
    gram : (rank, rank)
        H.
    penalty : (rank, d_m)
        Each entry's penalty.

    It stops after a sweep in which no entry moved by more than `tolerance` times the largest entry.
    """
    rank, size = factor.shape
    # The change of the current row so far, times Ω. The gradient takes it on once, at the end of the row.
    pending = np.empty(size)
    for _ in range(max_sweeps):
        largest_step = 0.0
        largest_entry = 0.0
        for r in range(rank):
            if gram[r, r] <= 0:  # The component is zero in another mode, so this row has no effect.
                continue
            pending[:] = 0.0
            for j in range(size):
                # As a function of this entry x, the loss is curvature * x² / 2 - pull * x + penalty * |x|.
                curvature = gram[r, r] * precision[j, j]
                pull = curvature * factor[r, j] - gradient[r, j] - gram[r, r] * pending[j]
                entry = 0.0
                if abs(pull) > penalty[r, j]:
                    shrunk_pull = pull - penalty[r, j] if pull > 0 else pull + penalty[r, j]
                    entry = shrunk_pull / curvature
                step = entry - factor[r, j]
                largest_entry = max(largest_entry, abs(entry))
                if step != 0:
                    factor[r, j] = entry
                    largest_step = max(largest_step, abs(step))
                    for i in range(size):
                        pending[i] += step * precision[j, i]
            for row in range(rank):
                for i in range(size):
                    gradient[row, i] += gram[row, r] * pending[i]
        if largest_step <= tolerance * largest_entry:
            return


@compiled("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8, f8)")
def graphical_lasso(
    precision: Array, slack: Array, correlation: Array, penalty: Array, max_sweeps: int, tolerance: float
) -> None:
    """Minimise tr(S Ω) - logdet Ω + <penalty, |Ω|> over Ω, a column at a time (DP-GLASSO, Mazumder and Hastie 2012).

    At the solution inv(Ω) = S + Γ, where |Γ| <= penalty entry by entry. Let w be column j of S + Γ and B be Ω, both
    without index j. The column's step minimises w'Bw within those bounds, by coordinate descent. Column j of Ω is
    then -Bw, which is zero wherever Γ is strictly inside its bounds, and its diagonal entry is 1 + w'Bw.

    precision : (d_m, d_m)
        Ω. It holds a positive definite start, and is overwritten with the solution.
    slack : (d_m, d_m)
        Γ. It holds a start within the bounds, and is overwritten too.
    correlation : (d_m, d_m)
        S, with a diagonal of ones.
    penalty : (d_m, d_m)
        Each entry's penalty. The diagonal is not penalised.

    It stops after a sweep in which no entry moved by `tolerance`, relative to the diagonal. It also stops if it finds
    that Ω has ceased to be positive definite, so the caller must check the result.
    """
    size = len(precision)
    gradient = np.empty(size)  # Bw, at the indices other than j.
    for _ in range(max_sweeps):
        largest_change = 0.0
        for j in range(size):
            gradient[:] = 0.0
            for k in range(size):
                if k != j:
                    covariance = correlation[j, k] + slack[j, k]
                    for i in range(size):
                        gradient[i] += covariance * precision[k, i]

            # Minimise w'Bw over the column's slack.
            for _pass in range(_MAX_COLUMN_PASSES):
                largest_step = 0.0
                for k in range(size):
                    if k == j:
                        continue
                    unbounded = slack[j, k] - gradient[k] / precision[k, k]
                    bounded = min(max(unbounded, -penalty[j, k]), penalty[j, k])
                    step = bounded - slack[j, k]
                    if step != 0:
                        slack[j, k] = bounded
                        largest_step = max(largest_step, abs(step) * precision[k, k])
                        for i in range(size):
                            gradient[i] += step * precision[k, i]
                if largest_step < tolerance:
                    break

            # Write the precision's row and column.
            diagonal = 1.0
            for k in range(size):
                if k != j:
                    diagonal += (correlation[j, k] + slack[j, k]) * gradient[k]
                    entry = 0.0 if abs(slack[j, k]) < penalty[j, k] else -gradient[k]
                    change = abs(entry - precision[j, k]) / np.sqrt(precision[j, j] * precision[k, k])
                    largest_change = max(largest_change, change)
                    precision[j, k] = entry
                    precision[k, j] = entry
                    slack[k, j] = slack[j, k]
            if not diagonal > 0:
                return
            largest_change = max(largest_change, abs(diagonal - precision[j, j]) / diagonal)
            precision[j, j] = diagonal
        if largest_change < tolerance:
            return

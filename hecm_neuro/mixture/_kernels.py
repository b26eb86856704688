"""The two inner loops that NumPy cannot vectorise, compiled by Numba. They work in place and release the GIL."""

import numpy as np

from hecm_neuro._compiled import compiled
from hecm_neuro._types import Array


@compiled("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8, f8)")
def lasso(
    factor: Array, gradient: Array, precision: Array, gram: Array, penalty: Array, sweeps: int, tolerance: float
) -> None:
    """Coordinate descent on ``tr(A P A' H) / 2 - <A, C> + <penalty, |A|>`` for the factor A of shape (rank, d).

    `gradient` enters as ``H A P - C`` and is kept up to date.
    """
    rank, size = factor.shape
    moved = np.empty(size)
    for _ in range(sweeps):
        largest, scale = 0.0, 0.0
        for r in range(rank):
            if gram[r, r] <= 0:
                continue
            moved[:] = 0.0
            for j in range(size):
                curvature = gram[r, r] * precision[j, j]
                pull = curvature * factor[r, j] - gradient[r, j] - gram[r, r] * moved[j]
                value = 0.0
                if abs(pull) > penalty[r, j]:
                    value = (pull - penalty[r, j] if pull > 0 else pull + penalty[r, j]) / curvature
                step = value - factor[r, j]
                scale = max(scale, abs(value))
                if step != 0:
                    factor[r, j] = value
                    largest = max(largest, abs(step))
                    for i in range(size):
                        moved[i] += step * precision[j, i]
            for other in range(rank):
                for i in range(size):
                    gradient[other, i] += gram[other, r] * moved[i]
        if largest <= tolerance * scale:
            return


@compiled("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8, f8)")
def graphical_lasso(
    precision: Array, slack: Array, correlation: Array, penalty: Array, sweeps: int, tolerance: float
) -> None:
    """Block coordinate descent on the precision, a column at a time (DP-GLASSO, Mazumder and Hastie 2012).

    `slack` is the covariance minus `correlation`, bounded entry by entry by `penalty`. A column's problem is a
    quadratic in its slack, and an entry of the precision is zero wherever the slack is strictly inside its bounds.
    """
    size = len(precision)
    product = np.empty(size)
    for _ in range(sweeps):
        largest = 0.0
        for j in range(size):
            product[:] = 0.0
            for k in range(size):
                if k != j:
                    entry = correlation[j, k] + slack[j, k]
                    for i in range(size):
                        product[i] += entry * precision[k, i]
            for _inner in range(50):
                inner_largest = 0.0
                for k in range(size):
                    if k == j:
                        continue
                    value = min(max(slack[j, k] - product[k] / precision[k, k], -penalty[j, k]), penalty[j, k])
                    step = value - slack[j, k]
                    if step != 0:
                        slack[j, k] = value
                        inner_largest = max(inner_largest, abs(step) * precision[k, k])
                        for i in range(size):
                            product[i] += step * precision[k, i]
                if inner_largest < tolerance:
                    break
            diagonal = 1.0
            for k in range(size):
                if k != j:
                    diagonal += (correlation[j, k] + slack[j, k]) * product[k]
                    value = 0.0 if abs(slack[j, k]) < penalty[j, k] else -product[k]
                    largest = max(largest, abs(value - precision[j, k]) / np.sqrt(precision[j, j] * precision[k, k]))
                    precision[j, k] = value
                    precision[k, j] = value
                    slack[k, j] = slack[j, k]
            if not diagonal > 0:
                return
            largest = max(largest, abs(diagonal - precision[j, j]) / diagonal)
            precision[j, j] = diagonal
        if largest < tolerance:
            return

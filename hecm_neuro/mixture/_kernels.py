"""The three inner loops that NumPy cannot vectorise, compiled by Numba. They work in place and release the GIL."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba import njit

from hecm_neuro._types import Array


def _compiled(signature: str) -> Callable[[Callable[..., Any]], Any]:
    def compile_(function: Callable[..., Any]) -> Any:
        compiler = partial(njit, signature, nogil=True, fastmath={"reassoc", "contract"})
        try:
            return compiler(cache=True)(function)
        except RuntimeError:  # There is nowhere to keep the compiled code, as in a read-only container.
            return compiler()(function)

    return compile_


@_compiled("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8, f8)")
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


@_compiled("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], i8, f8)")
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


@_compiled("f8(f8[:, ::1], i8[::1], i8, i8)")
def relocate(points: Array, labels: Array, n_clusters: int, min_size: int) -> float:
    """Hartigan's search: move one point at a time wherever the within-cluster sum of squares falls.

    Both clusters are re-estimated in judging a move, and none falls below `min_size`. Returns the sum of squares.
    """
    n, width = points.shape
    totals, sizes = np.zeros((n_clusters, width)), np.zeros(n_clusters)
    for i in range(n):
        sizes[labels[i]] += 1
        for j in range(width):
            totals[labels[i], j] += points[i, j]
    spread = 0.0
    for _ in range(100):
        moves, spread = 0, 0.0
        for i in range(n):
            home, best, lowest = labels[i], labels[i], np.inf
            for k in range(n_clusters):
                distance = 0.0
                for j in range(width):
                    distance += (points[i, j] - totals[k, j] / max(sizes[k], 1.0)) ** 2
                if k == home:
                    spread += distance
                    cost = (1 - 1e-9) * distance * sizes[k] / (sizes[k] - 1) - 1e-300 if sizes[k] > min_size else -1.0
                else:
                    cost = distance * sizes[k] / (sizes[k] + 1)
                if cost < lowest:
                    best, lowest = k, cost
            if best != home:
                moves += 1
                labels[i] = best
                sizes[home] -= 1
                sizes[best] += 1
                for j in range(width):
                    totals[home, j] -= points[i, j]
                    totals[best, j] += points[i, j]
        if moves == 0:
            break
    return spread

"""K-means among points by Hartigan's method, which relocates one point at a time.

Lloyd's method compares a point with a centre that the point itself has pulled closer, and so stops early in many
dimensions. Hartigan's judges each move with both centres estimated again.
"""

import numpy as np

from hecm_neuro._compiled import compiled
from hecm_neuro._types import Array

# Every move lowers the sum of squares, so the sweeps end by themselves. This only bounds the time that they take.
_MAX_SWEEPS = 100
# A move must gain this share of the point's cost, so that rounding cannot pass a point to and fro between equal
# choices.
_MIN_RELATIVE_GAIN = 1e-9


@compiled("f8(f8[:, ::1], i8[::1], i8, i8)")
def relocate(points: Array, labels: Array, n_clusters: int, min_size: int) -> float:
    """Move one point at a time to wherever the within-cluster sum of squares falls most, until no move lowers it.

    A point at squared distance D from the centre of a cluster of size s adds D s / (s + 1) to the sum by joining it,
    and saves D s / (s - 1) by leaving it (Hartigan and Wong 1979). No move takes a cluster below `min_size`.

    `points` has shape (n, n_axes). `labels` (n,) holds the start, and is overwritten. Returns the sum of squares.
    """
    n_points, n_axes = points.shape
    totals = np.zeros((n_clusters, n_axes))
    sizes = np.zeros(n_clusters)
    for i in range(n_points):
        sizes[labels[i]] += 1
        for j in range(n_axes):
            totals[labels[i], j] += points[i, j]
    sum_of_squares = 0.0
    for _ in range(_MAX_SWEEPS):
        n_moves = 0
        sum_of_squares = 0.0  # It is exact after a sweep in which nothing moves.
        for i in range(n_points):
            current = labels[i]
            best = current
            lowest_cost = np.inf
            for k in range(n_clusters):
                distance = 0.0
                for j in range(n_axes):
                    distance += (points[i, j] - totals[k, j] / max(sizes[k], 1.0)) ** 2
                if k == current:
                    sum_of_squares += distance
                    if sizes[k] > min_size:
                        # The last term keeps a point in place when both costs are zero.
                        cost = (1 - _MIN_RELATIVE_GAIN) * distance * sizes[k] / (sizes[k] - 1) - 1e-300
                    else:
                        cost = -1.0  # Below the cost of any move, so the point stays.
                else:
                    cost = distance * sizes[k] / (sizes[k] + 1)
                if cost < lowest_cost:
                    best = k
                    lowest_cost = cost
            if best != current:
                n_moves += 1
                labels[i] = best
                sizes[current] -= 1
                sizes[best] += 1
                for j in range(n_axes):
                    totals[current, j] -= points[i, j]
                    totals[best, j] += points[i, j]
        if n_moves == 0:
            break
    return sum_of_squares


def relocate_with_restarts(
    points: Array, n_clusters: int, min_size: int, restarts: int, rng: np.random.Generator
) -> list[Array]:
    """The labels (n,) that each restart ends with among `points` (n, n_axes), by rising sum of squares.

    Restarts take turns to begin from an even random split and from seeded centres. Seeds find small clusters, which
    an even split averages away.
    """
    points = np.ascontiguousarray(points, dtype=np.float64)
    results = []
    for restart in range(restarts):
        labels = rng.permutation(len(points)) % n_clusters
        if restart % 2:
            seeded = _seeded_labels(points, n_clusters, rng)
            if np.bincount(seeded, minlength=n_clusters).min() >= min_size:
                labels = seeded
        labels = labels.astype(np.int64)
        sum_of_squares = relocate(points, labels, n_clusters, min_size)
        results.append((sum_of_squares, labels))
    results.sort(key=lambda result: result[0])
    return [labels for _, labels in results]


def _seeded_labels(points: Array, n_clusters: int, rng: np.random.Generator) -> Array:
    """(n,): each point's nearest seed, with the seeds drawn as in k-means++ (Arthur and Vassilvitskii 2007).

    The first seed is any point. A later one is drawn in proportion to its squared distance from the nearest seed.
    """
    distances = np.empty((n_clusters, len(points)))
    chances = np.ones(len(points))
    for k in range(n_clusters):
        cumulative = np.cumsum(chances)
        seed = np.searchsorted(cumulative, rng.random() * cumulative[-1])
        offsets = points - points[seed]
        distances[k] = np.einsum("ij,ij->i", offsets, offsets)
        chances = distances[: k + 1].min(axis=0)
    return distances.argmin(axis=0)

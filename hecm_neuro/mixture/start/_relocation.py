"""Hartigan's relocation search among points."""

import numpy as np

from hecm_neuro._compiled import compiled
from hecm_neuro._types import Array


@compiled("f8(f8[:, ::1], i8[::1], i8, i8)")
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


def relocate_with_restarts(
    points: Array, n_clusters: int, min_size: int, restarts: int, rng: np.random.Generator
) -> list[Array]:
    """Relocate from several starts, and return the partitions, best first."""
    points = np.ascontiguousarray(points, dtype=np.float64)
    found = []
    for restart in range(restarts):
        labels = rng.permutation(len(points)) % n_clusters
        if restart % 2:  # Seeded starts find small clusters, which even random splits average away.
            seeded = _seeded(points, n_clusters, rng)
            labels = seeded if np.bincount(seeded, minlength=n_clusters).min() >= min_size else labels
        labels = labels.astype(np.int64)
        found.append((relocate(points, labels, n_clusters, min_size), labels))
    return [labels for _, labels in sorted(found, key=lambda pair: pair[0])]


def _seeded(points: Array, n_clusters: int, rng: np.random.Generator) -> Array:
    """Assign to centres drawn as in k-means++."""
    distances = np.empty((n_clusters, len(points)))
    nearest = np.ones(len(points))
    for k in range(n_clusters):
        cumulative = np.cumsum(nearest)
        offsets = points - points[np.searchsorted(cumulative, rng.random() * cumulative[-1])]
        distances[k] = np.einsum("ij,ij->i", offsets, offsets)
        nearest = distances[: k + 1].min(axis=0)
    return distances.argmin(axis=0)


def same_partition(first: Array, second: Array) -> bool:
    """Whether two labellings differ only in the numbering."""
    pairs = len(set(zip(first.tolist(), second.tolist(), strict=True)))
    return pairs == len(set(first.tolist())) == len(set(second.tolist()))


def size_order(labels: Array, n_clusters: int) -> Array:
    """The clusters by falling size; of equal ones, that with the earlier first member leads."""
    first = [np.argmax(labels == k) for k in range(n_clusters)]
    return np.lexsort((first, -np.bincount(labels, minlength=n_clusters)))


def renumber_by_size(labels: Array, n_clusters: int) -> Array:
    """Renumber clusters by falling size."""
    return np.argsort(size_order(labels, n_clusters))[labels]

"""Whether two clusters have a gap between them, or only cut one cloud in two."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._views import View, principal, search

_WIDTH = 3
_MOST_POINTS = 500


def _explained(points: Array, labels: Array) -> float:
    """The share of variance along the line between two clusters' centres that the split accounts for."""
    along = points @ (points[labels == 0].mean(axis=0) - points[labels == 1].mean(axis=0))
    within = sum(np.sum((along[labels == k] - along[labels == k].mean()) ** 2) for k in (0, 1))
    total = np.sum((along - along.mean()) ** 2)
    return float(1 - within / total) if total > 0 else 0.0


def separated(points: Array, labels: Array, rng: np.random.Generator, level: float) -> bool:
    """Test a split in two against the best splits of Gaussian clouds with exactly the same principal variances."""
    if len(points) > _MOST_POINTS:
        rows = rng.choice(len(points), _MOST_POINTS, replace=False)
        points, labels = points[rows], labels[rows]
    if np.bincount(labels, minlength=2).min() < 2:
        return False
    points = principal(points, min(_WIDTH, max(1, len(points) // 8)))
    observed, lengths = _explained(points, labels), np.linalg.norm(points, axis=0)
    for _ in range(round(1 / level) - 1):
        noise = rng.standard_normal(points.shape)
        cloud = np.linalg.qr(noise - noise.mean(axis=0))[0] * lengths
        if _explained(cloud, search(cloud, 2, 2, 3, rng)[0]) >= observed:
            return False
    return True


def all_pairs_separated(views: Sequence[View], labels: Array, rng: np.random.Generator, level: float = 0.005) -> bool:
    """Whether every two clusters are separated in at least one view."""
    for first, second in combinations(np.unique(labels), 2):
        rows = np.isin(labels, (first, second))
        split = (labels[rows] == second).astype(np.int64)
        if not any(separated(view.points[rows], split, rng, level) for view in views):
            return False
    return True

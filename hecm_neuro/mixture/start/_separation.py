"""Whether two clusters have a gap between them, or only cut one cloud in two."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture.start._coordinates import Coordinates, pca_scores
from hecm_neuro.mixture.start._relocation import relocate_with_restarts

_WIDTH = 3
_MOST_POINTS = 500
_LEAST_DISTANCE = 4.0  # Cutting even a flat distribution in half gives 3.5, however many subjects there are.


def _distance(points: Array, labels: Array) -> float:
    """Ashman's D: the distance between two clusters' centres, in their standard deviations along that line."""
    along = points @ (points[labels == 0].mean(axis=0) - points[labels == 1].mean(axis=0))
    first, second = along[labels == 0], along[labels == 1]
    return float((first.mean() - second.mean()) / np.sqrt((first.var() + second.var()) / 2 + 1e-200))


def separated(points: Array, labels: Array, rng: np.random.Generator, level: float) -> bool:
    """Test a split in two against the best splits of Gaussian clouds with exactly the same principal variances."""
    if len(points) > _MOST_POINTS:
        rows = rng.choice(len(points), _MOST_POINTS, replace=False)
        points, labels = points[rows], labels[rows]
    if np.bincount(labels, minlength=2).min() < 2:
        return False
    points = pca_scores(points, min(_WIDTH, max(1, len(points) // 8)))
    observed, lengths = _distance(points, labels), np.linalg.norm(points, axis=0)
    if observed < _LEAST_DISTANCE:
        return False
    for _ in range(round(1 / level) - 1):
        noise = rng.standard_normal(points.shape)
        cloud = np.linalg.qr(noise - noise.mean(axis=0))[0] * lengths
        if _distance(cloud, relocate_with_restarts(cloud, 2, 2, 3, rng)[0]) >= observed:
            return False
    return True


def all_pairs_separated(
    views: Sequence[Coordinates], labels: Array, rng: np.random.Generator, level: float = 0.005
) -> bool:
    """Whether every two clusters are separated in at least one view."""
    for first, second in combinations(np.unique(labels), 2):
        rows = np.isin(labels, (first, second))
        split = (labels[rows] == second).astype(np.int64)
        if not any(separated(view.points[rows], split, rng, level) for view in views):
            return False
    return True
